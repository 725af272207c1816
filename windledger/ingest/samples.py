"""Raw load samples, reduced to ten-minute records as they are read. Memory holds one chunk."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from windledger.config.names import counted
from windledger.config.sources import Source
from windledger.config.times import instant
from windledger.errors import BadArgument, FileError
from windledger.ingest.intervals import TEN_MINUTES
from windledger.ingest.ledger import Fate, Ledger
from windledger.ingest.scanning import Scan, Surroundings
from windledger.ingest.spool import Columns
from windledger.ingest.stamps import State
from windledger.ingest.table import Chunk, Floats, Ints, Mask, Table
from windledger.notes import Note

# From samples with NaN at each break, their seconds, the slope and the ultimate load: the record.
Reducer = Callable[[Floats, float, float, float | None], dict[str, Any]]
_MOST_REJECTED = 100_000
_FEWEST_FOR_A_STEP = 10
_DATE_IN_A_NAME = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)[T_ -]?(\d\d)[-_.:]?(\d\d)(?:[-_.:]?(\d\d))?")


class WindowLedger(Ledger):
    """An account in which the first line of each ten minutes stands for all its samples."""

    def __init__(self) -> None:
        super().__init__()
        self.samples: dict[int, int] = {}
        self._marks: dict[int, tuple[Fate, str | None]] = {}

    def mark(self, lines: Ints, fate: Fate, reasons: str | Sequence[str] | None = None) -> None:
        """Raise the fate of these lines. Rows that are merely read are counted by their window."""
        if fate != Fate.DUPLICATE:
            texts = (
                [reasons] * len(lines) if reasons is None or isinstance(reasons, str) else reasons
            )
            for line, reason in zip(lines.tolist(), texts, strict=True):
                if fate > self._marks.get(line, (Fate.DUPLICATE,))[0]:
                    self._marks[line] = (fate, reason)
        if len(self._marks) > len(self.samples) + _MOST_REJECTED:
            line = next(line for line, (fate, _) in self._marks.items() if fate == Fate.REJECTED)
            raise FileError(
                f"{self._marks[line][1]} Over {_MOST_REJECTED:,} rows are as bad.", line
            )

    def rows_by_fate(self) -> list[int]:
        """The rows that met each fate."""
        counts = [0] * (len(Fate) + 1)
        for line in self.samples.keys() | self._marks.keys():
            counts[self._marks.get(line, (Fate.DUPLICATE,))[0]] += self.samples.get(line, 1)
        return counts

    def problems(self) -> pd.DataFrame:
        """`line`, `reason` and `outcome` for each rejected or conflicting row, by line."""
        rows = [
            (line, why, fate.name.lower())
            for line, (fate, why) in sorted(self._marks.items())
            if why
        ]
        return (
            pd.DataFrame(rows, columns=["line", "reason", "outcome"])
            if rows
            else super().problems()
        )


@dataclass
class _Held:
    """A turbine's samples whose ten minutes may go on in the next chunk."""

    columns: Columns
    step_s: float | None = None
    last_time: float | None = None


