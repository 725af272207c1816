"""The Overview page: now, then the chosen period, then what lies ahead."""

import streamlit as st

from windledger.monitor_ui.drawing import show_section, show_view
from windledger.monitor_ui.forms import done, form, signature
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import as_text, explained, show_pointer
from windledger.pages import figures, overview
from windledger.pages.cures import settings_pointer
from windledger.pages.model import Pointer
from windledger.services.overview.attention import Concern
from windledger.services.project.questions import ACCOUNT

_MOST_ITEMS = 6


def show(visit: Visit) -> None:
    """Draw the page."""
    view = visit.view
    if first_steps := overview.not_set_up(view):
        show_section(first_steps, view)
        return
    show_view(overview.now, view)
    show_view(overview.since_yesterday, view)
    with explained():
        _attention(visit)
    show_view(overview.open_jobs, view)
    st.subheader("The period's figures", anchor=False)
    visit.show_period()
    show_view(figures.period_figures, view)
    st.subheader("Ahead, for the whole farm", anchor=False)
    show_view(figures.outlook, view)


def _attention(visit: Visit) -> None:
    st.subheader("Needs attention", anchor=False)
    only = visit.view.turbine
    found = [one for one in visit.project.attention() if not only or one.turbine in (None, only)]
    waiting = [one for one in found if one.is_back or not one.acknowledged]
    if not waiting:
        st.write("Nothing new calls for attention.")
    for one in waiting[:_MOST_ITEMS]:
        _item(visit, one)
    groups = {
        "More": waiting[_MOST_ITEMS:],
        "Acknowledged": [one for one in found if one not in waiting],
    }
    for title, own in groups.items():
        if (
            own
            and (fold := st.expander(f"{title} ({len(own)})", key=title, on_change="rerun")).open
        ):
            with fold:
                for one in own:
                    _item(visit, one)


def _item(visit: Visit, found: Concern) -> None:
    view, seen = visit.view, found.acknowledged
    title, text, link = overview.concern_text(view, found)
    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**{as_text(title)}** {as_text(text)}")
        if seen:
            worse = " It has grown worse since." if found.is_back else ""
            note = f'{seen.by} acknowledged it on {view.minute(seen.time)}: "{seen.note}"{worse}'
            st.caption(as_text(note))
        with st.container(horizontal=True, vertical_alignment="center"):
            show_pointer(Pointer("Look into it", link))
            if not visit.visitor.may_edit:
                return
            with explained():
                if found.key.startswith(f"question: {ACCOUNT}"):
                    show_pointer(settings_pointer("Assign it", "accounts"))
                elif found.kind == "question":
                    _answering(visit, found.key.removeprefix("question: "))
                elif seen and not found.is_back:
                    with form(f"back {found.key}", popover="Bring it back", type="tertiary"):
                        by = signature(visit.visitor)
                        if st.form_submit_button("Put it on the list again", type="primary"):
                            visit.visitor.edit(
                                "revoke", seen.id, why="Brought back on the overview", by=by
                            )
                            done(f"Back on the list: {title}")
                else:
                    _acknowledging(visit, found, title)


def _answering(visit: Visit, id_: str) -> None:
    for asked in (asked for asked in visit.project.status().questions if asked.id == id_):
        with form(f"answer {id_}", popover="Answer", type="tertiary"):
            by = signature(visit.visitor)
            for answer in asked.answers:
                if st.form_submit_button(f"{answer.capitalize()} these records"):
                    done(visit.visitor.answer(asked, answer, by))


def _acknowledging(visit: Visit, found: Concern, title: str) -> None:
    with form(f"seen {found.key}", popover="Acknowledge", type="tertiary"):
        by = signature(visit.visitor)
        note = st.text_input("Note", placeholder="What is being done")
        if st.form_submit_button("Set it aside until it gets worse", type="primary"):
            visit.visitor.acknowledge(visit.project, found.key, note, by)
            done(f"Acknowledged: {title}")
