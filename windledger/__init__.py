"""Windledger: an open O&M monitor and cost estimator for wind farms."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from windledger.errors import WindledgerError

if TYPE_CHECKING:
    from pathlib import Path

    from windledger.services.aep import aep
    from windledger.services.planning import compare, lcoe, simulate, study
    from windledger.services.project import Project

__version__ = "0.1.0"
__all__ = [
    "WindledgerError",
    "__version__",
    "aep",
    "compare",
    "lcoe",
    "open_project",
    "simulate",
    "study",
]


def open_project(folder: str | Path = ".") -> Project:
    """Open the project in `folder`; its store is created or upgraded as needed."""
    project: Project = import_module("windledger.services.project").Project(folder)
    return project


def __getattr__(name: str) -> Any:
    """The calculations that need no project, loaded when they are first asked for."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(
        import_module(f"windledger.services.{'aep' if name == 'aep' else 'planning'}"), name
    )
