"""Warnings that come more often, and readings that head for their limit."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, stdtrit
from scipy.stats import linregress

from windledger.analytics.arrays import Floats, Ints
from windledger.config.times import DAY_S

RECENT_DAYS, EARLIER_DAYS, FEWEST_RECENT_DAYS = 30, 365, 5
FEWEST_READINGS, LATEST_READINGS = 4, 6


@dataclass(frozen=True)
class Crossing:
    """When a trend reaches its limit, with the 80% interval of its slope."""

    time: float
    earliest: float
    latest: float


def rise_p_value(recent_days: Ints, earlier_days: Ints, recent_share: float) -> Floats:
    """The chance that so many of the days with a warning fall in the recent share of the time.

    Days are counted, not warnings, since those come in bursts.
    """
    return np.asarray(bdtrc(recent_days - 1, recent_days + earlier_days, recent_share))


def crossing(times: Ints, values: Floats, limit: float) -> Crossing | None:
    """Where a line through the last readings rises to `limit`; None without a clear rise."""
    times, values = times[-LATEST_READINGS:], values[-LATEST_READINGS:]
    if len(set(times.tolist())) < FEWEST_READINGS:
        return None
    fit = linregress((times - times.mean()) / DAY_S, values)
    if not fit.slope > stdtrit(len(times) - 2, 0.99) * fit.stderr:
        return None
    doubt = float(stdtrit(len(times) - 2, 0.9)) * fit.stderr
    days = ((limit - values.mean()) / (fit.slope + side * doubt) for side in (0, 1, -1))
    return Crossing(*(float(max(times[-1], times.mean() + n * DAY_S)) for n in days))
