"""The Wind and sea page."""

from functools import partial

import streamlit as st

from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import show_view
from windledger.pages import wind


def show(visit: Visit) -> None:
    """Draw the page."""
    show_view(wind.wind, visit.view)
    st.divider()
    show_view(wind.production, visit.view)
    st.divider()
    hours = st.number_input("Weather windows for a job of so many hours", 1, 240, 8, width=320)
    show_view(partial(wind.windows, hours=hours), visit.view)
