"""A farm's timelines as rows: making them from its events, and reading them."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, TypeVar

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
)
from windledger.analytics.logistics.terms import component_names
from windledger.analytics.reliability.forced_stops import matching
from windledger.analytics.spans import FAR_AHEAD, LONG_AGO, Spans
from windledger.config.names import counted, listing
from windledger.config.times import DAY_S, parse_duration
from windledger.db import result_rows
from windledger.db.derived import SPELLS, STATES, STOPS
from windledger.notes import Note
from windledger.services.project import coverage
from windledger.services.project.correction_log import in_force
from windledger.services.project.farm import Farm
from windledger.services.project.results import Results

T = TypeVar("T")
_AT_WORK = (STATE["scheduled_maintenance"], STATE["planned_corrective_action"])
TABLES = STATES, STOPS, SPELLS
# The kinds of spell. Those of contradictions count from 0.
_VISIT, _GRID_OUTAGE = -1, -2
_ROWS_AT_ONCE, _SETTLED_AFTER_S = 100_000, 35 * DAY_S
_FLAGS = {"state": np.int8, "events": np.int32, "seconds": float, "open": bool, "confirmed": bool}


@dataclass
class Coverage:
    """What is said of some turbines' timelines: the time that they know of, and the `unmapped` events.

    `made_from` has digests of each one's inputs, week by week. The rows before the `settled` instant have
    stayed as they were at its revision.
    """

    covered: dict[int, Spans] = field(default_factory=dict)
    unmapped: list[pd.DataFrame] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    made_from: dict[int, Ints] = field(default_factory=dict)
    settled: tuple[int, int] = (LONG_AGO, 0)


class _ByTurbine(Mapping[int, T]):
    """Each turbine's is read when it is first asked for."""

    def __init__(self, ids: Collection[int], read: Callable[[int], T]) -> None:
        self._ids, self._read = ids, cache(read)

    def __getitem__(self, id_: int) -> T:
        if id_ not in self._ids:
            raise KeyError(id_)
        return self._read(id_)

    def __contains__(self, id_: object) -> bool:
        return id_ in self._ids

    def __iter__(self) -> Iterator[int]:
        return iter(self._ids)

    def __len__(self) -> int:
        return len(self._ids)


class Stops:
    """The stored timelines of some turbines, by their ids.

    `visits` and `grid_outages` are as the events give them, also where a fault overlies them.
    `contradictions` has those of a log with SCADA or with itself.
    """

    def __init__(self, results: Results, said: Coverage) -> None:
        self.covered, self.unmapped, self.notes = said.covered, said.unmapped, said.notes
        ids, stored = said.covered.keys(), cache(partial(_stored, results, said))

        def rows(table: Any, id_: int) -> pd.DataFrame:
            parts = (
                own.iloc[slice(*own["turbine_id"].searchsorted([id_, id_ + 1]))]
                for own in stored(table)
            )
            return pd.concat(parts, ignore_index=True)

        @cache
        def spells(id_: int) -> Ints:
            own = rows(SPELLS, id_)[["kind", "case_start", "start", "end"]].to_numpy(np.int64)
            return np.asarray(own[np.lexsort((own[:, 2], own[:, 0]))])

        self.timelines = _ByTurbine(ids, lambda id_: _timeline(rows(STATES, id_), rows(STOPS, id_)))
        self.contradictions = _ByTurbine(ids, lambda id_: spells(id_)[spells(id_)[:, 0] >= 0])
        self.visits, self.grid_outages = (
            _ByTurbine(ids, partial(_spells_of, spells, kind)) for kind in (_VISIT, _GRID_OUTAGE)
        )


def _stored(results: Results, said: Coverage, table: Any) -> list[pd.DataFrame]:
    """A table's settled rows, which are kept packed too for quick reading, and its later ones."""

    def read(start: int, end: int) -> pd.DataFrame:
        with results.tables.read() as tx:
            return result_rows.of_turbines(tx, table, list(said.covered), start, end)

    (until, revision), name = said.settled, f"settled {table.name} {min(said.covered)}"
    if not revision:
        return [read(LONG_AGO, FAR_AHEAD)]
    return [
        results.part(
            name, partial(read, LONG_AGO, until), f"{until} {revision} {results.digests['record']}"
        ),
        read(until, FAR_AHEAD),
    ]


def _spells_of(spells: Callable[[int], Ints], kind: int, id_: int) -> Spans:
    return spans.union(spells(id_)[spells(id_)[:, 0] == kind, 2:])


def _timeline(states: pd.DataFrame, stops: pd.DataFrame) -> Timeline:
    own = states["stop_start"].to_numpy(float)
    stop = np.where(np.isnan(own), -1, np.searchsorted(stops["start"].to_numpy(), own))
    edges = np.append(states["start"].to_numpy(np.int64), FAR_AHEAD)
    stops = stops.drop(columns=["turbine_id", "inferred"]).astype(_FLAGS)
    return Timeline(edges, states["state"].to_numpy(np.int8), stop.astype(np.int32), stops)


