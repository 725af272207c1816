"""A life put together from the years behind, the forecast, and an extrapolation."""

from dataclasses import dataclass, replace

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.economics.lifecycle import Life


@dataclass(frozen=True)
class Past:
    """For each year of operation, what its part before today came to."""

    om: Floats
    energy_mwh: Floats
    potential_mwh: Floats  # without stops
    # So much of `om` and of `potential_mwh` is not on record, and is only expected.
    unknown_om: Floats
    unknown_mwh: Floats


def share_between(years: int, start: float, end: float) -> Floats:
    """The share of each year of operation that lies between two ages in years."""
    return np.asarray(np.diff(np.arange(years + 1.0).clip(start, end)))


def ahead(draws: Floats, years: int, age: float, escalation: float = 0) -> Floats:
    """Replications x forecast years, laid on the years of operation from `age` in years on.

    Beyond the forecast, each replication goes on at its own mean of the last three years, which
    rises by the share `escalation` a year.
    """
    known = draws.shape[1]
    more = draws[:, -3:].mean(axis=1, keepdims=True) * (1 + escalation) ** np.arange(1, years + 1)
    weights = np.array([share_between(years, age + n, age + n + 1) for n in range(known + years)])
    return np.asarray(np.hstack([draws, more]) @ weights)


def bridge(plan: Life, windy: Life, available: Life, updated: Life) -> dict[str, float]:
    """The steps in money per MWh from the planned cost to the mean updated one, in this order."""
    means = [float(life.cost_per_mwh().mean()) for life in (plan, windy, available, updated)]
    return dict(zip(("wind", "availability", "om"), np.diff(means).tolist(), strict=True))


def carrying_on(life: Life, om: Floats, energy_mwh: Floats, age: float) -> Floats:
    """The levelised cost in money per MWh of the years after `age` alone.

    The investment is sunk, and dismantling comes anyway.
    """
    retrofits = life.retrofits * (np.arange(1, len(life.retrofits) + 1) > age)
    rest = replace(
        life,
        investment=0,
        ending=0,
        social=0 * om,
        retrofits=retrofits,
        om=om,
        energy_mwh=energy_mwh,
    )
    return rest.cost_per_mwh()


def wind_years(
    rng: np.random.Generator, error: float, scatter: float, replications: int, years: int
) -> Floats:
    """Each year's energy over the long-term mean, as replications x years.

    That mean's own `error` and the yearly `scatter` are standard deviations, as shares of it.
    """
    level = 1 + error * rng.standard_normal((replications, 1))
    return (level + scatter * rng.standard_normal((replications, years))).clip(0.1)
