"""When main components are replaced: each has a hazard by its own age, and they learn from each other.

A part's hazard is a constant rate, wear that sets in with age, teething, and perhaps a serial defect.
The rate and the wear of each component scatter about those of its farm, and the farm's about a curve that
Danish turbines follow. Lives may be censored and may enter the record late (Hong, Meeker and McCalley 2009).
The posterior is worked out on a grid, and then drawn from. Times are in years from today.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from scipy.special import expit

from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.forecasting.counts import YEARS, normalised, pick, stream
from windledger.analytics.forecasting.hazards import (
    BORN,
    CURVE_AGES,
    END,
    FAILED,
    ORIGIN,
    ORIGINAL,
    PACE,
    START,
    UNDATED,
    Defects,
    Hazards,
    Lives,
    PartsAhead,
    parts_ahead,
)

_ONSET_YEARS, _LARGEST_OLD_KW = 1.5, 2500


@dataclass(frozen=True)
class OutageCurve:
    """Long outages a turbine-year: `young` at any age, and `old` more on a worn turbine of 2 MW.

    Half of that has come at the age of `onset` years. It grows with the rating to the power of `by_rating`.
    """

    young: float
    old: float
    onset: float
    by_rating: float

    def worn(self, age: Floats | float, rated_kw: Floats | float) -> Floats:
        """What wear adds at an age in years. No larger turbine than of 2.5 MW has grown old in the data."""
        size = np.minimum(rated_kw, _LARGEST_OLD_KW) / 2000
        return np.asarray(
            self.old * size**self.by_rating * expit((age - self.onset) / _ONSET_YEARS)
        )


# Fitted on the Danish Energy Agency's register by benchmarks/danish_outages.py.
CURVE = OutageCurve(0.038, 0.2, 10.1, 1.15)
# The rest are our assumptions. Some outages are no replacement, and some replacements are too quick to show.
_REPLACEMENTS_AN_OUTAGE = 0.9
# Each main component's share of all replacements, and of all serial defects. Another component for which
# the user states a law has those of the smallest.
SHARES = {
    "gearbox": (0.3, 0.25),
    "generator": (0.22, 0.25),
    "main_bearing": (0.1, 0.2),
    "blades": (0.08, 0.2),
}
# The log scatter between farms, of the rate and of wear. A small component's is greater.
_FARM_SD, _COMPONENT_SD = (0.9, 0.8), (0.3, 0.35)
# With this chance a rate is of another order altogether, so that any record can overrule the prior.
_ODD_CHANCE, _ODD_SD = 0.04, 2.5
# Each with its chance: the log growth a year with which wear goes on, the extra rate at commissioning as a
# multiple, and by how many years a turbine without a date is older than its record.
_GROWTHS = {0.0: 0.45, 0.07: 0.35, 0.18: 0.2}
_TEETHING = {0.0: 0.45, 3.0: 0.3, 12.0: 0.25}
_UNKNOWN_YEARS = {0.0: 0.4, 5.0: 0.3, 10.0: 0.3}
# Serial defects a farm-year. The log scatter of a year's rate, and what that drifts by in a year.
_SERIAL_RATE, _YEAR_SD, _DRIFT_SD = 0.03, 0.25, 0.1
# A stated life weighs as much as this many replacements in the record.
_LIFE_WEIGHT = 2.0
# The chance that a log without any large failure does not keep them, before its length is seen.
_NOT_KEPT_CHANCE = 0.3

_DRAWS = 2000
_FARM_LEVELS = np.arange(-8, 13) * 0.5
_WEAR_RATIOS = np.exp(np.arange(-3.5, 6))
_RATES = 40


@dataclass(frozen=True)
class PartFit:
    """Draws from one component's posterior, and what they give for the parts that run today."""

    hazards: Hazards
    ahead: PartsAhead
    had_defect: Mask


@dataclass(frozen=True)
class _Course:
    """One way in which the whole farm may age."""

    growth: float
    teething: float
    older: float
    chance: float


def _courses(parts: tuple[Lives, ...]) -> list[_Course]:
    rows = np.concatenate([own.table for own in parts])
    original = rows[rows[:, ORIGIN] >= ORIGINAL]
    is_young = (original[:, START] - original[:, BORN] < 3).any()
    offsets = _UNKNOWN_YEARS if (rows[:, ORIGIN] == UNDATED).any() else {0.0: 1.0}
    return [
        _Course(growth, extra, older, a * b * c)
        for (growth, a), (older, b) in product(_GROWTHS.items(), offsets.items())
        for extra, c in (_TEETHING if is_young and not older else {0.0: 1.0}).items()
    ]


