"""The stops behind a total, and one stop with its events, its SCADA and its report."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import pandas as pd

from windledger.config.names import counted
from windledger.config.quantities import SCADA_SIGNALS
from windledger.config.times import HOUR_S, instant, moment_of
from windledger.config.words import in_sentence, words
from windledger.notes import Note
from windledger.pages import charts, colours
from windledger.pages.jobs import ORIGIN, origin_notes, visits_table
from windledger.pages.model import Block, Chart, Heading, Lack, Metric, Pointer, Section, Table
from windledger.pages.selection import Selection
from windledger.services.availability.stop_lists import (
    ANY,
    Kind,
    matching_stops,
    stop_span,
    stops_by_id,
    stops_to_review,
)
from windledger.services.stops.stops import stop_id
from windledger.services.work_orders.origins import events_around, scada_between, with_files

_AROUND_S, _MOST_EVENTS = 6 * HOUR_S, 2000


def stop_list(view: Selection, kind: Kind = ANY) -> Section:
    """The selection's stops of one kind, the costliest first."""
    found = matching_stops(view.farm, view.period, view.turbine, kind)
    named = [in_sentence(name) for name in (kind.category, kind.component, kind.loss) if name]
    named += [f'"{kind.cause}"'] if kind.cause else []
    text = f"{view.turbine or 'The farm'} had {counted(found.count, 'stop')}"
    text += f" ({', '.join(named)})" if named else ""
    text += f" in this period, of {found.hours:,.1f} h in all."
    if found.lost_mwh is not None:
        worth = f", worth {view.money(found.lost_revenue)}" if found.lost_revenue else ""
        text += f" That cost {found.lost_mwh:,.1f} MWh{worth}."
    about = "Hours and losses are those inside the period."
    if found.count > len(found.rows):
        about += (
            f" The {len(found.rows):,} costliest are listed; a shorter period shows the others."
        )
    return Section(text, [replace(stop_table(view, found.rows, "Stops"), about=about)])


def stop_table(view: Selection, stops: pd.DataFrame, title: str) -> Table:
    """Stops, each of which opens."""
    columns = {
        "id": "Stop|id",
        "turbine": "Turbine",
        "start": "From|time",
        "hours": "Hours|,.2f",
        "category": "Category|words",
        "events": "Events|,.0f",
        "code": "Code|id",
        "cause": "First cause",
        "component": "Component|words",
        "lost_mwh": "Lost, MWh|,.1f",
        "lost_revenue": f"Lost, {view.currency}|,.0f",
        "reported": "Has a report",
        "report": "Report|id",
    }
    columns |= {"mark": "Marked as"} if stops["mark"].notna().any() else {}
    rows = stops.assign(
        cause=stops["message"].fillna(stops["code"]), reported=stops["report"].notna()
    )
    return Table(title, rows, columns, link=lambda row: view.link("stops", stop=row.id))


def review_table(view: Selection, stops: pd.DataFrame) -> Table:
    """The stops that wait for a category, or for a user to confirm theirs."""
    columns = {"id": "Stop|id", "turbine": "Turbine", "start": "From|time", "hours": "Hours|,.1f"}
    columns |= {"category": "Counts as|words", "message": "First cause", "why": "Why"}
    about = "A stop leaves this list once it is given a category, even the one that it has."
    return Table(
        "Stops to review",
        stops,
        columns,
        about=about,
        link=lambda row: view.link("stops", stop=row.id),
    )


def to_review(view: Selection) -> Section:
    """Those of the selection."""
    found = stops_to_review(view.farm, view.period, view.turbine)
    return Section(
        f"{counted(len(found), 'stop')} to review in this period.", [review_table(view, found)]
    )


def one_stop(view: Selection, id_: str) -> Any:
    """The stop that an address names."""
    if listed := next(stops_by_id(view.farm, [id_]).itertuples(), None):
        return listed
    turbine, start, end = stop_span(view.farm, id_)
    own = {"turbine": turbine, "start": moment_of(start), "end": moment_of(end), "category": None}
    return SimpleNamespace(id=stop_id(turbine, start), **own)


