"""Reading a file on trial: how it would be read, what it holds, and what it cannot tell."""

import re
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from windledger.analytics.arrays import Ints
from windledger.config.names import fold, listing
from windledger.config.quantities import TRADED
from windledger.config.sources import Source
from windledger.config.times import parse_zone, show, show_duration
from windledger.config.vocabulary import GOES
from windledger.errors import FileError, SettingsError
from windledger.ingest.containers import Input
from windledger.ingest.formats import ReadOptions, open_table
from windledger.ingest.guessing import guess_source, power_is_in_doubt, table_use
from windledger.ingest.headers import stated_conversion
from windledger.ingest.mapping import read_options
from windledger.ingest.reading import Reading
from windledger.ingest.roster import CURRENCY_MET, Roster, is_whole_farm
from windledger.ingest.scanning import Scan, Surroundings
from windledger.ingest.table import Table
from windledger.notes import Note

UNNAMED = "?"
_TELLING_ROWS = 24
# With these the trial goes on, so that all that a file cannot tell is asked at once.
_FOR_NOW = {"date_format": "day_first", "decimal": ".", "duration_unit": "s", "company_code": "*"}
# By the code of a file's error: the key that settles it, and the values that the key may have.
_SETTLED_BY = {
    "ambiguous-date": ("date_format", '"day_first" or "month_first"'),
    "ambiguous-decimal": ("decimal", '"." or ","'),
    "several-companies": ("company_code", 'the farm\'s code, or "*" for all'),
    "no-duration-unit": ("duration_unit", '"s", "min", "h" or "d"'),
}
# The trial has its own words for these.
_SAID_OTHERWISE = ("stamp-assumed", "turbine-from-name", "sensors-left-out")


@dataclass
class Trial:
    """`keys` are the settings that read the file; or else `use` names the setting that it is for.

    `needs` has, by key, why the user must give it. `times` are those of all of a log's records, and
    the first and last of a series. Without a zone, they are those of the file's own clock.
    """

    file: Input
    format: str
    header: list[str]
    rows: pd.DataFrame
    keys: dict[str, Any]
    use: str | None = None
    given: Mapping[str, Any] = field(default_factory=dict)
    count: int | None = None
    turbines: list[str] = field(default_factory=list)
    times: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    needs: dict[str, Note] = field(default_factory=dict)
    # Why the guess at its kind, or at one of our columns, is not borne out.
    unsure: dict[str, str] = field(default_factory=dict)
    fault: FileError | None = None
    names_no_turbine: bool = False
    needs_covers: bool = False
    has_local_times: bool = False
    day_first: bool | None = None
    currency: str | None = None
    zone: str | None = None
    # Of a ledger: the `time`, `months`, `cost` and any `category` of each entry.
    entries: pd.DataFrame = field(default_factory=pd.DataFrame)
    sensors: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    to_do: list[Note] = field(default_factory=list)

    @property
    def error(self) -> Note | None:
        """Why the file cannot be read, led by its name."""
        return self.fault.in_file(self.file.path.name) if self.fault else None


class _AnyTurbine(Roster):
    """Takes every name for a turbine, since a file may be inspected before there is a farm."""

    def find(self, name: str) -> str | None:
        return None if is_whole_farm(name) else name or None

    def in_path(self, path: str) -> str | None:
        return UNNAMED


