"""The Maintenance page: registering a report, and correcting reports and stops."""

from datetime import datetime, timedelta
from typing import Any

import pandas as pd
import streamlit as st

from windledger.config.names import counted
from windledger.config.vocabulary import CATEGORIES, MAINTENANCE_TYPES, REPAIR_CLASSES
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import (
    as_text,
    done,
    explained,
    show_answer,
    show_blocks,
    submitted,
)
from windledger.pages.failures import reports
from windledger.pages.maintenance import corrections, repair_times
from windledger.pages.model import words
from windledger.services.availability.figures import longest_stops

OFFERED = 500


def show(visit: Visit) -> None:
    """Draw the page."""
    view = visit.view
    jobs = visit.project.reports(view.start, view.end, view.turbine)
    show_answer(
        f"{counted(len(jobs), 'job')} on record, with "
        f"{counted(int((jobs['not_counted'] == '').sum()), 'failure')} among them. "
        f"Still open: {(jobs['status'] == 'open').sum():,}."
    )
    if not view.farm.turbines:
        st.info("List the turbines in the turbine table first.")
    elif visit.visitor.may_edit:
        tasks = {
            "Register a report": _register,
            "Correct a report": _correct_report,
            "Correct a stop": _correct_stop,
            "Take a correction back": _revoke,
        }
        task = st.radio("Task", list(tasks), horizontal=True, label_visibility="collapsed")
        with explained():
            tasks[task](visit, jobs)
    show_blocks([reports(view, jobs), corrections(view)], view)
    with explained():
        show_blocks([repair_times(view)], view)


def _register(visit: Visit, jobs: pd.DataFrame) -> None:
    view, names = visit.view, visit.view.farm.turbines.names
    components, currency = visit.project.components(), as_text(view.currency)
    today = datetime.now(view.zone).date()
    with st.form("register"):
        first, second, third = st.columns(4), st.columns(4), st.columns(4)
        turbine = first[0].selectbox("On turbine", names, names.index(view.turbine or names[0]))
        day = first[1].date_input(
            "Reported on", today, today - timedelta(15_000), today, format="YYYY-MM-DD"
        )
        clock = first[2].time_input("At", "00:00")
        fields: dict[str, Any] = {
            "status": first[3].selectbox("Status", ["closed", "open"], format_func=words),
            "component": second[0].selectbox(
                "Component", components, accept_new_options=not components
            ),
            "maintenance_type": second[1].selectbox("Type", MAINTENANCE_TYPES, format_func=words),
            "repair_class": second[2].selectbox("Repair class", REPAIR_CLASSES, None, words),
            "work_order": second[3].text_input("Work order"),
            "hours": third[0].number_input("Hours of work", 0.0, value=None),
            "crew": third[1].number_input("Technicians", 0, value=None),
            "parts_cost": third[2].number_input(f"Parts, {currency}", 0.0, value=None),
            "cost": third[3].number_input(f"Whole cost, {currency}", 0.0, value=None),
            "description": st.text_input("What happened"),
        }
        if sent := submitted(visit.visitor, "Register"):
            sent["why"] = sent["why"] or "Registered in the monitor"
            number = visit.visitor.edit(
                "add_report", turbine, datetime.combine(day, clock), **sent, **fields
            )
            done(f"The report is registered.{visit.project.why_uncounted(number)}")


def _correct_report(visit: Visit, jobs: pd.DataFrame) -> None:
    newest = jobs.sort_values("time", ascending=False).head(OFFERED)
    days = visit.view.local(newest["time"]).dt.strftime("%Y-%m-%d")
    choices = {
        "component": visit.project.components(),
        "maintenance_type": MAINTENANCE_TYPES,
        "repair_class": REPAIR_CLASSES,
        "status": ("open", "closed", "cancelled"),
    }
    offer_correction(visit, "report", newest["id"], days + ", " + newest["component"], choices)


def _correct_stop(visit: Visit, jobs: pd.DataFrame) -> None:
    view = visit.view
    stops = longest_stops(view.farm, view.period, view.turbine, OFFERED)
    choices = {"category": CATEGORIES, "component": visit.project.components()}
    offer_correction(
        visit,
        "stop",
        stops["id"],
        stops["hours"].map("{:.1f} h, ".format) + stops["category"],
        choices,
    )


def offer_correction(
    visit: Visit, subject: str, ids: pd.Series, about: pd.Series, choices: dict[str, Any]
) -> None:
    """A form that changes or excludes one report, stop or cost."""
    if ids.empty:
        st.info(f"There is no {subject} in this selection.")
        return
    labels = dict(zip(ids, about, strict=True))
    with st.form(subject):
        tip = f"At most {OFFERED} are offered. Narrow the period or the turbine to see others."
        id_ = st.selectbox(
            words(subject), labels, format_func=lambda i: f"{i} ({labels[i]})", help=tip
        )
        changes = {
            name: column.selectbox(words(name), options, None, placeholder="As it is")
            for column, (name, options) in zip(
                st.columns(len(choices)), choices.items(), strict=True
            )
        }
        exclude = st.checkbox("Leave it out of every figure")
        if sent := submitted(visit.visitor, "Correct"):
            visit.visitor.edit(f"correct_{subject}", id_, exclude=exclude, **sent, **changes)
            done(f"The {subject} is corrected.")


def _revoke(visit: Visit, jobs: pd.DataFrame) -> None:
    standing = visit.project.corrections().query("in_force").iloc[::-1]
    if standing.empty:
        st.info("No correction is in force.")
        return
    labels = {
        row.id: f"{row.id}: {row.action} {row.subject}, {row.reason}"
        for row in standing.itertuples()
    }
    with st.form("revoke"):
        number = st.selectbox("Correction", labels, format_func=labels.__getitem__)
        if sent := submitted(visit.visitor, "Take it back"):
            visit.visitor.edit("revoke", int(number), **sent)
            done("The correction is taken back.")