def stop(view: Selection, found: Any) -> Section:
    """One stop, whole."""
    start, end = instant(found.start), instant(found.end)
    if not found.category:
        text = (
            f"A correction has taken the {(end - start) / HOUR_S:,.2f} h of {found.turbine} from "
            f"{view.minute(start)} until {view.minute(end)} out of its stops."
        )
        events = _events(events_around(view.farm, found.turbine, start, end))
        return Section(text, [events, *_scada(view, found.turbine, start, end)])
    cause = " ".join(text for text in (found.code, found.message) if isinstance(text, str))
    until = "and had not ended at the latest data" if found.open else f"until {view.minute(end)}"
    did = "was held back" if found.category == "partial_performance" else "stood"
    text = f"{found.turbine} {did} from {view.minute(start)} {until}, for {(end - start) / HOUR_S:,.2f} h."
    lead = (
        "This stop is inferred from SCADA; no log has it."
        if found.inferred
        else f"Its first cause: {cause}"
    )
    part = f"Component: {in_sentence(found.component)}." if isinstance(found.component, str) else ""
    lost, worth = "Not known", "That needs SCADA for this time."
    if pd.notna(found.lost_mwh):
        lost = f"{found.lost_mwh:,.1f} MWh"
        worth = f"Worth {view.money(found.lost_revenue)}." if pd.notna(found.lost_revenue) else ""
    metrics = [
        Metric("Category", words(found.category), part),
        Metric(
            "Hours that it counts for",
            f"{found.hours:,.2f} h",
            f"It is {found.mark}." if isinstance(found.mark, str) else "",
        ),
        Metric("Lost energy", lost, worth),
    ]
    events = events_around(view.farm, found.turbine, start, end)
    blocks: list[Block] = [metrics, _events(events), *_scada(view, found.turbine, start, end)]
    if isinstance(found.report, str):
        blocks += [
            visits_table(view, found.turbine, [found.report], "Its report"),
            Pointer("Open the report", view.link("maintenance", report=found.report)),
        ]
    else:
        blocks.append(Heading("Its report", "No report is joined to this stop."))
    return Section(text, blocks, origin_notes(events), lead)


def _events(events: pd.DataFrame) -> Table:
    columns = {"start": "From|time", "end": "Until|time", "code": "Code", "message": "Message"}
    columns |= {"counts_as": "Counts as|words", "severity": "The log's mark", **ORIGIN}
    about = "These are all that the log has from ten minutes before the stop until its end."
    if len(events) > _MOST_EVENTS:
        about = f"These are the first {_MOST_EVENTS:,} of {len(events):,}."
    rows = events.head(_MOST_EVENTS).fillna({"counts_as": "No category"})
    rows = rows.replace({"counts_as": {"ignore": "No downtime"}})
    return Table("Its events", rows, columns, about=about)


def _scada(view: Selection, turbine: str, start: int, end: int) -> list[Block]:
    around = max(_AROUND_S, (end - start) // 4)
    rows = scada_between(view.farm, turbine, start - around, end + around)
    if rows.empty:
        cure = 'Add a source with kind = "scada".'
        return [Lack(Note("no-scada", "There is no SCADA around this stop.", cure, "scada"))]
    signals = [name for name in SCADA_SIGNALS if rows[name].notna().any()]
    drawn = [_signal(view, rows, name, start, end) for name in signals[:2]]
    return [*drawn, scada_table(view, rows, "The SCADA records around it")]


def _signal(view: Selection, rows: pd.DataFrame, name: str, start: int, end: int) -> Chart:
    rows, edges = charts.thinned(rows), view.local(pd.Series([start, end]))
    shade = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "opacity": 0.2}
    shade |= {
        "x0": str(edges[0]),
        "x1": str(edges[1]),
        "fillcolor": colours.RED,
        "line": {"width": 1},
    }
    trace = charts.line(view.local(rows["time"]), rows[name], line={"shape": "hv"})
    return charts.chart(
        words(name),
        [trace],
        y=SCADA_SIGNALS[name].unit,
        half=True,
        about="The stop is shaded.",
        height=240,
        shapes=[shade],
    )


def scada_table(view: Selection, rows: pd.DataFrame, title: str) -> Table:
    """SCADA records with their files."""
    columns = {
        name: f"{words(name)}, {quantity.unit}|.1f"
        for name, quantity in SCADA_SIGNALS.items()
        if rows[name].notna().any()
    }
    about = f"These are the last {_MOST_EVENTS:,} of {len(rows):,}." * (len(rows) > _MOST_EVENTS)
    rows = with_files(view.farm, rows.tail(_MOST_EVENTS))
    return Table(title, rows, {"time": "From|time", **columns, "file": "File"}, True, about=about)
