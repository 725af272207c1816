"""Availability, what was lost, and the stops behind it."""

from typing import Any

import pandas as pd

from windledger.config.vocabulary import CATEGORIES
from windledger.pages import charts
from windledger.pages.model import Chart, Metric, Section, Selection, Table, words
from windledger.services.availability.figures import (
    CONTRADICTIONS,
    Availability,
    availability_figures,
    longest_stops,
)

_LONGEST_STOPS = 1500
_COLOURS = {
    "forced_outage": charts.RED,
    "planned_corrective_action": charts.ORANGE,
    "scheduled_maintenance": charts.BLUE,
    "out_of_environmental_specification": charts.SKY,
    "requested_shutdown": charts.PINK,
    "out_of_electrical_specification": charts.GREEN,
    "technical_standby": charts.YELLOW,
}


def percent(share: float | None) -> str:
    """A share for a headline."""
    return "unknown" if share is None or pd.isna(share) else f"{share:.1%}"


def availability(view: Selection) -> Section:
    """The selected period and turbine."""
    found = availability_figures(view.farm, view.period, view.turbine)
    farm, months = found.farm, found.months
    text = (
        f"Technical availability was {percent(farm['technical'])} from {view.day(found.start)} to "
        f"{view.day(found.end)}"
    )
    text += ", by stops inferred from SCADA." if "inferred" in set(found.turbines["basis"]) else "."
    if farm["lost_mwh"] is not None:
        worth = f", worth {view.money(farm['lost_revenue'])}" if farm["lost_revenue"] else ""
        text += f" Stops cost {farm['lost_mwh']:,.0f} MWh{worth}."
    metrics = [
        Metric(words(name), percent(farm[name]), f"{percent(farm[f'{name}_production'])} by energy")
        for name in found.views
    ]
    metrics.append(
        Metric("Time known", percent(farm["coverage"]), f"SCADA {percent(farm['scada_coverage'])}")
    )
    lines = [
        charts.line(
            months["month"], months[name] * 100, words(name), dash=dash, mode="lines+markers"
        )
        for name, dash in zip(found.views, ("solid", *["dot"] * len(found.views)), strict=False)
    ]
    top = found.pareto.head(10)
    unit = {"lost_revenue": f"Lost, {view.currency}", "lost_mwh": "Lost, MWh", "hours": "Hours"}
    causes = [cause if len(cause) < 40 else f"{cause[:38]}…" for cause in top["cause"]]
    stops = longest_stops(view.farm, view.period, view.turbine, _LONGEST_STOPS)
    blocks = [
        metrics,
        charts.chart("Availability by month", lines, y="% of the time", half=True),
        charts.ranking(
            "The costliest causes", causes, {"": top[found.pareto_by]}, unit[found.pareto_by]
        ),
        timeline(view, stops),
        *_tables(view, found),
        stop_table(view, stops),
    ]
    return Section(text, blocks, found.notes)  # type: ignore[arg-type]


def timeline(view: Selection, stops: pd.DataFrame) -> Chart:
    """A bar for each stop."""
    traces = []
    for category in (name for name in CATEGORIES if name in set(stops["category"])):
        own, colour = stops[stops["category"] == category], _COLOURS.get(category, charts.GREY)
        traces.append(
            charts.bars(
                (own["end"] - own["start"]).dt.total_seconds() * 1000,
                own["turbine"],
                words(category),
                colour,
                base=view.local(own["start"]),
                orientation="h",
                hovertext=own["message"].fillna(own["code"]).fillna("")
                + own["hours"].map(", {:.1f} h".format),
                hoverinfo="text+y",
                marker={"line": {"width": 0.6, "color": colour}},
            )
        )
    names = sorted(set(stops["turbine"]))
    axis = {"type": "category", "categoryarray": names[::-1], "dtick": 1 + len(names) // 50}
    layout: dict[str, Any] = {
        "height": 120 + min(16 * len(names) + 30, 700),
        "yaxis": axis,
        "showlegend": True,
    }
    title = "Stops" if len(stops) < _LONGEST_STOPS else f"The {len(stops):,} longest stops"
    return charts.chart(title, traces, xaxis={"type": "date"}, barmode="overlay", **layout)


def stop_table(view: Selection, stops: pd.DataFrame, folded: bool = True) -> Table:
    """Stops, the longest first."""
    columns = {
        "id": "Stop",
        "start": "From|time",
        "hours": "Hours|.1f",
        "category": "Category",
        "message": "First cause",
        "component": "Component",
        "report": "Report",
        "lost_mwh": "Lost, MWh|.1f",
        "lost_revenue": f"Lost, {view.currency}|.0f",
    }
    return Table("The longest stops", stops, columns, folded)


def _tables(view: Selection, found: Availability) -> list[Table]:
    lost = {"lost_mwh": "Lost, MWh|.0f", "lost_revenue": f"Lost, {view.currency}|.0f"}
    figures = {name: f"{words(name)}|.2%" for name in found.views}
    figures |= {"technical_production": "Technical, by energy|.2%", "coverage": "Time known|.1%"}
    figures |= {"energy_mwh": "Energy, MWh|.0f", **lost}
    losses = {"stops": "Stops|d", "hours": "Hours|.1f", **lost}
    unmapped = {
        "cause": "Event",
        "events": "Events|d",
        "hours": "Hours|.1f",
        "counted_as": "Counted as",
    }
    cases = found.contradictions.sort_values("hours", ascending=False)
    case = {
        "turbine": "Turbine",
        "kind": "What",
        "start": "From|time",
        "end": "To|time",
        "hours": "Hours|.1f",
        "energy_mwh": "MWh|.1f",
    }
    return [
        Table(
            "Contradictions in the record",
            cases.assign(kind=cases["kind"].map(CONTRADICTIONS)),
            case,
        ),
        Table(
            "By turbine", found.turbines, {"turbine": "Turbine", **figures, "basis": "Stops from"}
        ),
        Table("By month", found.months, {"month": "Month"} | figures, True),
        Table("By category", found.categories, {"category": "Category"} | losses, True),
        Table("Faults by component", found.components, {"component": "Component"} | losses, True),
        Table("By cause", found.pareto, {"cause": "Cause", "category": "Category"} | losses, True),
        Table("Events without a category", found.unmapped, unmapped, True),
    ]
