"""Opening a file as a table, with its format recognised from the content.

A text format is a module with `recognise(lines) -> Layout | None`, listed in `_TEXT_FORMATS`.
"""

import io
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from windledger.errors import FileError
from windledger.ingest import limits
from windledger.ingest.containers import Input, inputs_in
from windledger.ingest.decoding import Decoder
from windledger.ingest.delimited import Opener, TextTable, first_lines
from windledger.ingest.formats import (
    ammonit,
    datev,
    era5,
    excel,
    fast,
    greenbyte,
    lidars,
    ndbc,
    nrg,
    parquet,
    plain,
    siemens,
    toa5,
    windographer,
)
from windledger.ingest.table import Table
from windledger.notes import Note

_TEXT_FORMATS = {
    "toa5": toa5.recognise,
    "windographer": windographer.recognise,
    "nrg": nrg.recognise,
    "ndbc": ndbc.recognise,
    "greenbyte": greenbyte.recognise,
    "siemens": siemens.recognise,
    "fast": fast.recognise,
    "ammonit": ammonit.recognise,
    "zephir": lidars.zephir,
    "windcube": lidars.windcube,
    "era5": era5.recognise,
    "datev": datev.recognise,
}


@dataclass(frozen=True)
class ReadOptions:
    """What the settings say about opening a file. `columns` helps to find the header.

    `labels` are those of the columns that say which record a row is, and hold no amount.
    """

    columns: Collection[str] = ()
    format: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    labels: Collection[str] = ()


def tables_in(path: Path, members: str, options: ReadOptions) -> list[Input]:
    """A file, the members of an archive, or the sheets over which a workbook's table goes on."""
    found = []
    for file in inputs_in(path, members):
        try:
            found += excel.sheets_of(file, options.sheet, options.columns)
        except FileError:
            found.append(file)  # it fails when it is opened, and its fellows do not
    return found


def open_table(file: Input, size: int, options: ReadOptions) -> Table:
    """The table in a file whose unpacked content is `size` bytes."""
    with file.open() as stream:
        start = stream.read(8)
    if start.startswith(b"PAR1"):
        return _checked(parquet.ParquetTable(file))
    if start.startswith(excel.SIGNATURES):
        text, notes = excel.sheet_as_text(
            file, options.sheet, options.columns, options.labels, options.decimal or "."
        )
        table = _with_notes(text, notes, options)
        if table.facts.format == "csv":
            table.facts.format = "excel"
        return table
    if start.startswith(era5.SIGNATURES):
        return _with_notes(*era5.from_netcdf(_whole(file, size)), options)
    decoder = Decoder(options.encoding, options.columns)
    lines = first_lines(file.open, decoder)
    # A source that names columns of the file's own reads it as it is.
    at = era5.header_at(lines)
    named = (
        name for name in options.columns if name != "time" and at is not None and name in lines[at]
    )
    as_it_is = options.format != "era5" and (
        bool(options.format) or (any(named) and "ws100" not in options.columns)
    )
    if at is not None and not as_it_is:
        return _with_notes(*era5.from_csv(_text(file, size, decoder), at), options)
    if lines and options.format in (None, "ammonit") and ammonit.recognise(lines):
        text, sections = ammonit.apart(_text(file, size, decoder))
        table = _with_notes(text, decoder.notes(), options)
        ammonit.describe(table.facts, sections)
        return table
    return _text_table(file.open, size, decoder, options, lines)


def _whole(file: Input, size: int) -> bytes:
    if size > limits.WORKBOOK_BYTES:
        raise FileError(
            f"it is beyond this format's limit of {limits.WORKBOOK_BYTES // limits.MIB:,} MiB. Split it."
        )
    with file.open() as stream:
        return stream.read()


def _text(file: Input, size: int, decoder: Decoder) -> str:
    return b"".join(decoder.blocks(io.BytesIO(_whole(file, size)))).decode()


def _with_notes(text: str, notes: list[Note], options: ReadOptions) -> Table:
    table = table_from_text(text, options)
    table.facts.notes += notes
    return table


def table_from_text(text: str, options: ReadOptions) -> Table:
    """The table in a text that is already in memory."""
    data = text.encode()
    opener, decoder = partial(io.BytesIO, data), Decoder(None)
    return _text_table(opener, len(data), decoder, options, first_lines(opener, decoder))


def _text_table(
    opener: Opener, size: int, decoder: Decoder, options: ReadOptions, lines: list[str]
) -> Table:
    if not any(line.strip() for line in lines):
        raise FileError("the file holds no text. Export it again, or remove it.")
    if options.format in _TEXT_FORMATS:
        layout = _TEXT_FORMATS[options.format](lines)
        if layout is None:
            raise FileError(
                f'it is not in the format "{options.format}". Remove `format` from the source to '
                "have it recognised, or narrow the source's path."
            )
    else:
        candidates = () if options.format == "csv" else _TEXT_FORMATS.values()
        found = (layout for recognise in candidates if (layout := recognise(lines)))
        layout = next(found, None) or plain.locate(lines, options.columns)
    if not any(layout.header):
        raise FileError("the line for the column names is empty. Export the file again.")
    form = datev.BatchTable if layout.facts.format == "datev" else TextTable
    return _checked(form(opener, size, decoder, layout, lines))


def _checked(table: Table) -> Table:
    if len(table.header) > limits.COLUMNS:
        raise FileError(
            f"it has {len(table.header):,} columns, more than the limit of {limits.COLUMNS:,}. "
            "Export fewer signals to a file."
        )
    return table