class Timelines:
    """Writes timelines turbine by turbine. Rows before the first change since an `earlier` build stay.

    The events of a log are `doubted`: they are checked against SCADA and against each other.
    """

    def __init__(self, farm: Farm, earlier: Coverage | None, doubted: bool) -> None:
        self.said, self._earlier, self._doubted = Coverage(), earlier or Coverage(), doubted
        self._settings, self._turbines, self._results = farm.settings, farm.turbines, farm.results
        self._gap_s = parse_duration(farm.settings.availability.shower_gap)
        self._corrections = in_force(farm.store, "stop", farm.calendar.until)
        self._out_of_service: dict[str, int] = {}
        self._since: dict[int, int] = {}
        self._waiting: dict[int, tuple[pd.DataFrame, ...]] = {}

    def add(
        self, id_: int, events: pd.DataFrame, logged: Spans, scada: Evidence | None = None
    ) -> None:
        """One turbine's events, in order and with their ends, and the time that they are `logged` in."""
        turbine, at = self._turbines[id_], LONG_AGO
        self.said.covered[id_] = covered = spans.intersect(logged, coverage.in_service(turbine))
        outside = spans.contains(spans.subtract(logged, covered), events["time"].to_numpy())
        if outside.any():
            self._out_of_service[turbine.name] = int(outside.sum())
        events = self._with_component_names(events)
        own = [row for row in self._corrections if row.turbine_id == id_]
        remarks = [(int(row.target), repr(tuple(row))) for row in own]
        self.said.made_from[id_] = digests = changes.weekly_digests(events, covered, scada, remarks)
        if id_ in self._earlier.made_from:
            if (at := changes.first_change(self._earlier.made_from[id_], digests)) == FAR_AHEAD:
                return
            at = changes.quiet_before(at, events, scada, self._gap_s)
            events, covered = events[events["end"].to_numpy() >= at], spans.clip(covered, at, None)
            scada = scada and scada.since(at)
        timeline, spells = self._made(events, covered, scada)
        for row in own:
            category, component = row.changes.get("category"), row.changes.get("component")
            state = NO_INFORMATION if row.action == "exclude" else STATE.get(category)
            timeline = corrected(timeline, int(row.target), state, component) or timeline
        self._write(id_, at, timeline, spells)

    def _with_component_names(self, events: pd.DataFrame) -> pd.DataFrame:
        if not events["component"].count():
            return events
        of_stops = events["component"][np.isin(events["state"].to_numpy(), STOPPED)]
        names = component_names(of_stops, self._settings.breakdown)
        codes, texts = pd.factorize(events["component"].array)
        return events.assign(component=pd.array([*map(names.get, texts), None], "str").take(codes))

    def _made(
        self, events: pd.DataFrame, covered: Spans, scada: Evidence | None
    ) -> tuple[Timeline, Ints]:
        """A timeline, and its spells as rows of a kind, a case, a start and an end."""
        options = self._settings.availability
        spells = [doubtful_stops(events, covered, scada) if self._doubted else NO_CASES]
        if scada:
            mended, disputed = checked(events, covered, scada)
            events, spells = mended if options.trust == "scada" else events, [disputed, *spells]
        state = events["state"].to_numpy()
        chosen = {_GRID_OUTAGE: state == STATE["out_of_electrical_specification"]}
        if self._doubted or self._settings.failures_from == "stops":
            signs = matching(events["message"], self._settings.reliability.stops.visit)
            chosen[_VISIT] = np.isin(state, _AT_WORK) | signs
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

    def concluded(self) -> Coverage:
        """With notes on what is left out, and on the corrections that find no stop."""
        self._flush()
        said, (until, _) = self.said, self._earlier.settled
        last = max((int(own[-1, 1]) for own in said.covered.values() if len(own)), default=0)
        stands = min(self._since.values(), default=FAR_AHEAD) > until > last - 3 * _SETTLED_AFTER_S
        if stands and said.covered.keys() == self._earlier.covered.keys():
            said.settled = self._earlier.settled
        elif not self._results.scratch:
            said.settled = last - _SETTLED_AFTER_S, self._results.revision()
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
        lines = Stops(self._results, self.said).timelines if own else {}
        if lost := [
            r.id for r in own if not corrected(lines[r.turbine_id], int(r.target), None, None)
        ]:
            self.said.notes.append(
                Note(
                    "lost-correction",
                    f"Correction {listing(lost)} no longer finds its stop and has no effect.",
                    "See `windledger corrections`.",
                    "reports",
                )
            )
        return self.said


def _during(events: pd.DataFrame, chosen: Mask) -> Spans:
    start, end = (events[name].to_numpy(np.int64)[chosen] for name in ("time", "end"))
    return spans.union(np.column_stack([start, np.maximum(end, start + 1)]))
