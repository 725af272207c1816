"""Running the jobs of several farms side by side."""

import logging
import os
import time
import uuid
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from windledger.api.store import open_built
from windledger.db import runs
from windledger.db.models import JobRun
from windledger.errors import WindledgerError
from windledger.operations.housekeeping import thin
from windledger.operations.refresh import refresh, refresh_forecast
from windledger.services.imports.due import Options
from windledger.services.imports.job_runs import (
    FORECAST,
    REFRESH,
    outcome_of,
    record_manual_import,
    recorded,
)
from windledger.services.imports.source_import import import_sources
from windledger.services.project.executors import Cluster, Executor, Threads
from windledger.services.project.farm import URL_VARIABLE, Farm, open_farm
from windledger.services.project.run_lock import run_lock

log = logging.getLogger("windledger")


@dataclass(frozen=True)
class FarmRun:
    """How one farm's import and refresh went."""

    folder: str
    ok: bool
    detail: str


def run_farm(folder: Path, url: str | None = None, receipt: str = "") -> FarmRun:
    """Import and refresh. Both are safe to repeat, as they are after a worker has died.

    `url` takes the place of this process's WINDLEDGER_DATABASE_URL, and "" unsets it. The
    `receipt` is left in the record of the run.
    """
    try:
        with run_lock(folder):
            farm = open_built(folder, url)
            with closing(farm.store):
                # This may be a worker of the cluster, which must not wait for that same cluster.
                return _run(replace(farm, executor=Threads(farm.settings.compute.workers)), receipt)
    except WindledgerError as error:
        return FarmRun(str(folder), False, str(error))
    except Exception as error:
        log.exception("%s: an unexpected fault. Please report it.", folder)
        return FarmRun(
            str(folder), False, f"It failed by a fault in Windledger: {error!r}. Please report it."
        )


def run_fleet(folders: Sequence[Path], executor: Executor) -> list[FarmRun]:
    """Every farm's jobs. One farm's failure stops no other."""
    folders = list(dict.fromkeys(folder.resolve() for folder in folders))
    if not isinstance(executor, Cluster):
        return list(executor.map(run_farm, folders))
    receipt = f"Fleet run {uuid.uuid4().hex[:12]}."
    work = partial(run_farm, url=os.environ.get(URL_VARIABLE, ""), receipt=receipt)
    done = list(replace(executor, if_deadly=_deadly).map(work, folders))
    return [_confirmed(run, receipt) if run.ok else run for run in done]


def _run(farm: Farm, receipt: str) -> FarmRun:
    with farm.store.write() as tx:
        runs.abandon_running(tx)
    started, report = int(time.time()), import_sources(farm, [], Options())
    record_manual_import(
        farm.store, report, [source.name for source in farm.settings.sources], started
    )
    with recorded(farm.store, REFRESH) as refreshed:
        refreshed.detail = f"{refresh(farm)}\n{receipt}".strip()
    with recorded(farm.store, FORECAST) as forecast:
        forecast.detail = refresh_forecast(farm)
    thin(farm)
    imported = outcome_of(report)
    return FarmRun(str(farm.folder), imported.status == "ok", imported.detail)


def _deadly(folder: Path) -> FarmRun:
    return FarmRun(
        str(folder), False, "Each worker that ran it died. It may need more memory than they have."
    )


def _confirmed(run: FarmRun, receipt: str) -> FarmRun:
    """A worker with a folder or a database of its own under the same name has not run this farm."""
    try:
        store = open_farm(Path(run.folder)).store
        with closing(store), store.read() as tx:
            if any(receipt in row.detail for row in runs.newest(tx, JobRun, 20, job=REFRESH)):
                return run
    except WindledgerError as error:
        return FarmRun(run.folder, False, str(error))
    return FarmRun(
        run.folder,
        False,
        "Its worker wrote to another store than this machine reads. Give all machines the same "
        "folder, and a database_url that means the same server on each.",
    )
