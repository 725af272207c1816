"""The calculator's speed: python -m benchmarks.calculator [PYTHON]

PYTHON is that of an environment with WOMBAT, which is then timed on its own version of the case.
"""

import os
import subprocess
import sys
import time

from benchmarks.common import DATA, command
from benchmarks.reference_case import CASE
from windledger.services.forecast.simulation import load_case
from windledger.services.project.executors import Threads

WOMBAT = """
import pathlib, shutil, tempfile, time
from wombat import Simulation
from wombat.core.library import DINWOODIE
with tempfile.TemporaryDirectory() as scratch:
    library = shutil.copytree(DINWOODIE, pathlib.Path(scratch, "library"))
    simulation = Simulation(library, "base.yaml", random_seed=1)
    began = time.perf_counter()
    simulation.run(until=2 * 8760, create_metrics=False, save_metrics_inputs=False)
    print((time.perf_counter() - began) / 2)
"""
TENFOLD = {"farm.turbines": 800, "technicians.count": 200}
TENFOLD |= {"vessels.CTV.count": 30, "vessels.FSV.count": 10, "vessels.HLV.count": 10}


def seconds_a_year(changes: dict[str, int], replications: int) -> float:
    """On one core, with the setting up and the summing up; the best of three."""
    case = load_case(CASE, changes | {"forecast.years": [5], "forecast.replications": replications})
    times = []
    for _ in range(3):
        began = time.perf_counter()
        case.forecast(executor=Threads(1))
        times.append(time.perf_counter() - began)
    return min(times) / replications / 5


def main() -> None:
    """Print every figure."""
    os.environ["WINDLEDGER_TEST_DATA"] = str(DATA)
    ours = seconds_a_year({}, 200)
    print(f"One core: {ours * 1000:.2f} ms a farm-year")
    for python in sys.argv[1:]:
        peer = float(subprocess.check_output([python, "-c", WOMBAT]).split()[-1])
        print(f"WOMBAT: {peer:.1f} s a farm-year, {peer / ours:,.0f}x ours")
    print(
        f"Ten times the turbines and resources: {seconds_a_year(TENFOLD, 60) / ours:.1f}x the time"
    )
    seconds, megabytes = command("simulate", CASE, "--years", 5, "--replications", 1000)
    print(f"1,000 five-year replications, as a command: {seconds:.1f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
