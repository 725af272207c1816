"""The next years' cost from the past years' totals.

The log cost is a level plus a year's own noise. The level drifts, wanders, and now and then jumps,
as when a contract is renewed. It is a local level model (Durbin and Koopman 2012, chapter 2),
filtered once for each of many explanations, which are then weighed by how well they fit. A few
of them are of a steady ledger, which follows an index. Noise and moves have half their variance
taken off the log, so that the level is that of the mean cost, and only the drift changes it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.forecasting.counts import normalised, pick, stream
from windledger.analytics.forecasting.prices import PriceTrend

# Standard deviations of the log cost: a year's own noise, and a year's step of the level.
_PAIRS = list(product((0.03, 0.07, 0.13, 0.22, 0.4, 0.8), (0.02, 0.06, 0.12, 0.22)))
# The chance of each of those pairs, from `fit_chances` on US plants: see benchmarks/real_costs.py.
CHANCES = (
    *(0.0235, 0.1641, 0.0395, 0.0141),
    *(0.1145, 0.056, 0.0466, 0.0255),
    *(0.2442, 0.0445, 0.0159, 0.0347),
    *(0.0368, 0.0374, 0.0376, 0.0326),
    *(0.0047, 0.0047, 0.0047, 0.0043),
    *(0.0037, 0.0036, 0.0035, 0.0032),
)
USUAL_DRIFT = PriceTrend(0.006, 0.02)
# Jumps of the level and single odd years: how often they come in a year, and their size.
_JUMPS, _ODD_YEARS, _JUMP_SD = 0.08, 0.03, 0.6
# Our assumptions for a steady ledger: its pairs, the chance of each, its drift and its jumps' size.
_STEADY_PAIRS, _STEADY_CHANCES = [(0.005, 0.005), (0.015, 0.01)], (0.02, 0.02)
_STEADY_DRIFT, _STEADY_JUMP_SD = PriceTrend(0.02, 0.025), 0.2
NOISE, STEP = np.array(_PAIRS + _STEADY_PAIRS).T
_STEADY = np.arange(len(NOISE)) >= len(_PAIRS)
_JUMP_VARIANCE = np.where(_STEADY, _STEADY_JUMP_SD, _JUMP_SD) ** 2
# The added doubt about a year of which almost nothing is known. It is our assumption.
_PART_YEAR_SD = 0.4
_EXPLANATIONS_A_PAIR = 1000
# A year of credits, or of nothing, counts as this share of the mean year.
_FLOOR = 0.05
# Our assumptions: the share of a usual year from which a month's excess is a rare bill, and how
# much the next one may differ from those on record.
_RARE_BILL, _BILL_SPREAD = 0.3, 0.5


@dataclass(frozen=True)
class YearlyCosts:
    """Each year's middle in years from today, its cost, and the share of it that was on record.

    The rare large `bills` of those `years` are not in the costs.
    """

    times: list[float]
    costs: list[float]
    known: list[float]
    drift: PriceTrend = USUAL_DRIFT
    bills: list[float] = field(default_factory=list)
    years: float = 0.0


@dataclass(frozen=True)
class _Filtered:
    """For each explanation: its pair, its drift, the last level's mean and variance, and its fit."""

    pair: Ints
    drift: Floats
    level: Floats
    variance: Floats
    log_likelihood: Floats


def _moved(pair: Ints, years: float, rng: np.random.Generator) -> Floats:
    """The variance of the level's move in so many years."""
    jumps = rng.poisson(_JUMPS * years, pair.shape)
    return np.asarray(STEP[pair] ** 2 * years + _JUMP_VARIANCE[pair] * jumps)


def _odd(pair: Ints, rng: np.random.Generator) -> Floats:
    """The variance that is added to a year's noise if it is an odd one."""
    return np.asarray(_JUMP_VARIANCE[pair] * (rng.random(pair.shape) < _ODD_YEARS))


