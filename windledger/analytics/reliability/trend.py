"""Whether failures come faster or slower as time goes on."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr, ndtri

from windledger.analytics.arrays import Floats

FEWEST_FAILURES = 3
_SHAPES = (0.02, 50.0)


@dataclass(frozen=True)
class Laplace:
    """A score above 0 means that failures crowd towards the end. The p-value is two-sided."""

    score: float
    p_value: float


@dataclass(frozen=True)
class PowerLaw:
    """Expected failures by age t are (t / scale_years) ** shape; shape above 1 means wear."""

    shape: float
    shape_lower: float
    shape_upper: float
    scale_years: float


def laplace_test(failure_years: Floats, total_years: float) -> Laplace | None:
    """The Laplace test for a trend in a Poisson process; None for too few failures.

    `failure_years` is the cumulative exposure at each failure and `total_years` the whole, both in
    turbine-years.
    """
    if len(failure_years) < FEWEST_FAILURES:
        return None
    score = float((failure_years.mean() / total_years - 0.5) * math.sqrt(12 * len(failure_years)))
    return Laplace(score, float(2 * ndtr(-abs(score))))


def fit_power_law(ages: Floats, watched: Floats, confidence: float = 0.9) -> PowerLaw | None:
    """The maximum-likelihood power law, with profile-likelihood bounds on its shape.

    `ages` are those at failure, in years, and `watched` has a row `[from, to]` for each span of
    age that was observed. With turbines' ages this is the Crow-AMSAA model. With a span for each
    life of a part, ended by failure or not, it is the Weibull fit with censoring.
    """
    if len(ages) < FEWEST_FAILURES:
        return None
    unit = float(watched.max())
    # A failure on the very day of commissioning would otherwise send the shape to zero.
    log_ages = float(np.log(np.maximum(ages, 1 / 365) / unit).sum())

    with np.errstate(divide="ignore"):
        begins, ends = np.log(watched.T / unit, order="C")

    @cache
    def weight(shape: float) -> float:
        return float((np.exp(shape * ends) - np.exp(shape * begins)).sum())

    def cost(shape: float) -> float:
        return -(len(ages) * math.log(shape / weight(shape)) + (shape - 1) * log_ages)

    options = {"xatol": 1e-9}
    shape = float(minimize_scalar(cost, bounds=_SHAPES, method="bounded", options=options).x)
    if not _SHAPES[0] * 1.01 < shape < _SHAPES[1] * 0.99:
        return None
    limit = cost(shape) + float(ndtri((1 + confidence) / 2)) ** 2 / 2
    lower, upper = (_crossing(lambda s: cost(s) - limit, shape, edge) for edge in _SHAPES)
    return PowerLaw(shape, lower, upper, unit * (weight(shape) / len(ages)) ** (1 / shape))


def _crossing(excess: Callable[[float], float], inside: float, edge: float) -> float:
    return float(brentq(excess, inside, edge)) if excess(edge) > 0 else edge
