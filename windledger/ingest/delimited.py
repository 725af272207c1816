"""Delimited text as a table. Regular blocks go through Arrow, the others row by row."""

import csv
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from windledger.ingest import limits
from windledger.ingest.decoding import Decoder
from windledger.ingest.table import Chunk, Ints, Layout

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
        with ThreadPoolExecutor(1) as parser:
            early = ((n, b, parser.submit(self._regular, b, n, columns)) for n, b in self._blocks())
            yield from self._chunks(early, columns, least)

    def _chunks(
        self,
        blocks: Iterator[tuple[int, bytes, Future[Chunk | None]]],
        columns: Sequence[int],
        least: int | None,
    ) -> Iterator[Chunk]:
        """Each block comes with its parsing, which goes on while the one before it is used."""
        held, done = b"", len(self.head)
        upcoming = next(blocks, None)
        while upcoming:
            (line, block, parsed), upcoming = upcoming, next(blocks, None)
            done += len(block)
            line, block = line - held.count(b"\n"), held + block
            chunk, held = self._regular(block, line, columns) if held else parsed.result(), b""
            if chunk is None:
                chunk, held = self._irregular(block, line, columns, least, upcoming is None)
            if not block.endswith(b"\n"):
                self.unterminated = line + block.count(b"\n")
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

    def notes(self) -> list[str]:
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

    def _regular(self, block: bytes, line: int, columns: Sequence[int]) -> Chunk | None:
        """The block's rows, if each line is one whole row that is not blank."""
        if self.delimiter == " " or b"\x00" in block:
            return None
        if b'"' in block and (block.count(b'"') % 2 or f'{self.delimiter} "'.encode() in block):
            return None
        names = [str(i) for i in range(len(self.header))]
        wanted = [names[i] for i in columns]
        try:
            table = pyarrow.csv.read_csv(
                pa.py_buffer(block),
                pyarrow.csv.ReadOptions(
                    column_names=names, block_size=len(block) + 1, use_threads=False
                ),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter, newlines_in_values=True),
                pyarrow.csv.ConvertOptions(
                    include_columns=wanted,
                    column_types=dict.fromkeys(wanted, pa.string()),
                    check_utf8=False,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if len(table) != block.count(b"\n") + (not block.endswith(b"\n")):
            return None
        cells = {i: _trimmed(table[names[i]].combine_chunks()) for i in columns}
        if all(cell.null_count for cell in cells.values()):
            empty = [cell.is_null().to_numpy(zero_copy_only=False) for cell in cells.values()]
            if np.logical_and.reduce(empty).any():
                return None
        return Chunk(np.arange(line, line + len(table), dtype=np.int64), cells)

    def _irregular(
        self, block: bytes, first: int, columns: Sequence[int], least: int | None, last: bool
    ) -> tuple[Chunk, bytes]:
        """The block's rows, and the text of a quoted row that the next block may finish."""
        texts = block.decode().replace("\x00", "").removesuffix("\n").split("\n")
        open_end = len(texts) if last and not block.endswith(b"\n") else None
        chunk = Chunk(np.empty(0, np.int64), {})
        rows, lines, at, held = [], [], 0, b""
        while at < len(texts):
            cells, length = self._row(texts, at)
            if cells is None and not last and len(texts) - at < _MOST_LINES_IN_A_ROW:
                held = "".join(text + "\n" for text in texts[at:]).encode()
                break
            line, at = first + at, at + length
            if length > 1:
                self._long_rows[line] = length
            if cells is not None and not "".join(cells).strip():
                chunk.blank += 1
            elif reason := self._fault(cells, least, at == open_end):
                chunk.broken.append((line, reason))
            elif cells is not None:
                rows.append([cells[i] if i < len(cells) else "" for i in columns])
                lines.append(line)
        chunk.lines = np.array(lines, np.int64)
        for place, column in enumerate(columns):
            chunk.cells[column] = _trimmed(pa.array([row[place] for row in rows], pa.string()))
        return chunk, held

    def _row(self, texts: list[str], at: int) -> tuple[list[str] | None, int]:
        """The cells of the row that starts at `at` and its number of lines; None if unclosed."""
        text = texts[at]
        if self.delimiter == " ":
            return text.split(), 1
        if '"' not in text:
            return text.split(self.delimiter), 1
        following = (t + "\n" for t in texts[at : at + _MOST_LINES_IN_A_ROW])
        reader = csv.reader(following, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        try:
            return next(reader), reader.line_num
        except csv.Error:
            if text.count('"') % 2:
                return None, 1
            return next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True)), 1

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
    empty = pc.equal(pc.binary_length(cells), 0)
    return pc.if_else(empty, None, cells) if empty.true_count else cells
