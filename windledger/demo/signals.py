"""What the synthetic turbines and the mast measure."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from windledger.analytics.arrays import Floats
from windledger.analytics.energy.wakes import Wakes, jensen
from windledger.analytics.loads import equivalent_load
from windledger.config.times import DAY_S
from windledger.demo import truth
from windledger.demo.weather import Weather, smoothed, wandering


@dataclass(frozen=True)
class Inflow:
    """The wind that a turbine really meets, and the share of the time in which it runs."""

    wind_ms: Floats
    sigma_ms: Floats
    ratio: Floats
    running: Floats


def farm_wakes() -> Wakes:
    """The wakes by degree and metre per second."""
    grid = (np.arange(360.0), np.arange(1.0, 31.0))
    return jensen(truth.X_M, truth.Y_M, truth.ROTOR_M, truth.CURVE, *grid)


def inflow(
    number: int, weather: Weather, wakes: Wakes, running: Floats, rng: np.random.Generator
) -> Inflow:
    """The wind at a turbine: in wakes that meander, and with gusts of its own."""
    steps = len(weather.time)
    meandering = weather.direction_deg + 3 * rng.standard_normal(steps)
    ratio, added = wakes.at(number, meandering, weather.wind_ms)
    wind = weather.wind_ms * ratio * (1 + 0.02 * rng.standard_normal(steps))
    sigma = np.hypot(weather.turbulence, added) * wind * np.exp(0.08 * rng.standard_normal(steps))
    return Inflow(wind, sigma, ratio, running)


def scada(name: str, wind: Inflow, weather: Weather, rng: np.random.Generator) -> dict[str, Floats]:
    """A turbine's ten-minute signals, under the names of its export."""
    steps = len(weather.time)
    density = 288.15 / (weather.air_c + 273.15) * weather.pressure_hpa / 1013.25
    power = truth.CURVE.power(np.minimum(wind.wind_ms * density ** (1 / 3), 25)) * wind.running
    load = smoothed(power / truth.CURVE.rated_kw, 1.5)
    rpm = np.clip(1.7 * wind.wind_ms, 10.9, 19.1) * wind.running * (power > 0)

    worn = truth.wear((weather.time[-1] - weather.time) / DAY_S) * (name == truth.WORN_TURBINE)

    def temperature(idle_c: float, rise_c: float) -> Floats:
        own = rng.normal(0, 1.5) + 0.6 * wandering(rng, steps, 4)
        return np.asarray(idle_c + 0.6 * weather.air_c + rise_c * load + own).round(1)

    return {
        "Power": np.round(np.where(power > 0, power, -6.0)),
        "WindSpeed": np.round(np.abs(wind.wind_ms + 0.15 * rng.standard_normal(steps)), 2),
        "WindSpeedStd": np.round(1.51 * wind.sigma_ms + 0.75 + rng.normal(0, 0.04, steps), 2),
        "WindDirection": np.round(weather.direction_deg + rng.normal(0, 2, steps)) % 360,
        "RotorSpeed": np.round(rpm, 1),
        "AirTemp": np.round(weather.air_c + rng.normal(0, 0.2, steps), 1),
        "GearBearingTemp": temperature(36, 26),
        "GenBearingTemp": temperature(28, 32) + (truth.WEAR_RISE_C * worn).round(1),
    }


def mast(weather: Weather, rng: np.random.Generator) -> dict[str, Floats]:
    """A mast in free wind, with a wave radar."""
    steps, columns = len(weather.time), {}
    for height in (80, 40):
        speed = weather.wind_ms * (height / truth.HUB_M) ** truth.SHEAR
        columns[f"Spd{height}m"] = np.round(speed * (1 + rng.normal(0, 0.01, steps)), 2)
    return columns | {
        "Spd80mStd": np.round(weather.turbulence * weather.wind_ms, 3),
        "Dir78m": np.round(weather.direction_deg + rng.normal(0, 1, steps), 1) % 360,
        "Temp": np.round(weather.air_c + rng.normal(0, 0.1, steps), 1),
        "Pressure": np.round(weather.pressure_hpa, 1),
        "Hs": np.round(weather.wave_m, 2),
    }


def vibration(name: str, end: int, rng: np.random.Generator) -> list[dict[str, object]]:
    """A year of monthly readings at the generator bearing."""
    days = np.arange(365.0, 0, -30)
    values = (
        2
        + 0.08 * rng.standard_normal(len(days))
        + 6 * truth.wear(days) * (name == truth.WORN_TURBINE)
    )
    about = {
        "turbine": name,
        "component": "generator",
        "measure": "bearing vibration",
        "unit": "mm/s",
    }
    return [
        about | {"time": end - int(d) * DAY_S, "value": round(v, 2)}
        for d, v in zip(days, values, strict=True)
    ]


def samples(loads: Floats, hertz: int, rng: np.random.Generator) -> Floats:
    """Ten minutes of a moment for each of these equivalent loads."""
    shapes = [lfilter([1], [1, -0.9], rng.standard_normal(600 * hertz)) for _ in loads]
    scaled = [
        s * load / equivalent_load(s, truth.BLADE_SLOPE, 600)
        for s, load in zip(shapes, loads, strict=True)
    ]
    return np.asarray(2000 + np.concatenate(scaled).round(1))
