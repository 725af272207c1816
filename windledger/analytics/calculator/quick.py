"""The quick forecast: rates from their posteriors, Poisson counts, and a cost for each repair."""

import zlib
from dataclasses import dataclass

import numpy as np

from windledger.analytics.arrays import Floats

YEARS = 5


@dataclass(frozen=True)
class RepairRisk:
    """One component's repairs of one class.

    The rate is gamma with `shape` failures in `years` of exposure. One repair costs `cost` on
    average, None if unknown, with standard deviation `cost_spread` times that. The average itself
    is uncertain by `cost_error` times itself.
    """

    component: str
    repair_class: str
    shape: float
    years: float
    rate_origin: str
    cost: float | None
    cost_spread: float
    cost_error: float
    cost_origin: str


@dataclass(frozen=True)
class KnownCost:
    """A cost that does not depend on chance, for each of the years."""

    name: str
    type: str
    component: str | None
    by_year: list[float]


def repair_draws(
    risk: RepairRisk, exposure_years: Floats, replications: int, seed: int
) -> tuple[Floats, Floats]:
    """Failures and their cost, each as replications x years, given each year's fleet exposure.

    Each risk has a stream of its own, so that adding a component leaves the others' draws alone.
    """
    name = zlib.crc32(f"{risk.component}/{risk.repair_class}".encode())
    rng = np.random.default_rng([seed, name])
    rate = rng.gamma(risk.shape, 1 / risk.years, (replications, 1))
    failures = rng.poisson(rate * exposure_years).astype(float)
    units = failures
    if risk.cost_spread:
        units = rng.gamma(failures / risk.cost_spread**2, risk.cost_spread**2)
    if risk.cost_error:
        units = units * rng.gamma(risk.cost_error**-2, risk.cost_error**2, (replications, 1))
    return failures, units * (risk.cost or 0.0)


def planned_by_year(
    cost: float, every_years: float | None, due_in_years: float | None
) -> list[float]:
    """The cost of planned work in each year from now; without a date it is spread evenly."""
    if due_in_years is None:
        return [cost / (every_years or 1)] * YEARS
    dates = np.array([due_in_years])
    if every_years:
        first = due_in_years % every_years if due_in_years < 0 else due_in_years
        dates = np.arange(first, YEARS, every_years)
    return [cost * float(((dates >= y) & (dates < y + 1)).sum()) for y in range(YEARS)]
