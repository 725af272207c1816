"""How well a forecast foretold what happened."""

from dataclasses import dataclass

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.calculator.distribution import summarise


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
    """The continuous ranked probability score, in its energy form (Gneiting and Raftery 2007)."""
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
