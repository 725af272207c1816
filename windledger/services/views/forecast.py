"""The forecast: how much, how sure, on what, and why it has changed."""

from contextlib import suppress

import numpy as np
import pandas as pd

from windledger.config.names import counted
from windledger.config.times import YEAR_S, instant
from windledger.errors import DataLacking
from windledger.services.forecast.changes import shown
from windledger.services.forecast.comparison import Comparison
from windledger.services.forecast.history import current_forecast
from windledger.services.forecast.results import Forecast, Horizon, Operation
from windledger.services.spending import spending
from windledger.services.views import charts
from windledger.services.views.model import (
    Block,
    Chart,
    Metric,
    Remarks,
    Section,
    Selection,
    Table,
    Wording,
    words,
)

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


def band(unit: str, form: str = ".0f") -> dict[str, str]:
    """The columns of a distribution."""
    names = {"mean": "Mean", "p10": "Low (P10)", "p50": "Middle (P50)", "p90": "High (P90)"}
    return {key: f"{name}, {unit}|{form}" for key, name in names.items()}


def forecast(view: Selection) -> Section:
    """The whole farm's current forecast."""
    found = current_forecast(view.project.workspace)
    first, last = found.by_year[0].cost, found.horizons[-1]
    text = (
        f"The next twelve months should cost {'about' if found.complete else 'AT LEAST'} "
        f"{view.money(first.mean)}: "
        f"between {view.money(first.p10)} and {view.money(first.p90)} in eight futures of ten."
    )
    metrics = [
        Metric(
            f"Next {counted(h.years, 'year')}",
            view.money(h.cost.mean),
            f"{view.money(h.cost.p10)} to {view.money(h.cost.p90)}",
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
        fan(view, found),
        *_breakdowns(view, last),
        _changes(view, found),
        *_tables(view, found),
    ]
    scope = ["The forecast is of the whole farm: the filters do not apply."] * bool(
        view.turbine or view.start or view.end
    )
    return Section(text, blocks, found.notes + scope)


def fan(view: Selection, found: Forecast, other: Forecast | None = None) -> Chart:
    """Cost added up over time: what was spent, and from today what is forecast."""
    start, spent, traces = instant(found.basis.start), 0.0, []
    with suppress(DataLacking):
        past = spending(view.project.workspace).months.tail(36)
        if (spent := float(past["total"].sum())) > 0:
            times = view.local(pd.Series([past["start"].iloc[0], *past["end"]]))
            traces.append(
                charts.line(times, np.append(0, past["total"].cumsum()) / 1e6, "Spent", charts.GREY)
            )

    def series(of: Forecast) -> tuple[pd.Series, dict[str, np.ndarray]]:
        periods = of.by_month or of.by_year
        costs = {
            k: np.array([0, *(getattr(p.cumulative_cost, k) for p in periods)])
            for k in ("p10", "mean", "p90")
        }
        return view.local(pd.Series([start, *(instant(p.end) for p in periods)])), {
            k: (v + spent) / 1e6 for k, v in costs.items()
        }

    times, costs = series(found)
    traces += [
        charts.band(times, costs["p10"], costs["p90"], "Eight futures of ten"),
        charts.line(times, costs["mean"], "Forecast", charts.BLUE),
    ]
    if other:
        traces.append(
            charts.line(series(other)[0], series(other)[1]["mean"], "What if", charts.RED, "dash")
        )
    if budget := view.project.settings.forecast.budget_per_year:
        years = (instant(found.by_year[-1].end) - start) / YEAR_S
        traces.append(
            charts.line(
                times.iloc[[0, -1]],
                [spent / 1e6, (spent + budget * years) / 1e6],
                "Budget",
                charts.ORANGE,
                "dot",
            )
        )
    return charts.chart("O&M cost, added up", traces, y=f"{view.currency} million")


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
        periods |= {
            "lost_revenue": f"Lost, {view.currency}|.0f",
            "paid_by_contracts": f"Contracts pay, {view.currency}|.0f",
        }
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
    earlier = view.project.export("forecasts").iloc[::-1].head(300)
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
            "What drives the spread",
            pd.DataFrame(last.drivers),
            {"input": "Input", "share": "Of the variance|.0%"},
            True,
        ),
        Table(
            "Inputs and their origin",
            inputs,
            {"name": "Input", "value": "Value", "origin": "Origin"},
            True,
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
        low, high = sorted((abs(apart.lower), abs(apart.upper)))
        text = (
            f"Over {counted(found.years, 'year')}, this {'adds' if apart.mean > 0 else 'saves'} "
            f"{view.money(abs(apart.mean))} in {what} ({view.money(low)} to {view.money(high)})."
        )
    rows = []
    for name, change in other.differences.items():
        scale, unit = (100, "%") if "availability" in name else (1e-3, f"{view.currency} thousand")
        values = (
            found.baseline[name].mean,
            other.figures[name].mean,
            change.mean,
            change.lower,
            change.upper,
        )
        rows.append((f"{words(name)}, {unit}", *(value * scale for value in values)))
    columns = {
        "figure": "Figure",
        "baseline": "Baseline|.2f",
        "other": "What if|.2f",
        "mean": "Difference|.2f",
    }
    columns |= {"lower": "At least|.2f", "upper": "At most|.2f"}
    return Section(
        text,
        [Table("What if, beside the baseline", pd.DataFrame(rows, columns=list(columns)), columns)],
    )
