"""Tables and JSON on standard output; notes on standard error."""

import json
import sys
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Any

from windledger.errors import SettingsError
from windledger.notes import gravest_first
from windledger.services.project.plain_data import plain

# Text from files must not be able to steer the terminal.
CONTROLS = {code: " " for code in (*range(32), *range(127, 160)) if code != 10}


def warn(notes: Iterable[str]) -> None:
    """Print notes, each once and the gravest first. A cure names its setting or its command."""
    sys.stdout.flush()
    for note in gravest_first(notes):
        print(f"Note: {note}".translate(CONTROLS), file=sys.stderr)


def say(text: str) -> None:
    """Print a sentence of the result."""
    print(text.translate(CONTROLS))


def print_json(result: object) -> None:
    """Print a result as one JSON object."""
    print(json.dumps(plain(result), indent=1, allow_nan=False))


def write_csv(path: Path, frame: Any) -> None:
    """Write a table to a file."""
    from windledger.services.project.frames import as_csv

    try:
        path.write_text(as_csv(frame), "utf-8", newline="")
    except OSError as error:
        raise SettingsError(f"{path} cannot be written: {error.strerror}.") from None


def when(moment: datetime, zone: tzinfo = UTC) -> str:
    """A time in the farm's zone; the date alone for midnight."""
    return moment.astimezone(zone).strftime("%Y-%m-%d %H:%M").removesuffix(" 00:00")


def table(title: str, rows: Any, columns: Mapping[str, str], zone: tzinfo = UTC) -> None:
    """Print rows, or a frame, aligned and never cut short. Nothing is printed without rows.

    `columns` maps a key to `heading` for text, `heading|time`, or `heading|format` for a number.
    The format `digits` is for a number that may be of any size.
    """
    records = plain(rows)
    if not records:
        return
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid, cells = Table.grid(padding=(0, 2)), []
    for key, spec in columns.items():
        heading, _, form = spec.partition("|")
        form = "" if form in ("words", "id") else form
        grid.add_column(justify="left" if form in ("", "time") else "right", no_wrap=True)
        cells.append([heading, *(_cell(record.get(key), form, zone) for record in records)])
    for row in zip(*cells, strict=True):
        grid.add_row(*(Text(cell.translate(CONTROLS)) for cell in row))
    say(f"\n{title}" if title else "")
    for line in Console(width=1_000_000).render_lines(grid, pad=False):
        say("".join(segment.text for segment in line).rstrip())


def _cell(value: Any, form: str, zone: tzinfo) -> str:
    if value is None:
        return "-" if form else ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if form == "time":
        return when(datetime.fromisoformat(value), zone)
    if form == "digits":
        return (
            f"{value:.4g}"
            if 0 < abs(value) < 0.01
            else f"{value:,.{2 if abs(value) >= 1000 else 4}f}"
        )
    return format(value, form) if form else " ".join(str(value).split())
