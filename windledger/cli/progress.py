"""Showing on standard error that long work goes on."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

from windledger.cli.printing import CONTROLS

if TYPE_CHECKING:
    from rich.progress import Progress

QUIET_S = 2.0
Tell = Callable[[str, float], None]


@contextmanager
def progress() -> Iterator[Tell]:
    """A bar on a terminal, and one line for each piece of work in a log."""
    if sys.stderr.isatty():
        with _shown("", total=1, after_s=0) as tell:
            yield tell
        return
    begun: set[str] = set()

    def line(name: str, done: float) -> None:
        if name not in begun:
            begun.add(name)
            print(f"Working on {name}".translate(CONTROLS), file=sys.stderr)

    yield line


@contextmanager
def ticking() -> Iterator[None]:
    """On a terminal, the time that has passed in long work."""
    if not sys.stderr.isatty() or _display().tasks:
        yield
        return
    with _shown("Working", total=None, after_s=QUIET_S):
        yield


@contextmanager
def _shown(name: str, total: float | None, after_s: float) -> Iterator[Tell]:
    display = _display()
    task, start = display.add_task(name, total=total), threading.Timer(after_s, display.start)
    start.start()
    try:
        yield lambda name, done: display.update(
            task, description=name.translate(CONTROLS), completed=done
        )
    finally:
        start.cancel()
        start.join()
        display.remove_task(task)
        if display.live.is_started and not display.tasks:
            display.stop()


@cache
def _display() -> "Progress":
    """What is printed meanwhile appears above it."""
    from rich import progress as parts
    from rich.console import Console

    return parts.Progress(
        parts.TextColumn("{task.description}", markup=False),
        parts.BarColumn(),
        parts.TaskProgressColumn(),
        parts.TimeElapsedColumn(),
        console=Console(stderr=True, soft_wrap=True, markup=False, emoji=False, highlight=False),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )
