"""Excel workbooks. A sheet is written out as text, one line a row, and read like any other."""

import csv
import io
import re
import zipfile
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from windledger.config.names import fold, listing, suggestion
from windledger.config.times import clock_text
from windledger.config.vocabulary import MONTH_NAMES
from windledger.errors import FileError
from windledger.ingest import limits
from windledger.ingest.containers import Input
from windledger.ingest.formats.excel_cells import currency_cells, error_notes
from windledger.ingest.headers import matches
from windledger.notes import Note

Rows = list[list[Any]]
# A sheet's rows, and the first and the last cell of each merged range.
Sheet = tuple[Rows, Sequence[tuple[tuple[int, int], tuple[int, int]]]]

EVERY_SHEET = "*"

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

# Stands for a line break inside a cell, so that line numbers stay row numbers.
LINE_BREAK = "\u2028"
_NUMBERING = re.compile(
    rf"(?i)\b(?:{'|'.join(MONTH_NAMES)}|mär|fév|déc|aoû)[^\W\d_]{{0,7}}|[\W\d_]"
)
_TYPED_DATE = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d(\d\d)?\b")


def sheet_as_text(
    file: Input, sheet: str | None, wanted: Collection[str], labels: Collection[str], decimal: str
) -> tuple[str, list[Note]]:
    """The chosen sheet as CSV, and notes. Unless one is named, it is the first with the columns."""
    data, sheets = _opened(file, file.sheet or sheet)
    name, *others = _with_the_columns(sheets, wanted, file.sheet or sheet)
    rows, merged = sheets[name]
    _fill_down(rows, merged, wanted, labels)
    _check_dates(rows)
    notes = error_notes(data, name)
    if len(sheets) > 1 and not others:
        notes.append(Note("one-sheet", f'Of the sheets {listing(sheets)}, only "{name}" was read.'))
    text = io.StringIO()
    signs = currency_cells(data, name)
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
        for y, row in enumerate(rows)
    )
    return text.getvalue(), notes


def sheets_of(file: Input, sheet: str | None, wanted: Collection[str]) -> list[Input]:
    """The file itself, or each sheet of a workbook whose table goes on over several."""
    if sheet not in (None, EVERY_SHEET) or (not sheet and len(filled_sheets(file)) < 2):
        return [file]
    with file.open() as stream:
        if not stream.read(4).startswith(SIGNATURES):
            return [file]
    names = _with_the_columns(_opened(file, sheet)[1], wanted, sheet)
    return [replace(file, sheet=name) for name in names] if sheet or len(names) > 1 else [file]


def filled_sheets(file: Input, wanted: Collection[str] = ()) -> list[str]:
    """Of a workbook with several sheets, those that have rows, or that a source which names none reads."""
    with suppress(CalamineError, FileError), file.open() as stream:
        if (start := stream.read(4)).startswith(SIGNATURES):
            _check_size(data := start + stream.read(limits.WORKBOOK_BYTES))
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            if wanted:
                return _with_the_columns(_opened(file, None)[1], wanted, None)
            names = book.sheet_names if len(book.sheet_names) > 1 else []
            return [name for name in names if book.get_sheet_by_name(name).height > 1]
    return []


def _opened(file: Input, sheet: str | None) -> tuple[bytes, dict[str, Sheet]]:
    """The workbook, and the named sheet or all that are not empty."""
    with file.open() as stream:
        data = stream.read(limits.WORKBOOK_BYTES + 1)
        _check_size(data)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            name: book.get_sheet_by_name(name)
            for name in book.sheet_names
            if sheet in (None, EVERY_SHEET) or fold(name) == fold(str(sheet))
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
    return data, {
        name: (rows, own.merged_cell_ranges or [])
        for name, own in sheets.items()
        if (rows := own.to_python(skip_empty_area=False))
    }


def _with_the_columns(
    sheets: dict[str, Sheet], wanted: Collection[str], sheet: str | None
) -> list[str]:
    """Sheets whose names differ only in a number or a month are parts of one table.

    Others, such as Actual and Budget, may have the same columns and still be another thing.
    """
    if not sheets:
        raise FileError("the sheet is empty. Export it again, or remove the file.")
    scores = {name: max(_scores(rows, wanted)) for name, (rows, _) in sheets.items()}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if not scores[best[0]]:
        return best[:1]
    if sheet != EVERY_SHEET and len({_NUMBERING.sub("", name).casefold() for name in best}) > 1:
        raise FileError(
            f'the sheets {listing(best)} all have these columns. Set sheet = "{best[0]}" to read '
            f'that one, or sheet = "{EVERY_SHEET}" to read them all.'
        )
    return best


def _scores(rows: Rows, wanted: Collection[str]) -> list[int]:
    """For each of the first rows, how many of the columns it names."""
    headers = ([cell for cell in row if isinstance(cell, str)] for row in rows[:100])
    return [sum(bool(matches(name, header)) for name in wanted) for header in headers]


def _fill_down(
    rows: Rows,
    merged: Sequence[tuple[tuple[int, int], tuple[int, int]]],
    wanted: Collection[str],
    labels: Collection[str],
) -> None:
    """A cell that is merged over several rows holds for each of them. An amount counts only once."""
    if not merged:
        return
    filled = [sum(cell != "" for cell in row) for row in rows]
    scores = _scores(rows, wanted)
    wide = next((y for y, count in enumerate(filled) if 2 * count > max(filled)), 0)
    header = scores.index(max(scores)) if any(scores) else wide
    for (top, x), (bottom, _) in merged:
        if header < top < len(rows) and x < len(rows[top]):
            value, name = rows[top][x], str(rows[header][x])
            is_amount = isinstance(value, int | float | timedelta) or (
                isinstance(value, str) and re.fullmatch(r"\W*[\d.,' ]+\W*[A-Z]{0,3}", value)
            )
            if not is_amount or any(matches(label, [name]) for label in labels):
                for y in (y for y in range(top + 1, min(bottom + 1, len(rows))) if filled[y]):
                    rows[y][x] = value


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
