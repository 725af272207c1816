"""The plan's energy for a period."""

import numpy as np

from windledger.analytics.calendar import MONTH_DAYS, periods
from windledger.config.times import DAY_S
from windledger.services.project.farm import Farm
from windledger.services.signals.production import month_sums

# A calendar month has a usual power once SCADA has so many days of it for the mean turbine.
_FEWEST_DAYS = 20


def planned_energy(farm: Farm, start: int, end: int) -> float | None:
    """Its share of the plan's year, in MWh, by the seasons of the farm's own SCADA.

    Until SCADA has seen every season, only whole years have one.
    """
    if not (yearly := farm.settings.economics.planned_mwh):
        return None
    sums, years = month_sums(farm), (end - start) / DAY_S / MONTH_DAYS.sum()
    by_month = sums.groupby(sums["month"].str[5:].astype(int))[["energy_kwh", "power_s"]].sum()
    if (by_month["power_s"] >= _FEWEST_DAYS * DAY_S * sums["turbine"].nunique()).sum() < 12:
        return yearly * years if round(years) and abs(years - round(years)) < 0.01 else None
    power = (by_month["energy_kwh"] / by_month["power_s"]).to_numpy()
    names, edges = periods(start, end, farm.calendar.zone, 1)
    own = power[[int(name[5:]) - 1 for name in names]] @ np.diff(edges) / DAY_S
    return float(yearly * own / (power @ MONTH_DAYS))
