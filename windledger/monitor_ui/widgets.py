"""Drawing sections, and keeping text from files and forms from acting as Markdown."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import streamlit as st

from windledger.api.visitors import Visitor
from windledger.errors import DataLacking, WindledgerError
from windledger.pages.model import (
    Block,
    Chart,
    Metric,
    Remarks,
    Section,
    Selection,
    Table,
    spreadsheet_csv,
)

log = logging.getLogger("windledger")


def as_text(text: str) -> str:
    """Markdown that shows `text` letter for letter. A word joiner keeps addresses from linking."""
    text = re.sub(
        r"(?<=:)(?=[/\w+-])(?!\d)|(?<=@)|(?<=www)(?=\.)", "\u2060", " ".join(text.split())
    )
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text.replace("`", ""))


@contextmanager
def explained() -> Iterator[None]:
    """Show what went wrong in words, and let the rest of the page go on."""
    try:
        yield
    except DataLacking as lack:
        st.info(as_text(str(lack)), icon=":material/info:")
    except WindledgerError as error:
        st.error(as_text(str(error)), icon=":material/error:")
    except Exception:
        log.exception("A page failed")
        st.error("This part failed, by a fault in Windledger. The monitor's log has the details.")


def done(message: str) -> None:
    """Draw the page afresh after a change, and confirm it there."""
    st.session_state["done"] = message
    st.rerun()


def confirm() -> None:
    """Show the confirmation that `done` left."""
    if message := st.session_state.pop("done", None):
        st.toast(as_text(message), icon=":material/check:", duration="long")


def submitted(visitor: Visitor, label: str) -> dict[str, Any] | None:
    """The last row of every form that changes the record. Gives why and by whom, once it is sent."""
    wide, narrow = st.columns([2, 1])
    why = wide.text_input("Why", placeholder="For the record")
    by = None if visitor.signed_in else narrow.text_input("Your name")
    return {"why": why, "by": by} if st.form_submit_button(label, type="primary") else None


def show_view(make: Callable[[Selection], Section], view: Selection) -> None:
    """Draw a section, or say what it lacks."""
    with explained():
        show_section(make(view), view)


def show_answer(text: str) -> None:
    """The sentence that a page opens with."""
    st.markdown(f"##### {as_text(text)}")


def show_section(section: Section, view: Selection) -> None:
    """The answer, the blocks, then the notes."""
    show_answer(section.answer)
    if notes := list(dict.fromkeys(section.notes)):
        with st.expander(f"Notes on these figures ({len(notes)})", icon=":material/warning:"):
            st.markdown("\n".join(f"- {as_text(note)}" for note in notes))
    show_blocks(section.blocks, view)


def show_blocks(blocks: list[Block], view: Selection) -> None:
    """Draw blocks, with half-width charts in pairs."""
    beside = None
    for block in blocks:
        if isinstance(block, Chart) and block.half:
            place, beside = (beside, None) if beside else st.columns(2)
            with place:
                _chart(block)
            continue
        beside = None
        if isinstance(block, Chart):
            _chart(block)
        elif isinstance(block, Table):
            _table(block, view)
        elif isinstance(block, Remarks):
            _remarks(block)
        else:
            _metrics(block)


def _key(title: str) -> str:
    """A key that stays the same from run to run, even where two blocks share a title."""
    seen = st.session_state.setdefault("titles", [])
    seen.append(title)
    return f"{title} {seen.count(title)}"


def _chart(chart: Chart) -> None:
    if chart.figure["data"]:
        st.markdown(f"**{as_text(chart.title)}**")
        height = chart.figure["layout"]["height"]
        st.plotly_chart(
            chart.figure, key=_key(chart.title), height=height, config={"displaylogo": False}
        )


def _table(table: Table, view: Selection) -> None:
    if table.rows.empty:
        return
    cells, decimals = table.shown(view)
    formats = {
        name: st.column_config.NumberColumn(format=f"%,.{n}f") for name, n in decimals.items()
    }
    for name in cells.select_dtypes("datetime"):
        whole_days = cells[name].equals(cells[name].dt.normalize())
        form = "YYYY-MM-DD" if whole_days else "YYYY-MM-DD HH:mm"
        formats[name] = st.column_config.DatetimeColumn(format=form)
    with st.expander(as_text(table.title), expanded=not table.folded):
        st.dataframe(cells, hide_index=True, column_config=formats, placeholder="")
        st.download_button(
            "CSV",
            partial(spreadsheet_csv, cells),
            re.sub(r"\W+", "_", table.title.lower()) + ".csv",
            "text/csv",
            key=_key(table.title),
            on_click="ignore",
            icon=":material/download:",
            type="tertiary",
        )


def _remarks(remarks: Remarks) -> None:
    if remarks.lines:
        text = "\n".join(
            [f"**{as_text(remarks.title)}**", *(f"- {as_text(s)}" for s in remarks.lines)]
        )
        (st.warning if remarks.urgent else st.markdown)(text)


def _metrics(metrics: list[Metric]) -> None:
    for column, metric in zip(st.columns(len(metrics) or 1, border=True), metrics, strict=False):
        column.caption(as_text(metric.label))
        column.markdown(f"##### {as_text(metric.value)}")
        column.caption(as_text(metric.detail))
