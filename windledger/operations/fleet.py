"""Running the jobs of several farms side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from windledger.api.project import Project
from windledger.errors import WindledgerError
from windledger.operations.refresh import refresh
from windledger.services.farm.executors import Executor, Threads
from windledger.services.imports.job_runs import REFRESH, outcome_of, recorded


@dataclass(frozen=True)
class FarmRun:
    """How one farm's import and refresh went."""

    folder: str
    ok: bool
    detail: str


def run_farm(folder: Path) -> FarmRun:
    """Import and refresh. Both are safe to repeat, as they are after a worker has died."""
    try:
        with Project(folder) as project:
            # This may be a worker of the cluster, which must not wait for that same cluster.
            farm = replace(project.farm, executor=Threads(project.settings.compute.workers))
            imported = outcome_of(project.import_files())
            with recorded(farm.store, REFRESH) as refreshed:
                refreshed.detail = refresh(farm)
    except WindledgerError as error:
        return FarmRun(str(folder), False, str(error))
    return FarmRun(str(folder), imported.status == "ok", imported.detail)


def run_fleet(folders: Sequence[Path], executor: Executor) -> list[FarmRun]:
    """Every farm's jobs. One farm's failure stops no other."""
    return list(executor.map(run_farm, [folder.resolve() for folder in folders]))
