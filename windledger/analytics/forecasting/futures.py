"""The estimate as plain data, and the futures that both forecast methods draw from it.

The lesser repairs of one class form a pool, and so do the replacements of one main component. A pool's
rate is estimated from all its failures together. A Dirichlet draw then shares it among the names
that the log has for them (the Bayesian bootstrap; Rubin 1981).
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.forecasting.counts import YEARS, Counts, stream
from windledger.analytics.forecasting.frequent import (
    DRIFT_SD,
    EXTRA,
    YEAR_SD,
    FrequentFit,
    draw_frequent,
    explanation_weights,
    fit_frequent,
)
from windledger.analytics.forecasting.hazards import Lives
from windledger.analytics.forecasting.main_components import (
    PartFit,
    chance_not_kept,
    draw_rates,
    fit_parts,
)
from windledger.analytics.forecasting.prices import PriceTrend, price_levels
from windledger.analytics.reliability.posterior import Gamma

# Degrees of freedom of the doubt about the scatter of prices, which gives log prices a t tail.
_TAIL_FREEDOM = 8
PRICE_RISE = "how fast prices rise"
REPLACEMENT_RATE = "how often replacement repairs come"
_DRAWS_FOR_MEANS = 4000


@dataclass(frozen=True)
class Pool:
    """`weights` has each repair's own failures plus its part of the prior, by its name.

    A `stated` prior comes from the plan, the generic table or the fleet. A pool is `unlisted` if
    neither a maintenance log nor the settings name any replacement. Replacements have `lives`.
    """

    name: str
    counts: Counts
    weights: dict[str, float]
    stated: bool = False
    unlisted: bool = False
    lives: Lives | None = None

    def credibility(self, repair: str, failures: int) -> float:
        """How much of a repair's rate rests on the record, and not on the prior."""
        years = sum(self.counts.exposure)
        of_level = years / (years + self.counts.prior_years or 1)
        return of_level if self.stated else of_level * failures / self.weights[repair]


@dataclass(frozen=True)
class Outlook:
    """`turbines` has each one's rate over the fleet's. `trended` prices rise with the `trend`."""

    pools: list[Pool] = field(default_factory=list)
    turbines: dict[str, float] = field(default_factory=dict)
    trend: PriceTrend = field(default_factory=PriceTrend)
    trended: list[str] = field(default_factory=list)


class Futures:
    """Replications of the last year and the YEARS ahead. More replications keep the first ones.

    `rates` are by pool, per turbine-year of exposure. `tails` multiply the log scatter of prices.
    """

    def __init__(self, outlook: Outlook, count: int, seed: int) -> None:
        self._count, self._seed = count, seed
        self._pools = {name: pool for pool in outlook.pools for name in pool.weights}
        self._shares: dict[str, Floats] = {}
        common = stream(seed, "years").standard_normal((count, YEARS + 1))
        fits = _frequent_fits(outlook)
        self.rates = {
            name: draw_frequent(fit, explanation_weights(fit, [*fits.values()]), common, seed, name)
            for name, fit in fits.items()
        }
        self._frequent, self._relative = list(fits), dict.fromkeys(fits, outlook.turbines)
        if parts := part_fits(outlook):
            first = parts[0][0]
            not_kept = chance_not_kept(sum(first.counts.exposure)) * first.unlisted
            drawn = draw_rates([fit for *_, fit in parts], common, not_kept, seed)
            for (pool, lives, fit), rates in zip(parts, drawn, strict=True):
                if pool.weights:
                    self.rates[pool.name] = rates / lives.uptime
                    self._relative[pool.name] = dict(
                        zip(lives.turbines, fit.ahead.relative, strict=True)
                    )
        self._prices = price_levels(outlook.trend, count, seed)
        self.tails = np.sqrt(
            (_TAIL_FREEDOM - 2) / stream(seed, "tails").chisquare(_TAIL_FREEDOM, count)
        )

    def __contains__(self, repair: str) -> bool:
        return repair in self._pools

    def of(self, repair: str) -> Floats:
        """One repair's failures per turbine-year, as replications x years: its share of its pool's."""
        pool = self._pools[repair]
        if repair not in self._shares:
            sizes = {name: weight / pool.counts.dispersion for name, weight in pool.weights.items()}
            draws = {
                n: stream(self._seed, n, "share").standard_gamma(s, self._count) + 1e-300
                for n, s in sizes.items()
            }
            total = sum(draws.values())
            self._shares |= {name: own / total for name, own in draws.items()}
        return np.asarray(self.rates[pool.name] * self._shares[repair][:, None])

    def by_turbine(self, repair: str, turbines: Iterable[str]) -> Floats:
        """Each turbine's rate of a repair over the fleet's."""
        own = self._relative[self._pools[repair].name]
        return np.array([own.get(name, 1.0) for name in turbines])

    def doubts(self, years: int = YEARS) -> dict[str, Floats]:
        """Each replication's uncertain inputs over the first years, under their names in words."""
        ahead = slice(1, years + 1)
        found: dict[str, Floats] = {}
        for name, rates in self.rates.items():
            words = f"how often {name} repairs come" if name in self._frequent else REPLACEMENT_RATE
            found[words] = found.get(words, 0) + rates[:, ahead].mean(axis=1)
        return found | {PRICE_RISE: self._prices[:, ahead].mean(axis=1)}


