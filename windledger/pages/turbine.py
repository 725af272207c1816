"""One turbine: its history, its signals, and its power against the wind."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from windledger.config.names import counted
from windledger.config.quantities import SCADA_SIGNALS
from windledger.config.times import DAY_S, instant
from windledger.config.words import words
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.pages import charts, colours
from windledger.pages.availability import figures_of, percent
from windledger.pages.jobs import reports
from windledger.pages.model import Block, Chart, Lack, Link, Section
from windledger.pages.performance import changes_table, curve_table, vanes_table, years_table
from windledger.pages.selection import Selection
from windledger.pages.states import timeline
from windledger.pages.stops import scada_table, stop_table
from windledger.services.availability.stop_lists import longest_stops
from windledger.services.condition.performance import performance
from windledger.services.condition.scatter import LIMITED, NORMAL, STOP, flagged_records
from windledger.services.condition.vanes import vanes
from windledger.services.signals.grids import scada_extents
from windledger.services.work_orders.failure_history import counted_jobs
from windledger.services.work_orders.origins import scada_between

_USUAL_DAYS, _MOST_DAYS = 28, 366
_MOST_NORMAL, _MOST_FLAGGED = 900, 200
_FLAGS = {
    NORMAL: ("Normal", colours.SKY, "circle"),
    STOP: ("In a stop", colours.RED, "x"),
    LIMITED: ("Power limited", colours.ORANGE, "triangle-down"),
    "range": ("Out of range", colours.PINK, "square"),
    "stuck": ("Sensor stuck", colours.GREEN, "diamond"),
    "dead": ("Sensor dead", colours.GREY, "cross"),
    "spike": ("Spike", "#7E6BD9", "star"),
    "excluded": ("Excluded", "#A6761D", "square-open"),
}

_CAUSES = {
    "anemometer": "its anemometer changed, and its power held against the neighbours'",
    "performance": "its power changed against the neighbours' too",
    "both": "both its anemometer and its power changed",
    "unclear": "the neighbours' power does not yet show why",
}


def history(view: Selection) -> Section:
    """Its stops and reports."""
    jobs, blocks = counted_jobs(view.farm, view.period, view.turbine), list[Block]()
    failed = int((jobs["not_counted"] == "").sum())
    text = (
        f"{view.turbine} has {counted(len(jobs), 'job')} {view.reach}, with "
        f"{counted(failed, 'failure')}."
    )
    try:
        found = figures_of(view)
        stops = longest_stops(view.farm, view.period, view.turbine, 400)
        text += f" Its technical availability was {percent(found.farm['technical'])}."
        blocks += [
            timeline(view, instant(found.start), instant(found.end)),
            replace(stop_table(view, stops, "The longest stops"), folded=True),
        ]
    except DataLacking as lack:
        blocks.append(Lack(lack.note))
    return Section(text, [*blocks, replace(reports(view, jobs), folded=True)])


def signals(view: Selection) -> pd.DataFrame:
    """Its raw SCADA: the period's last year at most, and with no period the last four weeks."""
    farm, name, (start, end) = view.farm, view.turbine or "", view.period
    if not (extent := scada_extents(farm).get(farm.turbines.id_of(name))):
        raise DataLacking(
            Note(
                "no-scada",
                f"{name} has no SCADA.",
                'Add a source with kind = "scada" and import it.',
                "scada",
            )
        )
    end = min(end or extent[1], extent[1])
    start = max(start or end - _USUAL_DAYS * DAY_S, end - _MOST_DAYS * DAY_S)
    if (rows := scada_between(farm, name, start, end)).empty:
        raise DataLacking(
            Note("outside-the-record", f"{name} has no SCADA in this period.", "Choose another.")
        )
    return rows


def signal_names(rows: pd.DataFrame) -> list[str]:
    """The signals that have a value."""
    return [name for name in SCADA_SIGNALS if rows[name].notna().any()]


