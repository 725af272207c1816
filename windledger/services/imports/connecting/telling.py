"""The kind and the columns of files whose rows do not bear a guess out: as the user told, or as questions."""

import re
from collections.abc import Mapping
from typing import Any

from windledger.config.quantities import COLUMNS
from windledger.ingest.column_roles import TURBINE_NAME
from windledger.ingest.evidence import KIND
from windledger.ingest.headers import matches
from windledger.services.imports.connecting.questions import (
    NONE,
    TURBINES,
    Question,
    told_columns,
    told_kind,
)
from windledger.services.imports.connecting.sorting import Group, Sorting, label_of
from windledger.services.imports.trial import Trial

_ROWS, _COLUMNS, _WIDTH = 3, 10, 22


def settle_layout(group: Group, answers: Mapping[str, str], sorting: Sorting) -> Question | None:
    """Read a new source's files as the user told. They are dropped from it if they hold nothing of ours."""

    def read_with(keys: Mapping[str, Any]) -> Trial:
        group.trials = [sorting.attempt(t.file, {**t.given, **keys}) for t in group.trials]
        return _surest(group)

    label, trial = group.label, _surest(group)
    files = {label, *(label_of(own.file) for own in group.trials)}
    kind = told_kind(answers, files, bool(trial.unsure))
    if kind in (NONE, TURBINES):
        group.trials = []
        return None
    trial = read_with({"kind": kind}) if kind else trial
    if KIND in trial.unsure:
        return Question("kind", label, trial.unsure[KIND], f"{label}=", rows=_sample(trial))
    told = {
        ours: theirs
        for ours, theirs in told_columns(answers, files).items()
        if ours in COLUMNS[trial.keys["kind"]]
        and (ours in trial.unsure if theirs == NONE else matches(theirs, trial.header))
    }
    if ours := next((ours for ours in trial.unsure if ours not in told), None):
        names = (*dict.fromkeys(filter(None, trial.header)), NONE)
        return Question(
            "column", label, trial.unsure[ours], f"{label}:{ours}=", names, _sample(trial)
        )
    if "{turbine}" in repr(trial.keys.get("columns")):
        # One turbine's column stands for them all.
        token = rf"(?i)(?<![^\W_]){TURBINE_NAME}(?![^\W_])"
        told = {ours: re.sub(token, "{turbine}", theirs, count=1) for ours, theirs in told.items()}
    if told:
        kept = {k: v for k, v in trial.keys.get("columns", {}).items() if v not in told.values()}
        columns = {ours: theirs for ours, theirs in (kept | told).items() if theirs != NONE}
        read_with({"kind": trial.keys["kind"], "columns": columns})
    return None


def _surest(group: Group) -> Trial:
    """What one file bears out holds for the others of its layout, whose first rows may be a bad day's."""
    return min(group.trials, key=lambda trial: len(trial.unsure))


def _sample(trial: Trial) -> str:
    rows = trial.rows.iloc[:_ROWS, :_COLUMNS].fillna("")
    return str(rows.to_string(index=False, max_colwidth=_WIDTH))