def try_file(
    file: Input, given: Mapping[str, Any], currency: str | None, roster: Roster | None = None
) -> Trial:
    """`given` are a source's keys, which win over the guess. With a `name` they are a whole source."""
    options = ReadOptions((), None, given.get("encoding"), given.get("sheet"), given.get("decimal"))
    table = open_table(
        file, file.survey()[1], read_options(_source(given)) if "name" in given else options
    )
    guess = guess_source(
        table, given.get("kind"), roster, f"{file.path}/{file.part}/{given.get('sheet', '')}"
    )
    keys = dict(given) if "name" in given else guess.keys | dict(given)
    found = Trial(
        file,
        table.facts.format,
        table.header,
        guess.rows,
        keys,
        None,
        given,
        currency=guess.currency,
    )
    if "kind" not in given and (use := table_use(table, guess.rows)):
        found.use = use
        return found
    found.findings, found.zone = _stated(table), table.facts.timezone
    if keys["kind"] == "loads":
        found.fault = FileError(
            Note(
                "needs-loads",
                "It holds loads, whose meaning cannot be guessed.",
                "Add [[sources.loads]] with column, part and m for each load; the turbine and the "
                'timezone; and form = "equivalent" if the rows are ten-minute equivalent loads.',
            )
        )
        found.to_do.append(found.fault.note)
        return found
    if "columns" not in given:
        found.to_do += guess.doubts
        found.unsure = guess.unsure
    if "units" not in keys and "name" not in given and (top := power_is_in_doubt(guess, table)):
        found.needs["power_unit"] = Note(
            "no-power-unit",
            f"Its power reaches {top:g}, and has no unit.",
            'Set units.power_kw = "kW", "MW" or "W".',
        )
    if keys["kind"] in TRADED and not {"units", "name"} & keys.keys():
        ours, unit = TRADED[keys["kind"]]
        if (heading := keys.get("columns", {}).get(ours)) and not stated_conversion(heading, unit):
            what = ours.partition("_")[0]
            cure = f'Set units.{ours}, such as "{unit}".'
            found.needs[f"{what}_unit"] = Note("no-unit", f'"{heading}" has no unit.', cure)
    for _ in range(len(_FOR_NOW) + 1):
        try:
            _read(
                table,
                found,
                currency or {"kr": "DKK"}.get(guess.currency or "", guess.currency) or "EUR",
            )
            break
        except FileError as error:
            key, values = _SETTLED_BY.get(error.note.code, ("", ""))
            if not key or key in keys | found.needs:
                found.fault = error
                found.to_do.append(error.in_file(file.path.name))
                break
            found.needs[key] = Note(error.note.code, error.note.fact, f"Set {key} = {values}.")
    return found


def _source(keys: Mapping[str, Any]) -> Source:
    try:
        return Source.model_validate({"name": "trial", "path": "*", **keys})
    except ValidationError as error:
        raise SettingsError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None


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


def _read(table: Table, found: Trial, currency: str) -> None:
    facts, for_now = table.facts, {key: _FOR_NOW[key] for key in found.needs if key in _FOR_NOW}
    source = _source({"timezone": facts.timezone or "UTC"} | for_now | found.keys)
    used = {name for names in source.columns.values() for name in names}
    found.left_out = [name for name in table.header if name and name not in used]
    scan = Scan(
        table,
        source,
        Surroundings(found.file.member or found.file.path.name, _AnyTurbine({}), currency=currency),
    )
    found.left_out = [
        n for place, n in enumerate(table.header) if n and place not in scan.plan.columns()
    ]
    # DATEV's batch has over a hundred fixed columns, and its reader takes what it needs of them.
    found.left_out *= facts.format != "datev"
    found.sensors = [group.channel.column for group in scan.plan.groups if group.channel]
    with closing(scan.spool):
        scan.run()
        reading = Reading(scan)
        times, entries = [], []
        for series in reading.series():
            times.append(series.records["time"].to_numpy()[slice(None) if scan.is_log else [0, -1]])
            entries += [series.records] * (source.kind == "costs")
    if entries:
        found.entries = pd.concat(entries).reindex(columns=["time", "months", "cost", "category"])
    found.times = np.concatenate([found.times, *times]).astype(np.int64)
    found.count = reading.ledger.counts()["rows_read"]
    found.turbines = _as_written(
        {n for n in scan.turbine_names if n and n != UNNAMED and not n.startswith(CURRENCY_MET)},
        table.header,
        source,
    )
    found.names_no_turbine, found.day_first = (
        scan.only_turbine == UNNAMED,
        None if for_now else scan.stamps.day_first,
    )
    found.has_local_times = bool(scan.first_local and scan.has_clock) and not (
        facts.timezone or facts.usual_zone
    )
    found.needs_covers = scan.is_log and not facts.period and source.kind != "inspections"
    found.findings += [n for n in reading.notes if n.code not in _SAID_OTHERWISE]
    if len(found.times):
        zone = parse_zone(source.timezone or "UTC")
        found.findings.insert(
            0, f"Times run from {show(found.times.min(), zone)} to {show(found.times.max(), zone)}."
        )
    if scan.is_traded:
        found.findings.append(f"A row is usually for {show_duration(reading.step)}.")
        found.keys |= {"stamp": reading.stamp} if scan.has_clock else {}
    elif not (scan.is_log or facts.stamp):
        found.findings.append(f"Rows are {show_duration(reading.step)} apart.")
        if not (facts.usual_stamp or "stamp" in found.keys):
            found.to_do.append(
                Note(
                    "stamp-unknown",
                    "It does not say which edge of its interval a stamp marks.",
                    'Check `stamp`: is it the "start" or the "end"?',
                )
            )
        found.keys.setdefault("stamp", facts.usual_stamp or "start")
    found.to_do += _troubles(reading, scan, found)
    if "name" not in found.keys:
        _refuse_a_misreading(reading, found)


