"""The cost ledger: its entries, corrected and in our categories, and the time that it covers."""

from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.costs.months import missing_months, month_of, start_of, usual_span
from windledger.analytics.silences import without_strays
from windledger.analytics.spans import Spans
from windledger.config.names import counted, fold, listing
from windledger.config.sources import Source
from windledger.config.times import DAY_S, YEAR_S, instant, moment_of, parse_zone, show, show_span
from windledger.config.words import words
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.costs.ledger_entries import read_entries, without_sums
from windledger.services.project import coverage
from windledger.services.project.farm import Farm
from windledger.services.project.recorded import arrival_times
from windledger.services.project.results import result, today

# A shorter overlap is that of one ledger handing over to the next.
_SIDE_BY_SIDE_S = 90 * DAY_S
_REGULAR_MONTHS, _PAID_UP = 6, 0.95


@dataclass(frozen=True)
class Ledger:
    """`entries` is indexed by id; one that counts has an empty `not_counted`.

    `pieces` has those by month, as `entry`, `start`, `end` and `cost`. Costs are known for the
    `covered` time, and `whole` is the part of it in which no month and no source is unfinished.
    """

    entries: pd.DataFrame
    pieces: pd.DataFrame
    covered: Spans
    whole: Spans
    notes: list[Note]

    @cached_property
    def counted(self) -> pd.DataFrame:
        """The entries that count."""
        return self.entries[self.entries["not_counted"] == ""]

    @cached_property
    def accounts(self) -> pd.Series:
        """Each entry's account, under its latest spelling. One that names none goes by our category."""
        named = self.entries["category"].fillna(self.entries["counts_as"].map(words))
        keys = named.map({name: fold(name) for name in named.unique()})
        return named.groupby(keys).transform("last")

    @cached_property
    def booked(self) -> Spans:
        """The covered time, less the days after the last entry of an unfinished month."""
        if not len(self.whole) or self.counted.empty:
            return self.covered
        return spans.clip(self.covered, None, max(self.whole[-1, 1], self.counted["end"].max()))

    def holds(self, *categories: str) -> bool:
        """Whether anything was spent in one of these categories."""
        return bool(self.counted.loc[self.counted["counts_as"].isin(categories), "cost"].sum() > 0)

    def yearly(self, since: int | None = None) -> dict[str, float]:
        """A mean year's cost by category."""
        years = spans.length(spans.clip(self.covered, since, None)) / YEAR_S
        pieces = self.pieces if since is None else self.pieces[self.pieces["start"] >= since]
        sums = (
            pieces["cost"].groupby(self.entries["counts_as"].reindex(pieces["entry"]).array).sum()
        )
        return dict(sums / years) if years else {}

    def between(self, start: float, end: float) -> float:
        """The cost of a period. A total is spread evenly over its months."""
        return float(
            self.pieces["cost"].to_numpy(float) @ spans.shares_within(self.pieces, start, end)
        )

    def as_of(self, until: int) -> "Ledger | None":
        """What was booked by then. A total is not known before its period has ended."""
        entries = self.entries[self.entries["end"] <= until]
        running = self.counted[(self.counted["time"] < until) & (self.counted["end"] > until)]
        end = min([until, *running["time"]])
        if not len(covered := spans.clip(self.covered, None, end)):
            return None
        pieces = self.pieces[
            self.pieces["entry"].isin(entries.index) & (self.pieces["start"] < end)
        ]
        whole = spans.clip(self.whole, None, end)
        return replace(self, entries=entries, pieces=pieces, covered=covered, whole=whole)


def farm_ledger(farm: Farm) -> Ledger | None:
    """None where the farm has no entry."""
    if not farm.settings.sources_of("costs"):
        return None
    return _ledger(farm)


def required_ledger(farm: Farm) -> Ledger:
    """The ledger, or an error that says how to get one."""
    if (found := farm_ledger(farm)) is None:
        raise DataLacking(
            Note(
                "no-ledger",
                "There is no cost ledger.",
                'Add a source with kind = "costs", whose files have a `time` and a `cost` column, '
                "and import it.",
                "costs",
            )
        )
    return found


