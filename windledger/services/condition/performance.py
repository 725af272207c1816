"""Each turbine's measured power curve, against the warranted one and against its own past."""

from dataclasses import dataclass, field, fields

import numpy as np
import pandas as pd

from windledger.analytics.energy import anemometers
from windledger.analytics.energy.curves import PowerCurve
from windledger.analytics.energy.performance import SUMS, curve_of, drift, energy_ratios
from windledger.analytics.met.statistics import mean_direction, sector_of
from windledger.config.names import listing
from windledger.config.times import DAY_S
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.condition.part_load import part_load, searched
from windledger.services.condition.scada_summaries import scada_summaries
from windledger.services.condition.vanes import vanes
from windledger.services.project.farm import Farm
from windledger.services.project.frames import with_times
from windledger.services.project.results import result
from windledger.services.signals.production import measured_production
from windledger.services.signals.sensors import mast_note
from windledger.services.stops.stops import STOPS_REST_ON
from windledger.services.wind.site import power_curve

_FEWEST_IN_A_MONTH = 500


@dataclass(frozen=True)
class Performance:
    """A ratio is energy made in normal operation, over what a curve gives in the same winds.

    `changes` has the steps and drifts of single turbines, each with its `cause`.
    """

    turbines: pd.DataFrame
    years: pd.DataFrame
    curves: pd.DataFrame
    notes: list[Note]
    changes: pd.DataFrame = field(default_factory=pd.DataFrame)


def _as_curve(table: pd.DataFrame) -> PowerCurve:
    return PowerCurve(table["wind_speed_ms"].to_numpy(), table["power_kw"].to_numpy())


@result(rests_on=STOPS_REST_ON, slow=True)
def performance(farm: Farm) -> Performance:
    """For the whole record."""
    changes, on_changes = _changes(farm)
    bins, usage = (
        scada_summaries(farm).curves,
        scada_summaries(farm).usage.groupby("turbine").sum(numeric_only=True),
    )
    if (curves := curve_of(bins, ["turbine"])).empty:
        raise DataLacking(
            Note(
                "no-power-curve",
                "Power curves need SCADA with power and wind speed in normal operation.",
                "Map power_kw and wind_speed_ms.",
                "scada",
            )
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
    codes, labels = pd.factorize(bins["month"])
    bins = bins[SUMS].assign(month=np.array(list(labels), "datetime64[M]").astype(int)[codes])
    for turbine, points in curves.groupby("turbine"):
        own = bins.iloc[places[turbine]]
        against = {"of_warranted": warranted, "of_fleet": fleet, "of_own": _as_curve(points)}
        whole, by_year, by_month = (
            energy_ratios(own, against, groups)
            for groups in (own["month"] * 0, 1970 + own["month"] // 12, own["month"])
        )
        by_year, by_month = (t[t["records"] >= _FEWEST_IN_A_MONTH] for t in (by_year, by_month))
        change, error = drift(by_month.index.to_numpy(float), by_month["of_own"].to_numpy())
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
        Note(
            "nacelle-wind",
            "The wind is the nacelle anemometer's, so these curves show changes, and prove no warranty.",
            weight="basis",
        )
    ]
    notes += mast_note(farm, "The density correction", "temperature", "pressure")
    if not warranted:
        notes.append(
            Note(
                "no-warranted-curve",
                "There is no warranted curve to compare with.",
                "Name one as [farm] power_curve.",
            )
        )
    if share["no_density"] > 0.01:
        notes.append(
            Note(
                "no-air-temperature",
                f"{share['no_density']:.0%} of the records have no air temperature, and no density "
                "correction.",
            )
        )
    if share["no_pressure"] - share["no_density"] > 0.01:
        notes.append(
            Note(
                "standard-pressure",
                "Without a barometer, pressure is the standard one at an elevation of "
                f"{farm.settings.met.elevation_m or 0:g} m.",
                "Change that with [met] elevation_m.",
            )
        )
    notes += on_changes
    return Performance(pd.DataFrame(turbines), pd.DataFrame(years), curves, notes, changes)


def _changes(farm: Farm) -> tuple[pd.DataFrame, list[Note]]:
    offsets, hours, notes = vanes(farm), part_load(farm), []
    times, direction = hours.start + hours.day * DAY_S, hours.direction_deg
    turned = np.array(
        [offsets.correction(times, place) for place in range(len(direction))], np.float32
    )
    sector = sector_of(mean_direction(direction - turned, 0), anemometers.SECTORS)
    found = searched(farm, anemometers.findings, hours.power, hours.wind_ms, hours.day, sector)
    if found is None:
        notes.append(
            Note(
                "anemometers-unchecked",
                "A change may be the anemometer's. Telling that needs about four months of SCADA "
                f"from {anemometers.FEWEST_TURBINES} turbines, and their rated power.",
                "The turbine table has that as rated_kw.",
            )
        )
    elif found and (sector >= 0).mean() <= 0.5:
        notes.append(
            Note(
                "no-wind-direction",
                "Without the wind direction in SCADA, a loss of performance cannot be told from a "
                "turn of the prevailing wind, so its cause is given as unclear.",
                "Map wind_direction_deg if it has one.",
            )
        )
    table = pd.DataFrame(
        map(vars, found or []), columns=[each.name for each in fields(anemometers.Finding)]
    )
    first, last = table.pop("first"), table.pop("last")
    table["turbine"] = [farm.turbines.names[place] for place in table["turbine"]]
    table.insert(1, "kind", np.where(last - first > 1, "drift", "step"))
    table.insert(2, "start", hours.start + first.where(last - first > 1, last) * DAY_S)
    table.insert(3, "end", hours.start + last * DAY_S)
    if found:
        notes.append(
            Note(
                "change-error",
                "The error of a change leaves out slow shifts of the wind across the site. On real "
                "data, sizes were off by about twice as much, and one trial in eight gave a change "
                "that had not been put in. Check the sensor or the turbine before you act.",
            )
        )
    if any(one.cause == "unclear" for one in found or ()):
        notes.append(
            Note(
                "cause-unclear",
                "A cause is unclear if the neighbours' power fits both, or within two months of the "
                "record's ends. Where half of the turbines change at once, it may be the other half "
                "that has changed the other way.",
                weight="basis",
            )
        )
    if len(misread := table.loc[table["cause"].isin(("anemometer", "both")), "turbine"]):
        notes.append(
            Note(
                "anemometer-changed",
                f"The anemometer of {listing(misread.unique())} has probably changed, by the "
                "neighbours' power. The ratios and the drift a year rest on it, and are not "
                "corrected.",
                weight="grave",
            )
        )
    return with_times(table, "start", "end"), notes
