"""An exported table as a file: CSV, or a workbook in which users' text stays text."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from windledger.config.files import put_in_place
from windledger.config.settings import Settings
from windledger.errors import SettingsError
from windledger.ingest.inbox import arrivals
from windledger.notes import Note
from windledger.services.farm.frames import as_csv

SHEET_ROWS, _CELL_LETTERS = 1_048_575, 32_767


def refuse_an_input(path: Path, folder: Path, settings: Settings) -> None:
    """No backup holds the files that a project reads, so none of them is ever written over."""
    if not path.exists():
        return
    read = [settings.farm.turbines, settings.farm.power_curve, settings.weather.file]
    for source in settings.sources:
        read += [source.mast, source.cleaning_log, source.code_table]
        read += [arrival.path for arrival in arrivals(folder, source)[0]]
    if path.resolve() in {(folder / name).resolve() for name in read if name}:
        raise SettingsError(f"The project reads {path}, which would be lost. Name another file.")


def write_export(
    parts: Iterable[pd.DataFrame], path: Path, raw: bool = False
) -> tuple[int, list[Note]]:
    """Write the file whole, or not at all. Gives the number of rows, and notes."""
    writers: dict[str, Any] = {".csv": partial(_write_csv, raw=raw), ".xlsx": _write_workbook}
    if not (write := writers.get(path.suffix.lower())):
        raise SettingsError(f"--output takes a name that ends in .csv or .xlsx, not {path.name}.")
    unfinished = path.with_name(f"{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        result: tuple[int, list[Note]] = write(parts, unfinished)
        put_in_place(unfinished, path)
    except OSError as error:
        raise SettingsError(
            f"{path} cannot be written: {error.strerror}. Is it open elsewhere?"
        ) from None
    finally:
        with suppress(OSError):
            unfinished.unlink()
    return result


def _write_csv(parts: Iterable[pd.DataFrame], path: Path, raw: bool) -> tuple[int, list[Note]]:
    rows = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, part in enumerate(parts):
            file.write(as_csv(part, header=not number, raw=raw))
            rows += len(part)
    return rows, []


def _write_workbook(parts: Iterable[pd.DataFrame], path: Path) -> tuple[int, list[Note]]:
    import xlsxwriter

    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}
    rows, cut = 0, 0
    with path.open("wb") as file, xlsxwriter.Workbook(file, options) as book:
        for part in parts:
            sheet = book.worksheets()[-1] if book.worksheets() else _new_sheet(book, part)
            times = {
                name: own.dt.tz_localize(None)
                for name, own in part.select_dtypes("datetimetz").items()
            }
            for values in part.assign(**times).astype(object).itertuples(index=False):
                if rows and not rows % SHEET_ROWS:
                    sheet = _new_sheet(book, part)
                for column, value in enumerate(values):
                    cut += _write_cell(sheet, rows % SHEET_ROWS + 1, column, value)
                rows += 1
        notes = [
            Note(
                "several-sheets",
                f"Excel's sheets are too short for it, so it takes {len(book.worksheets())}.",
            )
        ] * (rows > SHEET_ROWS)
    return rows, notes + [
        Note(
            "texts-cut",
            f"Texts that were cut to the length of an Excel cell: {cut:,}.",
            "A CSV has them whole.",
        )
    ] * bool(cut)


def _new_sheet(book: Any, part: pd.DataFrame) -> Any:
    sheet = book.add_worksheet()
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, len(part.columns) - 1, 19)
    for column, name in enumerate(part.columns):
        sheet.write_string(0, column, str(name))
    return sheet


def _write_cell(sheet: Any, row: int, column: int, value: Any) -> bool:
    """True if its text had to be cut."""
    if isinstance(value, str):
        sheet.write_string(row, column, value[:_CELL_LETTERS])
        return len(value) > _CELL_LETTERS
    if pd.notna(value):
        sheet.write(row, column, str(value) if value in (float("inf"), -float("inf")) else value)
    return False
