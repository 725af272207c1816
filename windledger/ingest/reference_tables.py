"""Small tables that describe the farm, read whole: any fault in one is a fault in the settings."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pyarrow as pa

from windledger.config.names import fold, listing
from windledger.errors import FileError, SettingsError
from windledger.ingest.cells import clean_text, each, quoted
from windledger.ingest.containers import inputs_in
from windledger.ingest.formats import ReadOptions, open_table
from windledger.ingest.headers import unit_in, without_unit
from windledger.ingest.numbers import NumberReader
from windledger.ingest.table import Floats


@contextmanager
def as_settings_error(name: str) -> Iterator[None]:
    """Report a fault in the file `name` as one in the settings."""
    try:
        yield
    except FileError as error:
        raise SettingsError(error.in_file(name)) from None


class ReferenceTable:
    """A table whose columns are found by any of several names; the first is ours."""

    def __init__(
        self,
        path: Path,
        names: Mapping[str, Sequence[str]],
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> None:
        if not path.is_file():
            raise FileError("there is no such file. Create it, or mend its name in the settings.")
        file = inputs_in(path)[0]
        wanted = [name for ours, others in names.items() for name in (ours, *others)]
        self.table = open_table(file, file.survey()[1], ReadOptions(wanted, "csv", encoding, sheet))
        header = [fold(without_unit(name)) for name in self.table.header]
        self.columns = {
            ours: [
                header.index(n) for n in dict.fromkeys(map(fold, (ours, *others))) if n in header
            ]
            for ours, others in names.items()
        }
        self.problems: list[str] = []
        unfound = {fold(ours): ours for ours, columns in self.columns.items() if not columns}
        for theirs, name in zip(self.table.header, header, strict=True):
            near = get_close_matches(name, unfound, n=1, cutoff=0.85)
            if near and name not in map(fold, wanted):
                self.problems.append(f'"{theirs}" is not known. Did you mean "{unfound[near[0]]}"?')
        chunks = list(self.table.chunks(range(len(header)), least=1))
        self.problems += [f"line {n}: {why}" for chunk in chunks for n, why in chunk.broken]
        self.lines = np.concatenate([np.empty(0, np.int64), *(chunk.lines for chunk in chunks)])
        self._cells = [
            pa.concat_arrays(
                [pa.array([], pa.string()), *(c.cells[i].cast(pa.string()) for c in chunks)]
            )
            for i in range(len(header))
        ]
        numeric = [cells for cells in self._cells if cells.null_count < len(cells)]
        self._numbers = NumberReader(None, self.table.delimiter, lambda: numeric)

    def require(self, name: str) -> None:
        """Fail unless the table has this column."""
        if not self.columns[name]:
            raise FileError(
                f'there is no column "{name}". Its columns: {listing(self.table.header)}. '
                "Rename the one that is meant."
            )

    def cells(self, name: str) -> pa.Array:
        """The first column that goes by this name; empty cells if none does."""
        columns = self.columns[name]
        return self._cells[columns[0]] if columns else pa.nulls(len(self.lines), pa.string())

    def texts(self, name: str) -> list[list[str]]:
        """For each row, its texts in all the columns that go by this name."""
        columns = [each(self._cells[i], clean_text) for i in self.columns[name]]
        return [[str(c[row]) for c in columns if c[row]] for row in range(len(self.lines))]

    def unit(self, name: str) -> str | None:
        """The unit in a column's heading."""
        return unit_in(self.table.header[self.columns[name][0]]) if self.columns[name] else None

    def numbers(self, name: str, small: bool = False) -> Floats:
        """A column's numbers, NaN where it is empty."""
        cells = self.cells(name)
        values, bad = self._numbers.read(cells, self.lines, [], small)
        self.problems += [
            f"line {self.lines[row]}: {quoted(cells[int(row)])} in {name} is not a number."
            for row in np.flatnonzero(bad)
        ]
        return values

    def conclude(self) -> None:
        """Raise every problem that was found."""
        if self.problems:
            raise FileError("it needs mending:\n" + "\n".join(f"- {p}" for p in self.problems[:30]))
