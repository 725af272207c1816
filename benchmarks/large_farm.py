"""A synthetic farm of any size, with every kind of record, as ordinary files."""

import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import names, new_project
from windledger.demo import truth
from windledger.demo.weather import make_weather

EVENTS_A_TURBINE_YEAR, REPORTS_A_TURBINE_YEAR = 2000, 8
DAY_S, STEPS_A_DAY = 86_400, 144
COMPONENTS = [
    "pitch",
    "electrical",
    "controls",
    "yaw",
    "converter",
    "generator",
    "gearbox",
    "blades",
]
SOURCE = '[[sources]]\nname = "{0}"\nkind = "{0}"\npath = "inbox/{0}_*"\ntimezone = "UTC"\n'
MAST = """
channels = [
    { column = "wind", quantity = "wind_speed", height_m = 80, std_column = "std" },
    { column = "direction", quantity = "wind_direction", height_m = 80 },
    { column = "waves", quantity = "wave_height" },
]
"""
SETTINGS = """
[technicians]
count = 30
hourly_rate = 80
[vessels.CTV]
count = 4
day_rate = 2000
wave_limit_m = 1.5
[repair_classes.minor]
vessel = "CTV"
[economics]
start = {start}
price_per_mwh = 90
investment = 7e8
discount_rate = 0.05
lifetime_years = 25
annual_energy_mwh = 8e5
om_per_year = 1e7
"""


def _table(path: Path, seconds: np.ndarray, key: str = "time", **columns: object) -> None:
    pd.DataFrame({key: pd.to_datetime(seconds, unit="s"), **columns}).to_parquet(path)


def _scada(weather: object, rng: np.random.Generator) -> dict[str, np.ndarray]:
    def noise(scale: float) -> np.ndarray:
        return scale * rng.standard_normal(len(weather.time), np.float32)

    wind = weather.wind_ms * (1 + noise(0.03))
    power, air = 0.8 * truth.CURVE.power(wind) * (1 + noise(0.01)), 10 + noise(3)
    signals = {
        "power_kw": power,
        "wind_speed_ms": wind,
        "wind_speed_std_ms": wind * (0.1 + noise(0.01)),
        "wind_direction_deg": (weather.direction_deg + noise(3)) % 360,
        "rotor_rpm": (wind * 1.5).clip(max=17) + noise(0.1),
        "ambient_temp_c": air,
        "gearbox_bearing_temp_c": 40 + air / 2 + power / 100 + noise(1),
        "generator_bearing_temp_c": 35 + air / 2 + power / 120 + noise(1),
    }
    return {name: values.astype(float).round(2) for name, values in signals.items()}


def write_days(
    folder: Path, turbines: int, start: int, days: int, seed: int, with_scada: bool = True
) -> None:
    """The files of so many days. Half of the events are warnings, and half stop the turbine."""
    rng, inbox, ids = np.random.default_rng([seed, start]), folder / "inbox", names(turbines)
    end, years = start + days * DAY_S, turbines * days / 365.25
    if with_scada:
        weather = make_weather(start, end, rng)
        mast = {"wind": weather.wind_ms, "std": weather.wind_ms / 10}
        mast |= {"direction": weather.direction_deg, "waves": weather.wave_m}
        _table(inbox / f"met_{start}.parquet", weather.time, **mast)
        for name in ids:
            path = inbox / f"scada_{name}_{start}.parquet"
            _table(path, weather.time, turbine=name, **_scada(weather, rng))
    count = round(EVENTS_A_TURBINE_YEAR * years)
    on, code = np.sort(rng.integers(start, end, count)), rng.integers(0, 200, count)
    kinds = np.array(["forced_outage", "technical_standby", "ignore", "ignore"])
    events = {"turbine": rng.choice(ids, count), "code": code, "category": kinds[code % 4]}
    off = pd.to_datetime(on + 1 + rng.exponential(900, count).astype(int), unit="s")
    _table(inbox / f"status_{start}.parquet", on, "start", end=off, **events)
    faults = rng.choice(np.flatnonzero(code % 4 == 0), round(REPORTS_A_TURBINE_YEAR * years), False)
    _table(
        inbox / f"maintenance_{start}.parquet",
        on[faults],
        turbine=events["turbine"][faults],
        component=rng.choice(COMPONENTS, len(faults)),
        repair_class="minor",
        hours=rng.gamma(9, 0.6, len(faults)).round(1),
        crew=2,
        parts_cost=rng.gamma(4, 500, len(faults)).round(),
        cost=rng.gamma(4, 1000, len(faults)).round(),
    )


def write_ten_minutes(folder: Path, turbines: int, start: int) -> None:
    """One SCADA row for each turbine, and one alarm."""
    rng, inbox = np.random.default_rng(start), folder / "inbox"
    signals = _scada(make_weather(start, start + DAY_S, rng), rng)
    rows = {name: np.full(turbines, values[0]) for name, values in signals.items()}
    path = inbox / f"scada_all_{start}.parquet"
    _table(path, np.full(turbines, start), turbine=names(turbines), **rows)
    alarm = {"turbine": names(1), "code": 0, "category": "forced_outage"}
    end = pd.to_datetime([start + 300], unit="s")
    _table(inbox / f"status_one_{start}.parquet", np.array([start]), "start", end=end, **alarm)


def write_order(folder: Path, time: int) -> None:
    """One work order."""
    order = {"turbine": names(1), "component": "yaw", "repair_class": "minor", "cost": 3000}
    _table(folder / f"inbox/maintenance_one_{time}.parquet", np.array([time]), **order)


def yesterday() -> int:
    """The instant at which a new farm's record ends."""
    return (int(time.time()) // DAY_S - 1) * DAY_S


def new_farm(
    folder: Path, turbines: int, years: int, seed: int = 0, with_scada: bool = True, end: int = 0
) -> Path:
    """A project with its files, not yet imported. By default they `end` as yesterday begins."""
    days = round(years * 365.25)
    start = (end or yesterday()) - days * DAY_S
    date = pd.Timestamp(start, unit="s").date()
    settings = SOURCE.format("maintenance") + f"covers = [{date}]\n"
    settings += SOURCE.format("status") + f'covers = [{date}]\ncategories.ignore = "ignore"\n'
    for kind, more in (("scada", ""), ("met", MAST)) * with_scada:
        settings += SOURCE.format(kind) + 'stamp = "start"\n' + more
    new_project(folder, turbines, f'key = "{folder.name}"\n{settings}{SETTINGS.format(start=date)}')
    write_days(folder, turbines, start, days, seed, with_scada)
    return folder
