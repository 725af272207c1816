"""The rate of frequent repairs, averaged over good and bad years, drift and teething.

Yearly counts are Poisson. Their log rate is a level, a year effect and a drift that reverts
(Ornstein-Uhlenbeck). The level is integrated out exactly, and the rest by Laplace's method
(Rasmussen and Williams 2006, section 3.4), once for each explanation on a grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.forecasting.counts import (
    YEARS,
    Counts,
    normalised,
    pick,
    stream,
    teething,
)

# Each size with its prior chance. The first two are standard deviations of the log rate.
_YEAR_EFFECTS = {0.04: 0.3, 0.12: 0.3, 0.22: 0.25, 0.4: 0.15}
_DRIFTS = {0.03: 0.45, 0.15: 0.35, 0.4: 0.2}
# The extra rate at commissioning, as a multiple, and the years in which it falls by 1/e.
_TEETHING = {(0.0, 1.0): 0.52} | dict.fromkeys(product((1.0, 2.5, 4.5), (0.5, 1.2)), 0.08)
_DRIFT_YEARS = 5.0
_GRID = list(product(_YEAR_EFFECTS.items(), _DRIFTS.items(), _TEETHING.items()))
YEAR_SD, DRIFT_SD, EXTRA, DECAY = np.array([(y[0], d[0], *t[0]) for y, d, t in _GRID]).T
_LOG_PRIOR = np.log([y[1] * d[1] * t[1] for y, d, t in _GRID])


@dataclass(frozen=True)
class FrequentFit:
    """For each explanation: how well it fits, and the normal posterior of the log deviations.

    `mean` and `root`, a Cholesky factor, are over the years of the record and those ahead.
    """

    counts: Counts
    log_likelihood: Floats
    shape: Floats
    mean: Floats
    root: Floats


@lru_cache(maxsize=32)
def fit_frequent(counts: Counts) -> FrequentFit:
    """The posterior of the yearly log rates under every explanation of the grid.

    It is found by Laplace's method (Rasmussen and Williams 2006, section 3.4).
    """
    past, times = len(counts.failures), counts.starts
    shape = teething(counts.age + times, EXTRA[:, None], DECAY[:, None])
    if not any(counts.exposure):
        shape = np.ones(shape.shape)  # a stated rate with no record is taken at its word
    lags = np.exp(-np.abs(times[:, None] - times) / _DRIFT_YEARS)
    prior = YEAR_SD[:, None, None] ** 2 * np.eye(len(times)) + DRIFT_SD[:, None, None] ** 2 * lags
    precision, centre = np.linalg.inv(prior), -(YEAR_SD**2 + DRIFT_SD**2)[:, None] / 2
    seen = np.pad(counts.failures, (0, YEARS)) / counts.dispersion
    exposure = np.pad(counts.exposure, (0, YEARS)) / counts.dispersion * shape
    total, deviation = seen.sum() + counts.prior_failures, centre + np.zeros(len(times))
    for _ in range(30):
        weight = exposure * np.exp(deviation)
        years = weight.sum(axis=1, keepdims=True) + counts.prior_years
        share = weight / years
        pull = np.einsum("eij,ej->ei", precision, deviation - centre)
        curve = precision + total * share[:, None] * (np.eye(len(times)) - share[:, :, None])
        step = np.linalg.solve(curve, (seen - total * share - pull)[..., None])[..., 0]
        if np.abs(step).max() < 1e-4:
            break
        deviation = deviation + step / np.abs(step).max(axis=1, keepdims=True).clip(1)
    fit = (deviation + np.log(shape))[:, :past] @ seen[:past] - total * np.log(years[:, 0])
    penalty = ((deviation - centre) * pull).sum(axis=1) + np.linalg.slogdet(prior @ curve)[1]
    root = np.linalg.cholesky(np.linalg.inv(curve))
    return FrequentFit(counts, fit - penalty / 2, shape, deviation, root)


def explanation_weights(own: FrequentFit | None, fits: Sequence[FrequentFit]) -> Floats:
    """The posterior chance of each explanation for one pool of repairs.

    The farm's other repairs count half, since they may differ.
    """
    fitting = sum((1.0 if fit is own else 0.5) * fit.log_likelihood for fit in fits)
    return normalised(_LOG_PRIOR + fitting)


def draw_frequent(
    fit: FrequentFit, weights: Floats, common: Floats, seed: int, name: str
) -> Floats:
    """Failures per turbine-year, as replications x (the last year and the YEARS ahead).

    `common` are standard normals for those years, which make a bad year bad for all repairs.
    """
    counts, count = fit.counts, len(common)
    past = len(counts.failures)
    chosen = pick(weights, stream(seed, name, "explanation").random(count))
    noise = stream(seed, name, "years").standard_normal((count, past + YEARS))
    noise[:, past:] = (noise[:, past:] + common[:, 1:]) / np.sqrt(2)
    path = np.empty(noise.shape)
    order = np.argsort(chosen)
    for rows in np.split(order, np.flatnonzero(np.diff(chosen[order])) + 1):
        index = chosen[rows[0]]
        path[rows] = fit.shape[index] * np.exp(fit.mean[index] + noise[rows] @ fit.root[index].T)
    failures = sum(counts.failures) / counts.dispersion + counts.prior_failures
    years = path[:, :past] @ np.array(counts.exposure) / counts.dispersion + counts.prior_years
    level = stream(seed, name, "level").standard_gamma(failures, count) / years
    rates = level[:, None] * path[:, past - 1 :]
    if counts.dispersion > 1:
        # Repeats scatter a year's count more than Poisson does. This factor adds that much.
        size = (rates * counts.turbines / (counts.dispersion - 1)).clip(1e-6)
        rates = rates * stream(seed, name, "repeats").standard_gamma(size) / size
    return np.asarray(rates)
