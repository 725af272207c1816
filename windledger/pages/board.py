"""The report's opening page: one month against its budget, its main events, and the outlook."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from windledger.config.words import in_sentence, words
from windledger.errors import DataLacking, SettingsError
from windledger.pages import charts, colours
from windledger.pages.availability import figures_of, percent
from windledger.pages.budget import first_year, year_name
from windledger.pages.comparing import WHOLE, Covered, share_known
from windledger.pages.model import Block, Remarks, Section, Table
from windledger.pages.months import Months
from windledger.pages.overview import concern_text
from windledger.pages.production import energy_text, production_in
from windledger.pages.selection import Selection, months_after
from windledger.pages.spending import against_budget, caveats, spent_in
from windledger.services.availability.stop_lists import Kind, matching_stops
from windledger.services.costs.spending import spending, spending_rows
from windledger.services.forecast.budget import farm_budget
from windledger.services.forecast.forecasting import current_forecast
from windledger.services.overview.attention import concerns
from windledger.services.overview.extent import record_extent
from windledger.services.overview.now import DOWN
from windledger.services.overview.targets import planned_energy

_MOST_EVENTS, _LONGEST_TEXT = 3, 70
# A figure as text, how far it is from its plan, that plan, and the time that it rests on.
_Cell = tuple[str, str, str, Covered]


def month_of(view: Selection) -> Selection | None:
    """The last whole month of a period; of an open one, the last that the record has whole."""
    if not (extent := record_extent(view.farm)):
        return None
    end = min(view.period.end or extent.end + 3600, view.farm.calendar.today() + 3600)
    last = view.farm.calendar.date_of(end).replace(day=1)
    return replace(view, start=months_after(last, -1), end=last, turbine=None, preset=None)


def opening(view: Selection) -> tuple[str, Section]:
    """The month's name, and the page."""
    if not (month := month_of(view)):
        return "Summary", Section("Nothing is on record yet.")
    start = view.farm.calendar.date_of(farm_budget(view.farm).year_of(month.period.start or 0)[0])
    year = replace(month, start=start)
    rows, notes, said = [], list[str](), []
    for label, (figure, sentence) in _FIGURES.items():
        *cells, value = _cells(month, figure, label, notes)
        rows.append([label, *cells, *_cells(year, figure, label, notes)[:2]])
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
        Remarks(
            "The month's main events",
            _events(month) or ["No stop and no cost is on record for it."],
        ),
        Remarks(f"The outlook on {view.day(view.farm.calendar.now())}", _outlook(view)),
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
    notes.append(f"* {label}: the data covers only {share:.0%} of {view.span(*view.period)}.")
    return f"{value}{change} *", plan, f"{value}, in the part of the month that has data"


def _energy(view: Selection) -> _Cell:
    found, covered = production_in(view)
    plan = planned_energy(view.farm, *covered[:2])
    return *_against(found.energy_mwh, plan, energy_text), covered


def _availability(view: Selection) -> _Cell:
    found, target = figures_of(view), view.farm.settings.availability.target
    covered = found.start, found.end, found.farm["coverage"]
    return percent(found.farm["technical"]), "", f"{target:.1%}" if target else _NONE, covered


def _cost(view: Selection) -> _Cell:
    spent = spent_in(view)
    cost, budget = against_budget(view, spent) or (spent.cost, None)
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
    "Technical availability": (_availability, "Technical availability was {}."),
    "O&M cost": (_cost, "O&M cost {}."),
}


def _charts(year: Selection) -> list[Block]:
    drawn: list[Block] = []
    small: dict[str, Any] = {"half": True, "height": 250, "showlegend": False}
    with suppress(DataLacking):
        found, covered = production_in(year)
        months = Months(
            year, found.months["month"], *covered[:2], "wind", found.months["coverage"] < 0.9
        )
        spans = (production_in(year.in_month(name))[1][:2] for name in months.names)
        plans = [planned_energy(year.farm, *span) for span in spans]
        traces = [
            months.bars(found.months["energy_mwh"]),
            charts.line(months.names, plans, "Plan", colours.ORANGE, "dot"),
        ]
        drawn.append(
            months.chart(
                "Production" + ", with the plan dotted" * any(plans), traces, "MWh", **small
            )
        )
    with suppress(DataLacking):
        spent = spent_in(year)
        rows = spending(year.farm).months.query("end > @spent.start and start < @spent.end")
        months = Months(year, rows["month"], spent.start, spent.end, "costs")
        pairs = [against_budget(year, spent_in(year.in_month(name))) for name in rows["month"]]
        costs = [
            pair[0] if pair else total for pair, total in zip(pairs, rows["total"], strict=True)
        ]
        plan = charts.line(
            rows["month"], [pair and pair[1] for pair in pairs], "Budget", colours.ORANGE, "dot"
        )
        title = "O&M cost, with the budget dotted" if any(pairs) else "O&M cost"
        drawn.append(months.chart(title, [months.bars(costs), plan], year.currency, **small))
    return drawn


def _short(text: str) -> str:
    return (text if len(text) < _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 1]}…").rstrip(".")


def _events(month: Selection) -> list[str]:
    lines = []
    with suppress(DataLacking):
        kinds = [
            matching_stops(month.farm, month.period, None, Kind(name), _MOST_EVENTS).rows
            for name in DOWN
        ]
        stops = pd.concat(kinds).sort_values(["lost_mwh", "hours"], ascending=False)
        for row in stops.head(_MOST_EVENTS).itertuples():
            cause = f": {_short(row.message)}" if isinstance(row.message, str) else ""
            lost = f" That cost {energy_text(row.lost_mwh)}." if row.lost_mwh > 0 else ""
            lines.append(
                f"{row.turbine} lost {row.hours:,.1f} h of the month to a stop from "
                f"{month.day(row.start)} ({in_sentence(row.category)}{cause}).{lost}"
            )
    with suppress(DataLacking):
        spent = spent_in(month)
        rows = spending_rows(month.farm, spent.start, spent.end).query(
            "kind != 'standing' and not spread"
        )
        for row in rows.nlargest(_MOST_EVENTS - bool(lines), "cost").itertuples():
            name = row.description
            if not isinstance(name, str):
                name = words(row.component if isinstance(row.component, str) else row.category)
            on = f" on {row.turbine}" if isinstance(row.turbine, str) else ""
            lines.append(f"{month.money(row.cost)} was spent{on}: {_short(name)}.")
    return lines


def _outlook(view: Selection) -> list[str]:
    try:
        found = current_forecast(view.farm)
    except (DataLacking, SettingsError):
        return ["There is no forecast yet. The part on the forecast says what it needs."]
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
    lines += [concern_text(view, one)[0] for one in risks[:2]]
    return [*lines, found.rests_on]
