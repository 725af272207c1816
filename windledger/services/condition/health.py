"""One ranked watch list, from all the evidence, with what users have confirmed or dismissed."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats
from windledger.analytics.health import hits
from windledger.analytics.spans import Spans
from windledger.config.condition import HealthSettings
from windledger.config.names import counted, fold, listing, suggestion
from windledger.config.times import YEAR_S
from windledger.config.words import in_sentence, words
from windledger.errors import DataLacking, SettingsError
from windledger.notes import Note
from windledger.services.condition.loads import loads
from windledger.services.condition.scada_summaries import scada_summaries
from windledger.services.condition.symptoms import (
    ComponentHistory,
    Symptom,
    reading_symptoms,
    temperature_symptoms,
    warning_symptoms,
)
from windledger.services.project import correction_log
from windledger.services.project.coverage import covers_of, import_notes, in_service
from windledger.services.project.farm import Farm
from windledger.services.project.frames import with_times
from windledger.services.project.results import result, today
from windledger.services.signals.grids import farm_extent
from windledger.services.work_orders.maintenance import maintenance_record

_MUCH_CONSUMED = 0.8
_COLUMNS = ["id", "turbine", "component", "status", "probability", "from_days", "until_days"]
_COLUMNS += ["since", "kinds", "strength", "evidence"]


@dataclass(frozen=True)
class Health:
    """An entry's `probability` is that of an overhaul between its two days from today.

    `hit_rates` has what followed the past alarms of each kind, and the chance learnt from that.
    """

    watch_list: pd.DataFrame
    alarms: pd.DataFrame
    temperatures: pd.DataFrame = field(metadata={"json": False})
    readings: pd.DataFrame = field(metadata={"json": False})
    notes: list[Note]
    hit_rates: pd.DataFrame = field(default_factory=pd.DataFrame)


def decide(farm: Farm, entry: str, confirm: bool, why: str, by: str | None = None) -> int:
    """Confirm or dismiss an entry. That holds until the evidence for it begins anew."""
    listed = {fold(row.id): row for row in health(farm).watch_list.itertuples()}
    if not (row := listed.get(fold(entry))):
        ids = [row.id for row in listed.values()]
        raise SettingsError(
            f'"{entry}" is not on the watch list.{suggestion(entry, ids)} See `windledger health`.'
        )
    action, about = "confirm" if confirm else "dismiss", {"kinds": row.kinds}
    return correction_log.record(
        farm.store, "watch", action, why, by, farm.turbines.ids[row.turbine], row.component, about
    )


@result(version=today, slow=True)
def health(farm: Farm) -> Health:
    """As of today."""
    if not farm.turbines:
        raise DataLacking(
            Note(
                "no-turbines",
                "There are no turbines.",
                "List them in the turbine table.",
                "sources",
            )
        )
    notes = import_notes(farm, "scada", "inspections")
    history = ComponentHistory(
        maintenance_record(farm).jobs, farm.settings.breakdown, farm.calendar
    )
    options = farm.settings.health
    symptoms, passed, readings = reading_symptoms(
        farm.store, farm.turbines, history, options, farm.calendar, notes
    )
    alarms, days = pd.DataFrame({"since": [], "until": []}), pd.DataFrame({"time": []})
    if farm_extent(farm):
        warm, alarms, days = temperature_symptoms(
            scada_summaries(farm).days, history, options, farm.calendar, notes
        )
        symptoms += warm
        with suppress(DataLacking):
            symptoms += _worn(loads(farm).turbines)
    elif readings.empty and not farm.settings.sources_of("status"):
        raise DataLacking(
            Note(
                "nothing-to-watch",
                "Health needs SCADA, a status log or inspection readings.",
                'Add a source with kind = "scada", "status" or "inspections".',
                "scada",
            )
        )
    elif readings.empty:
        notes.append(
            Note(
                "only-warnings",
                "Only warnings are watched.",
                'Add a source with kind = "scada" or "inspections".',
                "scada",
            )
        )
    watched = {"temperature": (days, alarms), "reading": (readings, passed)}
    rates = hit_rates(farm, {k: past for k, (data, past) in watched.items() if len(data)}, history)
    chances = {
        row.kind: row.probability
        if options.alarm_probability is None
        else options.alarm_probability
        for row in rates.itertuples()
    }
    grouped: dict[tuple[str, str], list[Symptom]] = {}
    for symptom in symptoms + warning_symptoms(farm, history, notes):
        grouped.setdefault((symptom.turbine, symptom.component), []).append(symptom)
    decisions = correction_log.in_force(farm.store, "watch", farm.calendar.until)
    entries = [
        _entry(own, decisions, farm.turbines.ids[turbine], chances, options)
        for (turbine, _), own in grouped.items()
    ]
    table = pd.DataFrame(entries, columns=_COLUMNS)
    table = table.assign(shown=table["status"] != "dismissed").sort_values(
        ["shown", "probability", "strength"], ascending=False
    )
    listed = rates["kind"].isin([symptom.kind for symptom in symptoms if symptom.due])
    notes += hit_rate_notes(rates[listed | (rates["alarms"] > 0)], options.alarm_probability)
    alarmed = {name for data, past in watched.values() if len(data) for name in past["component"]}
    if rates["hits"].any() and (bare := sorted(filter(history.is_unclassed, alarmed))):
        notes.append(
            Note(
                "unclassed-repairs",
                f"Repairs of {listing(map(in_sentence, bare))} without a class count as large ones "
                "here. If they were small, the chance is too high.",
                "Give them their class with `correct-report`.",
                "reports",
            )
        )
    if (table["status"] == "confirmed").any():
        notes.append(
            Note(
                "confirmed-chance",
                "A confirmed entry's chance is assumed.",
                "Change it with [health] confirmed_probability.",
                weight="basis",
            )
        )
    watch_list = with_times(table.drop(columns="shown"), "since").reset_index(drop=True)
    return Health(
        watch_list,
        with_times(alarms, "since", "until"),
        with_times(days, "time"),
        with_times(readings, "time"),
        notes,
        rates,
    )


def _worn(parts: pd.DataFrame) -> list[Symptom]:
    """Parts near the end of a given life. The forecast has those through their age already."""
    return [
        Symptom(
            row.turbine,
            row.component,
            "fatigue",
            0,
            row.consumed,
            f"{words(row.part)} has used {row.consumed:.0%} of its life.",
        )
        for row in parts[parts["consumed"] >= _MUCH_CONSUMED].itertuples()
    ]


def _entry(
    symptoms: list[Symptom],
    decisions: list[Any],
    turbine_id: int,
    chances: dict[str, float],
    options: HealthSettings,
) -> dict[str, object]:
    turbine, component = symptoms[0].turbine, symptoms[0].component
    kinds, status = sorted({symptom.kind for symptom in symptoms}), "new"
    for row in decisions:
        if (row.turbine_id, row.target) == (turbine_id, component):
            # A confirmation holds while any of its evidence does. A dismissal ends with new evidence.
            known = [
                symptom.since <= row.time and symptom.kind in row.changes["kinds"]
                for symptom in symptoms
            ]
            holds = any(known) if row.action == "confirm" else all(known)
            status = f"{row.action}ed" if holds else "new"
    pointing = [symptom for symptom in symptoms if symptom.due]
    # What is learnt is the chance within a year. A trend that needs longer is so much less sure.
    sure = {
        kind: 365 / max(365, min(s.due[0] for s in pointing if s.due and s.kind == kind))
        for kind in {symptom.kind for symptom in pointing}
    }
    chance = 1 - math.prod(1 - chances[kind] * sure[kind] for kind in sorted(sure))
    chance = {
        "new": min(chance, options.confirmed_probability),
        "confirmed": options.confirmed_probability,
    }.get(status, 0)
    due = min((symptom.due for symptom in pointing if symptom.due), default=(0, 365))
    since = min((symptom.since for symptom in symptoms if symptom.since), default=np.nan)
    evidence = " ".join(symptom.evidence for symptom in symptoms)
    values = (turbine, component, status, float(chance), *map(float, due), since, ", ".join(kinds))
    return dict(
        zip(
            _COLUMNS,
            (f"{turbine}/{component}", *values, sum(s.strength for s in symptoms), evidence),
            strict=True,
        )
    )


_OF_A_HIT_RATE = ["kind", "alarms", "hits", "misses", "open", "hit_rate", "hits_by_chance"]
_OF_A_HIT_RATE += ["probability", "probability_p10", "probability_p90"]


def hit_rates(
    farm: Farm, alarms: dict[str, pd.DataFrame], history: ComponentHistory
) -> pd.DataFrame:
    """A row for each kind of `alarms`, which have `turbine`, `component`, `since` and `until`."""
    logged, rows = _logged(farm), []
    years = sum(map(spans.length, logged.values())) / YEAR_S
    for kind, table in alarms.items():
        found, rates = [], []
        for component, own in table.groupby("component"):
            repairs = {name: history.overhauled(name, component) for name in logged}
            count = sum(spans.contains(logged[name], at).sum() for name, at in repairs.items())
            for turbine, times in own.groupby("turbine"):
                times = times[["since", "until"]].to_numpy(np.int64)
                new = hits.cases(times, repairs[turbine], logged[turbine])
                found += new
                rates += [count / years if years else 0.0] * len(new)
        rows.append(_row(kind, found, np.array(rates)))
    return pd.DataFrame(rows, columns=_OF_A_HIT_RATE)


def _logged(farm: Farm) -> dict[str, Spans]:
    """When a repair of each turbine would have been reported."""
    covers = [
        covers_of(farm, source, farm.calendar.today())
        for source in farm.settings.sources_of("maintenance")
    ]
    return {
        turbine.name: spans.intersect(
            spans.union([pair for own in covers if id_ in own for pair in own[id_].spans]),
            in_service(turbine),
        )
        for id_, turbine in farm.turbines.items()
    }


def _row(kind: str, cases: list[hits.Case], rates: Floats) -> tuple[object, ...]:
    hit = np.array([case.hit for case in cases], bool)
    watched = np.array([case.watched for case in cases], float)
    misses = int((~hit & (watched == 1)).sum())
    chance = hits.added_chance(hit, watched, rates, hits.PRIOR_CHANCES[kind])
    # Hits come early and misses only after a year, so an open alarm counts for the part that is over.
    rate = hit.sum() / np.where(hit, 1, watched).sum() if hit.any() or misses else np.nan
    counts = (len(hit), int(hit.sum()), misses, int((~hit).sum()) - misses)
    by_chance = float((1 - np.exp(-rates * watched)).sum())
    return (kind, *counts, rate, by_chance, chance.mean, chance.p10, chance.p90)


def hit_rate_notes(rates: pd.DataFrame, fixed: float | None) -> list[Note]:
    """What the chance of an overhaul rests on, for each kind of evidence."""
    notes = []
    for row in rates.itertuples():
        if not (row.hits or row.misses):
            text = f"No {row.kind} alarm has an outcome in the maintenance reports yet."
            basis = f"mostly the assumed prior of {hits.PRIOR_CHANCES[row.kind]:.0%}"
        else:
            text = (
                f"{row.hits} of {counted(row.alarms, f'{row.kind} alarm')} had a large repair within "
                f"a year, where chance alone gives {row.hits_by_chance:.1f}"
            )
            text += f"; for {row.open} the reports cover less than that year." if row.open else "."
            basis = f"learnt from them and a prior of {hits.PRIOR_CHANCES[row.kind]:.0%}"
        cure = ""
        if fixed is None:
            text += f" A new one adds {row.probability:.0%} to the chance of an overhaul, which is {basis}."
        else:
            text += (
                f" A setting fixes the chance of an overhaul at {fixed:.0%}; "
                f"without it the chance would be {row.probability:.0%}."
            )
            cure = "That is [health] alarm_probability."
        notes.append(Note("hit-rate", text, cure, weight="basis"))
    return notes
