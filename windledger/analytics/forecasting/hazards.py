"""Hazards by a part's age, serial defects, and the replacements that they give in the years ahead.

Times are in years from today, ages in years, and hazards per part and year.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import expit

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.forecasting.counts import YEARS

# The columns of a span of one part's life. Its age counts from BORN, and it went in at FITTED. It is watched
# from START to END, when it may have FAILED. Its PACE of ageing is 1 under the fleet's usual loads.
BORN, FITTED, START, END, FAILED, PACE, ORIGIN = range(7)
# An ORIGINAL part came with its turbine. An UNDATED one did too, at some date before the record.
RENEWED, ORIGINAL, UNDATED = range(3)
CURVE_AGES = np.linspace(0, 100, 501)
_TEETHING_YEARS = 0.7
# A defect takes one of these shares of the parts, most of them within 1.3 or 3 years.
_DEFECT_SHARES, _DEFECT_SCALES = (0.25, 0.5, 0.8), (0.3, 0.7)


@dataclass(frozen=True)
class Lives:
    """One component on all turbines: the spans that were `watched`, and each turbine's part `today`.

    Its `share` of all replacements, and of all serial defects, is assumed. If it `renews`, a replacement
    makes it new; else it stands for many parts, and has its turbine's age. `worse` has each turbine's rate
    over the fleet's. A user may state a Weibull `shape`, with its characteristic life, or a rate that
    weighs as `prior_failures` in `prior_years`. Exposure is the share `uptime` of calendar time.
    """

    component: str
    watched: tuple[tuple[float, ...], ...]
    today: tuple[tuple[float, ...], ...]
    turbines: tuple[str, ...]
    worse: tuple[float, ...]
    share: float
    defect_share: float
    rated_kw: float
    uptime: float
    renews: bool
    shape: float | None = None
    life_years: float | None = None
    prior_failures: float = 0.0
    prior_years: float = 0.0

    @cached_property
    def table(self) -> Floats:
        """The watched spans, and then those in which today's parts serve within the YEARS ahead."""
        return np.array([*self.watched, *self.today], float)


@dataclass(frozen=True)
class Hazards:
    """Several laws, each `base` + `base` x `teething` x exp(-age / 0.7) + `wear` x its `curve` of `curves`.

    Teething is that of original parts alone. Undated ones are so much `older` than they seem.
    """

    base: Floats
    teething: Floats
    wear: Floats
    older: Floats
    curve: Ints
    curves: Floats
    # With a Weibull shape, `wear` is a factor on the cumulative hazard age**shape instead.
    shape: float | None = None

    def take(self, rows: Ints) -> "Hazards":
        """Some of the laws."""
        own = {
            name: getattr(self, name)[rows]
            for name in ("base", "teething", "wear", "older", "curve")
        }
        return replace(self, **own)

    def scaled(self, factors: Floats) -> "Hazards":
        """Each law times a factor."""
        return replace(self, base=self.base * factors, wear=self.wear * factors)

    def weibull(self, shape: float, life_years: float) -> "Hazards":
        """As many laws, which are all this one."""
        wear = np.full(len(self.wear), life_years**-shape)
        return replace(self, base=0 * wear, wear=wear, shape=shape)

    def _ages(self, spans: Floats, times: Floats) -> tuple[Floats, Ints]:
        """The ages under each curve, and each law's row of them."""
        older = np.zeros(len(self.curves))
        older[self.curve] = self.older
        ages = times - spans[:, BORN] + older[:, None] * (spans[:, ORIGIN] == UNDATED)
        return (ages * spans[:, PACE]).clip(0), self.curve

    def at(self, spans: Floats) -> Floats:
        """Laws x spans: the hazard at each span's end."""
        ages, row = self._ages(spans, spans[:, END])
        worn = np.array(
            [np.interp(a, CURVE_AGES, c) for a, c in zip(ages, self.curves, strict=True)]
        )
        early = np.exp(-ages / _TEETHING_YEARS) * (spans[:, ORIGIN] >= ORIGINAL)
        return self._sum(np.ones(ages.shape), early, worn, row) * spans[:, PACE]

    def until(self, spans: Floats, times: Floats) -> Floats:
        """Laws x spans: the cumulative hazard of each span's part from its birth to a time."""
        ages, row = self._ages(spans, times)
        sums = cumulative_trapezoid(self.curves, CURVE_AGES, initial=0)
        worn = np.array([np.interp(a, CURVE_AGES, c) for a, c in zip(ages, sums, strict=True)])
        early = (
            -_TEETHING_YEARS * np.expm1(-ages / _TEETHING_YEARS) * (spans[:, ORIGIN] >= ORIGINAL)
        )
        return self._sum(ages, early, ages**self.shape if self.shape else worn, row)

    def _sum(self, steady: Floats, early: Floats, worn: Floats, row: Ints) -> Floats:
        usual = steady[row] + self.teething[:, None] * early[row]
        return np.asarray(self.base[:, None] * usual + self.wear[:, None] * worn[row])

    def summed(self, spans: Floats) -> Floats:
        """Laws x spans: the cumulative hazard of each span."""
        return self.until(spans, spans[:, END]) - self.until(spans, spans[:, START])

    def mean_over(self, spans: Floats) -> Floats:
        """Each law's mean hazard in some spans."""
        return np.asarray(self.summed(spans).sum(axis=1) / (spans[:, END] - spans[:, START]).sum())


