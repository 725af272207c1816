"""Adding several farms' replications, so that they share only what the farms do.

Each farm keeps its own distribution. A Gaussian copula (Nelsen 2006, chapter 2) decides which of its
replications meets which of the others'.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.forecasting.counts import stream

REPLICATIONS = 4000
# Yearly changes in the costs of one US utility's plants correlate by so much.
_OF_ONE_OWNER = 0.08


@dataclass(frozen=True)
class Cause:
    """An uncertain input's `draws` for one farm, with the `shares` of it that others have too."""

    draws: Floats
    shares: Mapping[str, float]


def ranks(costs: Floats, causes: Iterable[Cause], farm: str, seed: int) -> Floats:
    """For each joint replication and column, the share of a farm's own replications that cost less.

    `costs` are its own replications x columns. Farms with one `seed` meet the same shared causes.
    """
    explained = defaultdict[str, Floats](lambda: np.zeros(costs.shape[1]))
    centred = costs - costs.mean(axis=0)
    for cause in (cause for cause in causes if cause.draws.std() > 1e-12):
        scores = (cause.draws - cause.draws.mean()) / cause.draws.std()
        squared = (scores @ centred / len(scores) / centred.std(axis=0).clip(1e-12)) ** 2
        for name, share in cause.shares.items():
            explained[name] += share * squared
    known = sum(explained.values(), np.zeros(costs.shape[1]))
    rest = (1 - known).clip(0)
    parts = {
        "own " + farm: rest * (1 - _OF_ONE_OWNER),
        "the owner": rest * _OF_ONE_OWNER,
        **explained,
    }
    scores = sum(
        stream(seed, "portfolio", name).standard_normal((REPLICATIONS, 1)) * np.sqrt(variance)
        for name, variance in parts.items()
    )
    order = np.argsort(np.argsort(scores, axis=0), axis=0)
    return np.asarray((order + 0.5) / REPLICATIONS)


def placed(costs: Floats, places: Floats) -> Floats:
    """A farm's replications x columns as the joint replications have them, by one column of `ranks`."""
    return np.asarray(np.sort(costs, axis=0)[(places[:, 0] * len(costs)).astype(int)], float)
