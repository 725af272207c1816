"""Writing the synthetic farm as a project with ordinary export files."""

import gzip
import io
import json
from collections.abc import Callable
from dataclasses import asdict
from datetime import date
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from windledger.analytics.arrays import Floats, Ints
from windledger.config.settings import SETTINGS_FILE
from windledger.config.times import DAY_S, instant, moment_of, show
from windledger.demo import history, signals, truth
from windledger.demo.weather import Weather, make_weather

DAYS = 1096
SEED = 1
_HERTZ = 5


def write_farm(
    folder: Path, until: date, progress: Callable[[float], None], turbines: int = len(truth.NAMES)
) -> None:
    """Three years up to `until`. The settings come last, and mark the farm as whole."""
    end = instant(until)
    start = end - DAYS * DAY_S
    weather = make_weather(start, end, np.random.default_rng([SEED, 0]))
    inbox = folder / "inbox"
    _series(
        inbox / "met/mast.csv.gz",
        weather.time,
        signals.mast(weather, np.random.default_rng([SEED, 1])),
    )
    _reference(inbox / "reference/wind.csv.gz", weather)
    wakes, alarms, visits, readings, damage = signals.farm_wakes(), [], [], [], {}
    for number, name in enumerate(truth.NAMES[:turbines]):
        progress(number / turbines)
        events, noise = np.random.default_rng([SEED, 2, number]).spawn(2)
        life = history.History(name, weather, events)
        life.draw()
        alarms += life.alarms
        visits += life.visits
        wind = signals.inflow(number, weather, wakes, life.running_share(), noise)
        columns = signals.scada(name, wind, weather, noise)
        _series(inbox / f"scada/{name}.parquet", weather.time, columns, name)
        readings += signals.vibration(name, end, noise)
        loads = truth.flap_load(wind.wind_ms, wind.sigma_ms, wind.ratio, wind.running)
        loads = loads * np.exp(0.05 * noise.standard_normal(len(loads)))
        damage[name] = float((loads**truth.BLADE_SLOPE).sum())
        if name in truth.INSTRUMENTED:
            _loads(inbox / "loads", name, weather.time, loads, noise)
    _log(inbox / "inspections/vibration.csv", readings, ["time"])
    _log(inbox / "status/alarms.csv", alarms, ["On", "Off"])
    _log(inbox / "maintenance/work_orders.csv", visits, ["Reported", "Started", "Finished"])
    _tables(folder, start, turbines)
    (folder / "truth.json").write_text(
        json.dumps(_truth(start, end, damage), indent=1) + "\n", "utf-8"
    )
    settings = files("windledger.demo").joinpath("settings.toml").read_text("utf-8")
    settings = settings.replace("START", show(start)).replace("UNTIL", show(end))
    (folder / SETTINGS_FILE).write_text(settings, "utf-8")


def _series(path: Path, time: Ints, columns: dict[str, Floats], unit: str | None = None) -> None:
    keys = {"Timestamp": pa.array(time, pa.timestamp("s"))}
    keys |= {"Unit": pa.repeat(unit, len(time))} if unit else {}
    table, text = pa.table(keys | columns), io.BytesIO()
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".parquet":
        pyarrow.parquet.write_table(table, path)
    else:
        pyarrow.csv.write_csv(table, text, pyarrow.csv.WriteOptions(quoting_style="none"))
        path.write_bytes(gzip.compress(text.getbuffer(), 1, mtime=0))


def _reference(path: Path, weather: Weather) -> None:
    """A reanalysis: the farm's years and those before, three-hourly, a little low and noisy."""
    rng, start = np.random.default_rng([SEED, 3]), int(weather.time[0])
    before = make_weather(start - truth.REFERENCE_YEARS * 365 * DAY_S, start, rng)
    wind = np.concatenate([before.wind_ms, weather.wind_ms]).reshape(-1, 18).mean(axis=1)
    noisy = np.abs(0.9 * wind + rng.normal(0, 0.8, len(wind))).round(2)
    _series(path, np.concatenate([before.time, weather.time])[::18], {"WS50m": noisy})


def _loads(folder: Path, name: str, time: Ints, loads: Floats, rng: np.random.Generator) -> None:
    """A campaign's ten-minute equivalent loads, and the raw samples of the six hours after it."""
    first, last = 200 * 144, (200 + truth.MEASURED_DAYS) * 144
    _series(
        folder / f"{name}_equivalent.csv.gz",
        time[first:last],
        {"FlapMoment": loads[first:last].round(1)},
    )
    moment = signals.samples(loads[last : last + 36], _HERTZ, rng)
    table = pd.DataFrame({"Time": np.arange(len(moment)) / _HERTZ, "FlapMoment": moment})
    table.to_csv(
        folder / f"{name}_raw_{moment_of(time[last]):%Y-%m-%d_%H%M}.csv",
        index=False,
        float_format="%.1f",
    )


def _log(path: Path, rows: list[dict[str, Any]], times: list[str]) -> None:
    table = pd.DataFrame(rows).sort_values(times[0], kind="stable")
    table[times] = table[times].apply(pd.to_datetime, unit="s")
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=False)


def _tables(folder: Path, start: int, turbines: int) -> None:
    layout = {"id": truth.NAMES, "x_m": truth.X_M.round(), "y_m": truth.Y_M.round()}
    alike = {"model": "N80", "rated_kw": truth.CURVE.rated_kw, "rotor_m": truth.ROTOR_M}
    alike |= {"hub_m": truth.HUB_M, "commissioned": show(start)}
    pd.DataFrame(layout | alike)[:turbines].to_csv(folder / "turbines.csv", index=False)
    pd.DataFrame(asdict(truth.CURVE)).to_csv(folder / "power_curve.csv", index=False)
    codes = [
        *((history.fault_code(name), "forced_outage", name) for name in history.COMPONENTS),
        (history.RESET_CODE, "forced_outage", ""),
        (history.BRAKE_CODE, "forced_outage", ""),
        (history.SERVICE_CODE, "scheduled_maintenance", ""),
        (history.STORM_CODE, "out_of_environmental_specification", ""),
    ]
    table = pd.DataFrame(codes, columns=["code", "category", "component"])
    table.to_csv(folder / "alarm_codes.csv", index=False)


def _truth(start: int, end: int, damage: dict[str, float]) -> dict[str, Any]:
    rates: dict[str, dict[str, float]] = {}
    for (component, repair_class), (rate, _) in truth.FAILURES.items():
        rates.setdefault(component, {})[repair_class] = rate
    return {
        "about": "The parameters from which this synthetic farm was drawn.",
        "teething_until": show(start + truth.TEETHING_DAYS * DAY_S),
        "teething_factor": truth.TEETHING_FACTOR,
        "failures_per_operating_year": rates,
        "response_hours": truth.RESPONSE_HOURS,
        "repair_hours": {name: work.hours for name, work in truth.WORK.items()},
        "weibull": {"a_ms": truth.WEIBULL_A_MS, "k": truth.WEIBULL_K},
        "shear": truth.SHEAR,
        "blade_damage": damage,
        "worn_bearing": {
            "turbine": truth.WORN_TURBINE,
            "fails": show(end + truth.WEAR_FAILS_DAYS * DAY_S),
        },
    }
