"""A farm's energy in the long term, by measure-correlate-predict on monthly means."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.calendar import MONTH_DAYS
from windledger.analytics.met.long_term import Correlation, correlate, month_numbers
from windledger.config.times import DAY_S, YEAR_S

# The usual scatter of a farm's energy from one year's wind to the next's, where no reference shows it.
ASSUMED_SCATTER = 0.08


@dataclass(frozen=True)
class LongTermEnergy:
    """Its `error`, and a year's `scatter`, are shares. `fit` is None where no reference fits."""

    annual_mwh: float
    error: float
    scatter: float
    fit: Correlation | None = None


def long_term_energy(
    daily_mwh: Floats, months: Ints, reference: pd.Series | None
) -> LongTermEnergy:
    """Long-term annual energy by measure-correlate-predict; the record's own if no reference fits.

    `daily_mwh` is the mean daily energy in each of the `months`, which count from 1970, and `reference`
    is daily wind in m/s, by epoch seconds. The line is least squares, as in OpenOA's operational
    assessment of annual energy.
    """
    if reference is not None and (found := _corrected(daily_mwh, months, reference)):
        return found
    mean = float(pd.Series(daily_mwh).groupby(months % 12).mean() @ MONTH_DAYS)
    return LongTermEnergy(mean, ASSUMED_SCATTER / np.sqrt(len(months) / 12), ASSUMED_SCATTER)


def _corrected(daily_mwh: Floats, months: Ints, reference: pd.Series) -> LongTermEnergy | None:
    groups = reference.groupby(month_numbers(reference.index.to_numpy()))
    wind = groups.mean()[groups.size() >= 25]
    both = np.isin(months, wind.index)
    usual = wind.groupby(wind.index % 12).mean().reindex(range(12)) @ MONTH_DAYS / MONTH_DAYS.sum()
    fit = correlate(
        daily_mwh[both], wind[months[both]].to_numpy(), months[both], usual, len(wind) / 12
    )
    if not (
        fit
        and fit.points >= 12
        and fit.r2 >= 0.7
        and fit.reference_years >= 5
        and np.isfinite(usual)
    ):
        return None
    years = wind.groupby(wind.index // 12)
    scatter = float(fit.slope * years.mean()[years.size() == 12].std() / fit.long_term_mean)
    error = np.hypot(fit.mean_error / fit.long_term_mean, scatter / np.sqrt(fit.reference_years))
    return LongTermEnergy(fit.long_term_mean * YEAR_S / DAY_S, float(error), scatter, fit)
