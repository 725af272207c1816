"""Synthetic wind and waves in ten-minute steps, with seasons and persistence."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.energy.rollups import SLOT_S
from windledger.config.times import DAY_S, HOUR_S, YEAR_S
from windledger.demo import truth


@dataclass(frozen=True)
class Weather:
    """The free wind at hub height, and the sea."""

    time: Ints
    wind_ms: Floats
    direction_deg: Floats
    turbulence: Floats
    air_c: Floats
    pressure_hpa: Floats
    wave_m: Floats


def wandering(rng: np.random.Generator, steps: int, memory_hours: float) -> Floats:
    """A standard normal series that forgets its past over so many hours."""
    keep = np.exp(-SLOT_S / HOUR_S / memory_hours)
    noise = rng.standard_normal(steps)
    noise[1:] *= np.sqrt(1 - keep**2)
    return np.asarray(lfilter([1], [1, -keep], noise))


def smoothed(values: Floats, hours: float) -> Floats:
    """`values` as something with this time constant follows them."""
    keep = np.exp(-SLOT_S / HOUR_S / hours)
    return np.asarray(lfilter([1 - keep], [1, -keep], values - values[0]) + values[0])


def make_weather(start: int, end: int, rng: np.random.Generator) -> Weather:
    """The weather from `start` to `end`."""
    time = np.arange(start, end, SLOT_S, dtype=np.int64)
    steps = len(time)
    winter = np.cos(2 * np.pi * (time - 15 * DAY_S) / YEAR_S)
    normal = 0.3 * winter + np.sqrt(1 - 0.3**2 / 2) * wandering(rng, steps, 26)
    wind = truth.WEIBULL_A_MS * (-np.log(ndtr(-normal))) ** (1 / truth.WEIBULL_K)
    east, north = (wandering(rng, steps, 40) + pull for pull in (-0.6, -0.35))
    sea = 0.25 + 0.0125 * smoothed(wind**2, 4)
    return Weather(
        time,
        wind,
        np.degrees(np.arctan2(east, north)) % 360,
        truth.AMBIENT_TURBULENCE * np.exp(0.2 * wandering(rng, steps, 3) - 0.02),
        10 - 7 * winter + 2 * wandering(rng, steps, 48),
        1005 + 9 * wandering(rng, steps, 60),
        sea * np.exp(0.2 * wandering(rng, steps, 20)),
    )
