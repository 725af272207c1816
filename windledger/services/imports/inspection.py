"""`windledger inspect`: what a file holds, and a source block that reads it."""

import json
import os
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, cast

from pydantic import ValidationError

from windledger.config.names import listing
from windledger.config.quantities import COLUMNS, Kind
from windledger.config.settings import SETTINGS_FILE, load_settings
from windledger.config.sources import Source
from windledger.config.times import moment_of, parse_zone, show, show_duration
from windledger.errors import FileError, SettingsError
from windledger.ingest.containers import Input, inputs_in
from windledger.ingest.formats import Wishes, open_table
from windledger.ingest.guessing import guess_source, table_use
from windledger.ingest.reading import Reading
from windledger.ingest.roster import Roster
from windledger.ingest.scanning import Scan, Surroundings
from windledger.ingest.table import Table

_OTHERWISE = "If it does hold records, give their --kind."


@dataclass
class Inspection:
    """`block` is TOML for the settings; `to_do` is what only the user can settle."""

    path: str
    format: str
    kind: str
    columns: list[str]
    rows: int | None = None
    turbines: list[str] = field(default_factory=list)
    first_time: datetime | None = None
    last_time: datetime | None = None
    findings: list[str] = field(default_factory=list)
    to_do: list[str] = field(default_factory=list)
    block: str = ""


class _AnyTurbine(Roster):
    """Takes every name for a turbine, since a file may be inspected before there is a farm."""

    def find(self, name: str) -> str | None:
        return name or None

    def in_path(self, path: str) -> str | None:
        return "?"


def inspect_file(path: Path, folder: Path, **given: str | None) -> Inspection:
    """Read a file on trial, storing nothing. `given` are source keys that the user supplies."""
    keys: dict[str, Any] = {key: value for key, value in given.items() if value}
    kind = keys.pop("kind", None)
    if kind not in (None, *COLUMNS):
        raise SettingsError(f'"{kind}" is not a kind of source. Use one of: {listing(COLUMNS)}.')
    if not path.is_file():
        raise SettingsError(f"There is no file {path}.")
    try:
        files = inputs_in(path, keys.get("members", "*"))
        table = _open(files[0], keys)
    except FileError as error:
        raise FileError(error.in_file(str(path))) from None
    if not kind and (use := table_use(table)):
        return Inspection(
            str(path), table.facts.format, "reference", table.header, findings=[use, _OTHERWISE]
        )
    guess = guess_source(table, cast(Kind | None, kind))
    inside = path.resolve().is_relative_to(folder.resolve())
    place = Path(os.path.relpath(path, folder) if inside else path.resolve()).as_posix()
    source = {"name": _free_name(folder, guess["kind"]), "kind": guess["kind"], "path": place}
    source |= keys | guess
    found = Inspection(str(path), table.facts.format, guess["kind"], table.header)
    if len(files) > 1:
        found.findings.append(
            f"The archive holds {len(files)} files; this is {files[0].member}. Choose "
            "with --members."
        )
    found.findings += _stated(table)
    try:
        if found.kind == "loads":
            found.to_do.append(
                "Add [[sources.loads]] with column, part and m for each load; the turbine and the "
                'timezone; and form = "equivalent" if the rows are ten-minute equivalent loads.'
            )
        else:
            _try_reading(table, source, found, _currency(folder))
    except ValidationError as error:
        raise SettingsError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
    except FileError as error:
        found.to_do.append(error.in_file(path.name))
    found.block = _block(source, found)
    return found


def _open(file: Input, keys: dict[str, Any]) -> Table:
    return open_table(
        file, file.survey()[1], Wishes((), None, keys.get("encoding"), keys.get("sheet"))
    )


def _free_name(folder: Path, kind: str) -> str:
    try:
        taken = {source.name for source in load_settings(folder).sources}
    except SettingsError:
        taken = set()
    return next(n for i in range(1, 999) if (n := kind if i == 1 else f"{kind}{i}") not in taken)


def _currency(folder: Path) -> str:
    try:
        return load_settings(folder).farm.currency
    except SettingsError:
        return "EUR"


def _stated(table: Table) -> list[str]:
    facts = table.facts
    stated = {
        "turbine": facts.turbine,
        "time zone": facts.timezone,
        "stamps at the interval's": facts.stamp,
        "period": facts.period and " to ".join(facts.period),
    }
    lines = [f"It states: {name} {value}." for name, value in stated.items() if value]
    if facts.channels:
        sensors = (
            f"{c.column} ({c.quantity}{'' if c.height_m is None else f', {c.height_m:g} m'})"
            for c in facts.channels
        )
        lines.append(f"Sensors: {listing(sensors, 40)}.")
    if facts.format == "csv":
        lines.append(f"Cells are separated by {table.delimiter!r}.")
    return lines


