"""Printing the pages' tables. No command lays out one of its own."""

from __future__ import annotations

import math
from datetime import UTC, tzinfo
from typing import TYPE_CHECKING

from windledger.cli.printing import has_room, room, say, table

if TYPE_CHECKING:
    from windledger.api.project import Project
    from windledger.pages.model import Table
    from windledger.pages.selection import Selection

_FEWEST_ROWS = 7


def view_of(project: Project) -> Selection:
    """What the pages take, to lay a table out in the farm's own currency and time."""
    from windledger.pages.selection import select

    return select(project.farm)


def show(*tables: Table, zone: tzinfo = UTC, most: int | None = None) -> None:
    """Print those that have rows, as far as they fit the screen; `most` rows of each at the most.

    Ids are printed too, and names stay as other commands and the settings take them.
    """
    filled = [each for each in tables if len(each.rows)]
    for each in filled:
        rows, around = each.rows.reindex(columns=list(each.columns)), 3 + bool(each.about)
        if (fit := room() - around) < math.inf:
            if not has_room(each.title or "a table", around + min(len(rows), _FEWEST_ROWS)):
                continue
            # A long table leaves some room to those that follow.
            fit = _FEWEST_ROWS if each is not filled[-1] and len(rows) > fit - _FEWEST_ROWS else fit
            rows = rows.iloc[: min(most or len(rows), int(fit))]
        if (shown := table(each.title, rows, each.columns, zone)) < len(each.rows):
            say(f"The first {shown:,} of {len(each.rows):,} are shown. --all shows them all.")
        if each.about:
            say(each.about)
