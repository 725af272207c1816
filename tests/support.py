"""Building small projects, and running the command line on them."""

import io
import json
import os
import random
import socket
import subprocess
import sys
import time
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from textwrap import dedent
from unittest.mock import patch

import pandas as pd
import pytest

from windledger import open_project
from windledger.cli import main

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "windledger"]

SCADA = """
[[sources]]
name = "scada"
kind = "scada"
path = "in/scada/*"
timezone = "UTC"
stamp = "start"
"""
LOGBOOK = """
[[sources]]
name = "logbook"
kind = "maintenance"
path = "in/reports/*"
timezone = "UTC"
covers = [2020-01-01, 2024-01-01]
"""
INSPECTIONS = (
    LOGBOOK.partition("covers")[0]
    .replace("logbook", "oil")
    .replace("maintenance", "inspections")
    .replace("reports", "oil")
)
ALARMS = """
[[sources]]
name = "alarms"
kind = "status"
path = "in/status/*"
timezone = "UTC"
covers = [2020-01-01, 2024-01-01]
"""
LEDGER = """
[[sources]]
name = "ledger"
kind = "costs"
path = "in/costs/*"
"""
METER = LEDGER.replace("ledger", "meter").replace("costs", "meter")
PRICES = METER.replace("meter", "prices")
MAST = """
[[sources]]
name = "mast"
kind = "met"
path = "in/met/*"
"""


def lacking(what):
    if os.environ.get("WINDLEDGER_REQUIRE_ALL"):
        pytest.fail(f"{what} is needed")
    pytest.skip(f"{what} is not here")


class Farm:
    """A project in a scratch folder."""

    def __init__(self, folder, url=None):
        self.folder, self.url, self._project = folder, url, None
        folder.mkdir(parents=True, exist_ok=True)
        self.write("turbines.csv", "id,rated_kw,aliases\nT01,2000,WTG 1\nT02,2000,\n")
        self.settings("")

    def settings(self, text, farm=""):
        head = f'database_url = "{self.url}"\n' if self.url else ""
        head += f'[farm]\nname = "{self.folder.name}"\nturbines = "turbines.csv"\n{farm}\n'
        self.write("windledger.toml", head + dedent(text))
        return self

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    @property
    def project(self):
        self._project = self._project or open_project(self.folder)
        return self._project

    def take(self, name, content):
        """Write a file, import, and give that file's result."""
        self.write(name, content)
        return next(f for f in self.project.import_files().files if f.path == name)

    def load(self, files):
        """Write files and import them, all of which must go in whole."""
        for name, content in files.items():
            self.write(name, content)
        report = self.project.import_files()
        assert not (
            troubles := [(f.error, f.rejected) for f in report.files if f.error or f.rejected]
        ), troubles
        return self.project

    def column(self, name="power_kw", table="scada"):
        return self.project.export(table)[name].tolist()

    def times(self, table="scada", name="time"):
        return self.project.export(table)[name].dt.strftime("%m-%d %H:%M").tolist()

    def run(self, *arguments, status=0, **options):
        with chdir(self.folder):
            return (run if options else call)(*arguments, status=status, **options)

    def json(self, *arguments, status=0):
        return json.loads(self.run(*arguments, "--json", status=status).stdout)

    def start(self, *arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen([*COMMAND, *arguments], cwd=self.folder, **pipes | options)

    def close(self):
        if self._project:
            self._project.close()
            self._project = None


def run(*arguments, status=0, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def call(*arguments, status=0):
    """Like `run`, but in this process, which saves loading the libraries again."""
    if arguments[0] == "run":  # it takes over signals and logging
        return run(*arguments, status=status)
    out, err, code = io.StringIO(), io.StringIO(), 0
    line = patch.object(sys, "argv", ["windledger", *map(str, arguments)])
    with line, redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as exit_:
            code = exit_.code
    assert code == status, out.getvalue() + err.getvalue()
    return subprocess.CompletedProcess(arguments, code, out.getvalue(), err.getvalue())


def scada_text(powers, start="2020-01-01", turbine="T01", step="10min", **more):
    times = pd.date_range(start, periods=len(powers), freq=step)
    return pd.DataFrame({"time": times, "turbine": turbine, "power_kw": powers, **more}).to_csv(
        index=False
    )


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.05)
    return result


def free_port():
    """A port that stays free until its server starts.

    It lies below those that the system hands out, and no other test process draws from the same ones.
    """
    own = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    ports = range(20_000 + own, 32_768, int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1")))
    for port in random.SystemRandom().sample(ports, 50):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    pytest.fail("no port is free")


def answers(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
