"""The form that corrects a stop, a report or an entry of the ledger, under that one's own view."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from windledger.config.words import in_sentence, words
from windledger.monitor_ui.drawing import show_blocks
from windledger.monitor_ui.forms import done, form, needs, submitted
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import as_text
from windledger.pages.maintenance import corrections

_NAMES = {"stop": "stop", "report": "report", "cost": "entry"}
_LABELS = {"maintenance_type": "Type", "repair_class": "Class"}


def offer_correction(
    visit: Visit, subject: str, id_: str, choices: Mapping[str, Sequence[str]]
) -> None:
    """Change or exclude it. Its earlier corrections stand above the form."""
    made = corrections(visit.view, subject, id_)
    show_blocks([replace(made, title="Its corrections", folded=False, link=None)], visit.view)
    if not visit.visitor.may_edit:
        return
    if made.rows["in_force"].any():
        with st.expander("Take a correction back"):
            take_back(visit, made.rows)
    st.subheader(f"Correct this {_NAMES[subject]}", anchor=False)
    with form(f"{subject} {id_}", border=True):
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
            with st.spinner("Correcting"):
                visit.visitor.edit(f"correct_{subject}", id_, exclude=exclude, **sent, **changes)
                new = [in_sentence(str(value)) for value in changes.values() if value is not None]
                now = "left out" if exclude else f"now {' and '.join(new)}"
                done(f"The {_NAMES[subject]} {id_} is {now}.")


def take_back(visit: Visit, made: pd.DataFrame) -> None:
    """The form that revokes one of these corrections."""
    labels = {
        row.id: f"{row.id}: {row.about}, {row.reason}"
        for row in made[made["in_force"]].itertuples()
    }
    if not labels:
        st.info("No correction is in force.")
        return
    with form("revoke"):
        number = st.selectbox("Correction", labels, None, labels.__getitem__)
        if sent := submitted(visit.visitor, "Take it back"):
            needs(correction=number)
            visit.visitor.edit("revoke", int(number or 0), **sent)
            done(f"Taken back: correction {labels[number]}")
