"""The report's pages: one month against its budget, its main events, and the outlook."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from windledger.config.names import counted
from windledger.config.times import instant
from windledger.config.words import words
from windledger.errors import DataLacking, SettingsError
from windledger.pages import charts, colours, guarantee
from windledger.pages import revenue as revenue_page
from windledger.pages.availability import figures_of, percent
from windledger.pages.budget import first_year, year_name
from windledger.pages.comparing import WHOLE, Covered, share_known, small_share
from windledger.pages.forecast_tables import budget_table
from windledger.pages.language import TECHNICAL
from windledger.pages.model import Block, Remarks, Section, Table
from windledger.pages.months import Months
from windledger.pages.overview import concern_text
from windledger.pages.production import energy_text
from windledger.pages.selection import Selection, months_after
from windledger.pages.spending import against_budget, caveats, paid, spent_in
from windledger.services.availability.settlement import contract_years, guaranteed, settle
from windledger.services.availability.stop_lists import Kind, matching_stops
from windledger.services.costs.spending import spending, spending_rows
from windledger.services.economics.revenue import Revenue, revenue
from windledger.services.forecast.budget import farm_budget
from windledger.services.forecast.forecasting import current_forecast
from windledger.services.forecast.tracking import by_account
from windledger.services.overview.attention import concerns
from windledger.services.overview.extent import record_extent
from windledger.services.overview.now import DOWN
from windledger.services.project.calendar import Period

_MOST_EVENTS, _LONGEST_TEXT = 8, 70
# A figure as text, how far it is from its plan, that plan, and the time that it rests on.
_Cell = tuple[str, str, str, Covered]


def month_of(view: Selection) -> Selection | None:
    """The last whole month of a period; of an open one, the last that the record has whole."""
    if not (extent := record_extent(view.farm)):
        return None
    end = min(view.period.end or extent.end + 3600, view.farm.calendar.today() + 3600)
    last = view.farm.calendar.date_of(end).replace(day=1)
    return replace(view, start=months_after(last, -1), end=last, turbine=None, preset=None)


def _year_so_far(month: Selection) -> Selection:
    start = farm_budget(month.farm).year_of(month.period.start or 0)[0]
    return replace(month, start=month.farm.calendar.date_of(start))


def opening(view: Selection) -> tuple[str, Section]:
    """The month's name, and the page."""
    if not (month := month_of(view)):
        return "Summary", Section("Nothing is on record yet.")
    year = _year_so_far(month)
    rows, notes, said = [], list[str](), []
    for label, (figure, sentence) in _FIGURES.items():
        *cells, value = _cells(month, figure, label, notes)
        row = [label, *cells, *_cells(year, figure, label, notes)[:2]]
        rows += [row] * (row[1] != _UNKNOWN or row[3] != _UNKNOWN)
        said += [sentence.format(value)] if value else []
    with suppress(DataLacking):
        notes += (
            [f"O&M cost: {' '.join(lines)}"] if (lines := caveats(year, spent_in(year))) else []
        )
    columns = {"figure": "Figure", "month": "The month", "month_plan": "Its budget"}
    columns |= {"year": "Budget year so far", "year_plan": "Budget for that"}
    blocks: list[Block] = [
        Table(
            "Against the budget",
            pd.DataFrame(rows, columns=list(columns)),
            columns,
            about=" ".join(dict.fromkeys(notes)),
        ),
        *_charts(replace(month, start=months_after(month.end, -12))),  # type: ignore[arg-type]
    ]
    return f"{month.start:%B %Y}", Section(
        " ".join(said) or "The record has nothing of this month.", blocks
    )


def _cells(
    view: Selection, figure: Callable[[Selection], _Cell], label: str, notes: list[str]
) -> tuple[str, str, str]:
    """The figure and its plan for the table, and the figure for the month's sentence."""
    try:
        value, change, plan, covered = figure(view)
    except (DataLacking, SettingsError):
        return _UNKNOWN, "", ""
    if (share := share_known(view, covered)) >= WHOLE:
        return value + change, plan, value
    notes.append(
        f"* {label}: the data covers only {small_share(share)} of {view.span(*view.period)}."
    )
    return f"{value}{change} *", plan, f"{value}, in the part of the month that has data"


def _energy(view: Selection) -> _Cell:
    found, covered = _sold(view)
    return *_against(found.energy_mwh, found.budget_mwh, energy_text), covered


def _revenue(view: Selection) -> _Cell:
    found, covered = _sold(view)
    if found.revenue is None:
        raise DataLacking("No price is known.")
    return *_against(found.revenue, found.budget_revenue, view.money), covered


def _sold(view: Selection) -> tuple[Revenue, Covered]:
    found = revenue(view.farm, view.period)
    return found, (found.start, found.end, float(found.months["coverage"].mean()))


