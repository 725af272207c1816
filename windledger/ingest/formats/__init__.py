"""Opening a file as a table, with its format recognised from the content.

A text format is a module with `recognise(lines) -> Layout | None`, listed in `_TEXT_FORMATS`.
"""

import io
from collections.abc import Collection
from dataclasses import dataclass

from windledger.errors import FileError
from windledger.ingest import limits
from windledger.ingest.containers import Input
from windledger.ingest.decoding import Decoder
from windledger.ingest.delimited import Opener, TextTable, first_lines
from windledger.ingest.formats import (
    excel,
    fast,
    greenbyte,
    ndbc,
    nrg,
    parquet,
    plain,
    siemens,
    toa5,
    windographer,
)
from windledger.ingest.table import Table

_TEXT_FORMATS = {
    "toa5": toa5.recognise,
    "windographer": windographer.recognise,
    "nrg": nrg.recognise,
    "ndbc": ndbc.recognise,
    "greenbyte": greenbyte.recognise,
    "siemens": siemens.recognise,
    "fast": fast.recognise,
}


@dataclass(frozen=True)
class Wishes:
    """What the settings say about opening a file. `columns` helps to find the header."""

    columns: Collection[str] = ()
    format: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None


def open_table(file: Input, size: int, wishes: Wishes) -> Table:
    """The table in a file whose unpacked content is `size` bytes."""
    with file.open() as stream:
        start = stream.read(8)
    if start.startswith(b"PAR1"):
        return _checked(parquet.ParquetTable(file))
    if start.startswith(excel.SIGNATURES):
        text, notes = excel.sheet_as_text(file, wishes.sheet, wishes.columns, wishes.decimal or ".")
        table = table_from_text(text, wishes)
        table.facts.notes += notes
        if table.facts.format == "csv":
            table.facts.format = "excel"
        return table
    return _text_table(file.open, size, Decoder(wishes.encoding, wishes.columns), wishes)


def table_from_text(text: str, wishes: Wishes) -> Table:
    """The table in a text that is already in memory."""
    data = text.encode()
    return _text_table(lambda: io.BytesIO(data), len(data), Decoder(None), wishes)


def _text_table(opener: Opener, size: int, decoder: Decoder, wishes: Wishes) -> Table:
    lines = first_lines(opener, decoder)
    if not any(line.strip() for line in lines):
        raise FileError("the file holds no text. Export it again, or remove it.")
    if wishes.format in _TEXT_FORMATS:
        layout = _TEXT_FORMATS[wishes.format](lines)
        if layout is None:
            raise FileError(
                f'it is not in the format "{wishes.format}". Remove `format` from the source to '
                "have it recognised, or narrow the source's path."
            )
    else:
        candidates = () if wishes.format == "csv" else _TEXT_FORMATS.values()
        found = (layout for recognise in candidates if (layout := recognise(lines)))
        layout = next(found, None) or plain.locate(lines, wishes.columns)
    if not any(layout.header):
        raise FileError("the line for the column names is empty. Export the file again.")
    return _checked(TextTable(opener, size, decoder, layout, lines))


def _checked(table: Table) -> Table:
    if len(table.header) > limits.COLUMNS:
        raise FileError(
            f"it has {len(table.header):,} columns, more than the limit of {limits.COLUMNS:,}. "
            "Export fewer signals to a file."
        )
    return table
