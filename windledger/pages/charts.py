"""The few kinds of chart that all pages share, in colours that colour-blind readers tell apart."""

import html
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from windledger.pages.colours import BLUE, GREY, ORANGE, PALETTE
from windledger.pages.model import Chart, Link

Trace = dict[str, Any]

SCALE = "Viridis"
MOST_POINTS = 4000


def chart(
    title: str,
    traces: Sequence[Trace],
    x: str = "",
    y: str = "",
    half: bool = False,
    about: str = "",
    **layout: Any,
) -> Chart:
    """A chart with titled axes. Text in it is escaped, since Plotly reads labels as HTML.

    A trace may have `links`, one for each of its points.
    """
    links = [trace.pop("links", ()) for trace in traces]
    for number, trace in enumerate(traces):
        colour = trace.pop("colour", None) or PALETTE[number % len(PALETTE)]
        if trace["type"] != "heatmap":
            trace["marker"] = {"color": colour} | trace.get("marker", {})
        if trace["type"] == "scatter":
            trace["line"] = {"color": colour} | trace.get("line", {})
    usual = {
        "height": 340,
        "margin": {"l": 10, "r": 30, "t": 30, "b": 10},
        "showlegend": sum(trace.get("showlegend", bool(trace.get("name"))) for trace in traces) > 1,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "barmode": "relative",
        # The toolbar stands in the right margin, clear of the legend. Its buttons zoom.
        "modebar": {"orientation": "v"},
        "dragmode": False,
    }
    months = traces[0].get("x", ()) if traces else ()
    if 0 < len(months) < 7 and all(re.fullmatch(r"\d{4}-\d\d", str(month)) for month in months):
        # Left to itself, Plotly marks days or even milliseconds between so few months.
        layout["xaxis"] = {"dtick": "M1", "tickformat": "%b %Y"} | layout.get("xaxis", {})
    for axis, text in () if "polar" in layout else (("xaxis", x), ("yaxis", y)):
        layout[axis] = {"title": {"text": text}, "automargin": True} | layout.get(axis, {})
    figure = _escaped({"data": list(traces), "layout": usual | layout})
    return Chart(title, figure, half, about, links if any(map(any, links)) else ())


def _escaped(value: Any) -> Any:
    if isinstance(value, str):
        return html.escape(value, quote=False)
    if isinstance(value, dict):
        return {key: _escaped(item) for key, item in value.items()}
    if isinstance(value, pd.Series | pd.Index | np.ndarray):
        array = np.asarray(value)
        if array.dtype.kind == "M":
            return np.datetime_as_string(array, "m").tolist()
        return array if array.dtype.kind in "iuf" else _escaped(array.tolist())
    return [_escaped(item) for item in value] if isinstance(value, list | tuple) else value


