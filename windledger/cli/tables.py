"""Printing the pages' tables. No command lays out one of its own."""

from __future__ import annotations

from datetime import UTC, tzinfo
from typing import TYPE_CHECKING

from windledger.cli.printing import say, table

if TYPE_CHECKING:
    from windledger.api.project import Project
    from windledger.pages.model import Table
    from windledger.pages.selection import Selection


def view_of(project: Project) -> Selection:
    """What the pages take, to lay a table out in the farm's own currency and time."""
    from windledger.pages.selection import select

    return select(project.farm)


def show(*tables: Table, zone: tzinfo = UTC, most: int | None = None) -> None:
    """Print those that have rows, or the first `most` of each.

    Ids are printed too, and names stay as other commands and the settings take them.
    """
    for each in (each for each in tables if len(each.rows)):
        rows = each.rows.reindex(columns=list(each.columns)).iloc[:most]
        table(each.title, rows, each.columns, zone)
        if len(rows) < len(each.rows):
            say(f"The first {len(rows):,} of {len(each.rows):,} are shown. --json has them all.")
        if each.about:
            say(each.about)
