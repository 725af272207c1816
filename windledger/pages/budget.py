"""The budget round: the table by budget year, spending against the budget, and earlier forecasts."""

from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any

import pandas as pd

from windledger.config.times import instant
from windledger.errors import DataLacking
from windledger.pages import charts, colours
from windledger.pages.cures import settings_pointer
from windledger.pages.forecast_tables import account_tables, budget_table, track_record_text
from windledger.pages.language import P10_P90
from windledger.pages.model import Block, Heading, Link, Section, Table
from windledger.pages.months import Months
from windledger.pages.selection import Selection
from windledger.services.forecast.budget import farm_budget
from windledger.services.forecast.forecasting import current_forecast
from windledger.services.forecast.results import BudgetYear, Forecast, Outcome
from windledger.services.forecast.tracking import Tracking, stored_outcomes, track_budget

LEVEL_NAMES = {"p50": "P50", "mean": "mean", "p90": "P90"}


def year_name(view: Selection, year: int) -> str:
    """The budget year that begins in `year`: 2027, or 2027/28."""
    budget = farm_budget(view.farm)
    days = map(view.farm.calendar.date_of, budget.approved)
    month = {day.year: day.month for day in days}.get(year, budget.first_month)
    return str(year) if month == 1 else f"{year}/{(year + 1) % 100:02}"


def first_year(view: Selection, year: BudgetYear | Tracking) -> int:
    """The calendar year in which a budget year begins."""
    return year.start.astimezone(view.zone).year


def budget_years(view: Selection) -> Section:
    """What the forecast page leads with."""
    found = current_forecast(view.farm)
    first = found.by_year[0].cost
    text = (
        f"The next twelve months should cost {'about' if found.complete else 'AT LEAST'} "
        f"{view.money(first.mean)}. The P10-P90 range is {view.between(first.p10, first.p90)}."
    )

    def link(row: BudgetYear) -> Link | None:
        first, last = (at.astimezone(view.zone).date() for at in (row.start, row.end))
        days = {"from": first.isoformat(), "to": (last - timedelta(1)).isoformat()}
        return Link("costs", days) if row.spent else None

    about = (
        f"What is spent and what is still to come add up to the mean. {P10_P90} A year with "
        "spending opens into it."
    )
    blocks: list[Block] = [replace(budget_table(found, view.zone), about=about, link=link)]
    blocks += account_tables(found, view.zone)
    if not any(year.budget for year in found.budget_years):
        blocks.append(settings_pointer("Set a budget, to see the chance of exceeding it", "budget"))
    return Section(text, blocks, list(found.notes), found.rests_on)


def tracked_years(view: Selection) -> list[int]:
    """The running budget year if it has a budget, and then the other approved ones."""
    budget, calendar = farm_budget(view.farm), view.farm.calendar
    running = budget.year_of(calendar.today())
    starts = [running[0]] * bool(budget.between(*running)) + sorted(budget.approved, reverse=True)
    return [*dict.fromkeys(calendar.date_of(start).year for start in starts)]


