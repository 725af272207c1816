"""Normal-behaviour models of daily temperatures, and an EWMA alarm on what they miss."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.energy.rollups import SLOT_S
from windledger.analytics.neighbours import median_of_others
from windledger.config.times import DAY_S, HOUR_S

FEWEST_TRAINING_DAYS = 60
# The average forgets over about ten days. It alarms at six of its own deviations in training,
# and at 2 degrees at the least; the alarm ends at half of that.
WEIGHT, DEVIATIONS, LEAST_RISE_C = 0.1, 6.0, 2.0
UNHEALTHY_BEFORE_S, UNHEALTHY_AFTER_S = 60 * DAY_S, 14 * DAY_S
_NEW_LEVEL_DAYS = 30
# Below this share of rated power a turbine starts and stops, and its temperatures follow no load.
LOADED_SHARE = 0.05
_POWER_BENDS, _WARM_AIR_C, _LAGS_H = (0.25, 0.5, 0.75), 20.0, (1, 4)
_FEWEST_DAYS_OF_A_CAUSE = 10


@dataclass(frozen=True)
class Episode:
    """An alarm from one day to another; `active` if it lasts to the end of the data."""

    since: int
    until: int
    peak_c: float
    active: bool


def causes(power: Floats, speed: Floats, air_c: Floats) -> dict[str, Floats]:
    """Regressors of a temperature's normal-behaviour model, each as turbines x ten-minute slots.

    Power and rotor speed are shares of rated. The bends follow fans and valves that switch in, and the
    lags a part that is slow to warm up.
    """
    terms = {"power": power, "power squared": power**2, "speed": speed, "air": air_c}
    terms |= {f"bend at {knot}": (power - knot).clip(0) for knot in _POWER_BENDS}
    terms |= {"bend in air": (air_c - _WARM_AIR_C).clip(0), "bend in both": air_c * power}
    load = np.nan_to_num(power).clip(0)
    for name, heat in {"running": (load > LOADED_SHARE) * 1.0, "losses": load**2}.items():
        for hours in _LAGS_H:
            terms[f"lag of {name}, {hours} h"] = lagged(heat, hours)
    return terms


def lagged(values: Floats, hours: float) -> Floats:
    """Each row of ten-minute values through a first-order lag with a time constant of so many `hours`.

    The lag starts settled at the row's first value.
    """
    weight = -np.expm1(-SLOT_S / HOUR_S / hours)
    return np.asarray(pd.DataFrame(values.T).ewm(alpha=weight, adjust=False).mean()).T


def healthy(days: Ints, trained_until: int, repairs: Ints) -> Mask:
    """Which days are for training, less those around a repair that was known when training ended.

    That is from 60 days before it to 14 days after. All times are in epoch seconds.
    """
    apart = days[:, None] - repairs[repairs < trained_until]
    return np.asarray(
        (days < trained_until)
        & ~((apart > -UNHEALTHY_BEFORE_S) & (apart < UNHEALTHY_AFTER_S)).any(axis=1)
    )


def residuals(features: Floats, temperature_c: Floats, training: Mask) -> Floats | None:
    """Measured less expected temperature in C, by least squares on the training days; None for too few.

    A feature that half of those days lack is left out, and so is one that hardly any of them shows.
    """
    seen = features[training & np.isfinite(temperature_c)]
    usable = 2 * np.isfinite(seen).sum(axis=0) > len(seen)
    usable &= (np.abs(seen) > 0).sum(axis=0) >= _FEWEST_DAYS_OF_A_CAUSE
    terms = np.column_stack([np.ones(len(features)), features[:, usable]])
    rows = training & np.isfinite(terms.sum(axis=1) + temperature_c)
    if rows.sum() < FEWEST_TRAINING_DAYS:
        return None
    return np.asarray(
        temperature_c - terms @ np.linalg.lstsq(terms[rows], temperature_c[rows], rcond=1e-10)[0]
    )


def fleet_residual(table: pd.DataFrame) -> pd.DataFrame:
    """Median of the other turbines' residuals in C, by day and turbine: what all share, as in a heat wave.

    It is 0 where fewer than three turbines have a value.
    """
    return pd.DataFrame(median_of_others(table.to_numpy(float)), table.index, table.columns).where(
        table.count(axis=1) >= 3, 0
    )


def smoothed(days: Ints, excess_c: Floats, repairs: Ints, renewals: Ints) -> Floats:
    """Exponentially weighted moving average (EWMA) of the daily excess temperature, in C.

    A repair starts it afresh, and a new part's first 30 days set its own level. Times are in epoch seconds.
    """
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
    """Alarm limit in C: six standard deviations of the EWMA of the healthy days' excess, and at least 2."""
    none = np.empty(0, np.int64)
    return max(
        LEAST_RISE_C,
        DEVIATIONS * float(smoothed(np.arange(len(excess_c)), excess_c, none, none).std()),
    )


def episodes(days: Ints, level_c: Floats, limit_c: float) -> list[Episode]:
    """The alarms of a smoothed temperature, each from passing the limit until it falls below half of it.

    `days` are in epoch seconds.
    """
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
    """A turbine's residual over the fleet's after its training, and the alarm limit that training sets.

    Residuals and the limit are in C, and times in epoch seconds.
    """
    excess = (residual - fleet).dropna()
    limit = alarm_limit(excess[excess.index.isin(sound_days)].to_numpy())
    return excess[excess.index >= trained_until], limit
