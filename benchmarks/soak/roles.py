"""The processes of a soak: python -m benchmarks.soak.roles ROLE CLOCK FOLDER

Each lives by the clock in the file CLOCK, which holds how far that is ahead of the real one.
"""

import json
import sys
import threading
import time
import traceback
from datetime import UTC, datetime
from pathlib import Path

import time_machine

TABLES = ("scada", "status", "maintenance", "costs")


def follow(clock: Path) -> None:
    def now(ahead: str) -> datetime:
        return datetime.fromtimestamp(time_machine.escape_hatch.time.time() + float(ahead), UTC)

    def watch(ahead: str) -> None:
        while True:
            time.sleep(0.05)
            if (new := clock.read_text()) != ahead:
                traveller.move_to(now(ahead := new))

    ahead = clock.read_text()
    start = datetime.fromtimestamp(time.time() + float(ahead), UTC)
    traveller = time_machine.travel(start).start()
    threading.Thread(target=watch, args=[ahead], daemon=True).start()


def schedule(folder: Path) -> None:
    """`windledger run`, which only looks at its clock more often."""
    from windledger.cli.running import run
    from windledger.operations import scheduler

    scheduler._TICK_S = 0.1
    run(project=folder)


def read(folder: Path) -> None:
    """What a monitor does for an open tab, without Streamlit. It prints a line for each look."""
    from windledger import open_project
    from windledger.api.last_results import LastResults
    from windledger.errors import WindledgerError
    from windledger.pages import availability, budget, figures, overview
    from windledger.pages.selection import select

    results = LastResults(open_project(folder))
    pages = (
        overview.now,
        lambda view: figures.period_figures(view.during("7-days")),
        availability.availability,
        budget.budget_years,
    )
    while True:
        for page in pages:
            try:
                page(select(results.shown().farm))
                print("shown", flush=True)
            except WindledgerError as error:
                print("said", type(error).__name__, flush=True)
            except Exception:  # noqa: BLE001  # the soak counts it as a miss, and reads on
                traceback.print_exc()
            time.sleep(3)


def describe(folder: Path) -> None:
    """Print the record and the figures, after an import."""
    from windledger import open_project
    from windledger.services.project.frames import as_csv
    from windledger.services.project.plain_data import plain

    with open_project(folder) as project:
        if "clean" in folder.name:
            project.import_files()
        found = {table: as_csv(project.export(table)) for table in TABLES}
        availability, forecast = project.availability(), project.forecast(store=False)
        figures = {
            "availability": [availability.farm, availability.months, availability.pareto],
            "stops": project.stops(),
            "production": project.production().months,
            "failures": project.failures().components,
            "ledger": project.costs().years,
            "forecast": [forecast.horizons, forecast.budget_years],
        }
    print(json.dumps(found | plain(figures)))


if __name__ == "__main__":
    follow(Path(sys.argv[2]))
    {"schedule": schedule, "read": read, "describe": describe}[sys.argv[1]](Path(sys.argv[3]))
