"""Commands that keep running, and the one that says how they fare."""

import logging
import signal
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from windledger.cli.options import Folder, Json, opened
from windledger.cli.printing import print_json, say, table

Port = Annotated[
    int | None, Option(min=1, max=65535, help="By default 8501, or the next that is free.")
]


def run(
    once: Annotated[bool, Option("--once", help="Run every job once, and end.")] = False,
    project: Folder = None,
) -> None:
    """Import on schedule, and keep the analyses and forecast fresh.

    Example: windledger run --project /srv/my-farm
    """
    from windledger.services.scheduler import Scheduler

    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%F %T"))
    logging.getLogger("windledger").addHandler(handler)
    logging.getLogger("windledger").setLevel(logging.INFO)
    # Its warnings say only that a job was still busy when its next turn came.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    scheduler = Scheduler((project or Path()).resolve())
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: scheduler.stop.set())
    if not once:
        scheduler.run()
    elif not scheduler.run_once():
        raise Exit(1)


def status(project: Folder = None, json: Json = False) -> None:
    """Show what ran, what failed and how old the data is; exit 1 on trouble.

    Example: windledger status --json
    """
    with opened(project) as farm:
        found, zone = farm.status(), farm.settings.farm.zone
    if json:
        print_json(found)
    else:
        say(f"Store: {found.store}")
        say(f"Scheduler: {'running' if found.scheduler_running else 'not running'}")
        sources = {
            "name": "Source",
            "kind": "Kind",
            "files": "Files|,d",
            "failed_files": "Failed|,d",
            "rejected_rows": "Rejected rows|,d",
            "last_import": "Last import|time",
            "newest_record": "Newest record|time",
            "age_hours": "Age, h|,.1f",
            "stale": "Stale",
        }
        table("", found.sources, sources, zone)
        jobs = {"job": "Job", "started": "Last run|time", "status": "Status", "detail": "Detail"}
        table("", found.jobs, jobs, zone)
        say("\n" + ("\n".join(f"Problem: {p}" for p in found.problems) or "All is well."))
    if not found.ok:
        raise Exit(1)


def monitor(
    port: Port = None,
    browser: Annotated[bool, Option(help="Open a browser.")] = True,
    project: Folder = None,
) -> None:
    """Serve the monitor to this machine.

    Example: windledger monitor --port 8600
    """
    from windledger.cli.serving import serve_monitor

    with opened(project) as farm:
        folder = farm.folder
    serve_monitor(folder, port, browser)
