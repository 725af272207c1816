"""The turbine table, in our own columns or as Greenbyte and others lay it out."""

import math
import re
from dataclasses import replace
from datetime import UTC
from pathlib import Path

from windledger.config.names import fold
from windledger.config.quantities import conversion
from windledger.config.settings import FarmSettings
from windledger.config.times import instant, moment_of
from windledger.config.turbines import Turbine
from windledger.errors import SettingsError
from windledger.ingest.reference_tables import ReferenceTable, as_settings_error
from windledger.ingest.stamps import StampReader, State, why_unreadable
from windledger.notes import Note

_NAMES = {
    "id": (
        "turbine",
        "turbine id",
        "turbine name",
        "wind turbine name",
        "title",
        "name",
        "wtg",
        "wea",
        "anlage",
        "aerogenerador",
        "aerogerador",
        "éolienne",
        "mølle",
        "turbina",
        "turbine no",
        "turbine number",
        "wtg id",
        "wtg name",
        "wea nr",
        "asset",
        "asset name",
        "asset id",
    ),
    "aliases": ("alias", "alternative title", "station id", "identity"),
    "model": ("turbine type", "typ", "modelo", "modèle"),
    "rated_kw": (
        "rated power",
        "rated power kw",
        "nominal power",
        "capacity",
        "potencia",
        "leistung",
        "nennleistung",
        "potencia nominal",
        "potência nominal",
        "puissance nominale",
        "nominel effekt",
    ),
    "rotor_m": ("rotor diameter", "rotor diameter m", "rotordurchmesser", "diámetro"),
    "hub_m": ("hub height", "hub height m", "nabenhöhe", "altura de buje", "navhøjde"),
    "x_m": ("x", "easting", "utm x"),
    "y_m": ("y", "northing", "utm y"),
    "latitude": ("lat",),
    "longitude": ("lon",),
    "commissioned": (
        "commercial operations date",
        "commissioning date",
        "cod",
        "inbetriebnahme",
        "puesta en marcha",
        "mise en service",
    ),
    "decommissioned": (),
}
_RANGES = {
    "rated_kw": (20, 50_000, "kW"),
    "rotor_m": (5, 500, "m"),
    "hub_m": (5, 500, "m"),
    "x_m": (-1e8, 1e8, "m"),
    "y_m": (-1e8, 1e8, "m"),
    "latitude": (-90, 90, "deg"),
    "longitude": (-180, 360, "deg"),
}


def read_turbines(path: Path, farm: FarmSettings) -> tuple[list[Turbine], list[Note]]:
    """The turbines, and notes on how the table was read."""
    with as_settings_error(farm.turbines or path.name):
        table = ReferenceTable(path, _NAMES, farm.encoding, farm.sheet)
        table.require("id")
        notes: list[Note] = []
        columns = {name: _measures(table, name) for name in _RANGES}
        columns |= {n: _dates(table, n, farm, notes) for n in ("commissioned", "decommissioned")}
        turbines, owners = [], dict[str, int]()
        rows = zip(table.texts("id"), table.texts("aliases"), table.texts("model"), strict=True)
        for row, (ids, others, models) in enumerate(rows):
            line = int(table.lines[row])
            if not ids or fold(ids[0]) in ("total", "sum"):
                table.problems.append(f"line {line}: the row has no turbine's id. Remove it.")
                continue
            aliases = [a.strip() for cell in others for a in re.split("[;,|]", cell) if a.strip()]
            aliases += [name for name in ids[1:] if _is_unique(name, table)]
            for name in (ids[0], *aliases):
                if owners.setdefault(fold(name), line) != line:
                    table.problems.append(
                        f'line {line}: "{name}" already names the turbine on line '
                        f"{owners[fold(name)]}. Each id and alias may stand once."
                    )
            given = {name: values[row] for name, values in columns.items()}
            turbines.append(Turbine(ids[0], tuple(aliases), next(iter(models), None), **given))  # type: ignore[arg-type]
        table.conclude()
    return _with_aliases(turbines, farm), [
        note.led_by(f"{farm.turbines}:") for note in notes + table.table.notes()
    ]


