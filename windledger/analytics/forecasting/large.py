"""The rate of large failures, averaged over wear, improvement, serial defects and teething.

A turbine has a few main parts. Each fails at a constant rate and, perhaps, by a Weibull hazard of
its own age; a replacement makes one of them new. The explanations are drawn from their priors and
weighed by the yearly counts, which are negative binomial (importance sampling; Gelman and others
2013, section 10.4). No component's name enters, so renaming them cannot move the total.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import gammaln, xlogy

from windledger.analytics.arrays import Floats, Mask
from windledger.analytics.forecasting.counts import (
    YEARS,
    Counts,
    normalised,
    pick,
    stream,
    teething,
)
from windledger.analytics.forecasting.frequent import DECAY, DRIFT_SD, EXTRA, YEAR_SD

_EXPLANATIONS = 4000
_WEAR_CHANCE = 0.25
# A farm may also get better, as weak parts are designed out: the chance, and the fall a year.
_IMPROVING_CHANCE, _IMPROVEMENTS = 0.5, (0.02, 0.15)
# What wear adds at age ten, as a multiple of the constant rate; the Weibull shape; parts that wear.
_WEAR_SIZES, _WEAR_SHAPES, _WEARING_PARTS = (1.0, 8.0), (2.0, 3.5), (4.0, 10.0)
# Serial defects a farm-year, the share of the turbines that one takes, and the years that it lasts.
_SERIAL_RATE, _SERIAL_SHARES, _SERIAL_YEARS = 0.025, (0.2, 0.7), (1.0, 3.0)
# A past defect is rare, so it is tried more often than its prior says, and weighed down again.
_SERIAL_TRIED = 0.3
# What no explanation foresees moves the log rate by this much in a year, and further with time.
_DRIFT_SD = 0.1
# How far a farm whose age is not given may be older than its record.
_UNKNOWN_YEARS = 12
# The chance that a log without any large failure does not keep them, before its length is seen.
_NOT_KEPT_CHANCE = 0.3


@dataclass(frozen=True)
class LargeFit:
    """For each explanation: its chance, and its rates in the last year and the YEARS ahead.

    `steady` is what good and bad years act on, and `serial` what a running defect adds.
    """

    weights: Floats
    steady: Floats
    serial: Floats
    year_sd: Floats
    wears: Mask
    had_serial: Mask


@lru_cache(maxsize=16)
def fit_large(
    counts: Counts, farm_wide: tuple[float, ...], stated: bool, unlisted: bool
) -> LargeFit:
    """Weighted explanations of the large failures, with their rates per turbine-year.

    They are found by importance sampling (Gelman and others 2013, section 10.4). `farm_wide` are
    the chances of the frequent repairs' explanations. A `stated` prior is one for the whole rate,
    and the weak one is for its constant part. If large failures are `unlisted`, the log may simply
    not keep them.
    """
    rng, size = stream(0, "large failures"), (_EXPLANATIONS, 1)
    past, times = len(counts.failures), counts.starts
    seen, exposure = np.array(counts.failures), np.array(counts.exposure)
    age = np.full(size, counts.age)
    if not counts.age_known:
        age += rng.uniform(-0.4 * _UNKNOWN_YEARS, _UNKNOWN_YEARS, size).clip(0)
    alike = pick(np.array(farm_wide), rng.random(size))
    # Teething troubles of the small parts need not reach the large ones.
    base = teething(age + times, EXTRA[alike] * (rng.random(size) < 0.7), DECAY[alike])
    year_sd = np.hypot(YEAR_SD, DRIFT_SD / 2)[alike]
    course = rng.random(size)
    wears, improves = course < _WEAR_CHANCE, course > 1 - _IMPROVING_CHANCE
    base = base * np.exp(-(improves * rng.uniform(*_IMPROVEMENTS, size)) * (times + past / 2))
    wear = wears * np.exp(rng.uniform(math.log(_WEAR_SIZES[0]), math.log(_WEAR_SIZES[1]), size))
    shape, parts = rng.uniform(*_WEAR_SHAPES, size), rng.uniform(*_WEARING_PARTS, size)
    had_serial = rng.random(size) < _SERIAL_TRIED
    serial = had_serial * _serial_rates(rng.random((_EXPLANATIONS, 3)), times, -past - 1, 0)
    serial_chance = 1 - math.exp(-_SERIAL_RATE * (past + 1))
    odds = np.where(
        had_serial, serial_chance / _SERIAL_TRIED, (1 - serial_chance) / (1 - _SERIAL_TRIED)
    )

    unrenewed = base + wear * ((age + times + 0.5).clip(0) / 10) ** (shape - 1)
    level, log_proposal = _propose_level(rng, counts, unrenewed[:, :past], serial[:, :past])
    other = level * base + serial
    worn = _wear_rates(counts, age, level * wear, shape, parts, other)
    expected = (other + worn)[:, :past] * exposure
    whole = (level * base + worn).mean(axis=1, keepdims=True) if stated else level
    log_prior = counts.prior_failures * np.log(whole) - counts.prior_years * whole
    log_weights = (
        _log_likelihood(seen, expected, year_sd) + (log_prior + np.log(odds) - log_proposal)[:, 0]
    )
    steady = (level * base + worn)[:, past - 1 :]
    if unlisted:
        steady = steady * (rng.random(size) >= chance_not_kept(counts))
    return LargeFit(
        normalised(log_weights),
        steady,
        serial[:, past - 1 :],
        year_sd,
        wears[:, 0],
        had_serial[:, 0],
    )


def draw_large(fit: LargeFit, common: Floats, new_defects: bool, seed: int, name: str) -> Floats:
    """Large failures per turbine-year, as replications x (the last year and the YEARS ahead).

    `common` is as in `draw_frequent`. With `new_defects`, a serial defect may yet begin.
    """
    chosen = pick(fit.weights, stream(seed, name, "explanation").random(len(common)))
    noise = (stream(seed, name, "years").standard_normal(common.shape) + common) / np.sqrt(2)
    sd = fit.year_sd[chosen]
    drift = _DRIFT_SD * np.sqrt(np.arange(YEARS + 1))
    wander = drift * stream(seed, name, "drift").standard_normal((len(common), 1))
    factors = np.exp(sd * noise + wander - (sd**2 + drift**2) / 2)
    rates = fit.steady[chosen] * factors + fit.serial[chosen]
    if new_defects:
        chances = stream(seed, name, "defects").random((len(common), 4))
        begins = (chances[:, 3:] < 1 - math.exp(-_SERIAL_RATE * YEARS)) & (rates[:, :1] > 0)
        rates = rates + begins * _serial_rates(chances[:, :3], np.arange(-1.0, YEARS), 0, YEARS)
    return np.asarray(rates)


def _serial_rates(chances: Floats, times: Floats, earliest: float, latest: float) -> Floats:
    """What a defect adds in the year from each time. Three uniform chances place and size it."""
    start, share, years = (
        low + (high - low) * chances[:, [n]]
        for n, (low, high) in enumerate([(earliest, latest), _SERIAL_SHARES, _SERIAL_YEARS])
    )
    return np.asarray(
        share * (((times + 1 - start) / years).clip(0, 1) - ((times - start) / years).clip(0, 1))
    )


def _propose_level(
    rng: np.random.Generator, counts: Counts, shape: Floats, serial: Floats
) -> tuple[Floats, Floats]:
    """Constant rates near those that would fit, and the log density of their logarithms."""
    exposure, total = np.array(counts.exposure)[:, None], sum(counts.failures)
    failures = (total - serial @ exposure).clip(0.2 * total) + counts.prior_failures
    width, offset = np.sqrt(1 / failures + 0.2**2), rng.standard_t(5, failures.shape).clip(-30, 8)
    level = failures / (shape @ exposure + counts.prior_years) * np.exp(width * offset)
    return level, -3 * np.log1p(offset**2 / 5) - np.log(width)


def _wear_rates(
    counts: Counts, age: Floats, at_ten: Floats, shape: Floats, parts: Floats, other: Floats
) -> Floats:
    """Failures by wear a turbine-year, in each year of the record and those ahead.

    `fitted` holds the share of the parts that went in at each year's middle, the first parts in
    its column 0. Where the log covers a year, its replacements renew parts in place of the
    expected ones, as far as wear and not the `other` rates explains them.
    """
    past = len(counts.failures)
    times = np.arange(-max(past, math.ceil(age.max())), YEARS)
    before = len(times) - past - YEARS
    scale = at_ten * 10 / (parts * shape)

    def failing(ages: Floats) -> Floats:
        return np.asarray(-np.expm1(-scale * np.diff((ages.clip(0) / 10) ** shape, axis=1)))

    first, later = (
        failing(age + np.append(times, YEARS)),
        failing(np.arange(len(times) + 1)[None] + 0.5),
    )
    fitted, rates = np.zeros((len(age), len(times) + 1)), np.empty((len(age), len(times)))
    fitted[:, 0] = 1
    for step in range(len(times)):
        due = fitted[:, : step + 1] * np.column_stack([first[:, step], later[:, :step][:, ::-1]])
        rates[:, step] = rate = due.sum(axis=1) * parts[:, 0]
        if 0 <= (year := step - before) < past:
            uncovered = max(0.0, 1 - counts.exposure[year] / counts.turbines)
            recorded = counts.failures[year] / counts.turbines / (rate + other[:, year] + 1e-300)
            due = np.minimum(due * (uncovered + recorded)[:, None], fitted[:, : step + 1])
        fitted[:, : step + 1] -= due
        fitted[:, step + 1] = due.sum(axis=1)
    return rates[:, before:]


def _log_likelihood(seen: Floats, expected: Floats, year_sd: Floats) -> Floats:
    size = year_sd**-2
    terms = gammaln(seen + size) - gammaln(size) - size * np.log1p(expected / size)
    return np.asarray((terms + xlogy(seen, expected / (expected + size))).sum(axis=1))


def chance_not_kept(counts: Counts) -> float:
    """The chance, by Bayes' rule, that a log without any large failure does not keep them."""
    none_by_luck = (
        counts.prior_years / (counts.prior_years + sum(counts.exposure))
    ) ** counts.prior_failures
    return float(_NOT_KEPT_CHANCE / (_NOT_KEPT_CHANCE + (1 - _NOT_KEPT_CHANCE) * none_by_luck))
