"""The Forecast page's service contracts: entering them and the offers, and comparing those."""

from typing import Any

import streamlit as st

from windledger.api.setting_up import save_contract
from windledger.config.reference import reference_table
from windledger.config.words import words
from windledger.monitor_ui.drawing import show_blocks, show_section
from windledger.monitor_ui.forms import agreed, done, form, needs
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import explained
from windledger.pages import offers
from windledger.services.forecast import effects

_MONEY = {
    "fee_per_year": "Fee a year",
    "fee_per_mwh": "Fee a MWh",
    "minimum_per_year": "Least that the fee by the MWh comes to in a year",
    "cap_per_event": "Most that it pays for one repair",
    "cap_per_year": "Most that it pays for repairs in a year",
}


def show_offers(visit: Visit) -> None:
    """The contracts, the form for another, and the comparison once it is asked for."""
    view, project = visit.view, visit.project
    st.subheader("Service contracts and offers", anchor=False)
    settings, names = project.settings, list(offers.offers_of(project.settings))
    if names or settings.contracts:
        show_blocks([offers.terms_table(settings)], view)
    if visit.visitor.may_edit:
        with st.expander("Add a contract or an offer"), explained():
            _adding(visit)
        _removing(
            visit, [*((name, True) for name in settings.contracts), *((n, False) for n in names)]
        )
    state = project.folder, project.state()
    if st.button("Compare the offers", type="primary", disabled=not names):
        with st.spinner("Comparing"):
            found = project.compare({name: settings.alternatives[name] for name in names})
        st.session_state["offers compared"] = state, found
    if (result := st.session_state.get("offers compared")) and result[0] == state:
        show_section(offers.compared(view, result[1]), view)


def _adding(visit: Visit) -> None:
    view, project = visit.view, visit.visitor.project
    with form("contract"):
        left, right = st.columns(2)
        name = left.text_input("Its name", help="One that has this name already is replaced.")
        signed = right.radio("It is", ("An offer", "Signed"), horizontal=True) == "Signed"
        dates: dict[str, Any] = {
            "value": None,
            "format": "YYYY-MM-DD",
            "min_value": "1990-01-01",
            "max_value": "2099-12-31",
        }
        terms: dict[str, Any] = {
            "from": left.date_input("Its first day", **dates),
            "until": right.date_input("The day after its last", **dates),
        }
        for number, (key, label) in enumerate(_MONEY.items()):
            column = right if number % 2 else left
            terms[key] = column.number_input(label, min_value=0.0, value=None, step=1.0)
        index = right.number_input("Its fees rise a year by, %", -50.0, 100.0, None, 0.1)
        terms["escalation"] = None if index is None else round(index / 100, 8)
        known = dict.fromkeys([*reference_table()["heavy"], *view.components])
        terms["excludes"] = st.multiselect("It leaves out", known, format_func=words)
        terms["guarantee"] = _guarantee()

        def effect() -> str:
            settings = save_contract(project.folder, name, terms, signed, trial=True)
            return effects.of_settings(project.farm, settings) if signed else ""

        if agreed(st.form_submit_button("Save it", type="primary"), (name, terms, signed), effect):
            visit.visitor.save_contract(name, terms, signed)
            done(f"{name} is saved as {'a signed contract' if signed else 'an offer'}.")


def _guarantee() -> dict[str, Any] | None:
    left, right = st.columns(2)
    share = left.number_input(
        "It guarantees a technical availability of, %", 50.0, 100.0, None, 0.1
    )
    terms: dict[str, Any] = {
        "availability": share and round(share / 100, 8),
        "by": right.radio("That is counted by", ("time", "energy"), horizontal=True),
        "price_per_mwh": left.number_input(
            "Damages pay for a MWh", 0.0, value=None, placeholder="What it has fetched"
        ),
        "cap_per_year": right.number_input(
            "Most that damages come to in a year", 0.0, value=None, step=1.0
        ),
    }
    if (
        hours := left.number_input(
            "Hours of service that a turbine may have in a year", 0.0, value=None, step=1.0
        )
    ) is not None:
        terms["allowance_hours"] = {"scheduled_maintenance": hours}
    return {key: value for key, value in terms.items() if value is not None} if share else None


def _removing(visit: Visit, named: list[tuple[str, bool]]) -> None:
    if not named:
        return
    with st.expander("Remove one"), form("remove a contract"):
        chosen = st.selectbox(
            "The one to remove", named, None, lambda own: own[0] + " (signed)" * own[1]
        )
        if st.form_submit_button("Remove it"):
            needs(contract=chosen)
            assert chosen
            visit.visitor.save_contract(chosen[0], None, chosen[1])
            done(f"{chosen[0]} is removed.")
