"""Tables as an Excel workbook, in which a text is never read as a formula, a link or a number."""

import math
from collections.abc import Iterable, Mapping
from typing import IO, Any, Self

import pandas as pd
import xlsxwriter

_CELL_LETTERS = 32_767


class Workbook:
    """Each sheet is written from the top down, so that none is held in memory."""

    def __init__(self, file: IO[bytes], date_format: str = "yyyy-mm-dd hh:mm") -> None:
        options = {"constant_memory": True, "default_date_format": date_format}
        self._book = xlsxwriter.Workbook(file, options)
        self.bold = self._book.add_format({"bold": True})
        self.cut_texts = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._book.close()

    def __len__(self) -> int:
        return len(self._book.worksheets())

    def sheet(self, name: str | None = None) -> Any:
        """A new, empty sheet."""
        return self._book.add_worksheet(name)

    def table_sheet(self, name: str | None, rows: pd.DataFrame, decimals: Mapping[str, int]) -> Any:
        """A new sheet with the headings of these rows, and columns that suit them."""
        sheet = self.sheet(name)
        sheet.freeze_panes(1, 0)
        for column, (heading, values) in enumerate(rows.items()):
            form = None
            if heading in decimals:
                digits = f"#,##0.{'0' * decimals[heading]}".rstrip(".")
                form = self._book.add_format({"num_format": digits})
            longest = values.str.len().max() if values.dtype == "str" and values.count() else 0
            width = max(19, len(str(heading)) + 2, min(50, longest + 2))
            sheet.set_column(column, column, width, form)
            sheet.write_string(0, column, str(heading), self.bold)
        return sheet

    def write_row(self, sheet: Any, row: int, values: Iterable[Any]) -> None:
        """Write one row. A text that is too long for a cell is cut, and counted in `cut_texts`."""
        for column, value in enumerate(values):
            if isinstance(value, str):
                sheet.write_string(row, column, value[:_CELL_LETTERS])
                self.cut_texts += len(value) > _CELL_LETTERS
            elif pd.notna(value):
                sheet.write(row, column, str(value) if value in (math.inf, -math.inf) else value)
