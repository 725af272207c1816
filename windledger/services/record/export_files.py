"""An exported table as a file: CSV, or a workbook in which users' text stays text."""

from collections.abc import Iterable
from pathlib import Path
from typing import IO

import pandas as pd

from windledger.config.files import written_whole
from windledger.config.settings import Settings
from windledger.errors import SettingsError
from windledger.ingest.inbox import arrivals
from windledger.notes import Note
from windledger.services.farm.frames import as_csv

SHEET_ROWS = 1_048_575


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
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise SettingsError(f"--output takes a name that ends in .csv or .xlsx, not {path.name}.")
    with written_whole(path) as file:
        if path.suffix.lower() == ".xlsx":
            return _write_workbook(parts, file)
        rows = 0
        for number, part in enumerate(parts):
            file.write(as_csv(part, header=not number, raw=raw).encode())
            rows += len(part)
        return rows, []


def _write_workbook(parts: Iterable[pd.DataFrame], file: IO[bytes]) -> tuple[int, list[Note]]:
    from windledger.services.farm.workbooks import Workbook

    rows, sheet, notes = 0, None, []
    with Workbook(file, "yyyy-mm-dd hh:mm:ss") as book:
        for part in parts:
            sheet = sheet or book.table_sheet(None, part, {})
            zoned = part.select_dtypes("datetimetz")
            times = {name: own.dt.tz_localize(None) for name, own in zoned.items()}
            for values in part.assign(**times).astype(object).itertuples(index=False):
                if rows and not rows % SHEET_ROWS:
                    sheet = book.table_sheet(None, part, {})
                book.write_row(sheet, rows % SHEET_ROWS + 1, values)
                rows += 1
    if rows > SHEET_ROWS:
        notes.append(
            Note("several-sheets", f"Excel's sheets are too short for it, so it takes {len(book)}.")
        )
    if book.cut_texts:
        fact = f"Texts that were cut to the length of an Excel cell: {book.cut_texts:,}."
        notes.append(Note("texts-cut", fact, "A CSV has them whole."))
    return rows, notes
