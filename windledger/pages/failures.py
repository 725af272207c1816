"""Failures: which components, how often, and whether that is changing."""

from datetime import datetime

import pandas as pd

from windledger.config.names import counted
from windledger.config.times import instant
from windledger.pages import charts
from windledger.pages.model import Chart, Remarks, Section, Selection, Table
from windledger.services.record.failure_history import failure_history
from windledger.services.reliability.failures import failure_rates
from windledger.services.reliability.results import Failures

_RATE = {
    "failures": "Failures|d",
    "rate": "Per turbine-year|.3f",
    "lower": "At least|.3f",
    "upper": "At most|.3f",
}
_BELIEF = {"assumed": "Assumed|.3f", "updated": "Updated|.3f"}


def answer(view: Selection, found: Failures) -> str:
    """The rate in a sentence."""
    total = found.total
    text = (
        f"{counted(total.failures, 'failure')} from {view.day(found.start)} to {view.day(found.end)}: "
        f"{total.rate:.2f} per turbine and year ({total.lower:.2f} to {total.upper:.2f} at "
        f"{found.confidence:.0%} confidence)."
    )
    if total.failures:
        top = found.components.iloc[0]
        text += f" The largest share, {top['share']:.0%}, falls on {top['component']}."
    return text


def cusum(view: Selection, whole: Failures, picked: Failures) -> Chart:
    """The curve, with the picked period's slope and bounds, and the knee."""
    curve = whole.cusum
    shown = charts.thinned(curve)
    days = view.local(shown["time"]).dt.strftime("%Y-%m-%d")
    traces = [
        charts.line(
            [0, *shown["exposure_years"], whole.total.exposure_years],
            [0, *shown["failures"], len(curve)],
            "Failures so far",
            text=["", *(days + " " + shown["turbine"] + " " + shown["component"]), ""],
            line={"shape": "hv"},
        )
    ]
    before = int((curve["time"] < picked.start).sum())
    begins = _years_until(view, whole.start, picked.start)
    x, total = [begins, begins + picked.total.exposure_years], picked.total

    def rising(rate: float) -> list[float]:
        return [before, before + rate * total.exposure_years]

    traces += [
        charts.band(x, rising(total.lower), rising(total.upper), "Bounds of the rate"),
        charts.line(x, rising(total.rate), "Rate in the picked period", charts.ORANGE, "dash"),
    ]
    if (knee := whole.steady.knee_time) and whole.start < knee < whole.end:
        at = _years_until(view, whole.start, knee)
        height, name = int((curve["time"] < knee).sum()), f"Proposed knee, {view.day(knee)}"
        marker = {"size": 13, "symbol": "diamond"}
        traces.append(charts.points([at], [height], name, charts.RED, marker=marker))
    title = "Failures against running time: the steeper, the more often"
    return charts.chart(title, traces, f"Turbine-years of {whole.exposure_basis} time", "Failures")


def _years_until(view: Selection, start: datetime, end: datetime) -> float:
    exposure = failure_history(view.farm).exposure.clip(instant(start), instant(end))
    return (exposure.of(view.turbine) if view.turbine else exposure).years


def details(view: Selection, found: Failures) -> Section:
    """Everything about one period's rates."""
    parts = found.components
    section = Section(answer(view, found), notes=found.notes)
    if len(parts):
        top = parts.head(25)
        shares = (f"{share:.0%}" for share in top["share"].fillna(0).cumsum())
        pareto = charts.bars(top["failures"], top["component"], orientation="h", text=list(shares))
        bounds = charts.interval(top["rate"], top["lower"], top["upper"])
        rates = [
            charts.points(
                top["rate"], top["component"], "Observed", error_x=bounds, marker={"size": 9}
            ),
            charts.points(
                top["updated"], top["component"], "Updated", charts.GREEN, marker=_mark("x")
            ),
        ]
        if top["assumed"].notna().any():
            mark = _mark("diamond-open")
            rates.append(
                charts.points(top["assumed"], top["component"], "Assumed", charts.RED, marker=mark)
            )
        rows = charts.listed(len(top))
        section.blocks += [
            charts.chart(
                "What fails most, with the shares added up", [pareto], "Failures", half=True, **rows
            ),
            charts.chart("Observed against assumed", rates, "Per turbine-year", half=True, **rows),
        ]
    years = {"exposure_years": "Turbine-years|.2f"}
    lives = {"component": "Component", "failed": "Failed|d", "censored": "Still running|d"}
    lives |= {"shape": "Weibull shape|.2f", "scale_years": "Scale, years|.1f"}
    section.blocks += [
        Table("Rates by component", parts, {"component": "Component"} | _RATE | _BELIEF),
        Remarks("What the record says", found.findings),
        Table(
            "By repair class",
            found.classes,
            {"component": "Component", "repair_class": "Class"} | _RATE | _BELIEF,
            folded=True,
        ),
        Table("By year", found.years, {"year": "Year"} | years | _RATE, folded=True),
        Table(
            "By turbine",
            found.turbines,
            {"turbine": "Turbine", **years, **_RATE, "above_fleet": "More than the fleet"},
            folded=True,
        ),
        Table("Lives of replaced parts", found.lives, lives, folded=True),
    ]
    return section


def _mark(symbol: str) -> dict[str, object]:
    return {"symbol": symbol, "size": 9}


def reports(view: Selection, jobs: pd.DataFrame, title: str = "Reports") -> Table:
    """Jobs, newest first."""
    columns = {
        "id": "Report",
        "time": "Reported|time",
        "component": "Component",
        "maintenance_type": "Type",
        "repair_class": "Class",
        "status": "Status",
        "downtime_hours": "Down, h|.1f",
        "cost": f"Cost, {view.currency}|.0f",
        "description": "Description",
        "not_counted": "No failure because",
    }
    if (jobs["not_counted"] == "").all():
        del columns["not_counted"]
    if (jobs["component_from"].isin(("text", "code"))).any():
        columns["component_from"] = "Component from"
    return Table(title, jobs.sort_values("time", ascending=False), columns)


def failures(view: Selection) -> Section:
    """The selected period, with the slope of the steady stretch."""
    found = failure_rates(view.farm, view.period, turbine=view.turbine)
    start, end = max(found.start, found.steady.start), min(found.end, found.steady.end)
    steady = (
        failure_rates(view.farm, view.farm.calendar.period(start, end), turbine=view.turbine)
        if start < end
        else found
    )
    section = details(view, found)
    section.blocks.insert(0, cusum(view, found, steady))
    return section