def mean_rates(outlook: Outlook) -> dict[str, Gamma]:
    """Each repair's mean rate per turbine-year over the YEARS ahead, as a gamma with its variance."""
    rates, found = Futures(outlook, _DRAWS_FOR_MEANS, 0).rates, {}
    for pool in (pool for pool in outlook.pools if pool.weights):
        level, total = rates[pool.name][:, 1:].mean(axis=1), sum(pool.weights.values())
        mean = max(float(level.mean()), 1e-9)
        for name, weight in pool.weights.items():
            of_share = (total - weight) / weight / (total / pool.counts.dispersion + 1)
            variance = (1 + level.var() / mean**2) * (1 + of_share) - 1
            shape = 1 / max(float(variance), 1e-4)
            found[name] = Gamma(shape, shape / (mean * weight / total))
    return found


def explanation_chances(outlook: Outlook) -> dict[str, float]:
    """How likely each explanation is after the record has been seen."""
    chances = {}
    if fits := _frequent_fits(outlook):
        weights = _farm_wide(fits)
        chances = {
            "teething": float(weights @ (EXTRA > 0)),
            "good and bad years": float(weights @ (YEAR_SD.min() < YEAR_SD)),
            "a drifting rate": float(weights @ (DRIFT_SD.min() < DRIFT_SD)),
        }
    if parts := [fit for pool, _, fit in part_fits(outlook) if pool.weights]:
        first, last = (sum(fit.ahead.steady[:, year] for fit in parts) for year in (0, -1))
        chances["wear of main parts"] = float(np.mean(last > 1.1 * first))
        chances["a serial defect, past or running"] = float(
            np.any([f.had_defect for f in parts], 0).mean()
        )
    return chances


def part_fits(outlook: Outlook) -> list[tuple[Pool, Lives, PartFit]]:
    """Each pool of replacements, with its lives and its posterior."""
    pools = [(pool, pool.lives) for pool in outlook.pools if pool.lives]
    fits = fit_parts(tuple(lives for _, lives in pools)) if pools else []
    return [(*pair, fit) for pair, fit in zip(pools, fits, strict=True)]


def _frequent_fits(outlook: Outlook) -> dict[str, FrequentFit]:
    return {pool.name: fit_frequent(pool.counts) for pool in outlook.pools if not pool.lives}


def _farm_wide(fits: dict[str, FrequentFit]) -> Floats:
    """The chance of each explanation for the frequent pool with the most failures."""
    busiest = max(fits.values(), key=lambda fit: sum(fit.counts.failures), default=None)
    return explanation_weights(busiest, [*fits.values()])
