"""The farm's energy month by month, and what it would make in the long term."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.calendar import MONTH_DAYS, periods
from windledger.analytics.met.long_term import correlate, month_numbers
from windledger.config.times import DAY_S, YEAR_S
from windledger.errors import DataLacking
from windledger.services.availability import availability
from windledger.services.coverage import in_service
from windledger.services.met import reference_days
from windledger.services.production import farm_extent, month_sums
from windledger.services.workspace import Workspace

LEAST_COVERAGE = 0.7
# The usual scatter of a farm's energy from one year's wind to the next's, where no reference shows it.
ASSUMED_SCATTER = 0.08


@dataclass(frozen=True)
class Yields:
    """`months` has `start`, `end`, `energy_mwh` and `potential_mwh`, scaled up over small gaps.

    `long_term_mwh` is a year's energy without stops. Its `error`, and a year's `scatter`, are shares.
    """

    months: pd.DataFrame
    long_term_mwh: float
    origin: str
    error: float
    scatter: float


def yields(ws: Workspace) -> Yields:
    """From SCADA and its losses, against the long-term reference if there is one."""
    if not (extent := farm_extent(ws)):
        raise DataLacking(
            'The updated cost of energy needs SCADA. Add a source with kind = "scada".'
        )
    names, edges = periods(*extent, ws.settings.farm.zone, 1)
    sums = month_sums(ws).groupby("month")[["energy_kwh", "power_s"]].sum().reindex(names)
    figures = availability(ws).months.set_index("month").reindex(names)
    serving = np.sum(
        [np.diff(spans.elapsed(in_service(t), edges)) for t in ws.turbines.values()], axis=0
    )
    coverage = (sums["power_s"] / serving).clip(upper=1)
    energy = (sums["energy_kwh"] / 1000 / coverage).where(coverage >= LEAST_COVERAGE)
    potential = energy / figures["operational_production"].fillna(1).clip(0.01)
    months = pd.DataFrame(
        {"start": edges[:-1], "end": edges[1:], "energy_mwh": energy, "potential_mwh": potential}
    )
    staying = sum(
        not t.decommissioned or t.decommissioned > ws.today() for t in ws.turbines.values()
    )
    daily = (potential / serving * DAY_S * staying)[np.diff(edges) > 20 * DAY_S].dropna()
    number = np.array(daily.index, "datetime64[M]").astype(np.int64)
    if len(set(number % 12)) < 12:
        raise DataLacking(
            f"The updated cost of energy needs SCADA for {LEAST_COVERAGE:.0%} of every "
            "calendar month."
        )
    if (reference := reference_days(ws)) is not None:
        groups = reference.groupby(month_numbers(reference.index.to_numpy()))
        wind = groups.mean()[groups.size() >= 25]
        both = np.isin(number, wind.index)
        usual = (
            wind.groupby(wind.index % 12).mean().reindex(range(12)) @ MONTH_DAYS / MONTH_DAYS.sum()
        )
        fit = correlate(
            daily.to_numpy()[both],
            wind[number[both]].to_numpy(),
            number[both],
            usual,
            len(wind) / 12,
        )
        if (
            fit
            and fit.points >= 12
            and fit.r2 >= 0.7
            and fit.reference_years >= 5
            and np.isfinite(usual)
        ):
            years = wind.groupby(wind.index // 12)
            scatter = float(fit.slope * years.mean()[years.size() == 12].std() / fit.long_term_mean)
            error = float(
                np.hypot(
                    fit.mean_error / fit.long_term_mean, scatter / np.sqrt(fit.reference_years)
                )
            )
            origin = (
                f"corrected against {fit.reference_years:.0f} years of reference wind (R2 "
                f"{fit.r2:.2f})"
            )
            return Yields(months, fit.long_term_mean * YEAR_S / DAY_S, origin, error, scatter)
    mean = float(daily.groupby(number % 12).mean() @ MONTH_DAYS)
    origin = "as measured, for want of a long reference that fits"
    return Yields(months, mean, origin, ASSUMED_SCATTER / np.sqrt(len(daily) / 12), ASSUMED_SCATTER)
