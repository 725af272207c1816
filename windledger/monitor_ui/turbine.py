"""The page of one turbine."""

from dataclasses import replace

import streamlit as st

from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import explained, show_blocks, show_view
from windledger.pages import turbine


def show(visit: Visit) -> None:
    """Draw the page."""
    names = visit.view.farm.turbines.names
    if not names:
        st.info("List the turbines in the turbine table first.")
        return
    view = replace(visit.view, turbine=visit.view.turbine or names[0])
    if not visit.view.turbine:
        st.caption("Choose another turbine in the side bar.")
    show_view(turbine.history, view)
    st.divider()
    with explained():
        rows = turbine.signals(view)
        chosen = st.multiselect("Signals", list(rows), list(rows)[:2])
        show_blocks(turbine.signal_charts(view, rows, chosen), view)
        st.divider()
        show_view(turbine.power_curve, view)
