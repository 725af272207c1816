"""What users can add to, or correct in, the record. Each function gives the correction's id."""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from windledger.analytics.costs.categories import category_of
from windledger.config.breakdown import DEFAULT_BREAKDOWN, Breakdown
from windledger.config.names import fold, listing, suggestion
from windledger.config.quantities import REPORT_FIELDS
from windledger.config.times import moment_of, show
from windledger.config.vocabulary import (
    CATEGORIES,
    COST_CATEGORIES,
    MAINTENANCE_TYPES,
    REPAIR_CLASSES,
)
from windledger.errors import SettingsError
from windledger.services.availability.stop_lists import MARK, MARKS
from windledger.services.costs.ledger import required_ledger
from windledger.services.project.calendar import WHOLE_RECORD, When
from windledger.services.project.correction_log import in_force, record
from windledger.services.project.farm import Farm
from windledger.services.stops.stops import stop_id, stops_of
from windledger.services.stops.timelines import SPLIT
from windledger.services.work_orders.failure_history import counted_jobs
from windledger.services.work_orders.failure_record import failure_record
from windledger.services.work_orders.maintenance import component_list
from windledger.services.work_orders.visits import AHEAD

_WORDS: dict[str, Iterable[str]] = {
    "maintenance_type": MAINTENANCE_TYPES,
    "repair_class": REPAIR_CLASSES,
    "status": ("open", "closed", "cancelled"),
    "category": CATEGORIES,
    MARK: MARKS,
}


def add_report(
    farm: Farm,
    turbine: str,
    time: When,
    why: str,
    by: str | None = None,
    visit: bool = False,
    **fields: Any,
) -> int:
    """Register a report that is in no file. `fields` are a maintenance source's columns.

    Only a further `visit` may have the work order of a job that is on record.
    """
    values = _checked(farm, {"time": time} | fields, ["time", *REPORT_FIELDS])
    if "time" not in values or "component" not in values:
        raise SettingsError("A report needs a time and a component.")
    if values.get("finished", "~") < values.get("started", ""):
        raise SettingsError("The work cannot have finished before it started.")
    id_ = farm.turbines.id_of(turbine)
    for row in in_force(farm.store, "report", farm.calendar.until):
        given = {name: value for name, value in row.changes.items() if name != "details"}
        if (row.action, row.turbine_id, given) == ("add", id_, values):
            raise SettingsError(
                f"This report is registered already, as correction {row.id}. A second one needs "
                "its own time or description."
            )
    jobs, order = failure_record(farm).jobs, fold(values.get("work_order", "")).upper()
    in_use = (job := f"{farm.turbines[id_].name}/{order}") in jobs.index
    if in_use and not visit:
        raise SettingsError(
            f"Work order {values['work_order']} is in use, by the job {job} of "
            f"{show(int(jobs.loc[job, 'time']), farm.calendar.zone)}. Nothing was registered. Give the "
            "report a number of its own or none, or mark it as a further visit to that job."
        )
    if visit and not in_use:
        raise SettingsError("A further visit needs the work order of a job of this turbine.")
    values |= {"details": AHEAD} if order and not visit else {}
    return record(farm.store, "report", "add", why, by, id_, changes=values)


def why_uncounted(farm: Farm, correction_id: int) -> str:
    """A sentence if an added failure changes no rate, and otherwise nothing."""
    [row] = (
        row
        for row in in_force(farm.store, "report", farm.calendar.until)
        if row.id == correction_id
    )
    jobs = counted_jobs(farm, WHOLE_RECORD, farm.turbines[row.turbine_id].name)
    ordered = jobs["work_order"].fillna("").map(fold) == fold(row.changes.get("work_order", "?"))
    own = jobs[ordered | jobs["id"].str.endswith(f"/added-{correction_id}")]
    reasons = own.loc[(own["maintenance_type"] == "corrective"), "not_counted"]
    return "".join(f" It does not count in the failure rates: {why}." for why in reasons if why)


def correct_report(
    farm: Farm, job: str, why: str, by: str | None = None, exclude: bool = False, **changes: Any
) -> int:
    """Reclassify a job, or exclude it from every figure."""
    jobs = failure_record(farm).jobs
    ids = {fold(id_): id_ for id_ in jobs.index}
    if fold(job) not in ids:
        raise SettingsError(
            f'There is no report "{job}".{suggestion(job, ids.values())} `windledger reports` '
            "lists the ids."
        )
    id_ = ids[fold(job)]
    turbine = jobs.loc[id_, "turbine"]
    values = _checked(farm, changes, ["component", "maintenance_type", "repair_class", "status"])
    action = _action(exclude, values)
    return record(
        farm.store,
        "report",
        action,
        why,
        by,
        farm.turbines.ids[turbine],
        id_[len(turbine) + 1 :],
        values,
    )


