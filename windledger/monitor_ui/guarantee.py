"""The Guarantee page: one contract year, the contractor's statement, and the claim."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from windledger.config.times import moment_of
from windledger.errors import DataLacking, WindledgerError
from windledger.monitor_ui import address
from windledger.monitor_ui.drawing import show_view
from windledger.monitor_ui.forms import done, form, needs
from windledger.monitor_ui.frame import Visit
from windledger.pages.claim import claim_workbook
from windledger.pages.guarantee import guarantee
from windledger.services.availability.settlement import (
    NO_GUARANTEE,
    contract_years,
    guaranteed,
    settle,
)


def show(visit: Visit) -> None:
    """Draw the page."""
    view = visit.view
    if not (contracts := guaranteed(view.farm)):
        raise DataLacking(NO_GUARANTEE)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = address.choice(st.selectbox, "Contract", "contract", list(contracts))
        years = {
            str(view.farm.calendar.date_of(own[0])): own
            for own in contract_years(view.farm, contracts[name])[::-1]
        }
        if years:
            start, end = years[
                address.choice(st.selectbox, "Contract year from", "year", list(years))
            ]
            view = replace(view, start=moment_of(start), end=moment_of(end))
        with suppress(WindledgerError):
            found = settle(view.farm, name, view.period)
            st.download_button(
                "The claim as a workbook",
                partial(claim_workbook, view, found),
                "claim.xlsx",
                on_click="ignore",
                icon=":material/download:",
            )
    if visit.visitor.may_edit:
        with st.expander("Import the contractor's statement"), form("statement"):
            _statement(visit, name)
    show_view(partial(guarantee, contract=name), view)


def _statement(visit: Visit, contract: str) -> None:
    st.caption(
        "It has a row for each stop, with its turbine, start, end and category. It replaces the last one."
    )
    file = st.file_uploader("The statement")
    if st.form_submit_button("Import it", type="primary"):
        needs(file=file)
        assert file
        visit.visitor.save_statement(contract, file.name, file.getvalue())
        done(f"{file.name} is the statement for {contract}.")
