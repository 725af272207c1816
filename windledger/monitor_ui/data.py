"""The Data page: sources and imports, uploading a file, and taking an import back."""

from dataclasses import replace
from functools import partial

import streamlit as st

from windledger.monitor_ui import address
from windledger.monitor_ui.drawing import show_section, show_view
from windledger.monitor_ui.forms import acting, done, form, needs
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import explained
from windledger.pages.data import data, import_outcome
from windledger.pages.wind import coverage
from windledger.services.exports import recent_imports

_MOST_IMPORTS = 1000


def show(visit: Visit) -> None:
    """Draw the page."""
    show_view(data, replace(visit.view, farm=visit.visitor.project.farm))
    with explained():
        wanted, label = bool(address.given("coverage")), "Show coverage and flagged values"
        if address.bound(
            st.toggle, label, "coverage", wanted, written=lambda on: {"coverage": on or None}
        ):
            show_view(coverage, visit.view)
    if visit.visitor.may_edit:
        with acting("upload") as turn, explained():
            _upload(visit, turn)
        with explained():
            _turn_an_import(visit)


def _upload(visit: Visit, turn: str) -> None:
    sources = [source.name for source in visit.visitor.project.settings.sources if source.path]
    if not sources:
        return
    st.subheader("Upload a file", anchor=False)
    source = st.selectbox("To source", sources, None if sources[1:] else 0)
    st.caption("A file with the name of an earlier one is its new version, and takes its place.")
    if not (file := st.file_uploader("File", key=turn)):
        return
    if not source:
        st.info("Choose the source that it belongs to.")
        return
    whole = st.checkbox(
        "Withdraw all that only the earlier versions of this file had", key=f"whole {turn}"
    )
    send = partial(visit.visitor.upload, source, file.name, file.getvalue(), whole=whole)
    # A preview holds the store's write lock while it runs, so it is made only once.
    key = (visit.project.folder, source, file.file_id, whole)
    if st.session_state.get("preview", (None,))[0] != key:
        st.session_state["preview"] = (key, send(preview=True))
    report = st.session_state["preview"][1]
    show_section(import_outcome(report), visit.view)
    if st.button("Import it", type="primary", disabled=bool(report.failed)):
        report = send(preview=False)
        done(import_outcome(report).answer, [file.error for file in report.failed])


def _turn_an_import(visit: Visit) -> None:
    imports = recent_imports(visit.visitor.project.farm, _MOST_IMPORTS)[0]
    if imports["status"].isin(("imported", "undone")).any():
        st.subheader("Take an import back", anchor=False)
    for status, label in (("imported", "Undo it"), ("undone", "Redo it")):
        labels = {
            row.id: f"{row.id}: {row.path}, on {visit.view.minute(row.time)}"
            for row in imports[imports["status"] == status].itertuples()
        }
        if not labels:
            continue
        with form(label):
            back = status == "undone"
            title = "Import that was undone" if back else "Import"
            number = st.selectbox(title, labels, None, labels.__getitem__)
            if st.form_submit_button(label):
                needs(**{"import": number})
                name = visit.visitor.turn_import(int(number or 0), back)
                done(f"Import {number} of {name} is {'back' if back else 'undone'}.")
