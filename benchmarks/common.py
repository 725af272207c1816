"""What the benchmarks share: timing a fresh process, and synthetic SCADA exports."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from windledger.config.quantities import SCADA_SIGNALS

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("WINDLEDGER_TEST_DATA") or ROOT / "../shared/data").resolve()
START = 1_420_070_400  # 2015-01-01
SIGNALS = list(SCADA_SIGNALS)[:12]
SCADA_SOURCE = """
[[sources]]
name = "scada"
kind = "scada"
path = "inbox/*"
timezone = "UTC"
stamp = "start"
stale_after = "never"
"""
_MEASURE = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
errors = child.stderr.read().decode()
_, status, usage = os.wait4(child.pid, 0)
print(usage.ru_maxrss / 1024)
sys.exit(errors if status else 0)
"""


def measured(*arguments: object, python: str = sys.executable) -> tuple[float, float]:
    """Seconds and peak megabytes of `python ARGUMENTS`.

    A small process starts it, since a child's peak begins at its parent's.
    """
    began = time.perf_counter()
    command = [sys.executable, "-S", "-c", _MEASURE, python, *map(str, arguments)]
    megabytes = float(subprocess.check_output(command))
    return time.perf_counter() - began, megabytes


def command(*arguments: object, python: str = sys.executable) -> tuple[float, float]:
    """Seconds and peak megabytes of a Windledger command, start-up included.

    `-I` keeps this checkout and PYTHONPATH off the path, so that `python` runs the version that it
    has installed.
    """
    return measured("-I", "-m", "windledger", *arguments, python=python)


def names(turbines: int) -> list[str]:
    """Turbine ids."""
    return [f"T{number:03}" for number in range(turbines)]


def new_project(folder: Path, turbines: int, settings: str = SCADA_SOURCE) -> Path:
    """A project with an empty inbox, its turbines on a grid."""
    (folder / "inbox").mkdir(parents=True)
    rows = (
        f"{name},2000,80,80,{i % 10 * 560},{i // 10 * 660}\n"
        for i, name in enumerate(names(turbines))
    )
    (folder / "turbines.csv").write_text("id,rated_kw,rotor_m,hub_m,x_m,y_m\n" + "".join(rows))
    farm = '[farm]\nname = "Synthetic"\nsynthetic = true\nturbines = "turbines.csv"\n'
    (folder / "windledger.toml").write_text(farm + settings)
    return folder


def write_scada(
    path: Path, turbines: int, steps: int, first: int = 0, signals: list[str] = SIGNALS
) -> None:
    """Ten-minute rows in order of time, as exports have them."""
    rng = np.random.default_rng(first)
    with path.open("wb") as file:
        for start in range(first, first + steps, 5000):
            slots = np.arange(start, min(start + 5000, first + steps))
            rows = len(slots) * turbines
            wind = np.repeat(9 * rng.weibull(2.2, len(slots)), turbines) * rng.normal(1, 0.03, rows)
            columns = {name: rng.uniform(0, 40, rows).round(2) for name in signals}
            columns["power_kw"] = (2000 * ((wind - 3) / 9).clip(0, 1) ** 2).round(2)
            columns["wind_speed_ms"] = wind.round(2)
            keys = {
                "time": pa.array(np.repeat(START + 600 * slots, turbines), pa.timestamp("s")),
                "turbine": np.tile(names(turbines), len(slots)),
            }
            options = pyarrow.csv.WriteOptions(include_header=start == first, quoting_style="none")
            pyarrow.csv.write_csv(pa.table(keys | columns), file, options)


def forget_results(folder: Path) -> None:
    """Have a project's results built from nothing."""
    from windledger import open_project
    from windledger.db import derived

    with open_project(folder) as project, project.farm.store.write() as tx:
        derived.empty(tx.connection, tx.farm_id)
