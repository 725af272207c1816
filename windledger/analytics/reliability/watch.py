"""Signals that call for a look: a turbine that fails more than its fleet, a rate that has risen."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from windledger.analytics.arrays import Floats, Ints

# The alarm is tuned to a doubling, and sounds when its log-likelihood ratio reaches this.
ALARM_THRESHOLD = 4.0


@dataclass(frozen=True)
class Alarm:
    """Raised by failure number `raised_at`, from 0, on evidence that began with `since`."""

    since: int
    raised_at: int
    active: bool


def excess_p_values(failures: Ints, exposure_years: Floats) -> Floats:
    """For each turbine, the binomial chance of so many of the fleet's failures if all were alike.

    Exposure is in turbine-years. Holm's adjustment allows for every turbine being tested.
    """
    raw = bdtrc(failures - 1, int(failures.sum()), exposure_years / exposure_years.sum())
    order = np.argsort(raw)
    adjusted = np.empty(len(raw))
    adjusted[order] = np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1)).clip(0, 1)
    return adjusted


def rate_alarms(failure_years: Floats, total_years: float, assumed_rate: float) -> list[Alarm]:
    """The alarms of Page's sequential CUSUM for a rate of twice `assumed_rate` per turbine-year.

    `failure_years` is the cumulative exposure at each failure and `total_years` the whole, both in
    turbine-years. The sum is capped at the threshold, and an alarm stays active until it is back at
    zero.
    """
    alarms: list[Alarm] = []
    level, before, since, raised = 0.0, 0.0, 0, None
    for index, now in enumerate([*failure_years.tolist(), total_years]):
        level -= assumed_rate * (now - before)
        before = now
        if level <= 0:
            if raised is not None:
                alarms.append(Alarm(since, raised, active=False))
            level, since, raised = 0.0, index, None
        if index < len(failure_years):
            level = min(level + math.log(2), ALARM_THRESHOLD)
            if level >= ALARM_THRESHOLD and raised is None:
                raised = index
    return alarms if raised is None else [*alarms, Alarm(since, raised, active=True)]
