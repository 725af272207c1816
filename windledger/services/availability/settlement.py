"""Settling a guarantee of availability, contract year by contract year."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats
from windledger.analytics.availability.accounts import STANDARD_VIEWS
from windledger.analytics.availability.causes import NO_EVENTS
from windledger.analytics.availability.codes import STATE
from windledger.analytics.availability.guarantee import (
    LEFT_OUT,
    UNAVAILABLE,
    UNKNOWN,
    counted_time,
    payments,
)
from windledger.analytics.availability.timeline import NO_INFORMATION, Timeline, build_timeline
from windledger.analytics.costs.contracts import anniversaries
from windledger.config.availability import View
from windledger.config.contracts import Contract, Guarantee
from windledger.config.names import fold, listing, suggestion
from windledger.config.times import DAY_S, HOUR_S, instant, moment_of, show_span
from windledger.errors import DataLacking, SettingsError
from windledger.notes import Note
from windledger.services.availability.daily_availability import booked_days
from windledger.services.availability.daily_totals import inside_record, period_totals
from windledger.services.availability.sales import daily_sales
from windledger.services.availability.statement import side_by_side, stated_timelines
from windledger.services.availability.stop_lists import list_stops, review_note, stops_to_review
from windledger.services.project.calendar import WHOLE_RECORD, Period
from windledger.services.project.coverage import import_notes, in_service
from windledger.services.project.farm import Farm
from windledger.services.project.frames import with_times
from windledger.services.stops.stops import inferred_stops, logged_stops

_HOURS = {"unavailable_hours": UNAVAILABLE, "left_out_hours": LEFT_OUT, "unknown_hours": UNKNOWN}
_SUMS = ["hours", *_HOURS, "beyond_hours", "unavailable_mwh"]
_YEARS_OF_HISTORY, _LEAST_HISTORY_S = 5, 90 * DAY_S
NO_GUARANTEE = Note(
    "no-guarantee",
    "No contract has a guarantee of availability.",
    "Describe one under [contracts.NAME.guarantee].",
    "guarantee",
)


@dataclass(frozen=True)
class Statement:
    """What the contractor's own stops come to. `differences` has the dearest first."""

    availability: float
    damages: float | None
    differences: pd.DataFrame


@dataclass(frozen=True)
class Settlement:
    """Each of the contract's `years` is settled by itself. None is not known.

    `turbines` has their hours in each year, and `stops` those that are unavailable or left out. While a year
    is not whole, the figures hold only `so_far`.
    """

    contract: str
    start: datetime
    end: datetime
    so_far: bool
    currency: str
    terms: Guarantee = field(metadata={"json": False})
    guaranteed: float
    availability: float
    damages: float | None
    bonus: float | None
    years: pd.DataFrame
    turbines: pd.DataFrame
    stops: pd.DataFrame
    review: pd.DataFrame
    statement: Statement | None
    notes: list[Note]


def guaranteed(farm: Farm) -> dict[str, Contract]:
    """The contracts that have a guarantee."""
    return {name: own for name, own in farm.settings.contracts.items() if own.guarantee}


def contract_years(farm: Farm, contract: Contract) -> list[tuple[int, int]]:
    """Those that the record reaches into, each from its first instant to its last."""
    zone, known = farm.calendar.zone, booked_days(farm).known
    term = instant(contract.start, zone) if contract.start else None, instant(contract.until, zone)
    edges = np.unique(
        np.clip(anniversaries(contract.start or contract.until, zone), *term)
    ).tolist()
    return [pair for pair in pairwise(edges) if len(spans.clip(known, *pair))]


def settle(
    farm: Farm, name: str, period: Period = WHOLE_RECORD, statement: Path | None = None
) -> Settlement:
    """By default that of the last contract year that the record reaches."""
    contracts = guaranteed(farm)
    if not contracts:
        raise DataLacking(NO_GUARANTEE)
    if not (found := next((own for own in contracts if fold(own) == fold(name)), None)):
        raise SettingsError(
            f'No contract "{name}" has a guarantee.{suggestion(name, contracts)} These have: '
            f"{listing(contracts)}."
        )
    with farm.results.moment(farm):
        return _settled(farm, found, contracts[found], period, statement)


