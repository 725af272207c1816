"""Several farms: running their jobs side by side, and ranking them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from windledger.errors import DataLacking, SettingsError, WindledgerError
from windledger.services.alerts import needing_attention
from windledger.services.executors import Executor
from windledger.services.forecast.history import current_forecast
from windledger.services.job_runs import REFRESH, outcome_of, recorded
from windledger.services.project import Project
from windledger.services.refresh import refresh

COLUMNS = [
    "farm",
    "turbines",
    "technical",
    "coverage",
    "failure_rate",
    "currency",
    "cost_per_mw",
    "attention",
]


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
            project.workspace.on_worker = True
            imported = outcome_of(project.import_files())
            with recorded(project.workspace, REFRESH) as refreshed:
                refreshed.detail = refresh(project.workspace)
    except WindledgerError as error:
        return FarmRun(str(folder), False, str(error))
    return FarmRun(str(folder), imported.status == "ok", imported.detail)


def run_fleet(folders: Sequence[Path], executor: Executor) -> list[FarmRun]:
    """Every farm's jobs. One farm's failure stops no other."""
    return list(executor.map(run_farm, [folder.resolve() for folder in folders]))


def ranking(projects: Sequence[Project]) -> pd.DataFrame:
    """The farms by technical availability, each over its own record; the best first."""
    table = pd.DataFrame([_figures(project) for project in projects], columns=COLUMNS)
    return table.sort_values("technical", ascending=False, ignore_index=True)


def _figures(project: Project) -> dict[str, object]:
    ws, farm = project.workspace, project.settings.farm
    row: dict[str, object] = {
        "farm": farm.name,
        "turbines": len(ws.turbines),
        "currency": farm.currency,
    }
    with suppress(DataLacking):
        row |= project.availability().farm
    with suppress(DataLacking):
        steady = project.failures().steady
        row["failure_rate"] = project.failures(steady.start, steady.end).total.rate
    with suppress(DataLacking, SettingsError):
        forecast, ratings = (
            current_forecast(ws),
            [t.rated_kw or 0 for t in ws.turbines.values() if not t.decommissioned],
        )
        if forecast.complete and ratings and all(ratings):
            row["cost_per_mw"] = forecast.by_year[0].cost.mean / sum(ratings) * 1000
    return row | {"attention": len(needing_attention(ws))}
