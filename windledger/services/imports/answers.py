"""A user's answer to a question. It is an entry in the journal of imports, and is undone as they are."""

import time
from typing import Any

import numpy as np
import pandas as pd

from windledger.config.names import counted, listing
from windledger.config.times import DAY_S
from windledger.db import claims, doubts, journal, log_claims
from windledger.db.log_claims import KEYS, keys_of
from windledger.db.models import RECORD_TABLES, Import, RecordTable
from windledger.db.series import Stretch
from windledger.db.transaction import Transaction
from windledger.errors import SettingsError
from windledger.services.imports.rollups import MARGIN_S, refresh_days
from windledger.services.imports.versions import span_of
from windledger.services.project import correction_log
from windledger.services.project.correction_log import ATTENTION
from windledger.services.project.coverage import open_questions
from windledger.services.project.farm import Farm
from windledger.services.project.ledger_accounts import assign_accounts
from windledger.services.project.questions import ACCOUNT, STRAY, question_id
from windledger.version import __version__


def answer_question(farm: Farm, question: str, answer: str, by: str | None = None) -> str:
    """Keep or withdraw a question's records, or assign its account. Gives a sentence on what was done."""
    waiting = {each.id: each for each in open_questions(farm)}
    if question not in waiting:
        raise SettingsError(
            f'There is no open question "{question}". Open: {listing(waiting) or "none"}.'
        )
    if answer not in waiting[question].answers:
        raise SettingsError(
            f"The answer to {question} is {' or '.join(waiting[question].answers)}."
        )
    if question.startswith(ACCOUNT):
        assign_accounts(farm, {(account := waiting[question].rows[0]): answer})
        return f'"{account}" counts as {answer}. It can be changed under [terms.cost_category].'
    if question.startswith(STRAY):
        why, details = "The dates stay as they are.", {"details": {"episode": "", "sizes": []}}
        number = correction_log.record(
            farm.store, ATTENTION, "acknowledge", why, by, None, question, details
        )
        return f"{why} To be asked again, revoke correction {number}."
    with farm.store.write() as tx:
        if not (
            own := [
                row for row in doubts.listed(tx, cleared_by=None) if question_id(row) == question
            ]
        ):
            raise SettingsError(f"Question {question} has just been answered.")
        asked = tx.rows(Import, id=max(row.import_id for row in own))[0]
        rows = counted(sum(row.rows for row in own), "record")
        like_its_file = (
            "file_id",
            "sha256",
            "mapping",
            "only_turbine_id",
            "stated_start",
            "stated_end",
        )
        id_ = tx.add(
            Import,
            **{name: getattr(asked, name) for name in like_its_file},
            time=int(time.time()),
            status="imported",
            retry_of=asked.id,
            version=__version__,
            counts={},
            notes=[
                f"Question {question} was answered by {correction_log.signed(by)}: {answer} {rows}."
            ],
            reading={"answer": answer, "about": [_about(row) for row in own]},
        )
        apply_answer(tx, tx.rows(Import, id=id_)[0])
        tx.touch(own[0].kind, *journal.window(tx, id_))
    return f"{'Kept' if answer == 'keep' else 'Withdrawn'}: {rows}. To take that back, undo import {id_}."


def apply_answer(tx: Transaction, entry: Any) -> None:
    """Act on those of an answer's records that are in doubt."""
    answer, about = entry.reading["answer"], set(map(tuple, entry.reading["about"]))
    own = [row for row in doubts.listed(tx, cleared_by=None) if _about(row) in about]
    doubts.clear(tx, [row.id for row in own], entry.id, answer)
    if not own:
        return
    table, spans = RECORD_TABLES[own[0].records], []
    if own[0].reason == "withdrawn" if answer == "keep" else own[0].reason != "withdrawn":
        spans = (_in_log if table.is_log else _in_series)(tx, entry, own, answer == "keep")
    journal.set_spans(tx, entry.id, spans)


def _about(doubt: Any) -> tuple[Any, ...]:
    # The oldest rows of an export become missing ones, or the reverse, if an import before is undone.
    reason = "missing" if doubt.reason == "oldest" else doubt.reason
    return reason, doubt.records, doubt.series, doubt.time, doubt.ref


def _in_log(tx: Transaction, entry: Any, own: list[Any], restore: bool) -> list[dict[str, Any]]:
    table, window = RECORD_TABLES[own[0].records], (own[0].time, own[-1].time + 1)
    found = log_claims.read(tx, table, window)
    named = found[keys_of(found).isin([(row.series, row.time, row.ref) for row in own])]
    live = named[named["retired_by"].isna()]
    back = named[~keys_of(named).isin(keys_of(live))].drop_duplicates(KEYS, keep="last")
    retired, added = (live.index[:0], back) if restore else (live.index, back.iloc[:0])
    log_claims.change(tx, table, found, entry.id, retired, added)
    return [_touched(table, own[0].series, window)]


def _in_series(tx: Transaction, entry: Any, own: list[Any], restore: bool) -> list[dict[str, Any]]:
    spans = []
    for name, series in sorted({(row.records, row.series) for row in own}):
        table = RECORD_TABLES[name]
        runs = np.array([(r.time, r.until) for r in own if (r.records, r.series) == (name, series)])
        window = (
            (runs.min() - MARGIN_S) // DAY_S * DAY_S,
            (runs.max() + MARGIN_S) // DAY_S * DAY_S + DAY_S,
        )
        merged = claims.merge(
            tx,
            table,
            Stretch(series, *map(int, window)),
            pd.DataFrame(columns=["time"], dtype=np.int64),
            entry.id,
            lambda first: journal.ids_since(tx, entry.file_id, first),
            lambda mine, runs=runs: (  # type: ignore[misc]
                np.searchsorted(runs[:, 0], mine["time"], "right")
                > np.searchsorted(runs[:, 1], mine["time"])
            ),
        )
        refresh_days(tx, table, series, merged.current, merged.touched)
        spans.append(_touched(table, series, (int(window[0]), int(window[1]))))
    return spans


def _touched(table: RecordTable, series: int, window: tuple[int, int]) -> dict[str, Any]:
    return span_of(table, series, pd.DataFrame(), pd.DataFrame(), window)
