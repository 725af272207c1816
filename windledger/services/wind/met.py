"""What the masts and buoys measured, and the wind climate that follows from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np
import pandas as pd

from windledger.analytics.met import profiles, statistics
from windledger.analytics.met.long_term import Correlation, correlate_days, daily_means
from windledger.analytics.met.statistics import Shear, Weibull
from windledger.config.met import MetSettings
from windledger.config.names import counted, listing
from windledger.config.quantities import MET_QUANTITIES
from windledger.config.settings import Settings
from windledger.config.times import DAY_S, show
from windledger.config.words import in_sentence
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.project.calendar import WHOLE_RECORD, Period
from windledger.services.project.coverage import import_notes
from windledger.services.project.farm import Farm
from windledger.services.project.frames import with_times
from windledger.services.signals.masts import (
    met_coverage,
    met_episodes,
    pressure_at_hub,
    profile,
    why_no_shear,
)
from windledger.services.signals.sensors import (
    Sensor,
    evenly,
    main_sensor,
    named_sensor,
    sensor_notes,
    sensors,
    site_sensors,
)


@dataclass(frozen=True)
class Hub:
    """The mean wind lifted to hub height by each law; the power law goes sector by sector."""

    height_m: float
    power_law_ms: float
    log_law_ms: float


@dataclass(frozen=True)
class Wind:
    """The statistics of one anemometer. What its mast lacks the sensors for is None or empty.

    `channels` names those that each figure used. `air_density` is at hub height, if that is known.
    """

    source: str
    column: str
    height_m: float | None
    count: int
    mean_ms: float
    weibull: Weibull | None
    hours: pd.DataFrame
    speeds: pd.DataFrame
    sectors: pd.DataFrame
    shear: Shear | None
    hub: Hub | None
    air_density: float | None
    long_term: Correlation | None
    channels: dict[str, list[str]] = field(default_factory=dict)
    density_height_m: float | None = None

    def rests_on(self) -> Note:
        """A sentence that names the channels of each figure."""
        parts = (
            f"{figure.replace('_', ' ')} from {listing(own)}"
            for figure, own in self.channels.items()
        )
        return Note(
            "mast-channels",
            f"Channels: {'; '.join(parts)}.",
            "[met.channels] chooses others.",
            weight="basis",
        )


@dataclass(frozen=True)
class Met:
    """`count` and `mean` are of the stored values; `clean_count` and `clean_mean` leave out flags."""

    channels: pd.DataFrame
    months: pd.DataFrame
    days: pd.DataFrame = field(metadata={"json": False})
    wind: Wind | None
    notes: list[Note]


def met(
    farm: Farm,
    period: Period = WHOLE_RECORD,
    channel: str | None = None,
    raw: bool = False,
) -> Met:
    """A period's figures. The wind's are of `channel` or the main anemometer; `raw` ignores flags."""
    return farm.results.query(
        farm, ("met", period, channel, raw), lambda: _met(farm, period, channel, raw)
    )


def _met(farm: Farm, period: Period, channel: str | None, raw: bool) -> Met:
    if not (everything := sensors(farm)):
        raise DataLacking(
            Note(
                "no-met",
                "There is no met data.",
                'Add a source with kind = "met" and import it.',
                "met",
            )
        )
    found = [part for sensor in everything if len((part := sensor.within(*period, raw)).records)]
    if not found:
        times = [time for sensor in everything for time in sensor.records["time"].iloc[[0, -1]]]
        raise DataLacking(
            f"The met data runs from {show(min(times))} to {show(max(times))}, with nothing "
            "in this period."
        )
    cup = (
        named_sensor(found, channel, "wind_speed")
        if channel
        else main_sensor(site_sensors(found, farm.settings.met), "wind_speed")
    )
    notes = sensor_notes(farm) + import_notes(farm, "met")
    notes += [
        Note(
            "sensor-fault",
            f"{row.channel} of {row.of} is {row.flag} from {show(row.start)} to {show(row.end)}.",
        )
        for row in met_episodes(found).query("flag in ('dead', 'silent')").head(10).itertuples()
    ]
    if not cup or cup.good.empty:
        notes.append(
            Note(
                "no-good-wind",
                "No anemometer has a good value in this selection, so there are no wind statistics.",
                weight="grave",
            )
        )
    coverage = met_coverage(found, farm.calendar.zone).rename(
        columns={"of": "source", "channel": "column"}
    )
    month_s = pd.to_datetime(coverage["month"]).dt.days_in_month * DAY_S
    coverage["coverage"] = (coverage["good_s"] / month_s).clip(upper=1)
    months = pd.concat([_means(farm.calendar.zone, sensor, "M") for sensor in found])
    shown = [s for s in found if s is cup or s is main_sensor(found, "wave_height")]
    wind = None
    if cup and len(cup.unflagged):
        reference = reference_days(everything, farm.settings.met, raw)
        wind = _wind(found, cup, farm.settings, farm.turbines.hub_m, reference, notes)
        if wind.long_term and (other := reference_cup(everything, farm.settings.met)):
            wind.channels["long_term"] = [other.label]
    return Met(
        pd.DataFrame([_channel(sensor) for sensor in found]).pipe(with_times, "first", "last"),
        coverage[["source", "column", "month", "coverage"]].merge(months, "left"),
        pd.concat(
            [_means(farm.calendar.zone, s, "D").assign(quantity=s.quantity) for s in shown]
            or [pd.DataFrame()],
            ignore_index=True,
        ),
        wind,
        notes,
    )


def _mean(sensor: Sensor, values: pd.Series) -> float:
    bearing = sensor.quantity == "wind_direction"
    return float(statistics.mean_direction(values.to_numpy()) if bearing else values.mean())


def _channel(sensor: Sensor) -> dict[str, object]:
    stored = sensor.records
    return {
        "source": sensor.source,
        "column": sensor.name,
        "quantity": sensor.quantity,
        "height_m": sensor.height_m or np.nan,
        "unit": MET_QUANTITIES[sensor.quantity].unit,
        "count": len(stored),
        "mean": _mean(sensor, evenly(stored, sensor.step_s)["value"]),
        "clean_count": len(sensor.unflagged),
        "clean_mean": _mean(sensor, sensor.good["value"]),
        "first": stored["time"].iloc[0],
        "last": stored["time"].iloc[-1],
    }


def _local(zone: tzinfo, times: pd.Index) -> pd.DatetimeIndex:
    return pd.to_datetime(times, unit="s", utc=True).tz_convert(zone).tz_localize(None)


def _means(zone: tzinfo, sensor: Sensor, unit: str) -> pd.DataFrame:
    values = sensor.series()
    groups = values.groupby(
        _local(zone, values.index).to_numpy().astype(f"datetime64[{unit}]").astype(np.int64)
    )
    means = (
        groups.agg(lambda own: _mean(sensor, own))
        if sensor.quantity == "wind_direction"
        else groups.mean()
    )
    names = means.index.to_numpy(np.int64).astype(f"datetime64[{unit}]").astype(str)
    about = {
        "source": sensor.source,
        "column": sensor.name,
        "month" if unit == "M" else "day": names,
    }
    return pd.DataFrame(about | {"mean": means.to_numpy(float)})


def _wind(
    found: list[Sensor],
    cup: Sensor,
    settings: Settings,
    hub_m: float | None,
    reference: pd.Series | None,
    notes: list[Note],
) -> Wind:
    options, own = (
        settings.met,
        [sensor for sensor in found if sensor.source == cup.source or sensor.chosen],
    )
    wind = cup.good.set_index("time").rename(columns={"value": "speed"})
    times = wind.index.to_numpy()
    vane, air, barometer = (
        main_sensor(own, q, cup.height_m) for q in ("wind_direction", "temperature", "pressure")
    )
    wind["direction"] = vane.at(times) if vane else np.nan
    heights, cups = profile(own, cup, options.sectors)
    sectors, shear = (
        statistics.by_sector(wind, heights, options.sectors, options.calm_ms),
        statistics.mean_shear(profile(own, cup, sectors=0)[0]),
    )
    hub = None
    if shear and hub_m and cup.height_m:
        exponents = np.append(
            sectors.get("shear_exponent", np.full(options.sectors, np.nan)), np.nan
        )
        exponent = exponents[statistics.sector_of(wind["direction"].to_numpy(), options.sectors)]
        lifted = profiles.by_power_law(
            wind["speed"], cup.height_m, hub_m, np.nan_to_num(exponent, nan=shear.exponent)
        )
        hub = Hub(
            hub_m,
            float(lifted.mean()),
            profiles.by_log_law(wind["speed"].mean(), cup.height_m, hub_m, shear.roughness_m),
        )
    densities = pd.Series([], dtype=float)
    if air and barometer:
        pressure = pressure_at_hub(barometer, times, air.at(times), hub_m, options.elevation_m)
        densities = pd.Series(profiles.air_density(air.at(times), pressure))
    days = len(wind) * cup.step_s / DAY_S
    lacking = {
        _why_none("Roses need", own, cup, wind_direction=vane): sectors.empty,
        Note(
            "no-turbulence",
            f"Turbulence needs the wind's spread at {cup.name}.",
            "Give it a std_column.",
        ): wind["std"].isna().all(),
        why_no_shear(own, cup): shear is None,
        _why_none(
            "Air density needs", own, cup, temperature=air, pressure=barometer
        ): not densities.count(),
        Note(
            "no-hub-height",
            "Figures at hub height need that height.",
            "Give hub_m in the turbine table.",
        ): not hub_m and bool(shear or densities.count()),
        Note(
            "short-record",
            f"The record is {counted(round(days), 'day')} long, so it is no climate.",
        ): days < 330,
    }
    notes += [note for note, lacks in lacking.items() if lacks]
    used: dict[str, Sequence[Sensor | None]] = {
        "wind": [cup],
        "direction": [vane] * (not sectors.empty),
        "shear": cups * bool(shear),
        "air_density": [air, barometer] * bool(densities.count()),
    }
    by_hour = (
        wind["speed"].groupby(_local(settings.farm.zone, wind.index).hour.rename("hour")).mean()
    )
    return Wind(
        source=cup.source,
        column=cup.name,
        height_m=cup.height_m,
        count=len(cup.unflagged),
        mean_ms=float(wind["speed"].mean()),
        weibull=statistics.fit_weibull(wind["speed"].to_numpy(), options.calm_ms),
        hours=by_hour.rename("mean_ms").reset_index(),
        speeds=statistics.by_speed(wind),
        sectors=sectors,
        shear=shear,
        hub=hub,
        air_density=float(densities.mean()) if densities.count() else None,
        long_term=_long_term(
            cup, None if cup.source == options.reference else reference, options.reference, notes
        ),
        channels={
            figure: [s.name if s.source == cup.source else s.label for s in chosen if s]
            for figure, chosen in used.items()
            if chosen
        },
        density_height_m=hub_m if densities.count() else None,
    )


def _why_none(needs: str, own: list[Sensor], cup: Sensor, **used: Sensor | None) -> Note:
    """Why a figure could not be had from the sensors of these quantities."""
    for quantity in (quantity for quantity, sensor in used.items() if sensor is None):
        there = [s for s in own if s.quantity == quantity]
        if names := listing(s.name for s in there if s.is_weather):
            return Note(
                "channel-flagged",
                f"{needs} good values of {in_sentence(quantity)}, and all those of {names} are flagged.",
            )
        if there:
            return Note(
                "channel-indoors",
                f"{needs} a {in_sentence(quantity)} channel of the free air. By its name, "
                f"{listing(s.name for s in there)} is none.",
                f"If it is, name it as {quantity} under [met.channels].",
            )
        return Note("no-channel", f"{needs} a {in_sentence(quantity)} channel that has values.")
    names = listing(s.name for s in (cup, *used.values()) if s)
    return Note(
        "no-common-values", f"{needs} good values of {names} at the same time, and there are none."
    )


def reference_cup(found: list[Sensor], options: MetSettings) -> Sensor | None:
    """The main anemometer of the long-term reference."""
    return main_sensor([s for s in found if s.source == options.reference], "wind_speed")


def reference_days(
    found: list[Sensor], options: MetSettings, raw: bool = False
) -> pd.Series | None:
    """The daily mean wind of the long-term reference, if there is one."""
    cup = reference_cup(found, options)
    return daily_means(cup.within(None, None, raw).good) if cup else None


def _long_term(
    cup: Sensor, reference: pd.Series | None, source: str | None, notes: list[Note]
) -> Correlation | None:
    if reference is None and source:
        why = "is the reference itself" if cup.source == source else "has no good wind speed"
        notes.append(
            Note(
                "no-long-term",
                f'There is no long-term correction, because source "{source}" {why}.',
            )
        )
        return None
    if reference is None:
        notes.append(
            Note(
                "no-long-term",
                "A long-term correction needs a long met source.",
                "Name it as [met] reference.",
            )
        )
        return None
    found = correlate_days(daily_means(cup.good), reference)
    if found is None:
        notes.append(
            Note(
                "no-long-term",
                "The mast and the reference share under 60 whole days in three months: no long-term "
                "correction.",
            )
        )
    elif found.r2 < 0.7 or found.reference_years < 10:
        notes.append(
            Note(
                "weak-long-term",
                f"The long-term correction is weak: R2 {found.r2:.2f}, on {found.reference_years:.1f} "
                "years of reference.",
            )
        )
    return found
