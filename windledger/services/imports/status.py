"""What ran, what failed, and how old each source's data is."""

import time
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from windledger.config.sources import Source
from windledger.config.times import HOUR_S, moment_of, parse_duration, show_duration
from windledger.db import journal, runs
from windledger.db.models import File, JobRun
from windledger.ingest.inbox import look_at
from windledger.notes import Note
from windledger.services.imports.job_runs import ALERTS, BACKUP, FORECAST, REFRESH, import_job
from windledger.services.project.coverage import open_questions, stated_or_found_end
from windledger.services.project.farm import Farm
from windledger.services.project.questions import Question
from windledger.services.project.run_lock import is_running

# A logbook may rightly be silent for months, so it goes stale only if the user says when.
STALE_AFTER = {
    "scada": "2d",
    "met": "2d",
    "status": "7d",
}


@dataclass(frozen=True)
class SourceStatus:
    """`age_hours` is that of the newest record."""

    name: str
    kind: str
    files: int
    failed_files: int
    rejected_rows: int
    last_import: datetime | None
    newest_record: datetime | None
    age_hours: float | None
    stale: bool


@dataclass(frozen=True)
class Run:
    """One run of a job."""

    job: str
    started: datetime
    finished: datetime | None
    status: str
    detail: str


@dataclass(frozen=True)
class Status:
    """`ok` is false while there are `questions`, or `problems`: stale data, a failed file or job."""

    ok: bool
    problems: list[str]
    scheduler_running: bool
    store: str
    sources: list[SourceStatus]
    jobs: list[Run]
    recent_runs: list[Run]
    questions: list[Question]


def farm_status(farm: Farm, asking: bool = True) -> Status:
    """The project's health at this moment. Its questions, which take longest, need `asking`."""
    now = time.time()
    with farm.store.read() as tx:
        failed = [row for row in tx.rows(File, state="failed") if look_at(farm.folder, row.path)]
        rejected = journal.rejected_counts(tx)
        last_runs, recent = runs.last_run_of_each_job(tx), runs.newest(tx, JobRun, 50)
        imports = journal.by_source(tx)
    sources, problems = [], []
    for source in farm.settings.sources:
        own = imports.get(source.name)
        # A stray stamp in the future must not make a dead source look fresh for ever.
        newest, fresh = (own.newest, own.fresh) if own else (None, None)
        errors = [row.error for row in failed if row.source == source.name]
        stale = _why_stale(farm, source, fresh, now)
        problems += errors[:5] + ([stale] if stale else [])
        sources.append(
            SourceStatus(
                source.name,
                source.kind,
                own.files if own else 0,
                len(errors),
                sum(row.rows for row in rejected if row.source == source.name),
                moment_of(own.last) if own else None,
                None if newest is None else moment_of(newest),
                None if fresh is None else (now - fresh) / HOUR_S,
                bool(stale),
            )
        )
    current = {
        REFRESH,
        FORECAST,
        ALERTS,
        *(import_job(source.name) for source in farm.settings.sources),
    }
    current |= {BACKUP} if farm.settings.backup.every != "never" else set()
    jobs = [_run(row) for row in last_runs if row.job in current]
    running = is_running(farm.folder)
    if recent and recent[0].status == "running" and not running and farm.store.is_local:
        problems.append(
            Note(
                "scheduler-died", f'The scheduler died during "{recent[0].job}".', "Start it again."
            )
        )
    for job in (job for job in jobs if job.status in ("failed", "interrupted")):
        if not any(problem in job.detail for problem in problems):
            problems.append(f'The last run of "{job.job}" {job.status}: {job.detail}')
    questions = open_questions(farm) if asking else []
    ok, shown = not (problems or questions), [*map(_run, recent)]
    return Status(ok, problems, running, farm.store.address, sources, jobs, shown, questions)


def scheduler_state(farm: Farm) -> Literal["absent", "idle", "working"]:
    """What this machine's scheduler is doing."""
    if not is_running(farm.folder):
        return "absent"
    with farm.store.read() as tx:
        last = runs.newest(tx, JobRun, 1)
    return "working" if last and last[0].status == "running" else "idle"


def _why_stale(farm: Farm, source: Source, newest: int | None, now: float) -> Note | None:
    end = stated_or_found_end(farm, source)
    is_history = end is not None and end < now and newest is not None
    limit = source.stale_after or ("never" if is_history else STALE_AFTER.get(source.kind, "never"))
    if limit == "never":
        return None
    if newest is None:
        return Note(
            "no-data-yet",
            f'Source "{source.name}" has no data yet.',
            "Check its path, and run `windledger import`.",
        )
    if now - newest <= parse_duration(limit):
        return None
    return Note(
        "stale-source",
        f'Source "{source.name}" is stale: its newest record is {show_duration(now - newest)} old, '
        f"and the limit is {limit}.",
        'Check the export, or set stale_after, to "never" for an archive.',
    )


def _run(row: Any) -> Run:
    finished = None if row.finished is None else moment_of(row.finished)
    return Run(row.job, moment_of(row.started), finished, row.status, row.detail)
