"""Measured power curves by the method of bins, and how they compare."""

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Mask
from windledger.analytics.energy.curves import PowerCurve
from windledger.analytics.met.profiles import STANDARD_DENSITY

BIN_MS = 0.5
FEWEST_IN_A_BIN = 3
SUMS = ["count", "wind_sum", "power_sum"]
_FEATHERING_DEG = 5.0
_PLATEAU_SLOTS = 3


def curtailed(
    power_kw: Floats, wind_ms: Floats, setpoint_kw: Floats, pitch_deg: Floats, rated_kw: float
) -> Mask:
    """Which ten-minute slots are curtailed, by the signs in SCADA.

    They are below 90% of rated, and sit at a set point, are pitched out in usable wind, or on a plateau.
    """
    held = (setpoint_kw < 0.95 * rated_kw) & (power_kw > 0.9 * setpoint_kw)
    # Some controllers report the power that they aim for in any wind; that is no curtailment.
    held &= np.append(False, setpoint_kw[1:] == setpoint_kw[:-1])
    pitched = (pitch_deg > _FEATHERING_DEG) & (wind_ms > 5) & (power_kw < 0.7 * rated_kw)
    flat = np.zeros(len(power_kw), bool)
    if len(power_kw) >= _PLATEAU_SLOTS:
        power, wind = (np.ptp([v[:-2], v[1:-1], v[2:]], axis=0) for v in (power_kw, wind_ms))
        level = (power < 0.003 * rated_kw) & (wind > 0.5) & (power_kw[1:-1] > 0.05 * rated_kw)
        flat = np.convolve(level, np.ones(_PLATEAU_SLOTS)) > 0
    return np.asarray((held | pitched | flat) & (power_kw < 0.9 * rated_kw))


def binned(wind_ms: Floats, power_kw: Floats, density: Floats) -> dict[str, Floats]:
    """Sums for a power curve by the method of bins: count, wind (m/s) and power (kW) by `bin` of 0.5 m/s.

    The wind is brought to standard air density where `density`, in kg/m3, is known.
    """
    wind = wind_ms * np.nan_to_num(density / STANDARD_DENSITY, nan=1) ** (1 / 3)
    bins = np.floor(wind / BIN_MS + 0.5).astype(np.int64)
    sums = [np.bincount(bins, weights) for weights in (np.ones(len(wind)), wind, power_kw)]
    filled = np.flatnonzero(sums[0])
    return {"bin": filled * BIN_MS} | {
        name: s[filled].astype(float) for name, s in zip(SUMS, sums, strict=True)
    }


def curve_of(bins: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Measured power curve of each group: mean wind and power in each bin that has enough records."""
    total = bins.groupby([*by, "bin"], as_index=False)[SUMS].sum()
    total = total[total["count"] >= FEWEST_IN_A_BIN]
    means = {
        "wind_speed_ms": total["wind_sum"] / total["count"],
        "power_kw": total["power_sum"] / total["count"],
    }
    return total[[*by, "bin", "count"]].assign(**means)


def energy_ratios(
    bins: pd.DataFrame, curves: dict[str, PowerCurve | None], groups: pd.Series
) -> pd.DataFrame:
    """Energy made over what each power curve gives in the same winds, by group, with its `records`."""
    wind, ratios = (bins["wind_sum"] / bins["count"]).to_numpy(), {}
    group, names = pd.factorize(groups, sort=True)
    for key, curve in curves.items():
        ratios[key] = np.full(len(names), np.nan)
        if curve:
            made = np.bincount(group, bins["power_sum"] * (wind <= curve.wind_speed_ms[-1]))
            expected = np.bincount(group, bins["count"] * curve.power(wind))
            np.divide(made, expected, out=ratios[key], where=expected > 0)
    records = np.bincount(group, bins["count"]).astype(int)
    return pd.DataFrame({"records": records, **ratios}, names)


def drift(months: Floats, ratios: Floats) -> tuple[float, float]:
    """Least-squares trend of an energy ratio, as its change a year, and that trend's standard error.

    Only the same `months` (a running count) of different years are compared. Too few give NaN.
    """
    known = ~np.isnan(ratios)
    _, season, sizes = np.unique(months[known] % 12, return_inverse=True, return_counts=True)
    years, ratio = (
        values - (np.bincount(season, values) / sizes)[season]
        for values in (months[known] / 12, ratios[known])
    )
    if (spare := len(years) - len(sizes) - 1) < 5:
        return np.nan, np.nan
    spread = (years**2).sum()
    slope = (years * ratio).sum() / spread
    return float(slope), float(np.sqrt(((ratio - slope * years) ** 2).sum() / spare / spread))
