"""Each turbine's measured power curve, against the warranted one and against its own past."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.energy.curves import PowerCurve
from windledger.analytics.energy.performance import curve_of, drift, energy_ratios
from windledger.errors import DataLacking
from windledger.services.condition.scada_summaries import scada_summaries
from windledger.services.farm.farm import Farm
from windledger.services.signals.production import measured_production
from windledger.services.signals.sensors import mast_note
from windledger.services.wind.site import power_curve

_FEWEST_IN_A_MONTH = 500


@dataclass(frozen=True)
class Performance:
    """A ratio is energy made in normal operation, over what a curve gives in the same winds."""

    turbines: pd.DataFrame
    years: pd.DataFrame
    curves: pd.DataFrame
    notes: list[str]


def performance(farm: Farm) -> Performance:
    """For the whole record."""
    return farm.cache.get("performance", lambda: _performance(farm))


def _as_curve(table: pd.DataFrame) -> PowerCurve:
    return PowerCurve(table["wind_speed_ms"].to_numpy(), table["power_kw"].to_numpy())


def _performance(farm: Farm) -> Performance:
    bins, usage = (
        scada_summaries(farm).curves,
        scada_summaries(farm).usage.groupby("turbine").sum(numeric_only=True),
    )
    if (curves := curve_of(bins, ["turbine"])).empty:
        raise DataLacking(
            "Power curves need SCADA with power_kw and wind_speed_ms in normal operation."
        )
    name = farm.settings.farm.power_curve
    warranted, fleet = (
        power_curve(farm.folder, name) if name else None,
        _as_curve(curve_of(bins, [])),
    )
    curves["warranted_kw"] = (
        warranted.power(curves["wind_speed_ms"].to_numpy()) if warranted else np.nan
    )
    capacity = measured_production(farm).turbines.set_index("turbine")["capacity_factor"]
    turbines, years, places = [], [], bins.groupby("turbine").indices
    for turbine, points in curves.groupby("turbine"):
        own = bins.iloc[places[turbine]]
        against = {"of_warranted": warranted, "of_fleet": fleet, "of_own": _as_curve(points)}
        whole, by_year, by_month = (
            energy_ratios(own, against, groups)
            for groups in (own["turbine"], own["month"].str[:4].astype(int), own["month"])
        )
        by_year, by_month = (t[t["records"] >= _FEWEST_IN_A_MONTH] for t in (by_year, by_month))
        months = np.array(list(by_month.index), "datetime64[M]").astype(float)
        change, error = drift(months, by_month["of_own"].to_numpy())
        turbines.append(
            {"turbine": turbine, **whole.iloc[0][["of_warranted", "of_fleet"]].to_dict()}
            | {"drift_per_year": change, "drift_error": error}
            | {"capacity_factor": capacity.get(turbine)}
            | usage.loc[turbine, ["used", "stopped", "curtailed"]].to_dict()
        )
        years += [
            {"turbine": turbine, "year": year, **row}
            for year, row in by_year.to_dict("index").items()
        ]
    share = usage.sum() / usage["used"].sum()
    notes = [
        "The wind is the nacelle anemometer's, so these curves show changes, and prove no warranty."
    ]
    notes += mast_note(farm, "The density correction", "temperature", "pressure")
    if not warranted:
        notes.append("A comparison with the warranted curve needs [farm] power_curve.")
    if share["no_density"] > 0.01:
        notes.append(
            f"{share['no_density']:.0%} of the records have no air temperature, and no "
            "density correction."
        )
    if share["no_pressure"] - share["no_density"] > 0.01:
        notes.append(
            "Without a barometer, pressure is the standard one at [met] elevation_m = "
            f"{farm.settings.met.elevation_m or 0:g}."
        )
    return Performance(pd.DataFrame(turbines), pd.DataFrame(years), curves, notes)
