"""A first guess at a source's settings from a file's header, for the user to check."""

import re
from collections.abc import Mapping
from typing import Any

from windledger.config.names import fold
from windledger.config.quantities import COLUMNS, TIME_COLUMN, Kind
from windledger.ingest import durations
from windledger.ingest.headers import guess_channels, without_unit
from windledger.ingest.table import Table

# For each of our columns, patterns for a folded name, the most telling first.
_TIME = (
    r"timestamp|datetime|dateandtime|date/time|zeitstempel",
    "eventdate|^(time|date|zeit|datum|index)$",
)
_TURBINE = (
    r"^(wind)?turbine(id|name|no|nr|number)?$|^(unit|wtg|wea|asset|station)(id|name|title|nr)?$",
)
_PATTERNS: dict[Kind, dict[str, tuple[str, ...]]] = {
    "met": {"time": _TIME},
    "scada": {
        "time": _TIME,
        "turbine": _TURBINE,
        "wind_speed_std_ms": (r"(windspeed|^ws).*(std|standarddev)",),
        "power_kw": (r"^(active)?power(avg|mean|kw|mw|w)?$|^pavg$|^p$|grdprodpwravg|leistung",),
        "wind_speed_ms": (r"^(amb)?(windspeed|ws|wind)(avg|mean|ms)?$|windgeschw",),
        "wind_direction_deg": (r"^(amb)?(winddir(ection)?(abs)?|wa|wd)(avg|mean)?$",),
        "nacelle_direction_deg": (r"^(nac(elle)?(dir(ection)?|pos(ition)?)|ya|yaw)(avg|mean)?$",),
        "pitch_deg": (r"^(blds)?(pitch(angle)?|ba)(avg|mean)?$",),
        "rotor_rpm": (r"^(rotor|rtr)(rpm|speed)(avg|mean)?$",),
        "generator_rpm": (r"^gen(erator)?(rpm|speed)(avg|mean)?$",),
        "ambient_temp_c": (r"^((amb(ient)?|outdoor)temp(erature)?|ot)(avg|mean)?$",),
        "gearbox_oil_temp_c": (r"^gear(box)?oiltemp(erature)?(avg|mean)?$",),
        "gearbox_bearing_temp_c": (r"^gear(box)?bear(ing)?temp(erature)?(avg|mean)?$",),
        "generator_bearing_temp_c": (r"^gen(erator)?bear(ing)?temp(erature)?(avg|mean)?$",),
    },
    "loads": {"time": _TIME, "turbine": _TURBINE},
    "inspections": {
        "time": _TIME,
        "turbine": _TURBINE,
        "measure": (r"^(parameter|indicator|quantity|test)$",),
        "value": (r"^(reading|result)$",),
    },
    "status": {
        "start": (r"^(timeon|(timestamp)?start(time)?|timedetected|from|begin)$", *_TIME),
        "end": (r"^(timeoff|(timestamp)?end(time)?|timereset|to|until)$",),
        "turbine": _TURBINE,
        "code": (r"^(alarm|status|error|event)?code$",),
        "message": (r"^(message|text|remark|description)s?$",),
        "category": (r"^(iec)?(category|class)$",),
        "duration": (durations.NAMED.pattern,),
        "severity": (r"^(status|level|(event|alarm)type)$",),
    },
    "costs": {
        "time": (
            *_TIME,
            r"(invoice|posting|booking|document)date|(rechnungs|buchungs|beleg)datum|^(fecha|data|dato)$",
            r"^(month|period|quarter|monat|mes|mês|mois|måned)$",
            r"^((fiscal|financial)?year|jahr|año|ano|année|år)$",
        ),
        "turbine": _TURBINE,
        "cost": (
            r"^(net|invoice|total)?(amount|costs?|spend)(net|[a-z]{3})?$",
            r"^(netto)?betrag|^kosten|^(importe|coste|valor|custo|montant|coût|beløb)",
            r"^(om|o&m|opex)?total([a-z]{3})?$|^opex",
        ),
        "category": (r"^(cost)?(category|type)$|^account(name)?$|kostenart|^[ck]at[eé]gor",),
        "work_order": (r"^(wo|workorder|order|auftrag)(num(ber)?|no|id|nr)?$",),
        "description": (r"^(description|text|memo|remark|beschreibung|buchungstext)s?$",),
        "currency": (r"^(ccy|währung|moneda|moeda|devise|valuta)$",),
    },
    "maintenance": {
        "time": (*_TIME, "reported|raised"),
        "turbine": _TURBINE,
        "component": (r"^component(code)?$", "component|komponente|subassembly"),
        "description": (r"^(description|remark|comment|note|beschreibung)s?$",),
        "work_order": (r"^(wo|workorder|order)(num(ber)?|no|id)?$",),
        "maintenance_type": (r"^(maintenance|work)?type$",),
        "repair_class": (r"^(repair)?class$",),
    },
}