def _wear_curves(courses: list[_Course], age: float) -> tuple[Floats, Floats]:
    """Each course's wear at CURVE_AGES, and the age at which that is 1.

    The Danish curve says how high wear is on a farm of this age, and the course how it goes on from there.
    """
    ages = np.array([max(CURVE.onset + _ONSET_YEARS, age + own.older) for own in courses])[:, None]
    growth = np.array([own.growth for own in courses])[:, None]

    def wear(at: Floats) -> Floats:
        return np.asarray(
            expit((at - CURVE.onset) / _ONSET_YEARS) * np.exp(growth * at.clip(max=35))
        )

    return wear(CURVE_AGES) / wear(ages), ages[:, 0]


def _scatter(offsets: Floats, sd: float, may_be_odd: bool) -> Floats:
    """The density of the logarithm of a factor whose mean is 1."""
    usual = np.exp(-(((offsets + sd**2 / 2) / sd) ** 2) / 2) / sd
    odd = np.exp(-((offsets / _ODD_SD) ** 2) / 2) / _ODD_SD
    return np.asarray(usual + (_ODD_CHANCE * odd if may_be_odd else 1e-30))


class _Grid:
    """One component's likelihood, by course, ratio of wear, mean rate and defect."""

    def __init__(self, lives: Lives, courses: list[_Course], curves: Floats, ages: Floats) -> None:
        self.lives, rows = lives, lives.table
        watched = rows[rows[:, START] < 0]
        self.years = float((watched[:, END] - watched[:, START]).sum())
        self.failed = failed = watched[watched[:, FAILED] > 0]
        self.defects = Defects.grid(min(0.0, *rows[:, START]), _SERIAL_RATE * lives.defect_share)
        count, ratios = len(courses), len(_WEAR_RATIOS)
        self.shapes = Hazards(
            np.ones(count * ratios),
            np.repeat([own.teething for own in courses], ratios),
            np.tile(_WEAR_RATIOS, count),
            np.repeat([own.older for own in courses], ratios),
            np.repeat(np.arange(count), ratios),
            curves,
        )
        self.means = self.shapes.mean_over(watched if self.years else rows)
        most = max(2 * lives.share, 3 * (len(failed) + 1) / max(self.years, 1))
        self.rates = np.geomspace(0.002 * lives.share, most, _RATES)
        bases = self.rates / self.means[:, None]

        logs = np.zeros((count * ratios, _RATES, len(self.defects.chances)), np.float32)
        logs -= self.rates[:, None] * self.years + self.defects.summed(watched).sum(axis=1)
        at_failures, by_defects = self.shapes.at(failed), self.defects.at(failed).astype(np.float32)
        for usual, extra in zip(at_failures.T, by_defects.T, strict=True):
            logs += np.log((bases * usual[:, None]).astype(np.float32)[..., None] + extra)
        # Good and bad years make a record of many failures less telling than its size.
        yearly = np.bincount(
            (-failed[:, END]).astype(int).clip(0), minlength=math.ceil(-rows[:, START].min())
        )
        logs /= 1 + _YEAR_SD**2 * (np.median(yearly) if len(failed) else 0)
        self.by_defect = np.exp((logs - logs.max()).clip(-60)) * self.defects.chances.astype(
            np.float32
        )
        self.likelihood = self.by_defect.sum(axis=2, dtype=float).reshape(count, -1)

        usual = _REPLACEMENTS_AN_OUTAGE * lives.share
        worn = usual * CURVE.worn(ages, lives.rated_kw)[:, None]
        offsets = (
            np.log(bases / (usual * CURVE.young)).reshape(count, -1),
            np.log((bases * self.shapes.wear[:, None]).reshape(count, -1) / worn),
        )
        self.by_rate, self.by_wear = (
            _scatter(
                own[:, None] - _FARM_LEVELS[:, None], sd / math.sqrt(lives.share), own is offsets[0]
            )
            for own, sd in zip(offsets, _COMPONENT_SD, strict=True)
        )

    def evidence(self) -> Floats:
        """By course and by the farm's levels of rate and of wear."""
        found = (self.by_rate * self.likelihood[:, None]) @ self.by_wear.transpose(0, 2, 1)
        return np.asarray(found / (self.by_rate @ self.by_wear.transpose(0, 2, 1)))

    def draw(self, course: Ints, level: Ints, wear: Ints) -> tuple[Hazards, Defects, Floats]:
        """Hazards and defects, given the farm's draws; and each hazard's mean on the record."""
        rng = stream(0, "main components", self.lives.component)
        weights = self.likelihood[course] * self.by_rate[course, level] * self.by_wear[course, wear]
        ratio, rate = np.divmod(_pick_in_rows(weights, rng), _RATES)
        shape = course * len(_WEAR_RATIOS) + ratio
        defect = _pick_in_rows(self.by_defect[shape, rate], rng)
        means = self.rates[rate]
        return (
            self.shapes.take(shape).scaled(means / self.means[shape]),
            self.defects.take(defect),
            means,
        )


def _pick_in_rows(weights: Floats, rng: np.random.Generator) -> Ints:
    sums = weights.cumsum(axis=1)
    chances = (rng.permutation(len(sums)) + 0.5) / len(sums)
    return np.asarray((sums < (chances * sums[:, -1])[:, None]).sum(axis=1))


