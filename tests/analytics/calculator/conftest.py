from itertools import count
from textwrap import dedent

import pandas as pd
import pytest

from windledger.services.forecast.simulation import load_case

# Thursday 1 January 2026, hour 0. The boat sails at 07:00 and is back by 19:00: 10 h on site.
BASE = """
farm = { turbines = 3, start = 2026-01-01, mean_power_kw = 1000 }
forecast = { years = [1], replications = 1 }
economics.price_per_mwh = 50
technicians = { count = 4, hourly_rate = 100, shortest_visit_hours = 1, finish_begun = false }
failures.fix = { rate = 0, hours = 4, crew = 2, vessel = "boat", parts_cost = 500 }
[vessels.boat]
hire = "day"
day_rate = 2000
travel_hours = 1
# An ideal day is the easiest to work by hand.
boarding_hours = 0
transfer_hours = 0
sails = "any_time"
calm_for = "shortest_visit"
"""


@pytest.fixture
def case(tmp_path):
    """The base scenario with `broken` turbines at hour 0, changes by key, and waves by hour."""
    numbers = count()

    def make(changes=None, broken=(), waves=None):
        path = tmp_path / f"{next(numbers)}.toml"
        path.write_text(dedent(BASE))
        opened = [{"failure": "fix", "turbine": w} if isinstance(w, str) else w for w in broken]
        changes = {"open_work": opened} | (changes or {})
        if waves:
            # Each day of the record is alike, so that any draw from it is too.
            times = pd.date_range("2020-01-01", periods=24 * 400, freq="h")
            table = pd.DataFrame({"time": times, "wind": 8, "hs": [waves(t) for t in times]})
            table.to_csv(path.with_suffix(".csv"), index=False)
            changes = {
                "weather.file": path.with_suffix(".csv").name,
                "vessels.boat.wave_limit_m": 1.5,
            } | changes
        return load_case(path, changes)

    return make
