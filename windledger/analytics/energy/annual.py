"""Annual energy from a wind climate, a power curve and the wakes."""

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats
from windledger.analytics.energy.curves import PowerCurve
from windledger.analytics.energy.wakes import Wakes
from windledger.analytics.met.statistics import sector_of

HOURS_A_YEAR = 8766
DIRECTIONS_DEG = np.arange(360.0)


def speeds_of(curve: PowerCurve) -> Floats:
    """The whole speeds at which the curve is defined."""
    return np.arange(
        max(1.0, np.ceil(curve.wind_speed_ms[0])), np.floor(curve.wind_speed_ms[-1]) + 1
    )


def weibull_shares(
    speeds_ms: Floats, a_ms: Floats | float, k: Floats | float, step: float = 1
) -> Floats:
    """The share of time within half a step of each speed."""
    low, high = (np.exp(-(((speeds_ms + side * step / 2).clip(0) / a_ms) ** k)) for side in (-1, 1))
    return np.asarray(low - high)


def climate_shares(climate: pd.DataFrame, speeds_ms: Floats) -> Floats:
    """The share of time by degree and speed; each degree takes its nearest sector."""
    sector = sector_of(DIRECTIONS_DEG - climate["sector_centre_deg"].iloc[0], len(climate))
    frequency, a, k = (
        climate[n].to_numpy()[sector, None] for n in ("frequency", "weibull_a_ms", "weibull_k")
    )
    return np.asarray(
        frequency / np.bincount(sector)[sector, None] * weibull_shares(speeds_ms, a, k)
    )


def annual_gwh(curve: PowerCurve, wakes: Wakes, shares: Floats) -> tuple[float, Floats]:
    """A lone turbine's energy, and that of each one in the wakes."""
    gross = shares.sum(axis=0) @ curve.power(wakes.speeds_ms)
    net = np.einsum("ds,dts->t", shares, curve.power(wakes.local_ms))
    return float(gross * HOURS_A_YEAR / 1e6), net * HOURS_A_YEAR / 1e6


def mean_power_kw(curve: PowerCurve, a_ms: float, k: float) -> float:
    """A lone turbine's mean power in Weibull winds."""
    speeds = np.arange(0.05, 60, 0.1)
    return float(weibull_shares(speeds, a_ms, k, 0.1) @ curve.power(speeds))
