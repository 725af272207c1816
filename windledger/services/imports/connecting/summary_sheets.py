"""Telling the sheets of a workbook that only sum up, or plan, the costs on its other sheets."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from windledger.config.names import fold, listing
from windledger.services.imports.trial import Trial

_SUMMARY = re.compile(
    r"(?i)summar|overview|pivot|dashboard|\btotals?\b|\bsums?\b|\b(by|per|pro|nach|je|por|par) \w|[ck]umul|"
    r"[üu]e?bersicht|summen?\b|auswertung|zusammenfass|resum|résum|synth[eè]se|r[eé]cap|oversigt"
)
_PLAN = re.compile(
    r"(?i)budget|forecast|\bplan(ung)?\b|prognose|presupuesto|or[cç]amento|pr[eé]vis"
)


def summary_sheets(trials: list[Trial]) -> Iterator[tuple[Trial, str, bool]]:
    """Each such sheet, the reason, and whether that is sure."""
    books = defaultdict(list)
    for trial in (trial for trial in trials if _name(trial)):
        books[trial.file.path, trial.file.member].append(trial)
    for sheets in books.values():
        ledgers = [s for s in sheets if len(s.entries) and not _PLAN.search(_name(s))]
        for sheet in sheets if ledgers else ():
            if not len(sheet.entries):
                if sheet.use and _SUMMARY.search(_name(sheet)) and len(sheet.header) < 4:
                    yield sheet, "it sums up other sheets.", True
            elif _PLAN.search(_name(sheet)):
                yield sheet, "its name says that it holds a plan, and not what was spent.", True
            elif finer := [other for other in ledgers if _fineness(other) > _fineness(sheet)]:
                yield from _judged(sheet, finer)


def _judged(sheet: Trial, finer: list[Trial]) -> Iterator[tuple[Trial, str, bool]]:
    is_named, span = bool(_SUMMARY.search(_name(sheet))), _span(sheet)
    if not (is_named or span):
        return
    # Sheets that are summaries themselves are the coarser ones, so each leading run is tried.
    finer = sorted(finer, key=_fineness, reverse=True)
    choices = [finer[: n + 1] for n in range(len(finer))] + [[other] for other in finer[1:]]
    own = _sums([sheet], span)
    for others in choices:
        if _repeats(own, theirs := _sums(others, span)):
            beyond = (
                own.drop(theirs.index, errors="ignore").sum() if own.sum() > theirs.sum() + 1 else 0
            )
            more = f" Its {beyond:,.0f} for other periods need a file of their own." * bool(
                beyond > 0
            )
            yield sheet, f"it sums up the entries of {_names(others)}.{more}", True
            return
    if own.index.intersection(_sums(finer, span).index).empty:
        return
    ours, all_theirs = _categories([sheet]), _categories(finer)
    if is_named or not (ours and all_theirs) or ours & all_theirs:
        why = f'the sheet "{_name(sheet)}" has totals for the time of {_names(finer)}, but other amounts.'
        yield sheet, why, False


def _repeats(own: pd.Series, theirs: pd.Series) -> bool:
    """Whether sums by period are those of the others, perhaps with subtotals, or running."""
    both = own.index.intersection(theirs.index)
    forms = (theirs, 2 * theirs, theirs.cumsum())
    return bool(np.isclose(own.sum(), theirs.sum(), 0, 1)) or any(
        len(both) and np.isclose(own[both], form[both], 0, 1).mean() > 0.5 for form in forms
    )


def _name(trial: Trial) -> str:
    return trial.file.sheet or str(trial.keys.get("sheet", ""))


def _names(trials: list[Trial]) -> str:
    return listing((f'"{_name(trial)}"' for trial in trials), 4)


def _days(trial: Trial) -> pd.Series:
    # Midnight in any zone is nearest to midnight of the same day in UTC.
    return pd.to_datetime(trial.entries["time"], unit="s").dt.round("D")


def _span(trial: Trial) -> int:
    """The months that each of its rows stands for; 0 for dated entries."""
    if months := int(trial.entries["months"].median()):
        return months
    days = _days(trial).dt
    if not (days.is_month_start | days.is_month_end).all():
        return 0
    return 12 if days.month.nunique() == 1 < days.year.nunique() else 1


def _fineness(trial: Trial) -> tuple[int, bool, int]:
    """Sheets of one layout and span are parts of one table, and none sums up another."""
    return -_span(trial), not _SUMMARY.search(_name(trial)), len(trial.header)


def _sums(trials: list[Trial], span: int) -> pd.Series:
    parts = []
    for trial in trials:
        days = _days(trial).dt
        parts.append(
            trial.entries["cost"].set_axis((12 * days.year + days.month - 1) // max(span, 1))
        )
    sums = pd.concat(parts).groupby(level=0).sum()
    return sums[sums != 0]


def _categories(trials: list[Trial]) -> set[str]:
    return {fold(name) for trial in trials for name in trial.entries["category"].dropna()}
