"""Measure, correlate, predict: a short record carried over to a long reference series."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.config.times import DAY_S

WHOLE_DAY = 0.9
FEWEST_DAYS, FEWEST_MONTHS = 60, 3


@dataclass(frozen=True)
class Correlation:
    """site = slope * reference + offset. The errors are of months left out of the fit in turn."""

    slope: float
    offset: float
    r2: float
    points: int
    measured_mean: float
    long_term_mean: float
    reference_years: float
    point_error: float
    mean_error: float


def daily_means(records: pd.DataFrame) -> pd.Series:
    """The mean `value` of each UTC day that the records' intervals cover to 90%."""
    days = records.groupby(records["time"] // DAY_S * DAY_S)
    return days["value"].mean()[days["interval_s"].sum() >= WHOLE_DAY * DAY_S]


def month_numbers(times: Ints) -> Ints:
    """The UTC month of each time in epoch seconds, counted from 0 for January 1970."""
    return np.asarray(times).astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)


def correlate(
    site: Floats, reference: Floats, months: Ints, long_term: float, years: float
) -> Correlation | None:
    """Long-term mean at the site, in the unit of `site`, by measure-correlate-predict.

    A least-squares line on concurrent means is applied to the reference's `long_term` mean, which rests on
    so many `years`. It is None for under three distinct `months`, or for a series that does not vary.
    """
    folds = np.unique(months)
    if len(folds) < FEWEST_MONTHS or not (site.std() and reference.std()):
        return None
    slope, offset = np.polyfit(reference, site, 1).tolist()
    missed = np.empty(len(site))
    for fold in folds:
        out = months == fold
        missed[out] = (
            np.polyval(np.polyfit(reference[~out], site[~out], 1), reference[out]) - site[out]
        )
    by_month = np.array([missed[months == fold].mean() for fold in folds])
    return Correlation(
        slope=slope,
        offset=offset,
        r2=float(np.corrcoef(reference, site)[0, 1] ** 2),
        points=len(site),
        measured_mean=float(site.mean()),
        long_term_mean=slope * long_term + offset,
        reference_years=years,
        point_error=float(np.sqrt(np.mean(missed**2))),
        mean_error=float(np.sqrt(np.mean(by_month**2) / len(folds))),
    )


def correlate_days(site: pd.Series, reference: pd.Series) -> Correlation | None:
    """Long-term mean at the site by measure-correlate-predict, from two series of daily means.

    Both are indexed by epoch seconds. It is None where they share too little time, or one does not vary.
    """
    both = pd.DataFrame({"site": site, "reference": reference}).dropna()
    if len(both) < FEWEST_DAYS:
        return None
    values = (both[name].to_numpy() for name in ("site", "reference"))
    months = month_numbers(both.index.to_numpy(np.int64))
    return correlate(
        next(values), next(values), months, float(reference.mean()), len(reference) / 365.25
    )
