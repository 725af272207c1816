"""The calculator's hourly weather record: from a file, or joined from the store's sources."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats
from windledger.analytics.availability import potential
from windledger.analytics.calculator.weather import WeatherRecord, hourly, no_weather
from windledger.analytics.energy.curves import PowerCurve
from windledger.analytics.met.profiles import by_power_law
from windledger.analytics.met.sea import substitute_sea
from windledger.config.resources import WeatherSettings
from windledger.config.times import HOUR_S, show
from windledger.errors import SettingsError
from windledger.ingest.side_tables import read_weather
from windledger.notes import Note
from windledger.services.project.farm import Farm
from windledger.services.project.results import result
from windledger.services.signals.grids import scada_extents, turbine_grid
from windledger.services.signals.masts import mast_shear
from windledger.services.signals.sensors import (
    main_sensor,
    named_sensor,
    sensors,
    site_anemometer,
)
from windledger.services.stops.stops import STOPS_REST_ON, inferred_stops, logged_stops
from windledger.services.wind.site import power_curve

_SAMPLED_TURBINES = 9
_FEWEST_HOURS_FOR_A_CURVE = 1000


@dataclass(frozen=True)
class Weather:
    """A record, and where each of its parts came from. The `assumed` ones were not observed."""

    record: WeatherRecord
    origins: dict[str, str]
    notes: list[Note]
    assumed: tuple[str, ...] = ()


def file_weather(folder: Path, options: WeatherSettings, hub_m: float | None) -> Weather:
    """The record in `options.file`, without power."""
    rows = read_weather(folder / (options.file or ""), options.timezone, options.date_format)
    gaps = np.diff(np.unique(rows["time"]))
    rows["interval_s"] = int(np.median(gaps)) if len(gaps) else HOUR_S
    wind, waves = (rows.assign(value=rows[name]) for name in ("wind_ms", "wave_m"))
    if options.wind_height_m and options.wind_height_m != hub_m:
        if hub_m is None or options.shear is None:
            raise SettingsError(
                "[weather] wind_height_m needs [weather] shear and the turbines' hub_m."
            )
        wind["value"] = by_power_law(wind["value"], options.wind_height_m, hub_m, options.shear)
    name = Path(options.file or "").name
    return _with_sea(
        Weather(_joined(wind, waves, options), {"wind": name, "waves": name}, []), options
    )


def with_power(
    weather: Weather, power: Callable[[Floats], Floats], origin: str, observed: bool = False
) -> Weather:
    """The weather with a turbine's power at each hour's wind."""
    record = weather.record
    record = WeatherRecord(record.start, record.wind_ms, record.wave_m, power(record.wind_ms))
    origins = weather.origins | {"power": f"{'observed' if observed else 'assumed'}: {origin}"}
    return Weather(record, origins, weather.notes, (*weather.assumed, *["power"] * (not observed)))


def site_weather(farm: Farm) -> Weather:
    """Wind at hub height and waves, from whichever sources have them."""
    options, hub_m = farm.settings.weather, farm.turbines.hub_m
    if options.file:
        return file_weather(farm.folder, options, hub_m)
    found, notes, origins = sensors(farm), [], {}
    sea = (
        named_sensor(found, options.waves, "wave_height")
        if options.waves
        else main_sensor(found, "wave_height")
    )
    cup = named_sensor(found, options.wind, "wind_speed") if options.wind else None
    cup = cup or site_anemometer(farm) or main_sensor(found, "wind_speed")
    wind = cup.good if cup else _nacelle_wind(farm)
    if cup:
        origins["wind"] = f"{cup.source}/{cup.name}"
        shear = options.shear if options.shear is not None else mast_shear(found, cup)
        if cup.height_m and hub_m and shear is not None:
            wind = wind.assign(value=by_power_law(wind["value"], cup.height_m, hub_m, shear))
        elif cup.height_m is None or cup.height_m != hub_m:
            notes.append(
                Note(
                    "wind-not-lifted",
                    f"The wind of {cup.name} is taken as that at hub height.",
                    "To lift it, give its height_m, the turbines' hub_m and [weather] shear.",
                )
            )
    elif len(wind):
        origins["wind"] = "the nacelle anemometers"
    if sea:
        origins["waves"] = f"{sea.source}/{sea.name}"
    waves = sea.good if sea else wind.iloc[:0]
    return _with_sea(Weather(_joined(wind, waves, options), origins, notes), options)


def _joined(wind: pd.DataFrame, waves: pd.DataFrame, options: WeatherSettings) -> WeatherRecord:
    parts = [part for part in (wind, waves) if len(part)]
    if not parts:
        return no_weather(None)
    start = min(int(part["time"].min()) for part in parts) // HOUR_S * HOUR_S
    hours = -(
        (start - max(int((part["time"] + part["interval_s"]).max()) for part in parts)) // HOUR_S
    )
    wind_ms, wave_m = (
        hourly(
            part["time"].to_numpy(),
            part["interval_s"].to_numpy(),
            part["value"].to_numpy(),
            start,
            hours,
        )
        for part in (wind, waves)
    )
    return WeatherRecord(start, wind_ms, wave_m * options.wave_factor, np.full(hours, np.nan))


def _with_sea(weather: Weather, options: WeatherSettings) -> Weather:
    """The weather with the substitute sea, if the settings ask for one."""
    if not (sea := options.substitute_sea):
        return weather
    record = weather.record
    waves = substitute_sea(
        record.wind_ms, record.months, sea.monthly_means_m, sea.storm_hours, sea.storm_above_m
    )
    if waves is None:
        raise SettingsError(
            f"The wind on record makes no sea with these monthly means whose storms above "
            f"{sea.storm_above_m:g} m last {sea.storm_hours:g} h on average. Check [weather] "
            "substitute_sea, and that there is a record of the wind."
        )
    note = (
        "The waves are a substitute, made from the wind to match the stated monthly means and "
        "length of storms. It has no swell."
    )
    if np.isfinite(record.wave_m).any():
        note += " The waves on record are not used."
    return Weather(
        replace(record, wave_m=waves * options.wave_factor),
        weather.origins | {"waves": "assumed: a substitute, made from the wind"},
        [*weather.notes, Note("substitute-sea", note)],
        ("waves",),
    )


def _sample(farm: Farm) -> dict[int, tuple[int, int]]:
    """Some turbines from all over the farm, with the extent of their SCADA."""
    extents = list(scada_extents(farm).items())
    return dict(extents[:: -(-len(extents) // _SAMPLED_TURBINES) or 1])


def _nacelle_wind(farm: Farm) -> pd.DataFrame:
    grids = [turbine_grid(farm, id_, *extent) for id_, extent in _sample(farm).items()]
    speeds = pd.DataFrame(
        {n: pd.Series(grid.wind_ms, grid.edges[:-1]) for n, grid in enumerate(grids)}
    )
    mean = speeds.mean(axis=1).dropna()
    return pd.DataFrame(
        {"time": mean.index.to_numpy(np.int64), "interval_s": 600, "value": mean.to_numpy(float)}
    )


@result(rests_on=STOPS_REST_ON, slow=True)
def farm_weather(farm: Farm) -> Weather:
    """The site's weather, with the power that the farm's turbines make in it."""
    weather, options = site_weather(farm), farm.settings.availability
    record, winds, powers = (
        weather.record,
        [weather.record.wind_ms[:0]],
        [weather.record.wind_ms[:0]],
    )
    timelines = logged_stops(farm).states | inferred_stops(farm).states
    for id_, extent in _sample(farm).items():
        grid = turbine_grid(farm, id_, *extent)
        normal = potential.normal_power(
            grid, timelines[id_], options.cut_in_ms
        ) / farm.turbines.relative_size(id_)
        slots = grid.edges[:-1]
        powers.append(
            hourly(slots, np.full(len(slots), 600), normal, record.start, len(record.wind_ms))
        )
        winds.append(record.wind_ms)
    wind, power = np.concatenate(winds), np.concatenate(powers)
    seen = np.isfinite(wind + power)
    if seen.sum() >= _FEWEST_HOURS_FOR_A_CURVE:
        bins = (
            pd.DataFrame({"wind": wind, "power": power})[seen].groupby(np.round(wind[seen])).mean()
        )
        speeds = np.append(bins["wind"], max(options.cut_out_ms, bins["wind"].max()))
        learnt = PowerCurve(speeds, np.append(bins["power"], bins["power"].iloc[-1]).clip(0))
        return with_power(
            weather, learnt.power, "the turbines' SCADA against this wind", observed=True
        )
    if name := farm.settings.farm.power_curve:
        return with_power(
            weather,
            power_curve(farm.folder, name).power,
            "the warranted curve, without wakes",
        )
    return weather


def extent_of(record: WeatherRecord) -> str:
    """A record's period, for a sentence."""
    return f"{show(record.start)[:10]} to {show(record.start + len(record.wind_ms) * HOUR_S)[:10]}"
