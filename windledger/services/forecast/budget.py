"""Budget years: their approved sums, what is spent of them so far, and the forecast of the rest."""

from dataclasses import dataclass, replace
from datetime import date, datetime, tzinfo
from itertools import pairwise

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.costs.accounts import Account, Costs
from windledger.analytics.costs.categories import MIXED, REPAIRS
from windledger.analytics.costs.contracts import owners_share
from windledger.analytics.forecasting.counts import YEARS
from windledger.analytics.forecasting.distribution import summarise
from windledger.analytics.silences import without_strays
from windledger.config.settings import Settings
from windledger.config.times import DAY_S, HOUR_S, instant, moment_of
from windledger.notes import Note
from windledger.services.costs.reconciliation import time_on_record, unbooked_fees
from windledger.services.costs.spending import Spending, spending
from windledger.services.forecast.estimate.model import Estimate
from windledger.services.forecast.estimate.prices import cost_split
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.results import BudgetYear, Draws, Forecast, work_name
from windledger.services.project.correction_log import in_force
from windledger.services.project.farm import Farm

BUDGET = "budget"
LEVELS = ("p50", "mean", "p90")
_MONTH_DAYS = 31


@dataclass(frozen=True)
class Approved:
    """One budget year as it was frozen: the sums of its `months`, which lie between `edges`.

    `id` is its entry among the corrections, and `level` the one of LEVELS that was approved.
    """

    id: int
    forecast: int
    level: str
    by: str
    made: datetime
    why: str
    edges: list[int]
    months: list[float]

    @property
    def amount(self) -> float:
        """The whole year's."""
        return float(sum(self.months))


@dataclass(frozen=True)
class Budget:
    """`approved` is by the start of the year. Any other year has `per_year`, spread evenly."""

    approved: dict[int, Approved]
    per_year: float | None
    zone: tzinfo
    first_month: int

    def year_of(self, at: int) -> tuple[int, int]:
        """The start and the end of the budget year in which an instant lies."""
        moment = moment_of(at, self.zone)
        year = moment.year - (moment.month < self.first_month)
        start, end = (instant(date(year + n, self.first_month, 1), self.zone) for n in (0, 1))
        return start, end

    def of_year(self, start: int) -> float | None:
        """The budget of the year that begins then."""
        return self.approved[start].amount if start in self.approved else self.per_year

    def between(self, start: int, end: int) -> float | None:
        """The budget of a period; None unless every day of it has one."""
        total, at = 0.0, start
        while at < end:
            first, last = self.year_of(at)
            if own := self.approved.get(first):
                edges, sums = own.edges, np.cumsum([0, *own.months])
            elif self.per_year:
                edges, sums = [first, last], np.array([0, self.per_year])
            else:
                return None
            total, at = total + float(np.diff(np.interp([at, end], edges, sums))[0]), last
        return total


def farm_budget(farm: Farm) -> Budget:
    """As it stands. Of two approvals of one year, the later holds."""
    approved = {
        row.changes["details"]["edges"][0]: Approved(
            row.id,
            row.changes["forecast"],
            row.changes["level"],
            row.author,
            moment_of(row.time),
            row.reason,
            **row.changes["details"],
        )
        for row in in_force(farm.store, BUDGET, farm.calendar.until)
    }
    options = farm.settings.forecast
    return Budget(approved, options.budget_per_year, farm.calendar.zone, options.year_starts_month)


@dataclass(frozen=True)
class BudgetDates:
    """The `edges` of the budget years from the running one on.

    `recorded` is the part of the running year for which repairs are on record. `on_record` has that
    part for each source of an account.
    """

    edges: list[int]
    recorded: tuple[int, int]
    on_record: dict[str, list[tuple[int, int]]]

    def still_to_come(self, costs: Costs) -> Floats:
        """Replications x budget years: the cost of the time that is not on record."""
        months, to_come = costs.months, np.zeros((costs.replications, len(self.edges) - 1))
        for source, on_record in self.on_record.items():
            shares = np.column_stack([months.share(*year) for year in pairwise(self.edges)])
            shares[:, 0] -= sum(months.share(*span) for span in on_record)
            to_come += costs.total(a for a in costs.accounts if a.source == source) @ shares
        return to_come


def budget_dates(record: ForecastRecord, settings: Settings) -> BudgetDates:
    """The budget years from the record's start on, and what it has of the running one."""
    zone, month = settings.farm.zone, settings.forecast.year_starts_month
    today = moment_of(record.start, zone)
    year = today.year - (today.month < month)
    edges = [instant(date(year + n, month, 1), zone) for n in range(YEARS + 2)]
    first, last = np.clip(recorded_extent(record), edges[0], record.start).tolist()
    times = time_on_record(record.books.ledger if record.books else None, (first, last))
    on_record = {source: spans.clip(own, *edges[:2]).tolist() for source, own in times.items()}
    return BudgetDates(edges, (first, last), on_record)