def _as_stated(
    grid: _Grid, hazards: Hazards, defects: Defects, means: Floats
) -> tuple[Hazards, Defects]:
    """The draws under a stated life, shape or rate. They change no other component's."""
    lives, rows = grid.lives, grid.lives.table
    watched, rng = rows[rows[:, START] < 0], stream(0, "stated", lives.component)
    is_law = lives.life_years or (lives.prior_years and not grid.years)
    defects = defects.take(np.zeros(_DRAWS, int)).without() if is_law else defects
    failures = (len(grid.failed) - defects.summed(watched).sum(axis=1)).clip(0)
    if lives.life_years:
        law = hazards.weibull(lives.shape or 1.0, lives.life_years)
        expected = law.summed(watched).sum(axis=1)
        return law.scaled(
            rng.standard_gamma(_LIFE_WEIGHT + failures) / (_LIFE_WEIGHT + expected)
        ), defects
    if lives.shape or is_law:
        whole_life = np.array([[0, 0, 0, 20, 0, 1, ORIGINAL]], float)
        law = hazards.weibull(lives.shape or 1.0, 1.0)
        hazards, weight = (
            law.scaled(means / law.mean_over(watched if grid.years else whole_life)),
            1.0,
        )
    else:
        # A stated rate is one for the years ahead as much as for the past.
        weight = hazards.mean_over(rows) / means  # type: ignore[assignment]
    if lives.prior_years:
        rates = rng.standard_gamma(lives.prior_failures + failures) / (
            lives.prior_years * weight + grid.years
        )
        hazards = hazards.scaled(rates / means)
    return hazards, defects


@lru_cache(maxsize=8)
def fit_parts(parts: tuple[Lives, ...]) -> list[PartFit]:
    """Each component's posterior. The n-th draws of them all belong to one farm."""
    courses, rows = _courses(parts), np.concatenate([own.table for own in parts])
    rows = rows[(rows[:, ORIGIN] >= ORIGINAL) & (rows[:, START] <= max(0, rows[:, START].min()))]
    ages = (np.minimum(rows[:, END], 0) + rows[:, START]) / 2 - rows[:, BORN]
    curves, at = _wear_curves(courses, float((ages * rows[:, PACE]).mean()) if len(rows) else 0.0)
    grids = [_Grid(own, courses, curves, at) for own in parts]
    by_rate, by_wear = (_scatter(_FARM_LEVELS, sd, not n) for n, sd in enumerate(_FARM_SD))
    logs = np.log(
        np.array([own.chance for own in courses])[:, None, None] * np.outer(by_rate, by_wear)
    )
    logs += sum(np.log(grid.evidence().clip(1e-300)) for grid in grids)
    drawn = pick(normalised(logs.ravel()), (np.arange(_DRAWS) + 0.5) / _DRAWS)
    course, level, wear = np.unravel_index(drawn, logs.shape)
    found = []
    for grid in grids:
        hazards, defects = _as_stated(grid, *grid.draw(course, level, wear))
        ahead = parts_ahead(grid.lives, hazards, defects)
        found.append(PartFit(hazards, ahead, (defects.shares > 0) & (defects.middles < 1)))
    return found


def draw_rates(fits: list[PartFit], common: Floats, not_kept: float, seed: int) -> list[Floats]:
    """Each component's replacements a turbine-year, as replications x (the last year and the YEARS ahead).

    `common` are standard normals for those years, which make a bad year bad for all repairs. With the
    chance `not_kept`, the farm's books will hold no replacement.
    """
    count = len(common)
    chosen = (stream(seed, "replacements", "draw").random(count) * _DRAWS).astype(int)
    noise = (
        stream(seed, "replacements", "years").standard_normal(common.shape) + common
    ) / np.sqrt(2)
    drift = _DRIFT_SD * np.sqrt(np.arange(YEARS + 1))
    wander = drift * stream(seed, "replacements", "drift").standard_normal((count, 1))
    factors = np.exp(_YEAR_SD * noise + wander - (_YEAR_SD**2 + drift**2) / 2)
    kept, years = (
        stream(seed, "replacements", "kept").random((count, 1)) >= not_kept,
        [0, *range(YEARS)],
    )
    return [
        kept * (fit.ahead.steady[chosen][:, years] * factors + fit.ahead.serial[chosen][:, years])
        for fit in fits
    ]


def chance_not_kept(turbine_years: float) -> float:
    """The chance, by Bayes' rule, that a log of so many years without any replacement does not keep them."""
    # The rate is taken to be near 0.075 a turbine-year, with the doubt that three failures would leave.
    none_by_luck = (40 / (40 + turbine_years)) ** 3
    return _NOT_KEPT_CHANCE / (_NOT_KEPT_CHANCE + (1 - _NOT_KEPT_CHANCE) * none_by_luck)