def _try_reading(table: Table, source: dict[str, Any], found: Inspection, currency: str) -> None:
    trial = Source.model_validate({"timezone": table.facts.timezone or "UTC"} | source)
    scan = Scan(
        table, trial, Surroundings(Path(found.path).name, _AnyTurbine({}), currency=currency)
    )
    with closing(scan.spool):
        scan.run()
        reading = Reading(scan)
        times = [t for series in reading.series() for t in series.records["time"].iloc[[0, -1]]]
    counts = reading.ledger.counts()
    found.rows = counts["rows_read"]
    found.turbines = sorted(name for name in scan.turbine_names if name not in ("", "?"))
    found.findings += [n for n in reading.notes if "`stamp`" not in n and "turbine, ?" not in n]
    if times:
        found.first_time, found.last_time = moment_of(min(times)), moment_of(max(times))
        zone = parse_zone(trial.timezone or "UTC")
        found.findings.insert(
            0, f"Times run from {show(min(times), zone)} to {show(max(times), zone)}."
        )
    if found.turbines:
        found.findings.append(f"Turbines, for the turbine table: {listing(found.turbines, 200)}.")
    if counts["rows_rejected"]:
        first = reading.ledger.problems().query("outcome == 'rejected'").iloc[0]
        found.to_do.append(
            f"{counts['rows_rejected']:,} of its rows would be rejected; line {first['line']}: "
            f"{first['reason']}"
        )
    if len(lacking := reading.ledger.problems().query("outcome == 'incomplete'")):
        found.to_do.append(
            f"{len(lacking):,} of its rows have a cell that would be left empty; line "
            f"{lacking['line'].iloc[0]}: {lacking['reason'].iloc[0]}"
        )
    if trial.kind == "status" and not {"end", "duration"} & set(source.get("columns", {"end": ""})):
        found.to_do.append(
            'Its events have no `end` or `duration`. Map one; or set events = "states" if '
            "each row ends the one before."
        )
    if scan.only_turbine == "?":
        found.to_do.append(
            'It names no turbine. Have its id in the file\'s name, or set turbine = "T01".'
        )
    if scan.first_local and not (
        table.facts.timezone or "timezone" in source or trial.kind == "costs"
    ):
        found.to_do.append(
            'Its stamps have no offset. Add timezone = "Europe/Berlin", "UTC" or whichever it is; '
            "--timezone puts it in."
        )
    if scan.stamps.day_first is not None and "date_format" not in source:
        order = "day" if scan.stamps.day_first else "month"
        found.to_do.append(
            f"Dates have the {order} first. Set date_format, since a short file cannot show that."
        )
    if trial.kind == "status" and "category" not in scan.plan.texts:
        found.to_do.append(
            "Its events have no category. Give them one by [[sources.codes]] or a code_table."
        )
    if scan.is_log:
        if not table.facts.period and trial.kind != "inspections":
            found.to_do.append(
                "Add covers = [start, end]: the period in which the log is complete."
            )
    elif not table.facts.stamp:
        source["stamp"] = table.facts.usual_stamp or "start"
        found.findings.append(f"Rows are {show_duration(reading.step)} apart.")
        if not table.facts.usual_stamp:
            found.to_do.append('Check `stamp`: does a stamp mark its interval\'s "start" or "end"?')


def _block(source: dict[str, Any], found: Inspection) -> str:
    def pairs(table: dict[str, Any]) -> list[str]:
        return [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in table.items()]

    columns, channels = source.pop("columns", {}), source.pop("channels", [])
    lines = ["[[sources]]", *pairs(source)]
    lines += [f"# To do: {' '.join(task.split())}" for task in found.to_do]
    if columns:
        lines += ["[sources.columns]", *pairs(columns)]
    for channel in channels:
        lines += ["[[sources.channels]]", *pairs(channel)]
    return "\n".join(lines) + "\n"


def as_toml(found: Inspection) -> str:
    """The findings as comments, then the block: ready to be appended to the settings."""
    rows = "" if found.rows is None else f", {found.rows:,} rows"
    remarks = [
        f"{Path(found.path).name}: {found.format}, {found.kind} data{rows}.",
        f"Columns: {listing(filter(None, found.columns), 40)}.",
        *found.findings,
    ]
    if found.block:
        remarks.append(f"For {SETTINGS_FILE}; widen `path` with * to take later files too:")
    return "\n" + "".join(f"# {' '.join(remark.split())}\n" for remark in remarks) + found.block
