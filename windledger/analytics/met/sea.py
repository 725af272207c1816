"""A substitute for a record of waves, made from the wind, and the storms of any record."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from windledger.analytics.arrays import Floats, Ints

# The lags between which the one is sought that makes storms last as long as is asked.
_LAGS_H = (0.1, 96.0)


def storm_hours(wave_m: Floats, above_m: float) -> Ints:
    """Duration in hours of each storm: an unbroken run of hourly wave heights over `above_m`."""
    steps = np.diff((wave_m > above_m).astype(int), prepend=0, append=0)
    return np.flatnonzero(steps < 0) - np.flatnonzero(steps > 0)


def wind_sea(wind_ms: Floats, months: Ints, means_m: Sequence[float], lag_h: float) -> Floats:
    """Hourly wave heights in m that follow the square of the wind, as a developed sea does, with a lag.

    `lag_h` is the lag's time constant. Each calendar month, counted from 0, is scaled to its mean height.
    """
    sea = pd.Series(wind_ms**2).ewm(alpha=-np.expm1(-1 / lag_h)).mean().mask(np.isnan(wind_ms))
    return np.asarray(sea / sea.groupby(months).transform("mean") * np.take(means_m, months))


def substitute_sea(
    wind_ms: Floats, months: Ints, means_m: Sequence[float], storm_h: float, above_m: float
) -> Floats | None:
    """Hourly wave heights in m of the `wind_sea` whose storms over `above_m` last `storm_h` on average.

    It is None if no lag gives that.
    """

    def too_long_by(lag_h: float) -> float:
        storms = storm_hours(wind_sea(wind_ms, months, means_m, lag_h), above_m)
        return float(storms.sum() / max(1, len(storms))) - storm_h

    if not too_long_by(_LAGS_H[0]) < 0 < too_long_by(_LAGS_H[1]):
        return None
    return wind_sea(wind_ms, months, means_m, brentq(too_long_by, *_LAGS_H, xtol=0.01))
