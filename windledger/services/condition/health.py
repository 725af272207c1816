"""One ranked watch list, from all the evidence, with what users have confirmed or dismissed."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windledger.config.names import fold, suggestion
from windledger.errors import DataLacking, SettingsError
from windledger.services import correction_log
from windledger.services.condition.loads import loads
from windledger.services.condition.signs import (
    Sign,
    reading_signs,
    temperature_signs,
    warning_signs,
)
from windledger.services.coverage import import_notes
from windledger.services.frames import with_times
from windledger.services.production import farm_extent
from windledger.services.workspace import Workspace

_MUCH_CONSUMED = 0.8
_COLUMNS = ["id", "turbine", "component", "status", "probability", "from_days", "until_days"]
_COLUMNS += ["since", "kinds", "strength", "evidence"]


@dataclass(frozen=True)
class Health:
    """An entry's `probability` is that of an overhaul between its two days from today."""

    watch_list: pd.DataFrame
    alarms: pd.DataFrame
    temperatures: pd.DataFrame = field(metadata={"json": False})
    readings: pd.DataFrame = field(metadata={"json": False})
    notes: list[str]


def health(ws: Workspace) -> Health:
    """As of today."""
    return ws.kept(("health", ws.today()), lambda: _health(ws))


def decide(ws: Workspace, entry: str, confirm: bool, why: str, by: str | None = None) -> int:
    """Confirm or dismiss an entry. That holds until the evidence for it begins anew."""
    listed = {fold(row.id): row for row in health(ws).watch_list.itertuples()}
    if not (row := listed.get(fold(entry))):
        ids = [row.id for row in listed.values()]
        raise SettingsError(
            f'"{entry}" is not on the watch list.{suggestion(entry, ids)} See `windledger health`.'
        )
    action, about = "confirm" if confirm else "dismiss", {"kinds": row.kinds}
    return correction_log.record(
        ws, "watch", action, why, by, ws.turbine_ids[row.turbine], row.component, about
    )


def _health(ws: Workspace) -> Health:
    if not ws.turbines:
        raise DataLacking("There are no turbines. List them in the turbine table.")
    notes = import_notes(ws, "scada", "inspections")
    signs, readings = reading_signs(ws, notes)
    alarms, days = pd.DataFrame({"since": [], "until": []}), pd.DataFrame({"time": []})
    if farm_extent(ws):
        warm, alarms, days = temperature_signs(ws, notes)
        signs += warm + _worn(ws)
    elif readings.empty and not ws.settings.sources_of("status"):
        raise DataLacking('Health needs a source with kind = "scada", "status" or "inspections".')
    elif readings.empty:
        notes.append(
            'Only warnings are watched. Add a source with kind = "scada" or "inspections".'
        )
    grouped: dict[tuple[str, str], list[Sign]] = {}
    for sign in signs + warning_signs(ws, notes):
        grouped.setdefault((sign.turbine, sign.component), []).append(sign)
    table = pd.DataFrame([_entry(ws, own) for own in grouped.values()], columns=_COLUMNS)
    table = table.assign(shown=table["status"] != "dismissed").sort_values(
        ["shown", "probability", "strength"], ascending=False
    )
    if (table["probability"] > 0).any():
        notes.append("An entry's probability is an assumption under [health], not a fitted figure.")
    watch_list = with_times(table.drop(columns="shown"), "since").reset_index(drop=True)
    return Health(
        watch_list,
        with_times(alarms, "since", "until"),
        with_times(days, "time"),
        with_times(readings, "time"),
        notes,
    )


def _worn(ws: Workspace) -> list[Sign]:
    """Parts near the end of a given life. The forecast has those through their age already."""
    with suppress(DataLacking):
        parts = loads(ws).turbines
        return [
            Sign(
                row.turbine,
                row.component,
                "fatigue",
                0,
                row.consumed,
                f"{row.part} has used {row.consumed:.0%} of its life.",
            )
            for row in parts[parts["consumed"] >= _MUCH_CONSUMED].itertuples()
        ]
    return []


def _entry(ws: Workspace, signs: list[Sign]) -> dict[str, object]:
    turbine, component, options = signs[0].turbine, signs[0].component, ws.settings.health
    kinds, status = sorted({sign.kind for sign in signs}), "new"
    for row in ws.cached("decisions", lambda: correction_log.standing(ws, "watch")):
        if (row.turbine_id, row.target) == (ws.turbine_ids[turbine], component):
            # A confirmation holds while any of its evidence does. A dismissal ends with new evidence.
            known = [sign.since <= row.time and sign.kind in row.changes["kinds"] for sign in signs]
            holds = any(known) if row.action == "confirm" else all(known)
            status = f"{row.action}ed" if holds else "new"
    pointing = [sign for sign in signs if sign.due]
    chance = 1 - (1 - options.alarm_probability) ** len({sign.kind for sign in pointing})
    chance = {
        "new": min(chance, options.confirmed_probability),
        "confirmed": options.confirmed_probability,
    }.get(status, 0)
    due = min((sign.due for sign in pointing if sign.due), default=(0, 365))
    since = min((sign.since for sign in signs if sign.since), default=np.nan)
    evidence = " ".join(sign.evidence for sign in signs)
    values = (turbine, component, status, float(chance), *map(float, due), since, ", ".join(kinds))
    return dict(
        zip(
            _COLUMNS,
            (f"{turbine}/{component}", *values, sum(s.strength for s in signs), evidence),
            strict=True,
        )
    )
