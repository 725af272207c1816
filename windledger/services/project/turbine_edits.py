"""Changing the turbine table. What cannot be kept in the user's own file goes into a new one."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from itertools import count
from pathlib import Path
from typing import Any

from windledger.config.settings import FarmSettings
from windledger.config.times import moment_of
from windledger.config.turbines import Turbine
from windledger.errors import SettingsError
from windledger.ingest.turbine_table import read_turbines
from windledger.services.project.editing import Draft, write_whole

OWN_TABLE = "turbines.csv"
_COLUMNS = ["id", *(field.name for field in fields(Turbine)[1:])]
_DATES = ("commissioned", "decommissioned")


def listed_turbines(folder: Path, farm: FarmSettings) -> list[Turbine]:
    """The table's rows, without the aliases that only the settings have."""
    bare = farm.model_copy(update={"aliases": {}})
    return read_turbines(folder / farm.turbines, bare)[0] if farm.turbines else []


def described(turbine: Turbine, by: Turbine, overrule: bool) -> Turbine:
    """A turbine with what another table says of it. Unless that may `overrule`, it only fills gaps."""
    new = {
        key: value
        for key, value in list(asdict(by).items())[2:]
        if value is not None and (overrule or getattr(turbine, key) is None)
    }
    names = [name for name in (*turbine.aliases, by.name, *by.aliases) if name != turbine.name]
    return replace(turbine, aliases=tuple(dict.fromkeys(names)), **new)


def save_turbines(
    folder: Path, draft: Draft, farm: FarmSettings, turbines: Sequence[Turbine]
) -> None:
    """Make these the farm's turbines. Only a table that has none but our own columns is written over."""
    names = (OWN_TABLE if n == 1 else f"turbines-{n}.csv" for n in count(1))
    free = (
        n
        for n in names
        if not (folder / n).exists() or (n == farm.turbines and _is_ours(folder / n))
    )
    name, text = next(free), io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(_row(turbine, farm) for turbine in turbines)
    trial = folder / f".{name}"
    try:
        write_whole(trial, text.getvalue())
        read_turbines(
            trial, farm.model_copy(update={"turbines": name, "sheet": None, "encoding": None})
        )
    except SettingsError as error:
        raise SettingsError(f"Nothing was changed. {error}") from None
    finally:
        trial.unlink(missing_ok=True)
    # The mark tells Excel that it is UTF-8, and overrules an `encoding` that is set.
    write_whole(
        folder / name, text.getvalue(), "utf-8" if text.getvalue().isascii() else "utf-8-sig"
    )
    draft.put("farm", "turbines", value=name)
    draft.put("farm", "sheet", value=None)


def _is_ours(path: Path) -> bool:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return set(file.readline().strip().split(",")) <= set(_COLUMNS)


def _row(turbine: Turbine, farm: FarmSettings) -> Mapping[str, Any]:
    row: dict[str, Any] = asdict(turbine) | {"aliases": ";".join(turbine.aliases)}
    form = farm.date_format if "%" in (farm.date_format or "") else None
    for key in (key for key in _DATES if row[key] is not None):
        moment = moment_of(row[key]).astimezone(farm.zone)
        row[key] = moment.strftime(form or "%Y-%m-%d %H:%M").removesuffix(" 00:00" * (not form))
    numbers = {key: f"{value:.12g}" for key, value in row.items() if isinstance(value, float)}
    return {"id": row.pop("name"), **row, **numbers}