def _drifts(pair: Ints, given: PriceTrend, rng: np.random.Generator) -> Floats:
    """Each explanation's drift. A steady ledger finds its own, but does not overrule a stated one."""
    steady = _STEADY_DRIFT if given == USUAL_DRIFT else PriceTrend(given.rise)
    doubt = rng.standard_normal(len(pair))
    return np.where(
        _STEADY[pair], steady.rise + steady.error * doubt, given.rise + given.error * doubt
    )


def _filtered(past: YearlyCosts) -> _Filtered:
    rng, pair = stream(0, "explanations"), np.repeat(np.arange(len(NOISE)), _EXPLANATIONS_A_PAIR)
    count, costs = len(pair), np.array(past.costs)
    logs = np.log(costs.clip(_FLOOR * costs.clip(0).mean()))
    drift = _drifts(pair, past.drift, rng)

    def noise(known: float) -> Floats:
        odd = _odd(pair, rng)
        return np.asarray(NOISE[pair] ** 2 / known + odd + _PART_YEAR_SD**2 * (1 - known))

    # The first year's cost is the mean of the first level, and not its median.
    variance = noise(past.known[0])
    level, fit = logs[0] - variance / 2, np.zeros(count)
    for years, value, known in zip(np.diff(past.times), logs[1:], past.known[1:], strict=True):
        moved = _moved(pair, years, rng)
        level, variance = level + drift * years - moved / 2, variance + moved
        own = noise(known)
        miss, total = value + own / 2 - level, variance + own
        fit -= (miss**2 / total + np.log(total)) / 2
        level, variance = level + variance / total * miss, variance * own / total
    return _Filtered(pair, drift, level, variance, fit)


def draw_costs(
    past: YearlyCosts,
    middles: Floats,
    years: Floats,
    count: int,
    seed: int,
    chances: Sequence[float] = CHANCES,
) -> tuple[Floats, Floats]:
    """Replications x spans of the cost, and the factor in it by which it has drifted from today.

    A span has its middle in years from today, and weighs as so many `years`. Its noise is inverse
    Gaussian, whose sums are so too, and so a year scatters alike however it is cut into spans.
    Costs are in the currency of the `past`, whose level is filtered as in Durbin and Koopman (2012,
    chapter 2).
    """
    found = _filtered(past)
    weights = normalised(np.log([*chances, *_STEADY_CHANCES])[found.pair] + found.log_likelihood)
    chosen = pick(weights, stream(seed, "ledger", "explanation").random(count))
    pair, drift = found.pair[chosen, None], found.drift[chosen, None]
    doubt = np.sqrt(found.variance[chosen]) * stream(seed, "ledger", "level").standard_normal(count)
    level, before, costs = (found.level[chosen] + doubt)[:, None], past.times[-1], []
    # Each span has its own random numbers, so a longer horizon leaves the first years as they are.
    for number, (middle, weight) in enumerate(zip(middles.tolist(), years.tolist(), strict=True)):
        rng, passed = stream(seed, "ledger", str(number)), max(0.0, middle - before)
        moved = _moved(pair, passed, rng)
        level = (
            level + drift * passed - moved / 2 + np.sqrt(moved) * rng.standard_normal((count, 1))
        )
        noise = NOISE[pair] ** 2 + _odd(pair, rng)
        scatter = rng.wald(1.0, max(weight, 1e-4) / np.expm1(noise))
        costs.append(weight * np.exp(level) * scatter)
        before += passed
    drifted = np.exp(drift * middles)
    return np.hstack(costs) + drifted * _draw_bills(past, years, count, seed), drifted


def _draw_bills(past: YearlyCosts, years: Floats, count: int, seed: int) -> Floats | float:
    """Compound Poisson costs, at the rate on record with the doubt that so few events leave."""
    if not past.bills:
        return 0.0
    rate = stream(seed, "ledger", "bills").gamma(len(past.bills), 1 / past.years, count)
    mean = np.mean(past.bills)
    spread, costs = np.var(past.bills) / mean**2 + _BILL_SPREAD**2, []
    for number, weight in enumerate(years.tolist()):
        rng = stream(seed, "ledger", "bills", str(number))
        costs.append(rng.gamma(rng.poisson(rate * weight) / spread, mean * spread))
    return np.column_stack(costs)


