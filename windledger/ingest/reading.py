"""The second pass: each series gets UTC times, fixed units and one record for each key."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from windledger.config.names import counted, listing
from windledger.config.sources import MetChannel
from windledger.config.times import (
    DAY_S,
    HOUR_S,
    instant,
    parse_duration,
    parse_zone,
    show,
    show_duration,
)
from windledger.errors import FileError
from windledger.ingest.clock import Clock
from windledger.ingest.intervals import (
    TEN_MINUTES,
    off_the_grid,
    row_steps,
    to_ten_minutes,
    without_repeats,
)
from windledger.ingest.ledger import Fate
from windledger.ingest.logs import keyed, repeats
from windledger.ingest.mapping import Group
from windledger.ingest.metering import ENDING, Periods, dated_periods, timed_periods
from windledger.ingest.plausibility import Plausibility
from windledger.ingest.scanning import MOMENTARY, Scan
from windledger.ingest.spool import Columns
from windledger.ingest.stamps import State
from windledger.ingest.table import Floats, Ints, Mask
from windledger.notes import Note

_JITTER_S = 30
_TALLIED = {
    "by_order": "{} in the repeated hour of a clock change were placed by their order.",
    "doubtful": "{} in the repeated hour of a clock change could not be placed by their order, "
    "and were given the earlier time.",
    "snapped": f"{{}} had stamps up to {_JITTER_S} s off the grid, and were moved onto it.",
    "partial": "{} lie in ten-minute intervals that the file covers only in part; their mean "
    "stands for the whole interval.",
}
_EQUAL = {
    "count": ("counted again", 'If such rows were pasted twice, set equal_rows = "drop".'),
    "drop": (
        "dropped as a duplicate",
        'If such rows are costs of their own, set equal_rows = "count".',
    ),
}


@dataclass
class Series:
    """The records of one turbine or sensor. Row `lines[i]` went into record `record_of[i]`.

    A meter's or a market's are `traded` in periods of the named length.
    """

    turbine: str | None
    channel: MetChannel | None
    records: pd.DataFrame
    lines: Ints
    record_of: Ints
    load: str | None = None
    traded: str | None = None


class Reading:
    """A scanned file, given out series by series. `notes` is whole once they are all taken."""

    def __init__(self, scan: Scan) -> None:
        self._scan, self._source, self._facts = scan, scan.source, scan.table.facts
        self.ledger, self.notes = scan.ledger, scan.notes
        self.series_count = len(scan.spool)
        self._plausibility = Plausibility(scan.table.header)
        self._tallies: dict[str, set[int]] = {name: set() for name in _TALLIED}
        self._equal: dict[str, list[float]] = {"count": [], "drop": []}
        self._other_steps: Counter[int] = Counter()
        self._clock, self.stamp = self._choose_clock(), "start"
        measured = (
            not (scan.is_log or scan.is_traded or scan.source.is_raw)
            and self.ledger.counts()["rows_read"] > 0
        )
        self.step = self._choose_step() if measured else TEN_MINUTES
        self._measured, self._at_end = measured, measured and self._choose_stamp() == "end"

    def series(self) -> Iterator[Series]:
        """Every series that has a record."""
        for (index, turbine), columns in self._scan.spool.drain():
            group = self._scan.plan.groups[index]
            if self._scan.is_traded:
                yield from self._traded(group, turbine, columns)
                continue
            columns = self._in_utc(columns)
            if len(columns["line"]):
                build = self._log if self._scan.is_log else self._intervals
                series = (self._reduced if self._source.is_raw else build)(group, turbine, columns)
                if group.load:
                    series.load, series.records = (
                        group.load.column,
                        series.records.assign(slope=group.load.m),
                    )
                yield series
        self.notes += self._plausibility.conclude()
        for name, lines in self._tallies.items():
            if lines:
                fact = _TALLIED[name].format(counted(len(lines), "row"))
                self.notes.append(Note(f"rows-{name.replace('_', '-')}", fact))
        for fate, costs in self._equal.items():
            if costs and not self._source.equal_rows:
                (done, cure), rows = _EQUAL[fate], counted(len(costs), "row")
                fact = f"Equal to an earlier row, and {done}: {rows} of {sum(costs):,.2f} in all."
                self.notes.append(Note("equal-rows", fact, cure))
        if self._other_steps:
            steps = listing(
                f"{show_duration(step)} for {counted(n, 'value')}"
                for step, n in self._other_steps.items()
            )
            self.notes.append(
                Note(
                    "step-changes",
                    f"Its step changes: it is {steps}. Each row counts for its own interval.",
                    "If those are gaps, set `interval`.",
                )
            )

    def settled(self) -> dict[str, Any]:
        """What the whole file showed, and a few of its rows on their own could not."""
        scan = self._scan
        found = {
            "day_first": scan.stamps.day_first,
            "decimal": scan.numbers.mark,
            "step": self.step,
        }
        return found | ({"books": scan.postings.stated()} if scan.postings else {})

    def stated_period(self) -> tuple[int, int] | None:
        """The period that the file says it covers."""
        if not self._facts.period:
            return None
        try:
            start, end = map(datetime.fromisoformat, self._facts.period)
        except ValueError:
            return None
        zone = parse_zone(self._clock.zone)
        return instant(start, zone), instant(end, zone)

    def _choose_clock(self) -> Clock:
        source, zone = self._source, self._source.timezone or self._facts.usual_zone
        if stated := self._facts.timezone:
            try:
                differs = zone is not None and parse_zone(zone) != parse_zone(stated)
                parse_zone(stated)
                zone = stated
            except ValueError:
                differs = False
                self.notes.append(
                    Note("unknown-zone", f'The time zone that it states, "{stated}", is not known.')
                )
            if differs:
                self.notes.append(
                    Note(
                        "zone-stated",
                        f"It states the time zone {stated}, which was used instead of the source's "
                        f"{source.timezone}.",
                        "To overrule the file, use [[sources.clock_changes]].",
                    )
                )
        if zone is None and self._scan.first_local and self._scan.has_clock:
            line, text = self._scan.first_local
            raise FileError(
                f'"{text}" has no UTC offset, and a zone is never guessed. Set timezone = "UTC", '
                f'"Europe/Berlin" or "UTC+01:00", as the case may be, for source "{source.name}".',
                line,
            )
        return Clock(zone or "UTC", source.clock_changes, source.repeated_hour)

    def _choose_step(self) -> int:
        seen = self._scan.around.settled.get("step") or self._scan.spacing.step()
        if self._source.interval:
            step = int(parse_duration(self._source.interval))
            if seen and seen <= step / 2:
                raise FileError(
                    f"its rows are {show_duration(seen)} apart, but the source says interval = "
                    f'"{self._source.interval}". Set it to the files\' own step, or remove it.'
                )
            return step
        found = self._facts.interval_s or seen
        if (
            not found
            and (earlier := self._scan.around.earlier_step())
            and self._scan.spacing.fits(earlier)
        ):
            found = earlier if earlier > TEN_MINUTES else None
        if self._source.kind == "loads" and found and found < TEN_MINUTES:
            raise FileError(
                "its rows are under ten minutes apart, so they are raw samples. Remove `form`."
            )
        if found is None:
            self.notes.append(
                Note(
                    "interval-assumed",
                    "Its rows are too few or too uneven to show their interval, which was taken as "
                    "10 minutes.",
                    "Set `interval` to say otherwise.",
                )
            )
        elif found != TEN_MINUTES:
            how = "averaged to ten minutes" if found < TEN_MINUTES else "stored at that interval"
            self.notes.append(
                Note(
                    "resampled",
                    f"Its rows are {show_duration(found)} apart, and were {how}.",
                    weight="basis",
                )
            )
        return int(found or TEN_MINUTES)

    def _choose_stamp(self) -> str:
        stated, chosen = self._facts.stamp, self._source.stamp
        if stated and chosen and stated != chosen:
            self.notes.append(
                Note(
                    "stamp-stated",
                    f"It states that stamps mark the {stated} of an interval, which was used instead "
                    f"of the source's, the {chosen}.",
                )
            )
        if stamp := stated or chosen:
            return stamp
        stamp = self._facts.usual_stamp or "start"
        habit = f", as is usual in {self._facts.format} files" if self._facts.usual_stamp else ""
        self.notes.append(
            Note(
                "stamp-assumed",
                f"Stamps were taken to mark the {stamp} of each interval{habit}.",
                "Set `stamp` to be sure.",
            )
        )
        return stamp

    def _reject(self, columns: Columns, good: Mask, bad: Mask, name: str, reason: str) -> None:
        bad = bad & good
        reasons = [reason.format(show(seconds)) for seconds in columns[name][bad]]
        self.ledger.mark(columns["line"][bad], Fate.REJECTED, reasons)
        good &= ~bad

    def _in_utc(self, columns: Columns) -> Columns:
        good = np.ones(len(columns["line"]), bool)
        for name in self._scan.plan.times:
            state = columns.pop(f"{name}_state")
            local = np.flatnonzero(state == State.LOCAL)
            found = self._clock.resolve(columns[name][local])
            impossible, doubtful = np.zeros((2, len(good)), bool)
            impossible[local], doubtful[local] = found.impossible, found.doubtful
            reason = (
                f"{{}} does not exist in {self._clock.zone}: the clocks went forward. If the "
                'logger ignores summer time, give its fixed offset, such as timezone = "UTC+01:00".'
            )
            if name in ("time", "end"):
                self._reject(columns, good, impossible, name, reason)
            else:
                self.ledger.missing_data(
                    columns["line"][impossible],
                    [reason.format(show(t)) for t in columns[name][impossible]],
                )
            if self._scan.is_log:
                self._tallies["doubtful"].update(columns["line"][doubtful].tolist())
            else:
                reason = (
                    f"{{}} occurs twice in {self._clock.zone}, and the order of the rows does not "
                    'show which is meant. Set repeated_hour = "first" or "second".'
                )
                self._reject(columns, good, doubtful, name, reason)
            self._tallies["by_order"].update(columns["line"][local[found.by_order]].tolist())
            if name == "time":
                columns[name][local] = found.utc
                continue
            times = np.where(state <= State.UTC, columns[name], np.nan)
            times[local] = np.where(found.utc < columns["time"][local], found.later, found.utc)
            times[impossible] = np.nan
            columns[name] = np.where(state == MOMENTARY, columns["time"], times)
        if "duration" in columns:
            ends = columns["time"] + columns.pop("duration").round()
            columns["end"] = np.where(
                np.isnan(columns.get("end", ends)), ends, columns.get("end", ends)
            )
        if "end" in columns:
            reason = "the event ends, at {} UTC, before it starts. Mend it in the file."
            self._reject(columns, good, columns["end"] < columns["time"], "end", reason)
        if self._measured:
            columns["step"] = np.full(len(good), self.step)
            if not (self._source.interval or self._facts.interval_s):
                columns["step"][good] = row_steps(columns["time"][good], self.step, self._at_end)
            for step in pd.unique(columns["step"]).tolist() if self._source.kind == "scada" else ():
                if step >= TEN_MINUTES and (own := good & (columns["step"] == step)).any():
                    self._onto_the_grid(columns, good, own, step)
        return columns if good.all() else {name: values[good] for name, values in columns.items()}

    def _onto_the_grid(self, columns: Columns, good: Mask, own: Mask, step: int) -> None:
        off = np.zeros(len(good), np.int64)
        off[own] = off_the_grid(columns["time"][own], step)
        reason = (
            f"{{}} UTC lies between the stamps of the {show_duration(step)} series, so "
            "its energy would count twice. Mend it in the file."
        )
        self._reject(columns, good, np.abs(off) > _JITTER_S, "time", reason)
        self._tallies["snapped"].update(columns["line"][good & (off != 0)].tolist())
        columns["time"] -= off

    def _log(self, group: Group, turbine: str | None, columns: Columns) -> Series:
        lines = columns.pop("line")
        texts = {
            name: pd.array(columns[name], "str")
            for name in (*self._scan.plan.texts, "category")
            if name in columns
        }
        rows = pd.DataFrame(columns | texts)
        equal = again = np.zeros(len(rows), bool)
        if not rows["time"].is_unique and rows.duplicated().any():
            whole = rows.assign(left_out=self._scan.left_out.reindex(lines).array)
            equal, again = whole.duplicated().to_numpy(), repeats(whole, self._source)
        if money := [
            name for name in ("cost", "labour_cost", "parts_cost", "vessel_cost") if name in rows
        ]:
            sums = (rows["cost"] if "cost" in rows else rows[money].sum(axis=1)).fillna(0)
            for fate, chosen in (("count", equal & ~again), ("drop", again)):
                self._equal[fate] += sums[chosen & (sums != 0)].tolist()
        records, record_of = keyed(rows, again, self._source)
        return Series(turbine, None, records, lines[record_of >= 0], record_of[record_of >= 0])

    def _traded(self, group: Group, turbine: str | None, columns: Columns) -> Iterator[Series]:
        [measure], lines = group.measures, columns["line"]
        periods = self._periods(columns)
        self.ledger.mark(
            lines[periods.unplaced],
            Fate.REJECTED,
            f"its period cannot be placed in {self._clock.zone}. Check the `timezone`, and `repeated_hour`.",
        )
        seconds, convert = periods.end - periods.start, measure.conversion
        self.step = int(np.median(seconds))
        values = (
            columns[measure.name]
            * convert.scale
            * (seconds / HOUR_S if convert.form == "power" else 1)
        )
        if self._source.kind == "meter":
            self._refuse_impossible(values, seconds, turbine)
        for name, own in periods.by_length():
            rows = np.flatnonzero(own)[np.argsort(periods.start[own], kind="stable")]
            table = {"time": periods.start, "value": values.round(10), "interval_s": seconds}
            records, kept = self._once_each(
                pd.DataFrame(table).iloc[rows].reset_index(drop=True), lines[rows]
            )
            records["measured_s"] = records["interval_s"]
            yield Series(turbine, None, records, kept, np.arange(len(records)), traded=name)

    def _periods(self, columns: Columns) -> Periods:
        source, scan, stamps = self._source, self._scan, columns["time"].astype(np.int64)
        is_local, is_single = columns["time_state"] == State.LOCAL, len(np.unique(stamps)) == 1
        has_ends = "end" in columns and bool((columns["end_state"] <= State.UTC).all())
        ends, numbers = (
            columns["end"].astype(np.int64) if has_ends else None,
            columns.get("time_number"),
        )
        step = int(parse_duration(source.interval)) if source.interval else None
        if is_single and not step and numbers is None:
            step = int((ends - stamps)[0]) if ends is not None else scan.around.settled.get("step")
            step = step or scan.around.earlier_step() or (DAY_S if source.counter else None)
        if not scan.has_clock and is_local.all() and (step or DAY_S) >= DAY_S:
            return dated_periods(stamps, columns["months"], ends, step)
        heading = " ".join(scan.table.header[column] for column in scan.plan.times["time"])
        self.stamp = source.stamp or ("end" if not has_ends and ENDING.search(heading) else "start")
        found = timed_periods(stamps, is_local, numbers, self._clock, self.stamp == "end", step)
        return found if numbers is None else replace(found, unplaced=found.unplaced | (numbers < 0))

    def _refuse_impossible(self, mwh: Floats, seconds: Ints, turbine: str | None) -> None:
        """A running total may be of any size, but the energy of a period may not."""
        ratings = [kw for name, kw in self._scan.around.rated_kw.items() if turbine in (None, name)]
        rises = (np.diff(mwh) < 0).sum() <= len(mwh) / 10
        is_total = rises if self._source.counter is None else self._source.counter
        if ratings and all(ratings) and not is_total:
            most = sum(filter(None, ratings)) / 1000 * seconds / HOUR_S
            if (mwh > 20 * most).sum() > (mwh > 0).sum() / 2:
                raise FileError(
                    "most of its energies are far above what the turbines can make, so they are not MWh. "
                    'Under [sources.units], set energy_mwh = "kWh".'
                )

    def _once_each(self, rows: pd.DataFrame, lines: Ints) -> tuple[pd.DataFrame, Ints]:
        """The first of the sorted rows at each time, with their lines."""
        records, first, leader, differs = without_repeats(rows)
        reasons = [
            f"it has the time of line {line} but other values. That line's values are kept."
            for line in lines[leader[differs]]
        ]
        self.ledger.mark(lines[differs], Fate.CONFLICTING, reasons)
        return records, lines[first]

    def _reduced(self, group: Group, turbine: str | None, columns: Columns) -> Series:
        rows = (
            pd.DataFrame(columns)
            .astype({"cycles": "str", "residue": "str"})
            .sort_values("time", kind="stable")
        )
        again = rows.duplicated("time").to_numpy()
        self.ledger.mark(
            columns["line"][rows.index[again]],
            Fate.CONFLICTING,
            "its ten minutes came before, too.",
        )
        rows = rows[~again].assign(interval_s=TEN_MINUTES).reset_index(drop=True)
        lines = rows.pop("line").to_numpy()
        return Series(turbine, None, rows, lines, np.arange(len(rows)))

    def _intervals(self, group: Group, turbine: str | None, columns: Columns) -> Series:
        steps = columns.pop("step")
        if (steps == self.step).all():
            return self._at_one_step(group, turbine, columns, self.step)
        self._other_steps.update(steps[steps != self.step].tolist())
        parts = [
            self._at_one_step(
                group, turbine, {k: v[steps == step] for k, v in columns.items()}, step
            )
            for step in np.unique(steps).tolist()
        ]
        # Where two steps meet within ten minutes, the record that covers more of them stands.
        records = pd.concat([part.records for part in parts], ignore_index=True)
        times = np.concatenate([part.records["time"].to_numpy()[part.record_of] for part in parts])
        records = records.sort_values(["time", "measured_s"]).drop_duplicates(
            "time", keep="last", ignore_index=True
        )
        lines = np.concatenate([part.lines for part in parts])
        return Series(
            turbine, group.channel, records, lines, np.searchsorted(records["time"], times)
        )

    def _at_one_step(
        self, group: Group, turbine: str | None, columns: Columns, step: int
    ) -> Series:
        order = np.argsort(columns["time"], kind="stable")
        lines = columns["line"][order]
        rated = self._scan.around.rated_kw.get(turbine or "")
        values = {"time": columns["time"][order] - step * self._at_end}
        for measure in group.measures:
            raw = self._plausibility.blank_sentinels(measure, columns[measure.name][order], rated)
            convert = measure.conversion
            if convert.form == "variance":
                # A negative variance stays negative, so that it is reported and not lost.
                raw = np.sign(raw) * np.sqrt(np.abs(raw))
            scale = convert.scale * (3600 / step if convert.form == "energy" else 1)
            plain = (scale, convert.offset) == (1, 0)
            values[measure.name] = raw if plain else (raw * scale + convert.offset).round(10)
            self._plausibility.observe(measure, values[measure.name])
        if "power_kw" in values:
            self._plausibility.observe_power(values["power_kw"], values.get("wind_speed_ms"), rated)

        records, lines = self._once_each(pd.DataFrame(values), lines)
        record_of = np.arange(len(records), dtype=np.int64)
        if step < TEN_MINUTES:
            records, record_of = to_ten_minutes(records, group.measures, step)
            partial = records["measured_s"].to_numpy()[record_of] < TEN_MINUTES
            self._tallies["partial"].update(lines[partial].tolist())
        else:
            records = records.assign(interval_s=step, measured_s=step)
        return Series(turbine, group.channel, records, lines, record_of)
