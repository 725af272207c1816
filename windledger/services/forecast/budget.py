"""Budget years: what is spent so far, plus the forecast of the rest."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.calculator.contracts import covers_work, in_term, owners_share
from windledger.analytics.costs.categories import MIXED, REPAIRS, SERVICES
from windledger.analytics.forecasting.counts import YEARS
from windledger.analytics.forecasting.distribution import summarise
from windledger.analytics.silences import without_strays
from windledger.config.settings import Settings
from windledger.config.times import DAY_S, HOUR_S, YEAR_S, instant, moment_of
from windledger.services.forecast.estimate.model import Estimate
from windledger.services.forecast.estimate.pricing import cost_split
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.results import BudgetYear, Draws, work_name
from windledger.services.record.spending import Spending

_MONTH_DAYS = 31


@dataclass(frozen=True)
class BudgetBasis:
    """The `edges` of the budget years from the running one on, and what that one has `spent`.

    `recorded` is the part of the running year that the record covers. `unpriced` is what its jobs
    without a cost are expected to have cost.
    """

    edges: list[int]
    recorded: tuple[int, int]
    spent: float = 0.0
    unpriced: float = 0.0


def budget_dates(record: ForecastRecord, settings: Settings) -> BudgetBasis:
    """The dates alone."""
    zone, month = settings.farm.zone, settings.forecast.year_starts_month
    today = moment_of(record.start, zone)
    year = today.year - (today.month < month)
    edges = [instant(date(year + n, month, 1), zone) for n in range(YEARS + 2)]
    first, last = np.clip(recorded_extent(record), edges[0], record.start).tolist()
    return BudgetBasis(edges, (first, last))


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


def with_spent(
    basis: BudgetBasis,
    spent: Spending,
    jobs: pd.DataFrame,
    found: Estimate,
    settings: Settings,
    by_ledger: bool,
) -> BudgetBasis:
    """With the owner's part of the spending. An open job's usual price is in the forecast, not here.

    If standing costs are forecast `by_ledger`, that has them for the days beyond the ledger's end.
    """
    first, last = basis.recorded
    own = spent.jobs[spent.jobs["time"].between(basis.edges[0], basis.edges[1], inclusive="left")]
    total = spent.booked(*basis.edges[:2]) + spent.standing(first, last)
    prices, carried = {r.risk.name: r.risk.cost or 0.0 for r in found.repairs}, found.open_jobs
    usual = [prices[name] for name in map(work_name, carried["component"], carried["repair_class"])]
    beyond = (jobs.loc[carried.index, "cost"].fillna(0) - usual).clip(lower=0)
    own = own.assign(cost=beyond.reindex(own.index).fillna(own["cost"]))
    own = own.join(jobs[["component", "maintenance_type", "repair_class"]])
    unpriced = 0.0
    for (component, type_, repair_class), rows in own.groupby(
        ["component", "maintenance_type", "repair_class"]
    ):
        contracts = [c for c in settings.contracts.values() if covers_work(c, component, type_)]
        split = cost_split(jobs, settings, component, repair_class) if contracts else None
        shares = owners_share(contracts, rows["time"].to_numpy(float), settings.farm.zone, split)
        total += (rows["cost"] * shares).sum()
        if type_ == "corrective":
            unpriced += (
                prices.get(work_name(component, repair_class), 0.0)
                * (rows["cost"].isna() * shares).sum()
            )
    days = np.arange(basis.edges[0], basis.edges[1], DAY_S)
    recorded, booked = (first <= days) & (days < last), np.zeros(len(days), bool)
    if spent.ledger and by_ledger:
        unpriced -= (
            spent.held
            * (recorded & ~spans.contains(spent.ledger.covered, days)).sum()
            * DAY_S
            / YEAR_S
        )
    if spent.ledger and spent.ledger.holds(*SERVICES):
        booked = spans.contains(spent.ledger.covered, days)
    for contract in settings.contracts.values():
        fees = (
            contract.fee_per_year
            * in_term(contract, days.astype(float), settings.farm.zone)
            * DAY_S
            / YEAR_S
        )
        # The ledger has the fee of its own days, which the forecast must then not add again.
        total, unpriced = (
            total + fees[recorded & ~booked].sum(),
            unpriced - fees[booked & ~recorded].sum(),
        )
    return replace(basis, spent=float(total), unpriced=float(unpriced))


def unrecorded_note(basis: BudgetBasis, today: int) -> list[str]:
    """A note if over a month of the running year is not on record, so that `spent` lacks it."""
    first, last = basis.recorded
    known, past = (last - first) // DAY_S, (today - basis.edges[0]) // DAY_S
    if past - known <= _MONTH_DAYS:
        return []
    return [
        f"The record of repairs covers {known} of this budget year's {past} days so far. What the "
        "other days cost is forecast."
    ]


def budget_years(
    basis: BudgetBasis,
    draws: Draws,
    today: int,
    until: int,
    budget_of: Callable[[int], float | None],
) -> list[BudgetYear]:
    """Those that end by `until`, the forecast's last horizon. `budget_of` takes a year's start."""
    years = []
    for number, (start, end) in enumerate(pairwise(basis.edges)):
        # The simulated clock has no summer time, so its years may end an hour early.
        if end > until + HOUR_S:
            break
        spent, cost = 0.0, draws.between(start, end)
        if draws.unrecorded is not None:
            cost = cost + draws.unrecorded[:, number]
        if number == 0:
            spent, cost = (
                basis.spent,
                basis.spent + basis.unpriced + cost - draws.between(*basis.recorded),
            )
        budget = budget_of(start)
        over = float((cost > budget).mean()) if budget else None
        in_part = number == 0 and bool(unrecorded_note(basis, today))
        edges = moment_of(start), moment_of(end)
        years.append(BudgetYear(*edges, spent, summarise(cost), budget, over, in_part))
    return years
