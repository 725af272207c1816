"""Making a farm's timelines from its events, and writing them as rows."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints, Mask
from windledger.analytics.availability import changes
from windledger.analytics.availability.codes import STATE
from windledger.analytics.availability.contradictions import NO_CASES, checked, doubtful_stops
from windledger.analytics.availability.evidence import Evidence
from windledger.analytics.availability.timeline import (
    NO_INFORMATION,
    NOT_LOGGED,
    STOPPED,
    Timeline,
    build_timeline,
    corrected,
    split,
)
from windledger.analytics.logistics.terms import component_names
from windledger.analytics.reliability.forced_stops import matching
from windledger.analytics.spans import FAR_AHEAD, LONG_AGO, Spans
from windledger.config.names import counted, listing
from windledger.config.times import parse_duration
from windledger.db import result_rows
from windledger.db.derived import SPELLS, STATES, STOPS
from windledger.notes import Note
from windledger.services.project import coverage
from windledger.services.project.correction_log import in_force
from windledger.services.project.farm import Farm
from windledger.services.stops.status_log import Unsettled
from windledger.services.stops.stored import GRID_OUTAGE, VISIT, Coverage, Stops

_AT_WORK = (STATE["scheduled_maintenance"], STATE["planned_corrective_action"])
TABLES = STATES, STOPS, SPELLS
_ROWS_AT_ONCE = 100_000
SPLIT = "split"


@dataclass(frozen=True)
class Settled:
    """A turbine's timeline up to a quiet instant `at`, which only the events `since` another reach.

    `spelled` counts the components of the stops before those, and `names` is what they were taken for.
    """

    at: int
    since: int
    covered: Spans
    spelled: dict[Any, int]
    names: dict[str, str]


def stop_corrections(farm: Farm, subject: str) -> list[Any]:
    """Those in force. One that was made for a part of a stop lapses with the split."""
    splits = {row.id for row in in_force(farm.store, "stop", farm.calendar.until)}
    rows = in_force(farm.store, subject, farm.calendar.until)
    return [row for row in rows if splits.issuperset(row.changes.get("details", ()))]


class Timelines:
    """Writes timelines turbine by turbine. Rows before the first change since an `earlier` build stay.

    The events of a log are `doubted`: they are checked against SCADA and against each other.
    """

    def __init__(self, farm: Farm, earlier: Coverage | None, doubted: bool) -> None:
        self.said, self._earlier, self._doubted = Coverage(), earlier or Coverage(), doubted
        self._settings, self._turbines, self._results = farm.settings, farm.turbines, farm.results
        self._gap_s = parse_duration(farm.settings.availability.shower_gap)
        self._corrections = stop_corrections(farm, "stop")
        self._out_of_service: dict[str, int] = {}
        self._since: dict[int, int] = {}
        self._waiting: dict[int, tuple[pd.DataFrame, ...]] = {}

    def add(
        self,
        id_: int,
        events: pd.DataFrame,
        logged: Spans,
        scada: Evidence | None = None,
        settled: Settled | None = None,
    ) -> None:
        """One turbine's events, in order and with their ends, and the time that they are `logged` in.

        If a part of its timeline is `settled`, the events and SCADA of the time since are enough.
        """
        turbine, at = self._turbines[id_], LONG_AGO
        self.said.covered[id_] = covered = spans.intersect(logged, coverage.in_service(turbine))
        events, names = self._with_component_names(events, settled.spelled if settled else {})
        own = [row for row in self._corrections if row.turbine_id == id_]
        remarks = [(int(row.target), repr(tuple(row))) for row in own]
        digests, before = (
            changes.weekly_digests(events, covered, scada, remarks),
            self._earlier.made_from,
        )
        if settled:
            is_same = np.array_equal(spans.clip(covered, None, settled.at), settled.covered)
            if not (is_same and settled.names.items() <= names.items() and id_ in before):
                raise Unsettled
            old, at = before[id_][before[id_][:, 0] < settled.since], settled.at
            digests = np.concatenate([old, digests[digests[:, 0] >= settled.since]])
        self.said.made_from[id_] = digests
        if id_ in before:
            if (changed := changes.first_change(before[id_], digests)) == FAR_AHEAD:
                return
            at = max(at, changes.quiet_before(changed, events, scada, self._gap_s))
            events, covered = events[events["end"].to_numpy() >= at], spans.clip(covered, at, None)
            scada = scada and scada.since(at)
        timeline, spells = self._made(events, covered, scada)
        for row in own:
            if row.action == SPLIT:
                timeline = split(timeline, int(row.target)) or timeline
                continue
            category, component = row.changes.get("category"), row.changes.get("component")
            state = NO_INFORMATION if row.action == "exclude" else STATE.get(category)
            timeline = corrected(timeline, int(row.target), state, component) or timeline
        self._write(id_, at, timeline, spells)

    def settled(
        self, id_: int, events: pd.DataFrame, scada: Evidence | None, until: int
    ) -> Settled:
        """What of a turbine's timeline no record after an instant can change, given all its events."""
        at = changes.quiet_before(until, events, scada, self._gap_s)
        since = changes.week_of_first_event_at(at, events)
        spelled = _spellings(events[events["time"].to_numpy() < since])
        names = component_names(_spellings(events), self._settings.breakdown)
        covered = spans.clip(self.said.covered[id_], None, at)
        return Settled(at, since, covered, spelled, {text: names[text] for text in spelled})

    def count_left_out(self, id_: int, logged: Spans, starts: Ints) -> None:
        """Take note of a turbine's events that begin outside its time in service."""
        if outside := int(
            spans.contains(spans.subtract(logged, self.said.covered[id_]), starts).sum()
        ):
            self._out_of_service[self._turbines[id_].name] = outside

    def _with_component_names(
        self, events: pd.DataFrame, earlier: dict[Any, int]
    ) -> tuple[pd.DataFrame, dict[str, str]]:
        counts = Counter(earlier) + Counter(_spellings(events))
        names = component_names(counts, self._settings.breakdown)
        if not events["component"].count():
            return events, names
        codes, texts = pd.factorize(events["component"].array)
        column = pd.array([*map(names.get, texts), None], "str").take(codes)
        return events.assign(component=column), names

    def _made(
        self, events: pd.DataFrame, covered: Spans, scada: Evidence | None
    ) -> tuple[Timeline, Ints]:
        """A timeline, and its spells as rows of a kind, a case, a start and an end."""
        options = self._settings.availability
        events, doubtful = (
            doubtful_stops(events, covered, scada) if self._doubted else (events, NO_CASES)
        )
        spells = [doubtful]
        if scada:
            mended, disputed = checked(events, covered, scada)
            events, spells = mended if options.trust == "scada" else events, [disputed, *spells]
        state = events["state"].to_numpy()
        chosen = {GRID_OUTAGE: state == STATE["out_of_electrical_specification"]}
        if self._doubted or self._settings.failures_from == "stops":
            signs = matching(events["message"], self._settings.reliability.stops.visit)
            chosen[VISIT] = np.isin(state, _AT_WORK) | signs
        spells += [
            np.insert(_during(events, own), [0, 0], [kind, 0], axis=1)
            for kind, own in chosen.items()
        ]
        return build_timeline(events, covered, options.priority, self._gap_s), np.concatenate(
            spells
        )

    def _write(self, id_: int, at: int, line: Timeline, spells: Ints) -> None:
        """Replace a turbine's rows from an instant on, which no stop reaches across."""
        starts, is_later = (
            np.append(line.stops["start"].to_numpy(float), np.nan),
            line.edges[:-1] > at,
        )
        is_later[0] = at == LONG_AGO
        states = {"start": line.edges[:-1], "state": line.state, "stop_start": starts[line.stop]}
        spells = spells[spells[:, 3] > at]
        own = dict(zip(("kind", "case_start", "start", "end"), spells.T, strict=True))
        self._since[id_] = at - (at == LONG_AGO)
        self._waiting[id_] = (
            pd.DataFrame({"turbine_id": id_} | {name: v[is_later] for name, v in states.items()}),
            line.stops.assign(turbine_id=id_),
            pd.DataFrame(own | {"turbine_id": id_, "start": own["start"].clip(at)}),
        )
        if sum(len(rows[0]) for rows in self._waiting.values()) > _ROWS_AT_ONCE:
            self._flush()

    def _flush(self) -> None:
        if not self._waiting:
            return
        states, stops, spells = map(pd.concat, zip(*self._waiting.values(), strict=True))
        stops = stops.assign(inferred=(stops["message"] == NOT_LOGGED) | (not self._doubted))
        with self._results.tables.write() as tx:
            result_rows.cut_timelines(tx, {id_: self._since[id_] for id_ in self._waiting})
            for table, rows in zip(TABLES, (states, stops, spells), strict=True):
                result_rows.add(tx, table, rows)
        self._waiting = {}

    def concluded(self, settled: int = LONG_AGO) -> Coverage:
        """With notes on what is left out, and on the corrections that find no stop."""
        self._flush()
        said, since = self.said, min(self._since.values(), default=FAR_AHEAD)
        since = since if said.covered.keys() == self._earlier.covered.keys() else LONG_AGO - 1
        said.rewritten = [pair for pair in self._earlier.rewritten if pair[0] < since]
        said.rewritten.append((since, self._results.revision()))
        said.settled = settled
        if left_out := self._out_of_service:
            self.said.notes.insert(
                0,
                Note(
                    "outside-service",
                    "Left out, because they lie before a turbine's commissioning or after its "
                    f"decommissioning: {counted(sum(left_out.values()), 'event')} of "
                    f"{listing(left_out)}.",
                    "Those dates are in the turbine table.",
                ),
            )
        own = [row for row in self._corrections if row.turbine_id in self.said.covered]
        stops = Stops(self._results, self.said)
        if lost := [r.id for r in own if stops.stop_start(r.turbine_id, int(r.target)) is None]:
            self.said.notes.append(
                Note(
                    "lost-correction",
                    f"Correction {listing(lost)} no longer finds its stop and has no effect.",
                    "See `windledger corrections`.",
                    "reports",
                )
            )
        return self.said


def _spellings(events: pd.DataFrame) -> dict[Any, int]:
    if not events["component"].count():
        return {}
    of_stops = events["component"][np.isin(events["state"].to_numpy(), STOPPED)]
    return {text: int(count) for text, count in of_stops.value_counts().items()}


def _during(events: pd.DataFrame, chosen: Mask) -> Spans:
    start, end = (events[name].to_numpy(np.int64)[chosen] for name in ("time", "end"))
    return spans.union(np.column_stack([start, np.maximum(end, start + 1)]))