def _with_aliases(turbines: list[Turbine], farm: FarmSettings) -> list[Turbine]:
    """With the further names that the settings give them."""
    owners = {
        fold(name): turbine.name
        for turbine in turbines
        for name in (turbine.name, *turbine.aliases)
    }
    more: dict[str, list[str]] = {}
    for alias, name in farm.aliases.items():
        if (owner := owners.get(fold(name))) is None or owners.setdefault(
            fold(alias), owner
        ) != owner:
            why = (
                f'"{name}" is not in the turbine table'
                if owner is None
                else "it names another turbine already"
            )
            raise SettingsError(
                f'[farm] aliases has "{alias}" = "{name}", but {why}. Mend or remove it.'
            )
        more.setdefault(owner, []).append(alias)
    return [
        replace(t, aliases=tuple(dict.fromkeys([*t.aliases, *more.get(t.name, ())])))
        for t in turbines
    ]


def _is_unique(name: str, table: ReferenceTable) -> bool:
    return sum(name in ids for ids in table.texts("id")) == 1


def _measures(table: ReferenceTable, name: str) -> list[float | None]:
    low, high, unit = _RANGES[name]
    convert = conversion(table.unit(name) or unit, unit)
    values = table.numbers(name, small=high < 1000) * (convert.scale if convert else 1)
    table.problems += [
        f"line {line}: {name} is {value:g}, outside {low:g} to {high:g}. Give it in {unit}."
        for line, value in zip(table.lines, values, strict=True)
        if value < low or value > high
    ]
    return [None if math.isnan(value) else value for value in values.tolist()]


def read_parts(path: Path, farm: FarmSettings) -> list[tuple[int, str, str, float]]:
    """The table of exchanged parts: each row's line, turbine, component and instant."""
    names = {
        "turbine": ("id", "wtg", "unit"),
        "component": ("part", "main component"),
        "installed": ("date", "installation date", "exchanged", "replaced"),
    }
    with as_settings_error(str(farm.parts)):
        table = ReferenceTable(path, names, farm.encoding)
        for name in names:
            table.require(name)
        rows, dates = [], _dates(table, "installed", farm, [])
        for line, at, turbine, component, date in zip(
            table.lines, dates, *map(table.texts, names), strict=True
        ):
            if not (turbine and component and date):
                table.problems.append(f"line {line}: give its turbine, component and date.")
            elif at is not None:
                rows.append((int(line), turbine[0], component[0], at))
        table.conclude()
    return rows


def _dates(
    table: ReferenceTable, name: str, farm: FarmSettings, notes: list[Note]
) -> list[float | None]:
    if not table.columns[name]:
        return [None] * len(table.lines)
    cells = table.cells(name)
    dated = table.columns.keys() & {"commissioned", "decommissioned", "installed"}
    both = [(table.lines, table.cells(n)) for n in sorted(dated)]
    greenbyte = {"title", "commercialoperationsdate"} <= set(map(fold, table.table.header))
    reader = StampReader(farm.date_format, lambda: both, "[farm]", True if greenbyte else None)
    stamps = reader.read(cells)
    notes += reader.notes
    if greenbyte and not farm.date_format and any("/" in str(cell) for cell in cells):
        notes.append(
            Note(
                "day-order",
                "Dates were read with the day first, as Greenbyte layout tables have it.",
                weight="basis",
            )
        )
    dates: list[float | None] = []
    for line, cell, seconds, state in zip(
        table.lines, cells, stamps.seconds, stamps.state, strict=True
    ):
        if state == State.BAD:
            table.problems.append(f"line {line}: {why_unreadable(str(cell), farm.date_format)}")
        zone = farm.zone if state == State.LOCAL else UTC
        known = state <= State.UTC
        dates.append(instant(moment_of(seconds).replace(tzinfo=None), zone) if known else None)
    return dates
