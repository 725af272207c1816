"""The form that corrects a stop, a report or an entry of the ledger, under that one's own view."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from windledger.config.words import words
from windledger.monitor_ui.drawing import show_blocks
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import as_text, done, explained, submitted
from windledger.pages.maintenance import corrections

_NAMES = {"stop": "stop", "report": "report", "cost": "entry"}
_LABELS = {"maintenance_type": "Type", "repair_class": "Class"}


def offer_correction(
    visit: Visit, subject: str, id_: str, choices: Mapping[str, Sequence[str]]
) -> None:
    """Change or exclude it. Its earlier corrections stand above the form."""
    made = corrections(visit.view)
    rows = made.rows[made.rows["subject"] == subject]
    own = (rows["target"] == id_) | (
        rows["turbine"].astype("str") + "/" + rows["target"].astype("str") == id_
    )
    show_blocks([replace(made, title="Its corrections", rows=rows[own], folded=False)], visit.view)
    if not visit.visitor.may_edit:
        return
    st.subheader(f"Correct this {_NAMES[subject]}", anchor=False)
    with st.form(f"{subject} {id_}", clear_on_submit=True):
        changes: dict[str, Any] = {
            name: column.selectbox(
                _LABELS.get(name, words(name)), options, None, words, placeholder="As it is"
            )
            for column, (name, options) in zip(
                st.columns(len(choices)), choices.items(), strict=True
            )
        }
        if subject == "cost":
            label = as_text(f"Cost, {visit.view.currency}")
            changes["cost"] = st.number_input(label, value=None, placeholder="As it is")
        exclude = st.checkbox("Leave it out of every figure")
        if sent := submitted(visit.visitor, "Correct"):
            with explained(), st.spinner("Correcting"):
                visit.visitor.edit(f"correct_{subject}", id_, exclude=exclude, **sent, **changes)
                done(f"The {_NAMES[subject]} is corrected.")
