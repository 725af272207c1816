"""Budget years: their approved sums, what is spent of them so far, and the forecast of the rest."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, tzinfo
from itertools import pairwise

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats
from windledger.analytics.costs.accounts import Account, Costs
from windledger.analytics.costs.categories import MIXED, REPAIRS
from windledger.analytics.costs.contracts import owners_share
from windledger.analytics.costs.months import start_of
from windledger.analytics.forecasting.counts import YEARS
from windledger.analytics.forecasting.distribution import Distribution, summarise
from windledger.analytics.silences import without_strays
from windledger.config.settings import Settings
from windledger.config.times import DAY_S, HOUR_S, instant, moment_of
from windledger.notes import Note
from windledger.services.costs.reconciliation import STANDING_NAMES, time_on_record, unbooked_fees
from windledger.services.costs.spending import Spending, spending
from windledger.services.forecast.energy import energy_of_years
from windledger.services.forecast.estimate.model import Estimate
from windledger.services.forecast.estimate.prices import cost_split
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.results import (
    AccountYear,
    BudgetMonth,
    BudgetYear,
    Forecast,
    ToCome,
    work_name,
)
from windledger.services.project.correction_log import in_force
from windledger.services.project.farm import Farm

BUDGET = "budget"
LEVELS = ("p50", "mean", "p90")
_MONTH_DAYS = 31
_SUMS = ["cost", "expected", "unbooked"]
_NOTHING = Distribution(0.0, 0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Approved:
    """One budget year as it was frozen: the sums of its `months`, which lie between `edges`.

    `id` is its entry among the corrections, and `level` the one of LEVELS that was approved. `accounts`
    has each account's part of the months.
    """

    id: int
    forecast: int
    level: str
    by: str
    made: datetime
    why: str
    edges: list[int]
    months: list[float]
    accounts: dict[str, list[float]] = field(default_factory=dict)

    @property
    def amount(self) -> float:
        """The whole year's."""
        return float(sum(self.months))


@dataclass(frozen=True)
class Budget:
    """`approved` is by the start of the year, the latest last. Any other day has its share of `per_year`.

    An approved year keeps its own dates, also after the budget year's first month has changed.
    """

    approved: dict[int, Approved]
    per_year: float | None
    zone: tzinfo
    first_month: int

    def approved_at(self, at: int) -> Approved | None:
        """The one that holds at an instant."""
        holding = (
            own for own in reversed(self.approved.values()) if own.edges[0] <= at < own.edges[-1]
        )
        return next(holding, None)

    def year_of(self, at: int) -> tuple[int, int]:
        """The start and the end of the budget year in which an instant lies."""
        if own := self.approved_at(at):
            return own.edges[0], own.edges[-1]
        moment = moment_of(at, self.zone)
        year = moment.year - (moment.month < self.first_month)
        start, end = (instant(date(year + n, self.first_month, 1), self.zone) for n in (0, 1))
        return start, end

    def between(self, start: int, end: int) -> float | None:
        """The budget of a period; None unless every day of it has one."""
        total, at = 0.0, start
        while at < end:
            first, last = self.year_of(at)
            if own := self.approved_at(at):
                edges, sums = own.edges, np.cumsum([0, *own.months])
            elif self.per_year:
                edges, sums = [first, last], np.array([0, self.per_year])
            else:
                return None
            last = min(last, end, *(begins for begins in self.approved if begins > at))
            total, at = total + float(np.diff(np.interp([at, last], edges, sums))[0]), last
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
    approved = dict(sorted(approved.items(), key=lambda pair: pair[1].id))
    options = farm.settings.forecast
    return Budget(approved, options.budget_per_year, farm.calendar.zone, options.year_starts_month)


