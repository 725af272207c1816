"""Commands that keep running, and the one that says how they fare."""

import logging
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from windledger.cli.options import Folder, Json, opened
from windledger.cli.printing import print_json, say
from windledger.cli.serving import LOOPBACK, serve_monitor
from windledger.cli.tables import show
from windledger.errors import SettingsError, Stopping

if TYPE_CHECKING:
    from windledger.services.project.questions import Question

Port = Annotated[
    int | None, Option(min=1, max=65535, help="By default 8501, or the next that is free.")
]


def run(
    once: Annotated[bool, Option("--once", help="Run every job once, and end.")] = False,
    project: Folder = None,
) -> None:
    """Import on schedule, and keep the results fresh.

    Example: windledger run --project /srv/my-farm
    """
    from windledger.operations.scheduler import Scheduler

    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%F %T"))
    logging.getLogger("windledger").addHandler(handler)
    logging.getLogger("windledger").setLevel(logging.INFO)
    # Its warnings say only that a job was still busy when its next turn came.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    scheduler = Scheduler((project or Path()).resolve())
    # Windows sends no SIGTERM. Ctrl+Break, and a service wrapper, send SIGBREAK there.
    for number in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGTERM)):
        signal.signal(number, lambda *_: scheduler.stop.set())
    try:
        if not once:
            scheduler.run()
        elif not scheduler.run_once():
            raise Exit(1)
    except Stopping as stopping:
        logging.getLogger("windledger").info("%s", stopping)


def send_test_alert(project: Folder = None, json: Json = False) -> None:
    """Send a test alert by each channel.

    Example: windledger test-alert
    """
    from windledger.config.settings import load_settings
    from windledger.operations.alerts import send_test

    results = send_test(load_settings(project or Path()))
    if json:
        print_json(
            {
                "channels": [
                    {"channel": n, "ok": ok, "text": text} for n, (ok, text) in results.items()
                ]
            }
        )
    else:
        say("\n".join(f"{name}: {text}" for name, (_, text) in results.items()))
    if not all(ok for ok, _ in results.values()):
        raise Exit(1)


def doctor(project: Folder = None, json: Json = False) -> None:
    """Check the installation and the project.

    It prints nothing secret, and exits with 1 where there is a problem.

    Example: windledger doctor
    """
    from windledger.operations.doctor import examine_project

    found = examine_project((project or Path()).resolve())
    is_ok = all(one.state != "problem" for one in found)
    if json:
        print_json({"ok": is_ok, "findings": found})
    else:
        say("\n".join(f"{one.state:<8} {one.subject}: {one.text}" for one in found))
    if not is_ok:
        raise Exit(1)


def asked(question: "Question") -> str:
    """An open question, with the command that answers it."""
    command = f"windledger answer {question.id} {'|'.join(question.answers)}"
    return f"Question: {question.text}\n  Answer with: {command}"


def status(project: Folder = None, json: Json = False) -> None:
    """Show what ran, what failed and how old the data is.

    It exits with 1 where there is trouble, or an open question.

    Example: windledger status --json
    """
    with opened(project) as farm:
        found, zone = farm.status(), farm.settings.farm.zone
    if json:
        print_json(found)
    else:
        from windledger.pages.data_tables import runs_table, sources_table

        say(f"Store: {found.store}")
        say(f"Scheduler: {'running' if found.scheduler_running else 'not running'}")
        show(sources_table(found.sources), runs_table(found.jobs), zone=zone)
        lines = [f"Problem: {problem}" for problem in found.problems] + [
            *map(asked, found.questions)
        ]
        say("\n" + ("\n".join(lines) or "All is well."))
    if not found.ok:
        raise Exit(1)


def monitor(
    farms: Annotated[list[Path] | None, Argument(help="Several projects, as a fleet.")] = None,
    port: Port = None,
    address: Annotated[str, Option(help="Any other needs sign-in or --behind-proxy.")] = LOOPBACK,
    sign_in: Annotated[
        Path | None, Option(metavar="FILE", help="A secrets file with OIDC settings in [auth].")
    ] = None,
    behind_proxy: Annotated[
        bool, Option("--behind-proxy", help="State that a proxy lets only trusted people in.")
    ] = False,
    browser: Annotated[bool, Option(help="Open a browser.")] = True,
    project: Folder = None,
) -> None:
    """Serve the monitor, by default to this machine only.

    In a new folder it sets a farm up.

    Example: windledger monitor --port 8600
    """
    from windledger.config.settings import SETTINGS_FILE

    folders, named = [], farms or [project or Path()]
    if (
        len(named) == 1
        and named[0].is_dir()
        and not (sign_in or (named[0] / SETTINGS_FILE).exists())
    ):
        folders, named = [named[0].resolve()], []
    for folder in named:
        with opened(folder) as farm:
            folders.append(farm.folder)
            rights = farm.settings.monitor
        if sign_in and not (rights.viewers or rights.editors):
            raise SettingsError(
                f"Nobody could see {folder}. List its [monitor] viewers or editors."
            )
    serve_monitor(folders, address, port, sign_in, behind_proxy, browser)
