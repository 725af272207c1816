"""Parquet files, whose columns are typed already. A row's line is its number, from 1."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import pyarrow as pa
import pyarrow.parquet

from windledger.config.times import clock_text
from windledger.errors import FileError, IncompleteFile
from windledger.ingest import limits
from windledger.ingest.containers import Input
from windledger.ingest.table import Chunk, Facts, Ints
from windledger.notes import Note


class ParquetTable:
    """The rows of a Parquet file; a pandas index is a column like any other."""

    delimiter = ","
    cut = False
    unterminated: int | None = None

    def __init__(self, file: Input) -> None:
        self._file = file
        with self._open() as parquet:
            self._names: list[str] = parquet.schema_arrow.names
            groups = map(parquet.metadata.row_group, range(parquet.num_row_groups))
            unpacked = max(sum(g.total_byte_size for g in groups), parquet.metadata.num_rows)
        if unpacked > limits.unpacked_bytes(file.path.stat().st_size):
            raise FileError("it unpacks to more than the limit for its size. Split it.")
        self.header = ["index" if name == "__index_level_0__" else name for name in self._names]
        self.facts = Facts("parquet")
        self.head = _as_csv(self.header) + "\n"

    def chunks(self, columns: Sequence[int], least: int | None = None) -> Iterator[Chunk]:
        """The rows, none of which can be short."""
        line = 1
        with self._open() as parquet:
            for batch in parquet.iter_batches(200_000, columns=[self._names[i] for i in columns]):
                cells = {i: _plain(batch[self._names[i]]) for i in columns}
                lines = np.arange(line, line + len(batch), dtype=np.int64)
                line += len(batch)
                yield Chunk(lines, cells, done=(line - 1) / max(1, parquet.metadata.num_rows))

    def excerpts(self, lines: Ints) -> Iterator[str]:
        """These rows, as CSV."""
        first = 1
        with self._open() as parquet:
            for batch in parquet.iter_batches(50_000):
                rows = batch.take(lines[(lines >= first) & (lines < first + len(batch))] - first)
                yield from (_as_csv(list(row.values())) for row in rows.to_pylist())
                first += len(batch)

    def notes(self) -> list[Note]:
        """Nothing is assumed."""
        return []

    @contextmanager
    def _open(self) -> Iterator[pyarrow.parquet.ParquetFile]:
        with self._file.open() as stream:
            # Seeking backwards in packed content starts it over, so that is held in memory.
            plain = stream if isinstance(stream, io.BufferedReader) else io.BytesIO(stream.read())
            try:
                yield pyarrow.parquet.ParquetFile(plain)
            except pa.ArrowException as error:
                raise IncompleteFile(
                    f"the Parquet file ends early or is damaged ({error}). If it is still being "
                    "copied, the next import takes it; otherwise copy it again."
                ) from None


def _plain(cells: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    if pa.types.is_timestamp(cells.type) or pa.types.is_float64(cells.type):
        return cells
    if pa.types.is_duration(cells.type):
        spans = cells.cast(pa.duration("us"), safe=False).to_pylist()
        return pa.array([None if span is None else clock_text(span) for span in spans], pa.string())
    return cells.cast(pa.string())


def _as_csv(cells: Sequence[object]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()[:-1]