def line(
    x: Any, y: Any, name: str = "", colour: str = "", dash: str = "solid", **more: Any
) -> Trace:
    """A line."""
    trace = {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": name, "colour": colour}
    return trace | {"line": {"dash": dash}, "showlegend": bool(name)} | more


def points(x: Any, y: Any, name: str = "", colour: str = "", **more: Any) -> Trace:
    """Markers."""
    return line(x, y, name, colour, **({"mode": "markers"} | more))


def bars(x: Any, y: Any, name: str = "", colour: str = "", **more: Any) -> Trace:
    """Upright bars."""
    return {"type": "bar", "x": x, "y": y, "name": name, "colour": colour} | more


def band(x: Any, low: Any, high: Any, name: str) -> Trace:
    """The area between two lines."""
    edge = (np.concatenate([x, np.asarray(x)[::-1]]), np.concatenate([high, np.asarray(low)[::-1]]))
    fill = {"fill": "toself", "fillcolor": "rgba(86,180,233,0.35)", "hoverinfo": "skip"}
    return line(*edge, name, **fill) | {"line": {"width": 0}}


def interval(middle: Any, low: Any, high: Any) -> dict[str, Any]:
    """Error bars from `low` to `high`."""
    above, below = np.subtract(high, middle), np.subtract(middle, low)
    return {"type": "data", "array": above, "arrayminus": below, "color": GREY, "thickness": 1.5}


def pattern(shape: str) -> dict[str, Any]:
    """A bar's hatching, which tells it from others without its colour."""
    return {"shape": shape, "fillmode": "overlay", "fgcolor": "#222", "size": 6, "solidity": 0.2}


def ranking(
    title: str,
    labels: Sequence[str],
    values: Any,
    x: str,
    colours: Sequence[str] = (),
    links: Sequence[Link | None] = (),
    half: bool = True,
    about: str = "",
    **more: Any,
) -> Chart:
    """Bars lying on their side, the first on top. Two with one label stay apart."""
    places, labels = list(range(len(labels))), list(labels)
    trace = bars(values, places, orientation="h", width=min(0.8, 0.16 * len(labels)), links=links)
    trace |= {
        "marker": {"color": list(colours) or BLUE},
        "hovertext": labels,
        "hoverinfo": "x+text",
    }
    short = [label if len(label) < 34 else f"{label[:32]}…" for label in labels]
    layout = listed(len(labels))
    layout["yaxis"] = {"tickvals": places, "ticktext": short, "range": [len(labels) - 0.5, -0.5]}
    layout["yaxis"] |= {"showgrid": False, "zeroline": False}
    if not (np.asarray(values, float) < 0).any():
        layout["xaxis"] = {"rangemode": "nonnegative"}
    return chart(title, [trace | more] if labels else [], x, half=half, about=about, **layout)


def listed(rows: int) -> dict[str, Any]:
    """The layout of a chart with a row for each name."""
    axis = {"type": "category", "autorange": "reversed", "dtick": 1}
    return {"yaxis": axis, "height": max(340, 90 + 22 * rows)}


def heatmap(title: str, cells: pd.DataFrame, unit: str, **more: Any) -> Chart:
    """A grid of values, with the frame's rows downwards."""
    trace = {"type": "heatmap", "x": cells.columns, "y": cells.index, "z": cells.to_numpy(float)}
    trace |= {"colorscale": [[0, ORANGE], [1, BLUE]], "colorbar": {"title": {"text": unit}}}
    trace |= {"xgap": int(len(cells.columns) < 100), "ygap": 2} | more
    return chart(title, [trace], xaxis={"type": "category", "nticks": 12}, **listed(len(cells)))


def farm_map(
    title: str, places: pd.DataFrame, values: pd.Series, unit: str, links: Sequence[Link] = ()
) -> Chart:
    """The turbines at their `x_m` and `y_m`, coloured by a value; both are indexed by name."""
    shown = values.reindex(places.index).astype(float)
    marker = {"color": shown, "colorscale": SCALE, "size": 16 if len(places) < 50 else 10}
    marker |= {"colorbar": {"title": {"text": unit}}, "line": {"width": 1, "color": GREY}}
    trace = points(
        (places["x_m"] - places["x_m"].min()) / 1000,
        (places["y_m"] - places["y_m"].min()) / 1000,
        mode="markers+text" if len(places) < 50 else "markers",
        text=places.index,
        textposition="top center",
        hovertext=[f"{name}: {value:.4g}" for name, value in shown.items()],
        hoverinfo="text",
        cliponaxis=False,
        links=links,
        marker=marker,
    )
    axes: dict[str, Any] = {
        "yaxis": {"scaleanchor": "x", "zeroline": False},
        "xaxis": {"zeroline": False},
    }
    return chart(title, [trace], "East, km", "North, km", half=True, height=400, **axes)


def thinned(rows: pd.DataFrame, most: int = MOST_POINTS) -> pd.DataFrame:
    """At most so many rows, evenly spread, with the first and the last."""
    if len(rows) <= most:
        return rows
    return rows.iloc[np.linspace(0, len(rows) - 1, most).round().astype(int)]
