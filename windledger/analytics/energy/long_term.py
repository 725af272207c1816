"""A farm's energy in the long term, by measure-correlate-predict on monthly means, and in the years ahead."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.calendar import MONTH_DAYS
from windledger.analytics.forecasting.counts import stream
from windledger.analytics.met.long_term import Correlation, correlate, month_numbers
from windledger.config.times import DAY_S, YEAR_S

# A farm's energy scatters by this share from year to year, and falls by that share a year with age. Both
# were chosen on Danish farms' years up to 2012; benchmarks/danish_energy.py tries them on the later ones.
ASSUMED_SCATTER, DECLINE = 0.09, 0.005
# That scatter weighs as much as this many of the farm's own years.
_ASSUMED_YEARS = 10


@dataclass(frozen=True)
class Energy:
    """A year's expected energy in MWh. Its `error`, and a single year's `scatter`, are shares of it.

    From the epoch second `today` on, it falls by the share `decline` a year. `changes` has the instants at
    which turbines come or go, each with the share of the energy that this adds.
    """

    mwh: float
    error: float = 0.0
    scatter: float = 0.0
    today: int = 0
    decline: float = 0.0
    changes: tuple[tuple[int, float], ...] = ()

    def at(self, times: Floats) -> Floats:
        """The expected MWh a year at each instant, whatever its season."""
        serving = 1 + sum(
            ((times >= at) * share for at, share in self.changes), np.zeros(len(times))
        )
        return np.asarray(
            self.mwh * serving * (1 - self.decline) ** ((times - self.today) / YEAR_S)
        )

    def factors(self, year: Ints, count: int, seed: int, share: Floats | float = 1.0) -> Floats:
        """Replications x periods of the energy over its expectation, from normal laws.

        The periods of one `year` have the same winds. A mere `share` of a year scatters more.
        """
        level = 1 + self.error * stream(seed, "energy").standard_normal((count, 1))
        years, which = np.unique(year, return_inverse=True)
        wind = np.column_stack(
            [stream(seed, "energy", str(n)).standard_normal(count) for n in years]
        )
        return np.asarray(
            level * (1 + self.scatter * wind[:, which] / np.sqrt(np.maximum(share, 1 / 12)))
        ).clip(0)


@dataclass(frozen=True)
class LongTermEnergy:
    """Its `error`, and a year's `scatter`, are shares. `fit` is None where no reference fits."""

    annual_mwh: float
    error: float
    scatter: float
    fit: Correlation | None = None


def long_term_energy(
    daily_mwh: Floats, months: Ints, reference: pd.Series | None, today: int
) -> LongTermEnergy:
    """Long-term annual energy at the age of the epoch second `today`, by measure-correlate-predict.

    It is the record's own mean if no reference fits.
    `daily_mwh` is the mean daily energy in each of the `months`, which count from 1970, and `reference`
    is daily wind in m/s, by epoch seconds. The line is least squares, as in OpenOA's operational
    assessment of annual energy.
    """
    daily_mwh = daily_mwh * (1 - DECLINE) ** (today / YEAR_S - (months + 0.5) / 12)
    if reference is not None and (found := _corrected(daily_mwh, months, reference)):
        return found
    mean = float(pd.Series(daily_mwh).groupby(months % 12).mean() @ MONTH_DAYS)
    years = pd.Series(daily_mwh * MONTH_DAYS[months % 12]).groupby(months // 12)
    whole = (years.sum()[years.size() == 12] / (mean or 1)).to_numpy()
    squares = float(((whole - whole.mean()) ** 2).sum()) if len(whole) else 0.0
    scatter = np.sqrt(
        (_ASSUMED_YEARS * ASSUMED_SCATTER**2 + squares) / (_ASSUMED_YEARS + max(0, len(whole) - 1))
    )
    return LongTermEnergy(mean, float(scatter / np.sqrt(len(months) / 12)), float(scatter))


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
