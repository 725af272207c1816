"""Windledger: an open O&M monitor and cost estimator for wind farms."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from windledger.errors import WindledgerError

if TYPE_CHECKING:
    from pathlib import Path

    from windledger.services.project import Project

__version__ = "0.1.0"
__all__ = ["WindledgerError", "__version__", "open_project"]


def open_project(folder: str | Path = ".") -> Project:
    """Open the project in `folder`; its store is created or upgraded as needed."""
    project: Project = import_module("windledger.services.project").Project(folder)
    return project
