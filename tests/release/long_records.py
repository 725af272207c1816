"""Synthetic files that are too long to keep in a store, and that give every answer its rows."""

import numpy as np
import pandas as pd

TURBINES = ("T01", "T02", "T03")
YEAR = pd.date_range("2022-12-01", "2024-01-01", freq="1h", inclusive="left")
CAMPAIGN = pd.date_range("2022-11-21", "2022-12-01", freq="10min", inclusive="left")


def write(folder):
    """Put a year of measurements, a load campaign and two years of reports into the inboxes."""
    year = _measurements(YEAR)
    conflict = year["met"].head(1).assign(Spd80=1)
    stranger = year["scada"].head(1).assign(turbine="T99")
    tables = {
        "scada": pd.concat([year["scada"], stranger]),
        "met": pd.concat([year["met"], conflict]),
    }
    _write(folder, "long.csv", tables | {"maintenance": _reports(), "status": _events()})
    _write(folder, "campaign.csv", _measurements(CAMPAIGN))


def write_scada(folder, name):
    """Put the year of SCADA alone into its inbox."""
    _write(folder, name, {"scada": _measurements(YEAR)["scada"]})


def _write(folder, name, tables):
    for kind, table in tables.items():
        path = folder / "inbox" / kind / name
        path.parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(path, index=False)


def _measurements(time):
    chance = np.random.RandomState(1)  # NumPy keeps this generator's numbers the same.
    days = (time - pd.Timestamp("2022-01-01")).days.to_numpy()
    wind = (4 + days % 7 + 3 * chance.rand(len(time))).round(2)
    direction = (360 * chance.rand(len(time))).round()
    air = (8 + 6 * chance.rand(len(time))).round(1)
    mast = {"time": time, "Spd80": wind, "Std80": wind / 10, "Spd40": wind * 0.9, "Dir": direction}
    mast = pd.DataFrame(mast | {"Air": air, "Baro": 1000 + air})
    mast.loc[100:150, "Spd40"] = 5  # It is stuck.
    scada = pd.concat(_scada(name, time, wind, direction, air, chance) for name in TURBINES)
    measured = scada[scada["turbine"] == "T01"]
    loads = measured[["time", "turbine"]].assign(Flap=100 * measured["wind_speed_std_ms"])
    return {"met": mast, "scada": scada, "loads": loads}


def _scada(name, time, wind, direction, air, chance):
    power = np.interp(wind, [3, 5, 8, 12], [0, 200, 800, 2000]).round()
    warming = 15 * (time >= "2023-11-01") * (name == "T03")
    bearing = 30 + air + power / 100 + chance.rand(len(time)) + warming
    return pd.DataFrame(
        {
            "time": time,
            "turbine": name,
            "power_kw": power,
            "wind_speed_ms": wind,
            "wind_speed_std_ms": (wind * (0.08 + 0.04 * chance.rand(len(time)))).round(2),
            "wind_direction_deg": direction,
            "rotor_rpm": (6 + wind / 2).round(1),
            "ambient_temp_c": air,
            "gearbox_bearing_temp_c": bearing.round(1),
        }
    )


def _reports():
    """The pitch system fails often at first, and the gearboxes are replaced again and again."""
    early = pd.date_range("2022-01-05", periods=30, freq="3D")
    late = pd.date_range("2022-05-10", periods=8, freq="70D")
    time = early.append(late)
    return pd.DataFrame(
        {
            "time": time,
            "turbine": np.resize(TURBINES, len(time)),
            "component": ["pitch"] * len(early) + ["gearbox"] * len(late),
            "maintenance_type": "corrective",
            "repair_class": ["minor"] * len(early) + ["replacement"] * len(late),
            "started": time + pd.Timedelta(hours=2),
            "finished": time + pd.Timedelta(hours=6),
            "hours": 4,
            "crew": 2,
            "vessel": "CTV",
            "parts": "Seal",
            "parts_cost": 500,
            "cost": 1500,
        }
    )


def _events():
    """A stop for each report, and one with a code that nothing explains."""
    reports = _reports()
    stops = reports[["turbine", "component"]].assign(
        start=reports["time"], end=reports["finished"], code=40, category="forced_outage"
    )
    start = pd.Timestamp("2023-03-03")
    odd = {"turbine": "T01", "start": start, "end": start + pd.Timedelta(hours=1), "code": 99}
    return pd.concat([stops, pd.DataFrame([odd])]).assign(message="Stopped")
