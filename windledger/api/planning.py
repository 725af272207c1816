"""The calculations that need no project. `changes` are settings by dotted key."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windledger.config.names import listing
from windledger.errors import SettingsError
from windledger.services.project.executors import executor_for
from windledger.services.project.progress import ShareDone

if TYPE_CHECKING:
    from windledger.services.economics.planned import Planned
    from windledger.services.forecast.comparison import Comparison
    from windledger.services.forecast.optimiser import Optimum
    from windledger.services.forecast.results import Forecast

Changes = Mapping[str, Any] | None
STUDIES = ("site", "size", "foundation")


def simulate(
    scenario: str | Path,
    changes: Changes = None,
    *,
    weather: str | Path | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: ShareDone = None,
) -> "Forecast":
    """The forecast of a scenario file."""
    from windledger.services.forecast.simulation import load_case

    case = load_case(Path(scenario), changes, Path(weather) if weather else None)
    return case.forecast(progress, executor_for(dask, workers))[0]


def compare(
    scenario: str | Path,
    alternatives: Mapping[str, Mapping[str, Any]] | None = None,
    changes: Changes = None,
    *,
    weather: str | Path | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: ShareDone = None,
) -> "Comparison":
    """A scenario beside its alternatives; by default those in its file."""
    from windledger.services.forecast import comparison, simulation

    case = simulation.load_case(Path(scenario), changes, Path(weather) if weather else None)
    return comparison.compare(case, alternatives, progress, executor_for(dask, workers))


def optimise(
    scenario: str | Path,
    ranges: Mapping[str, Sequence[Any]] | None = None,
    changes: Changes = None,
    *,
    weather: str | Path | None = None,
    workers: int | None = None,
    dask: str | None = None,
    progress: ShareDone = None,
) -> "Optimum":
    """The values in `ranges` with the lowest cost plus lost revenue; by default of its resources."""
    from windledger.services.forecast import optimiser, simulation

    case = simulation.load_case(Path(scenario), changes, Path(weather) if weather else None)
    return optimiser.optimise(case, ranges, progress, executor_for(dask, workers))


def lcoe(file: str | Path, changes: Changes = None) -> "Planned":
    """The planning figure from the [economics] table of a file."""
    from windledger.services.economics.planned import planned_from_file

    return planned_from_file(file, changes)


def study(kind: str, file: str | Path, changes: Changes = None) -> Any:
    """One of the planning studies: site, size or foundation."""
    if kind not in STUDIES:
        raise SettingsError(f'"{kind}" is no study. Use one of: {listing(STUDIES)}.')
    return import_module(f"windledger.services.economics.studies.{kind}").run(
        Path(file), changes or {}
    )
