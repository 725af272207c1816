"""The Stops page: the stops behind a total, or one stop with all that is known of it."""

from functools import partial
from typing import Any

import streamlit as st

from windledger.config.vocabulary import CATEGORIES
from windledger.monitor_ui import address
from windledger.monitor_ui.correcting import offer_correction
from windledger.monitor_ui.drawing import show_section, show_view
from windledger.monitor_ui.forms import done, form, needs, submitted
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import show_pointer
from windledger.pages import stops
from windledger.pages.model import Pointer
from windledger.services.availability.stop_lists import ANY, MARKS, Kind


def show(visit: Visit) -> None:
    """Draw the page."""
    view = visit.view
    if id_ := address.given("stop"):
        show_pointer(Pointer("All stops of the period", view.link("stops")), "arrow_back")
        found = stops.one_stop(view, id_)
        show_section(stops.stop(view, found), view)
        choices = {"category": CATEGORIES, "component": view.components}
        offer_correction(visit, "stop", found.id, choices)
        if visit.visitor.may_edit and found.category:
            _for_a_settlement(visit, found)
        return
    visit.show_period()
    if address.given("review"):
        show_pointer(Pointer("All stops of the period", view.link("stops")), "arrow_back")
        show_view(stops.to_review, view)
        return
    kind = Kind(*map(address.given, ("category", "component", "cause", "loss")))
    with st.container(horizontal=True):
        if kind != ANY:
            show_pointer(Pointer("Stops of every kind", view.link("stops")), "arrow_back")
        if view.turbine:
            show_pointer(Pointer("All turbines", view.link("stops", turbine=None)), "arrow_back")
            show_pointer(Pointer(f"The signals of {view.turbine}", view.link("turbine")))
    show_view(partial(stops.stop_list, kind=kind), view)


def _for_a_settlement(visit: Visit, stop: Any) -> None:
    with (
        st.expander("Mark it as disputed or agreed"),
        form(f"mark {stop.id}"),
    ):
        mark = st.radio("It is", MARKS, None, horizontal=True)
        if sent := submitted(visit.visitor, "Mark it"):
            needs(mark=mark)
            visit.visitor.edit("correct_stop", stop.id, mark=mark, **sent)
            done(f"The stop {stop.id} is marked as {mark}.")
    with st.expander("Split it in two"), form(f"split {stop.id}"):
        at = st.text_input(
            "Its second part begins at",
            placeholder=f"{stop.end.astimezone(visit.view.zone):%Y-%m-%d %H:%M}",
        )
        if sent := submitted(visit.visitor, "Split it"):
            visit.visitor.edit("correct_stop", stop.id, split=at, **sent)
            done(f"The stop {stop.id} is split at {at}.")
