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
    """The whole wind speeds in m/s, from 1 up, at which the power curve is defined."""
    return np.arange(
        max(1.0, np.ceil(curve.wind_speed_ms[0])), np.floor(curve.wind_speed_ms[-1]) + 1
    )


def weibull_shares(
    speeds_ms: Floats, a_ms: Floats | float, k: Floats | float, step: float = 1
) -> Floats:
    """Share of time within half a `step` (m/s) of each speed, in Weibull winds of scale A and shape k."""
    low, high = (np.exp(-(((speeds_ms + side * step / 2).clip(0) / a_ms) ** k)) for side in (-1, 1))
    return np.asarray(low - high)


def climate_shares(climate: pd.DataFrame, speeds_ms: Floats) -> Floats:
    """Share of time as 360 directions x speeds, from each sector's frequency and Weibull A and k.

    Each degree takes its nearest sector, and each speed stands for a bin of 1 m/s.
    """
    sector = sector_of(DIRECTIONS_DEG - climate["sector_centre_deg"].iloc[0], len(climate))
    frequency, a, k = (
        climate[n].to_numpy()[sector, None] for n in ("frequency", "weibull_a_ms", "weibull_k")
    )
    return np.asarray(
        frequency / np.bincount(sector)[sector, None] * weibull_shares(speeds_ms, a, k)
    )


def annual_gwh(curve: PowerCurve, wakes: Wakes, shares: Floats) -> tuple[float, Floats]:
    """Annual energy in GWh: the gross of a lone turbine, and the net of each turbine in the wakes.

    `shares` are those of a year of 8,766 h, by the wakes' directions and free speeds.
    """
    gross = shares.sum(axis=0) @ curve.power(wakes.speeds_ms)
    net = np.einsum("ds,dts->t", shares, curve.power(wakes.local_ms))
    return float(gross * HOURS_A_YEAR / 1e6), net * HOURS_A_YEAR / 1e6


def mean_power_kw(curve: PowerCurve, a_ms: float, k: float) -> float:
    """Mean power of a lone turbine in Weibull winds of scale `a_ms` and shape `k`."""
    speeds = np.arange(0.05, 60, 0.1)
    return float(weibull_shares(speeds, a_ms, k, 0.1) @ curve.power(speeds))