def _availability(view: Selection) -> _Cell:
    found, target = figures_of(view), view.farm.settings.availability.target
    covered = found.start, found.end, found.farm["coverage"]
    return percent(found.farm["technical"]), "", f"{target:.1%}" if target else _NONE, covered


def _cost(view: Selection) -> _Cell:
    spent = spent_in(view)
    cost, budget = against_budget(view, spent) or (paid(view, spent), None)
    return *_against(cost, budget, view.money), spent.covered()


def _against(
    value: float, plan: float | None, shown: Callable[[float], str]
) -> tuple[str, str, str]:
    if not plan:
        return shown(value), "", _NONE
    return shown(value), f" ({round(value / plan - 1, 2) + 0:+.0%})", shown(plan)


_UNKNOWN, _NONE = "Not known", "None is set"
_FIGURES = {
    "Production": (_energy, "The farm made {}."),
    "Revenue": (_revenue, "That earned {}."),
    "Technical availability": (_availability, "Technical availability was {}."),
    "O&M cost": (_cost, "O&M cost {}."),
}


def _charts(year: Selection) -> list[Block]:
    drawn: list[Block] = []
    small: dict[str, Any] = {"half": True, "height": 250, "showlegend": False}
    with suppress(DataLacking):
        found = revenue(year.farm, year.period)
        rows = found.months
        months = Months(
            year,
            rows["month"],
            instant(found.start),
            instant(found.end),
            "revenue",
            rows["coverage"] < 0.9,
        )
        traces = [
            months.bars(rows["energy_mwh"]),
            charts.line(months.names, rows["budget_mwh"], "Plan", colours.ORANGE, "dot"),
        ]
        drawn.append(
            months.chart(
                "Production" + ", with the budget dotted" * bool(found.budget_mwh),
                traces,
                "MWh",
                **small,
            )
        )
    with suppress(DataLacking):
        spent = spent_in(year)
        rows = spending(year.farm).months.query("end > @spent.start and start < @spent.end")
        months = Months(year, rows["month"], spent.start, spent.end, "costs")
        each = [spent_in(year.in_month(name)) for name in rows["month"]]
        pairs, costs = (
            [against_budget(year, own) for own in each],
            [paid(year, own) for own in each],
        )
        plan = charts.line(
            rows["month"], [pair and pair[1] for pair in pairs], "Budget", colours.ORANGE, "dot"
        )
        title = "O&M cost, with the budget dotted" if any(pairs) else "O&M cost"
        drawn.append(months.chart(title, [months.bars(costs), plan], year.currency, **small))
    return drawn


def _short(text: str) -> str:
    return (text if len(text) < _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 1]}…").rstrip(".")


def waterfall(month: Selection) -> Section | None:
    """From the month's budget to what it sold."""
    found = revenue(month.farm, month.period)
    blocks: list[Block] = [
        *revenue_page.waterfall_charts(month, found),
        revenue_page.waterfall_table(month, found),
    ]
    return (
        Section(revenue_page.answer(month, found), blocks, found.notes)
        if len(found.waterfall) > 1
        else None
    )


def availability(month: Selection) -> Section:
    """The month's by turbine, and the contract year so far against each guarantee."""
    found, blocks, said = figures_of(month), list[Block](), []
    notes, end = list(found.notes), month.period.end or 0
    for name, contract in guaranteed(month.farm).items():
        for start, _ in (
            own for own in contract_years(month.farm, contract) if own[0] < end <= own[1]
        ):
            settled = settle(month.farm, name, Period(start, end))
            said.append(guarantee.answer(month, settled))
            blocks += [guarantee.metrics(month, settled), guarantee.year_table(month, settled)]
            notes += settled.notes
    columns = {"turbine": "Turbine", "technical": "Technical|.2%", "operational": "Operational|.2%"}
    lost = {
        "energy_mwh": "Made, MWh|,.1f",
        "lost_mwh": "Lost, MWh|,.1f",
        "lost_revenue": f"Lost, {month.currency}|,.0f",
    }
    columns |= {key: spec for key, spec in lost.items() if found.turbines[key].notna().any()}
    about = f"{TECHNICAL} Operational availability counts every stop."
    rows = found.turbines.sort_values("technical", kind="stable")
    blocks.append(
        Table(
            "The month by turbine, the least available first",
            rows,
            columns,
            printed_rows=12,
            about=about,
        )
    )
    text = f"The month's technical availability was {percent(found.farm['technical'])}."
    return Section(" ".join([text, *said]), blocks, notes)


