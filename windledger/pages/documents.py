"""Sections as one self-contained HTML page, and as a workbook."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.resources import files
from typing import Any

import jinja2
import pandas as pd
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from windledger.notes import gravest_first
from windledger.pages.cures import in_report
from windledger.pages.model import Chart, Heading, Lack, Remarks, Section, Table, Wording
from windledger.services.project.workbooks import Workbook

_PRINTED_ROWS = 60


def as_html(title: str, subtitle: str, sections: Mapping[str, Section], view: Wording) -> bytes:
    """A page that needs no network. Folded tables are left to the workbook."""
    template = files("windledger.pages").joinpath("page.html").read_text("utf-8")
    parts = [
        (
            name,
            s.answer,
            in_report(s.lead),
            list(_blocks(s, view)),
            dict.fromkeys(note.fact for note in gravest_first(s.notes) if note.fact),
        )
        for name, s in sections.items()
    ]
    page = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(template)
    return page.render(
        title=title, subtitle=subtitle, sections=parts, plotly=get_plotlyjs()
    ).encode()


def _blocks(section: Section, view: Wording) -> Iterator[tuple[str, str, Any]]:
    for block in section.blocks:
        if isinstance(block, list):
            yield "metrics", "", block
        elif isinstance(block, Chart) and block.figure["data"]:
            figure = to_json_plotly(block.figure)
            yield "chart", block.title, {"figure": figure, "half": block.half, "about": block.about}
        elif isinstance(block, Heading):
            yield "heading", block.title, in_report(block.text)
        elif isinstance(block, Lack):
            yield "heading", "", block.note.fact
        elif isinstance(block, Remarks) and block.lines:
            yield "remarks", block.title, [*map(in_report, block.lines)]
        elif isinstance(block, Table) and len(block.rows) and (most := _printed_rows(block)):
            cells, decimals = block.shown(view)
            rows = [
                [_cell(v, decimals.get(n)) for n, v in row.items()]
                for row in cells.head(most).to_dict("records")
            ]
            classes = [
                "number" if name in decimals else "time" * (cells[name].dtype.kind == "M")
                for name in cells
            ]
            yield (
                "table",
                block.title,
                {
                    "columns": list(cells),
                    "classes": classes,
                    "rows": rows,
                    "more": len(cells) - len(rows),
                    "about": block.about,
                },
            )


def _printed_rows(table: Table) -> int:
    usual = 0 if table.folded else _PRINTED_ROWS
    return usual if table.printed_rows is None else table.printed_rows


def _cell(value: Any, decimals: int | None) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d %H:%M}".removesuffix(" 00:00").replace("-", "\u2011")
    return str(value) if decimals is None else f"{value:,.{decimals}f}"


def as_workbook(title: str, subtitle: str, sections: Mapping[str, Section], view: Wording) -> bytes:
    """A summary, then a sheet for each table. Text is never read as a formula or a link."""
    content = io.BytesIO()
    with Workbook(content) as book:
        summary = book.sheet("Summary")
        lines = [(title, subtitle)]
        for name, section in sections.items():
            lines += [("", ""), (name, f"{section.answer} {in_report(section.lead)}".strip())]
            for block in section.blocks:
                if isinstance(block, list):
                    lines += [
                        (metric.label, f"{metric.value}. {metric.detail}") for metric in block
                    ]
                elif isinstance(block, Remarks):
                    lines += [(block.title, in_report(line)) for line in block.lines]
                elif isinstance(block, Heading):
                    lines.append((block.title, in_report(block.text)))
                elif isinstance(block, Table) and len(block.rows):
                    sheet = re.sub(r"[\[\]:*?/\\']", "", f"{len(book)} {block.title}")[:31]
                    add_table(book, sheet, *block.shown(view, ids=True))
                    lines.append((f"Sheet {len(book) - 1}", f"{block.title}. {block.about}"))
            lines += [("Note", note.fact) for note in gravest_first(section.notes)]
        for row, (label, text) in enumerate(lines):
            summary.write_string(row, 0, label, book.bold)
            summary.write_string(row, 1, text)
        summary.set_column(0, 0, 32)
    return content.getvalue()


def table_workbook(tables: Sequence[Table], notes: Iterable[str], view: Wording) -> bytes:
    """Each table on a sheet, with sentences under the first."""
    content = io.BytesIO()
    with Workbook(content) as book:
        for table in (table for table in tables if len(table.rows)):
            cells, decimals = table.shown(view, ids=True)
            sheet = add_table(
                book, table.title.partition(",")[0].replace("/", "-")[:31], cells, decimals
            )
            for row, note in enumerate([f"{table.title}.", table.about, *notes], len(cells) + 2):
                sheet.write_string(row, 0, in_report(note))
            notes = []
    return content.getvalue()


def add_table(
    book: Workbook, name: str | None, cells: pd.DataFrame, decimals: dict[str, int]
) -> Any:
    """A new sheet with these cells."""
    sheet = book.table_sheet(name, cells, decimals)
    finite = cells.astype(object).replace([math.inf, -math.inf], None)
    for row, values in enumerate(finite.itertuples(index=False), 1):
        book.write_row(sheet, row, values)
    return sheet
