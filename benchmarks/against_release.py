"""This code beside an earlier release: python -m benchmarks.against_release PYTHON [WORK...]

PYTHON is that of an environment with the release. WORK is `new_day`, `long_journal`, `availability`,
`orders`, `importing` or `demo`; by default it is all of them. `new_day` needs 10 GB of disk.
"""

import os
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from unittest.mock import patch

from benchmarks.common import command, new_project, write_scada
from benchmarks.forecasting import CLASSES, write_orders
from benchmarks.large_farm import (
    DAY_S,
    lengthen_journal,
    new_farm,
    write_days,
    write_order,
    write_ten_minutes,
    yesterday,
)

RECORD_YEARS, NEW_DAYS = (1, 10), 3
Run = Callable[..., tuple[float, float]]
Figures = dict[str, tuple[float, float]]


def new_day(run: Run, scratch: Path) -> Figures:
    """Changes of several sizes, on 100 turbines with records of two lengths.

    The two farms take turns, so that both meet the machine at the same speed.
    """
    days = [yesterday() - back * DAY_S for back in reversed(range(NEW_DAYS))]
    folders = {n: new_farm(scratch / f"years{n}", 100, n, end=days[0]) for n in RECORD_YEARS}
    runs = defaultdict(list)

    def on_both(work: str, *arguments: str) -> None:
        for years, folder in folders.items():
            runs[f"{work} on {years} y"].append(run(*arguments, "--project", folder))

    def after(change: str, write: Callable[[Path, int], None]) -> None:
        for years, folder in folders.items():
            write(folder, years)
        on_both(change, "run", "--once")

    on_both("Import", "import")
    on_both("First refresh", "run", "--once")
    for day in days:
        after("A new day", lambda folder, _, day=day: write_days(folder, 100, day, 1, 0))
    on_both("Nothing new", "run", "--once")
    after("Ten minutes", lambda folder, _: write_ten_minutes(folder, 100, days[-1] + DAY_S))
    after("One work order", lambda folder, _: write_order(folder, days[-1]))
    after(
        "Ten minutes in the record's middle",
        lambda folder, years: write_ten_minutes(folder, 100, days[0] - years * 183 * DAY_S),
    )
    return {
        work: (median(seconds for seconds, _ in own), max(megabytes for _, megabytes in own))
        for work, own in runs.items()
    }


def long_journal(run: Run, scratch: Path) -> Figures:
    """The new day on one year that came day by day, in 46,000 imports."""
    day = yesterday() - DAY_S
    folder = new_farm(scratch / "daily", 100, 1, end=day)
    run("import", "--project", folder)
    write_days(folder, 100, day, 1, 0)
    run("import", "--project", folder)
    lengthen_journal(folder, day, 364)
    run("run", "--once", "--project", folder)
    write_days(folder, 100, yesterday(), 1, 0)
    return {"A new day after 46,000 imports": run("run", "--once", "--project", folder)}


def availability(run: Run, scratch: Path) -> Figures:
    """100 turbines x 10 years of events, with nothing kept."""
    folder = new_farm(scratch / "events", 100, 10, with_scada=False)
    run("import", "--project", folder)
    return {"Availability of 2 M events": run("availability", "--project", folder)}


def orders(run: Run, scratch: Path) -> Figures:
    """Failure rates of 1,000 turbines, with ten orders a year for ten years."""
    folder = write_orders(scratch / "orders", 1000, 10 / sum(rate for rate, _ in CLASSES.values()))
    run("import", "--project", folder)
    before = sum(os.times()[2:4])
    seconds, megabytes = run("failures", "--project", folder)
    return {
        "Failures of 100,000 orders": (seconds, megabytes),
        "The same in processor time": (sum(os.times()[2:4]) - before, megabytes),
    }


def importing(run: Run, scratch: Path) -> Figures:
    """One file into a new store."""
    folder = new_project(scratch / "million", 20)
    write_scada(folder / "inbox/a.csv", 20, 50_000)
    return {"Import of 1 M SCADA rows": run("import", "--project", folder)}


def demo(run: Run, scratch: Path) -> Figures:
    """With no compiled code kept, as after a new installation."""
    with patch.dict(os.environ, NUMBA_CACHE_DIR=str(scratch / "compiled")):
        return {"The demo": run("demo", "--no-monitor", scratch / "demo")}


WORK = {
    work.__name__: work for work in (new_day, long_journal, availability, orders, importing, demo)
}


def figures_of(work: Callable[[Run, Path], Figures], python: str) -> Figures:
    """In a folder of its own."""
    with tempfile.TemporaryDirectory() as scratch:
        return work(partial(command, python=python), Path(scratch))


def main(release: str, *names: str) -> None:
    """Print both programs' figures for each piece of work."""
    for name in names or WORK:
        before, now = (figures_of(WORK[name], python) for python in (release, sys.executable))
        for work, (seconds, megabytes) in now.items():
            was, was_megabytes = before[work]
            print(
                f"{work}: {seconds:.1f} s, {megabytes:.0f} MB; the release {was:.1f} s, "
                f"{was_megabytes:.0f} MB; {seconds / was:.2f}x its time",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