def rare_bills(repairs: Floats, costs: Floats, weights: Floats) -> Floats:
    """The part of each month's `repairs` that is far above the months around it, and not yearly.

    `costs` are the months' whole costs. Under two years do not show what comes every year.
    """
    known = np.flatnonzero(weights > 0)
    bills = np.zeros(len(repairs))
    if len(known) < 24:
        return bills
    around = np.lib.stride_tricks.sliding_window_view(np.pad(repairs[known], 6, "reflect"), 13)
    bills[known] = (repairs[known] - np.median(around, axis=1)).clip(0)
    usual_year = np.median([cost for _, cost, _ in year_blocks(costs, weights)])
    large = np.flatnonzero((bills > 0) & (bills >= _RARE_BILL * usual_year))
    apart = np.abs(large[:, None] - np.arange(len(bills)))
    yearly = ((np.abs(apart - 12) <= 1) & (bills >= bills[large, None] / 2)).any(axis=1)
    rare = np.isin(np.arange(len(bills)), large[~yearly])
    # Where they are nearly all that was spent, there is no level to keep them from.
    return bills * rare if (bills * rare).sum() < 0.9 * costs.sum() else np.zeros(len(bills))


def pair_likelihoods(past: YearlyCosts) -> Floats:
    """How well each pair that has one of the CHANCES fits one record, as shares."""
    found = _filtered(past)
    fitted = ~_STEADY[found.pair]
    return np.asarray(np.bincount(found.pair[fitted], normalised(found.log_likelihood[fitted])))


def fit_chances(likelihoods: Floats, even_records: float = 3.0) -> Floats:
    """The pairs' chances among records x pairs, by expectation maximisation (empirical Bayes).

    An even spread counts as `even_records`, so that no pair is ruled out.
    """
    chances = np.full(len(_PAIRS), 1 / len(_PAIRS))
    for _ in range(200):
        shares = likelihoods * chances / (likelihoods @ chances)[:, None]
        chances = (shares.sum(axis=0) + even_records / len(_PAIRS)) / (len(shares) + even_records)
    return chances


def year_blocks(costs: Floats, weights: Floats) -> list[tuple[float, float, float]]:
    """Twelve-month blocks of monthly costs, the last of which ends with them.

    A month's weight is 1 where it is on record for a farm of today's size. Each block is its middle
    in months from the start, its cost scaled to a whole year, and the share that is known. A part of
    a year may lack the yearly bills, so it serves only where there is no better one.
    """
    lead = -len(costs) % 12
    sums, known, size = (
        np.pad(v, (lead, 0)).reshape(-1, 12).sum(axis=1)
        for v in (costs * (weights > 0), weights > 0, weights)
    )
    rows = np.flatnonzero((known >= min(10, known.max())) & (known > 0))
    return [
        (12 * int(n) - lead + 6.0, float(12 * sums[n] / size[n]), float(known[n] / 12))
        for n in rows
    ]


def month_shares(costs: Floats) -> Floats:
    """Each month's share of a year's cost, from whole years x 12 months, shrunk to an even one.

    The weight is Buehlmann's credibility: a bill that comes every January is believed, and one
    large repair is not.
    """
    years = costs[costs.sum(axis=1) > 0].clip(0)
    if not len(years):
        return np.full(12, 1 / 12)
    shares, belief = years / years.sum(axis=1, keepdims=True), 0.5
    if len(shares) > 1:
        by_chance = shares.var(axis=0, ddof=1).mean() / len(shares)
        belief = max(0.0, 1 - by_chance / max(shares.mean(axis=0).var(ddof=1), 1e-12))
    return np.asarray(belief * shares.mean(axis=0) + (1 - belief) / 12)
