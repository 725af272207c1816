"""A failure record as yearly counts, with what repeats and bad turbines make of them."""

import zlib
from dataclasses import dataclass

import numpy as np

from windledger.analytics.arrays import Floats, Ints
from windledger.config.times import DAY_S

YEARS = 5
# Offers are compared over at most this many years. The rates of the last of the YEARS then go on.
MOST_YEARS = 15
# Orders for one failure come within this time of each other.
SAME_FAILURE_S = 35 * DAY_S


@dataclass(frozen=True)
class Counts:
    """Failures and turbine-years in each of the years before today, the last of which ends today.

    The level has a gamma prior of `prior_failures` in `prior_years`. `dispersion` is the variance
    of a count over its mean that comes from several orders for one failure. `age` is the turbines'
    mean age today, which counts from the record's start where their dates are not known.
    """

    failures: tuple[float, ...]
    exposure: tuple[float, ...]
    turbines: float
    age: float
    dispersion: float = 1.0
    prior_failures: float = 0.5
    prior_years: float = 0.0

    @property
    def starts(self) -> Floats:
        """When each year of the record and each of the YEARS ahead begins, in years from today."""
        return np.arange(-len(self.failures), YEARS, dtype=float)


def stream(seed: int, *purpose: str) -> np.random.Generator:
    """Random numbers that depend only on the seed and on what they are for."""
    return np.random.default_rng([seed, zlib.crc32("/".join(purpose).encode())])


def pick(weights: Floats, chances: Floats) -> Ints:
    """For each uniform chance, the index on which it falls among weights that add up to 1."""
    return np.searchsorted(np.cumsum(weights), chances).clip(max=len(weights) - 1)


def normalised(log_weights: Floats) -> Floats:
    """Weights that add up to 1, from their logarithms."""
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())


def teething(ages: Floats, extra: Floats, decay_years: Floats) -> Floats:
    """The factor on a rate in the year that begins at each age in years.

    It is that year's mean of 1 + extra * exp(-age / decay_years).
    """
    first, last = ages.clip(0), (ages + 1).clip(0.01)
    fading = np.exp(-first / decay_years) - np.exp(-last / decay_years)
    return np.asarray(1 + extra * decay_years * fading / (last - first))


def dispersion(turbines: Ints, times: Ints) -> float:
    """The variance of a count over its mean, as far as it comes from repeats on one turbine.

    It is 1 plus twice the excess of close pairs per failure (Cox and Isham 1980, section 2.5).
    Pairs that lie a little further apart show how many close ones chance alone would give. `times`
    are instants in seconds.
    """
    if len(times) < 2:
        return 1.0
    line = np.sort(turbines * (np.ptp(times) + 4 * SAME_FAILURE_S) + times)
    close, near = (
        (
            np.searchsorted(line, line + n * SAME_FAILURE_S, "right") - np.arange(1, len(line) + 1)
        ).sum()
        for n in (1, 3)
    )
    return float(1 + 2 * max(0, close - (near - close) / 2) / len(times))


def turbine_factors(failures: Floats, exposure: Floats, repeats: float = 1.0) -> Floats:
    """Each turbine's rate over the fleet's, shrunk by credibility (Buehlmann and Straub 1970).

    `exposure` may be in any unit of time, and `repeats` is the counts' dispersion.
    """
    expected = exposure * failures.sum() / max(exposure.sum(), 1e-9)
    seen = expected > 0
    if seen.sum() < 2:
        return np.ones(len(failures))
    excess = ((failures - expected)[seen] ** 2 / expected[seen]).sum() - repeats * (seen.sum() - 1)
    variance = max(0.0, excess / expected.sum()) / repeats
    return np.asarray((1 + variance * failures) / (1 + variance * expected))
