"""How well a forecast foretold what happened."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from windledger.analytics.arrays import Floats
from windledger.analytics.forecasting.distribution import summarise


@dataclass(frozen=True)
class Score:
    """`percentile` is where the actual value fell among the draws."""

    mean: float
    p10: float
    p50: float
    p90: float
    actual: float
    percentile: float
    within_band: bool
    crps: float


def crps(draws: Floats, actual: float) -> float:
    """The continuous ranked probability score in the unit of the draws. Lower is better.

    It is computed in its energy form (Gneiting and Raftery 2007).
    """
    count = len(draws)
    spread = (2 * np.arange(count) - count + 1) @ np.sort(draws) / count**2
    return float(np.abs(draws - actual).mean() - spread)


def score(draws: Floats, actual: float) -> Score:
    """A forecast's draws beside what happened. A tie counts half towards the percentile."""
    band = summarise(draws)
    percentile = float(np.mean(draws < actual) + np.mean(draws == actual) / 2)
    within = bool(band.p10 <= actual <= band.p90)
    return Score(
        band.mean,
        band.p10,
        band.p50,
        band.p90,
        float(actual),
        percentile,
        within,
        crps(draws, actual),
    )


QUANTILES = (0.1, 0.5, 0.9)


def pinball(quantiles: Sequence[float], actual: float) -> float:
    """The mean quantile loss of P10, P50 and P90, in their unit (Koenker and Bassett 1978)."""
    misses = actual - np.asarray(quantiles)
    return float(
        np.maximum(np.multiply(QUANTILES, misses), np.subtract(QUANTILES, 1) * misses).mean()
    )


def naive_budget(past_years: Sequence[float], years: int) -> list[float]:
    """P10, P50 and P90 of a sum of so many years, if each is like the past ones.

    It is Student's prediction interval (Hahn and Meeker 1991, section 4.7). One year has no band.
    """
    count, middle = len(past_years), years * float(np.mean(past_years))
    if count < 2:
        return [middle] * 3
    half = float(
        stdtrit(count - 1, 0.9) * np.std(past_years, ddof=1) * math.sqrt(years + years**2 / count)
    )
    return [max(0.0, middle - half), middle, middle + half]
