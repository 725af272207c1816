"""The statistics of a wind record."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.met.profiles import roughness_length, shear_exponent

# Below this, anemometers and profiles are too uncertain for shear and turbulence.
LEAST_WIND_MS = 3.0
FEWEST_VALUES = 30


@dataclass(frozen=True)
class Weibull:
    """The distribution of the `count` speeds that are not among the `calms`."""

    a_ms: float
    k: float
    count: int
    calms: int

    def below(self, speeds_ms: Floats) -> Floats:
        """Weibull cumulative distribution: the share of the speeds, calms aside, below each of these."""
        return np.asarray(1 - np.exp(-((speeds_ms.clip(0) / self.a_ms) ** self.k)))


@dataclass(frozen=True)
class Shear:
    """The mean profile of the `count` records in which every height has enough wind."""

    exponent: float
    roughness_m: float
    count: int
    heights_m: list[float]
    speeds_ms: list[float]


def fit_weibull(speeds_ms: Floats, calm_ms: float = 0.0) -> Weibull | None:
    """Weibull scale A in m/s and shape k of the wind speeds above `calm_ms`, by maximum likelihood.

    Calms are set aside and counted. It is None for too few values, or ones that hardly differ.
    """
    windy = speeds_ms[speeds_ms > calm_ms]
    values, counts = np.unique(windy, return_counts=True)
    if len(windy) < FEWEST_VALUES:
        return None
    logs = np.log(values / values[-1])

    def slope(k: float) -> float:
        return float(
            np.average(logs, weights=counts * np.exp(k * logs))
            - 1 / k
            - np.average(logs, weights=counts)
        )

    if not slope(0.1) < 0 < slope(50):
        return None
    k = float(brentq(slope, 0.1, 50))
    a = float(values[-1] * np.average(np.exp(k * logs), weights=counts) ** (1 / k))
    return Weibull(a, k, len(windy), int((speeds_ms <= calm_ms).sum()))


def mean_shear(speeds: pd.DataFrame) -> Shear | None:
    """Shear exponent and roughness length of the mean profile, while all heights exceed 3 m/s.

    `speeds` has a column in m/s for each height in m. It is None without two heights and enough records.
    """
    windy = speeds[(speeds > LEAST_WIND_MS).all(axis=1)]
    if speeds.shape[1] < 2 or len(windy) < FEWEST_VALUES:
        return None
    profile = windy.mean().tolist(), [float(height) for height in speeds.columns]
    return Shear(shear_exponent(*profile), roughness_length(*profile), len(windy), *profile[::-1])


def sector_of(direction_deg: Floats, sectors: int) -> Ints:
    """The number of the nearest direction sector, 0 being centred on north; a tie goes up. NaN gives -1."""
    nearest = (
        np.floor(np.nan_to_num(direction_deg) * sectors / 360 + 0.5).astype(np.int64) % sectors
    )
    return np.where(np.isnan(direction_deg), -1, nearest)


def mean_direction(direction_deg: Floats, axis: int | None = None) -> Floats:
    """Circular mean in degrees, the direction of the mean unit vector; NaN where no value is known."""
    angles = np.radians(direction_deg)
    mean = np.degrees(np.arctan2(np.nansum(np.sin(angles), axis), np.nansum(np.cos(angles), axis)))
    return np.where(np.isfinite(angles).any(axis), mean % 360, np.nan)


def by_sector(
    wind: pd.DataFrame, heights: pd.DataFrame, sectors: int, calm_ms: float
) -> pd.DataFrame:
    """Wind and energy roses without calms, with each sector's Weibull fit, turbulence intensity and shear.

    `wind` has `speed` and `std` in m/s and `direction` in degrees. It shares its index with `heights`,
    which has a column in m/s for each height in m.
    """
    wind = wind[wind["direction"].notna() & (wind["speed"] > calm_ms)]
    which, rows = sector_of(wind["direction"].to_numpy(), sectors), []
    for sector in range(sectors if len(wind) else 0):
        own = wind[which == sector]
        fit, shear = fit_weibull(own["speed"].to_numpy()), mean_shear(heights.reindex(own.index))
        rows.append(
            {
                "sector_centre_deg": sector * 360 / sectors,
                "count": len(own),
                "frequency": len(own) / len(wind),
                "energy_share": (own["speed"] ** 3).sum() / (wind["speed"] ** 3).sum(),
                "mean_ms": own["speed"].mean(),
                "weibull_a_ms": fit.a_ms if fit else math.nan,
                "weibull_k": fit.k if fit else math.nan,
                "turbulence": (own["std"] / own["speed"])[own["speed"] > LEAST_WIND_MS].mean(),
                "shear_exponent": shear.exponent if shear else math.nan,
                "roughness_m": shear.roughness_m if shear else math.nan,
            }
        )
    return pd.DataFrame(rows)


def by_speed(wind: pd.DataFrame) -> pd.DataFrame:
    """Frequency, and mean and P90 turbulence intensity, in bins of 1 m/s about whole wind speeds.

    `wind` has `speed` and `std` in m/s. Frequency and intensity are fractions.
    """
    bins = np.floor(wind["speed"] + 0.5).rename("speed_ms")
    intensity = (wind["std"] / wind["speed"]).where(bins >= LEAST_WIND_MS).groupby(bins)
    table = {
        "count": intensity.size(),
        "frequency": intensity.size() / len(wind),
        "turbulence": intensity.mean(),
        "turbulence_p90": intensity.quantile(0.9),
    }
    return pd.DataFrame(table).reset_index()
