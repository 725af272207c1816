"""The account of a file's rows: each one read ends as stored, duplicate or rejected."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np
import pandas as pd

from windledger.ingest.table import Ints

# The outcome of a row that is stored without one of its cells.
INCOMPLETE = "incomplete"


class Fate(IntEnum):
    """What became of a row. One that feeds several records takes the highest of their fates."""

    DUPLICATE = 1
    CONFLICTING = 2
    STORED = 3
    CHANGED = 4
    REJECTED = 5


class Ledger:
    """A byte for each line, and a reason for each that is rejected or in conflict."""

    def __init__(self) -> None:
        self._fates = np.zeros(1024, np.uint8)
        self._reasons: list[tuple[Fate, pd.DataFrame]] = []
        self._lacks: list[pd.DataFrame] = []
        self.blank = 0

    def missing_data(self, lines: Ints, reasons: Sequence[str]) -> None:
        """Note that a cell of these lines is left empty. That does not change their fate."""
        if len(lines):
            self._lacks.append(
                pd.DataFrame({"line": lines, "reason": reasons, "outcome": INCOMPLETE})
            )

    def mark(self, lines: Ints, fate: Fate, reasons: str | Sequence[str] | None = None) -> None:
        """Raise the fate of these lines."""
        if not len(lines):
            return
        if (needed := int(lines.max()) + 1) > len(self._fates):
            self._fates = np.concatenate([self._fates, np.zeros(needed, np.uint8)])
        if reasons is not None:
            reason = pd.Series(reasons, index=range(len(lines)), dtype=object)
            found = pd.DataFrame({"line": lines, "reason": reason})
            self._reasons.append((fate, found[self._fates[lines] < fate]))
        self._fates[lines] = np.maximum(self._fates[lines], fate)

    def rows_by_fate(self) -> list[int]:
        """The rows that met each fate."""
        return [0, *(int(np.count_nonzero(self._fates == fate.value)) for fate in Fate)]

    def rejected(self) -> int:
        """The rows that have been rejected so far."""
        return int(np.count_nonzero(self._fates == Fate.REJECTED))

    def counts(self) -> dict[str, int]:
        """Rows by fate. Changed rows are among the stored, conflicting among the duplicates."""
        n = self.rows_by_fate()
        return {
            "rows_read": sum(n[1:]),
            "rows_stored": n[Fate.STORED] + n[Fate.CHANGED],
            "rows_duplicate": n[Fate.DUPLICATE] + n[Fate.CONFLICTING],
            "rows_rejected": n[Fate.REJECTED],
            "rows_changed": n[Fate.CHANGED],
            "rows_conflicting": n[Fate.CONFLICTING],
        }

    def problems(self) -> pd.DataFrame:
        """`line`, `reason` and `outcome` for each rejected, conflicting or incomplete row, by line."""
        parts = [
            found.assign(outcome=fate.name.lower())[self._fates[found["line"]] == fate]
            for fate, found in self._reasons
        ]
        if self._lacks:
            lacks = pd.concat(self._lacks, ignore_index=True)
            several = (
                lacks[lacks["line"].duplicated(keep=False)].groupby("line")["reason"].agg(" ".join)
            )
            parts.append(
                lacks.assign(
                    reason=lacks["line"].map(several).fillna(lacks["reason"]).array
                    if len(several)
                    else lacks["reason"].array
                )
            )
        if not parts:
            return pd.DataFrame({"line": np.empty(0, np.int64), "reason": [], "outcome": ""})
        return pd.concat(parts).drop_duplicates("line").sort_values("line").reset_index(drop=True)
