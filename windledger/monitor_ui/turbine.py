"""The page of one turbine."""

from dataclasses import replace

import streamlit as st

from windledger.config.words import words
from windledger.errors import DataLacking
from windledger.monitor_ui import address
from windledger.monitor_ui.drawing import show_blocks, show_view
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import explained
from windledger.notes import Note
from windledger.pages import turbine


def show(visit: Visit) -> None:
    """Draw the page."""
    if not (names := visit.view.farm.turbines.names):
        raise DataLacking(
            Note(
                "no-turbines",
                "No turbine is known yet.",
                'Add a source with kind = "scada" or "status".',
                "scada",
            )
        )
    view = replace(visit.view, turbine=visit.view.turbine or names[0])
    visit.show_period()
    show_view(turbine.history, view)
    st.divider()
    with explained():
        rows = turbine.signals(view)
        show_blocks([turbine.scatter(view, rows)], view)
        signals, asked = turbine.signal_names(rows), address.given("signals")
        chosen = [name for name in signals if name in asked.split(",")] if asked else signals[:2]
        address.bound(
            st.multiselect,
            "Signals",
            "signals",
            chosen,
            signals,
            format_func=words,
            written=lambda new: {"signals": ",".join(new) or "none"},
        )
        show_blocks(turbine.signal_charts(view, rows, chosen), view)
        st.divider()
        show_view(turbine.power_curve, view)
