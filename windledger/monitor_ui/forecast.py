"""The Forecast page, with a what-if beside the baseline."""

from typing import Any

import streamlit as st

from windledger.config.scenario import parse_changes
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import as_text, done, explained, show_blocks, show_section
from windledger.pages import forecast
from windledger.pages.fans import fans
from windledger.services.forecast.forecasting import current_forecast
from windledger.services.forecast.request import has_resources


def show(visit: Visit) -> None:
    """Draw the page."""
    view, farm = visit.view, visit.view.farm
    with st.spinner("Working out the forecast"):
        section = forecast.forecast(view)
    show_section(section, view)
    if (number := current_forecast(farm).id) is not None:
        st.caption(f"This is stored forecast {number}.")
    elif st.button("Store this forecast", disabled=not visit.visitor.may_edit):
        visit.visitor.store_forecast()
        done("The forecast is stored.")
    st.subheader("What if", anchor=False)
    if not has_resources(farm.settings):
        st.info(
            as_text(
                "What-ifs need the simulation. Describe [technicians] and [vessels.NAME] in "
                "the settings."
            )
        )
        return
    with explained():
        _what_if(visit)


def _what_if(visit: Visit) -> None:
    view, project = visit.view, visit.project
    with st.form("what if"):
        changes = _changes(visit)
        asked = st.form_submit_button("Run beside the baseline", type="primary")
    if asked and not changes:
        st.info("Change something first.")
    elif asked:
        bar = st.progress(0.0, "Simulating")
        compared = project.compare(
            {"What if": changes}, progress=lambda done: _advance(bar, done * 2 / 3)
        )
        other = project.forecast(
            changes=changes, progress=lambda done: _advance(bar, (2 + done) / 3)
        )
        bar.empty()
        st.session_state["what if result"] = (project.folder, project.state(), compared, other)
    result = st.session_state.get("what if result")
    if result and result[:2] == (project.folder, project.state()):
        show_section(forecast.comparison(view, result[2]), view)
        show_blocks(fans(view, current_forecast(project.farm), result[3]), view)


def _advance(bar: Any, share: float) -> None:
    bar.progress(share, "Simulating")


def _changes(visit: Visit) -> dict[str, Any]:
    settings, usual = visit.project.settings, {}
    if settings.technicians:
        usual["technicians.count"] = ("Technicians", settings.technicians.count)
    usual |= {
        f"vessels.{name}.count": (f"Number of {name}", v.count)
        for name, v in settings.vessels.items()
    }
    usual |= {
        f"spares.{name}.stock": (f"Spare {name}", spare.stock)
        for name, spare in settings.spares.items()
    }
    changes: dict[str, Any] = {}
    with st.container(horizontal=True):
        for key, (label, value) in usual.items():
            chosen = st.number_input(as_text(label), 0, 10_000, value, width=180)
            changes |= {key: chosen} if chosen != value else {}
    if settings.alternatives and (
        name := st.selectbox("An alternative from the settings", settings.alternatives, None)
    ):
        changes = settings.alternatives[name] | changes
    lines = st.text_area(
        "Any other inputs, one a line", placeholder="failures.gearbox/major.rate = 0.1", height=70
    )
    return changes | parse_changes([line for line in lines.splitlines() if line.strip()])
