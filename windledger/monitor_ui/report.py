"""The Report page: the owner's report for any month."""

import streamlit as st

from windledger.errors import DataLacking
from windledger.monitor_ui import address
from windledger.monitor_ui.frame import Visit
from windledger.pages.report import months_on_record, report_files

_FILES = {".html": "The report, to read or print", ".xlsx": "Its workbook"}


def show(visit: Visit) -> None:
    """Draw the page."""
    if not (months := months_on_record(visit.view)):
        raise DataLacking("No whole month is on record yet.")
    month = address.choice(st.selectbox, "Month", "month", months, width=260)
    state = visit.project.folder, visit.project.farm.results.revision(), month
    if st.button("Make the report", type="primary"):
        with st.spinner("Making the report"):
            st.session_state["report"] = state, report_files(visit.view.in_month(month))
    if (made := st.session_state.get("report")) and made[0] == state:
        for suffix, label in _FILES.items():
            st.download_button(
                label,
                made[1][suffix],
                month + suffix,
                on_click="ignore",
                icon=":material/download:",
            )
