"""The forecast: how much, how sure, on what, and why it has changed."""

import pandas as pd

from windledger.config.names import counted
from windledger.pages import charts
from windledger.pages.fans import fans
from windledger.pages.forecast_tables import band, basis_text, budget_table, items_table
from windledger.pages.model import (
    Block,
    Metric,
    Remarks,
    Section,
    Selection,
    Table,
    Wording,
    words,
)
from windledger.services.forecast.changes import shown
from windledger.services.forecast.comparison import Comparison
from windledger.services.forecast.forecasting import current_forecast
from windledger.services.forecast.results import Forecast, Horizon, Operation
from windledger.services.record.exports import export_table

_WAITS = {
    "response": "Until reported",
    "parts": "Waiting for parts",
    "vessel": "Waiting for a vessel",
    "weather": "Waiting for weather",
    "shift": "Waiting for a shift",
    "crew": "Waiting for a crew",
    "travel": "Travel",
    "repair": "Work",
}


def forecast(view: Selection) -> Section:
    """The whole farm's current forecast."""
    found = current_forecast(view.farm)
    first, last = found.by_year[0].cost, found.horizons[-1]
    text = (
        f"The next twelve months should cost {'about' if found.complete else 'AT LEAST'} "
        f"{view.money(first.mean)}: "
        f"{view.between(first.p10, first.p90)} in eight futures of ten."
    )
    metrics = [
        Metric(
            "Next year" if h.years == 1 else f"Next {h.years} years",
            view.money(h.cost.mean),
            view.between(h.cost.p10, h.cost.p90),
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
    blocks = [
        metrics,
        budget_table(found, view.zone),
        *fans(view, found),
        items_table(found),
        Remarks("What it rests on", basis_text(found)),
        *_breakdowns(view, last),
        _changes(view, found),
        *_tables(view, found),
    ]
    notes = list(found.notes)
    if view.turbine or view.start or view.end:
        notes.append("The forecast is of the whole farm: the filters do not apply.")
    return Section(f"{found.rests_on} {text} {found.would_narrow}".strip(), blocks, notes)


def _breakdowns(view: Selection, last: Horizon) -> list[Block]:
    unit, parts = f"{view.currency} a year", [part for part in last.components if part.cost][:15]
    costs = {"": [part.cost.mean / last.years for part in parts if part.cost]}
    types = {"": [part.cost.mean / last.years for part in last.types]}
    blocks: list[Block] = [
        charts.ranking("Cost by component", [part.component for part in parts], costs, unit),
        charts.ranking(
            "Cost by type of maintenance", [words(part.type) for part in last.types], types, unit
        ),
    ]
    if operation := last.operation:
        kinds = {
            words(kind): cost.mean / last.years for kind, cost in operation.cost_by_kind.items()
        }
        waits = {
            _WAITS[reason]: hours.mean / last.years
            for reason, hours in operation.downtime_hours.items()
        }
        blocks += [
            charts.ranking("Cost by kind", list(kinds), {"": list(kinds.values())}, unit),
            charts.ranking(
                "Why turbines stand",
                list(waits),
                {"": list(waits.values())},
                "Turbine-hours a year",
            ),
        ]
    return blocks


def _changes(view: Selection, found: Forecast) -> Remarks:
    if not (changes := found.changes):
        return Remarks("", [])
    lines = [
        f"{words(c.part)}: {view.money(c.before)} to {view.money(c.after)}. {'; '.join(c.why[:4])}"
        for c in (changes.total, *changes.parts[:4])
    ]
    return Remarks(
        f"Changes since forecast {changes.since}, over {counted(changes.years, 'year')}", lines
    )


def _means(operation: Operation | None) -> dict[str, float | None]:
    names = ("time_availability", "production_availability", "lost_revenue", "paid_by_contracts")
    return {name: found.mean for name in names if (found := getattr(operation, name, None))}


def _tables(view: Selection, found: Forecast) -> list[Block]:
    money, last = band(view.currency), found.horizons[-1]
    periods = {"start": "From|time", **money}
    if last.operation:
        periods |= {
            "time_availability": "Availability|.1%",
            "production_availability": "By energy|.1%",
        }
        periods["lost_revenue"] = f"Lost, {view.currency}|.0f"
        if _means(last.operation).get("paid_by_contracts"):
            periods["paid_by_contracts"] = f"Contracts pay, {view.currency}|.0f"
    years, months = (
        pd.DataFrame({"start": p.start, **vars(p.cost), **_means(p.operation)} for p in ps)
        for ps in (found.by_year, found.by_month)
    )
    parts = pd.DataFrame(
        vars(part) | (vars(part.cost) if part.cost else {}) for part in last.components
    )
    inputs = pd.DataFrame(vars(item) | {"value": shown(item.value)} for item in found.inputs)
    uses = {
        "resource": "Resource",
        "utilisation": "In use|.0%",
        "trips": "Trips|.0f",
        "days_hired": "Days hired|.0f",
        "charters": "Charters|.1f",
    }
    earlier = export_table(view.farm, "forecasts").iloc[::-1].head(300)
    span = counted(last.years, "year")
    return [
        Table("By year", years, periods),
        Table("By month", months, periods, True),
        Table(
            f"By component, {span}",
            parts,
            {"component": "Component", "failures": "Failures|.1f", **money, "complete": "Priced"},
            True,
        ),
        Table(f"Vessels and crews, {span}", pd.DataFrame(last.resources), uses, True),
        Table(
            "What makes the band wide",
            pd.DataFrame(last.drivers),
            {"input": "Input", "share": "Of the variance|.0%"},
        ),
        Table(
            "Inputs and their origin",
            inputs,
            {"name": "Input", "value": "Value", "origin": "Origin"},
            True,
            printed_rows=len(inputs),
        ),
        Table(
            "Earlier forecasts",
            earlier,
            {"id": "Forecast|d", "time": "Made|time", "method": "Method", "years": "Years|d"}
            | money,
            True,
        ),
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
            f"{view.money(abs(apart.mean))} in {what} on average. It is the cheaper choice in "
            f"{other.chance_cheaper:.0%} of the simulated futures."
        )
    rows = []
    for name, change in other.differences.items():
        scale, unit = (100, "%") if "availability" in name else (1e-3, f"{view.currency} thousand")
        values = (
            found.baseline[name].mean,
            other.figures[name].mean,
            change.mean,
            change.upper - change.mean,
            change.p10,
            change.p90,
        )
        rows.append((f"{words(name)}, {unit}", *(value * scale for value in values)))
    columns = {
        "figure": "Figure",
        "baseline": "Baseline|.2f",
        "other": "What if|.2f",
        "mean": "Difference|.2f",
    }
    columns |= {"error": "Its error, 95%|.2f", "p10": "Low, P10|.2f", "p90": "High, P90|.2f"}
    return Section(
        text,
        [Table("What if, beside the baseline", pd.DataFrame(rows, columns=list(columns)), columns)],
    )
