"""Freezing a forecast as the budget, and following the spending against it and against forecasts."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.calendar import periods
from windledger.config.names import listing
from windledger.config.times import HOUR_S, instant, moment_of
from windledger.db import models, runs
from windledger.errors import DataLacking, SettingsError
from windledger.notes import Note
from windledger.services.costs.spending import spending
from windledger.services.forecast.budget import (
    BUDGET,
    LEVELS,
    Approved,
    Budget,
    farm_budget,
    owners_costs,
    recorded_extent,
)
from windledger.services.forecast.forecasting import current_estimate, current_forecast
from windledger.services.forecast.results import BudgetYear, Forecast, Outcome
from windledger.services.forecast.stored import stored_forecasts
from windledger.services.project import correction_log
from windledger.services.project.farm import Farm

_MOST_OUTCOMES = 24


@dataclass(frozen=True)
class Tracking:
    """A budget year by month. `spent` is NaN for a month that the record does not reach.

    `months` has `month`, `budget`, `spent`, the `difference` from the budget of the days on record,
    and the running sums `budget_so_far` and `spent_so_far`. The record covers `recorded_from` up to
    `recorded_until`; `spent` and `budget_to_date` are of that time.
    """

    start: datetime
    end: datetime
    budget: float
    approved: Approved | None
    recorded_from: datetime
    recorded_until: datetime
    spent: float
    budget_to_date: float
    months: pd.DataFrame


def owners_spending(farm: Farm, edges: Sequence[int]) -> Floats:
    """What the owner has paid from the first edge up to each, as a budget year's `spent` counts it."""

    def sums() -> Floats:
        record, found = current_estimate(farm)
        rows = owners_costs(spending(farm), record, found, farm.settings, edges)
        return np.bincount(rows["period"], rows["cost"], len(edges) - 1).cumsum()

    return np.append(
        0.0, farm.results.query(farm, ("owner's", *edges, farm.calendar.today()), sums)
    )


def by_account(farm: Farm, start: int, end: int) -> pd.DataFrame:
    """What each account has `spent` in a part of a budget year, and its `budget` if that is frozen."""
    record, found = current_estimate(farm)
    rows = owners_costs(spending(farm), record, found, farm.settings, [start, end])
    table = pd.DataFrame({"spent": rows.groupby("account")["cost"].sum(), "budget": np.nan})
    if (own := farm_budget(farm).approved_at(start)) and own.accounts:
        until = np.clip(_recorded(farm)[1], start, end)
        budgets = {
            name: np.diff(np.interp([start, until], own.edges, np.cumsum([0, *months])))[0]
            for name, months in own.accounts.items()
        }
        table = pd.DataFrame({"spent": table["spent"], "budget": pd.Series(budgets)}).fillna(0.0)
    return table


def approve_budget(
    farm: Farm, year: int, level: str, why: str, by: str | None, seen: float | None = None
) -> int:
    """Freeze the current forecast of the budget year that begins in `year`.

    `seen` is the sum that the user was looking at, which must still be the forecast's.
    """
    if level not in LEVELS:
        raise SettingsError(f'"{level}" is not a level. Use one of: {listing(LEVELS)}.')
    forecast, zone = current_forecast(farm, store=True), farm.calendar.zone
    years = {own.start.astimezone(zone).year: own for own in forecast.budget_years}
    if year not in years:
        raise SettingsError(f"The forecast has the budget years from {listing(years)}, not {year}.")
    if not forecast.complete:
        raise SettingsError(
            "This forecast is only a lower limit, so it cannot be a budget. First give a price "
            f"for: {listing(forecast.unpriced)}."
        )
    own = years[year]
    amount = float(getattr(own.cost, level))
    if seen is not None and round(seen) != round(amount):
        raise SettingsError(
            f"The forecast has just changed, from {seen:,.0f} to {amount:,.0f}. Nothing was frozen. "
            "Look at the new one first."
        )
    edges = periods(instant(own.start), instant(own.end), zone, 1)[1]
    months = _at_level(own, amount)
    means = np.array([month.cost.mean for month in own.months])
    scale = np.divide(months, means, np.ones(len(means)), where=means != 0)
    accounts = {account.account: (scale * account.months).tolist() for account in own.accounts}
    details = {"edges": edges.tolist(), "months": months.tolist(), "accounts": accounts}
    changes = {"forecast": forecast.id, "level": level, "amount": round(amount), "details": details}
    return correction_log.record(farm.store, BUDGET, "approve", why, by, None, str(year), changes)


