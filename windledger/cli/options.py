"""The options that many commands share, and opening the project that they name."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from windledger import open_project
from windledger.cli.printing import warn

if TYPE_CHECKING:
    from windledger.services.project import Project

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


def opened(folder: Path | None) -> Project:
    """The project, after saying whatever its opening had to tell."""
    project = open_project(folder or ".")
    warn(project.workspace.notes)
    return project
