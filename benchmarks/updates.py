"""How soon the pages are current: python -m benchmarks.updates FOLDER [YEARS] [TURBINES]

The synthetic farm in FOLDER is made and built if it is not there. Each change is then imported and
built in one process that has its libraries loaded, as in the scheduler. The forecast's job is left out.
"""

import resource
import sys
import time
from multiprocessing import get_context
from pathlib import Path

from benchmarks import large_farm
from benchmarks.large_farm import DAY_S
from windledger import open_project
from windledger.operations.refresh import refresh
from windledger.services.signals.production import measured_period


def timed(what: str, project: object) -> None:
    """Import, and build the record's results."""
    began, used = time.perf_counter(), time.process_time()
    project.import_files()
    imported = time.perf_counter() - began
    refresh(project.farm)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{what}: {time.perf_counter() - began:.1f} s, of which {imported:.1f} s to import; "
        f"{time.process_time() - used:.1f} s of processor; {megabytes:.0f} MB so far",
        flush=True,
    )


def first(folder: Path, years: int, turbines: int) -> None:
    """Its record ends ten days ago, which leaves room for later runs."""
    if not folder.exists():
        large_farm.new_farm(folder, turbines, years, end=large_farm.yesterday() - 9 * DAY_S)
    with open_project(folder) as project:
        timed("The first import and build", project)


def main(folder: Path, years: int = 10, turbines: int = 100) -> None:
    """The first build has a process of its own, so that its memory is told apart."""
    child = get_context("spawn").Process(target=first, args=(folder, years, turbines))
    child.start()
    child.join()
    with open_project(folder) as project:
        day = -(-measured_period(project.farm)[1] // DAY_S) * DAY_S
        large_farm.write_days(folder, turbines, day, 1, 0)
        timed("A new day, with the program's loading", project)
        large_farm.write_days(folder, turbines, day + DAY_S, 1, 0)
        timed("A new day", project)
        for step in range(2):
            large_farm.write_ten_minutes(folder, turbines, day + 2 * DAY_S + 600 * step)
            timed("Ten minutes of data", project)
        large_farm.write_order(folder, day)
        timed("One work order", project)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
