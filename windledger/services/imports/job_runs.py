"""The jobs that the scheduler and the command line run, each recorded as it goes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from windledger.db import runs
from windledger.db.models import JobRun
from windledger.db.store import Store
from windledger.errors import Stopping, StoreError
from windledger.services.imports.results import ImportReport

REFRESH, FORECAST, ALERTS, BACKUP = "refresh", "forecast", "alerts", "backup"


@dataclass
class Outcome:
    """How a run went."""

    status: str = "ok"
    detail: str = ""


def import_job(source: str) -> str:
    """The name of a source's job."""
    return f"import {source}"


def outcome_of(report: ImportReport) -> Outcome:
    """An import's outcome: it has failed if one of its files has."""
    errors = [file.error or "" for file in report.failed[:3]]
    return Outcome("failed" if errors else "ok", "\n".join([report.summary(), *errors]))


@contextmanager
def recorded(store: Store, job: str) -> Iterator[Outcome]:
    """Record a run from its start, so that even one that is killed leaves a trace."""
    outcome = Outcome()
    with store.write() as tx:
        id_ = tx.add(JobRun, job=job, started=int(time.time()), status="running", detail="")
    try:
        yield outcome
    except BaseException as error:
        outcome.status = "stopped" if isinstance(error, Stopping | KeyboardInterrupt) else "failed"
        outcome.detail = str(error) or type(error).__name__
        raise
    finally:
        # If the database is gone, the run stays open and is closed when it is back.
        with suppress(StoreError, Stopping), store.write() as tx:
            tx.change(JobRun, id_, finished=int(time.time()), **vars(outcome))


def record_manual_import(
    store: Store, report: ImportReport, sources: list[str], started: int
) -> None:
    """Record an import by hand for each source where it did something, or mended a failure."""
    with store.read() as tx:
        last = {row.job: row.status for row in runs.last_run_of_each_job(tx)}
    for source in sources:
        own = ImportReport([file for file in report.files if file.source == source])
        job = import_job(source)
        if last.get(job, "ok") != "ok" or any(file.status != "unchanged" for file in own.files):
            with store.write() as tx:
                times = {"started": started, "finished": int(time.time())}
                tx.add(JobRun, job=job, **times, **vars(outcome_of(own)))
