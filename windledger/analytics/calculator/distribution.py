"""Replications summed up as a mean and percentiles."""

from dataclasses import dataclass

import numpy as np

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
