"""The Main components page."""

from functools import partial

import streamlit as st

from windledger.monitor_ui.drawing import show_view
from windledger.monitor_ui.frame import Visit
from windledger.pages.parts import main_components


def show(visit: Visit) -> None:
    """Draw the page."""
    above = st.container()
    with st.container(horizontal=True):
        chance = st.number_input("Wanted chance of a spare, %", 50, 99, 90, width=260)
        lead_days = st.number_input("Days that a spare takes", 0, 3650, None, 30, width=260)
    with above:
        show_view(partial(main_components, chance=chance / 100, lead_days=lead_days), visit.view)