def _settled(
    farm: Farm, name: str, contract: Contract, period: Period, path: Path | None
) -> Settlement:
    terms, whole, known = (
        contract.guarantee,
        contract_years(farm, contract),
        booked_days(farm).known,
    )
    assert terms
    reach = spans.clip(
        spans.union([(known[0, 0], min(known[-1, 1], farm.calendar.now()))]), *period
    )
    chosen = [(year, part[0].tolist()) for year in whole if len(part := spans.clip(reach, *year))]
    if not chosen:
        covers = show_span(int(known[0, 0]), int(known[-1, 1]), farm.calendar.zone)
        fact = f"The record of stops covers {covers}, and nothing of this period within the contract's term."
        raise DataLacking(Note("outside-the-record", fact, "Choose another period."))
    if period == WHOLE_RECORD:
        # A log is taken to go on for a while after its last event, which is no news of a new year.
        last = pd.concat([farm.imports(kind) for kind in ("status", "scada")])["last_time"].max()
        chosen = ([own for own in chosen if own[0][0] < last] or chosen)[-1:]
    years = [_Year(farm, terms, year[0], *part) for year, part in chosen]
    table = pd.DataFrame([year.figures(year.turbines) for year in years])
    turbines = pd.concat([year.turbines for year in years], ignore_index=True)
    if (reached := _availability(terms, turbines)) is None:
        raise DataLacking(
            Note(
                "no-scada",
                "Availability by energy needs SCADA for this period.",
                'Add a source with kind = "scada".',
                "scada",
            )
            if terms.by == "energy"
            else Note(
                "no-covered-time",
                "No turbine's state is known in this period.",
                "Check the status log.",
                "status",
            )
        )
    span = Period(years[0].start, years[-1].end)
    review, path = (
        stops_to_review(farm, span),
        path or (farm.folder / terms.statement if terms.statement else None),
    )
    stops = pd.concat([year.stops() for year in years], ignore_index=True)
    return Settlement(
        name,
        moment_of(years[0].start),
        moment_of(years[-1].end),
        any(tuple(part) != year for year, part in chosen[-len(years) :]),
        farm.settings.farm.currency,
        terms,
        terms.availability,
        reached,
        _total(table["damages"]),
        _total(table["bonus"]),
        with_times(table, "start", "end"),
        turbines,
        stops.sort_values(
            ["damages", "unavailable_hours"], ascending=False, kind="stable", ignore_index=True
        ),
        review,
        _statement(years, stated_timelines(farm, path, terms), terms) if path else None,
        _notes(farm, terms, table, stops, span)
        + review_note(review)
        + import_notes(farm, "status", "meter"),
    )


def past_availability(farm: Farm, terms: Guarantee) -> Floats:
    """That of the record's last years under some terms, which need not be those that it had."""

    def years() -> Floats:
        first, last = booked_days(farm).known.ravel()[[0, -1]].tolist()
        end = farm.calendar.midnight(min(last, farm.calendar.now()))
        edges = [farm.calendar.years_after(end, -n) for n in range(_YEARS_OF_HISTORY + 1)]
        pairs = [
            pair for pair in zip(edges[1:], edges, strict=False) if pair[0] >= first - 7 * DAY_S
        ]
        pairs = pairs or [(first, end)] * (end - first >= _LEAST_HISTORY_S)
        found = (
            _availability(terms, _Year(farm, terms, start, max(start, first), until).turbines)
            for start, until in pairs
        )
        return np.array([own for own in found if own is not None])

    return farm.results.query(
        farm, ("past availability", terms.view, terms.by, repr(terms.allowance_hours)), years
    )


def _total(values: pd.Series) -> float | None:
    return None if values.isna().any() else float(values.sum())


def _availability(terms: Guarantee, rows: pd.DataFrame) -> float | None:
    if terms.by == "energy":
        made, lost = rows["made_mwh"].sum(), rows["unavailable_mwh"].sum()
        return float(made / (made + lost)) if made > 0 else None
    counted = (rows["hours"] - rows["left_out_hours"] - rows["unknown_hours"]).sum()
    return float(1 - rows["unavailable_hours"].sum() / counted) if counted > 1e-9 else None


def _view(farm: Farm, name: str) -> View:
    views = STANDARD_VIEWS | farm.settings.availability.views
    if name not in views:
        raise SettingsError(
            f'The guarantee\'s view "{name}" is not known.{suggestion(name, views)} Use one of: '
            f"{listing(views)}."
        )
    return views[name]


class _Year:
    """The time from `start` to `end` of the contract year that has run `since` an instant."""

    def __init__(self, farm: Farm, terms: Guarantee, since: int, start: int, end: int) -> None:
        self._farm, self._terms, self._since, self.start, self.end = farm, terms, since, start, end
        self._view, period = _view(farm, terms.view), inside_record(farm, Period(start, end))
        stops = list_stops(farm, period)
        self._stops = stops.assign(
            stop=stops["start"].astype("datetime64[s, UTC]").astype(np.int64)
        )
        sums = period_totals(farm, period).sums
        counted = (sums["state"] < NO_INFORMATION) & ~sums["state"].isin(
            [STATE[c] for c in self._view.left_out]
        )
        self._made = sums[counted].groupby("turbine")["energy_kwh"].sum() / 1000
        self.pieces = self.counted(
            logged_stops(farm).timelines(since, end) | inferred_stops(farm).timelines(since, end)
        )
        rates = self._stops.assign(mw=self._stops["lost_mwh"] / self._stops["hours"])[
            ["turbine", "stop", "mw"]
        ]
        self.pieces = self.pieces.merge(rates, how="left")
        self.pieces["unavailable_mwh"] = self.pieces["unavailable_hours"] * self.pieces["mw"]
        self.turbines = self.by_turbine(self.pieces)

    def counted(self, timelines: dict[int, Timeline]) -> pd.DataFrame:
        """All turbines' time in service, in pieces."""
        parts, nothing = [], build_timeline(NO_EVENTS, spans.union([]))
        for id_, turbine in self._farm.turbines.items():
            for start, end in spans.clip(in_service(turbine), self.start, self.end).tolist():
                own = counted_time(
                    timelines.get(id_, nothing),
                    self._view,
                    self._terms.allowance_hours,
                    self._since,
                    start,
                    end,
                )
                parts.append(own.assign(turbine=turbine.name))
        rows = pd.concat(parts, ignore_index=True)
        hours = (rows["end"] - rows["start"]) / HOUR_S
        return rows.assign(
            hours=hours,
            beyond_hours=hours * rows["beyond"],
            **{name: hours * (rows["counts"] == way) for name, way in _HOURS.items()},
        )

    def by_turbine(self, pieces: pd.DataFrame) -> pd.DataFrame:
        sums = pieces.groupby("turbine", sort=False)[_SUMS].sum()
        sums = sums.assign(made_mwh=self._made.reindex(sums.index, fill_value=0.0)).reset_index()
        each = [_availability(self._terms, sums.iloc[[row]]) for row in range(len(sums))]
        return sums.assign(year=self.name, availability=np.array(each, float))

    @property
    def name(self) -> str:
        return self._farm.calendar.date_of(self._since).isoformat()

    def _sold(self) -> tuple[float, float, float]:
        """The energy in MWh, its price, and the share of the time for which that energy is known."""
        energy, price, known = np.nan, self._terms.price_per_mwh, 0.0
        with suppress(DataLacking):
            days = daily_sales(self._farm, self.start, self.end)
            energy, known = (
                days["sold_mwh"].sum(),
                (days["metered"] + (1 - days["metered"]) * days["measured"]).mean(),
            )
            price = (
                days["revenue"].sum(skipna=False) / (energy or np.nan) if price is None else price
            )
        return energy, np.nan if price is None else price, known

    def figures(self, turbines: pd.DataFrame) -> dict[str, Any]:
        """The year's row, from its turbines' hours."""
        reached, (energy, price, known) = _availability(self._terms, turbines), self._sold()
        damages, bonus = payments(
            self._terms, np.nan if reached is None else reached, energy, price
        )
        if reached is not None:
            # What is not due is nothing, whatever the energy.
            damages = np.where(reached < self._terms.availability, damages, 0.0)
            bonus = np.where(reached > (self._terms.bonus_above or 1), bonus, 0.0)
        about = {
            "year": self.name,
            "start": self.start,
            "end": self.end,
            "availability": np.nan if reached is None else reached,
        }
        money = {
            "energy_mwh": energy,
            "energy_known": known,
            "price_per_mwh": price,
            "damages": float(damages),
            "bonus": float(bonus),
        }
        return about | dict(turbines[[*_SUMS, "made_mwh"]].sum()) | money

    def stops(self) -> pd.DataFrame:
        """Those that are unavailable or left out, each with its share of the damages."""
        sums = (
            self.pieces[self.pieces["stop"] >= 0]
            .groupby(["turbine", "stop"])[_SUMS[1:]]
            .sum(min_count=1)
        )
        rows = self._stops.join(sums, on=["turbine", "stop"], how="inner").drop(
            columns=["stop", "unknown_hours"]
        )
        rows = rows[rows["unavailable_hours"] + rows["left_out_hours"] > 0]
        size = rows["unavailable_mwh" if self._terms.by == "energy" else "unavailable_hours"]
        return rows.assign(
            year=self.name,
            damages=size / (size.sum() or 1) * self.figures(self.turbines)["damages"],
        )

    def against(self, timelines: dict[int, Timeline]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The turbines' hours by another's timelines, and the stops on which those differ from ours."""
        theirs, pairs = self.counted(timelines), []
        for (name, a), (_, b) in zip(
            self.pieces.groupby("turbine"), theirs.groupby("turbine"), strict=True
        ):
            pairs.append(side_by_side(a, b).assign(turbine=name))
        about = self._stops[["turbine", "stop", "id", "category", "message", "mark"]]
        rows = pd.concat(pairs).merge(
            about.assign(mw=self._stops["lost_mwh"] / self._stops["hours"]), how="left"
        )
        # A stop that only they list is taken to have lost the mean power.
        mean_mw = self.turbines["made_mwh"].sum() / self.turbines["hours"].sum()
        rows["hours"] = rows["our_hours"] - rows["their_hours"]
        rows["mwh"] = rows["hours"] * rows["mw"].fillna(mean_mw)
        lost = self.turbines.set_index("turbine")["unavailable_mwh"].sub(
            rows.groupby("turbine")["mwh"].sum(), fill_value=0
        )
        turbines = self.by_turbine(theirs.assign(unavailable_mwh=0.0))
        turbines["unavailable_mwh"] = turbines["turbine"].map(lost)
        ours, stated = self.figures(self.turbines), self.figures(turbines)
        # What a difference adds to the damages, before the cap and whether any are due or not.
        earned = self._terms.availability * ours["energy_mwh"] * ours["price_per_mwh"]
        if self._terms.by == "energy":
            rows["worth"] = earned * rows["mwh"] / ours["made_mwh"]
        else:
            counted = ours["hours"] - ours["left_out_hours"] - ours["unknown_hours"]
            rows["worth"] = (
                earned * rows["hours"] / (counted * ours["availability"] * stated["availability"])
            )
        return turbines, rows.drop(columns=["stop", "mw"])


def _statement(years: list[_Year], timelines: dict[int, Timeline], terms: Guarantee) -> Statement:
    turbines, differences = zip(*(year.against(timelines) for year in years), strict=True)
    damages = pd.Series(
        [year.figures(own)["damages"] for year, own in zip(years, turbines, strict=True)]
    )
    rows = pd.concat(differences, ignore_index=True)
    rows = rows.sort_values(
        ["worth", "hours"], ascending=False, key=abs, kind="stable", ignore_index=True
    )
    return Statement(
        _availability(terms, pd.concat(turbines)) or 0.0, _total(damages), with_times(rows, "start")
    )


def _notes(
    farm: Farm, terms: Guarantee, years: pd.DataFrame, stops: pd.DataFrame, period: Period
) -> list[Note]:
    unknown, owed = years["unknown_hours"].sum(), years[years["availability"] < terms.availability]
    sums = period_totals(farm, period).sums
    down = sums[sums["state"].isin([STATE[name] for name in _view(farm, terms.view).unavailable])]
    blind = (down["seconds"] - down["loss_known_s"]).sum() / HOUR_S
    candidates = {
        Note(
            "no-energy",
            "The damages need the energy that was made.",
            'Add a source with kind = "meter" or "scada".',
            "meter",
        ): owed["energy_mwh"].isna().any(),
        Note(
            "no-energy-price",
            "The damages need the price of a MWh.",
            "Give the guarantee its price_per_mwh.",
            "guarantee",
        ): (owed["energy_mwh"].notna() & owed["price_per_mwh"].isna()).any(),
        Note(
            "energy-gaps",
            f"The energy is known for only {owed['energy_known'].min():.1%} of the time, so the damages "
            "are a lower limit.",
            "Import the meter's other months.",
            "meter",
            "grave",
        ): owed["energy_known"].between(1e-9, 0.995).any(),
        Note(
            "damages-capped",
            f"The damages stop at their cap of {terms.cap_per_year or 0:,.0f} a year.",
            weight="basis",
        ): (owed["damages"] == terms.cap_per_year).any(),
        Note(
            "time-unknown",
            f"The turbines' state is not known in {unknown:,.0f} h, which are left out.",
        ): unknown >= 1,
        Note(
            "loss-unknown",
            f"The loss is not known for {blind:,.0f} unavailable hours, so the availability is an upper "
            "limit.",
            weight="grave",
        ): terms.by == "energy" and blind >= 1,
        Note(
            "stops-inferred",
            "Some stops are inferred from SCADA, and count as faults although their cause is not known.",
            "Give each its category with `correct-stop`.",
            "stops",
        ): stops["inferred"].any(),
    }
    return [note for note, applies in candidates.items() if applies]
