"""The Forecast page, with a what-if beside the baseline."""

from typing import Any

import streamlit as st

from windledger.config.scenario import parse_changes
from windledger.config.words import key_words, words
from windledger.monitor_ui.budget import show_budget_years, show_tracking
from windledger.monitor_ui.drawing import show_blocks, show_section, show_view
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.offers import show_offers
from windledger.monitor_ui.widgets import as_text, explained
from windledger.pages import forecast
from windledger.pages.fans import fans
from windledger.pages.model import Block, Remarks, Section
from windledger.services.forecast.forecasting import current_forecast, is_simulated


def show(visit: Visit) -> None:
    """Draw the page."""
    view, farm = visit.view, visit.view.farm
    show_budget_years(visit)
    show_view(forecast.background, view)
    show_tracking(view)
    show_view(forecast.years_ahead, view)
    with explained():
        show_offers(visit)
    st.subheader("What if", anchor=False)
    if not is_simulated(farm):
        st.info(
            "What-ifs on crews and vessels need a record of all the farm's repairs, and a description of its "
            "technicians and vessels. Whoever runs Windledger can set that up."
        )
        return
    with explained():
        _what_if(visit)
    st.subheader("Find the cheapest plan", anchor=False)
    with explained():
        _optimiser(visit)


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


def _optimiser(visit: Visit) -> None:
    from windledger.pages import optimum
    from windledger.services.forecast.optimiser import parse_ranges

    view, project = visit.view, visit.project
    with st.form("optimiser"):
        lines = st.text_area(
            "Ranges to try, one a line",
            height=70,
            placeholder="Leave this empty to try technicians, vessels, charter terms, spares and "
            "the season of services.",
            help="Write each as `technicians.count = 4..12` or `vessels.CTV.count = 1, 2, 4`.",
        )
        asked = st.form_submit_button("Run the search")
    if asked:
        ranges = parse_ranges([line for line in lines.splitlines() if line.strip()])
        bar = st.progress(0.0, "Simulating")
        found = project.optimise(ranges, progress=lambda done: _advance(bar, done))
        bar.empty()
        st.session_state["optimum"] = (project.folder, project.state(), found)
    result = st.session_state.get("optimum")
    if result and result[:2] == (project.folder, project.state()):
        found = result[2]
        blocks: list[Block] = [
            *optimum.tables(found, key_words),
            Remarks("Bear in mind", found.notes),
        ]
        show_section(Section(optimum.verdict(view, found, key_words), blocks), view)


def _advance(bar: Any, share: float) -> None:
    bar.progress(share, "Simulating")


def _changes(visit: Visit) -> dict[str, Any]:
    settings, usual = visit.project.settings, {}
    if settings.technicians:
        usual["technicians.count"] = ("Technicians", settings.technicians.count)
    usual |= {
        f"vessels.{name}.count": (f"Number of {name.replace('_', ' ')}", v.count)
        for name, v in settings.vessels.items()
    }
    usual |= {
        f"spares.{name}.stock": (f"Spares: {key_words(name)}", spare.stock)
        for name, spare in settings.spares.items()
    }
    changes: dict[str, Any] = {}
    with st.container(horizontal=True):
        for key, (label, value) in usual.items():
            chosen = st.number_input(as_text(label), 0, 10_000, value, width=180)
            changes |= {key: chosen} if chosen != value else {}
    if settings.alternatives and (
        name := st.selectbox("An alternative from the settings", settings.alternatives, None, words)
    ):
        changes = settings.alternatives[name] | changes
    lines = st.text_area(
        "Any other inputs, one a line",
        height=70,
        help="Write each as `failures.gearbox/major.rate = 0.1`. The download of the inputs has their keys.",
    )
    return changes | parse_changes([line for line in lines.splitlines() if line.strip()])
