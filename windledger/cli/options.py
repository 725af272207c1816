"""The options that many commands share, and opening the project that they name."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from windledger import open_project
from windledger.cli.printing import say, warn
from windledger.cli.progress import ticking

if TYPE_CHECKING:
    from windledger.api.project import Project

Folder = Annotated[
    Path | None,
    Option("--project", metavar="DIR", help="The project's folder; by default this one."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Start = Annotated[str | None, Option("--from", metavar="DATE", help="The period's start.")]
End = Annotated[
    str | None, Option("--to", metavar="DATE", help="The period's end, which is not part of it.")
]
Turbine = Annotated[str | None, Option(metavar="ID", help="Only this turbine.")]
Why = Annotated[str, Option(metavar="TEXT", help="The reason, for the record.")]
By = Annotated[str | None, Option(metavar="NAME", help="Who did it; by default your login.")]
Set = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a setting.")]
Workers = Annotated[int | None, Option(min=1, max=1024, help="Threads; by default one a core.")]
Dask = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]


@contextmanager
def opened(folder: Path | None, subject: str = "", json: bool = False) -> Iterator[Project]:
    """The project, after saying whatever its opening had to tell. Long work on it is shown.

    Open questions that a `subject` rests on lead its figures. JSON has them among its notes.
    """
    with ticking(), open_project(folder or ".") as project:
        warn(project.farm.notes)
        if subject and not json:
            from windledger.services.project.coverage import reservation

            if text := reservation(project.farm, subject):
                say(f"{text} `windledger status` shows what to answer.")
        yield project


def changes_of(assignments: list[str] | None) -> dict[str, Any]:
    """The changes in `--set`."""
    from windledger.config.scenario import parse_changes

    return parse_changes(assignments or [])