def track_budget(farm: Farm, year: int | None = None) -> Tracking:
    """The budget year that begins in `year`; by default the running one."""
    budget, zone = farm_budget(farm), farm.calendar.zone
    within = instant(datetime(year, budget.first_month, 1), zone) if year else farm.calendar.today()
    start, end = budget.year_of(within)
    if year:
        start, end = within, instant(datetime(year + 1, budget.first_month, 1), zone)
    for own in budget.approved.values():
        if farm.calendar.date_of(own.edges[0]).year == year:
            start, end = own.edges[0], own.edges[-1]
    if own_year := budget.approved.get(start):
        budget = replace(budget, approved={start: own_year})
    if not (whole := budget.between(start, end)):
        raise DataLacking(
            Note(
                "no-budget",
                "This year has no budget.",
                "Freeze a forecast as its budget, or set budget_per_year under [forecast].",
                "budget",
            )
        )
    names, edges = periods(start, end, zone, 1)
    first, last = np.clip(_recorded(farm), start, end).tolist()
    known = edges.clip(first, last)
    months = pd.DataFrame({"month": names, "budget": _budgets(budget, edges), "spent": np.nan})
    with suppress(DataLacking):
        # A ledger may hold what was paid ahead for months that the record has not reached.
        spent = np.diff(owners_spending(farm, edges.tolist()))
        months["spent"] = np.where((np.diff(known) > 0) | (spent != 0), spent, np.nan)
    to_date = _budgets(budget, known)
    months = months.assign(
        difference=(months["spent"] - to_date).where(np.diff(known) > 0),
        budget_so_far=months["budget"].cumsum(),
        spent_so_far=months["spent"].cumsum(),
    )
    return Tracking(
        moment_of(start),
        moment_of(end),
        whole,
        budget.approved.get(start),
        moment_of(first),
        moment_of(last),
        float(months.loc[edges[:-1] <= farm.calendar.today(), "spent"].sum()),
        float(to_date.sum()),
        months,
    )


def stored_outcomes(farm: Farm) -> dict[int, Outcome]:
    """By number, how each month's first stored forecast and the approved ones have done so far.

    Each is judged over as much of its first year as has passed. One that is only a lower limit, or
    that rests on reference figures, stands for other costs than the record has, and is left out.
    """
    with farm.store.read() as tx:
        made = runs.times_of(tx, models.Forecast)
    firsts = {f"{farm.calendar.date_of(time):%Y-%m}": id_ for id_, time in reversed(made)}
    ids = sorted(firsts.values())[-_MOST_OUTCOMES:]
    ids = sorted({*ids, *(own.forecast for own in farm_budget(farm).approved.values())})

    def outcomes() -> dict[int, Outcome]:
        found = {id_: stored_forecasts(farm.store, 1, id=id_)[0] for id_ in ids}
        return {
            id_: _outcome(farm, own)
            for id_, own in found.items()
            if own.complete
            and not own.basis.reference_share
            and own.currency == farm.settings.farm.currency
        }

    return farm.results.query(farm, ("outcomes", *ids, farm.calendar.today()), outcomes)


def forecast_list(farm: Farm) -> pd.DataFrame:
    """The totals of the last stored forecasts, newest first."""
    with farm.store.read() as tx:
        upcoming = tx.next_id(models.Forecast)

    def rows() -> pd.DataFrame:
        return pd.DataFrame(
            {
                "id": own.id,
                "time": own.made,
                "method": own.method,
                "years": horizon.years,
                **vars(horizon.cost),
            }
            for own in stored_forecasts(farm.store, _MOST_OUTCOMES)
            for horizon in own.horizons
        )

    return farm.results.query(farm, ("forecast list", upcoming), rows)


def _outcome(farm: Farm, forecast: Forecast) -> Outcome:
    (first, last), start = _recorded(farm), instant(forecast.basis.start)
    steps = forecast.by_month[:12] or forecast.by_year[:1]
    # The simulated clock has no summer time.
    passed = [step for step in steps if first <= start and instant(step.end) <= last + HOUR_S]
    step = (passed or steps)[-1]
    actual = float(owners_spending(farm, [start, instant(step.end)])[1]) if passed else None
    cost = step.cumulative_cost
    return Outcome(forecast.basis.start, step.end, cost.p10, cost.p50, cost.p90, actual)


def _recorded(farm: Farm) -> tuple[int, int]:
    def extent() -> tuple[int, int]:
        record = current_estimate(farm)[0]
        first, last = recorded_extent(record)
        # The budget has the ledger's accounts, so a month that the books lack is not on record.
        if record.books and len(booked := record.books.ledger.booked):
            last = min(last, int(booked[-1, 1]))
            first = min(first, last)
        return min(first, record.start), min(last, record.start)

    return farm.results.query(farm, ("recorded", farm.calendar.today()), extent)


def _budgets(budget: Budget, edges: Ints) -> Floats:
    return np.array([budget.between(a, b) or 0.0 for a, b in pairwise(edges.tolist())])


def _at_level(year: BudgetYear, amount: float) -> Floats:
    """The months' means, with what the approved sum differs by put on those that are in doubt.

    So a month whose bills are known keeps them, at whichever level the year is approved.
    """
    means = np.array([month.cost.mean for month in year.months])
    doubt = np.array([month.cost.error or 0.0 for month in year.months])
    if doubt.sum() < 1e-6 * abs(amount):
        doubt = np.abs([month.to_come for month in year.months]) + 1e-9
    return np.asarray(means + (amount - means.sum()) * doubt / doubt.sum())
