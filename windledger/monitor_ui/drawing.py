"""Drawing a section's blocks. A click on a bar, a point or a row opens what is in it."""

import html
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import urlencode

import streamlit as st

from windledger.monitor_ui import address
from windledger.monitor_ui.widgets import as_text, explained, show_lack, show_note, show_pointer
from windledger.notes import gravest_first
from windledger.pages.cures import on_monitor
from windledger.pages.model import (
    Block,
    Chart,
    Heading,
    Lack,
    Metric,
    Pointer,
    Remarks,
    Section,
    Table,
    Tiles,
    spreadsheet_csv,
)
from windledger.pages.selection import Selection

_MOST_ROWS = 5000


def show_view(make: Callable[[Selection], Section], view: Selection) -> None:
    """Draw a section, or say what it lacks."""
    with explained():
        show_section(make(view), view)


def show_answer(text: str) -> None:
    """The sentence that a page opens with."""
    st.markdown(f"##### {as_text(text)}")


def show_section(section: Section, view: Selection) -> None:
    """The answer, the notes, then the blocks."""
    if section.answer:
        show_answer(section.answer)
    if section.lead:
        show_note(section.lead, st.caption)
    if notes := gravest_first(section.notes):
        title, is_grave = f"Notes on these figures ({len(notes)})", notes[0].weight == "grave"
        with st.expander(title, expanded=is_grave, icon=":material/warning:"):
            for note in notes:
                show_note(note)
    show_blocks(section.blocks, view)


def show_blocks(blocks: list[Block], view: Selection) -> None:
    """Draw blocks, with half-width charts in pairs."""
    beside = None
    for block in blocks:
        if isinstance(block, Chart) and block.half:
            if block.figure["data"]:
                place, beside = (beside, None) if beside else st.columns(2)
                with place:
                    _chart(block)
            continue
        beside = None
        match block:
            case Chart():
                _chart(block)
            case Table():
                _table(block, view)
            case Remarks():
                _remarks(block)
            case Heading():
                st.subheader(as_text(block.title), anchor=False)
                if block.text:
                    show_note(block.text)
            case Pointer():
                show_pointer(block)
            case Lack():
                show_lack(block)
            case Tiles():
                _tiles(block)
            case _:
                _metrics(block)


def _key(title: str) -> str:
    """A key that stays the same until a link is followed, even where two blocks share a title."""
    seen = st.session_state.setdefault("titles", [])
    seen.append(title)
    return f"{title} {seen.count(title)} {st.session_state.get('turn', 0)}"


def _chart(chart: Chart) -> None:
    if not chart.figure["data"]:
        return
    st.markdown(f"**{as_text(chart.title)}**")
    event: Any = st.plotly_chart(
        chart.figure,
        key=_key(chart.title),
        height=chart.figure["layout"]["height"],
        config={"displaylogo": False},
        on_select="rerun" if chart.links else "ignore",
        selection_mode="points",
    )
    if about := f"{chart.about} {'Click to open.' if chart.links else ''}".strip():
        st.caption(as_text(about))
    for point in event.selection.points[:1] if chart.links else ():
        links = chart.links[point["curve_number"]]
        if point["point_index"] < len(links) and (link := links[point["point_index"]]):
            address.follow(link)


def _table(table: Table, view: Selection) -> None:
    if table.rows.empty:
        return
    shown = replace(table, rows=table.rows.head(_MOST_ROWS))
    cells, decimals = shown.shown(view)
    cells = cells.loc[:, (cells.notna() & (cells.astype(object) != "")).any()]
    formats = {
        name: st.column_config.NumberColumn(format=f"%,.{n}f") for name, n in decimals.items()
    }
    for name in cells.select_dtypes("datetime"):
        whole_days = cells[name].equals(cells[name].dt.normalize())
        form = "YYYY-MM-DD" if whole_days else "YYYY-MM-DD HH:mm"
        formats[name] = st.column_config.DatetimeColumn(format=form)
    opens = table.link and table.link(next(table.rows.tail(1).itertuples()))
    about = [table.about, "Click a row to open it." if opens else ""]
    if len(table.rows) > _MOST_ROWS:
        about.append(
            f"The first {_MOST_ROWS:,} rows are shown. The download has all {len(table.rows):,}."
        )
    key = _key(table.title)
    with st.expander(as_text(table.title)) if table.folded else st.container(gap="xsmall"):
        if not table.folded:
            st.markdown(f"**{as_text(table.title)}**")
        event: Any = st.dataframe(
            cells,
            hide_index=True,
            column_config=formats,
            placeholder="",
            key=f"rows {key}",
            on_select="rerun" if table.link else "ignore",
            selection_mode="single-cell",
        )
        row = st.container(horizontal=True, wrap=False)
        row.container().caption(as_text(" ".join(about)))
        row.download_button(
            "CSV",
            partial(_csv, table, view),
            re.sub(r"\W+", "_", table.title.lower()) + ".csv",
            "text/csv",
            key=key,
            on_click="ignore",
            icon=":material/download:",
            type="tertiary",
        )
    for place, _ in event.selection.cells[:1] if table.link else ():
        if (
            table.link
            and place < len(cells)
            and (link := table.link(next(table.rows.iloc[[place]].itertuples())))
        ):
            address.follow(link)


def _csv(table: Table, view: Selection) -> bytes:
    return spreadsheet_csv(table.shown(view, ids=True)[0])


def _remarks(remarks: Remarks) -> None:
    if worded := [on_monitor(line) for line in remarks.lines]:
        lines = (f"- {as_text(text)}" for text, _ in worded)
        (st.warning if remarks.urgent else st.markdown)(
            "\n".join([f"**{as_text(remarks.title)}**", *lines])
        )
        for pointer in {own.label: own for _, own in worded if own}.values():
            show_pointer(pointer)


def _metrics(metrics: list[Metric]) -> None:
    for column, metric in zip(
        st.columns(len(metrics), border=True) if metrics else (), metrics, strict=True
    ):
        with column, st.container(gap="xxsmall"):
            if metric.link:
                st.page_link(label=as_text(metric.label), **address.target(metric.link))
            else:
                st.markdown(as_text(metric.label))
            st.markdown(f"##### {as_text(metric.value)}")
            st.caption(as_text(metric.detail))


def _tiles(block: Tiles) -> None:
    tiles = (
        f'<a href="./{tile.link.page}?{html.escape(urlencode(address.query_of(tile.link)))}" '
        f'style="border-color: {tile.colour}; background: {tile.colour}26">'
        f"<b>{tile.sign} {html.escape(tile.name)}</b><br>{'<br>'.join(map(html.escape, tile.lines))}</a>"
        for tile in block.tiles
    )
    st.html(f'<div class="tiles">{"".join(tiles)}</div>')