class SampleScan(Scan):
    """Spools a record for each channel and ten minutes."""

    def __init__(self, table: Table, source: Source, around: Surroundings, reduce: Reducer) -> None:
        self._windows = WindowLedger()
        super().__init__(table, source, around, self._windows)
        self._reduce, self._held, self._tally = reduce, dict[str | None, _Held](), Counter[str]()

    def run(self, progress: Callable[[float], None] = lambda done: None) -> None:
        """Read every row."""
        super().run(progress)
        for turbine, held in self._held.items():
            self._spool(turbine, held, held.columns)
        samples, windows = sum(self._windows.samples.values()), len(self._windows.samples)
        self.notes.append(
            Note(
                "samples-reduced",
                f"{counted(samples, 'sample')} were reduced to {counted(windows, 'ten-minute record')}.",
                weight="basis",
            )
        )
        if self._tally["gaps"] or self._tally["empty"]:
            self.notes.append(
                Note(
                    "sample-gaps",
                    f"It has {counted(self._tally['gaps'], 'gap')} in time and "
                    f"{counted(self._tally['empty'], 'empty value')}. No cycle is counted across them.",
                )
            )
        if partial := self._tally["partial"]:
            self.notes.append(
                Note(
                    "partial-records",
                    f"{counted(partial, 'record')} cover under 80% of their ten minutes, and enter no fit.",
                )
            )

    def _take(self, chunk: Chunk) -> None:
        good = np.ones(len(chunk.lines), bool)
        columns = {"line": chunk.lines, **self._clock(chunk, good)}
        turbines = self._rows_by_turbine(chunk, good)
        columns |= {str(column): values for column, values in self.values.read(chunk, good).items()}
        for turbine, rows in turbines.items():
            if not len(rows := rows[good[rows]]):
                continue
            held = self._held.setdefault(
                turbine, _Held({name: v[:0] for name, v in columns.items()})
            )
            own = {
                name: np.concatenate([held.columns[name], v[rows]]) for name, v in columns.items()
            }
            steps = np.diff(own["time"])
            # Only the end of summer time may turn the clock back, and that is by half an hour or more.
            if len(back := np.flatnonzero((steps < 0) & ((steps > -1700) | (steps < -3600)))):
                raise FileError(
                    "time runs backwards. Sort the samples by time.", int(own["line"][back[0] + 1])
                )
            if (steps > 0).any():
                held.step_s = float(np.median(steps[steps > 0]))
            edges = [0, *(np.flatnonzero(np.diff(own["time"] // TEN_MINUTES)) + 1)]
            for first, last in pairwise(edges):
                self._spool(turbine, held, {name: v[first:last] for name, v in own.items()})
            held.columns = {name: v[edges[-1] :].copy() for name, v in own.items()}

    def _clock(self, chunk: Chunk, good: Mask) -> Columns:
        """Each sample's time, to a fraction of a second: from its stamp, or from seconds since a start."""
        cells = chunk.cells[self.plan.times["time"][0]]
        first = str(next(iter(cells.drop_null()[:1].to_pylist()), ""))
        if (
            self.source.date_format
            or pa.types.is_timestamp(cells.type)
            or not re.fullmatch(r"[-+\d.,]+([eE][-+]?\d+)?", first)
        ):
            stamps = self._read_stamps(chunk, "time", good)
            return {
                "time": stamps.seconds + 0.0 if stamps.exact is None else stamps.exact,
                "time_state": stamps.state,
            }
        seconds, _ = self.numbers.read(cells, chunk.lines, [], True)
        self._reject(
            chunk,
            good,
            np.isnan(seconds),
            cells,
            lambda text: f'"{text}" is not a time in seconds.',
        )
        start = self._start()
        if not start.tzinfo:
            self.first_local = self.first_local or (int(chunk.lines[0]), start.isoformat())
        state = np.full(len(good), State.UTC if start.tzinfo else State.LOCAL, np.int8)
        return {"time": instant(start) + seconds, "time_state": state}

    def _start(self) -> datetime:
        if self.source.start:
            return self.source.start
        try:
            match = _DATE_IN_A_NAME.findall(self.around.path.rpartition("/")[2])[0]
            return datetime.fromisoformat("{}-{}-{}T{}:{}:{:0>2}".format(*match))
        except (IndexError, ValueError):
            raise FileError(
                "its time is in seconds from an unknown start. Have that in the file's name, like "
                "T01_2024-01-31_0600.out, or set start = 2024-01-31T06:00:00 for the source."
            ) from None

    def _spool(self, turbine: str | None, held: _Held, window: Columns) -> None:
        time, line = window["time"], int(window["line"][0])
        steps, before = np.diff(time), held.step_s or np.inf
        if len(steps) >= _FEWEST_FOR_A_STEP:
            # The rate may change, so the step is the longest that many samples of these ten minutes keep.
            held.step_s = float(
                np.lib.stride_tricks.sliding_window_view(steps, _FEWEST_FOR_A_STEP)
                .min(axis=1)
                .max()
            )
            held.step_s = max(held.step_s, float(np.median(steps)))
        longest = 1.5 * (held.step_s or np.inf)
        if held.step_s and held.step_s > 10:
            raise FileError(
                "its rows are over 10 s apart, so they are no raw samples. Set form = "
                '"equivalent".',
                line,
            )
        breaks = np.flatnonzero(steps > longest) + 1
        self._tally["gaps"] += len(breaks) + (
            held.last_time is not None and time[0] - held.last_time > max(longest, 1.5 * before)
        )
        held.last_time = float(time[-1])
        self._windows.samples[line], least = len(time), TEN_MINUTES
        for index, group in enumerate(self.plan.groups):
            assert group.load
            values = window[str(group.measures[0].column)]
            known = np.isfinite(values)
            self._tally["empty"] += int((~known).sum())
            seconds = round(float(steps[known[1:] & known[:-1] & (steps <= longest)].sum()), 3)
            least = min(least, round(seconds))
            if seconds:
                try:
                    record = self._reduce(
                        np.insert(values, breaks, np.nan),
                        seconds,
                        group.load.m,
                        group.load.ultimate,
                    )
                except BadArgument as error:
                    raise FileError(f'in "{group.load.column}", {error}', line) from None
                fault = record.pop("fault")
                record |= {
                    "line": line,
                    "time": int(time[0] // TEN_MINUTES * TEN_MINUTES),
                    "measured_s": round(seconds),
                    "residue": (
                        f"{time[0] % TEN_MINUTES:.3f} {time[-1] % TEN_MINUTES:.3f} "
                        f"{held.step_s or 0:.6g}{f' {fault}' * bool(fault)}|{record['residue']}"
                    ),
                }
                columns = {
                    name: np.array([v], object if isinstance(v, str) else None)
                    for name, v in record.items()
                }
                self.spool.add(
                    (index, turbine), columns | {"time_state": window["time_state"][:1].copy()}
                )
        self._tally["partial"] += least < 0.8 * TEN_MINUTES
        if not any(
            np.isfinite(window[str(g.measures[0].column)]).sum() > 1 for g in self.plan.groups
        ):
            self.ledger.mark(
                window["line"][:1], Fate.REJECTED, "its ten minutes have fewer than two samples."
            )
