"""What O&M has cost so far, by month."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.calculator.standing import standing_per_year
from windledger.analytics.calendar import periods
from windledger.config.names import counted, fold, listing
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S
from windledger.services.farm.farm import Farm
from windledger.services.record.failure_history import failure_history
from windledger.services.record.failure_record import failure_record
from windledger.services.record.logistics import RepairFigures

STANDING_NAMES = {
    "fixed": "fixed costs",
    "parts": "the keep of spares",
    "labour": "salaries",
    "vessels": "owned vessels",
}
PARTS = ["reported", "estimated", "standing"]


@dataclass(frozen=True)
class Spending:
    """`months` has `start`, `end`, the `years` that the log covers in it, PARTS and `total`.

    `jobs` has the `time` and `cost` of each.
    """

    months: pd.DataFrame
    jobs: pd.DataFrame
    unpriced_jobs: int
    notes: list[str]

    def between(self, start: float, end: float) -> float:
        """The jobs that were reported in a period, and its share of the standing costs."""
        first, last, standing = (self.months[n].to_numpy() for n in ("start", "end", "standing"))
        share = (last.clip(start, end) - first.clip(start, end)) / (last - first)
        times, costs = (self.jobs[name].to_numpy(float) for name in ("time", "cost"))
        return float(standing @ share + np.nansum(costs[(times >= start) & (times < end)]))


def spending(farm: Farm) -> Spending:
    """Jobs at their reported cost or else their expected one, and what no report shows."""
    return farm.cache.get("spending", lambda: _spending(farm))


def _spending(farm: Farm) -> Spending:
    exposure = failure_history(farm).exposure
    jobs = failure_record(farm).jobs
    figures = RepairFigures(failure_record(farm).failures, farm.settings)
    idle = ("excluded", "cancelled", "remote reset", "same failure as an earlier report")
    jobs = jobs[exposure.holds(jobs) & ~jobs["not_counted"].isin(idle)]
    names, edges = periods(*exposure.extent, farm.calendar.zone, 1)
    years = np.diff(spans.elapsed(spans.union(np.concatenate([*exposure.covered.values()])), edges))
    years = years / YEAR_S

    bare = jobs[jobs["cost"].isna() & (jobs["maintenance_type"] != "calendar_based")]
    kinds = list(zip(bare["component"], bare["repair_class"], strict=True))
    expected = {kind: figures.of(*kind)["cost"].used for kind in set(kinds)}
    estimates = pd.Series([expected[kind] for kind in kinds], bare.index, dtype=float)
    standing, notes = _standing(farm.settings, len(farm.turbines), jobs)

    def by_month(costs: pd.Series) -> np.ndarray:
        month = np.searchsorted(edges, jobs.loc[costs.index, "time"], "right") - 1
        return np.bincount(month, costs.fillna(0), len(names))

    months = pd.DataFrame(
        {
            "month": names,
            "start": edges[:-1],
            "end": edges[1:],
            "years": years,
            "reported": by_month(jobs["cost"]),
            "estimated": by_month(estimates),
            "standing": standing * years,
        }
    )
    if priced := int(estimates.notna().sum()):
        notes.append(
            f"Past spend takes {counted(priced, 'job')} without a cost at the expected cost."
        )
    if unpriced := int(estimates.isna().sum()):
        notes.append(f"Past spend lacks {counted(unpriced, 'job')} with no cost, known or assumed.")
    costs = jobs[["time"]].assign(cost=jobs["cost"].fillna(estimates))
    return Spending(months.assign(total=months[PARTS].sum(axis=1)), costs, unpriced, notes)


def _standing(settings: Settings, turbines: int, jobs: pd.DataFrame) -> tuple[float, list[str]]:
    """A year's costs that are in no report, from the settings."""
    items = {
        STANDING_NAMES[kind]: cost for kind, cost in unreported_standing(settings, jobs).items()
    }
    if jobs.loc[jobs["maintenance_type"] == "calendar_based", "cost"].isna().all():
        items["services"] = sum(
            (work.cost or work.parts_cost or 0)
            * (turbines if work.per == "turbine" else 1)
            / (work.every_years or 1)
            for work in settings.forecast.planned
            if work.type == "calendar_based" and (work.every_years or not work.due)
        )
    notes = []
    if named := listing(name for name, cost in items.items() if cost):
        notes.append(f"Past spend takes these from the settings: {named}.")
    if settings.contracts:
        notes.append(
            "Past spend is what the jobs cost, whoever paid: contracts are not applied to it."
        )
    return float(sum(items.values())), notes


def unreported_standing(settings: Settings, jobs: pd.DataFrame) -> dict[str, float]:
    """A year's standing costs by kind, less those that the jobs' own costs hold already."""
    standing = standing_per_year(settings, settings.forecast.fixed_per_year)
    kinds = ["fixed", "parts"]
    if jobs["labour_cost"].isna().all():
        kinds.append("labour")
    owned = [fold(name) for name, vessel in settings.vessels.items() if vessel.hire == "owned"]
    if jobs.loc[jobs["vessel"].map(fold, "ignore").isin(owned), "vessel_cost"].isna().all():
        kinds.append("vessels")
    return {kind: standing[kind] for kind in kinds}
