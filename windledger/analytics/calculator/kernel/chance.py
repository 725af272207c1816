"""Random numbers that depend only on what they are for.

The n-th failure of a part draws the same numbers whatever else happens on the farm, on any core.
That is what lets two strategies be compared on the same luck.
"""

import math
from enum import IntEnum

import numpy as np

from windledger.analytics.compiling import step


class Draw(IntEnum):
    """What a number is for. A lognormal one takes the next as well."""

    LIFE, FORESEEN, OTHER, WARNED, WARNED_WHEN = range(5)
    HOURS, PARTS = 6, 8


@step
def _mixed(state: np.uint64, number: int) -> np.uint64:
    """SplitMix64's finaliser."""
    z = state + np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@step
def uniform(seed: int, key: int, asset: int, turn: int, purpose: int) -> float:
    """A number strictly between 0 and 1."""
    bits = _mixed(_mixed(_mixed(np.uint64(seed), key), asset), turn * 16 + purpose)
    return (float(bits >> np.uint64(12)) + 0.5) / 2.0**52


@step
def scatter(sigma: float, seed: int, key: int, asset: int, turn: int, purpose: int) -> float:
    """A lognormal factor with mean 1."""
    if sigma == 0:
        return 1.0
    radius = math.sqrt(-2 * math.log(uniform(seed, key, asset, turn, purpose)))
    normal = radius * math.cos(2 * math.pi * uniform(seed, key, asset, turn, purpose + 1))
    return math.exp(sigma * normal - sigma**2 / 2)
