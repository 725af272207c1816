"""The Maintenance page: the jobs, or one of them; registering a report, and taking corrections back."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import streamlit as st

from windledger.config.names import counted, listing
from windledger.config.vocabulary import MAINTENANCE_TYPES, REPAIR_CLASSES
from windledger.config.words import in_sentence, words
from windledger.errors import DataLacking
from windledger.monitor_ui import address
from windledger.monitor_ui.correcting import offer_correction, take_back
from windledger.monitor_ui.drawing import show_answer, show_blocks, show_section
from windledger.monitor_ui.forms import done, form, needs, submitted
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import as_text, explained, show_pointer
from windledger.notes import Note
from windledger.pages.jobs import job, one_job, reports
from windledger.pages.maintenance import corrections, repair_tables
from windledger.pages.model import Pointer


def show(visit: Visit) -> None:
    """Draw the page."""
    view = visit.view
    if id_ := address.given("report"):
        _one(visit, id_)
        return
    visit.show_period()
    if not view.farm.turbines:
        raise DataLacking(
            Note(
                "no-reports",
                "There are no reports yet.",
                'Add a source with kind = "maintenance".',
                "maintenance",
            )
        )
    jobs, named = visit.project.reports(view.start, view.end, view.turbine), list[str]()
    for key, column in (("component", "component"), ("class", "repair_class")):
        if wanted := address.given(key):
            jobs, named = jobs[jobs[column] == wanted], [*named, in_sentence(wanted)]
    if address.given("only") == "failures":
        jobs, named = jobs[jobs["not_counted"] == ""], [*named, "only failures"]
    if named:
        show_pointer(Pointer("Jobs of every kind", view.link("maintenance")), "arrow_back")
    show_answer(
        f"{counted(len(jobs), 'job')} {view.reach}{f' ({listing(named)})' if named else ''}, with "
        f"{counted(int((jobs['not_counted'] == '').sum()), 'failure')} among them. "
        f"Still open: {(jobs['status'] == 'open').sum():,}."
    )
    about = "A report is corrected where it opens."
    show_blocks([replace(reports(view, jobs), about=about), corrections(view)], view)
    if visit.visitor.may_edit:
        tasks = {"Register a report": _register, "Take a correction back": _revoke}
        task = st.radio("Task", list(tasks), horizontal=True, label_visibility="collapsed")
        with explained():
            tasks[task](visit)
    with explained():
        show_blocks([*repair_tables(view, visit.project.logistics())], view)


def _one(visit: Visit, id_: str) -> None:
    view = visit.view
    show_pointer(Pointer("All jobs of the period", view.link("maintenance")), "arrow_back")
    show_section(job(view, one_job(view, id_)), view)
    choices = {
        "component": view.components,
        "maintenance_type": MAINTENANCE_TYPES,
        "repair_class": REPAIR_CLASSES,
        "status": ("open", "closed", "cancelled"),
    }
    offer_correction(visit, "report", id_, choices)


def _register(visit: Visit) -> None:
    view, names = visit.view, visit.view.farm.turbines.names
    components, currency = visit.project.components(), as_text(view.currency)
    today = datetime.now(view.zone).date()
    with form("register", border=True):
        first, second, third = st.columns(4), st.columns(4), st.columns(4)
        turbine = first[0].selectbox(
            "On turbine", names, names.index(view.turbine) if view.turbine else None
        )
        day = first[1].date_input(
            "Reported on", today, today - timedelta(15_000), today, format="YYYY-MM-DD"
        )
        clock = first[2].time_input("At", "00:00")
        fields: dict[str, Any] = {
            "status": first[3].selectbox("Status", ["closed", "open"], None, words),
            "component": second[0].selectbox(
                "Component", components, None, words, accept_new_options=not components
            ),
            "maintenance_type": second[1].selectbox("Type", MAINTENANCE_TYPES, None, words),
            "repair_class": second[2].selectbox("Repair class", REPAIR_CLASSES, None, words),
            "work_order": second[3].text_input("Work order"),
            "hours": third[0].number_input("Hours of work", 0.0, value=None),
            "crew": third[1].number_input("Technicians", 0, value=None),
            "parts_cost": third[2].number_input(f"Parts, {currency}", 0.0, value=None),
            "cost": third[3].number_input(f"Whole cost, {currency}", 0.0, value=None),
            "description": st.text_input("What happened"),
            "visit": st.checkbox("This is a further visit to that work order's job"),
        }
        if sent := submitted(visit.visitor, "Register"):
            needs(turbine=turbine, component=fields["component"], type=fields["maintenance_type"])
            sent["why"] = sent["why"] or "Registered in the monitor"
            number = visit.visitor.edit(
                "add_report", turbine, datetime.combine(day, clock), **sent, **fields
            )
            done(
                f"The report on the {in_sentence(fields['component'])} of {turbine} is "
                f"registered.{visit.visitor.project.why_uncounted(number)}"
            )


def _revoke(visit: Visit) -> None:
    take_back(visit, corrections(visit.view).rows)
