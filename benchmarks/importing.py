"""Import speed and memory: python -m benchmarks.importing"""

import shutil
import tempfile
import time
from pathlib import Path
from statistics import median

from benchmarks.common import SIGNALS, command, measured, new_project, write_scada
from windledger import open_project

PANDAS = """
import sqlite3, sys, pandas, sqlalchemy
frame = pandas.read_csv(sys.argv[1], parse_dates=["time"])
target = sqlalchemy.create_engine("sqlite:///" + sys.argv[2])
if sys.argv[3] == "sqlite3":
    target = sqlite3.connect(sys.argv[2])
frame.to_sql("scada", target, index=False, if_exists="replace")
"""


def against_pandas(scratch: Path) -> None:
    """1 M and 10 M rows of 14 columns, each from one file."""
    folder = new_project(scratch / "million", 20)
    write_scada(folder / "inbox/a.csv", 20, 50_000)
    ours, peers = [], {"SQLAlchemy": [], "sqlite3": []}
    for _ in range(3):
        for store in (*folder.glob("windledger.db*"), *scratch.glob("peer.db")):
            store.unlink()
        ours.append(command("import", "--project", folder))
        for way, times in peers.items():
            times.append(
                measured("-c", PANDAS, folder / "inbox/a.csv", scratch / "peer.db", way)[0]
            )
    seconds, megabytes = sorted(ours)[1]
    print(f"1 M rows: {seconds:.1f} s, {megabytes:.0f} MB")
    for way, times in peers.items():
        print(f"  pandas through {way}: {median(times):.1f} s, {median(times) / seconds:.1f}x ours")
    folder = new_project(scratch / "ten", 20)
    write_scada(folder / "inbox/a.csv", 20, 500_000)
    longer, megabytes = command("import", "--project", folder)
    print(f"10 M rows: {longer:.1f} s, {longer / seconds:.1f}x the time of 1 M, {megabytes:.0f} MB")
    shutil.rmtree(folder)


def unchanged_files(scratch: Path) -> None:
    """A run that finds nothing new."""
    folder = new_project(scratch / "many", 1)
    for number in range(5000):
        write_scada(folder / f"inbox/{number}.csv", 1, 3, number * 144 * 4, SIGNALS[:2])
    first = command("import", "--project", folder)[0]
    again = median(command("import", "--project", folder)[0] for _ in range(3))
    print(f"5,000 files: {first:.0f} s at first, {again:.2f} s when unchanged")


def one_new_day(scratch: Path) -> None:
    """A day of 10 turbines, on stores of two ages."""
    for years in (1, 10):
        folder, steps = new_project(scratch / f"years{years}", 10), years * 365 * 144
        write_scada(folder / "inbox/past.csv", 10, steps)
        times = []
        with open_project(folder) as project:
            project.import_files()
            for day in range(7):
                write_scada(folder / f"inbox/{day}.csv", 10, 144, steps + day * 144)
                began = time.perf_counter()
                project.import_files()
                times.append(time.perf_counter() - began)
        print(f"One new day on a {years}-year store: {median(times):.2f} s")
        shutil.rmtree(folder)


if __name__ == "__main__":
    for benchmark in (against_pandas, unchanged_files, one_new_day):
        with tempfile.TemporaryDirectory() as name:
            benchmark(Path(name))