@dataclass(frozen=True)
class BudgetDates:
    """The edges of the budget years' `months`, from the running year on.

    `recorded` is the part of the running year for which repairs are on record. `on_record` has that
    part for each source of an account. `repairs` has the ledger's account for each component's repairs, and
    under "" that for any other's.
    """

    months: list[int]
    recorded: tuple[int, int]
    on_record: dict[str, list[tuple[int, int]]]
    repairs: dict[str, str]

    @property
    def edges(self) -> list[int]:
        """Those of the budget years."""
        return self.months[::12]

    def heading(self, account: Account) -> str:
        """An account's line in the budget."""
        if account.heading or account.source != "work":
            return account.heading or account.work.capitalize()
        if account.type == "calendar_based":
            return standing_heading("services")
        return self.repairs.get(account.component or "", self.repairs[""])

    def still_to_come(self, costs: Costs, due: Mapping[str, tuple[int, float]]) -> ToCome:
        """The cost of the time that is not on record, with what is `due` on some accounts at an instant."""
        # The simulated clock has no summer time, so its years may end an hour early.
        years = int(np.searchsorted(self.edges[1:], costs.months.edges[-1] + HOUR_S, "right"))
        months, total = (
            [*pairwise(self.months)][: 12 * years],
            np.zeros((costs.replications, 12 * years)),
        )
        into_years = np.repeat(np.eye(years), 12, axis=0)
        by_year = defaultdict[str, Floats](lambda: np.zeros((costs.replications, years)))
        means = defaultdict[str, Floats](lambda: np.zeros(len(months)))
        for source, on_record in self.on_record.items() if years else ():
            lacking = [
                spans.subtract(spans.union([month]), spans.union(on_record)) for month in months
            ]
            shares = np.column_stack(
                [
                    sum((costs.months.share(*span) for span in own), 0 * costs.months.years)
                    for own in lacking
                ]
            )
            own = [account for account in costs.accounts if account.source == source]
            total += costs.total(own) @ shares
            for account in own:
                by_year[self.heading(account)] += costs.accounts[account] @ (shares @ into_years)
                means[self.heading(account)] += (
                    costs.accounts[account].mean(axis=0, dtype=float) @ shares
                )
        for heading, (at, cost) in due.items():
            added = cost * np.array([start <= at < end for start, end in months], float)
            total, by_year[heading], means[heading] = (
                total + added,
                by_year[heading] + added @ into_years,
                means[heading] + added,
            )
        return ToCome(
            total,
            {name: ([*map(summarise, by_year[name].T)], means[name]) for name in means},
            dict(by_year),
        )


def standing_heading(kind: str) -> str:
    """The line in the budget of a kind of standing cost."""
    return STANDING_NAMES[kind].capitalize()


def fee_heading(contract: str) -> str:
    """The line in the budget of a fee that the ledger does not have."""
    return f"Fee of {contract}"


def budget_months(at: int, settings: Settings) -> list[int]:
    """The edges of the months of the budget year in which an instant lies, and of the YEARS after it."""
    zone, month = settings.farm.zone, settings.forecast.year_starts_month
    today = moment_of(at, zone)
    year = today.year - (today.month < month)
    return list(start_of(12 * year + month - 1 + np.arange(12 * (YEARS + 1) + 1), zone).tolist())


def budget_dates(record: ForecastRecord, settings: Settings) -> BudgetDates:
    """The budget years from the record's start on, and what it has of the running one."""
    zone, months = settings.farm.zone, budget_months(record.start, settings)
    first, last = np.clip(recorded_extent(record), months[0], record.start).tolist()
    times = time_on_record(record.books.ledger if record.books else None, (first, last), zone)
    on_record = {
        source: spans.clip(own, months[0], months[12]).tolist() for source, own in times.items()
    }
    return BudgetDates(months, (first, last), on_record, record.repair_accounts)


