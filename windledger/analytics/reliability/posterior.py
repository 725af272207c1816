"""A component's record combined with a prior: a gamma distribution for each repair class."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from scipy.special import gammaincinv

from windledger.config.vocabulary import COUNTED_CLASSES, RESET, UNCLASSED

JEFFREYS_SHAPE = 0.5
# The generic table has zeros. No repair is impossible, so none is taken as rarer than this.
RATE_FLOOR = 0.001


@dataclass(frozen=True)
class Gamma:
    """A belief about a rate: as if `shape` failures had been seen in `years` turbine-years."""

    shape: float
    years: float

    @property
    def mean(self) -> float:
        """The mean rate in failures per turbine-year."""
        return self.shape / self.years

    def bounds(self, confidence: float) -> tuple[float, float]:
        """The central interval, in failures per turbine-year, that holds the rate with this probability."""
        tails = ((1 - confidence) / 2, (1 + confidence) / 2)
        lower, upper = (float(gammaincinv(self.shape, p)) / self.years for p in tails)
        return lower, upper


def posteriors(
    failures: Mapping[str, int],
    exposure_years: float,
    classes: Collection[str],
    assumed: Mapping[str, float] | float | None,
    prior_years: float,
) -> dict[str, Gamma]:
    """The rate of each repair class that has failed, is listed in `classes` or has a prior.

    `assumed` is a rate for each class, one for the whole component, or None for Jeffreys' prior; it
    weighs as much as `prior_years` of record. A prior for the whole component is shared among the
    classes as their failures are, so that listing more classes adds no risk. Rates are per
    turbine-year, and both spans of time are in turbine-years.
    """
    if assumed and failures.get(RESET):
        # Assumed rates are those of repairs, so resets rest on the record alone.
        repairs = {c: count for c, count in failures.items() if c != RESET}
        found = posteriors(repairs, exposure_years, classes, assumed, prior_years)
        return found | {RESET: Gamma(failures[RESET], exposure_years)}
    by_class = assumed if isinstance(assumed, Mapping) else {}
    present = [c for c in COUNTED_CLASSES if failures.get(c) or c in classes or c in by_class]
    present = present or [UNCLASSED]
    if by_class:
        return {
            c: Gamma(
                failures.get(c, 0) + max(by_class.get(c, 0), RATE_FLOOR) * prior_years,
                exposure_years + prior_years,
            )
            for c in present
        }
    weights = {c: failures.get(c, 0) + JEFFREYS_SHAPE / len(present) for c in present}
    if assumed is None or isinstance(assumed, Mapping):
        return {c: Gamma(weight, exposure_years) for c, weight in weights.items()}
    shape = sum(failures.values()) + assumed * prior_years
    return {
        c: Gamma(shape * weight / sum(weights.values()), exposure_years + prior_years)
        for c, weight in weights.items()
    }


def per_running_year(
    assumed: Mapping[str, float] | float | None, uptime: float
) -> dict[str, float] | float | None:
    """Rates per calendar year as rates per year of exposure, at an `uptime` that is a share of time."""
    if isinstance(assumed, Mapping):
        return {name: rate / uptime for name, rate in assumed.items()}
    return assumed / uptime if assumed else None


def pooled_rates(failures: Mapping[str, int], years: float) -> dict[str, float]:
    """Each class's posterior mean rate per turbine-year, from its failures in so many turbine-years.

    The prior is Jeffreys' (1946), for the whole component.
    """
    return {c: (n + JEFFREYS_SHAPE / len(failures)) / years for c, n in failures.items()}
