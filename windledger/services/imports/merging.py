"""Merging a file's series into the store, and deciding what its earlier version leaves behind.

A file that is written again may be a correction, or the next window of a rolling export. Earlier
records that it lacks are withdrawn inside the period that it covers, and kept before it.
A few old rows do not draw that period back.
"""

from collections.abc import Callable, Mapping
from enum import Enum, auto
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from windledger.config.names import counted
from windledger.config.quantities import LOG_FIELDS
from windledger.config.sources import Source
from windledger.config.times import DAY_S
from windledger.db import assets, claims, journal
from windledger.db.models import (
    COSTS,
    EVENTS,
    INSPECTIONS,
    LOADS,
    READINGS,
    RECORD_TABLES,
    REPORTS,
    SCADA,
    WHOLE_FARM,
    Import,
    ImportSpan,
    RecordTable,
)
from windledger.db.series import Stretch
from windledger.db.transaction import Transaction
from windledger.ingest.ledger import Fate, Ledger
from windledger.ingest.logs import with_moved
from windledger.ingest.reading import Reading, Series
from windledger.ingest.rolling import over_at, period_start
from windledger.services.imports.rollups import MARGIN_S, refresh_days

Key = tuple[str, int]
Span = tuple[int, int]
_TABLES = {"scada": SCADA, "status": EVENTS, "maintenance": REPORTS, "inspections": INSPECTIONS}


class Mode(Enum):
    NEW_VERSION = auto()
    REPLACE = auto()  # the file is the whole truth: nothing of its earlier versions stays
    RETRY = auto()  # a few kept rows: they add to what the file gave, and change none of it


