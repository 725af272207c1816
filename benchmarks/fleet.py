"""500 turbines x 2 years in one PostgreSQL database: python -m benchmarks.fleet

Five farms of 100. It starts its own cluster, without fsync, and needs 30 GB.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import psycopg

from benchmarks.common import command
from benchmarks.large_farm import new_farm, write_days, yesterday
from benchmarks.pages import page_times
from tests.cluster import Cluster, running_cluster

FARMS, TURBINES, MONTH_S = 5, 100, 30 * 86_400


def timed(work: Callable[[], object]) -> float:
    """Seconds."""
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def each(python: str, folders: list[Path], *arguments: str) -> str:
    """A command on one farm after the other."""
    runs = [command(*arguments, "--project", folder, python=python) for folder in folders]
    return f"{sum(seconds for seconds, _ in runs):.0f} s, {max(mb for _, mb in runs):.0f} MB"


def partitioning(url: str) -> None:
    """What an import does to the raw table, on it as it is and on a copy cut by farm and quarter."""
    with psycopg.connect(url, autocommit=True) as db:
        first, last = db.execute("SELECT min(time), max(time) + 600 FROM scada").fetchone()
        db.execute("CREATE TABLE cut (LIKE scada INCLUDING ALL) PARTITION BY RANGE (farm_id, time)")
        for farm in range(1, FARMS + 1):
            for start in range(first, last + 3 * MONTH_S, 3 * MONTH_S):
                bounds = f"FROM ({farm}, {start}) TO ({farm}, {start + 3 * MONTH_S})"
                db.execute(f"CREATE TABLE cut_{farm}_{start} PARTITION OF cut FOR VALUES {bounds}")
        db.execute("ALTER TABLE cut ADD FOREIGN KEY (farm_id) REFERENCES farms")
        db.execute("INSERT INTO cut SELECT * FROM scada")
        db.execute("ANALYZE")
        names = [c.name for c in db.execute("SELECT * FROM scada LIMIT 0").description]
        later = ", ".join("time + 86400" if name == "time" else name for name in names)
        own = f"WHERE farm_id = 3 AND {names[1]} = %s AND time >= %s"
        work = {
            "Read each turbine's last month": (f"SELECT * FROM {{0}} {own}", last - MONTH_S),
            "Add a day": (f"INSERT INTO {{0}} SELECT {later} FROM {{0}} {own}", last - 86_400),
        }
        for name, (sql, since) in work.items():
            for table in ("scada", "cut"):

                def run(sql: str = sql.format(table), since: int = since) -> None:
                    with db.transaction(force_rollback=True):
                        for turbine in range(1, TURBINES + 1):
                            db.execute(sql, (turbine, since))

                print(f"{name}, {table}: {min(timed(run) for _ in range(3)):.2f} s")


def daily_work(python: str, cluster: Cluster, scratch: Path) -> tuple[str, list[Path]]:
    """Load the farms and add a day. Gives the database's address and the farms' folders."""
    url = os.environ["WINDLEDGER_DATABASE_URL"] = cluster.new_database()
    folders = [new_farm(scratch / f"farm{n}", TURBINES, 2, n) for n in range(FARMS)]
    print("Load:", each(python, folders, "import"))
    database = url.rpartition("/")[2]
    [(rows, size)] = cluster.sql(
        "SELECT count(*), pg_database_size(current_database()) FROM scada", database
    )
    print(f"{rows:,} SCADA rows; the database takes {size / 1e9:.1f} GB")
    print("The first refresh:", each(python, folders, "run", "--once"))
    for number, folder in enumerate(folders):
        write_days(folder, TURBINES, yesterday(), 1, number)
    print("A new day, with its refresh:", each(python, folders, "run", "--once"))
    return url, folders


def main() -> None:
    """Print every figure."""
    with running_cluster() as cluster, tempfile.TemporaryDirectory() as scratch:
        url, folders = daily_work(sys.executable, cluster, Path(scratch))
        page_times(*folders)
        partitioning(url)


if __name__ == "__main__":
    main()
