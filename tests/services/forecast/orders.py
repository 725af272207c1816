"""Small synthetic logs of work orders that end today."""

import numpy as np
import pandas as pd

from tests.support import LOGBOOK

TODAY = pd.Timestamp.now("UTC").tz_localize(None).normalize()
TURBINES = [f"T{n:02}" for n in range(1, 21)]
# Jobs a year on the whole farm, their cost and their hours.
CLASSES = {"minor": (60, 1000, 4), "major": (10, 10_000, 12), "replacement": (2, 200_000, 60)}


def even_orders(years=6, end=TODAY):
    """The same number in every year, on turbines and components in turn. A year costs 560,000."""
    parts = []
    for name, (yearly, cost, hours) in CLASSES.items():
        n = np.arange(yearly * years)
        columns = {
            "time": (end - pd.to_timedelta((n + 0.5) / yearly * 365.25, "D")).floor("min"),
            "turbine": np.take(TURBINES, n * 7, mode="wrap"),
            "component": np.take(["gearbox", "generator", "pitch"], n, mode="wrap"),
            "cost": cost * np.where(n % 2, 0.75, 1.25),
        }
        parts.append(pd.DataFrame(columns).assign(repair_class=name, hours=hours, crew=2))
    orders = pd.concat(parts).sort_values("time", ignore_index=True)
    return orders.assign(work_order=[f"WO{n}" for n in orders.index])


def with_orders(farm, orders, settings="", years=6, end=TODAY, open_ended=False, age=6):
    """The project, imported."""
    born = TODAY - pd.DateOffset(years=age)
    farm.write("turbines.csv", "id,commissioned\n" + "".join(f"{t},{born:%F}\n" for t in TURBINES))
    covers = f"{end - pd.DateOffset(years=years):%F}" + ("" if open_ended else f", {end:%F}")
    farm.settings(LOGBOOK.replace("2020-01-01, 2024-01-01", covers) + settings)
    return farm.load({"in/reports/a.csv": orders.to_csv(index=False)})


def mean_cost(project, years=1, **options):
    return project.forecast([years], store=False, **options).horizons[0].cost.mean
