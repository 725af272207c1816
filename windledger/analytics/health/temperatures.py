"""Normal-behaviour models of daily temperatures, and an EWMA alarm on what they miss."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.config.times import DAY_S

FEWEST_TRAINING_DAYS = 60
# The average forgets over about ten days. It alarms at four of its own deviations in training,
# and at 2 degrees at the least; the alarm ends at half of that.
WEIGHT, DEVIATIONS, LEAST_RISE_C = 0.1, 4.0, 2.0
UNHEALTHY_BEFORE_S, UNHEALTHY_AFTER_S = 60 * DAY_S, 14 * DAY_S
_NEW_LEVEL_DAYS = 30


@dataclass(frozen=True)
class Episode:
    """An alarm from one day to another; `active` if it lasts to the end of the data."""

    since: int
    until: int
    peak_c: float
    active: bool


def healthy(days: Ints, trained_until: int, repairs: Ints) -> Mask:
    """The training days, less those around a repair that was known when training ended."""
    apart = days[:, None] - repairs[repairs < trained_until]
    return np.asarray(
        (days < trained_until)
        & ~((apart > -UNHEALTHY_BEFORE_S) & (apart < UNHEALTHY_AFTER_S)).any(axis=1)
    )


def residuals(features: Floats, temperature_c: Floats, training: Mask) -> Floats | None:
    """Measured less expected, by least squares on the training days; None for too few.

    A feature that half of those days lack is left out.
    """
    usable = np.isfinite(features[training & np.isfinite(temperature_c)])
    terms = np.column_stack(
        [np.ones(len(features)), features[:, 2 * usable.sum(axis=0) > len(usable)]]
    )
    rows = training & np.isfinite(terms.sum(axis=1) + temperature_c)
    if rows.sum() < FEWEST_TRAINING_DAYS:
        return None
    return np.asarray(
        temperature_c - terms @ np.linalg.lstsq(terms[rows], temperature_c[rows], rcond=1e-10)[0]
    )


def fleet_residual(table: pd.DataFrame) -> pd.Series:
    """By day, what all turbines share, such as a heat wave; 0 where fewer than three have a value."""
    return table.median(axis=1).where(table.count(axis=1) >= 3, 0)


def smoothed(days: Ints, excess_c: Floats, repairs: Ints, renewals: Ints) -> Floats:
    """The EWMA. A repair starts it afresh, and a new part's first 30 days set its own level."""
    result, level, offset = np.zeros(len(days)), 0.0, 0.0
    restarts, renewed = set(np.searchsorted(days, repairs)), set(np.searchsorted(days, renewals))
    learning: list[float] | None = None
    for day, excess in enumerate(excess_c.tolist()):
        level = 0.0 if day in restarts else level
        learning = [] if day in renewed else learning
        if learning is not None and len(learning) < _NEW_LEVEL_DAYS:
            learning.append(excess)
            offset = sum(learning) / len(learning)
        else:
            level += WEIGHT * (excess - offset - level)
        result[day] = level
    return result


def alarm_limit(excess_c: Floats) -> float:
    """The limit, from the healthy days' excess."""
    none = np.empty(0, np.int64)
    return max(
        LEAST_RISE_C,
        DEVIATIONS * float(smoothed(np.arange(len(excess_c)), excess_c, none, none).std()),
    )


def episodes(days: Ints, level_c: Floats, limit_c: float) -> list[Episode]:
    """The alarms of a smoothed series."""
    found, first = [], None
    for day, level in enumerate([*level_c.tolist(), 0.0]):
        if first is None and level > limit_c:
            first = day
        elif first is not None and level < limit_c / 2:
            found.append(
                Episode(
                    int(days[first]),
                    int(days[day - 1]),
                    float(level_c[first:day].max()),
                    day == len(days),
                )
            )
            first = None
    return found


def excess_and_limit(
    residual: pd.Series, fleet: pd.Series, sound_days: Ints, trained_until: int
) -> tuple[pd.Series, float]:
    """A turbine's residual over the fleet's after its training, and the limit that training sets."""
    excess = (residual - fleet).dropna()
    limit = alarm_limit(excess[excess.index.isin(sound_days)].to_numpy())
    return excess[excess.index >= trained_until], limit