def recorded_extent(record: ForecastRecord) -> tuple[int, int]:
    """The time for which the cost of repairs is on record."""
    extent = record.history.exposure.extent if record.history else (0, 0)
    if record.by_reports and len(times := record.jobs.loc[record.jobs["log"].notna(), "time"]):
        # Jobs that go on after the end of `covers` are spending, so their days need no forecast.
        days, rows = np.unique(times[times < record.start] // DAY_S, return_counts=True)
        extent = extent[0], max(extent[1], days[without_strays(days, rows)].max(initial=0) * DAY_S)
    if (
        record.books
        and record.books.ledger.holds(*REPAIRS, *MIXED)
        and len(booked := record.books.ledger.covered)
    ):
        extent = (min(extent[0] or booked[0, 0], booked[0, 0]), max(extent[1], booked[-1, 1]))
    return int(extent[0]), int(extent[1])


def owners_part(
    spent: Spending,
    jobs: pd.DataFrame,
    found: Estimate,
    settings: Settings,
    period: tuple[int, int],
    recorded: tuple[int, int],
) -> tuple[float, float]:
    """What the owner has paid in a period, and what its jobs without a cost are expected to add.

    `recorded` is the part of it that the record covers. An open job's usual price is in the
    forecast, not here.
    """
    own = spent.jobs[spent.jobs["time"].between(*period, inclusive="left")]
    paid = spent.booked(*period) + spent.standing(*recorded)
    paid += unbooked_fees(spent.ledger, settings, days_of(period, recorded))
    prices, carried = {r.risk.name: r.risk.cost or 0.0 for r in found.repairs}, found.open_jobs
    usual = [prices[name] for name in map(work_name, carried["component"], carried["repair_class"])]
    beyond = (jobs.loc[carried.index, "cost"].fillna(0) - usual).clip(lower=0)
    own = own.assign(cost=beyond.reindex(own.index).fillna(own["cost"]))
    keys, unpriced = ["component", "maintenance_type", "repair_class"], 0.0
    for (component, type_, repair_class), rows in own.join(jobs[keys]).groupby(keys):
        name, times = work_name(component, repair_class), rows["time"].to_numpy(float)
        split = cost_split(jobs, settings, component, repair_class) if settings.contracts else None
        account = Account(name, component, type_, split=split)
        shares = owners_share(settings.contracts.values(), account, times, settings.farm.zone)
        paid += (rows["cost"] * shares).sum()
        if type_ == "corrective":
            unpriced += prices.get(name, 0.0) * (rows["cost"].isna() * shares).sum()
    return float(paid), float(unpriced)


def days_of(period: tuple[int, int], part: tuple[int, int]) -> Ints:
    """The starts of those days of a period that lie in a part of it."""
    days = np.arange(*period, DAY_S)
    return days[(part[0] <= days) & (days < part[1])]


def with_budget_years(
    forecast: Forecast, draws: Draws, farm: Farm, record: ForecastRecord, found: Estimate
) -> Forecast:
    """The forecast with the budget years that end by its last horizon."""
    assert draws.to_come is not None
    dates, budget = budget_dates(record, farm.settings), farm_budget(farm)
    running, (first, last) = (dates.edges[0], dates.edges[1]), dates.recorded
    paid = expected = 0.0
    if record.has_spending:
        spent = spending(farm)
        paid, expected = owners_part(
            spent, record.jobs, found, farm.settings, running, (first, last)
        )
        if forecast.method == "quick" and forecast.basis.ledger_from:
            # The ledger's forecast has these too, for the days beyond its end.
            expected -= spent.held_outside_the_ledger(days_of(running, dates.recorded))
    known, past = (last - first) // DAY_S, (record.start - running[0]) // DAY_S
    in_part, years = past - known > _MONTH_DAYS, list[BudgetYear]()
    for (start, end), cost in zip(pairwise(dates.edges), draws.to_come.T, strict=True):
        # The simulated clock has no summer time, so its years may end an hour early.
        if end > instant(forecast.by_year[-1].end) + HOUR_S:
            break
        whole, own = cost if years else cost + paid + expected, budget.of_year(start)
        years.append(
            BudgetYear(
                moment_of(start),
                moment_of(end),
                0.0 if years else paid,
                summarise(whole),
                own,
                float((whole > own).mean()) if own else None,
                in_part and not years,
            )
        )
    note = Note(
        "year-partly-recorded",
        f"The record of repairs covers {known} of this budget year's {past} days so far. What the "
        "other days cost is forecast.",
    )
    return replace(forecast, budget_years=years, notes=forecast.notes + [note] * in_part)
