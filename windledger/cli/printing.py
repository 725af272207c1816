"""Tables and JSON on standard output; notes on standard error."""

import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Any

from windledger.config.names import counted, listing
from windledger.errors import SettingsError
from windledger.notes import gravest_first
from windledger.services.project.plain_data import plain

# Text from files must not be able to steer the terminal.
CONTROLS = {code: " " for code in (*range(32), *range(127, 160)) if code != 10}
# With three notes, so many lines fill a terminal of 120 by 40.
_LINES, _WIDTH, _NOTES = 30, 120, 3


@dataclass
class _Screen:
    """What a command may still print, and what it has held back."""

    lines: float = math.inf
    notes: list[str] = field(default_factory=list)
    held: list[str] = field(default_factory=list)


_screens = [_Screen()]


@contextmanager
def one_screen(everything: bool = False, lines: int = _LINES) -> Iterator[None]:
    """Let what is printed within fit a screen, and end it with the notes that matter most."""
    _screens.append(screen := _Screen(math.inf if everything else lines))
    try:
        yield
    finally:
        _screens.pop()
        notes = gravest_first(screen.notes)
        held = [listing(screen.held, 4)] * bool(screen.held)
        held += [counted(len(notes) - _NOTES, "more note")] * (len(notes) > _NOTES)
        _print_notes(notes[:_NOTES])
        if held:
            tell(f"--all shows the rest: {'; '.join(held)}.")


def has_room(title: str, lines: int = 1) -> bool:
    """Whether so many lines still fit. If not, the title is named at the end."""
    if (screen := _screens[-1]).lines < lines or screen.held:
        screen.held += [title[:1].lower() + title[1:].split(",")[0].split(":")[0]] * bool(title)
        return False
    return True


def room() -> float:
    """The lines that are left."""
    return _screens[-1].lines


def warn(notes: Iterable[str]) -> None:
    """Print notes, each once and the gravest first. A cure names its setting or its command."""
    if _screens[-1].lines == math.inf:
        _print_notes(gravest_first(notes))
    else:
        _screens[-1].notes += notes


def _print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        tell(f"Note: {note}")


def tell(text: str) -> None:
    """Print something beside the result."""
    sys.stdout.flush()
    print(text.translate(CONTROLS), file=sys.stderr)


def say(text: str) -> None:
    """Print a sentence of the result."""
    _screens[-1].lines -= sum(1 + len(line) // _WIDTH for line in text.split("\n"))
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


def table(title: str, rows: Any, columns: Mapping[str, str], zone: tzinfo = UTC) -> int:
    """Print rows, or a frame, aligned and with whole cells. Gives how many had room.

    `columns` maps a key to `heading` for text, `heading|time`, or `heading|format` for a number.
    The format `digits` is for a number that may be of any size.
    """
    records = plain(rows)
    if not records:
        return 0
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
    for number, line in enumerate(Console(width=1_000_000).render_lines(grid, pad=False)):
        if room() <= 0 and number > 1:
            return number - 1
        say("".join(segment.text for segment in line).rstrip())
    return len(records)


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
