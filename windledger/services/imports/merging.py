"""Merging a file's series of intervals into the store, one at a time."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any, Protocol

import numpy as np
import pandas as pd

from windledger.config.names import counted
from windledger.config.times import DAY_S, show
from windledger.db import claims, doubts, journal
from windledger.db.claims import Mask
from windledger.db.models import RECORD_TABLES, SCADA, Channel, RecordTable, Turbine
from windledger.db.series import Stretch
from windledger.db.transaction import Transaction
from windledger.ingest.absence import judge_series
from windledger.notes import Note
from windledger.services.imports.rollups import MARGIN_S, refresh_days
from windledger.services.imports.versions import Mode, Past, Version, hull, span_of, spans_of

# Told which of the records were stored, which of those changed one, and which another file overruled.
Told = Callable[[Mask, Mask, Mask], None]


@dataclass
class Outcome:
    """What a merge did. It has `kept` records if the last version had some that this one lacks."""

    spans: list[dict[str, Any]] = field(default_factory=list)
    withdrawn: int = 0
    kept: bool = False
    notes: list[Note] = field(default_factory=list)

    def period(self) -> dict[str, int | None]:
        """The times of the first and the last record that was read."""
        read = [span for span in self.spans if span["first_time"] is not None]
        return {
            "first_time": min((span["first_time"] for span in read), default=None),
            "last_time": max((span["last_time"] for span in read), default=None),
        }


class Merge(Protocol):
    """One import's records on their way into the store."""

    past: Past

    def add(
        self, table: RecordTable, series: int, records: pd.DataFrame, told: Told | None
    ) -> None:
        """Take one series."""

    def finish(self) -> Outcome:
        """Deal with what the file's earlier versions had, and this one has not."""


class SeriesMerge:
    """For SCADA, met data and loads. Earlier records outside a version's period always stay."""

    def __init__(self, tx: Transaction, version: Version) -> None:
        self._tx, self._version, self._outcome = tx, version, Outcome()
        self.past = past = Past(tx, version.file_id, version.id, version.mode is Mode.REPLACE)
        self._earlier = (
            cache(partial(journal.ids_since, tx, version.file_id)) if past.landed else None
        )
        self._reread = version.mode is not Mode.RETRY and past.reads_otherwise(version.how)
        self._same_content = past.last is not None and past.last.sha256 == version.sha256
        self._before = {} if version.mode is Mode.RETRY else dict(past.spans)
        if version.mode is Mode.REPLACE:
            self._before = spans_of(tx, [row.id for row in past.landed])

    def add(
        self, table: RecordTable, series: int, records: pd.DataFrame, told: Told | None
    ) -> None:
        spans = self._before.pop((table.name, series), None)
        before = hull(spans) if spans else None
        now = (
            (int(records["time"].iloc[0]), int(records["time"].iloc[-1])) if len(records) else None
        )
        mode = self._version.mode
        # Read under new settings and grown as well: a new zone moves its start by hours at most.
        anew = self._reread and (
            self._same_content
            or bool(now and before and now[0] < min(before[1] + 1, before[0] + DAY_S))
        )
        reach = [span for span in (now, before if anew or mode is Mode.REPLACE else None) if span]
        start, end = min(span[0] for span in reach), max(span[1] for span in reach) + 1
        left = [records.iloc[:0]]

        def withdraw(mine: pd.DataFrame) -> Mask:
            gone = np.array(mine["gone"] & mine["time"].between(start, end - 1))
            chosen, missing = gone, np.zeros(len(mine), bool)
            if mode is Mode.NEW_VERSION and gone.any():
                mine = mine.assign(in_last=self.past.held(table, series, mine))
                chosen = gone & mine["in_last"].to_numpy()
                if now and not self._reread:
                    inside = np.flatnonzero(mine["time"].between(*now))
                    whole = bool(before and now[0] == before[0]) and not self.past.is_worse(
                        self._version
                    )
                    found = judge_series(
                        mine.iloc[inside], records, whole, not before or now[1] > before[1]
                    )
                    chosen[inside], missing[inside] = found.deleted, found.missing
            left.append(mine[gone & ~chosen])
            self._note_doubts(table, series, mine["time"], missing, left[-1]["time"], (start, end))
            return chosen

        stretch = Stretch(
            series, (start - MARGIN_S) // DAY_S * DAY_S, -(-(end + MARGIN_S) // DAY_S) * DAY_S
        )
        merged = claims.merge(
            self._tx,
            table,
            stretch,
            records,
            self._version.id,
            self._earlier,
            None if mode is Mode.RETRY else withdraw,
            may_be_cut=(mode is Mode.WINDOW or bool(now and before and now[0] > before[0]))
            and not (anew or mode is Mode.REPLACE),
        )
        refresh_days(self._tx, table, series, merged.current, merged.touched)
        if mode is Mode.RETRY and now:
            there = merged.current[merged.current["time"].between(*now)]
            left.append(there[~there["time"].isin(records["time"])])
        self._outcome.withdrawn += merged.withdrawn
        self._outcome.kept |= len(left[-1]) > 0 or bool(
            before and (before[0] < start or before[1] >= end)
        )
        self._outcome.spans.append(
            span_of(table, series, records, left[-1], (stretch.start, stretch.end))
        )
        if told:
            told(merged.stored, merged.changed, merged.overruled)

    def finish(self) -> Outcome:
        anew = self._reread and self._same_content and bool(self._outcome.spans)
        if anew or self._version.mode is Mode.REPLACE:
            for name, series in list(self._before):
                self.add(
                    RECORD_TABLES[name],
                    series,
                    pd.DataFrame(columns=["time"], dtype=np.int64),
                    None,
                )
        self._outcome.kept |= bool(self._before)
        return self._outcome

    @cached_property
    def _open(self) -> list[Any]:
        found = doubts.listed(self._tx, cleared_by=None, reason="missing")
        return [row for row in found if row.file_id == self._version.file_id]

    def _note_doubts(
        self,
        table: RecordTable,
        series: int,
        time: pd.Series,
        missing: Mask,
        left: pd.Series,
        period: tuple[int, int],
    ) -> None:
        """Each run of `missing` records is one doubt. An earlier run of which none is `left` is settled."""
        settled = [
            row.id
            for row in self._open
            if (row.records, row.series) == (table.name, series)
            and period[0] <= row.time <= row.until < period[1]
            and not left.between(row.time, row.until).any()
        ]
        doubts.clear(self._tx, settled, self._version.id)
        if not missing.any():
            return
        name = self._tx.rows(Turbine if table is SCADA else Channel, id=series)[0].name
        runs = time[missing].groupby(np.cumsum(~missing)[missing]).agg(["min", "max", "size"])
        found = [
            {
                "reason": "missing",
                "series": series,
                "time": first,
                "until": last,
                "ref": 0,
                "rows": rows,
            }
            | {"shown": f"{name} {show(first)} to {show(last)} UTC ({counted(rows, 'row')})"}
            for first, last, rows in runs.to_numpy().tolist()
        ]
        doubts.add(self._tx, self._version.id, table.name, found)