class Merge:
    """One import's records on their way into the store."""

    def __init__(
        self,
        tx: Transaction,
        turbine_ids: Mapping[str, int],
        source: Source,
        file_id: int,
        mode: Mode,
        sha256: str,
        how: dict[str, Any],
        file_lines: pd.Series | None = None,
    ) -> None:
        """For a retry, `file_lines` leads from the lines of the kept rows to those of their file."""
        self._file_lines = file_lines
        self._tx, self._turbine_ids, self._source, self._mode = tx, turbine_ids, source, mode
        self._sha256 = sha256
        # A database, or a rolling export, is one file with a new version every few minutes.
        self.history = journal.history(tx, file_id, whole=mode is Mode.REPLACE)
        landed = [row for row in self.history if row.status == "imported"]
        self._earlier = cache(partial(journal.ids_since, tx, file_id)) if landed else None
        versions = [row for row in landed if row.retry_of is None]
        self._reread = bool(versions) and _read_differently(versions[-1].reading, how)
        self._same_content = bool(versions) and versions[-1].sha256 == sha256
        self._before = self._spans_of([] if mode is Mode.RETRY else landed)
        self._is_log = source.kind in LOG_FIELDS
        self._spans: dict[Key, dict[str, Any]] = {}
        self._shares_records = self._kept = self._gives_ends = False
        self._log_over_at = np.empty(0)
        self.import_id = tx.next_id(Import)
        self.withdrawn = 0
        self.first_time: int | None = None
        self.last_time: int | None = None
        self.notes: list[str] = []

    def run(self, reading: Reading, progress: Callable[[float], None]) -> None:
        """Store every series, and mark each row's fate in the reading's ledger."""
        # A log's period is that of all its turbines, so it has to be known first.
        all_series = list(reading.series()) if self._is_log else reading.series()
        for series in all_series if self._is_log else ():
            self._widen(series)
        if self._is_log and self._before and self.last_time is not None:
            rows = pd.concat([series.records for series in all_series])
            self._gives_ends = "end" in rows and bool(rows["end"].notna().any())
            self._log_over_at = over_at(rows, self._gives_ends)
        for done, series in enumerate(all_series, 1):
            self._widen(series)
            self._store(series, reading.ledger)
            progress(done / reading.series_count)
        has_records = bool(self._spans)
        for key in self._before.keys() - self._spans.keys():
            whole_truth = self._is_whole_truth(None, None) and has_records
            if whole_truth or self._mode is Mode.REPLACE or (self._is_log and self._shares_records):
                table = RECORD_TABLES[key[0]]
                self._merge(table, key[1], pd.DataFrame(columns=table.keys, dtype=np.int64))
            else:
                self._kept = True
        journal.add_spans(self._tx, self.import_id, list(self._spans.values()))
        if self.withdrawn:
            self.notes.append(
                f"{counted(self.withdrawn, 'record')} of its earlier reading, not in this one, "
                "had to be withdrawn."
            )
        if self._kept and not self._source.url:
            self.notes.append(
                "Its earlier version had records outside this one's period, which were kept, as a "
                "rolling export needs. If this file is the whole record, `windledger import --replace "
                "FILE` withdraws them all."
            )

    def superseded(self) -> list[str] | None:
        """The contents whose rejected rows this import has read afresh, or withdrawn; None for all."""
        if self._mode is Mode.REPLACE:
            return None
        read = [row for row in self.history if row.reading and row.retry_of is None]
        if read and self._spans and not self._kept:
            return [self._sha256, read[-1].sha256]
        return [self._sha256]

    def _is_whole_truth(self, now: Span | None, before: Span | None) -> bool:
        """Whether this reading stands for all of the earlier one, even outside its own period."""
        if self._mode is Mode.REPLACE or (self._reread and self._same_content):
            return True
        # Read under new settings and grown as well: a new zone moves its start by hours at most.
        return bool(self._reread and now and before and now[0] <= min(before[1], before[0] + DAY_S))

    def _widen(self, series: Series) -> None:
        first, last = _span(series.records)
        self.first_time = first if self.first_time is None else min(first, self.first_time)
        self.last_time = last if self.last_time is None else max(last, self.last_time)

    def _store(self, series: Series, ledger: Ledger) -> None:
        turbine_id = self._turbine_ids.get(series.turbine or "")
        if series.channel:
            table = READINGS
            id_ = assets.channel_id(self._tx, self._source.name, turbine_id, series.channel)
        elif series.load and turbine_id:
            table, id_ = LOADS, assets.load_channel_id(self._tx, turbine_id, series.load)
        elif self._source.kind == "costs":
            table, id_ = COSTS, turbine_id or WHOLE_FARM
        else:
            assert turbine_id is not None
            table, id_ = _TABLES[self._source.kind], turbine_id
        records = series.records
        if self._is_log:
            lines = np.full(len(records), series.lines.max())
            np.minimum.at(lines, series.record_of, series.lines)
            if self._file_lines is not None:
                lines = self._file_lines.reindex(lines, method="ffill").to_numpy()
            records = records.assign(line=lines)
        merged = self._merge(table, id_, records)
        ledger.mark(series.lines[merged.stored[series.record_of]], Fate.STORED)
        ledger.mark(series.lines[merged.changed[series.record_of]], Fate.CHANGED)
        ledger.mark(
            series.lines[merged.overruled[series.record_of]],
            Fate.CONFLICTING,
            "another file has other values for this time, newer or more complete. Those are kept."
            + " Samples that it lacks still count in the measured load." * self._source.is_raw,
        )

    def _merge(self, table: RecordTable, series: int, records: pd.DataFrame) -> claims.Merged:
        key = (table.name, series)
        now, before = _span(records) if len(records) else None, self._before.get(key)
        whole_truth = self._is_whole_truth(now, before)
        spans = [span for span in (now, before if whole_truth or self._is_log else None) if span]
        start, end = min(span[0] for span in spans), max(span[1] for span in spans) + 1
        if now and before and (before[0] < start or before[1] >= end):
            self._kept = True

        def withdraw(gone: pd.DataFrame, added: pd.DataFrame) -> claims.Mask:
            chosen = np.array(gone["time"].between(start, end - 1))
            if self._is_log and not whole_truth:
                chosen = self._withdrawn_from_log(gone, added, records)
                self._kept |= not chosen.all()
            elif now and before and not whole_truth:
                since = period_start(over_at(records), over_at(gone[chosen]), now[1] > before[1])
                self._kept |= bool((stray := chosen & (over_at(gone) < since)).any())
                chosen &= ~stray
            return chosen

        margin = 0 if self._is_log else MARGIN_S
        stretch = Stretch(series, start - margin, end + margin)
        if margin:
            stretch = Stretch(
                series, stretch.start // DAY_S * DAY_S, -(-stretch.end // DAY_S) * DAY_S
            )
        merged = claims.merge(
            self._tx,
            table,
            stretch,
            records,
            self.import_id,
            self._earlier,
            None if self._mode is Mode.RETRY else withdraw,
        )
        refresh_days(self._tx, table, series, merged.current, merged.touched)
        self.withdrawn += merged.withdrawn
        self._shares_records |= merged.repeated > 0
        self._spans[key] = {
            "records": table.name,
            "series": series,
            "first_time": now and now[0],
            "last_time": now and now[1],
            "window_start": stretch.start,
            "window_end": stretch.end,
        }
        return merged

    def _withdrawn_from_log(
        self, gone: pd.DataFrame, added: pd.DataFrame, records: pd.DataFrame
    ) -> claims.Mask:
        """A log's missing entries: inside its period, cut from its end, or moved to another time."""
        assert self.first_time is not None
        assert self.last_time is not None
        time, shares = gone["time"], len(added) < len(records) or self._shares_records
        old_end = max((span[1] for span in self._before.values()), default=self.last_time)
        chosen = time.between(self.first_time, self.last_time)
        if self._before:
            ends = over_at(gone, self._gives_ends)
            since = period_start(self._log_over_at, ends[chosen], self.last_time > old_end)
            chosen &= (ends >= since) | time.isin(records["time"])
        if shares:
            chosen |= time > self.last_time
        # Only people correct a time, so events never move; nor can anything after an empty file.
        may_move = len(gone) and "work_order" in gone and self._before
        if may_move and (shares or time.max() >= self.first_time):
            # The same entry at a later time than any before is a new one, such as next year's
            # service.
            return with_moved(gone, np.array(chosen), added[added["time"] <= old_end], records)
        return np.array(chosen)

    def _spans_of(self, imports: list[Any]) -> dict[Key, Span]:
        spans: dict[Key, Span] = {}
        for row in (r for i in imports for r in self._tx.rows(ImportSpan, import_id=i.id)):
            if row.first_time is not None:
                first, last = spans.get((row.records, row.series), (row.first_time, row.last_time))
                spans[row.records, row.series] = (
                    min(first, row.first_time),
                    max(last, row.last_time),
                )
        return spans


def _span(records: pd.DataFrame) -> Span:
    time = records["time"].to_numpy()
    return int(time[0]), int(time[-1])


def _read_differently(before: dict[str, Any], now: dict[str, Any]) -> bool:
    """Whether the mapping, or the turbine that a known name stands for, has changed."""
    moved = any(
        meant and now["turbine_names"].get(name, meant) != meant
        for name, meant in before["turbine_names"].items()
    )
    return moved or bool(before["mapping_hash"] != now["mapping_hash"])
