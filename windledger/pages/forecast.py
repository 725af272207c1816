"""The forecast: how much, how sure, on what, and why it has changed."""

from dataclasses import replace

from windledger.config.names import counted
from windledger.config.vocabulary import COST_CATEGORIES
from windledger.config.words import key_words, words
from windledger.pages import charts, colours
from windledger.pages.budget import budget_years, earlier_forecasts
from windledger.pages.fans import fans
from windledger.pages.forecast_tables import (
    WAITS,
    alternative_tables,
    band,
    basis_text,
    changes_table,
    drivers_table,
    horizons_table,
    inputs_table,
    items_table,
    operation_tables,
    parts_tables,
    periods_table,
    self_check_table,
)
from windledger.pages.model import Block, Heading, Link, Metric, Remarks, Section, Table, Wording
from windledger.pages.selection import Selection
from windledger.services.forecast.comparison import Comparison
from windledger.services.forecast.findings import gap_note
from windledger.services.forecast.forecasting import current_forecast
from windledger.services.forecast.results import STANDING, Change, Forecast, Horizon, ledger_line
from windledger.services.forecast.tracking import forecast_list

_CATEGORIES = {ledger_line(name): name for name in COST_CATEGORIES} | {STANDING: "standing"}


def forecast(view: Selection) -> Section:
    """The whole farm's current forecast, with all that stands under its table."""
    section = budget_years(view)
    section.blocks += background(view).blocks + years_ahead(view).blocks
    return section


def background(view: Selection) -> Section:
    """What the money goes on, what has changed, and how earlier forecasts did."""
    found = current_forecast(view.farm)
    last = found.horizons[-1]
    blocks = [
        Heading(
            "What the money goes on",
            f"These are means over the next {counted(last.years, 'year')}.",
        ),
        *_breakdowns(view, last),
        replace(items_table(found), link=lambda row: _history(view, row.component)),
        *_changes(view, found),
        *earlier_forecasts(view, found),
    ]
    return Section("", blocks)


def years_ahead(view: Selection) -> Section:
    """The horizons from today, and what they rest on."""
    found = current_forecast(view.farm)
    last = found.horizons[-1]
    metrics = [
        Metric(
            "Next twelve months" if h.years == 1 else f"Next {h.years} years",
            view.money(h.cost.mean),
            f"P10-P90: {view.between(h.cost.p10, h.cost.p90)}",
        )
        for h in found.horizons
    ]
    if (operation := last.operation) and operation.time_availability:
        lost = (
            f"{view.money(operation.lost_revenue.mean / last.years)} lost a year"
            if operation.lost_revenue
            else ""
        )
        metrics.append(Metric("Availability", f"{operation.time_availability.mean:.1%}", lost))
    data_basis = [
        line
        for line in (
            *basis_text(replace(found, track_record=None)),
            found.would_narrow,
        )
        if line
    ]
    blocks: list[Block] = [
        Heading("The years ahead, from today"),
        metrics,
        *fans(view, found),
        Remarks("What it rests on", data_basis),
        *_self_check(view, found),
        *_tables(view, found),
    ]
    return Section("", blocks)


def _self_check(view: Selection, found: Forecast) -> list[Block]:
    if not (check := found.self_check):
        return []
    lines = [*gap_note(check, found), *check.findings]
    return [
        Heading(
            "Does the simulation reproduce the farm's past?",
            "" if lines else "Yes. No figure differs by more than chance and a tenth.",
        ),
        Remarks("What differs", lines),
        self_check_table(found, view.zone),
    ]


def _history(view: Selection, component: str) -> Link:
    """To what the record has of the same."""
    query = {"period": "all", "component": component}
    if component in view.components:
        return Link("maintenance", query)
    category = _CATEGORIES.get(component)
    return Link("costs", {"period": "all"} | ({"category": category} if category else {}))


def _breakdowns(view: Selection, last: Horizon) -> list[Block]:
    unit = f"{view.currency} a year"
    costs = {part.component: part.cost.mean / last.years for part in last.components if part.cost}
    names = list(costs)[:15]
    blocks: list[Block] = [
        charts.ranking(
            "Cost by component",
            [*map(words, names)],
            [costs[name] for name in names],
            unit,
            colours.of_components(names, view.components),
            [_history(view, name) for name in names],
        ),
        charts.ranking(
            "Cost by type of maintenance",
            [words(part.type) for part in last.types],
            [part.cost.mean / last.years for part in last.types],
            unit,
        ),
    ]
    if operation := last.operation:
        kinds = {
            words(kind): cost.mean / last.years for kind, cost in operation.cost_by_kind.items()
        }
        waits = {
            WAITS[reason]: hours.mean / last.years
            for reason, hours in operation.downtime_hours.items()
        }
        blocks += [
            charts.ranking("Cost by kind", list(kinds), list(kinds.values()), unit),
            charts.ranking(
                "Why turbines stand", list(waits), list(waits.values()), "Turbine-hours a year"
            ),
        ]
    return blocks


def _changes(view: Selection, found: Forecast) -> list[Block]:
    title = "What has changed since the last forecast"
    if not (changes := found.changes):
        return [Heading(title, "There is no earlier stored forecast to compare with.")]

    def why(change: Change) -> str:
        pairs = list(change.inputs.items())[:4]
        return "".join(f" {key_words(key)}: {values}." for key, values in pairs)

    total = changes.total
    text = (
        f"Since forecast {changes.since}, the mean over {counted(changes.years, 'year')} has gone "
        f"from {view.money(total.before)} to {view.money(total.after)}, or by "
        f"{view.money(total.after - total.before)}.{why(total)}"
    )
    lines = [
        f"{words(part.part)} went from {view.money(part.before)} to {view.money(part.after)}.{why(part)}"
        for part in changes.parts[:4]
    ]
    return [Heading(title, text), Remarks("The largest changes", lines), changes_table(changes)]


def _tables(view: Selection, found: Forecast) -> list[Block]:
    stored = {"id": "Forecast|d", "time": "Made|time", "method": "Method", "years": "Years|d"}
    return [
        horizons_table(found),
        periods_table(found),
        periods_table(found, by_month=True),
        *parts_tables(found),
        *operation_tables(found),
        drivers_table(found),
        inputs_table(found),
        Table("Stored forecasts", forecast_list(view.farm), stored | band(view.currency), True),
    ]


def comparison(view: Wording, found: Comparison) -> Section:
    """A what-if beside the baseline."""
    other = found.alternatives[0]
    key = "cost_and_loss" if "cost_and_loss" in other.differences else "cost"
    apart, what = (
        other.differences[key],
        "cost and lost revenue" if key == "cost_and_loss" else "direct cost",
    )
    text = f"Over {counted(found.years, 'year')}, this makes no clear difference to {what}."
    if apart.lower * apart.upper > 0:
        text = (
            f"Over {counted(found.years, 'year')}, this {'adds' if apart.mean > 0 else 'saves'} "
            f"{view.money(abs(apart.mean))} in {what} on average."
        )
    changed = (f"{key_words(key)} = {value}" for key, value in other.changes.items())
    lead = f"What is changed: {'; '.join(changed)}."
    if undone := other.figures.get("work_left_undone"):
        text += f" That counts {view.money(undone.mean)} for the work that it leaves undone."
    return Section(
        text,
        [*alternative_tables(found, other)],
        [n for n in found.notes if n.weight == "grave"],
        lead,
    )
