"""The draws of the quick method: how many repairs fall between some edges, and what they cost.

Edges and other times are years from today.
"""

import math

import numpy as np

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.forecasting.counts import YEARS, pick, stream
from windledger.config.times import DAY_S, YEAR_S
from windledger.config.work import Failure, Warned

_FEWEST_TO_MATCH = 2000


def monthly_failures(
    rates: Floats, exposure: Floats, year: Ints, rng: np.random.Generator
) -> Floats:
    """Poisson counts as replications x months, at `rates` a turbine-year as replications x years.

    `exposure` is each month's in turbine-years, and `year` its column of the rates.
    """
    found = np.zeros((len(rates), len(year)))
    for column in np.unique(year[exposure > 0]):
        months = np.flatnonzero(year == column)
        whole = exposure[months].sum()
        if rates[:, column].mean() * whole > len(months) / 2:
            found[:, months] = rng.poisson(rates[:, column, None] * exposure[months])
            continue
        # Where most months have no failure, it is far quicker to draw a month for each failure.
        rows = np.repeat(np.arange(len(rates)), rng.poisson(rates[:, column] * whole))
        np.add.at(found, (rows, months[pick(exposure[months] / whole, rng.random(len(rows)))]), 1)
    return found


def matched_means(draws: Floats, expected: Floats, year: Ints) -> Floats:
    """Replications x months, scaled so that each year has its `expected` mean (moment matching).

    Too few replications are left as they are.
    """
    if len(draws) < _FEWEST_TO_MATCH:
        return draws
    drawn = np.bincount(year, draws.mean(axis=0))
    factors = np.divide(np.bincount(year, expected), drawn, np.ones(len(drawn)), where=drawn > 0)
    return np.asarray(draws * factors.clip(0.7, 1.4)[year])


def repair_costs(
    failures: Floats, spread: float, tails: Floats, rng: np.random.Generator
) -> Floats:
    """The cost of so many repairs in units of their mean, with lognormal scatter between jobs.

    A sum of lognormals is taken as the lognormal with its mean and variance (Fenton 1960).
    """
    if not spread:
        return failures
    cells = np.flatnonzero(failures > 0)
    count, of_one = failures.take(cells), np.expm1((math.log1p(spread**2) * tails**2).clip(max=6))
    variance = np.log1p(of_one.take(cells // failures.shape[1]) / count)
    costs = np.zeros(failures.shape)
    costs.put(
        cells, count * np.exp(np.sqrt(variance) * rng.standard_normal(len(count)) - variance / 2)
    )
    return costs


def doubt(error: float, count: int, rng: np.random.Generator) -> Floats:
    """So many gamma factors with mean 1, whose standard deviation is `error`."""
    return rng.gamma(error**-2, error**2, count) if error > 1e-6 else np.ones(count)


def shared_factor(error: float, count: int, seed: int) -> Floats:
    """Lognormal factors with mean 1 and this standard deviation, which prices have in common."""
    sd = math.sqrt(math.log1p(error**2))
    return np.exp(sd * stream(seed, "shared prices").standard_normal(count) - sd**2 / 2)


def years_in_service(service: Floats, edges: Floats) -> Floats:
    """The years that each turbine serves between each two `edges`, as turbines x months.

    `service` has each turbine's first and last time in service.
    """
    return np.diff(edges.clip(service[:, :1], service[:, 1:]))


def warned_failures(
    failure: Failure, rate: Floats, edges: Floats, rng: np.random.Generator
) -> Floats:
    """The failures that warnings add, as replications x months, at a constant `rate` a year.

    They are those that come before the next failure would have come anyway.
    """
    added = np.zeros((len(rate), len(edges) - 1))
    for warning in failure.warned.values():
        time = rng.uniform(warning.from_days, warning.until_days, len(rate)) * DAY_S / YEAR_S
        comes = (rng.random(len(rate)) < warning.probability * np.exp(-rate * time)) & (
            time < edges[-1]
        )
        added[comes, np.searchsorted(edges, time[comes], "right") - 1] += 1
    return added


def added_by_warning(warning: Warned, rate: float) -> float:
    """The mean of those failures for one warning."""
    years = np.linspace(warning.from_days, warning.until_days, 201) * DAY_S / YEAR_S
    return warning.probability * float(np.mean(np.exp(-rate * years) * (years < YEARS)))


def ageing_failures(
    failure: Failure,
    names: list[str],
    service: Floats,
    edges: Floats,
    count: int,
    rng: np.random.Generator,
) -> Floats:
    """Repairs that do not renew an ageing part, as replications x months, by the simulator's Weibull law.

    The time before today, of which a part's age says nothing, takes the first year's mean.
    """
    scale, shape = failure.life_years or 1.0, failure.shape
    level = (failure.rate or 0) * scale * doubt(failure.rate_error, count, rng)[:, None]
    age = np.array([failure.ages_years.get(name, 0.0) for name in names])
    wear = np.array([failure.wear.get(name, 1.0) for name in names])
    begins, ends = service[:, 0].clip(0), service[:, 1].clip(max=edges[-1])
    ages = age[:, None] + wear[:, None] * (
        edges.clip(begins[:, None], ends[:, None]) - begins[:, None]
    )
    expected = level * np.diff((ages.clip(0) / scale) ** shape).sum(axis=0)
    found = rng.poisson(expected) + warned_failures(failure, level[:, 0] / scale, edges, rng)
    before = edges[1:] <= 0
    yearly = found[:, ~before & (edges[1:] <= 1)].sum(axis=1).mean()
    found[:, before] = rng.poisson(yearly * np.diff(edges)[before], (count, before.sum()))
    return np.asarray(found)


def planned_counts(every_years: float | None, due: float | None, edges: Floats) -> Floats:
    """How often planned work falls between each two `edges`. Without a date it is spread evenly."""
    if due is None:
        return np.diff(edges) / (every_years or 1)
    dates = np.arange(due, edges[-1], every_years) if every_years else np.array([due])
    return np.diff(np.searchsorted(dates, edges)).astype(float)
