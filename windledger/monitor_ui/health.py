"""The Loads and health page."""

from functools import partial

import streamlit as st

from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import done, explained, show_view, submitted
from windledger.pages import condition


def show(visit: Visit) -> None:
    """Draw the page."""
    with explained():
        _watch_list(visit)
    st.divider()
    with explained():
        table = visit.project.loads().turbines
        part = st.selectbox("Fatigue of", table["part"].unique(), width=320) if len(table) else None
        show_view(partial(condition.damage, part=part), visit.view)


def _watch_list(visit: Visit) -> None:
    entries, view = visit.project.health().watch_list, visit.view
    ids = entries.loc[(entries["turbine"] == view.turbine) | (not view.turbine), "id"].tolist()
    above = st.container()
    entry = st.selectbox("Entry", ids, width=320) if ids else None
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
                done(f"{entry} is {action}ed.")