def signal_charts(view: Selection, rows: pd.DataFrame, names: list[str]) -> list[Block]:
    """A chart for each signal, as it was stored; a long period is shown as means."""
    times = rows["time"]
    span = int(times.iloc[-1] - times.iloc[0])
    step = int(max(rows["interval_s"].min(), -(-span // (2100 * 600)) * 600))
    means = rows[names].groupby(times // step * step).mean()
    means = means.reindex(range(means.index[0], means.index[-1] + 1, step))
    time, how = view.local(means.index.to_series()), f", means of {step // 60} minutes"
    drawn = [
        charts.chart(
            words(name) + how,
            [charts.line(time, means[name], line={"width": 1})],
            y=SCADA_SIGNALS[name].unit,
            height=220,
        )
        for name in names
    ]
    return [*drawn, scada_table(view, rows, "The SCADA records")]


def scatter(view: Selection, rows: pd.DataFrame) -> Chart:
    """Each record's power against its wind, by flag, under the reference curve."""
    records, traces, thinned = flagged_records(view.farm, view.turbine or "", rows), [], False
    for flag, (name, colour, symbol) in _FLAGS.items():
        if len(own := records[records["flag"] == flag]):
            shown = charts.thinned(own, _MOST_NORMAL if flag == NORMAL else _MOST_FLAGGED)
            thinned |= len(shown) < len(own)
            at = view.local(shown["time"]).dt.strftime("%Y-%m-%d %H:%M")
            traces.append(
                charts.points(
                    shown["wind_speed_ms"],
                    shown["power_kw"],
                    f"{name}: {len(own):,}",
                    colour,
                    marker={"symbol": symbol, "size": 4 if flag == NORMAL else 6, "opacity": 0.7},
                    hovertext=at,
                    links=[
                        Link(
                            "turbine", {"from": t[:10], "to": t[:10], "turbine": view.turbine or ""}
                        )
                        for t in at
                    ],
                )
            )
    with suppress(DataLacking):
        traces += _reference(performance(view.farm).curves) if traces else []
    span = view.span(rows["time"].iloc[0], rows["time"].iloc[-1] + 1)
    about = f"Each point is a record from {span}, with the wind as the nacelle measured it."
    about += " Only an even sample is drawn; the legend counts them all." * thinned
    return charts.chart("Power against wind", traces, "Wind, m/s", "kW", about=about, height=440)


def _reference(curves: pd.DataFrame) -> list[charts.Trace]:
    is_warranted = curves["warranted_kw"].notna().any()
    middle = curves.groupby((curves["wind_speed_ms"] * 2).round())[
        ["wind_speed_ms", "warranted_kw" if is_warranted else "power_kw"]
    ].median()
    name = "Warranted curve" if is_warranted else "The farm's usual curve"
    return [
        charts.line(middle.iloc[:, 0], middle.iloc[:, 1], name, colours.BLUE, line={"width": 3})
    ]


def power_curve(view: Selection) -> Section:
    """Its curve over the whole record."""
    found = performance(view.farm)
    curve, own = (
        table[table["turbine"] == view.turbine] for table in (found.curves, found.turbines)
    )
    if own.empty:
        raise DataLacking(
            f"{view.turbine} has too little SCADA in normal operation for a power curve."
        )
    row = own.iloc[0]
    text = f"In the same winds it makes {row['of_fleet']:.1%} of the fleet's energy"
    traces = [
        charts.line(curve["wind_speed_ms"], curve["power_kw"], "Measured", mode="lines+markers")
    ]
    if pd.notna(row["of_warranted"]):
        text += f", and {row['of_warranted']:.1%} of the warranted curve's"
        traces.append(
            charts.line(curve["wind_speed_ms"], curve["warranted_kw"], "Warranted", dash="dash")
        )
    years = found.years[found.years["turbine"] == view.turbine] if len(found.years) else found.years
    blocks: list[Block] = [
        charts.chart("Power curve", traces, "Wind at standard density, m/s", "kW"),
        years_table(years),
        curve_table(found.curves, view.turbine),
    ]
    if len(changes := found.changes[found.changes["turbine"] == view.turbine]):
        last = changes.iloc[-1]
        text += f". Its curve last moved by {view.day(last['end'])}: {_CAUSES[last['cause']]}"
        blocks.append(changes_table(changes))
    offsets = vanes(view.farm).table
    blocks.append(vanes_table(offsets[offsets["turbine"] == view.turbine]))
    return Section(
        f"{text}.", blocks, found.notes, "This is of the whole record, whatever the period."
    )