def tracking(view: Selection, year: int | None = None) -> Section:
    """One budget year's spending against its budget, month by month."""
    found = track_budget(view.farm, year)
    name, rows = year_name(view, first_year(view, found)), found.months
    text = (
        f"The budget for {name} is {view.money(found.budget)}, and no spending in it is on record."
    )
    if found.spent:
        text = (
            f"The budget for {name} is {view.money(found.budget)}. The ledger does not reach that "
            f"year, in which {view.money(found.spent)} are on record."
        )
    if found.recorded_until > found.recorded_from:
        over = found.spent - found.budget_to_date
        text = (
            f"From {view.span(found.recorded_from, found.recorded_until)} the farm spent "
            f"{view.money(found.spent)}. That is {view.money(abs(over))} "
            f"{'over' if over > 0 else 'under'} the budget for those days."
        )
    lead = f"The budget of {view.money(found.budget)} is from the settings, and is spread evenly."
    if approved := found.approved:
        lead = (
            f"{approved.by} froze it on {view.day(approved.made)}, at the {LEVEL_NAMES[approved.level]} "
            f"of forecast {approved.forecast}, {view.money(found.budget)}: {approved.why.rstrip('.')}."
        )
        if approved.made > found.start:
            lead += " The months before that have what was spent as their budget."
    whole = replace(view, start=None, end=None, turbine=None, preset=None)
    months = Months(
        whole, rows["month"], instant(found.recorded_from), instant(found.recorded_until), "costs"
    )
    months.parts &= rows["spent"].notna().to_numpy()
    plan: dict[str, Any] = {
        "colour": colours.ORANGE,
        "dash": "dot",
        "mode": "lines+markers",
        "links": months.links,
    }
    monthly = [
        months.bars(rows["spent"], "Spent"),
        charts.line(rows["month"], rows["budget"], "Budget", **plan),
    ]
    added = [
        months.line(rows["spent_so_far"], "Spent"),
        charts.line(rows["month"], rows["budget_so_far"], "Budget", **plan),
    ]
    columns = {"month": "Month", "budget": "Budget|,.0f", "spent": "Spent|,.0f"}
    columns |= {"difference": "Over the budget|,.0f", "budget_so_far": "Budget so far|,.0f"}
    columns |= {"spent_so_far": "Spent so far|,.0f"}
    blocks: list[Block] = [
        months.chart(f"Spending against the budget, {name}", monthly, view.currency, half=True),
        months.chart("The same, added up", added, view.currency, half=True),
        Table(
            f"The budget by month, in {view.currency}",
            rows,
            columns,
            folded=True,
            printed_rows=12,
            about="A part of a month is compared with the budget of its days on record.",
            link=lambda row: whole.in_month(row.month).link("costs"),
        ),
    ]
    return Section(text, blocks, lead=lead)


def earlier_forecasts(view: Selection, found: Forecast) -> list[Block]:
    """The stored forecasts, and those that are made afterwards from past dates, beside what came."""
    stored: dict[int, Outcome] = {}
    with suppress(DataLacking):
        stored = stored_outcomes(view.farm)
    text = "No stored forecast is old enough to be judged yet."
    if judged := [own for own in stored.values() if own.actual is not None]:
        held = sum(_verdict(own) == "Within P10-P90" for own in judged)
        text = f"P10-P90 has held the spending for {held} of {len(judged)} stored forecasts so far."
    names = {f"Forecast {id_}": own for id_, own in reversed(stored.items())}
    about = (
        "Each month's first stored forecast is judged over as much of its first year as has passed."
    )
    blocks: list[Block] = [
        Heading("How earlier forecasts turned out", text),
        _outcomes(view, f"Stored forecasts, in {view.currency}", names, about),
    ]
    if record := found.track_record:
        unit = view.currency if record.figure == "cost" else "failures"
        names = {f"From {view.day(own.start)}": own for own in reversed(record.outcomes)}
        about = (
            "These were made today by the quick method, each from the record up to its date. "
            f"{track_record_text(record)} A pinball loss is a forecast's mean miss; lower is better."
        )
        blocks.append(_outcomes(view, f"Forecasts from past dates, in {unit}", names, about))
    return blocks


def _verdict(own: Outcome) -> str:
    if own.actual is None:
        return "Too early to tell"
    return (
        "Below P10"
        if own.actual < own.p10
        else "Above P90"
        if own.actual > own.p90
        else "Within P10-P90"
    )


def _outcomes(view: Selection, title: str, named: dict[str, Outcome], about: str) -> Table:
    rows = pd.DataFrame(
        vars(own) | {"name": name, "span": view.span(own.start, own.end), "verdict": _verdict(own)}
        for name, own in named.items()
    )
    columns = {"name": "Forecast", "span": "For"} | {
        p: f"{p.upper()}|,.0f" for p in ("p10", "p50", "p90")
    }
    return Table(
        title, rows, columns | {"actual": "What came|,.0f", "verdict": "That was"}, about=about
    )
