"""Tables that a calculation reads directly: power curve, wind climate, weather, cleaning log."""

from pathlib import Path

import numpy as np
import pandas as pd

from windledger.config.quantities import conversion
from windledger.config.times import HOUR_S
from windledger.ingest.clock import Clock
from windledger.ingest.durations import unit_seconds
from windledger.ingest.reference_tables import ReferenceTable, as_settings_error
from windledger.ingest.stamps import StampReader, State, why_unreadable
from windledger.ingest.table import Floats

_WIND = ("windspeed", "wind speed", "wind", "speed", "ws")


def _column(
    table: ReferenceTable, name: str, unit: str, low: float, high: float, whole: bool = True
) -> Floats:
    convert = conversion(table.unit(name) or unit, unit)
    values = table.numbers(name, small=high <= 1000) * (convert.scale if convert else 1)
    wrong = (values < low) | (values > high) | (np.isnan(values) & whole)
    table.problems += [
        f"line {line}: {name} must be a number from {low:g} to {high:g}."
        for line in table.lines[wrong][:10]
    ]
    return values


def read_curve(path: Path) -> tuple[Floats, Floats, Floats | None]:
    """Wind speeds in rising order, power in kW, and thrust coefficients if it has them."""
    with as_settings_error(path.name):
        names = {"wind_speed_ms": _WIND, "power_kw": ("power",), "ct": ("thrust coefficient",)}
        table = ReferenceTable(path, names)
        table.require("wind_speed_ms")
        table.require("power_kw")
        speed = _column(table, "wind_speed_ms", "m/s", 0, 100)
        power = _column(table, "power_kw", "kW", 0, 50_000)
        ct = _column(table, "ct", "", 0, 2) if any(table.texts("ct")) else None
        if len(set(speed)) < max(2, len(speed)):
            table.problems.append("a curve needs two or more wind speeds, each given once.")
        elif power.max() < 20:
            table.problems.append(
                'its power stays below 20. Give it in kW, or head it "power (MW)".'
            )
        table.conclude()
    order = np.argsort(speed)
    return speed[order], power[order], None if ct is None else ct[order]


def read_climate(path: Path) -> pd.DataFrame:
    """Equal sectors in order: `sector_centre_deg`, `frequency` as a share, and Weibull A and k."""
    ranges = {
        "sector_centre_deg": (("sector", "direction", "sector_center_deg"), 0, 360),
        "frequency": (("share", "probability"), 0, 100),
        "weibull_a_ms": (("a", "weibull_a"), 0.1, 40),
        "weibull_k": (("k",), 0.5, 15),
    }
    with as_settings_error(path.name):
        table = ReferenceTable(path, {name: others for name, (others, _, _) in ranges.items()})
        for name in ranges:
            table.require(name)
        rows = pd.DataFrame(
            {n: _column(table, n, "", low, high) for n, (_, low, high) in ranges.items()}
        )
        table.conclude()
        rows = rows.assign(sector_centre_deg=rows["sector_centre_deg"] % 360).sort_values(
            "sector_centre_deg"
        )
        total = rows["frequency"].sum()
        if min(abs(total - 1), abs(total / 100 - 1)) > 0.02:
            table.problems.append(f"the frequencies add up to {total:g}. They must make 1, or 100.")
        elif not np.allclose(np.diff(rows["sector_centre_deg"]), 360 / len(rows), atol=0.5):
            table.problems.append("the sectors must be equally wide, and go all round.")
        table.conclude()
    return rows.assign(frequency=rows["frequency"] / total).reset_index(drop=True)


def _instants(
    table: ReferenceTable, names: list[str], zone: str, date_format: str | None, owner: str
) -> list[Floats]:
    """Columns of times; NaN where a cell is empty."""
    reader = StampReader(date_format, lambda: [(table.lines, table.cells(n)) for n in names], owner)
    columns = []
    for name in names:
        cells = table.cells(name)
        stamps = reader.read(cells)
        local = np.flatnonzero(stamps.state == State.LOCAL)
        found = Clock(zone).resolve(stamps.seconds[local])
        stamps.seconds[local] = found.utc
        table.problems += [
            *(
                f"line {table.lines[row]}: that time does not exist in {zone}."
                for row in local[found.impossible][:5]
            ),
            *(
                f"line {table.lines[row]}: {why_unreadable(str(cells[int(row)]), date_format)}"
                for row in np.flatnonzero(stamps.state == State.BAD)[:10]
            ),
        ]
        columns.append(np.where(stamps.state <= State.UTC, stamps.seconds, np.nan))
    return columns


