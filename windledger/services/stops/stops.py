"""Each turbine's timeline, from its status logs or else from SCADA, with users' corrections."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Mask
from windledger.analytics.availability.codes import UNMAPPED, UNMAPPED_NO_STOP
from windledger.analytics.availability.inference import infer_events
from windledger.analytics.availability.timeline import FAULTS, Timeline
from windledger.config.times import moment_of
from windledger.db import result_rows
from windledger.services.project.farm import Farm
from windledger.services.project.results import result
from windledger.services.project.turbines import Turbines
from windledger.services.signals.scada_check import FarmScada
from windledger.services.stops.status_log import StatusLog, stored_events
from windledger.services.stops.timelines import TABLES, Coverage, Stops, Timelines

STOPS_REST_ON = ("status", "scada", "met", "stop")
_OF_A_FAULT = {
    **dict.fromkeys(("start", "end"), "int64"),
    **dict.fromkeys(("turbine", "code", "message", "component", "component_from"), "str"),
    **{"seconds": "float64", "open": "bool", "confirmed": "bool"},
}


def stop_id(turbine: str, start: int) -> str:
    """How a user names a stop."""
    return f"{turbine}@{moment_of(start):%Y-%m-%dT%H:%M:%SZ}"


def logged_stops(farm: Farm) -> Stops:
    """The turbines that have a status log."""
    return farm.results.query(farm, "logged stops", lambda: Stops(farm.results, _logged(farm)))


def inferred_stops(farm: Farm) -> Stops:
    """The turbines that have SCADA and no status log."""
    return farm.results.query(farm, "inferred stops", lambda: Stops(farm.results, _inferred(farm)))


def fault_stops(timelines: Mapping[int, Timeline], turbines: Turbines) -> pd.DataFrame:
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


@result(rests_on=STOPS_REST_ON, scope="record", tables=TABLES)
def _logged(farm: Farm) -> Coverage:
    made, scada = Timelines(farm, farm.results.previous("logged", "record"), True), FarmScada(farm)
    logs = [StatusLog(farm, source) for source in farm.settings.sources_of("status")]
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
            if evidence and stored["end"].hasnans
            else np.empty(0, np.int64)
        )
        parts, covers = zip(*(log.events(id_, stored, producing) for log in own), strict=True)
        for log, part in zip(own, parts, strict=True):
            if (bare := np.isin(part["state"].to_numpy(), (UNMAPPED, UNMAPPED_NO_STOP))).any():
                made.said.unmapped.append(
                    part[bare].assign(source=log.source.name, turbine=turbine.name)
                )
        events = pd.concat(parts).sort_values("time", kind="stable") if len(parts) > 1 else parts[0]
        made.add(id_, events, spans.union(np.concatenate(covers)), evidence)
    made.said.notes += [note for log in logs for note in log.conclude()]
    return made.concluded()


@result(rests_on=STOPS_REST_ON, scope="record")
def _inferred(farm: Farm) -> Coverage:
    made, scada = (
        Timelines(farm, farm.results.previous("inferred", "record"), False),
        FarmScada(farm),
    )
    logged = _logged(farm).covered
    for id_ in (id_ for id_ in farm.turbines if id_ not in logged):
        if evidence := scada.of(id_):
            made.add(id_, *infer_events(evidence))
    with farm.results.tables.write() as tx:
        for table in TABLES:
            result_rows.keep_turbines(tx, table, [*logged, *made.said.covered])
    return made.concluded()
