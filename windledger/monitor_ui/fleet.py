"""The Fleet page."""

import streamlit as st

from windledger.monitor_ui import address
from windledger.monitor_ui.drawing import show_section
from windledger.monitor_ui.frame import Visit
from windledger.pages import fleet as page
from windledger.services.overview.fleet import fleet


def show(visit: Visit) -> None:
    """Draw the page."""
    farms, rates = visit.fleet(), {}
    abouts = [farm.settings.farm for farm in farms]
    named = [about.currency for about in abouts]
    currencies = sorted(dict.fromkeys(named), key=lambda own: -named.count(own))
    currency = currencies[0]
    if len(currencies) > 1:
        with st.container(horizontal=True):
            currency = address.choice(st.selectbox, "Count in", "currency", currencies, width=160)
            for own in (own for own in currencies if own != currency):
                stated = (
                    about.exchange_rates.get(currency) for about in abouts if about.currency == own
                )
                label, usual = f"{currency} for one {own}", next(filter(None, stated), None)
                if rate := st.number_input(label, 0.0, value=usual, format="%.4f", width=200):
                    rates[own] = rate
    show_section(page.fleet(fleet(farms, currency, rates), visit.view.zone), visit.view)