def correct_stop(
    farm: Farm, stop: str, why: str, by: str | None = None, exclude: bool = False, **changes: Any
) -> int:
    """Change a stop, named as TURBINE@TIME by any time in it, or leave its time out.

    It may get a `category` or a `component`, be `split` at a time, or get a `mark`: one at a time.
    """
    name, _, when = stop.rpartition("@")
    if not name:
        raise SettingsError(f'Name a stop like "T01@2024-01-31T06:00:00Z", not "{stop}".')
    id_, at = farm.turbines.id_of(name), farm.calendar.instant(when) or 0
    stops = stops_of(farm, id_)
    if (start := stops.stop_start(id_, at)) is None:
        raise SettingsError(f"{name} has no stop at {when}. `windledger stops` lists them.")
    values = _checked(farm, changes, ["category", "component", SPLIT, MARK])
    action, target = _action(exclude, values), start
    if values.keys() & {SPLIT, MARK} and len(values) > 1:
        raise SettingsError("Split a stop, mark it, or change it: one at a time.")
    if SPLIT in values:
        action, target = SPLIT, farm.calendar.instant(values[SPLIT]) or 0
        if target == start or stops.stop_start(id_, target) != start:
            raise SettingsError(f"{changes[SPLIT]} does not lie within that stop.")
    elif splits := [
        row.id
        for row in in_force(farm.store, "stop")
        if (row.action, row.turbine_id) == (SPLIT, id_)
        and start in (int(row.target), stops.stop_start(id_, int(row.target) - 1))
    ]:
        values["details"] = splits
    values["label"] = stop_id(farm.turbines[id_].name, start)
    return record(
        farm.store, MARK if MARK in values else "stop", action, why, by, id_, str(target), values
    )


def correct_cost(
    farm: Farm, entry: str, why: str, by: str | None = None, exclude: bool = False, **changes: Any
) -> int:
    """Change an entry of the ledger, or leave it out of every figure."""
    ids = {fold(id_): id_ for id_ in required_ledger(farm).entries.index}
    if fold(entry) not in ids:
        raise SettingsError(
            f'There is no entry "{entry}".{suggestion(entry, ids.values())} `windledger costs '
            "--entries` lists the ids."
        )
    values = {name: value for name, value in changes.items() if value is not None and value != ""}
    if unknown := values.keys() - {"category", "cost", "work_order"}:
        raise SettingsError(
            f"{listing(unknown)} cannot be set here. Use category, cost or work_order."
        )
    if not (isinstance(cost := values.get("cost", 0), int | float) and math.isfinite(cost)):
        raise SettingsError(f"cost must be a number, not {cost}.")
    if (text := values.get("category")) and not category_of(
        text, farm.settings.terms.cost_category
    ):
        _one_of("category", text, COST_CATEGORIES)
    return record(
        farm.store, "cost", _action(exclude, values), why, by, None, ids[fold(entry)], values
    )


def _action(exclude: bool, values: dict[str, Any]) -> str:
    if exclude == bool(values):
        raise SettingsError("Either say what to change, or exclude it; one of the two.")
    return "exclude" if exclude else "change"


def _checked(farm: Farm, given: dict[str, Any], allowed: list[str]) -> dict[str, Any]:
    values = {}
    for name, value in given.items():
        if name not in allowed:
            raise SettingsError(f'"{name}" cannot be set here. Use one of: {listing(allowed, 20)}.')
        if value is None or value == "":
            continue
        cell = REPORT_FIELDS.get(name, "time" if name in ("time", SPLIT) else "text")
        if cell == "time":
            value = moment_of(farm.calendar.instant(value) or 0).isoformat()
        elif cell == "number" and not (isinstance(value, int | float) and 0 <= value < math.inf):
            raise SettingsError(f"{name} must be a number, 0 or more, not {value}.")
        elif name == "component":
            value = _component(farm.settings.breakdown, failure_record(farm).jobs, str(value))
        elif name in _WORDS:
            value = _one_of(name, str(value), _WORDS[name])
        values[name] = value
    return values


def _component(breakdown: Breakdown, jobs: pd.DataFrame, text: str) -> str:

    known = component_list(jobs, breakdown)
    if not known:
        return text
    cure = " A new one goes under [components] first."
    # The text is read in the default breakdown's names, so a correction may use them too.
    usual = DEFAULT_BREAKDOWN.components if not breakdown.components else ()
    return breakdown.find(text) or _one_of("component", text, [*usual, *known], cure)


def _one_of(name: str, text: str, words: Iterable[str], cure: str = "") -> str:
    by_fold = {fold(word): word for word in words}
    if (found := by_fold.get(fold(text)) or by_fold.get(fold(text.replace("-", "")))) is None:
        raise SettingsError(
            f'"{text}" is not a {name}.{suggestion(text, by_fold.values())} '
            f"Use one of: {listing(by_fold.values(), 30)}.{cure}"
        )
    return found
