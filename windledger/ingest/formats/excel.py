"""Excel workbooks. A sheet is written out as text, one line a row, and read like any other."""

import csv
import io
import re
import zipfile
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineError, CalamineWorkbook

from windledger.config.names import fold, listing, suggestion
from windledger.config.times import clock_text
from windledger.errors import FileError
from windledger.ingest import limits
from windledger.ingest.containers import Input
from windledger.ingest.formats.excel_cells import currency_cells, error_notes
from windledger.ingest.headers import matches

Rows = Sequence[Sequence[object]]

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

# Stands for a line break inside a cell, so that line numbers stay row numbers.
LINE_BREAK = "\u2028"
_TYPED_DATE = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d(\d\d)?\b")


def sheet_as_text(
    file: Input, sheet: str | None, wanted: Collection[str], decimal: str
) -> tuple[str, list[str]]:
    """The chosen sheet as CSV, and notes. Unless one is named, it is the one with the columns."""
    with file.open() as stream:
        data = stream.read(limits.WORKBOOK_BYTES + 1)
        _check_size(data)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
            if sheet is None or fold(name) == fold(sheet)
        }
    except CalamineError as error:
        raise FileError(
            f"the workbook cannot be opened ({error}). Save it again, without a password."
        ) from None
    if sheet and not sheets:
        raise FileError(
            f'it has no sheet "{sheet}".{suggestion(sheet, book.sheet_names)} '
            f"Its sheets: {listing(book.sheet_names)}."
        )
    scores = {name: _score(rows, wanted) for name, rows in sheets.items() if rows}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if not best:
        raise FileError("the sheet is empty. Export it again, or remove the file.")
    if len(best) > 1 and scores[best[0]]:
        raise FileError(
            f'the sheets {listing(best)} all have these columns. Set sheet = "{best[0]}", and add '
            "a source for each other sheet that you want."
        )
    _check_dates(sheets[best[0]])
    notes = error_notes(data, best[0])
    if len(scores) > 1:
        notes.append(f'Of the sheets {listing(scores)}, only "{best[0]}" was read.')
    text = io.StringIO()
    signs = currency_cells(data, best[0])
    csv.writer(text, lineterminator="\n").writerows(
        [
            _cell(value, decimal)
            + (
                f" {signs[y, x]}"
                if signs and isinstance(value, float | int) and (y, x) in signs
                else ""
            )
            for x, value in enumerate(row)
        ]
        for y, row in enumerate(sheets[best[0]])
    )
    return text.getvalue(), notes


def filled_sheets(file: Input) -> list[str]:
    """The names of those that have rows; none for any other file, or one that cannot be read."""
    with suppress(CalamineError, FileError), file.open() as stream:
        if (start := stream.read(4)).startswith(SIGNATURES):
            _check_size(data := start + stream.read(limits.WORKBOOK_BYTES))
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            return [name for name in book.sheet_names if book.get_sheet_by_name(name).height > 1]
    return []


def _score(rows: Rows, wanted: Collection[str]) -> int:
    headers = ([cell for cell in row if isinstance(cell, str)] for row in rows[:100])
    return max(sum(bool(matches(name, header)) for name in wanted) for header in headers)


def _cell(value: object, decimal: str) -> str:
    if isinstance(value, float):
        text = str(int(value)) if value.is_integer() else repr(value)
        # A fourth decimal shows that the point is no thousands separator.
        return (text + "0" * bool(re.fullmatch(r"-?\d{1,3}\.\d{3}", text))).replace(".", decimal)
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return clock_text(value)
    return re.sub(r"\r\n?|\n", LINE_BREAK, str(value))


def _check_dates(rows: Rows) -> None:
    """Refuse a column in which Excel turned only the dates that it could swap into date cells."""
    for column in zip(*rows, strict=False):
        days = [cell.day for cell in column if isinstance(cell, date)]
        typed = [
            (row, cell)
            for row, cell in enumerate(column, 1)
            if days and isinstance(cell, str) and _TYPED_DATE.match(cell)
        ]
        if typed and max(days) <= 12:
            raise FileError(
                f'"{typed[0][1]}" is text, while the date cells in its column all have a day of 12 '
                "or less: Excel has probably swapped their day and month. Import the original "
                "export instead, or make every cell of the column a date.",
                typed[0][0],
            )


def _check_size(data: bytes) -> None:
    size, cells = len(data), 0
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as book:
            names = book.namelist()
            if "[Content_Types].xml" not in names and "mimetype" not in names:
                raise FileError("it is an archive inside an archive. Unpack the outer one.")
            size = sum(entry.file_size for entry in book.infolist())
            if size <= min(limits.WORKBOOK_BYTES, limits.unpacked_bytes(len(data))):
                sheets = (name for name in names if re.search(r"worksheets/[^/]+\.xml$", name))
                cells = max((_extent(book.read(name)) for name in sheets), default=0)
    most = min(limits.WORKBOOK_BYTES, limits.unpacked_bytes(len(data)))
    if size > most or cells > limits.WORKBOOK_CELLS:
        raise FileError(
            f"the workbook is beyond the limit of {most // limits.MIB:,} MiB unpacked or "
            f"{limits.WORKBOOK_CELLS:,} cells. Delete stray cells far from the table, or save "
            "the sheet as CSV."
        )


def _extent(sheet: bytes) -> int:
    """Rows times columns up to the farthest cell with a value: the reader allocates them all."""
    rows, columns = 0, set()
    for cell in re.finditer(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', sheet):
        columns.add(cell[1])
        rows = max(rows, int(cell[2]))
    widths = (sum((c - 64) * 26**i for i, c in enumerate(name[::-1])) for name in columns)
    return rows * max(widths, default=0)