@dataclass(frozen=True)
class Defects:
    """Serial defects. Each takes a share of the parts, by a logistic law about a middle time.

    A part that went in once it had begun is sound. `chances` are their priors.
    """

    shares: Floats
    middles: Floats
    scales: Floats
    chances: Floats

    @staticmethod
    def grid(first: float, rate: float) -> "Defects":
        """No defect, and all those that reach the time from `first` to the YEARS' end, at a yearly rate."""
        rows = [
            (share, middle, scale, rate * step / len(_DEFECT_SHARES) / len(_DEFECT_SCALES))
            for share, (scale, step) in product(
                _DEFECT_SHARES, zip(_DEFECT_SCALES, (0.5, 1), strict=True)
            )
            for middle in np.arange(YEARS + 1, first - 1.5, -step)
        ]
        return Defects(*np.array([(0, 0, 1, 1), *rows]).T)

    def take(self, rows: Ints) -> "Defects":
        """Some of them."""
        return Defects(*(own[rows] for own in vars(self).values()))

    def without(self) -> "Defects":
        """As many, none of which takes any part."""
        return replace(self, shares=0 * self.shares)

    def _gone(self, spans: Floats, times: Floats) -> tuple[Floats, Floats]:
        """Defects x spans: the share of like parts that are bad, and the share of those that has failed."""
        begins = (self.middles - 2.5 * self.scales)[:, None]
        is_exposed = (spans[:, FITTED] < begins) | (spans[:, FITTED] <= spans[:, BORN]) & (
            spans[:, ORIGIN] >= ORIGINAL
        )
        return self.shares[:, None] * is_exposed, expit(
            (times - self.middles[:, None]) / self.scales[:, None]
        )

    def at(self, spans: Floats) -> Floats:
        """Defects x spans: the hazard at each span's end."""
        bad, gone = self._gone(spans, spans[:, END])
        return np.asarray(bad * gone * (1 - gone) / self.scales[:, None] / (1 - bad * gone))

    def until(self, spans: Floats, times: Floats) -> Floats:
        """Defects x spans: the cumulative hazard up to a time."""
        return np.asarray(-np.log1p(-np.multiply(*self._gone(spans, times))))

    def summed(self, spans: Floats) -> Floats:
        """Defects x spans: the cumulative hazard of each span."""
        return self.until(spans, spans[:, END]) - self.until(spans, spans[:, START])


@dataclass(frozen=True)
class PartsAhead:
    """Replacements a turbine-year, as draws x YEARS: the `steady` ones, and those of `serial` defects.

    `lasts` is the chance that each turbine's part is still there at each year's end, as turbines x YEARS.
    `relative` has each turbine's replacements over the fleet's mean, and is its weight in the turbine-years.
    """

    steady: Floats
    serial: Floats
    lasts: Floats
    relative: Floats


