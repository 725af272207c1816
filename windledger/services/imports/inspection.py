"""`windledger inspect`: what a file holds, and a source block that reads it."""

import os
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from windledger.config.names import listing
from windledger.config.quantities import COLUMNS
from windledger.config.settings import SETTINGS_FILE, load_settings
from windledger.config.times import moment_of
from windledger.errors import FileError, SettingsError
from windledger.ingest.containers import inputs_in
from windledger.services.imports.trial import try_file
from windledger.services.project.editing import one_line, source_block

_USES = {
    "turbines": "It looks like a turbine table, and is no source. Name it as [farm] turbines.",
    "code_table": "It looks like a code table, and is no source. Name it as a status source's code_table.",
    "power_curve": "It looks like a power curve, and is no source. Name it as [farm] power_curve.",
    "cleaning_log": "It looks like a cleaning log, and is no source. Name it as a met source's cleaning_log.",
}
_OTHERWISE = "If it does hold records, say which with --kind."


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
    left_out: list[str] = field(default_factory=list)


def place_of(path: Path, folder: Path) -> str:
    """A path as the settings spell it: from the project's folder, if it is in there."""
    inside = path.resolve().is_relative_to(folder.resolve())
    return Path(
        os.path.relpath(path.resolve(), folder.resolve()) if inside else path.resolve()
    ).as_posix()


def free_name(wish: str, taken: set[str]) -> str:
    """That name, with a number if it is taken."""
    return next(n for i in range(1, 9999) if (n := wish if i == 1 else f"{wish}{i}") not in taken)


def inspect_file(path: Path, folder: Path, **given: str | None) -> Inspection:
    """Read a file on trial, storing nothing. `given` are source keys that the user supplies."""
    keys: dict[str, Any] = {key: value for key, value in given.items() if value}
    if keys.get("kind") not in (None, *COLUMNS):
        raise SettingsError(
            f'"{keys["kind"]}" is not a kind of source. Use one of: {listing(COLUMNS)}.'
        )
    if not path.is_file():
        raise SettingsError(f"There is no file {path}.")
    try:
        settings = load_settings(folder)
        taken, currency = {source.name for source in settings.sources}, settings.farm.currency
    except SettingsError:
        taken, currency = set(), None
    try:
        files = inputs_in(path, keys.get("members", "*"))
        trial = try_file(files[0], keys, currency)
    except FileError as error:
        raise FileError(error.in_file(str(path))) from None
    found = Inspection(
        str(path), trial.format, "reference" if trial.use else trial.keys["kind"], trial.header
    )
    if trial.use:
        found.findings = [_USES[trial.use], _OTHERWISE]
        return found
    found.rows, found.turbines, found.left_out = trial.count, trial.turbines, trial.left_out
    found.findings, found.to_do = trial.findings, [*trial.needs.values(), *trial.to_do]
    if len(trial.times):
        found.first_time, found.last_time = (
            moment_of(trial.times.min()),
            moment_of(trial.times.max()),
        )
    if len(files) > 1:
        found.findings.append(
            f"The archive holds {len(files)} files; this is {files[0].member}. Choose with --members."
        )
    if found.turbines:
        found.findings.append(f"Turbines, for the turbine table: {listing(found.turbines, 200)}.")
    if found.left_out:
        found.findings.append(f"Columns that are left out: {', '.join(found.left_out)}.")
    if trial.needs_covers:
        found.to_do.append("Add covers = [start, end]: the period in which the log is complete.")
    about = {
        "name": free_name(found.kind, taken),
        "kind": found.kind,
        "path": place_of(path, folder),
    }
    found.block = source_block(about | trial.keys, [f"To do: {task}" for task in found.to_do])
    return found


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
    return "\n" + "".join(f"# {one_line(remark)}\n" for remark in remarks) + found.block