def recorded_extent(record: ForecastRecord) -> tuple[int, int]:
    """The time for which the cost of repairs is on record."""
    extent = record.history.exposure.extent if record.history else (0, 0)
    if record.by_reports and len(times := record.jobs.loc[record.jobs["log"].notna(), "time"]):
        # Jobs that go on after the end of `covers` are spending, so their days need no forecast.
        days, rows = np.unique(times[times < record.start] // DAY_S, return_counts=True)
        extent = extent[0], max(extent[1], days[without_strays(days, rows)].max(initial=0) * DAY_S)
    if (
        record.books
        and (record.books.ledger.holds(*REPAIRS, *MIXED) or not record.history)
        and len(booked := record.books.ledger.covered)
    ):
        extent = (min(extent[0] or booked[0, 0], booked[0, 0]), max(extent[1], booked[-1, 1]))
    return int(extent[0]), int(extent[1])


def owners_costs(
    spent: Spending,
    record: ForecastRecord,
    found: Estimate,
    settings: Settings,
    edges: Sequence[int],
) -> pd.DataFrame:
    """What the owner has paid between each two `edges`, as rows of `account`, `period` and `cost`.

    Jobs without a cost are `expected` to add to that. An open job's usual price is in the forecast,
    not here. What the settings state and the ledger usually has is `unbooked` where that does not reach.
    """
    dates, jobs, zone = budget_dates(record, settings), record.jobs, settings.farm.zone
    first, last = np.clip(recorded_extent(record), edges[0], min(edges[-1], record.start)).tolist()
    own = spent.jobs[spent.jobs["time"].between(edges[0], edges[-1], inclusive="left")]
    prices, carried = {r.risk.name: r.risk.cost or 0.0 for r in found.repairs}, found.open_jobs
    usual = [prices[name] for name in map(work_name, carried["component"], carried["repair_class"])]
    beyond = (jobs.loc[carried.index, "cost"].fillna(0) - usual).clip(lower=0)
    own = own.assign(cost=beyond.reindex(own.index).fillna(own["cost"]))
    keys, parts = ["component", "maintenance_type", "repair_class"], []
    for (component, type_, repair_class), rows in own.join(jobs[keys]).groupby(keys):
        name, times = work_name(component, repair_class), rows["time"].to_numpy(float)
        split = cost_split(jobs, settings, component, repair_class) if settings.contracts else None
        account = Account(name, component, type_, split=split)
        shares = owners_share(settings.contracts.values(), account, times, zone)
        expected = prices.get(name, 0.0) * (type_ == "corrective") * rows["cost"].isna() * shares
        parts.append(
            rows[["time"]].assign(
                account=dates.heading(account), cost=rows["cost"] * shares, expected=expected
            )
        )
    days = np.arange(first, last, DAY_S)
    for name, fee in unbooked_fees(
        spent.ledger, settings, record.energy, days, record.start
    ).items():
        parts.append(pd.DataFrame({"time": days, "account": fee_heading(name), "cost": fee}))
    for start, end in pairwise(edges):
        share = spans.shares_within(spent.months, max(start, first), min(end, last))
        stated = {"cost": share @ spent.stated, "unbooked": share @ spent.held}
        parts.append(
            pd.DataFrame(stated).assign(time=start, account=[*map(standing_heading, spent.stated)])
        )
        if ledger := spent.ledger:
            booked = (
                (ledger.pieces["cost"] * spans.shares_within(ledger.pieces, start, end))
                .groupby(ledger.accounts[ledger.pieces["entry"]].array)
                .sum()
            )
            parts.append(
                pd.DataFrame({"time": start, "account": booked.index, "cost": booked.array})
            )
    rows = pd.concat(parts, ignore_index=True).reindex(columns=["account", "time", *_SUMS])
    rows["period"] = np.searchsorted(edges, rows["time"], "right") - 1
    return rows.groupby(["account", "period"], as_index=False)[_SUMS].sum()


def with_budget_years(
    forecast: Forecast, to_come: ToCome, farm: Farm, record: ForecastRecord, found: Estimate
) -> Forecast:
    """The forecast with the budget years of which it has what is `to_come`."""
    dates, budget, count = (
        budget_dates(record, farm.settings),
        farm_budget(farm),
        to_come.total.shape[1],
    )
    spent = expected = pd.DataFrame(columns=range(count), dtype=float)
    if record.has_spending:
        rows = owners_costs(spending(farm), record, found, farm.settings, dates.months[:13])
        # Only the quick method leaves those costs to the ledger's forecast.
        if forecast.method != "quick" or not forecast.basis.ledger_from:
            rows["expected"] += rows["unbooked"]
        spent, expected = (
            rows.pivot(index="account", columns="period", values=name) for name in _SUMS[:2]
        )
    names = list(dict.fromkeys([*to_come.accounts, *spent.index]))
    spent, expected = (
        own.reindex(index=names, columns=range(count)).fillna(0.0) for own in (spent, expected)
    )
    total, sure = to_come.total + (spent + expected).sum().to_numpy(), spent + expected
    known, past = np.diff(dates.recorded)[0] // DAY_S, (record.start - dates.months[0]) // DAY_S
    in_part, years = bool(past - known > _MONTH_DAYS), list[BudgetYear]()
    energies = record.energy and energy_of_years(farm, record.energy, dates.months, forecast.seed)
    for year in range(count // 12):
        own, (start, end) = slice(12 * year, 12 * year + 12), dates.edges[year : year + 2]
        accounts, months, whole = [], [], total[:, own].sum(axis=1)
        for name in names:
            bands, means = to_come.accounts.get(name, ([_NOTHING] * count, np.zeros(count)))
            paid, added = float(spent.loc[name].iloc[own].sum()), sure.loc[name].to_numpy()[own]
            cost = _shifted(bands[year], float(added.sum()))
            if max(abs(paid), abs(cost.mean)) >= 0.5:
                accounts.append(
                    AccountYear(name, paid, cost.mean - paid, cost, (means[own] + added).tolist())
                )
        for month in range(own.start, own.stop):
            cost, paid = summarise(total[:, month]), float(spent[month].sum())
            first, last = dates.months[month : month + 2]
            name = f"{farm.calendar.date_of(first):%Y-%m}"
            months.append(
                BudgetMonth(name, moment_of(first), moment_of(last), paid, cost.mean - paid, cost)
            )
        limit = budget.between(start, end)
        years.append(
            BudgetYear(
                moment_of(start),
                moment_of(end),
                sum(month.spent for month in months),
                summarise(whole),
                limit,
                float((whole > limit).mean()) if limit else None,
                in_part and not years,
                sorted(accounts, key=lambda account: -account.cost.mean),
                months,
                energies[year] if energies else None,
            )
        )
    note = Note(
        "year-partly-recorded",
        f"The record of repairs covers {known} of this budget year's {past} days so far. What the "
        "other days cost is forecast.",
    )
    return replace(forecast, budget_years=years, notes=forecast.notes + [note] * in_part)


def _shifted(cost: Distribution, by: float) -> Distribution:
    return Distribution(cost.mean + by, cost.p10 + by, cost.p50 + by, cost.p90 + by, cost.error)
