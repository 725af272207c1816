"""What a kind of repair takes: the record's distribution, leaning on the assumption while thin."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats
from windledger.config.times import HOUR_S

FIGURES = (
    "response_hours",
    "waiting_hours",
    "repair_hours",
    "downtime_hours",
    "crew",
    "parts_cost",
    "cost",
)
FEWEST_FOR_A_SPREAD = 5


@dataclass(frozen=True)
class Figure:
    """`used` is the figure to plan with. `spread` is the standard deviation over the mean."""

    reports: int
    mean: float
    p10: float
    p50: float
    p90: float
    spread: float
    assumed: float
    used: float
    origin: str


def measures(jobs: pd.DataFrame) -> pd.DataFrame:
    """Each of FIGURES for each job, NaN where its reports and stops do not give it.

    Response runs from the stop to the report, and waiting from the report to the start of work.
    Where the report was written after work had begun, response ends with that beginning.
    """
    response = (np.fmin(jobs["time"], jobs["started"]) - jobs["stopped"]) / HOUR_S
    waiting = (jobs["started"] - jobs["time"]) / HOUR_S
    table = jobs.assign(response_hours=response, waiting_hours=waiting, repair_hours=jobs["hours"])
    values = table[list(FIGURES)].astype(float)
    return values.where(values >= 0)


def figure(values: pd.Series | Floats, assumed: float | None, weight: float) -> Figure:
    """Mean, percentiles and spread of one repair figure, and the value to plan with.

    That value is the mean with `assumed`, in the unit of `values`, counting as `weight` more reports.
    """
    known = np.asarray(values, float)
    known = known[~np.isnan(known)]
    count, prior = len(known), math.nan if assumed is None else assumed
    if not count:
        origin = "none" if assumed is None else "assumed"
        return Figure(0, math.nan, math.nan, math.nan, math.nan, math.nan, prior, prior, origin)
    mean = float(known.mean())
    p10, p50, p90 = np.percentile(known, [10, 50, 90]).tolist()
    spread = float(known.std(ddof=1)) / mean if count >= FEWEST_FOR_A_SPREAD and mean else math.nan
    if assumed is None or not weight:
        return Figure(count, mean, p10, p50, p90, spread, prior, mean, "observed")
    used = (count * mean + weight * assumed) / (count + weight)
    return Figure(count, mean, p10, p50, p90, spread, prior, used, "observed and assumed")


def pooled_spread(kinds: Iterable[Floats]) -> float:
    """Pooled coefficient of variation of jobs about the mean of their own kind.

    It is over all kinds that have enough jobs, and NaN if none has.
    """
    known = (values[~np.isnan(values)] for values in kinds)
    if not (enough := [v for v in known if len(v) >= FEWEST_FOR_A_SPREAD and v.mean() > 0]):
        return math.nan
    squares = [values.var(ddof=1) / values.mean() ** 2 for values in enough]
    return math.sqrt(np.average(squares, weights=[len(values) - 1 for values in enough]))


def first_known(*spreads: float | None) -> float:
    """The first spread that is known, or 0."""
    return next((s for s in spreads if s is not None and not math.isnan(s)), 0.0)


def error_of_mean(found: Figure, spread: float, assumption_weight: float) -> float:
    """Relative standard error of a figure's `used` value, for a coefficient of variation `spread`.

    An assumption counts as `assumption_weight` reports.
    """
    weight = found.reports + (0 if found.origin == "observed" else assumption_weight)
    return spread / math.sqrt(max(1, weight))
