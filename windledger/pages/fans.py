"""Fan charts: what was spent, continued by the forecast and its band."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats
from windledger.analytics.forecasting.distribution import Distribution
from windledger.config.times import YEAR_S, instant
from windledger.errors import DataLacking
from windledger.pages import charts, colours
from windledger.pages.model import Block, Chart
from windledger.pages.selection import Selection
from windledger.services.costs.spending import Spending, spending
from windledger.services.forecast.budget import farm_budget
from windledger.services.forecast.results import Forecast

_YEARS_BEHIND = 5
_MILLION = 1e6


def fans(view: Selection, found: Forecast, other: Forecast | None = None) -> list[Block]:
    """Cost by year, and added up; `other` is a what-if."""
    try:
        spent = spending(view.farm)
    except DataLacking:
        spent = None
    return [_by_year(view, spent, found, other), _added_up(view, spent, found, other)]


def _by_year(
    view: Selection, spent: Spending | None, found: Forecast, other: Forecast | None
) -> Chart:
    """Each point is the twelve months that end at it."""
    traces = []
    if spent:
        first, last = spent.months["start"].iloc[0], spent.months["end"].iloc[-1]
        ends = last - YEAR_S * np.arange(_YEARS_BEHIND)[::-1]
        # A year that the record misses by a few days still counts as a whole one.
        ends = ends[ends - first > 0.98 * YEAR_S]
        if (costs := np.array([spent.between(end - YEAR_S, end) for end in ends])).any():
            times = view.local(pd.Series(ends))
            traces.append(
                charts.line(times, costs / _MILLION, "Spent", colours.GREY, mode="lines+markers")
            )
    times = view.local(pd.Series([instant(year.end) for year in found.by_year]))
    traces += _ahead(
        times,
        [year.cost for year in found.by_year],
        [year.cost for year in other.by_year] if other else [],
        mode="lines+markers",
    )
    budget = farm_budget(view.farm)
    sums = [budget.between(instant(year.start), instant(year.end)) for year in found.by_year]
    if any(sums):
        line = np.array(sums, float) / _MILLION
        traces.append(
            charts.line(times, line, "Budget", colours.ORANGE, "dot", mode="lines+markers")
        )
    unit, axis = f"{view.currency} million", {"rangemode": "tozero"}
    return charts.chart("O&M cost a year", traces, "Twelve months up to", unit, True, yaxis=axis)


def _added_up(
    view: Selection, spent: Spending | None, found: Forecast, other: Forecast | None
) -> Chart:
    traces, so_far, start = [], 0.0, instant(found.basis.start)
    if spent and (past := spent.months.tail(12))["total"].any():
        sums, so_far = np.append(0, past["total"].cumsum()), float(past["total"].sum())
        times = view.local(pd.Series([past["start"].iloc[0], *past["end"]]))
        traces.append(charts.line(times, sums / _MILLION, "Spent", colours.GREY))

    def costs(of: Forecast) -> list[Distribution | None]:
        return [None, *(period.cumulative_cost for period in of.by_month or of.by_year)]

    ends = [start, *(instant(period.end) for period in found.by_month or found.by_year)]
    times = view.local(pd.Series(ends))
    traces += _ahead(times, costs(found), costs(other) if other else [], so_far)
    budget = farm_budget(view.farm)
    if any(budgets := [budget.between(start, end) for end in ends]):
        line = (so_far + np.array(budgets, float)) / _MILLION
        traces.append(charts.line(times, line, "Budget", colours.ORANGE, "dot"))
    return charts.chart("O&M cost, added up", traces, "", f"{view.currency} million", True)


def _ahead(
    times: pd.Series,
    costs: Sequence[Distribution | None],
    other: Sequence[Distribution | None],
    base: float = 0.0,
    mode: str = "lines",
) -> list[charts.Trace]:
    def millions(of: Sequence[Distribution | None], name: str) -> Floats:
        return np.array([(base + getattr(cost, name, 0)) / _MILLION for cost in of])

    traces = [
        charts.band(times, millions(costs, "p10"), millions(costs, "p90"), "P10-P90"),
        charts.line(times, millions(costs, "mean"), "Forecast", colours.BLUE, mode=mode),
    ]
    if other:
        traces.append(charts.line(times, millions(other, "mean"), "What if", colours.RED, "dash"))
    return traces
