"""The first pass over a file: its cells become typed values, sorted into series."""

import re
import weakref
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from windledger.config.names import counted, fold, listing
from windledger.config.quantities import LOG_FIELDS, TRADED
from windledger.config.sources import Source
from windledger.config.times import DAY_S
from windledger.errors import FileError
from windledger.ingest.booking_periods import as_first_days
from windledger.ingest.cells import clean_text, distinct, each
from windledger.ingest.intervals import Spacing
from windledger.ingest.ledger import Fate, Ledger
from windledger.ingest.mapping import Plan, Siblings, plan_for
from windledger.ingest.numbers import NO_VALUE, NumberReader
from windledger.ingest.postings import Postings
from windledger.ingest.roster import CURRENCY_MET, Roster, is_whole_farm
from windledger.ingest.spool import Columns, Spool
from windledger.ingest.stamps import StampReader, Stamps, State, joined, why_unreadable
from windledger.ingest.table import Chunk, Ints, Mask, Table
from windledger.ingest.turbine_headings import TurbineHeadings
from windledger.ingest.values import ValueReader
from windledger.notes import Note

MOMENTARY = len(State)
_REMARKS = ("description", "message", "parts", "document")


@dataclass(frozen=True)
class Surroundings:
    """What a file is read against. `settled` is what an earlier reading of it found.

    `earlier_step` gives that of the source's last file, for one with too few rows to show its own.
    """

    path: str
    roster: Roster
    rated_kw: Mapping[str, float | None] = field(default_factory=dict)
    currency: str = ""
    siblings: Siblings = list
    settled: Mapping[str, Any] = field(default_factory=dict)
    earlier_step: Callable[[], int | None] = lambda: None


