"""Making a farm's timelines from its events. Only the time since the first change is made anew."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints, Mask
from windledger.analytics.availability import resuming
from windledger.analytics.availability.codes import STATE
from windledger.analytics.availability.contradictions import NO_CASES, checked, doubtful_stops
from windledger.analytics.availability.evidence import Evidence
from windledger.analytics.availability.timeline import (
    NO_INFORMATION,
    STOPPED,
    Timeline,
    build_timeline,
    corrected,
)
from windledger.analytics.logistics.terms import component_names
from windledger.analytics.reliability.forced_stops import matching
from windledger.analytics.spans import FAR_AHEAD, Spans
from windledger.config.names import counted, listing
from windledger.config.times import parse_duration
from windledger.notes import Note
from windledger.services.farm import coverage
from windledger.services.farm.correction_log import in_force
from windledger.services.farm.farm import Farm

_AT_WORK = (STATE["scheduled_maintenance"], STATE["planned_corrective_action"])
_SPLICES: dict[str, Callable[[Any, Any, int], Any]] = {
    "timelines": resuming.spliced,
    "contradictions": resuming.spliced_cases,
    "visits": resuming.spliced_spans,
    "grid_outages": resuming.spliced_spans,
}


@dataclass
class Stops:
    """Timelines and the time they know of, by turbine id. `unmapped` holds those events.

    `visits` and `grid_outages` are as the events give them, also where a fault overlies them.
    `contradictions` has those of a log with SCADA or with itself, and `out_of_service` counts each
    turbine's events that are left out for that reason. `made_from` has digests, week by week.
    """

    timelines: dict[int, Timeline] = field(default_factory=dict)
    covered: dict[int, Spans] = field(default_factory=dict)
    visits: dict[int, Spans] = field(default_factory=dict)
    grid_outages: dict[int, Spans] = field(default_factory=dict)
    contradictions: dict[int, Ints] = field(default_factory=dict)
    unmapped: list[pd.DataFrame] = field(default_factory=list)
    out_of_service: dict[str, int] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    made_from: dict[int, Ints] = field(default_factory=dict)


class Timelines:
    """Gathers `stops` turbine by turbine, and uses up the `earlier` ones in doing so.

    The events of a log are `doubted`: they are checked against SCADA and against each other.
    """

    def __init__(self, farm: Farm, earlier: Stops | None, doubted: bool) -> None:
        self.stops, self._earlier, self._doubted = Stops(), earlier or Stops(), doubted
        self._settings, self._turbines = farm.settings, farm.turbines
        self._gap_s = parse_duration(farm.settings.availability.shower_gap)
        self._corrections = in_force(farm.store, "stop", farm.calendar.until)

    def add(
        self, id_: int, events: pd.DataFrame, logged: Spans, scada: Evidence | None = None
    ) -> None:
        """One turbine's events, in order and with their ends, and the time that they are `logged` in."""
        stops, turbine = self.stops, self._turbines[id_]
        stops.covered[id_] = covered = spans.intersect(logged, coverage.in_service(turbine))
        outside = spans.contains(spans.subtract(logged, covered), events["time"].to_numpy())
        if outside.any():
            stops.out_of_service[turbine.name] = int(outside.sum())
        events = self._with_component_names(events)
        remarks = [
            (int(row.target), repr(tuple(row)))
            for row in self._corrections
            if row.turbine_id == id_
        ]
        stops.made_from[id_] = resuming.weekly_digests(events, covered, scada, remarks)
        if id_ not in self._earlier.made_from:
            self._make(id_, events, covered, scada)
            return
        at = resuming.first_change(self._earlier.made_from[id_], stops.made_from[id_])
        if at < FAR_AHEAD:
            at = resuming.quiet_before(at, events, scada, self._gap_s)
            later = events[events["end"].to_numpy() >= at]
            self._make(id_, later, spans.clip(covered, at, None), scada and scada.since(at))
        self._take_earlier(id_, at)

    def _with_component_names(self, events: pd.DataFrame) -> pd.DataFrame:
        if not events["component"].count():
            return events
        of_stops = events["component"][np.isin(events["state"].to_numpy(), STOPPED)]
        names = component_names(of_stops, self._settings.breakdown)
        codes, texts = pd.factorize(events["component"].array)
        return events.assign(component=pd.array([*map(names.get, texts), None], "str").take(codes))

    def _make(self, id_: int, events: pd.DataFrame, covered: Spans, scada: Evidence | None) -> None:
        stops, options = self.stops, self._settings.availability
        cases = doubtful_stops(events, covered, scada) if self._doubted else NO_CASES
        if scada:
            mended, disputed = checked(events, covered, scada)
            cases = np.concatenate([disputed, cases])
            events = mended if options.trust == "scada" else events
        stops.contradictions[id_] = cases
        stops.timelines[id_] = build_timeline(events, covered, options.priority, self._gap_s)
        state = events["state"].to_numpy()
        stops.grid_outages[id_] = _during(events, state == STATE["out_of_electrical_specification"])
        if self._settings.failures_from == "stops":
            signs = matching(events["message"], self._settings.reliability.stops.visit)
            stops.visits[id_] = _during(events, np.isin(state, _AT_WORK) | signs)

    def _take_earlier(self, id_: int, until: int) -> None:
        for name, splice in _SPLICES.items():
            earlier, own = getattr(self._earlier, name), getattr(self.stops, name)
            if (before := earlier.pop(id_, None)) is not None:
                own[id_] = splice(before, own[id_], until) if id_ in own else before

    def concluded(self) -> Stops:
        """With users' corrections, and with notes on what is left out."""
        result = self.stops
        if left_out := result.out_of_service:
            result.notes.insert(
                0,
                Note(
                    "outside-service",
                    "Left out, because they lie before a turbine's commissioning or after its "
                    f"decommissioning: {counted(sum(left_out.values()), 'event')} of "
                    f"{listing(left_out)}.",
                    "Those dates are in the turbine table.",
                ),
            )
        lost = []
        for row in self._corrections:
            if row.turbine_id in result.timelines:
                category, component = row.changes.get("category"), row.changes.get("component")
                state = NO_INFORMATION if row.action == "exclude" else STATE.get(category)
                timeline = result.timelines[row.turbine_id]
                if changed := corrected(timeline, int(row.target), state, component):
                    result.timelines[row.turbine_id] = changed
                else:
                    lost.append(row.id)
        if lost:
            result.notes.append(
                Note(
                    "lost-correction",
                    f"Correction {listing(lost)} no longer finds its stop and has no effect.",
                    "See `windledger corrections`.",
                    "reports",
                )
            )
        return result


def _during(events: pd.DataFrame, chosen: Mask) -> Spans:
    start, end = (events[name].to_numpy(np.int64)[chosen] for name in ("time", "end"))
    return spans.union(np.column_stack([start, np.maximum(end, start + 1)]))
