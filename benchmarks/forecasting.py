"""The time of the quick forecast for 100 turbines and ten years of synthetic orders.

python -m benchmarks.forecasting
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import forget_results, names, new_project
from windledger import open_project
from windledger.analytics.forecasting.frequent import fit_frequent
from windledger.analytics.forecasting.main_components import fit_parts

TURBINES, YEARS, COMPONENTS = 100, 10, 12
# Failures a turbine-year, and the usual cost of one.
CLASSES = {"minor": (5.0, 1500), "major": (0.6, 20_000), "replacement": (0.1, 250_000)}


def write_orders(folder: Path, turbines: int, rates_times: float = 1) -> Path:
    """A project with its orders, not yet imported."""
    rng, end = np.random.default_rng(1), pd.Timestamp.now("UTC").tz_localize(None).normalize()
    start, parts = end - pd.DateOffset(years=YEARS), []
    for name, (rate, cost) in CLASSES.items():
        count = int(rate * rates_times * turbines * YEARS)
        columns = {
            "time": pd.DatetimeIndex(start + (end - start) * rng.random(count)).floor("min"),
            "turbine": rng.choice(names(turbines), count),
            "component": [f"part {n}" for n in rng.integers(COMPONENTS, size=count)],
            "cost": (cost * rng.lognormal(0, 0.6, count)).round(),
        }
        parts.append(pd.DataFrame(columns).assign(repair_class=name))
    source = (
        '[[sources]]\nname = "orders"\nkind = "maintenance"\npath = "inbox/*"\ntimezone = "UTC"\n'
    )
    new_project(folder, turbines, f"{source}covers = [{start:%F}, {end:%F}]\n")
    pd.concat(parts).to_csv(folder / "inbox/orders.csv", index=False)
    return folder


def make(folder: Path) -> Path:
    """The project, imported."""
    write_orders(folder, TURBINES)
    with open_project(folder) as project:
        assert not project.import_files().failed
    return folder


def main() -> None:
    """Print the best of three, with the libraries loaded."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, times = make(Path(scratch, "farm")), {"nothing built": [], "the record built": []}
        for _ in range(3):
            forget_results(folder)
            for seconds in times.values():
                fit_parts.cache_clear()
                fit_frequent.cache_clear()
                began = time.perf_counter()
                with open_project(folder) as project:
                    project.forecast(store=False)
                seconds.append(time.perf_counter() - began)
    for name, seconds in times.items():
        print(f"Quick forecast, {name}: {min(seconds):.2f} s")


if __name__ == "__main__":
    main()
