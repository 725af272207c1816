"""A turbine's power against wind, record by record, with what sets each apart from normal running."""

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.availability.timeline import PARTIAL, STOPPED
from windledger.analytics.energy.performance import curtailed
from windledger.analytics.met.quality import FLAG_NAMES, scada_flags
from windledger.services.project.farm import Farm
from windledger.services.signals import exclusions
from windledger.services.stops.stops import stops_of

NORMAL, STOP, LIMITED = "normal", "stopped", "limited"
_PLOTTED = ("power_kw", "wind_speed_ms")


def flagged_records(farm: Farm, turbine: str, rows: pd.DataFrame) -> pd.DataFrame:
    """SCADA records that have both values, each with its `flag`: a sensor's, or one of the three."""
    id_ = farm.turbines.id_of(turbine)
    time = rows["time"].to_numpy(np.int64)
    power, wind, setpoint, pitch = (
        rows[name].to_numpy(float) for name in (*_PLOTTED, "power_setpoint_kw", "pitch_deg")
    )
    rated = farm.turbines[id_].rated_kw or np.nanmax(power, initial=0)
    flag = np.where(curtailed(power, wind, setpoint, pitch, rated), LIMITED, NORMAL).astype(object)
    if timeline := stops_of(farm, id_).states.get(id_):
        ends = time + rows["interval_s"].to_numpy(np.int64)
        for name, states in ((LIMITED, [PARTIAL]), (STOP, STOPPED)):
            during = timeline.during(states)
            flag[spans.elapsed(during, ends) > spans.elapsed(during, time)] = name
    excluded = exclusions.of_turbine(farm.settings.exclusions, farm.turbines, farm.calendar, id_)
    for own in scada_flags(
        time, dict(zip(_PLOTTED, (power, wind), strict=True)), excluded
    ).values():
        flag[own > 0] = FLAG_NAMES[own[own > 0]]
    return rows[["time", *_PLOTTED]].assign(flag=flag).dropna()
