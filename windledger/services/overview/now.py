"""What each turbine was doing at its latest data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.availability.codes import STATE, UNMAPPED
from windledger.analytics.availability.evidence import LOW_MARGIN_MS
from windledger.analytics.availability.timeline import NO_INFORMATION, States
from windledger.config.times import HOUR_S
from windledger.config.vocabulary import CATEGORIES
from windledger.db.models import SCADA
from windledger.db.series import Stretch
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.availability.daily_availability import booked_days
from windledger.services.availability.stop_lists import stops_by_id
from windledger.services.overview.extent import log_end
from windledger.services.project.farm import Farm
from windledger.services.project.frames import with_times
from windledger.services.project.results import result, today
from windledger.services.stops.stops import inferred_stops, logged_stops, stop_id

UNKNOWN, UNMAPPED_CODE = CATEGORIES[NO_INFORMATION], "a status code without a category"
# A turbine that waits for wind, or tests itself, is stopped but not down.
DOWN = CATEGORIES[STATE["requested_shutdown"] : NO_INFORMATION]
# A turbine is silent if its data is this much older than the others'.
SILENT_S = 6 * HOUR_S
_OF_THE_STOP = ["code", "message", "component", "report", "hours", "lost_mwh", "lost_revenue"]


@dataclass(frozen=True)
class NewestRecord:
    """A turbine's newest SCADA record, which ends `at`."""

    at: int
    power_kw: float
    wind_ms: float


@result(version=today)
def turbine_states(farm: Farm) -> pd.DataFrame:
    """A row for each turbine in service: `as_of` when, by which `basis`, its `state`, and `since`.

    One that is stopped also has its `stop`, with the cause and what has been lost so far. One
    that is `silent` has sent nothing for hours in which others have.
    """
    known, logged, inferred = booked_days(farm).known, logged_stops(farm), inferred_stops(farm)
    now = farm.calendar.now()
    believed, rows = log_end(farm, int(known[-1, 1])) if logged.covered else now, []
    for id_, turbine in farm.turbines.items():
        if (turbine.decommissioned or np.inf) < known[-1, 1] or (turbine.commissioned or 0) > now:
            continue
        row: dict[str, object] = {"turbine": turbine.name, "state": UNKNOWN, "basis": "no data"}
        stops, basis = (logged, "status log") if id_ in logged.covered else (inferred, "SCADA")
        at = 0
        if len(covered := stops.covered.get(id_, np.empty(0))):
            at = min(int(covered[-1][1]), now, believed if stops is logged else now)
            row |= {"as_of": at, "basis": basis} | _by_timeline(
                turbine.name, stops.states[id_], at, stops.stop_start(id_, at - 1)
            )
        reading = _newest(farm, id_, now + HOUR_S)
        if reading and reading.at > at - HOUR_S:
            row |= {"power_kw": reading.power_kw, "wind_ms": reading.wind_ms}
        if reading and reading.at > at + HOUR_S and np.isfinite(reading.power_kw):
            row |= {"as_of": reading.at, "basis": "SCADA"} | _by_scada(farm, id_, reading, row, at)
        rows.append(row)
    columns = ["turbine", "as_of", "basis", "state", "since", "stop", "power_kw", "wind_ms"]
    table = pd.DataFrame(rows, columns=columns).astype(
        {"stop": "str", "as_of": float, "since": float}
    )
    stops = stops_by_id(farm, table["stop"].dropna().tolist())
    described = stops.astype({"id": "str"}).set_index("id")[_OF_THE_STOP]
    table = table.join(described, on="stop").assign(down=table["state"].isin(DOWN))
    table["silent"] = table["as_of"].max() - table["as_of"] > SILENT_S
    if table.empty:
        raise DataLacking(
            Note(
                "not-in-service",
                "No turbine is in service.",
                "Check the dates in the turbine table.",
            )
        )
    return with_times(table, "as_of", "since")


def _by_timeline(name: str, timeline: States, at: int, start: int | None) -> dict[str, object]:
    segment = int(timeline.at(np.array([at - 1]))[0])
    state = timeline.state[segment]
    if start is not None:
        return {
            "state": CATEGORIES[min(state, NO_INFORMATION)],
            "since": start,
            "stop": stop_id(name, start),
        }
    began = timeline.edges[np.flatnonzero(timeline.state[:segment] != state).max(initial=-1) + 1]
    found = {"state": CATEGORIES[min(state, NO_INFORMATION)], "since": began if began > 0 else None}
    return found | ({"basis": UNMAPPED_CODE} if state == UNMAPPED else {})


def _by_scada(
    farm: Farm, id_: int, reading: NewestRecord, logged: dict[str, object], since: int
) -> dict[str, object]:
    """The state where SCADA is newer than the log. The log's last stop lasts until there is power."""
    if reading.power_kw > 0:
        return {"state": "full_performance", "since": None, "stop": None}
    with farm.store.read() as tx:
        rows = Stretch(id_, since, reading.at).read(
            tx, SCADA.current, ["time", "interval_s", "power_kw"]
        )
    ends = (rows["time"] + rows["interval_s"])[rows["power_kw"] > 0]
    if ends.empty and logged["state"] in DOWN:
        return {}
    options = farm.settings.availability
    usable = options.cut_in_ms + LOW_MARGIN_MS < reading.wind_ms < options.cut_out_ms
    state = "forced_outage" if usable else "out_of_environmental_specification"
    began = int(ends.iloc[-1]) if len(ends) else since or None
    return {"state": UNKNOWN if np.isnan(reading.wind_ms) else state, "since": began, "stop": None}


def _newest(farm: Farm, id_: int, before: int) -> NewestRecord | None:
    with farm.store.read() as tx:
        if not (extent := Stretch.before(id_, before).extent(tx, SCADA.current)):
            return None
        names = ["interval_s", "power_kw", "wind_speed_ms"]
        rows = Stretch(id_, extent[1], extent[1] + 1).read(tx, SCADA.current, names)
    step, power, wind = rows.astype(float).iloc[0]
    return NewestRecord(extent[1] + int(step), power, wind)
