"""Warnings that come more often, and readings that head for their limit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtrc, stdtrit

from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.config.times import DAY_S

RECENT_DAYS, EARLIER_DAYS, FEWEST_RECENT_DAYS = 30, 365, 5
FEWEST_READINGS, LATEST_READINGS = 4, 6


@dataclass(frozen=True)
class Crossing:
    """When a trend reaches its limit, with the 80% interval of its slope."""

    time: float
    earliest: float
    latest: float


def rise_p_value(recent_days: Ints, earlier_days: Ints, recent_share: Floats) -> Floats:
    """One-sided binomial p-value of a rise in warnings.

    It is the chance that so many of the days with a warning, or more, fall in the recent share of the time.
    Days are counted, not warnings, since those come in bursts.
    """
    return np.asarray(bdtrc(recent_days - 1, recent_days + earlier_days, recent_share))


def crossing(times: Ints, values: Floats, limit: float) -> Crossing | None:
    """When a least-squares line through the last six readings rises to `limit`; None without a clear rise.

    A rise is clear by a one-sided t test at 1%. Times are in epoch seconds, and `limit` in the values' unit.
    """
    times, values = times[-LATEST_READINGS:], values[-LATEST_READINGS:]
    if len(set(times.tolist())) < FEWEST_READINGS:
        return None
    apart = (times - times.mean()) / DAY_S
    slope = apart @ values / (apart @ apart)
    left = values - values.mean() - slope * apart
    error = np.sqrt(left @ left / (len(times) - 2) / (apart @ apart))
    if not np.ptp(values) or not slope > stdtrit(len(times) - 2, 0.99) * error:
        return None
    doubt = float(stdtrit(len(times) - 2, 0.9)) * error
    days = ((limit - values.mean()) / (slope + side * doubt) for side in (0, 1, -1))
    return Crossing(*(float(max(times[-1], times.mean() + n * DAY_S)) for n in days))


def alarm_times(times: Ints, values: Floats, limit: float, repairs: Ints, ahead_s: int) -> Ints:
    """Times of the readings that were beyond the limit, or on a trend that reached it within `ahead_s`.

    Each is judged by what was known then: itself and the others since the last repair.
    Times are in epoch seconds, and `limit` in the values' unit.
    """
    firsts = np.searchsorted(times, np.append(times[:1] - 1, np.sort(repairs)), "right")
    firsts = firsts[np.searchsorted(np.sort(repairs), times)]
    raised = values >= limit
    for last in np.flatnonzero(~raised):
        known = slice(firsts[last], last + 1)
        found = crossing(times[known], values[known], limit)
        raised[last] = found is not None and found.time < times[last] + ahead_s
    return times[raised]


# So many messages that a turbine had never sent do not come from one worn part.
_NEW_LOGGING = 6


def has_risen(p_values: Floats, recent_days: Ints) -> Mask:
    """Which warnings have risen, at the 1% level for all of them together (Bonferroni)."""
    return np.asarray((p_values * len(p_values) < 0.01) & (recent_days >= FEWEST_RECENT_DAYS))


def is_new_logging(risen: pd.DataFrame) -> pd.Series:
    """Which risen warnings, by `turbine`, `days` and `recent` days, show only a change of logging."""
    new = risen["days"] == risen["recent"]
    return new & (new.groupby(risen["turbine"]).transform("sum") >= _NEW_LOGGING)