class Scan:
    """Reads a table into a spool, keyed by column group and turbine."""

    def __init__(
        self, table: Table, source: Source, around: Surroundings, ledger: Ledger | None = None
    ) -> None:
        self.table, self.source, self.around = table, source, around
        self.plan: Plan = plan_for(table, source, around.siblings)
        self.is_log, self.is_traded = source.kind in LOG_FIELDS, source.kind in TRADED
        # A ledger's entry, or a meter's month, has a day and no hour, so its zone does not matter.
        self.has_clock = not (self.is_traded or source.kind == "costs")
        self.ledger, self.spacing = ledger or Ledger(), Spacing()
        self.spool: Spool[tuple[int, str | None]] = Spool()
        self.notes = [*table.facts.notes, *self.plan.notes]
        # Each turbine name met, and what it meant: the file is read again when that changes.
        self.turbine_names: dict[str, str | None] = {}
        self.only_turbine = self._only_turbine()
        self.first_local: tuple[int, str] | None = None
        # A cycle would keep every file's last cells in memory until the garbage is collected.
        weak = weakref.proxy(self)
        self.stamps = StampReader(
            source.date_format or table.facts.date_format,
            lambda: weak._time_cells(),
            f'source "{source.name}"',
            around.settled.get("day_first", table.facts.day_first),
        )
        self.numbers = NumberReader(
            source.decimal or around.settled.get("decimal"),
            table.delimiter,
            lambda: weak._number_cells(),
            around.currency,
        )
        self.values = ValueReader(
            table, source, self.plan, self.numbers, self.ledger, around.currency
        )
        self._chunk: Chunk | None = None
        is_ledger = source.kind == "costs"
        self.postings = Postings(table, source, self.plan, self.numbers) if is_ledger else None
        self._outline: Postings | TurbineHeadings | None = self.postings
        if self.is_log and not is_ledger and self.plan.turbine_column is not None:
            self._outline = TurbineHeadings(
                self.plan.times["time"][0],
                self.plan.turbine_column,
                len(table.header),
                table.delimiter,
            )

    def run(self, progress: Callable[[float], None] = lambda done: None) -> None:
        """Read every row."""
        for chunk in self._chunks(self.plan.columns()):
            self._chunk = chunk
            chunk = self._outline.sift(chunk) if self._outline else chunk
            self.ledger.blank += chunk.blank
            self.ledger.mark(chunk.lines, Fate.DUPLICATE)
            if chunk.broken:
                lines, reasons = zip(*chunk.broken, strict=True)
                self.ledger.mark(np.array(lines, np.int64), Fate.REJECTED, reasons)
            if len(chunk.lines):
                self._take(chunk)
            progress(chunk.done)
        self.notes += self.table.notes() + self.stamps.notes + self.values.notes
        self.notes += self.postings.notes() if self.postings else ()
        self.turbine_names |= {CURRENCY_MET + sign: None for sign in self.values.foreign}
        last_is_number = len(self.table.header) - 1 in self.plan.numeric_columns()
        if self.table.unterminated and last_is_number and not self.table.cut:
            self.notes.append(
                Note(
                    "no-line-end",
                    f"Line {self.table.unterminated}, the last, has no line end and was taken as "
                    "whole. If the file is still being written, the next import corrects it.",
                )
            )
        if self.ledger.blank:
            self.notes.append(
                Note(
                    "empty-rows",
                    f"{counted(self.ledger.blank, 'empty row')} passed over.",
                    weight="basis",
                )
            )
        named = {group.turbine for group in self.plan.groups if group.turbine}
        if unknown := sorted(name for name in named if self._turbine(name) is None):
            text = f"columns for {listing(unknown)} match no turbine in the turbine table"
            if len(unknown) == len(named):
                raise FileError(f"its {text}. Add them there.")
            self.notes.append(
                Note(
                    "unknown-turbines",
                    f"Its {text} and were left out.",
                    "Once added there, they are read.",
                )
            )

    def excerpts(self, lines: Ints) -> Iterator[str]:
        """The text of these rows, with all that they need to be read again."""
        for line, text in zip(lines.tolist(), self.table.excerpts(lines), strict=True):
            yield (self._outline.headings(line) if self._outline else "") + text

    @cached_property
    def left_out(self) -> pd.Series:
        """By line, a number for what the row has in the columns that are not read."""
        others = sorted(set(range(len(self.table.header))) - set(self.plan.columns()))
        parts = [pd.Series([], dtype=np.uint64)]
        for chunk in self._chunks(others) if others else ():
            cells = pa.table({str(c): chunk.cells[c].cast(pa.string()) for c in others}).to_pandas()
            parts.append(pd.util.hash_pandas_object(cells.set_axis(chunk.lines), index=False))
        return pd.concat(parts)

    def _chunks(self, columns: list[int]) -> Iterator[Chunk]:
        least = None
        if self.source.short_rows == "pad":
            least = max(self.plan.times["time"]) + 1
        elif self.is_log:
            # A log's last cells are often remarks, and are often left out when empty.
            remarks = [self.plan.texts.get(name) for name in _REMARKS]
            least = max(column for column in self.plan.columns() if column not in remarks) + 1
        return self.table.chunks(columns, least)

    def _take(self, chunk: Chunk) -> None:
        good = np.ones(len(chunk.lines), bool)
        common: Columns = {"line": chunk.lines}
        for name in self.plan.times:
            cells = self._time_column(chunk, name)
            if self.source.kind in ("costs", *TRADED) and name == "time":
                cells, common["months"] = as_first_days(cells, self.stamps.date_format)
            has_days = self.is_traded and not common["months"].any()
            if has_days and (numbers := self._period_numbers(chunk, name)) is not None:
                cells, common[f"{name}_number"] = chunk.cells[self.plan.times[name][0]], numbers
            stamps = self._read_stamps(chunk, name, good, cells)
            common |= {name: stamps.seconds, f"{name}_state": stamps.state}
        if self.is_traded:
            self.has_clock |= "time_number" in common or bool((common["time"][good] % DAY_S).any())
        turbines = self._rows_by_turbine(chunk, good)
        for name, column in self.plan.texts.items():
            common[name] = each(chunk.cells[column], _code if name in _CODES else clean_text)
        values = self.values.read(chunk, good)
        for index, group in enumerate(self.plan.groups):
            columns = common | {
                m.name: values[m.column] for m in group.measures if m.name != "credit"
            }
            owners = turbines
            if group.turbine:
                turbine = self._turbine(group.turbine)
                owners = {turbine: np.arange(len(good))} if turbine else {}
            for leg, has in self.postings.legs(columns) if self.postings else [(columns, good)]:
                for turbine, rows in owners.items():
                    if len(rows := rows[good[rows] & has[rows]]):
                        self.spool.add((index, turbine), {k: v[rows] for k, v in leg.items()})
                        if not self.is_log:
                            self.spacing.observe(np.asarray(leg["time"][rows], np.int64))

    def _reject(self, chunk: Chunk, good: Mask, bad: Mask, cells: pa.Array, why: Any) -> None:
        if (bad := bad & good).any():
            self.ledger.mark(chunk.lines[bad], Fate.REJECTED, list(each(cells.filter(bad), why)))
            good &= ~bad

    def _time_column(self, chunk: Chunk, name: str) -> pa.Array:
        return self._joined(
            [chunk.cells[column] for column in self.plan.times[name]], not self.is_log
        )

    def _joined(self, parts: list[pa.Array], needs_time: bool) -> pa.Array:
        cells = joined(parts, needs_time)
        if self.is_traded and pa.types.is_string(cells.type):
            # A market may give each period's start and end in one cell.
            cells = pc.replace_substring_regex(cells, r"(:\d\d)(?: \(\w+\))? - .*", r"\1")
        return cells

    def _period_numbers(self, chunk: Chunk, name: str) -> Ints | None:
        """Those of a column beside the date that numbers the day's hours or settlement periods."""
        if len(columns := self.plan.times[name]) not in (2, 3):
            return None
        texts = chunk.cells[columns[1]].cast(pa.string()).to_pandas()
        numbers = texts.str.extract(r"(?i)^\s*(?:HE? ?)?(\d{1,3})(?:\.0|[*xab]| ?- ?\d\d)?\s*$")[
            0
        ].astype(float)
        if numbers.count() <= texts.count() / 2 or re.fullmatch(
            r"\d{4}", str(chunk.cells[columns[0]][0])
        ):
            return None
        if columns[2:]:
            # A third column numbers each hour's quarters.
            quarters = pd.to_numeric(chunk.cells[columns[2]].to_pandas(), errors="coerce")
            numbers = 4 * (numbers - 1) + quarters
        return np.asarray(numbers.fillna(-1).to_numpy(np.int64))

    def _read_stamps(
        self, chunk: Chunk, name: str, good: Mask, cells: pa.Array | None = None
    ) -> Stamps:
        columns = self.plan.times[name]
        cells = self._time_column(chunk, name) if cells is None else cells
        stamps = self.stamps.read(cells, may_be_open=name != "time")
        heading = " ".join(self.table.header[column] for column in columns)

        def why(text: str) -> str:
            if fold(text).lstrip("#") == fold(heading):
                return "the row repeats the header. Nothing is lost by leaving it out."
            if not text:
                return f'the row has no time in "{heading}". Mend it in the file.'
            return why_unreadable(text, self.stamps.date_format)

        bad = stamps.state >= State.EMPTY if name == "time" else stamps.state == State.BAD
        if name in ("time", "end"):
            self._reject(chunk, good, bad, cells, why)
        else:
            self.ledger.missing_data(
                chunk.lines[bad & good], list(each(cells.filter(bad & good), why))
            )
        if name == "end" and self.table.facts.momentary:
            momentary = pc.fill_null(pc.equal(cells, self.table.facts.momentary), False)
            stamps.state[momentary.to_numpy(zero_copy_only=False)] = MOMENTARY
        if self.first_local is None and (local := good & (stamps.state == State.LOCAL)).any():
            row = int(local.argmax())
            self.first_local = (int(chunk.lines[row]), str(cells[row].as_py()))
        return stamps

    def _rows_by_turbine(self, chunk: Chunk, good: Mask) -> dict[str | None, Ints]:
        everything = np.arange(len(good), dtype=np.int64)
        if self.plan.turbine_column is not None:
            cells = chunk.cells[self.plan.turbine_column]
        elif self.only_turbine is not None:
            cells = pa.repeat(self.only_turbine, len(good))
        else:
            return {None: everything}
        names, which = distinct(cells)
        met = np.bincount(which[good], minlength=len(names)) > 0
        ids = [self._owner(n) if m else None for n, m in zip(names.to_pylist(), met, strict=True)]
        known = sorted({id_ for id_ in ids if id_ is not None})
        place = np.array([-1 if id_ is None else known.index(id_) for id_ in ids])[which]
        self._reject(chunk, good, place < 0, cells, self.around.roster.why_unknown)
        order = np.argsort(place, kind="stable")
        parts = np.split(order, np.searchsorted(place[order], np.arange(len(known))))
        return {id_ or None: rows for id_, rows in zip(known, parts[1:], strict=True)}

    def _owner(self, name: str) -> str | None:
        """A row's turbine; "" for the whole farm, and None for a name that is not known."""
        kind = self.source.kind
        if kind in ("costs", "meter") and (fold(name) in NO_VALUE or is_whole_farm(name)):
            return ""
        if kind == "status" and is_whole_farm(name):
            return self._turbine(name) or ""
        return self._turbine(name)

    def _turbine(self, name: str) -> str | None:
        if name not in self.turbine_names:
            self.turbine_names[name] = self.around.roster.find(name)
        return self.turbine_names[name]

    def _only_turbine(self) -> str | None:
        """The name of the turbine that the whole file is about, if it has no column for one."""
        source, stated = self.source, self.table.facts.turbine
        in_header = all(group.turbine for group in self.plan.groups)
        if source.kind in ("met", "prices") or self.plan.turbine_column is not None or in_header:
            return None
        if source.turbine_pattern:
            # A sheet's name comes after that of its workbook.
            for name in re.findall(r"(?i)[^/]+\.xls\w?(?=/)|[^/]+$", self.around.path):
                if match := re.search(source.turbine_pattern, name):
                    return match[1]
            raise FileError(
                f"its name does not match turbine_pattern = '{source.turbine_pattern}'. Mend the "
                "pattern, or narrow the source's path."
            )
        if source.turbine and stated:
            meant = self._turbine(stated)
            if meant and meant != self._turbine(source.turbine):
                raise FileError(
                    f'it says that it is about "{stated}", but the source says turbine = '
                    f'"{source.turbine}". Remove that setting, or narrow the source\'s path.'
                )
        if name := source.turbine or stated:
            return name
        if source.kind in ("costs", "meter"):
            return None
        if name := self.around.roster.in_path(self.around.path):
            self.notes.append(
                Note(
                    "turbine-from-name",
                    f"The turbine, {name}, was taken from the file's name.",
                    weight="basis",
                )
            )
            return name
        raise FileError(
            "it does not say which turbine it is about. Map a `turbine` column, set turbine = "
            '"T01" for the source, or have an id or alias from the turbine table in the '
            "file's name."
        )

    def _time_cells(self) -> Iterator[tuple[Ints, pa.Array]]:
        for chunk in self._chunks(self.plan.columns()):
            chunk = self.postings.sift(chunk) if self.postings else chunk
            for columns in self.plan.times.values():
                own = columns[:1] if self.is_traded else columns
                yield chunk.lines, self._joined([chunk.cells[column] for column in own], False)

    def _number_cells(self) -> Iterator[pa.Array]:
        columns = self.plan.numeric_columns()
        if self._chunk and columns:
            yield from (self._chunk.cells[column] for column in columns)
            for chunk in self._chunks(self.plan.columns()):
                yield from (chunk.cells[column] for column in columns)


_CODES = ("code", "work_order", "document")


def _code(text: str) -> str | None:
    """A code or work order number, which a spreadsheet may have turned into a decimal."""
    return clean_text(re.sub(r"^(\d+)\.0$", r"\1", text))
