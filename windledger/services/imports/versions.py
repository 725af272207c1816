"""An import as one version of its file, and what the versions before it held."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windledger.db import journal
from windledger.db.claims import Mask
from windledger.db.models import ImportSpan, RecordTable
from windledger.db.transaction import Transaction

Span = tuple[int, int]


class Mode(StrEnum):
    NEW_VERSION = auto()
    TABLE = auto()  # all that a database has
    WINDOW = auto()  # all that a database has from some day on
    REPLACE = auto()  # the file is the whole truth: nothing of its earlier versions stays
    RETRY = auto()  # a few kept rows: they add to what the file gave, and change none of it


@dataclass(frozen=True)
class Version:
    """`how` has the hash of the mapping and the meaning of the turbines' names that it was read with."""

    id: int
    file_id: int
    source: str
    mode: Mode
    sha256: str
    how: dict[str, Any]
    rejected: Callable[[], int]

    @staticmethod
    def of(entry: Any, source: str) -> "Version":
        """That of an import on record."""
        mode = Mode(entry.reading.get("mode", Mode.RETRY if entry.retry_of else Mode.NEW_VERSION))
        rejected = entry.counts.get("rows_rejected", 0)
        return Version(
            entry.id, entry.file_id, source, mode, entry.sha256, entry.reading, lambda: rejected
        )


class Past:
    """A file's imports before a number. `last` is its latest version that had records, if any."""

    def __init__(self, tx: Transaction, file_id: int, before: int, whole: bool = False) -> None:
        self._tx = tx
        self.history = journal.history(tx, file_id, before, whole)
        self.landed = [row for row in self.history if row.status == "imported"]
        versions = [r for r in self.landed if r.retry_of is None and r.first_time is not None]
        self.last: Any = versions[-1] if versions else None

    @cached_property
    def spans(self) -> dict[tuple[str, int], list[Any]]:
        """By table and series: those of the last version, and of the retries that added to it."""
        return spans_of(self._tx, [r.id for r in self.landed if r.id >= (self.last or r).id])

    def held(self, table: RecordTable, series: int, records: pd.DataFrame) -> Mask:
        """Which of the file's records of one series its last version held."""
        return held_by(self.spans.get((table.name, series), []), records)

    def reads_otherwise(self, how: dict[str, Any]) -> bool:
        """Whether the mapping, or the turbine that a known name stands for, has changed since."""
        if self.last is None:
            return False
        moved = any(
            meant and how["turbine_names"].get(name, meant) != meant
            for name, meant in self.last.reading["turbine_names"].items()
        )
        return moved or bool(self.last.reading["mapping_hash"] != how["mapping_hash"])

    def is_worse(self, version: Version) -> bool:
        """Whether a version has more rejected rows than the last. A record that it lacks may be one."""
        return bool(self.last and version.rejected() > self.last.counts["rows_rejected"])


def spans_of(tx: Transaction, import_ids: list[int]) -> dict[tuple[str, int], list[Any]]:
    """The spans in which some imports read records, by table and series."""
    found: dict[tuple[str, int], list[Any]] = {}
    for row in (row for id_ in import_ids for row in tx.rows(ImportSpan, import_id=id_)):
        if row.first_time is not None:
            found.setdefault((row.records, row.series), []).append(row)
    return found


def hull(spans: list[Any]) -> Span:
    """From the first record of some spans to the last."""
    return min(span.first_time for span in spans), max(span.last_time for span in spans)


def held_by(spans: list[Any], records: pd.DataFrame) -> Mask:
    """Which of a file's records of one series were in the imports with these spans."""
    keys, found = _keys(records), np.zeros(len(records), bool)
    for span in spans:
        runs = np.array(span.lacks or [], float).reshape(-1, 2, 2) @ np.array([1, 1j])
        lacked = np.searchsorted(runs[:, 0], keys, "right") > np.searchsorted(runs[:, 1], keys)
        found |= (keys.real >= span.first_time) & (keys.real <= span.last_time) & ~lacked
    return found


def span_of(
    table: RecordTable, series: int, read: pd.DataFrame, left: pd.DataFrame, window: Span
) -> dict[str, Any]:
    """The journal's entry for the records that were `read`. The file's others that stay are `left`."""
    first, last = (int(read["time"].min()), int(read["time"].max())) if len(read) else (None, None)
    lacks = None
    if first is not None and len(left := left[left["time"].between(first, last)]):
        keys = np.sort(_keys(left))
        starts = np.diff(np.searchsorted(np.sort(_keys(read)), keys), prepend=-1) > 0
        runs = zip(keys[starts], keys[np.roll(starts, -1)], strict=True)
        lacks = [[int(a.real), int(a.imag), int(b.real), int(b.imag)] for a, b in runs]
    return {
        "records": table.name,
        "series": series,
        "first_time": first,
        "last_time": last,
        "window_start": window[0],
        "window_end": window[1],
        "lacks": lacks,
    }


def _keys(records: pd.DataFrame) -> NDArray[np.complex128]:
    """Time and ref as one number, which sorts by the first and then by the second."""
    ref = records["ref"].to_numpy(float) if "ref" in records else 0.0
    return np.asarray(records["time"].to_numpy(float) + 1j * ref)
