"""The journal of imports as one table. A monitor adds tens of thousands to it every year."""

from __future__ import annotations

import threading
from pathlib import Path
from typing import TYPE_CHECKING

from windledger.db import journal
from windledger.db.store import Store
from windledger.db.transaction import Transaction

if TYPE_CHECKING:
    import pandas as pd

_KEY = "import journal"
_WRITTEN_EVERY = 500
_MAY_LACK = (
    *("only_turbine_id", "stated_start", "stated_end", "first_time", "last_time"),
    *("rows_stored", "window_start", "window_end"),
)


class ImportJournal:
    """Reads each import from the store only once, and keeps it on disk for the same `program`.

    An import stays as it was written, except that it may be undone and its source renamed. Those two
    are looked up afresh whenever the store has changed. After a replay all are read again.
    """

    def __init__(self, store: Store, folder: Path, program: str) -> None:
        self._store, self._folder, self._program = store, folder, program
        self._known: tuple[int, pd.DataFrame] | None = None
        self._lock = threading.Lock()

    def of(self, *kinds: str) -> pd.DataFrame:
        """The imports of some kinds of source, or of all, oldest first.

        Beside the columns of `journal.summaries` it has `source`, `kind`, and whether the records
        have `landed` and still stand. `content` is a number that stands for the file's bytes.
        """
        with self._lock, self._store.read() as tx:
            if not (self._known and self._known[0] == tx.revision()):
                self._known = tx.revision(), _as_they_stand(tx, self._as_written(tx))
            rows = self._known[1]
        return rows[rows["kind"].isin(kinds)] if kinds else rows

    def landed(self, *kinds: str) -> pd.DataFrame:
        """Those whose records are in the store."""
        rows = self.of(*kinds)
        return rows[rows["landed"]]

    def _as_written(self, tx: Transaction) -> pd.DataFrame:
        import pandas as pd

        from windledger.db.result_files import Stamp, read_result, write_result

        replay = journal.last_replay(tx)
        stamp = Stamp(f"{self._program}-{replay}")
        kept = read_result(self._folder, _KEY, stamp)
        rows = _read(tx, 0 if kept is None else int(kept["id"].iloc[-1]))
        if kept is not None:
            # After a restore, or in another store, the same numbers belong to other imports.
            if rows.head(1).equals(kept.tail(1).reset_index(drop=True)):
                rows = pd.concat([kept.iloc[:-1], rows], ignore_index=True)
            else:
                kept, rows = None, _read(tx, 0)
        if len(rows) >= (0 if kept is None else len(kept)) + _WRITTEN_EVERY:
            write_result(self._folder, _KEY, stamp, rows)
        return rows.assign(replay=replay)


def _read(tx: Transaction, first_id: int) -> pd.DataFrame:
    from pandas.util import hash_array

    from windledger.db.bulk import read_frame

    rows = read_frame(tx, journal.summaries(tx, first_id)).astype(dict.fromkeys(_MAY_LACK, float))
    rows["content"] = hash_array(rows.pop("sha256").to_numpy(object)).view("int64")
    rows["landed"] = rows.pop("status") != "failed"
    return rows


def _as_they_stand(tx: Transaction, rows: pd.DataFrame) -> pd.DataFrame:
    from windledger.db.bulk import read_whole

    files = read_whole(tx, journal.sources_of_files(tx)).set_index("id").astype("category")
    landed = rows["landed"] & ~rows["id"].isin(journal.undone(tx))
    return rows.assign(landed=landed).join(files, on="file_id")