def read_weather(path: Path, zone: str, date_format: str | None) -> pd.DataFrame:
    """`time`, `wind_ms` and `wave_m` in order of time; an empty cell, or column, is NaN."""
    names = {
        "time": ("datetime", "timestamp", "date"),
        "wind_speed_ms": _WIND,
        "wave_height_m": ("waveheight", "wave height", "hs", "waves"),
    }
    with as_settings_error(path.name):
        table = ReferenceTable(path, names)
        table.require("time")
        table.require("wind_speed_ms")
        [time] = _instants(table, ["time"], zone, date_format, "[weather]")
        table.problems += [
            f"line {line}: it has no time." for line in table.lines[np.isnan(time)][:5]
        ]
        if not len(time):
            table.problems.append("it has no rows.")
        wind = _column(table, "wind_speed_ms", "m/s", 0, 80, whole=False)
        wave = _column(table, "wave_height_m", "m", 0, 30, whole=False)
        table.conclude()
    return pd.DataFrame(
        {"time": time.astype(np.int64), "wind_ms": wind, "wave_m": wave}
    ).sort_values("time")


def read_cleaning_log(
    path: Path, zone: str, date_format: str | None
) -> list[tuple[str, float, float]]:
    """The start of a sensor's name, and a period; NaN leaves an end open."""
    with as_settings_error(path.name):
        table = ReferenceTable(
            path, {"sensor": ("channel",), "start": ("from",), "stop": ("end", "until", "to")}
        )
        for name in table.columns:
            table.require(name)
        starts, stops = _instants(table, ["start", "stop"], zone, date_format, "its source")
        table.problems += [
            f"line {line}: it stops before it starts." for line in table.lines[stops < starts]
        ]
        sensors = [next(iter(texts), "") for texts in table.texts("sensor")]
        table.problems += [
            f'line {n}: name a sensor, or "All".'
            for n, s in zip(table.lines, sensors, strict=True)
            if not s
        ]
        table.conclude()
    return list(zip(sensors, starts.tolist(), stops.tolist(), strict=True))


def read_statement(
    path: Path, zone: str, date_format: str | None, encoding: str | None
) -> pd.DataFrame:
    """A contractor's list of stops: each row's `line`, `turbine`, `time`, `end`, `category` and `message`."""
    names = {
        "turbine": ("wtg", "wea", "unit", "anlage", "asset", "turbine id", "turbine name"),
        "start": ("from", "begin", "start time", "timestamp start", "von", "beginn"),
        "end": ("to", "until", "stop", "end time", "timestamp end", "bis", "ende"),
        "hours": ("duration", "dauer", "stunden"),
        "category": ("iec category", "class", "allocation", "kategorie"),
        "message": ("description", "cause", "reason", "comment", "text", "meldung"),
    }
    with as_settings_error(path.name):
        table = ReferenceTable(path, names, encoding)
        for name in ("turbine", "start", "hours" if table.columns["hours"] else "end"):
            table.require(name)
        start, end = _instants(table, ["start", "end"], zone, date_format, "the status log")
        if not table.columns["end"]:
            end = start + table.numbers("hours", small=True) * (
                unit_seconds(table.unit("hours") or "") or HOUR_S
            )
        texts = {
            name: [next(iter(own), "") for own in table.texts(name)]
            for name in ("turbine", "category", "message")
        }
        rows = pd.DataFrame({"line": table.lines, "time": start, "end": end} | texts)
        # A row of totals names no time.
        rows = rows[
            rows["time"].notna()
            | ~rows["turbine"].str.fullmatch(r"(?i)|(grand )?totals?|sum(me)?|gesamt")
        ]
        table.problems += [
            f"line {line}: give its start, and an end after that."
            for line in rows.loc[~(rows["end"] >= rows["time"]), "line"][:10]
        ]
        table.conclude()
    return rows.astype({"time": np.int64, "end": np.int64})