def parts_ahead(lives: Lives, hazards: Hazards, defects: Defects) -> PartsAhead:
    """What today's parts and their successors come to, by the renewal equation in steps of a year."""
    parts = np.column_stack([np.array(lives.today), lives.worse])
    # Parts that are alike to a month and to a twentieth are worked out once.
    steps = np.array([12, 12, 360, 360, 1, 20, 1, 20])
    parts, which, counts = np.unique(
        np.round(parts * steps) / steps, axis=0, return_inverse=True, return_counts=True
    )
    edges, shares = (
        np.arange(YEARS + 1.0)[:, None].clip(parts[:, START], parts[:, END]),
        counts / counts.sum(),
    )
    usual = np.diff([hazards.until(parts, at) for at in edges], axis=0) * parts[:, -1]
    extra = np.diff([defects.until(parts, at) for at in edges], axis=0)
    lasts, serving = np.exp(-np.cumsum(usual + extra, axis=0)), np.diff(edges, axis=0).clip(1e-6)
    if lives.renews:
        whole = (usual + extra).clip(1e-12)
        first = -np.diff(lasts, axis=0, prepend=1)
        serial = (first * extra / whole) @ shares
        left = (lasts + first - first / whole).clip(0) @ shares
        steady, each = (
            _with_successors(first @ shares, left, hazards, serving @ shares) - serial,
            first,
        )
    else:
        bad = -np.diff(np.exp(-np.cumsum(extra, axis=0)), axis=0, prepend=1)
        steady, serial, each = usual @ shares, bad @ shares, usual + bad
    each = (each.sum(axis=0).mean(axis=0) / serving.sum(axis=0)).clip(1e-12)
    each /= np.average(each, weights=shares * serving.sum(axis=0))
    years = (serving * each) @ shares
    return PartsAhead(steady.T / years, serial.T / years, lasts.mean(axis=1).T[which], each[which])


def _with_successors(first: Floats, left: Floats, hazards: Hazards, serving: Floats) -> Floats:
    """All replacements as years x draws, from the `first` ones and the time that is `left` of their year.

    Successors leave with their turbines, as the share that is `serving` falls.
    """
    ages = np.append(0, np.arange(YEARS) + 0.5)
    new = np.tile([0, 0, 0, 0, 0, 1, RENEWED], (len(ages), 1)).astype(float)
    later = np.diff(hazards.until(new, ages)).T.clip(1e-12)
    young, fitted, found = 2 * later[0], np.zeros(first.shape), np.zeros(first.shape)
    for year in range(YEARS):
        own = later[year:0:-1]
        fitted *= min(1, serving[year] / serving[max(0, year - 1)])
        failing = fitted[:year] * -np.expm1(-own)
        rest = left[year] + (fitted[:year] - failing / own).sum(axis=0)
        fitted[:year] -= failing
        fitted[year] = first[year] + failing.sum(axis=0)
        found[year] = fitted[year] + young * rest
    return found


def survival(hazards: Hazards, ages: Floats) -> Floats:
    """Laws x ages: the share of a turbine's first parts that reach each age."""
    parts = np.tile([0, 0, 0, 0, 0, 1, ORIGINAL], (len(ages), 1)).astype(float)
    return np.asarray(np.exp(-hazards.until(parts, ages)))


def kaplan_meier(spans: Floats) -> tuple[Floats, Floats]:
    """The first and last age that was watched and each age at failure, with the share of the parts left.

    This is the product-limit estimate of Kaplan and Meier (1958) with late entry, so it is relative to
    the parts that reached the first of those ages.
    """
    entered, left = ((spans[:, edge] - spans[:, BORN]) * spans[:, PACE] for edge in (START, END))
    ages, failed = np.unique(left[spans[:, FAILED] > 0], return_counts=True)
    at_risk = ((entered[:, None] < ages) & (left[:, None] >= ages)).sum(axis=0).clip(failed)
    shares = np.cumprod([1, *(1 - failed / at_risk), 1])
    return np.array([entered.min(), *ages, left.max()]), shares