def guess_source(table: Table, kind: Kind | None) -> dict[str, Any]:
    """`kind`, and the `columns` and `channels` that the header suggests."""
    facts = table.facts
    if facts.kind and kind in (None, facts.kind):
        return {"kind": facts.kind}
    guesses = {candidate: _columns(table.header, candidate) for candidate in _PATTERNS}
    channels = guess_channels(table.header, facts.units)
    if kind is None:
        scada, status = guesses["scada"].keys(), guesses["status"].keys()
        if {"measure", "value"} <= guesses["inspections"].keys():
            kind = "inspections"
        elif _is_ledger(guesses["costs"], guesses["maintenance"]):
            kind = "costs"
        elif {"component", "work_order"} & guesses["maintenance"].keys() and "end" not in status:
            kind = "maintenance"
        elif "power_kw" in scada or {"turbine", "wind_speed_ms"} <= scada:
            kind = "scada"
        elif {"code", "message", "end", "duration"} & status:
            kind = "status"
        else:
            kind = "met" if channels and "turbine" not in scada else "scada"
    guess: dict[str, Any] = {"kind": kind, "columns": guesses[kind]}
    if kind == "met":
        guess["channels"] = [channel.model_dump(exclude_none=True) for channel in channels]
    return guess


def _is_ledger(costs: Mapping[str, object], reports: Mapping[str, object]) -> bool:
    """Amounts with a time, and nothing that only a maintenance report has."""
    of_work = reports.keys() - {"time", "turbine", "cost", "description", "work_order", "status"}
    is_job_list = {"turbine", "work_order"} <= reports.keys() and "category" not in costs
    return (
        {"time", "cost"} <= costs.keys() and not of_work - {"maintenance_type"} and not is_job_list
    )


def table_use(table: Table) -> str | None:
    """Where a table without times belongs, if it looks like one that the settings name."""
    names = " ".join(fold(without_unit(name)) for name in table.header)
    timed = any(TIME_COLUMN[kind] in _columns(table.header, kind) for kind in _PATTERNS)
    if timed or table.facts.kind:
        return None
    if re.search(r"\brated|rotor(diameter|m\b)|hub(height|m\b)|latitude", names):
        return "It looks like a turbine table, and is no source. Name it as [farm] turbines."
    if "code" in names:
        return (
            "It looks like a code table, and is no source. Name it as a status source's code_table."
        )
    if "power" in names and re.search("wind|speed", names):
        return "It looks like a power curve, and is no source. Name it as [farm] power_curve."
    if re.search("turbine|station", names):
        return (
            "It has no times, so it is no source. If it lists turbines, name it as [farm] turbines."
        )
    return None


def _columns(header: list[str], kind: Kind) -> dict[str, str | list[str]]:
    free = {fold(without_unit(name)): name for name in reversed(header) if name}
    free = dict(reversed(free.items()))
    found: dict[str, str | list[str]] = {}
    for day, clock in (("date", "time"), ("datum", "zeit"), ("datum", "uhrzeit")):
        if day in free and clock in free:
            found[TIME_COLUMN[kind]] = [free.pop(day), free.pop(clock)]
    for year, month in (("year", "month"), ("jahr", "monat"), ("year", "quarter")):
        if kind == "costs" and year in free and month in free and "date" not in free and not found:
            found["time"] = [free.pop(year), free.pop(month)]
    for ours in COLUMNS[kind]:
        patterns = (f"^{fold(ours)}$", *_PATTERNS[kind].get(ours, ()))
        match = next((name for p in patterns for name in free if re.search(p, name)), None)
        if match and ours not in found:
            found[ours] = free.pop(match)
    if "end" in found:
        found.pop("duration", None)
    return found
