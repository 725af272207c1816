"""Each turbine's timeline, from its status logs or else from SCADA, with users' corrections."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints, Mask
from windledger.analytics.availability.codes import (
    STATE,
    UNMAPPED,
    UNMAPPED_NO_STOP,
)
from windledger.analytics.availability.contradictions import checked, doubtful_stops
from windledger.analytics.availability.inference import infer_events
from windledger.analytics.availability.timeline import (
    FAULTS,
    NO_INFORMATION,
    Timeline,
    build_timeline,
    corrected,
)
from windledger.analytics.logistics.terms import component_names
from windledger.analytics.reliability.forced_stops import matching
from windledger.analytics.spans import Spans
from windledger.config.names import counted, listing
from windledger.config.settings import Settings
from windledger.config.times import moment_of, parse_duration
from windledger.config.turbines import Turbine
from windledger.services.farm import coverage
from windledger.services.farm.correction_log import in_force
from windledger.services.farm.farm import Farm
from windledger.services.farm.turbines import Turbines
from windledger.services.record.events import stored_events
from windledger.services.record.status_log import StatusLog
from windledger.services.signals.witnesses import FarmScada

STOPS_REST_ON = ("status", "scada", "met", "stop")
_AT_WORK = (STATE["scheduled_maintenance"], STATE["planned_corrective_action"])
_OF_A_FAULT = {
    **dict.fromkeys(("start", "end"), "int64"),
    **dict.fromkeys(("turbine", "code", "message", "component", "component_from"), "str"),
    **{"seconds": "float64", "open": "bool", "confirmed": "bool"},
}


@dataclass
class Stops:
    """Timelines and the time they know of, by turbine id. `unmapped` holds those events.

    `visits` and `grid_outages` are as the events give them, also where a fault overlies them.
    `contradictions` has those of a log with SCADA or with itself, and `out_of_service` counts each
    turbine's events that are left out for that reason.
    """

    timelines: dict[int, Timeline] = field(default_factory=dict)
    covered: dict[int, Spans] = field(default_factory=dict)
    visits: dict[int, Spans] = field(default_factory=dict)
    grid_outages: dict[int, Spans] = field(default_factory=dict)
    contradictions: dict[int, Ints] = field(default_factory=dict)
    unmapped: list[pd.DataFrame] = field(default_factory=list)
    out_of_service: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def stop_id(turbine: str, start: int) -> str:
    """How a user names a stop."""
    return f"{turbine}@{moment_of(start):%Y-%m-%dT%H:%M:%SZ}"


def logged_stops(farm: Farm) -> Stops:
    """The turbines that have a status log."""
    return farm.cache.get("logged stops", lambda: _logged(farm), rests_on=STOPS_REST_ON)


def inferred_stops(farm: Farm) -> Stops:
    """The turbines that have SCADA and no status log."""
    return farm.cache.get("inferred stops", lambda: _inferred(farm), rests_on=STOPS_REST_ON)


def fault_stops(timelines: dict[int, Timeline], turbines: Turbines) -> pd.DataFrame:
    """The forced outages and repairs of all turbines, in order of turbine and time."""
    if not timelines:
        return pd.DataFrame(columns=[*_OF_A_FAULT]).astype(_OF_A_FAULT)
    stops = pd.concat([line.stops for line in timelines.values()], ignore_index=True)
    rows = np.flatnonzero(np.isin(stops["state"].to_numpy(), FAULTS))
    place = np.searchsorted(
        np.cumsum([len(line.stops) for line in timelines.values()]), rows, "right"
    )
    names = pd.array([turbines[id_].name for id_ in timelines], "str").take(place)
    found = {
        name: names if name == "turbine" else stops[name].array.take(rows) for name in _OF_A_FAULT
    }
    return pd.DataFrame(found, copy=False).astype(_OF_A_FAULT)


def among(stops: pd.DataFrame, others: pd.DataFrame) -> Mask:
    """Which stops, by their `turbine` and `start`, are among some others."""
    keys, found = ["turbine", "start"], stops["start"].isin(others["start"]).to_numpy(copy=True)
    near = pd.MultiIndex.from_frame(stops.loc[found, keys])
    found[found] = near.isin(pd.MultiIndex.from_frame(others[keys]))
    return np.asarray(found)


def _logged(farm: Farm) -> Stops:
    result, scada = Stops(), FarmScada(farm)
    imports = farm.imports.landed("status")
    logs = [
        StatusLog(source, imports, farm.folder, farm.turbines, farm.calendar.until)
        for source in farm.settings.sources_of("status")
    ]
    ids = [id_ for id_ in farm.turbines if any(id_ in log.covers for log in logs)]
    for log in logs:
        log.survey(stored_events(farm, list(log.covers)))
    for id_, stored in zip(ids, stored_events(farm, ids), strict=True):
        turbine, own = farm.turbines[id_], [log for log in logs if id_ in log.covers]
        if until := farm.calendar.until:
            stored["end"] = stored["end"].mask(stored["end"] > until)
        evidence = scada.of(id_)
        producing = (
            evidence.time_of(np.flatnonzero(evidence.producing))
            if evidence
            else np.empty(0, np.int64)
        )
        parts, covers = zip(*(log.events(id_, stored, producing) for log in own), strict=True)
        for log, part in zip(own, parts, strict=True):
            if (bare := np.isin(part["state"].to_numpy(), (UNMAPPED, UNMAPPED_NO_STOP))).any():
                result.unmapped.append(
                    part[bare].assign(source=log.source.name, turbine=turbine.name)
                )
        events = pd.concat(parts).sort_values("time", kind="stable") if len(parts) > 1 else parts[0]
        logged = spans.union(np.concatenate(covers))
        covered = spans.intersect(logged, coverage.in_service(turbine))
        found = doubtful_stops(events, covered, evidence)
        if evidence:
            mended, disputed = checked(events, covered, evidence)
            found = np.concatenate([disputed, found])
            events = mended if farm.settings.availability.trust == "scada" else events
        result.contradictions[id_] = found
        _add(result, id_, turbine, events, logged, farm.settings)
    result.notes += [note for log in logs for note in log.conclude()]
    return _concluded(result, in_force(farm.store, "stop", farm.calendar.until))


def _inferred(farm: Farm) -> Stops:
    result, scada = Stops(), FarmScada(farm)
    for id_ in farm.turbines.keys() - logged_stops(farm).timelines.keys():
        if evidence := scada.of(id_):
            events, known = infer_events(evidence)
            _add(result, id_, farm.turbines[id_], events, known, farm.settings)
    return _concluded(result, in_force(farm.store, "stop", farm.calendar.until))


def _add(
    result: Stops,
    id_: int,
    turbine: Turbine,
    events: pd.DataFrame,
    logged: Spans,
    settings: Settings,
) -> None:
    options = settings.availability
    covered = spans.intersect(logged, coverage.in_service(turbine))
    outside = spans.contains(spans.subtract(logged, covered), events["time"].to_numpy())
    if outside.any():
        result.out_of_service[turbine.name] = int(outside.sum())
    timeline = build_timeline(events, covered, options.priority, parse_duration(options.shower_gap))
    texts = timeline.stops["component"]
    if texts.count():
        names = component_names(texts, settings.breakdown)
        timeline.stops["component"] = texts.map(names).astype("str")
    result.timelines[id_], result.covered[id_] = timeline, covered
    state = events["state"].to_numpy()
    result.grid_outages[id_] = _during(events, state == STATE["out_of_electrical_specification"])
    if settings.failures_from == "stops":
        signs = matching(events["message"], settings.reliability.stops.visit)
        result.visits[id_] = _during(events, np.isin(state, _AT_WORK) | signs)


def _during(events: pd.DataFrame, chosen: Mask) -> Spans:
    start, end = (events[name].to_numpy(np.int64)[chosen] for name in ("time", "end"))
    return spans.union(np.column_stack([start, np.maximum(end, start + 1)]))


def _concluded(result: Stops, corrections: list[Any]) -> Stops:
    """With users' corrections, and with notes on what is left out."""
    if left_out := result.out_of_service:
        result.notes.insert(
            0,
            f"Left out, because they lie before a turbine's commissioning or after its decommissioning: "
            f"{counted(sum(left_out.values()), 'event')} of {listing(left_out)}. Those dates are in "
            "the turbine table.",
        )
    lost = []
    for row in corrections:
        if row.turbine_id in result.timelines:
            category = row.changes.get("category")
            state = NO_INFORMATION if row.action == "exclude" else STATE.get(category)
            timeline = result.timelines[row.turbine_id]
            if changed := corrected(timeline, int(row.target), state, row.changes.get("component")):
                result.timelines[row.turbine_id] = changed
            else:
                lost.append(row.id)
    if lost:
        result.notes.append(
            f"Correction {listing(lost)} no longer finds its stop and has no effect. See "
            "`windledger corrections`."
        )
    return result
