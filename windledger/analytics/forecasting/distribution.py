"""Replications summed up as a mean and percentiles."""

import math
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
    """The distribution of one value over the replications."""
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
    """From each replication's difference, with Student's paired interval (Law 2015, chapter 10)."""
    found = summarise(draws)
    half = (
        float(stdtrit(len(draws) - 1, 0.975)) * found.error if found.error is not None else math.inf
    )
    return Difference(found.mean, found.mean - half, found.mean + half, found.p10, found.p90)
