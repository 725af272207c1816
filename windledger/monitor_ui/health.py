"""The Loads and health page."""

from functools import partial

import streamlit as st

from windledger.config.words import words
from windledger.monitor_ui import address
from windledger.monitor_ui.drawing import show_view
from windledger.monitor_ui.forms import done, form, needs, submitted
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import explained
from windledger.pages import condition, measured_loads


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
        _measured(visit)


def _measured(visit: Visit) -> None:
    found = visit.project.loads()
    pairs = (
        own[["turbine", "channel"]].to_numpy() for own in (found.flags, found.measured) if len(own)
    )
    sensors = {
        f"{turbine}, {channel}": (turbine, channel) for own in pairs for turbine, channel in own
    }
    if sensors:
        st.subheader("Review the measured loads", anchor=False)
        turbine, channel = sensors[
            address.choice(st.selectbox, "Sensor", "sensor", list(sensors), width=320)
        ]
        show_view(partial(measured_loads.review, turbine=turbine, channel=channel), visit.view)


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
        with form(f"decide {entry}", border=True):
            action = st.radio(
                "After a look at it",
                ["confirm", "dismiss"],
                None,
                format_func=str.capitalize,
                horizontal=True,
            )
            if sent := submitted(visit.visitor, "Record"):
                needs(outcome=action)
                visit.visitor.edit(str(action), entry, **sent)
                done(f"{condition.entry_name(entry)} is {action}ed.")
