"""Delimited text as a table, read by Arrow. Every row keeps the number of its line."""

import csv
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from itertools import chain, pairwise
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from windledger.ingest import limits
from windledger.ingest.decoding import Decoder
from windledger.ingest.table import Chunk, Ints, Layout, Mask
from windledger.notes import Note

Opener = Callable[[], AbstractContextManager[IO[bytes]]]

# A quoted cell that runs over more lines than this is taken for a stray quotation mark.
_MOST_LINES_IN_A_ROW = 200


def first_lines(opener: Opener, decoder: Decoder) -> list[str]:
    """Enough of the text's start to find its header."""
    lines: list[str] = []
    size = 0
    with opener() as stream:
        for block in decoder.blocks(stream, limits.MIB // 4):
            lines += block.decode().removesuffix("\n").split("\n")
            size += len(block)
            if len(lines) > limits.HEADER_WITHIN_LINES or size > 4 * limits.MIB:
                break
    return lines[: limits.HEADER_WITHIN_LINES]


class TextTable:
    """The rows below a header."""

    def __init__(
        self, opener: Opener, size: int, decoder: Decoder, layout: Layout, lines: list[str]
    ) -> None:
        self.header = layout.header
        self.facts = layout.facts
        self.delimiter = layout.delimiter
        self.head = "".join(line + "\n" for line in lines[: layout.data_at])
        self.cut = False
        self.decoder = decoder
        self._opener, self._size, self._data_at = opener, size, layout.data_at
        self._named = max(i for i, name in enumerate(layout.header) if name) + 1
        self._long_rows: dict[int, int] = {}
        self.unterminated: int | None = None

    def chunks(self, columns: Sequence[int], least: int | None = None) -> Iterator[Chunk]:
        """The rows. One with at least `least` cells is padded; by default it needs them all."""
        held, done = b"", len(self.head)
        for (line, block), (_, following) in pairwise(chain(self._blocks(), [(0, b"")])):
            done += len(block)
            line, block = line - held.count(b"\n"), held + block
            if not block.endswith(b"\n"):
                self.unterminated = line + block.count(b"\n")
            chunk, held = self._chunk(block, line, columns, least, last=not following)
            chunk.done = min(1.0, done / self._size)
            yield chunk

    def excerpts(self, lines: Ints) -> Iterator[str]:
        """The text of the rows that begin on these lines, which are in rising order."""
        at, window, first = 0, list[str](), self._data_at + 1
        for _, block in self._blocks():
            window += block.decode().removesuffix("\n").split("\n")
            while at < len(lines):
                start = int(lines[at]) - first
                end = start + self._long_rows.get(int(lines[at]), 1)
                if end > len(window):
                    break
                yield "\n".join(window[start:end])
                at += 1
            if at == len(lines):
                return
            dropped = min(len(window), int(lines[at]) - first)
            window, first = window[dropped:], first + dropped

    def notes(self) -> list[Note]:
        """What was assumed while reading."""
        return self.decoder.notes()

    def _blocks(self) -> Iterator[tuple[int, bytes]]:
        line = 1
        with self._opener() as stream:
            for block in self.decoder.blocks(stream):
                if line <= self._data_at:
                    *above, block = block.split(b"\n", self._data_at - line + 1)
                    line += len(above)
                if block and line > self._data_at:
                    yield line, block
                    line += block.count(b"\n")

    def _chunk(
        self, block: bytes, first: int, columns: Sequence[int], least: int | None, last: bool
    ) -> tuple[Chunk, bytes]:
        """The block's rows, and the text of a quoted row that the next block may finish."""
        block = block.replace(b"\x00", b"").removesuffix(b"\n")
        texts = pc.split_pattern(pa.array([block], pa.string()), "\n").values
        plain = self._plain(texts, b'"' in block)
        odd: dict[int, list[str] | None] = {}
        held, end = b"", 0
        if not plain.all():
            listed = texts.to_pylist()
            for at in np.flatnonzero(~plain).tolist():
                if at < end:
                    continue
                cells, length = self._row(listed, at)
                if cells is None and not last and len(listed) - at < _MOST_LINES_IN_A_ROW:
                    held, plain[at:] = "".join(text + "\n" for text in listed[at:]).encode(), False
                    break
                odd[at], end = cells, at + length
                if length > 1:
                    self._long_rows[first + at], plain[at:end] = length, False
            block = "\n".join(texts.filter(plain).to_pylist()).encode()
        places = np.flatnonzero(plain)

        def of_another_width(row: pyarrow.csv.InvalidRow) -> str:
            at = int(places[row.number - 1])
            odd[at], plain[at] = self._row([row.text], 0)[0], False
            return "skip"

        wanted = [str(column) for column in columns]
        table = pyarrow.csv.read_csv(
            pa.py_buffer(block + b"\n"),
            pyarrow.csv.ReadOptions(
                column_names=[str(column) for column in range(len(self.header))],
                block_size=len(block) + 2,
                use_threads=False,
            ),
            pyarrow.csv.ParseOptions(
                delimiter=self.delimiter, invalid_row_handler=of_another_width
            ),
            pyarrow.csv.ConvertOptions(
                include_columns=list(dict.fromkeys(wanted)),
                column_types=dict.fromkeys(wanted, pa.string()),
                check_utf8=False,
            ),
        )
        chunk, kept = Chunk(first + np.flatnonzero(plain), {}), {}
        for at, cells in sorted(odd.items()):
            if cells is not None and not "".join(cells).strip():
                chunk.blank += 1
            elif reason := self._fault(cells, least, self._ends_the_file(first + at)):
                chunk.broken.append((first + at, reason))
            elif cells is not None:
                kept[first + at] = cells
        lines = np.concatenate([chunk.lines, np.fromiter(kept, np.int64)])
        order = np.argsort(lines, kind="stable")
        chunk.lines = lines[order]
        for column in columns:
            read = table[str(column)].combine_chunks()
            if kept:
                more = [row[column] if column < len(row) else "" for row in kept.values()]
                read = pa.concat_arrays([read, pa.array(more, pa.string())]).take(order)
            chunk.cells[column] = _trimmed(read)
        return chunk, held

    def _plain(self, texts: pa.Array, has_quotes: bool) -> Mask:
        """The lines that are one row each, and not blank.

        Arrow gets no others: after a stray quotation mark it would take the following rows for
        one cell, and say nothing.
        """
        if self.delimiter == " ":
            return np.zeros(len(texts), bool)
        mark = f"\\x{ord(self.delimiter):02x}"
        plain = pc.invert(pc.match_substring_regex(texts, rf'^[\s\pZ\p{{Cf}}"{mark}]*$'))
        if has_quotes:
            cell = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
            plain = pc.and_(plain, pc.match_substring_regex(texts, f"^{cell}(?:{mark}{cell})*$"))
        return np.array(plain, bool)

    def _row(self, texts: list[str], at: int) -> tuple[list[str] | None, int]:
        """The cells of the row that starts at `at` and its number of lines; None if unclosed."""
        text = texts[at]
        if self.delimiter == " ":
            return text.split(), 1
        following = (texts[n] + "\n" for n in range(at, min(len(texts), at + _MOST_LINES_IN_A_ROW)))
        reader = csv.reader(following, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        try:
            return next(reader), reader.line_num
        except csv.Error:
            reader = csv.reader([text, ""], delimiter=self.delimiter, skipinitialspace=True)
            cells = next(reader)
            return None if text.count('"') % 2 or reader.line_num > 1 else cells, 1

    def _ends_the_file(self, line: int) -> bool:
        """Whether the row on this line runs to a last line that has no line end."""
        return line + self._long_rows.get(line, 1) - 1 == self.unterminated

    def _fault(self, cells: list[str] | None, least: int | None, unterminated: bool) -> str | None:
        if unterminated and (cells is None or len(cells) < min(self._named, least or self._named)):
            self.cut = True
            return "the file ends in the middle of this row. It is read once the file is whole."
        if cells is None:
            return 'a quotation mark (") opens a cell and is never closed. Mend the row.'
        if len(cells) < (least or self._named):
            return (
                f"the row has {len(cells)} cells and the header {self._named}. Mend the row, or "
                'set short_rows = "pad" if empty cells at the end are simply left out.'
            )
        if "".join(cells[len(self.header) :]).strip():
            return (
                f"the row has {len(cells)} cells and the header {len(self.header)}. Put quotation "
                f'marks around any cell that holds a "{self.delimiter}".'
            )
        return None


def _trimmed(cells: pa.Array) -> pa.Array:
    cells = pc.utf8_trim_whitespace(cells)
    if pc.starts_with(cells, '="').true_count:
        # Exports write ="02:00:00" to keep a spreadsheet from changing the text.
        cells = pc.replace_substring_regex(cells, '^="([^"]*)"$', r"\1")
    empty = pc.equal(pc.binary_length(cells), 0)
    return pc.if_else(empty, None, cells) if empty.true_count else cells
