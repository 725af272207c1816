"""Which uncertain inputs make a forecast's band wide."""

from collections.abc import Mapping

import numpy as np

from windledger.analytics.arrays import Floats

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
