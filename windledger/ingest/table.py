"""What every format gives: a header, the facts that the file states, and rows in chunks."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from windledger.config.names import tidy
from windledger.config.quantities import Kind
from windledger.config.sources import Format, MetChannel
from windledger.ingest import limits
from windledger.notes import Note

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

DELIMITERS = ",;\t|"

csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))


@dataclass
class Facts:
    """What a file says about itself. What is `usual` is its format's habit, and no statement."""

    format: Format = "csv"
    kind: Kind | None = None
    timezone: str | None = None
    stamp: Literal["start", "end"] | None = None
    usual_stamp: Literal["start", "end"] | None = None
    usual_zone: str | None = None
    day_first: bool | None = None
    interval_s: int | None = None
    date_format: str | None = None
    turbine: str | None = None
    period: tuple[str, str] | None = None
    momentary: str | None = None
    currency: str | None = None
    # Of a ledger: the first day of its fiscal year, its chart of accounts, and their length.
    fiscal_year: str = ""
    chart: str = ""
    account_digits: int = 0
    columns: dict[str, list[str]] = field(default_factory=dict)
    channels: list[MetChannel] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    # Of a lidar: by column, the one that says in how much of the interval it could measure, in percent.
    availability: dict[str, str] = field(default_factory=dict)
    missing: dict[str, list[float | str]] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)


@dataclass
class Layout:
    """Where the table lies in a text. `data_at` counts the lines above the first row."""

    header: list[str]
    data_at: int
    delimiter: str
    facts: Facts


@dataclass
class Chunk:
    """Rows with their line numbers; `cells` holds the columns asked for, null where empty."""

    lines: Ints
    cells: dict[int, pa.Array]
    broken: list[tuple[int, str]] = field(default_factory=list)
    blank: int = 0
    done: float = 0.0


class Table(Protocol):
    """A file opened for reading."""

    header: list[str]
    facts: Facts
    delimiter: str
    # The text above the first row: with it, a kept row can be read again without its file.
    head: str
    # Whether the last row was found to stop short.
    cut: bool
    # The number of the last line, if it has no line end.
    unterminated: int | None

    def chunks(self, columns: Sequence[int], least: int | None = None) -> Iterator[Chunk]:
        """The rows. One with at least `least` cells is padded; by default it needs them all."""

    def excerpts(self, lines: Ints) -> Iterator[str]:
        """The text of the rows that begin on these lines, which are in rising order."""

    def notes(self) -> list[Note]:
        """What was assumed while reading."""


def split(line: str, delimiter: str) -> list[str]:
    """The tidied cells of one line. A space as delimiter stands for any run of white space."""
    if delimiter == " ":
        return line.split()
    return [tidy(c) for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def delimiter_of(line: str) -> str:
    """The delimiter that cuts a header line into the most cells."""
    return max(DELIMITERS, key=lambda delimiter: len(split(line, delimiter)))
