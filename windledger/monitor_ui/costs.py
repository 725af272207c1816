"""The Costs page: the ledger, and correcting its entries."""

import streamlit as st

from windledger.config.vocabulary import COST_CATEGORIES
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.maintenance import OFFERED, offer_correction
from windledger.monitor_ui.widgets import show_view
from windledger.pages.costs import ledger


def show(visit: Visit) -> None:
    """Draw the page."""
    view = visit.view
    show_view(ledger, view)
    if visit.visitor.may_edit:
        st.subheader("Correct an entry", anchor=False)
        entries = visit.project.costs(view.start, view.end).entries
        largest = entries.sort_values("cost", key=abs, ascending=False).head(OFFERED)
        about = largest["cost"].map("{:,.0f}, ".format) + largest["category"].fillna(
            largest["counts_as"]
        )
        offer_correction(visit, "cost", largest["id"], about, {"category": COST_CATEGORIES})
