"""The Failures page: pick a period on the CUSUM curve, and follow a rate down to its reports."""

from datetime import date, datetime, timedelta
from functools import partial

import streamlit as st

from windledger.config.words import words
from windledger.monitor_ui import address
from windledger.monitor_ui.drawing import show_answer, show_blocks, show_section
from windledger.monitor_ui.forms import agreed, done, form, signature
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import as_text
from windledger.pages import failures
from windledger.pages.jobs import reports
from windledger.services.forecast import effects
from windledger.services.project.calendar import Period
from windledger.services.reliability.results import Failures

_BOUNDS = {"exact": "Exact", "ecn": "ECN's"}
_OF_THE_BOUNDS = (
    "Both are chi-square bounds. ECN's are each one-sided, and their upper one is too low for "
    "few failures."
)


def show(visit: Visit) -> None:
    """Draw the page."""
    view, project = visit.view, visit.project
    visit.show_period()
    whole = project.failures(view.start, view.end, turbine=view.turbine)
    show_answer(failures.answer(view, whole))
    curve = st.container()
    wide, narrow, other = st.columns([4, 1, 1], gap="medium")
    with wide:
        start, end = _pick(visit, whole)
    confidence = address.choice(
        narrow.selectbox,
        "Confidence",
        "confidence",
        [0.8, 0.9, 0.95, 0.99],
        0.9,
        format_func="{:.0%}".format,
    )
    method = address.choice(
        other.selectbox,
        "Bounds",
        "bounds",
        list(_BOUNDS),
        format_func=_BOUNDS.get,
        help=_OF_THE_BOUNDS,
    )
    picked = project.failures(start, end, confidence, method, turbine=view.turbine)
    with curve:
        show_blocks([failures.cusum(view, whole, picked)], view)
    _save(visit, whole, start, None if picked.end == whole.end and not view.end else end)
    section = failures.details(view, picked)
    section.answer = f"In the picked period: {section.answer}"
    show_section(section, view)
    jobs = project.reports(start, end, view.turbine)
    jobs = jobs[jobs["not_counted"] == ""]
    names = ["", *sorted(set(jobs["component"]))]
    if component := address.choice(
        st.selectbox,
        "Reports of",
        "component",
        names,
        format_func=lambda name: words(name) or "All components",
    ):
        jobs = jobs[jobs["component"] == component]
    show_blocks([reports(view, jobs, "The failures' reports")], view)


def _pick(visit: Visit, whole: Failures) -> tuple[datetime | date, datetime | date]:
    """The picked period. An end that is left where it was keeps its exact time."""

    def day(moment: datetime) -> date:
        return moment.astimezone(visit.view.zone).date()

    usual = max(whole.start, whole.steady.start), min(whole.end, whole.steady.end)
    usual = usual if usual[0] < usual[1] else (whole.start, whole.end)
    first, last = day(whole.start), day(whole.end - timedelta(seconds=1))
    if first >= last:
        return usual
    default = day(usual[0]), day(usual[1] - timedelta(seconds=1))
    start, end = (
        address.given_day("steady-from") or default[0],
        address.given_day("steady-to") or default[1],
    )
    start, end = (start, end) if first <= start <= end <= last else default
    address.bound(
        st.slider,
        "Pick a steady period",
        "steady",
        (start, end),
        first,
        last,
        format="YYYY-MM-DD",
        written=lambda days: {"steady-from": days[0], "steady-to": days[1]},
    )
    return (
        usual[0] if start == default[0] else start,
        usual[1] if end == default[1] else end + timedelta(1),
    )


def _save(visit: Visit, whole: Failures, start: date, end: date | None) -> None:
    steady, view = whole.steady, visit.view
    period = view.span(steady.start, steady.end)
    used = f"the chosen period, {period}" if steady.origin == "chosen" else "the whole record"
    st.caption(as_text(f"The forecast now uses {used}."))
    if not visit.visitor.may_edit:
        return
    picked = view.farm.calendar.period(start, end)
    choices: dict[str, Period | None] = {"Use this period for the forecast": picked}
    choices |= {"Go back to the whole record": None} if steady.origin == "chosen" else {}
    with st.container(horizontal=True):
        for label, own in choices.items():
            with form(label, popover=label):
                by = signature(visit.visitor)
                sent = st.form_submit_button("Go on", type="primary")
                if not agreed(sent, own, partial(effects.of_period, view.farm, own)):
                    continue
                if own is None:
                    visit.visitor.edit("forget_period", by=by)
                    done("The forecast rests on the whole record again.")
                visit.visitor.edit(
                    "choose_period", start, end, why="Picked on the CUSUM curve", by=by
                )
                done(
                    "The forecast now rests on "
                    f"{view.span(picked.start or whole.start, picked.end or whole.end)}."
                )
