"""`windledger run`: each source at its own times, then the analyses, until told to stop."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from math import inf
from pathlib import Path

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.jobstores.base import JobLookupError
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.interval import IntervalTrigger

from windledger.api.store import open_built
from windledger.config.cron import CronTrigger
from windledger.config.times import parse_duration, show_duration
from windledger.db import runs
from windledger.db.waiting import ended_by, patiently
from windledger.errors import Stopping, WindledgerError
from windledger.ingest.inbox import Arrival, arrivals
from windledger.operations.alerts import AlertsFailed, pending, send_alerts
from windledger.operations.housekeeping import thin
from windledger.operations.refresh import refresh, refresh_forecast
from windledger.services.imports.due import Options
from windledger.services.imports.job_runs import (
    ALERTS,
    BACKUP,
    FORECAST,
    REFRESH,
    Outcome,
    import_job,
    outcome_of,
    recorded,
)
from windledger.services.imports.source_import import import_sources
from windledger.services.overview.analyses import analyses_are_due
from windledger.services.project.backups import back_up_and_rotate, is_backup_due
from windledger.services.project.run_lock import run_lock

log = logging.getLogger("windledger")

DEFAULT_EVERY = "10min"
LONGEST_BACK_OFF_S = 3600
_TICK_S, _LOOK_EVERY_S = 1.0, 2
_ALERTS_EVERY_S = 60
# The analyses wait this long for a server's import, and then go on without it.
_GRACE_S = 5


def back_off(first_s: float, failures: int) -> float:
    """Seconds until the next try after so many failures in a row."""
    return float(min(first_s * 2 ** min(failures - 1, 20), max(first_s, LONGEST_BACK_OFF_S)))


class Scheduler:
    """Jobs run one at a time, but the forecast and each source on a server have threads of their own.

    Runs missed in sleep or downtime become one run.
    """

    def __init__(self, folder: Path, stop: threading.Event | None = None) -> None:
        self.stop = stop or threading.Event()
        self._folder = folder
        self._failures: Counter[str] = Counter()
        self._refreshed: tuple[int, object] | None = None
        self._complaint: str | None = None
        self._listed: dict[str, list[Arrival]] = {}
        self._failed_channels: set[str] = set()
        self._thinned, self._forecasting = 0, False
        self._workers = {name: ThreadPoolExecutor(1) for name in ("default", FORECAST)}
        self._began: dict[str, float] = {}
        self._clock = BackgroundScheduler(
            timezone=UTC,
            executors=dict(self._workers),
            job_defaults={"coalesce": True, "misfire_grace_time": None},
        )

    def run_once(self) -> bool:
        """Every job once; true if none failed."""
        with self._opened():
            names = [source.name for source in self._farm.settings.sources]
            done = [self._import(name, patient=False) for name in names]
            done += [self._refresh(), self._forecast(), self._back_up()]
            self._thin()
            return all([*done, self._alert()])

    def run(self) -> None:
        """Run until `stop` is set. The job in hand is then rolled back or finished."""
        with self._opened():
            self._plan()
            self._clock.start()
            log.info("Started on %s. Stop with Ctrl+C.", self._folder)
            try:
                while not self.stop.wait(_TICK_S):
                    # The clock's own timer stands still while the machine sleeps.
                    self._clock.wakeup()
            finally:
                self.stop.set()
                # Waiting inside `shutdown` would hold a lock that a job may be about to take.
                self._clock.shutdown(wait=False)
                for worker in list(self._workers.values()):
                    worker.shutdown()
            log.info("Stopped.")

    @contextmanager
    def _opened(self) -> Iterator[None]:
        with run_lock(self._folder), ended_by(self.stop):
            self._open()
            try:
                with self._farm.store.write() as tx:
                    runs.abandon_running(tx)
                yield
            finally:
                self._farm.store.close()

    def _open(self) -> None:
        self._farm = open_built(self._folder)
        self._as_built = self._farm.as_built()
        self._refreshed, self._forecasted = None, False
        self._failures.clear()
        for note in self._farm.notes:
            log.warning(note)

    def _plan(self) -> None:
        """Schedule every source, starting now: that is what catches up after downtime."""
        self._clock.remove_all_jobs()
        self._forecasting = False
        now = datetime.now(UTC)
        for turn, source in enumerate(self._farm.settings.sources):
            every = IntervalTrigger(
                seconds=parse_duration(source.every or DEFAULT_EVERY), timezone=UTC
            )
            trigger = CronTrigger(source.cron, self._farm.calendar.zone) if source.cron else every
            first = now + timedelta(microseconds=turn)
            if source.is_remote and (job := import_job(source.name)) not in self._workers:
                self._workers[job] = ThreadPoolExecutor(1)
                self._clock.add_executor(self._workers[job], job)
            self._clock.add_job(
                self._import_in_turn,
                trigger,
                [source.name],
                next_run_time=first,
                executor=self._worker_of(import_job(source.name)),
            )
        self._clock.add_job(self._look_around, "interval", seconds=_LOOK_EVERY_S)
        # Data goes stale by the clock alone, with no import to say so.
        self._clock.add_job(self._each_minute, "interval", seconds=_ALERTS_EVERY_S)

    def _worker_of(self, job: str) -> str:
        return job if job in self._workers else "default"

    def _each_minute(self) -> None:
        if not self._failures[BACKUP]:
            self._back_up()
        self._thin()
        self._alert_in_turn()

    def _look_around(self) -> None:
        """Take up edited settings, and refresh when the data or the date has changed."""
        if self.stop.is_set():
            return
        try:
            if self._farm.is_outdated():
                former = self._farm
                self._open()
                former.store.close()
                log.info("The settings were read again.")
                self._plan()
            elif (
                self._refreshed != self._state()
                and not self._failures[REFRESH]
                and time.monotonic() - min(self._began.copy().values(), default=-inf) > _GRACE_S
            ):
                # It comes after the imports that are due, which would outdate it at once.
                self._later("after a change", 0, self._catch_up)
            elif self._forecast_is_due():
                self._forecasting = True
                self._later(FORECAST, 0, self._forecast_in_turn, FORECAST)
            self._complaint = None
        except Stopping:
            return
        except WindledgerError as error:
            if self._complaint != str(error):
                log.error("%s", error)
            self._complaint = str(error)

    def _catch_up(self) -> bool:
        with suppress(WindledgerError):
            if self._refreshed != self._state() and not self._failures[REFRESH]:
                self._refresh()
                self._alert_in_turn()
        return True

    def _state(self) -> tuple[int, object]:
        return self._farm.results.revision(), self._farm.calendar.today()

    def _refresh(self) -> bool:
        def work() -> Outcome:
            state = self._state()
            outcome = Outcome(detail=refresh(self._farm))
            self._refreshed = state
            return outcome

        return self._attempt(REFRESH, work, self._refresh)

    def _forecast_is_due(self) -> bool:
        """A monitor may have built the results, but only this job stores the forecast."""
        waits = self._forecasting or self._failures[FORECAST] or self._refreshed != self._state()
        return not waits and (not self._forecasted or analyses_are_due(self._farm))

    def _forecast_in_turn(self) -> bool:
        try:
            return self._forecast()
        finally:
            self._forecasting = False
            self._later("after the forecast", 0, self._alert_in_turn)

    def _forecast(self) -> bool:
        def work() -> Outcome:
            self._forecasted = True
            return Outcome(detail=refresh_forecast(self._farm, self._check_stop))

        return self._attempt(FORECAST, work, self._forecast)

    def _alert(self) -> bool:
        try:
            due = pending(self._as_built) or self._failures[ALERTS]
        except WindledgerError as error:
            log.error("%s: %s", ALERTS, error)
            return False
        return not due or self._attempt(ALERTS, self._send, self._alert)

    def _send(self, only: set[str] | None = None) -> Outcome:
        self._failed_channels = set() if only is None else self._failed_channels
        try:
            return Outcome(detail=send_alerts(self._as_built, only))
        except AlertsFailed as error:
            self._failed_channels |= error.channels
            raise

    def _alert_in_turn(self) -> None:
        """A channel that has failed waits for its retry, and holds up no other."""
        if not self._failures[ALERTS]:
            self._alert()
            return
        try:
            if sound := pending(self._as_built) - self._failed_channels:
                log.info("%s: %s", ALERTS, self._send(sound).detail)
        except WindledgerError as error:
            log.error("%s: %s", ALERTS, error)

    def _back_up(self) -> bool:
        def work() -> Outcome:
            return Outcome(
                detail=back_up_and_rotate(self._farm, lambda: self._check_stop("the backup", 0))
            )

        return not (self._failures[BACKUP] or is_backup_due(self._farm)) or self._attempt(
            BACKUP, work, self._back_up
        )

    def _thin(self) -> None:
        if self.stop.is_set() or self._thinned == (today := self._farm.calendar.today()):
            return
        self._thinned = today
        try:
            if gone := thin(self._farm):
                log.info("Thinned: %s.", gone)
        except WindledgerError as error:
            log.error("Nothing was thinned today: %s", error)

    def _import_in_turn(self, name: str) -> None:
        """After a failure the source waits for its retry. New files on this machine need not."""
        with suppress(WindledgerError):
            if not self._failures[import_job(name)] or self._listing(name) != self._listed.get(
                name
            ):
                self._import(name)

    def _listing(self, name: str) -> list[Arrival]:
        source = self._farm.settings.source(name)
        return patiently(lambda: arrivals(self._folder, source)[0], parse_duration(source.timeout))

    def _check_stop(self, name: str, done: float) -> None:
        if self.stop.is_set():
            raise Stopping(f"Stopped in {name}. Nothing half-done was kept.")

    def _import(self, name: str, patient: bool = True) -> bool:
        if name not in (source.name for source in self._farm.settings.sources):
            return True

        def work() -> Outcome:
            self._listed[name] = self._listing(name)
            report = import_sources(
                self._farm, [name], Options(patient=patient, progress=self._check_stop)
            )
            for file in (file for file in report.files if file.status == "imported"):
                problems = [f"line {row.line}: {row.reason}" for row in file.rejected[:3]]
                for remark in file.notes + problems:
                    log.warning("%s: %s", file.name, remark)
            if any(file.status == "waiting" for file in report.files):
                settle = parse_duration(self._farm.settings.source(name).settle)
                self._later(f"waiting {name}", max(settle, 5 * _TICK_S), again, job)
            return outcome_of(report)

        job, again = import_job(name), partial(self._import, name)
        self._began[name] = time.monotonic()
        try:
            return self._attempt(job, work, again)
        finally:
            self._began.pop(name, None)

    def _attempt(self, job: str, work: Callable[[], Outcome], again: Callable[[], bool]) -> bool:
        if self.stop.is_set():
            return True
        started, outcome = time.monotonic(), Outcome()
        try:
            if self._failures[job]:
                with self._farm.store.write() as tx:
                    runs.abandon_running(tx, job=job)
            with recorded(self._farm.store, job) as outcome:
                vars(outcome).update(vars(work()))
        except Stopping as stopping:
            log.info("%s: %s", job, stopping)
            return True
        except WindledgerError as error:
            outcome = Outcome("failed", str(error))
        except Exception as error:
            log.exception("%s: an unexpected fault. Please report it.", job)
            outcome = Outcome("failed", repr(error))
        detail = outcome.detail.replace("\n", " ")
        if outcome.status == "ok":
            if self._failures.pop(job, 0) and self._clock.running:
                with suppress(JobLookupError):
                    self._clock.remove_job(f"retry {job}")
            log.info("%s (%.1f s): %s", job, time.monotonic() - started, detail)
            return True
        self._failures[job] += 1
        wait = back_off(
            parse_duration(self._farm.settings.scheduler.retry_after), self._failures[job]
        )
        sooner = ", or when its files change" if job.startswith(import_job("")) else ""
        retry = f" Next try in {show_duration(wait)}{sooner}." if self._clock.running else ""
        log.error("%s failed: %s%s", job, detail, retry)
        self._later(f"retry {job}", wait, again, job)
        return False

    def _later(self, key: str, seconds: float, work: Callable[[], object], job: str = "") -> None:
        if self._clock.running and not self.stop.is_set():
            when = datetime.now(UTC) + timedelta(seconds=seconds)
            self._clock.add_job(
                work,
                "date",
                run_date=when,
                id=key,
                replace_existing=True,
                max_instances=2,
                executor=self._worker_of(job),
            )