@result(rests_on=("costs", "cost"), scope="record", version=today)
def _ledger(farm: Farm) -> Ledger | None:
    imports, zone = farm.imports("costs"), farm.calendar.zone
    entries, notes = read_entries(farm, imports)
    if entries.empty:
        return None
    parts = [
        _OneSource(source, own, imports, zone)
        for source in farm.settings.sources_of("costs")
        if len(own := entries[entries["source"] == source.name])
    ]
    entries = pd.concat(part.entries for part in parts).sort_values("time", kind="stable")
    covered = spans.union(np.concatenate([part.covered for part in parts]))
    notes += [note for part in parts for note in part.notes]
    found = Ledger(
        entries,
        pd.concat([part.pieces for part in parts], ignore_index=True),
        covered,
        _whole(parts, notes),
        notes + _entry_notes(entries) + coverage.import_notes(farm, "costs"),
    )
    return found if farm.calendar.until is None else found.as_of(farm.calendar.until)


class _OneSource:
    """One source's entries with their `end`, and the time that it covers."""

    def __init__(
        self, source: Source, entries: pd.DataFrame, imports: pd.DataFrame, zone: tzinfo
    ) -> None:
        self.name, self.notes, self._zone = source.name, list[Note](), zone
        own = imports[imports["source"] == source.name]
        self._known_until = int(arrival_times(own).max())
        entries = self._with_periods(entries, parse_zone(source.timezone or "UTC"))
        since, until = [*(instant(moment, zone) for moment in source.stated_covers), None, None][:2]
        ahead = entries["time"] > self._known_until
        entries.loc[ahead & (entries["not_counted"] == ""), "not_counted"] = "dated in the future"
        self.entries = entries = without_sums(entries, self.notes)
        # An excluded entry still shows that its month was booked.
        booked = entries[~ahead]
        # Money outside `covers` counts like any other. Only the forecast keeps to the stated period.
        start = None if since is None or (booked["end"] <= since).any() else since
        end = None if until is None or (booked["time"] >= until).any() else until
        self._ends_as_stated = end is not None
        self.covered = self.whole = spans.union([])
        if len(booked):
            self._cover(booked, start, end)
            days, rows = np.unique(booked["time"] // DAY_S, return_counts=True)
            usual = booked[(booked["time"] // DAY_S).isin(days[without_strays(days, rows)])]
            months = month_of(np.array([usual["time"].min(), usual["end"].max() - 1]), zone)
            first, last = start_of(months + np.array([0, 1]), zone).tolist()
            self.whole = spans.clip(self.whole, since or first, until or last)
        if len(booked) and not source.covers:
            self.notes.append(
                Note(
                    "no-covers",
                    f'Source "{self.name}" states no period, so it is taken to be complete from '
                    f"{show_span(self.covered[0, 0], self.covered[-1, 1], zone)}.",
                    "Set `covers` to its real period.",
                )
            )
        self.pieces = self._pieces(entries[entries["not_counted"] == ""])

    def _with_periods(self, entries: pd.DataFrame, stored_in: tzinfo) -> pd.DataFrame:
        """A bare date is a day of the farm's calendar, whichever zone it was stored in."""
        clocks = {at: moment_of(at, stored_in) for at in entries["time"].unique().tolist()}
        days = {
            at: instant(c.date(), self._zone)
            for at, c in clocks.items()
            if not (c.hour or c.minute or c.second)
        }
        time = entries["time"].map(days).fillna(entries["time"]).to_numpy(np.int64)
        months = entries["months"].to_numpy(np.int64)
        first = month_of(time, self._zone)
        if not months.any() and (usual := usual_span(time, self._zone))[0]:
            span, at_end = usual
            months, first = np.full(len(time), span), first - at_end * (span - 1)
            unit = {1: "month", 3: "quarter", 6: "half year", 12: "year"}[span]
            self.notes.append(
                Note(
                    "periodic-entries",
                    f'The dates of source "{self.name}" come once a {unit}, so each entry is taken '
                    f"for the cost of the {unit} that {'ends' if at_end else 'begins'} there.",
                    weight="basis",
                )
            )
        return entries.assign(
            months=months,
            time=np.where(months > 0, start_of(first, self._zone), time),
            end=np.where(months > 0, start_of(first + months, self._zone), time + 1),
        )

    def _cover(self, booked: pd.DataFrame, start: int | None, end: int | None) -> None:
        """Books lag, so without a stated end they reach only as far as their last entry's month."""
        first, last = (
            month_of(booked[n].to_numpy() - (n == "end"), self._zone) for n in ("time", "end")
        )
        stated = month_of(
            np.array([start or booked["time"].min(), min(end or 0, self._known_until) - 1]),
            self._zone,
        )
        months = np.arange(min(first.min(), stated[0]), max(last.max(), stated[1]) + 1)
        began, ended = (
            np.bincount(m - months[0], minlength=len(months) + 1) for m in (first, last + 1)
        )
        has_entry = np.cumsum(began - ended)[:-1] > 0
        lost = missing_months(has_entry, int(booked["months"].median()))
        edges = start_of(np.append(months, months[-1] + 1), self._zone)
        bounds = np.column_stack([edges[:-1], edges[1:]])
        reach, unfinished = self._reach(booked, stated=end is not None)
        self.covered = spans.clip(spans.clip(spans.union(bounds[~lost]), start, end), None, reach)
        gaps = spans.clip(
            spans.union(bounds[lost]), start, min(end or self._known_until, self._known_until)
        )
        if len(gaps):
            named = listing((show_span(a, b, self._zone) for a, b in gaps), 4)
            self.notes.append(
                Note(
                    "ledger-gap",
                    f'Source "{self.name}" has no entry from {named}. That cost is taken as unknown, '
                    "not as nothing.",
                    "Import what is missing, or add an entry of 0.",
                    "costs",
                )
            )
        invoices = booked.loc[booked["months"] == 0, "time"]
        if end is None and len(invoices):
            # The last month of an export is unfinished if its entries stop earlier than is usual.
            place = month_of(invoices.to_numpy(), self._zone)
            latest = (invoices - start_of(place, self._zone)).groupby(place).max()
            if (
                latest.index[-1] == months[-1]
                and latest.iloc[-1] < latest.quantile(0.1) - 3 * DAY_S
            ):
                unfinished.append(int(edges[-2]))
        self.whole = spans.clip(self.covered, None, min([self._known_until, *unfinished]))

    def _reach(self, booked: pd.DataFrame, stated: bool) -> tuple[int | None, list[int]]:
        """Where the books end if that is within their last period, and the starts of unfinished ones."""
        last = booked.iloc[booked["end"].argmax()]
        start, end, months = (int(last[name]) for name in ("time", "end", "months"))
        unfinished = booked.loc[booked["end"] > self._known_until, "time"].tolist()
        if months <= 1 or stated:
            return None if months == 1 else self._known_until, unfinished
        finer = booked.loc[booked["months"] < months, "end"]
        lately = np.unique(month_of(finer[finer > finer.max() - YEAR_S].to_numpy() - 1, self._zone))
        if len(lately) >= _REGULAR_MONTHS and finer.max() > start:
            reach = int(start_of(lately[-1:] + 1, self._zone)[0])
            return reach, unfinished + [start] * (reach < end)
        own, before = (booked.loc[booked["end"] == at, "cost"].sum() for at in (end, start))
        if end <= self._known_until or before <= 0:
            return self._known_until, unfinished
        # A running period's total may be paid in advance, or be that of its first months only.
        if own >= _PAID_UP * before:
            return None, unfinished
        month = month_of(np.array([start]), self._zone) + max(1, round(months * own / before))
        reach = min(self._known_until, int(start_of(month, self._zone)[0]))
        self.notes.append(
            Note(
                "running-period",
                f'The running period of source "{self.name}" has {own / before:.0%} of the cost of '
                f"the one before, and is taken to be booked up to {show(reach, self._zone)[:10]}.",
                "Give `covers` an end to state that date.",
            )
        )
        return reach, unfinished

    def _pieces(self, entries: pd.DataFrame) -> pd.DataFrame:
        count = entries["months"].clip(lower=1).to_numpy()
        rows = entries.iloc[np.repeat(np.arange(len(entries)), count)]
        month = (
            month_of(rows["time"].to_numpy(), self._zone)
            + rows.groupby(level=0).cumcount().to_numpy()
        )
        first, last = start_of(month, self._zone), start_of(month + 1, self._zone)
        total, reach = (
            rows["months"].to_numpy() > 0,
            self.covered.ravel()[[0, -1]] if len(self.covered) else (0, 0),
        )
        start, end = (
            np.where(total, own.clip(*reach), rows[n])
            for own, n in ((first, "time"), (last, "end"))
        )
        pieces = pd.DataFrame(
            {"entry": rows.index, "start": start, "end": end, "cost": rows["cost"].array}
        )
        weight = pd.Series((end - start) / (last - first))
        inside = weight.groupby(pieces["entry"]).transform("sum")
        # A bill for a whole period is not squeezed into the months that the books have reached.
        ahead = self._paid_ahead(entries, int(reach[1]))
        after = pd.Series((last - last.clip(None, reach[1]).clip(first)) / (last - first))
        later = after.groupby(pieces["entry"]).transform("sum") * pieces["entry"].isin(ahead)
        if rest := (pieces["cost"] * after / (inside + later))[later > 0].sum():
            self.notes.append(
                Note(
                    "totals-to-come",
                    f'Of the totals of source "{self.name}" for the running period, {rest:,.0f} '
                    "belong to months that its other entries have not reached, and count as still to "
                    "come.",
                    weight="basis",
                )
            )
        pieces["cost"] *= weight / (inside + later)
        return pieces[end > start]

    def _paid_ahead(self, entries: pd.DataFrame, reach: int) -> pd.Index:
        """The totals that run past the books' end, and are as large as those of the period before."""
        totals = entries[entries["months"] > 1]
        running, found = totals[(totals["time"] < reach) & (totals["end"] > reach)], []
        for (kind, start), own in running.groupby(["counts_as", "time"]):
            before = totals.loc[
                (totals["end"] == start) & (totals["counts_as"] == kind), "cost"
            ].sum()
            found += list(own.index) * bool(
                not self._ends_as_stated and own["cost"].sum() >= _PAID_UP * before > 0
            )
        return pd.Index(found)


def _whole(parts: list[_OneSource], notes: list[Note]) -> Spans:
    """Ledgers that run side by side hold different costs, so a year needs them all."""
    whole = spans.union(np.concatenate([part.whole for part in parts]))
    for one, other in combinations(parts, 2):
        both = spans.intersect(one.whole, other.whole)
        if spans.length(both) <= _SIDE_BY_SIDE_S:
            continue
        for part, partner in ((one, other), (other, one)):
            # A third ledger may carry on where the partner ends.
            others = spans.union(np.concatenate([p.whole for p in parts if p is not part]))
            if spans.length(alone := spans.subtract(part.whole, others)) > 0:
                whole = spans.subtract(whole, alone)
                notes.append(
                    Note(
                        "ledgers-differ",
                        f'Source "{part.name}" covers {spans.length(alone) / YEAR_S:.1f} years that '
                        f'"{partner.name}" does not. Spending is too low in that time, and the '
                        "forecast does not rest on it.",
                        weight="grave",
                    )
                )
    return whole


def _entry_notes(entries: pd.DataFrame) -> list[Note]:
    notes = []
    left = entries[~entries["not_counted"].isin(("", "excluded"))]
    for reason, own in left.groupby("not_counted"):
        notes.append(
            Note(
                "entries-left-out",
                f"Left out of the ledger as {reason}: {counted(len(own), 'line')} of "
                f"{own['cost'].sum():,.0f} in all, such as {own.index[0]}.",
                "`windledger costs --entries` lists them.",
                "ledger",
                money=own["cost"].sum(),
            )
        )
    own = entries[entries["not_counted"] == ""]
    for _, alike in own.groupby("counts_as"):
        long, short = alike[alike["months"] > 1], alike[alike["months"] <= 1]
        inside = short[
            spans.contains(spans.union(long[["time", "end"]].to_numpy()), short["time"].to_numpy())
        ]
        if len(inside) >= 3:
            notes.append(
                Note(
                    "totals-and-entries",
                    "The ledger has both totals and single entries for the same category and time, "
                    f"such as {inside.index[0]}, and both count.",
                    "If the totals hold them, exclude one or the other.",
                    "ledger",
                    weight="grave",
                )
            )
    return notes