def costs(month: Selection) -> Section | None:
    """Each account in the month and in the budget year so far."""
    year, parts = _year_so_far(month), {}
    for name, own in (("month", month), ("year", year)):
        parts[name] = by_account(month.farm, own.period.start or 0, own.period.end or 0)
    rows = pd.concat(parts, axis=1)
    rows.columns = ["_".join(pair) for pair in rows.columns]
    if (
        rows := rows[(rows.abs() >= 0.5).any(axis=1)].sort_values("year_spent", ascending=False)
    ).empty:
        return None
    whole = rows.sum(min_count=1)
    for name, own in (("month", month), ("year", year)):
        with suppress(DataLacking):
            whole[f"{name}_budget"] = (against_budget(own, spent_in(own)) or (0, math.nan))[1]
    rows = pd.concat([rows, whole.to_frame("All accounts").T]).reset_index(names="account")
    rows["over"] = rows["year_spent"] - rows["year_budget"]
    columns = {
        "month_spent": "The month",
        "month_budget": "Its budget",
        "year_spent": "Budget year so far",
    }
    columns |= {"year_budget": "Budget for that", "over": "Over the budget"}
    columns = {"account": "Account"} | {
        key: f"{head}|,.0f" for key, head in columns.items() if rows[key].notna().any()
    }
    text = f"From {year.span(*year.period)} the owner spent {month.money(whole['year_spent'])}."
    if pd.notna(over := rows["over"].iloc[-1]):
        text += f" That is {month.money(abs(over))} {'over' if over > 0 else 'under'} the budget."
    return Section(text, [Table(f"Cost by account, in {month.currency}", rows, columns)])


def events(month: Selection) -> Section | None:
    """The stops that lost most, and the largest costs."""
    blocks, said = list[Block](), []
    with suppress(DataLacking):
        kinds = [
            matching_stops(month.farm, month.period, None, Kind(name), _MOST_EVENTS)
            for name in (*DOWN, "partial_performance")
        ]
        stops = pd.concat([own.rows for own in kinds]).sort_values(
            ["lost_mwh", "hours"], ascending=False
        )
        columns = {
            "turbine": "Turbine",
            "start": "From|time",
            "hours": "Hours|,.1f",
            "loss": "Put down to|words",
            "message": "First cause",
        }
        lost = {"lost_mwh": "Lost, MWh|,.1f", "lost_revenue": f"Lost, {month.currency}|,.0f"}
        columns |= {key: spec for key, spec in lost.items() if stops[key].notna().any()}
        blocks.append(
            Table(
                "The costliest stops",
                stops.head(_MOST_EVENTS),
                columns,
                about="Hours and losses are those within the month.",
            )
        )
        if count := sum(own.count for own in kinds):
            said.append(
                f"The month had {counted(count, 'stop')}, of {sum(own.hours for own in kinds):,.0f} h in all."
            )
    with suppress(DataLacking):
        spent, lines = spent_in(month), []
        rows = spending_rows(month.farm, spent.start, spent.end).query(
            "kind != 'standing' and not spread and cost > 0"
        )
        for row in rows.nlargest(_MOST_EVENTS, "cost").itertuples():
            name = row.description
            if not isinstance(name, str):
                name = words(row.component if isinstance(row.component, str) else row.category)
            on = f" on {row.turbine}" if isinstance(row.turbine, str) else ""
            lines.append(f"{month.money(row.cost)}{on}: {_short(name)}.")
        blocks.append(Remarks("Other large costs", lines[1:]))
        said += [f"The largest cost was {line}" for line in lines[:1]]
    return Section(" ".join(said), blocks) if said else None


def outlook(view: Selection) -> Section:
    """The budget years ahead, and what threatens them."""
    found = current_forecast(view.farm)
    lines = []
    for year in found.budget_years[:2]:
        cost = year.cost
        line = (
            f"{year_name(view, first_year(view, year))} should cost "
            f"{'about' if found.complete else 'at least'} "
            f"{view.money(cost.mean)}; eight outcomes of ten (P10-P90) lie from "
            f"{view.between(cost.p10, cost.p90)}."
        )
        if year.budget:
            line += (
                f" The chance of exceeding its budget of {view.money(year.budget)} is "
                f"{year.chance_over_budget:.0%}."
            )
        lines.append(line)
    risks = [one for one in concerns(view.farm) if one.kind in ("watch list", "rising rate")]
    table = budget_table(found, view.zone)
    names = [year_name(view, first_year(view, year)) for year in found.budget_years]
    columns = {key: spec for key, spec in table.columns.items() if key not in ("to_come", "p50")}
    about = "Eight outcomes of ten lie from P10 to P90."
    blocks: list[Block] = [
        replace(table, rows=table.rows.assign(days=names), columns=columns, about=about),
        Remarks("What to watch", [concern_text(view, one)[0] for one in risks[:4]]),
    ]
    return Section(" ".join(lines[:1]), blocks, lead=" ".join([*lines[1:], found.rests_on]))