def _refuse_a_misreading(reading: Reading, found: Trial) -> None:
    """A reading that fails on most rows is wrong for the others too."""
    problems, count = reading.ledger.problems(), found.count or 0
    lost = problems[problems["outcome"] != "incomplete"]
    if len(lost) and (
        not len(found.times) or (count >= _TELLING_ROWS and len(lost) > 0.45 * count)
    ):
        fact = (
            f"{len(lost):,} of its {count:,} rows would be rejected; line {lost['line'].iloc[0]}: "
        )
        cure = "Export a single price area or meter, with one row for each period."
        is_repeated = found.keys["kind"] in TRADED and lost["outcome"].iloc[0] != "rejected"
        raise FileError(Note("misread", fact + lost["reason"].iloc[0], cure * is_repeated))


def _as_written(names: set[str], header: list[str], source: Source) -> list[str]:
    """Turbines that the header names come folded, and a pattern may have caught other signals too."""
    if not any("{turbine}" in name for names_ in source.columns.values() for name in names_):
        return sorted(names)
    own = (n for n in names if not any(re.match(re.escape(other) + r"\D", n) for other in names))
    spelt = (
        (n, re.search(r"[\s_]*".join(map(re.escape, n)), "\n".join(header), re.IGNORECASE))
        for n in own
    )
    return sorted(match[0] if match and fold(match[0]) == name else name for name, match in spelt)


def _troubles(reading: Reading, scan: Scan, found: Trial) -> list[Note]:
    problems, tasks, source = reading.ledger.problems(), [], scan.source
    for outcome, fate in (
        ("rejected", "would be rejected"),
        ("incomplete", "have a cell that would be left empty"),
    ):
        if len(rows := problems[problems["outcome"] == outcome]):
            tasks.append(
                Note(
                    "bad-rows",
                    f"{len(rows):,} of its rows {fate}; line {rows['line'].iloc[0]}: "
                    f"{rows['reason'].iloc[0]}",
                )
            )
    is_status = source.kind == "status"
    words = (
        cell for name in source.columns.get("severity", []) for cell in found.rows.get(name, [])
    )
    paired = any(re.fullmatch(GOES, word or "", re.IGNORECASE) for word in words)
    checks = {
        (
            Note(
                "no-event-end",
                "Its events have no end or duration.",
                'Map `end` or `duration`; or set events = "states" if each row ends the one before.',
            )
        ): is_status
        and bool(source.columns)
        and not {"end", "duration"} & set(source.columns)
        and not paired,
        (
            Note(
                "no-turbine",
                "It names no turbine.",
                'Have its id in the file\'s name, or set turbine = "T01".',
            )
        ): found.names_no_turbine,
        (
            Note(
                "no-offset",
                "Its stamps have no offset.",
                'Add timezone = "Europe/Berlin", "UTC" or whichever it is; --timezone puts it in.',
            )
        ): found.has_local_times and "timezone" not in found.keys,
        (
            Note(
                "day-order",
                f"Dates have the {'day' if found.day_first else 'month'} first.",
                f'Set date_format = "{"day" if found.day_first else "month"}_first", since a short '
                "file cannot show that.",
            )
        ): found.day_first is not None
        and "date_format" not in found.keys
        and scan.table.facts.day_first is None,
        Note(
            "no-category",
            "Its events have no category.",
            "Give them one by [[sources.codes]] or a code_table.",
            "codes",
        ): is_status and "category" not in scan.plan.texts,
    }
    return tasks + [task for task, applies in checks.items() if applies]
