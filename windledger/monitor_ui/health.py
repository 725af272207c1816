"""The Loads and health page."""

from functools import partial

import streamlit as st

from windledger.config.words import words
from windledger.monitor_ui import address
from windledger.monitor_ui.drawing import show_view
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import done, explained, submitted
from windledger.pages import condition


def show(visit: Visit) -> None:
    """Draw the page."""
    with explained():
        _watch_list(visit)
    st.divider()
    with explained():
        table, part = visit.project.loads().turbines, None
        if len(table):
            parts = table["part"].unique().tolist()
            part = address.choice(
                st.selectbox, "Fatigue of", "part", parts, format_func=words, width=320
            )
        show_view(partial(condition.damage, part=part), visit.view)


def _watch_list(visit: Visit) -> None:
    entries, view, entry = visit.project.health().watch_list, visit.view, None
    ids = entries.loc[(entries["turbine"] == view.turbine) | (not view.turbine), "id"].tolist()
    above = st.container()
    if ids:
        entry = address.choice(
            st.selectbox, "Entry", "entry", ids, format_func=condition.entry_name, width=320
        )
    with above:
        show_view(partial(condition.watch_list, entry=entry), view)
    if entry and visit.visitor.may_edit:
        with st.form("decide"):
            action = st.radio(
                "After a look at it",
                ["confirm", "dismiss"],
                format_func=str.capitalize,
                horizontal=True,
            )
            if sent := submitted(visit.visitor, "Record"):
                visit.visitor.edit(action, entry, **sent)
                done(f"{condition.entry_name(entry)} is {action}ed.")
