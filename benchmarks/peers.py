"""Wakes beside PyWake, and rainflow beside the rainflow package: python -m benchmarks.peers PYTHON

PYTHON is that of an environment with py_wake and rainflow.
"""

import subprocess
import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.common import DATA
from windledger import aep
from windledger.analytics.loads import count_cycles, equivalent_load

PYWAKE = """
import timeit
from py_wake.deficit_models.utils import ct2a_mom1d
from py_wake.examples.data.hornsrev1 import V80, Hornsrev1Site, wt_x, wt_y
from py_wake.literature.noj import Jensen_1983
model = Jensen_1983(Hornsrev1Site(), V80(), k=0.04, ct2a=ct2a_mom1d)
run = lambda: float(model(wt_x, wt_y).aep().sum())
print(run(), min(timeit.repeat(run, number=1, repeat=25)))
"""
RAINFLOW = """
import sys, time, numpy, rainflow
series = numpy.load(sys.argv[1]).tolist()
began = time.perf_counter()
cycles = rainflow.count_cycles(series)
seconds = time.perf_counter() - began
print(sum(n for _, n in cycles), (sum(n * r**4 for r, n in cycles) / 1e6) ** 0.25, seconds)
"""


def peer(python: str, code: str, *arguments: object) -> list[float]:
    """The numbers that a script prints in the peers' environment."""
    return [
        float(word)
        for word in subprocess.check_output([python, "-c", code, *map(str, arguments)]).split()
    ]


def wakes(python: str) -> None:
    """Horns Rev 1. Ours includes reading the files, and added turbulence."""
    files = [DATA / f"horns_rev_1/{name}.csv" for name in ("layout", "curve", "wind")]
    found = aep(*files, 80)
    ours = min(timeit.repeat(lambda: aep(*files, 80), number=1, repeat=25))
    net, seconds = peer(python, PYWAKE)
    theirs = pd.read_csv(DATA / "horns_rev_1/pywake_per_turbine.csv")["net_aep_gwh"]
    worst = (found.turbines["net_gwh"] * 8760 / 8766 / theirs - 1).abs().max()
    print(
        f"Net {found.net_gwh * 8760 / 8766:.3f} GWh in 8,760 h; PyWake {net:.3f}; worst turbine "
        f"off by {worst:.1e}"
    )
    print(f"Wakes: {ours:.3f} s; PyWake {seconds:.3f} s, {seconds / ours:.1f}x ours")


def rainflow(python: str) -> None:
    """10 M seeded samples."""
    series = lfilter([1], [1, -0.9], np.random.default_rng(1).standard_normal(10_000_000))
    ours = min(timeit.repeat(lambda: count_cycles(series), number=1, repeat=5))
    with tempfile.TemporaryDirectory() as scratch:
        np.save(path := Path(scratch, "series.npy"), series)
        cycles, load, seconds = peer(python, RAINFLOW, path)
    print(f"Cycles: {count_cycles(series).counts.sum():,}; the package {cycles:,}")
    print(f"Equivalent load off by {equivalent_load(series, 4, 1e6) / load - 1:.1e}")
    print(f"Rainflow: {ours:.3f} s; the package {seconds:.1f} s, {seconds / ours:.0f}x ours")


if __name__ == "__main__":
    wakes(sys.argv[1])
    rainflow(sys.argv[1])
