"""The whole farm over time: availability by turbine and day, and a timeline of states."""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from windledger.config.times import DAY_S
from windledger.config.vocabulary import CATEGORIES
from windledger.config.words import words
from windledger.pages import charts, colours
from windledger.pages.model import Chart, Link
from windledger.pages.selection import Selection
from windledger.services.availability.states import daily_availability, other_states
from windledger.services.availability.stop_lists import longest_stops
from windledger.services.project.calendar import Period

_MOST_STOPS, _MOST_OTHERS, _MOST_DAYS, _MOST_CELLS, _MOST_LINKS = 400, 100, 366, 9_500, 250


def day_map(view: Selection, start: int, end: int) -> Chart:
    """The last days of a period, as many as can be told apart. A day with downtime opens."""
    most = min(_MOST_DAYS, _MOST_CELLS // (1 if view.turbine else len(view.farm.turbines)))
    first = max(start, view.farm.calendar.midnight(end - 1 - (most - 1) * DAY_S))
    cells = daily_availability(view.farm, first, end) * 100
    cells = cells.loc[[view.turbine]] if view.turbine in cells.index else cells
    days = [view.farm.calendar.date_of(day) for day in cells.columns]
    names, values = [day.isoformat() for day in days], cells.to_numpy(float).round(1)
    grid = {"type": "heatmap", "x": names, "y": cells.index, "z": values, "zmin": 0, "zmax": 100}
    grid |= {
        "colorscale": [[0, "#7F2704"], [0.5, colours.RED], [0.97, "#F7C99B"], [1, "#CFE3F0"]],
        "colorbar": {"title": {"text": "%"}, "thickness": 10},
        "hovertemplate": "%{y}, %{x|%-d %b %Y}: %{z}%",
        "hoverongaps": False,
        "name": "",
        "xgap": int(len(days) < 100),
        "ygap": int(len(cells) < 50),
    }
    # Streamlit tells of a click on a marker, but not of one on a cell.
    worst = np.argsort(values, axis=None)[: min(_MOST_LINKS, int((values < 100).sum()))]
    rows, columns = np.unravel_index(worst, values.shape)
    links = [
        Link("stops", {"from": names[column], "to": names[column], "turbine": cells.index[row]})
        for row, column in zip(rows, columns, strict=True)
    ]
    marks = charts.points(
        [names[column] for column in columns],
        cells.index[rows],
        marker={"size": 8, "opacity": 0},
        customdata=values[rows, columns],
        hovertemplate="%{y}, %{x|%-d %b %Y}: %{customdata}%",
        links=links,
    )
    shown = "" if first == start else f" It shows the period's last {len(days)} days."
    about = (
        f"The darker a day, the more of it went to faults and repairs. A blank has no data.{shown}"
    )
    layout = _rows(list(cells.index))
    if days:
        edges = (days[0] - timedelta(1), days[-1])
        layout["xaxis"] |= {"range": [f"{day} 12:00" for day in edges]}
    return charts.chart("Availability by turbine and day", [grid, marks], about=about, **layout)


def timeline(view: Selection, start: int, end: int) -> Chart:
    """A row for each turbine, with a bar for each stop and each other state. A stop opens."""
    stops = longest_stops(view.farm, Period(start, end), view.turbine, _MOST_STOPS)
    others = other_states(view.farm, start, end, view.turbine, _MOST_OTHERS)
    names = [view.turbine] if view.turbine else view.farm.turbines.names
    running = pd.DataFrame(
        {"turbine": names, "start": start, "end": end, "category": CATEGORIES[0]}
    )
    hours = (stops["end"] - stops["start"]).dt.total_seconds() / 3600
    cause = stops["message"].fillna(stops["code"]).fillna("Stop").astype("str")
    parts = [
        running,
        others,
        stops.assign(text=cause + hours.map(", {:.1f} h".format).astype("str")),
    ]
    rows = pd.concat(
        [p.assign(start=view.local(p["start"]), end=view.local(p["end"])) for p in parts if len(p)]
    ).reindex(columns=["turbine", "start", "end", "category", "text", "id"])
    traces = [
        _bars(view, name, own) for name in CATEGORIES if len(own := rows[rows["category"] == name])
    ]
    cut = len(stops) == _MOST_STOPS or len(others) == _MOST_OTHERS
    about = "Short stops and spells are left out here. A shorter period shows them all." * cut
    layout = _rows(names)
    layout["height"] += 40
    layout["xaxis"] |= {"range": view.local(pd.Series([start, end]))}
    return charts.chart(
        "States over time", traces, about=about, barmode="overlay", showlegend=True, **layout
    )


def _bars(view: Selection, category: str, rows: pd.DataFrame) -> charts.Trace:
    colour, pattern, _ = colours.STATES[category]
    is_ground = category == CATEGORIES[0]
    marker = {
        "line": {"width": 0 if is_ground else 0.8, "color": colour},
        "pattern": charts.pattern(pattern),
    }
    return charts.bars(
        (rows["end"] - rows["start"]).dt.total_seconds() * 1000,
        rows["turbine"],
        "Running" if is_ground else words(category),
        colour,
        base=rows["start"],
        orientation="h",
        width=0.3 if is_ground else 0.8,
        hovertext=rows["text"].astype("str").fillna(words(category)),
        hoverinfo="skip" if is_ground else "text+y",
        marker=marker,
        links=[
            view.link("stops", stop=id_) if isinstance(id_, str) else None for id_ in rows["id"]
        ],
    )


def _rows(names: list[str]) -> dict[str, Any]:
    axis = {"type": "category", "categoryarray": names, "dtick": 1 + len(names) // 60}
    axis |= {"range": [len(names) - 0.5, -0.5], "showgrid": False}
    return {
        "height": 110 + min(16 * len(names) + 20, 800),
        "yaxis": axis,
        "xaxis": {"type": "date"},
    }
