"""One soak: a real scheduler and a reader, through a run of days with their mishaps."""

import json
import os
import random
import resource
import sqlite3
import subprocess
import sys
import threading
import time
from collections import Counter, defaultdict
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import dropwhile
from pathlib import Path
from statistics import median
from zoneinfo import ZoneInfo

import psutil

from benchmarks.common import ROOT
from benchmarks.soak import farm
from tests.cluster import Cluster
from windledger import open_project
from windledger.errors import StoreError
from windledger.services.imports.status import Status

# How often a year has each. A short run has each at least once.
MISHAPS = {"late": 20, "corrected": 20, "broken": 12, "kill": 25, "restart": 4, "full disk": 4}
# By how much the last quarter may exceed the third, in which no process is killed any more.
LEVEL = {"memory": 1.15, "open files": 1.3}
_PATIENCE_S = 240
_CRON_JOB = "import maintenance"


@dataclass(frozen=True)
class Result:
    """What happened, and the checks that were missed."""

    summary: str
    misses: list[str]


class Soak:
    """With a `cluster` the store is PostgreSQL."""

    def __init__(
        self, scratch: Path, first: date, days: int, seed: int, cluster: Cluster | None
    ) -> None:
        self.scratch, self.folder, self.seed, self.cluster = (
            scratch,
            scratch / "farm",
            seed,
            cluster,
        )
        self.days, self.rng = [first + timedelta(n) for n in range(days)], random.Random(seed)
        self.log: list[str] = []
        self.looks: list[str] = []
        self.samples: dict[str, list[float]] = defaultdict(list)
        self.expected: set[str] = set()
        self.misses: list[str] = []
        self.plan: dict[date, set[str]] = defaultdict(set)
        for name, count in MISHAPS.items():
            among = self.days[1 : days // 2 + 1] if name == "kill" else self.days[1:-1]
            # The nights of the clock changes are kept for counting the runs of the cron job.
            among = [day for day in among if not _changes_clock(day + timedelta(1))]
            for day in self.rng.sample(among, max(1, count * days // 365)):
                self.plan[day].add(name)

    def run(self) -> Result:
        """Live through the days, and compare with one clean import."""
        began = time.monotonic()
        with _Hook() as self.hook:
            self._make(
                self.folder, self.cluster and self.cluster.new_database(), self.hook.settings
            )
            self._set_clock(self.days[0], 12)
            self.project = open_project(self.folder)
            self.scheduler, reader = (
                self._start("schedule", self.log),
                self._start("read", self.looks),
            )
            try:
                self._live(reader)
            finally:
                self.scheduler.terminate()
                reader.kill()
                reader.wait()
                self.scheduler.wait()
            self._check()
            self.project.close()
        counts = Counter(name for names in self.plan.values() for name in names)
        levels = ", ".join(
            f"{name} {a:,.0f} to {b:,.0f}" for name, (a, b) in self._levels().items()
        )
        return Result(
            f"{len(self.days)} days in {time.monotonic() - began:.0f} s, with {dict(counts)}; "
            f"{len(self.expected)} alerts; {self.looks.count('shown'):,} of {len(self.looks):,} pages "
            f"shown. Third to last quarter: {levels}.",
            self.misses,
        )

    def _live(self, reader: subprocess.Popen) -> None:
        later: dict[date, dict[str, str]] = defaultdict(dict)
        for day in self.days:
            plan, morning = self.plan[day], day + timedelta(1)
            right = farm.files_of(day, self.seed, day == self.days[0])
            files, then = dict(right), min(day + timedelta(self.rng.randint(1, 9)), self.days[-1])
            if "late" in plan:
                files, later[then] = {}, later[then] | right
            elif "corrected" in plan:
                files, later[then] = (
                    farm.files_of(day, self.seed, False, wrong=True),
                    later[then] | right,
                )
            if "broken" in plan:
                name = f"in/scada/{day}.csv"
                files[name], later[then][name] = "no table", right[name]
                self.expected.add(f"failed import: {name}")
            # The chat service is often down just then, and until the cause has ended.
            self.hook.is_down = "broken" in plan or (self.hook.is_down and self.rng.random() < 0.7)
            self._write(self.folder, files | later.pop(day, {}), day)
            self._night(morning, plan)
            self._catch_up(morning)
            self._sample(reader)
            if day.day == 1:
                print(f"{self.scratch.name} has reached {day}.", file=sys.stderr)
        self.hook.is_down = False
        self._catch_up(self.days[-1] + timedelta(2))
        self._until(lambda: self.expected <= self.hook.keys, "every alert came")
        if reader.poll() is not None:
            self.misses.append(f"The reader died: {self.looks[-5:]}")

    def _night(self, day: date, plan: set[str]) -> None:
        if "full disk" in plan:
            # No file of the scheduler can grow, or be made with anything in it.
            self._limit_files(0)
        if _changes_clock(day):
            self._through_the_change(day)
        self._set_clock(day, 5)
        if "kill" in plan:
            time.sleep(self.rng.uniform(0, 1.5))
            self._replace_scheduler()
        if "restart" in plan:
            time.sleep(self.rng.uniform(0, 1))
            self._restart_database()
        if "full disk" in plan:
            time.sleep(1.5)
            self._limit_files(resource.RLIM_INFINITY)

    def _replace_scheduler(self) -> None:
        """A new one runs every job at its start, and that must not fall into a later night."""
        self.scheduler.kill()
        self.scheduler.wait()
        earlier = len(self.log)
        self.scheduler = self._start("schedule", self.log)

        def has_begun() -> bool:
            lines = dropwhile(lambda line: "Started on" not in line, self.log[earlier:])
            return any(_CRON_JOB in line for line in lines)

        self._until(has_begun, "the new scheduler's first imports")

    def _through_the_change(self, day: date) -> None:
        """In steps of half an hour, since runs that a jump passes over become one."""
        before = sum(_CRON_JOB in line for line in self.log)
        for half in range(1, 11):
            self._set_clock(day, half / 2 + 0.02)
            self._until(lambda: self._has_run("import scada", 3700), "the hourly import")
            time.sleep(0.5)
        self._until(self._is_idle, "the night's jobs")
        if (count := sum(_CRON_JOB in line for line in self.log) - before) != 1:
            self.misses.append(f"The cron job ran {count} times in the night to {day}.")

    def _restart_database(self) -> None:
        """SQLite has no server. There another program holds its write lock for a while."""
        if self.cluster:
            self.cluster.restart(1)
            return
        with closing(sqlite3.connect(self.folder / "windledger.db", 60)) as other:
            other.execute("BEGIN IMMEDIATE")
            time.sleep(3)

    def _catch_up(self, day: date) -> None:
        """Move the clock on past any back-off, until the day's files are in and the results fresh."""
        self._set_clock(day, 6)
        for hour in range(8, 23, 2):
            if self._wait(self._is_current, _PATIENCE_S / 8 if hour > 8 else 10):
                return
            self._set_clock(day, hour)
        raise AssertionError(f"It did not catch up on {day}:\n" + "\n".join(self.log[-30:]))

    def _is_current(self) -> bool:
        status, jobs = self.project.status(), ("scada", "status", "maintenance", "costs")
        last = {run.job: run for run in status.jobs}
        since = max(
            source.last_import or datetime.fromtimestamp(0, UTC) for source in status.sources
        )
        return (
            all(
                self._has_run(job, 20 * 3600, status)
                for job in (*(f"import {n}" for n in jobs), "refresh")
            )
            and last["refresh"].status == "ok"
            and last["refresh"].finished >= since
            and status.recent_runs[0].status != "running"
        )

    def _has_run(self, job: str, within_s: float, status: Status | None = None) -> bool:
        runs = (run for run in (status or self.project.status()).jobs if run.job == job)
        return any(run.started.timestamp() > self._now() - within_s for run in runs)

    def _is_idle(self) -> bool:
        return self.project.status().recent_runs[0].status != "running"

    def _wait(self, condition, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            with suppress(StoreError):
                if condition():
                    return True
            time.sleep(0.4)
        return False

    def _until(self, condition, what: str) -> None:
        if not self._wait(condition, _PATIENCE_S / 4):
            self.misses.append(f"It was waited in vain for {what}.")

    def _sample(self, reader: subprocess.Popen) -> None:
        for role, child in (("scheduler", self.scheduler), ("reader", reader)):
            process = psutil.Process(child.pid)
            self.samples[f"memory of the {role} in MB"].append(process.memory_info().rss / 1e6)
            self.samples[f"open files of the {role}"].append(process.num_fds())

    def _levels(self) -> dict[str, tuple[float, float]]:
        """A short run has no quarters to compare."""
        quarter = len(self.days) // 4
        return {
            name: (median(own[-2 * quarter : -quarter]), median(own[-quarter:]))
            for name, own in self.samples.items()
            if quarter >= 15
        }

    def _check(self) -> None:
        clean = self.scratch / "clean"
        self._make(clean, None)
        for day in self.days:
            self._write(clean, farm.files_of(day, self.seed, day == self.days[0]), day)
        soaked, wanted = (
            json.loads(
                subprocess.check_output(self._command("describe", folder), cwd=ROOT),
                parse_float=_rounded,
            )
            for folder in (self.folder, clean)
        )
        self.misses += [
            f"{name} differs from a clean import's."
            for name in wanted
            if soaked[name] != wanted[name]
        ]
        self.misses += [f"The alert {key} was lost." for key in self.expected - self.hook.keys]
        self.misses += [
            f"A fault: {line}" for line in (*self.log, *self.looks) if "Traceback" in line
        ][:3]
        if self.scheduler.returncode or "shown" not in self.looks:
            self.misses.append("The scheduler did not stop cleanly, or no page was shown.")
        if "running" in set(self.project.export("runs")["status"]):
            self.misses.append("A killed run was left as running.")
        if not 0 < len(list((self.folder / "backups").iterdir())) <= 10:
            self.misses.append("The backups were not made, or not rotated.")
        for name, (before, after) in self._levels().items():
            if any(name.startswith(kind) and after > most * before for kind, most in LEVEL.items()):
                self.misses.append(f"The {name} rose from {before:,.0f} to {after:,.0f}.")

    def _make(self, folder: Path, url: str | None, more: str = "") -> None:
        text = farm.settings(
            self.days[0], self.days[-1], url, more and f'{more}[backup]\nevery = "1d"\n'
        )
        self._write(folder, {"turbines.csv": farm.TURBINES, "windledger.toml": text}, self.days[0])

    def _write(self, folder: Path, files: dict[str, str], day: date) -> None:
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (unfinished := self.scratch / "unfinished").write_text(text)
            os.utime(unfinished, (_instant(day, 0),) * 2)
            unfinished.replace(folder / name)

    def _set_clock(self, day: date, hours: float) -> None:
        self.ahead = _instant(day, hours) - time.time()
        (self.scratch / "clock.new").write_text(str(self.ahead))
        (self.scratch / "clock.new").replace(self.scratch / "clock")

    def _now(self) -> float:
        return time.time() + self.ahead

    def _limit_files(self, size: int) -> None:
        resource.prlimit(self.scheduler.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    def _command(self, role: str, folder: Path) -> list[object]:
        return [sys.executable, "-m", "benchmarks.soak.roles", role, self.scratch / "clock", folder]

    def _start(self, role: str, lines: list[str]) -> subprocess.Popen:
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        process = subprocess.Popen(self._command(role, self.folder), cwd=ROOT, **pipes)

        def collect() -> None:
            with process.stdout:
                for line in process.stdout:
                    lines.append(line.rstrip())
                    if "Traceback" in "".join(lines[-40:]):
                        print(line, end="", file=sys.stderr)

        threading.Thread(target=collect, daemon=True).start()
        return process


class _Hook(HTTPServer):
    """A webhook on loopback, which keeps the `keys` of the alerts that it has taken."""

    def __init__(self) -> None:
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if not (is_down := hook.is_down):
                    hook.keys |= {alert["key"] for alert in body["alerts"]}
                self.send_response(503 if is_down else 200)
                self.end_headers()

            def log_message(self, *_: object) -> None:
                pass

        super().__init__(("127.0.0.1", 0), Handler)
        self.keys, self.is_down = set(), False
        self.settings = f'[alerts]\nwebhook = "http://127.0.0.1:{self.server_port}/"\n'
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()


def _instant(day: date, hours: float) -> float:
    """So many real hours after the farm's midnight."""
    return (
        datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(farm.ZONE)).timestamp()
        + 3600 * hours
    )


def _changes_clock(day: date) -> bool:
    return _instant(day + timedelta(1), 0) - _instant(day, 0) != 86_400


def _rounded(text: str) -> float:
    """Sums in another order differ in their last digits."""
    return float(f"{float(text):.9g}")
