"""What repairs cost: the trend of prices, and the costs that should not be taken at their word."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.forecasting.counts import YEARS, stream
from windledger.config.costs import ForecastSettings
from windledger.config.reference import reference_table
from windledger.config.times import YEAR_S

# The prior of the yearly rise of prices. It is our assumption.
_USUAL_RISE, _USUAL_RISE_SD = 0.006, 0.025
_FEWEST_FOR_A_TREND = 10
# The doubt about how a stated index goes on, as a log rise a year.
INDEX_ERROR = 0.01
# A steeper trend is more likely a change in the bookkeeping than in prices.
STEEPEST_RISE = 0.08
# Costs stand out if they are this many times the next, and together this share of all spending.
_OUTLIER_GAP, _OUTLIER_SHARE, _MOST_OUTLIERS, _FEWEST_OTHERS = 5.0, 0.05, 3, 5
# A job is unlike the priced ones if it took this many times as long as nine in ten of them.
_UNLIKE_HOURS = 2.5


@dataclass(frozen=True)
class PriceTrend:
    """Prices grow by exp(`rise` t), and `error` is the doubt about that rise.

    The record's prices are `lag_years` old on average, so the doubt reaches back that far.
    """

    rise: float = 0.0
    error: float = 0.0
    lag_years: float = 0.0


def fit_trend(years: Floats, costs: Floats, classes: Ints) -> PriceTrend:
    """The log rise of prices a year: the slope of log cost within each class, under a normal prior.

    See Gelman and others (2013, section 2.5). `years` count from today. Too few costs give no trend
    at all.
    """
    if len(costs) < _FEWEST_FOR_A_TREND:
        return PriceTrend()
    sizes = np.bincount(classes).clip(1)
    x, y = (v - (np.bincount(classes, v) / sizes)[classes] for v in (years, np.log(costs)))
    spread = max(float(x @ x), 1e-9)
    slope = float(x @ y) / spread
    scatter = max(float(((y - slope * x) ** 2).sum()) / (len(y) - len(sizes) - 1), 1e-6)
    own, prior = spread / scatter, _USUAL_RISE_SD**-2
    rise = (own * slope + prior * _USUAL_RISE) / (own + prior)
    return PriceTrend(
        min(max(rise, -STEEPEST_RISE), STEEPEST_RISE), (own + prior) ** -0.5, -float(years.mean())
    )


def price_levels(trend: PriceTrend, count: int, seed: int, years: int = YEARS) -> Floats:
    """Prices over today's, as replications x years, for the last year and so many ahead."""
    middles = np.arange(years + 1) - 0.5
    doubt = trend.error * stream(seed, "trend").standard_normal((count, 1))
    reach = middles + trend.lag_years
    return np.asarray(np.exp(trend.rise * middles + doubt * reach - (trend.error * reach) ** 2 / 2))


def todays_money(
    years: Floats, today: int, options: ForecastSettings
) -> tuple[Floats, float] | None:
    """The factors that bring money of so many `years` from the instant `today` to today's.

    They go by the stated price index, else by the stated escalation, and come with that one's log
    rise a year. None where neither is stated.
    """
    if options.price_index:
        index, rise = index_at(options.price_index, 1970 + today / YEAR_S + np.append(years, 0))
        return index[-1] / index[:-1], rise
    if options.escalation is not None:
        return (1 + options.escalation) ** -years, math.log1p(options.escalation)
    return None


def inflation(options: ForecastSettings) -> float:
    """The yearly rise, as a share, of every price that has no trend or index of its own.

    It is the stated escalation, else the stated index's rise of late, else the usual one.
    """
    if options.escalation is not None:
        return options.escalation
    if options.price_index:
        return math.expm1(index_at(options.price_index, np.zeros(1))[1])
    return float(reference_table()["usual_rise"])


def index_at(index: Mapping[int, float], years: Floats) -> tuple[Floats, float]:
    """The index at calendar times such as 2024.5, and its log rise a year over its last five.

    A year's value stands for its middle. Beyond either end the index goes on at that rise.
    """
    known = np.array(sorted(index)) + 0.5
    logs = np.log([index[year] for year in sorted(index)])
    first = max(known[0], known[-1] - 5)
    rise = float((logs[-1] - np.interp(first, known, logs)) / (known[-1] - first))
    beyond = years - years.clip(known[0], known[-1])
    return np.exp(np.interp(years, known, logs) + rise * beyond), rise


def outliers(costs: pd.Series, total: float, alike: bool) -> pd.Index:
    """The few costs of one class that lie far above all its others, and that move the total.

    Among jobs that are `alike` they may be a tenth; among others, so many are simply large jobs.
    """
    ordered = costs[costs > 0].sort_values(ascending=False)
    most = max(_MOST_OUTLIERS, len(ordered) // 10 if alike else 0)
    for count in range(min(most, len(ordered) - _FEWEST_OTHERS), 0, -1):
        least, following = ordered.iloc[count - 1], ordered.iloc[count]
        if (
            least >= _OUTLIER_GAP * following
            and ordered.iloc[:count].sum() >= _OUTLIER_SHARE * total
        ):
            return ordered.index[:count]
    return ordered.index[:0]


def unlike_the_priced(priced: pd.Series, hours: pd.Series) -> pd.Series:
    """Which jobs of one class have no price, and took far longer than those that have one."""
    usual = hours[priced].dropna()
    if len(usual) < _FEWEST_OTHERS:
        return priced & False
    return ~priced & (hours > _UNLIKE_HOURS * usual.quantile(0.9))


def shrunk_spread(own: float, jobs: int, usual: float, weight: float = 10) -> float:
    """The scatter of a kind's prices as a share of their mean, leaning on the `usual` scatter.

    That counts as `weight` jobs.
    """
    return math.sqrt((jobs * own**2 + weight * usual**2) / (jobs + weight))
