"""Replications summed up: their mean and percentiles, differences, and what drives their spread."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from windledger.analytics.arrays import Floats


@dataclass(frozen=True)
class Distribution:
    """`p10` is the low value. `error` is the standard error of the mean."""

    mean: float
    p10: float
    p50: float
    p90: float
    error: float | None


def summarise(draws: Floats) -> Distribution:
    """The mean, P10, P50, P90 and the mean's standard error of some draws, in their unit."""
    p10, p50, p90 = np.percentile(draws, [10, 50, 90]).tolist()
    error = float(draws.std(ddof=1) / np.sqrt(len(draws))) if len(draws) > 1 else None
    return Distribution(float(draws.mean()), p10, p50, p90, error)


@dataclass(frozen=True)
class Difference:
    """Alternative less baseline: the mean with its 95% interval, and the spread of single futures."""

    mean: float
    lower: float
    upper: float
    p10: float
    p90: float


def paired_difference(draws: Floats) -> Difference:
    """The mean of each replication's difference, in its unit, with a 95% interval.

    That is Student's paired interval (Law 2015, chapter 10).
    """
    found = summarise(draws)
    half = (
        float(stdtrit(len(draws) - 1, 0.975)) * found.error if found.error is not None else math.inf
    )
    return Difference(found.mean, found.mean - half, found.mean + half, found.p10, found.p90)


_FEWEST_FOR_DRIVERS = 100


def variance_shares(cost: Floats, inputs: Mapping[str, Floats]) -> dict[str, float] | None:
    """The share of the cost's variance that each input clearly explains; None if it cannot be told.

    For independent inputs the squared correlations add up (Saltelli and others 2008, chapter 1).
    """
    if len(cost) < _FEWEST_FOR_DRIVERS or cost.std() < 1e-6:
        return None
    varying = {name: draws for name, draws in inputs.items() if draws.std() > 1e-12}
    shares = {name: float(np.corrcoef(draws, cost)[0, 1] ** 2) for name, draws in varying.items()}
    least = max(0.005, 9 / len(cost))  # three standard errors clear of no link at all
    return {name: share for name, share in shares.items() if share > least}
