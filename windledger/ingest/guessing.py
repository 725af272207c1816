"""A first guess at a source's settings from a file's header and first rows, for the user to check."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from windledger.config.names import listing
from windledger.config.quantities import COLUMNS, SCADA_SIGNALS, TIME_COLUMN, TRADED, Kind
from windledger.config.sources import MetChannel
from windledger.ingest.column_roles import (
    TURBINE_NAME,
    Roles,
    has_categories,
    holds_periods,
    is_money,
    roles_of,
    time_format,
)
from windledger.ingest.evidence import KIND, contradictions, has_turbine_name
from windledger.ingest.headers import guess_channels, stated_conversion, unit_in, without_number
from windledger.ingest.profiling import Column, columns_of, first_rows, plain
from windledger.ingest.roster import Roster
from windledger.ingest.table import Table
from windledger.notes import Note

_TURBINE_FIRST = re.compile(
    r"(?P<before>)(?P<turbine>[^\W\d_][\w -]{0,15}?\d+)(?P<after>[_ .:/\\-]+\D.*)"
)
_TURBINE_LAST = re.compile(
    r"(?P<before>.+?[_ .:/\\-]+)(?P<turbine>[^\W\d_]+[ -]?\d+)(?P<after>\s*(?:[(\[].*)?)"
)
# A historian's tag: only what follows the turbine says what is measured.
_TURBINE_WITHIN = re.compile(
    rf"(?i)(?P<before>(?:.*[_ .:/\\-])?)(?P<turbine>{TURBINE_NAME})(?P<after>[_ .:/\\-]+\D.*)"
)
_OF_A_JOB = {
    "work_order": 2,
    "cost": 2,
    "labour_cost": 2,
    "parts_cost": 2,
    "component": 1,
    "crew": 1,
    "parts": 1,
    "repair_class": 1,
}
_OF_AN_EVENT = {"code": 2, "end": 1, "duration": 1, "severity": 0.5}
_OF_A_LEDGER = (
    "invoice|rechnung|beleg|buchung|fa[ck]?tur|supplier|vendor|lieferant|account|konto|cuenta"
)
_OF_THE_BOOKS = "split|(running)?balance|amountinlocalcurrency|betraginhauswahrung"
_A_CATEGORY = "insur|versich|lease|pacht|rent|service|wartung|repair|parts|labou?r|maint|opex|admin"
_OF_A_COUNTER = "reading|counter|register|cumul|za?e?hlerstand"
_EVENTS_A_DAY = 1


@dataclass(frozen=True)
class Guess:
    """`keys` are a source's settings, `rows` the file's first ones, and `doubts` what to check.

    `unsure` says why the user must tell the kind, or one of our columns.
    """

    keys: dict[str, Any]
    rows: pd.DataFrame
    doubts: list[Note]
    currency: str | None = None
    unsure: dict[str, str] = field(default_factory=dict)


def guess_source(
    table: Table, told: Kind | None, roster: Roster | None = None, path: str = ""
) -> Guess:
    """The kind, `columns` and `channels` that the file suggests. `path` is the file's."""
    facts, rows = table.facts, first_rows(table)
    if facts.kind and told in (None, facts.kind):
        return Guess({"kind": facts.kind}, rows, [], facts.currency)
    columns = columns_of(rows)
    roles = {candidate: roles_of(columns, candidate, roster) for candidate in COLUMNS}
    wide = _by_turbine(columns)
    if wide and "power_kw" not in roles["scada"]:
        roles["scada"] = {"time": roles["scada"].get("time", [])} | wide
    numbers = [c.name for c in columns if c.is_number or c.cells.empty]
    channels = guess_channels(numbers, facts.units)
    evident = told or _kind(columns, roles, channels)
    kind = evident or "scada"
    own = {ours: theirs for ours, theirs in roles[kind].items() if theirs}
    roster = roster or Roster({})
    unsure = contradictions(columns, kind, own, roster, has_turbine_name(path, roster))
    if told:
        unsure.pop(KIND, None)
    elif TIME_COLUMN[kind] not in own and not any(c.is_time or holds_periods(c) for c in columns):
        # Without times it is no record of any kind.
        unsure = {}
    elif not evident:
        unsure = {KIND: "Its headings do not show what it holds."}
    keys: dict[str, Any] = {"kind": kind, **_clock(own.get(TIME_COLUMN[kind], []), kind)}
    keys["columns"] = {
        ours: [c.name for c in theirs] if len(theirs) > 1 else theirs[0].name
        for ours, theirs in own.items()
    }
    zones = (c for c in columns if re.match("timezone|zeitzone|tz$", plain(c.name)))
    if any(column.share("utc|gmt") == 1 for column in zones):
        keys["timezone"] = "UTC"
    for energy in own.get("energy_mwh", ()):
        if re.search(_OF_A_COUNTER, plain(energy.name)) and energy.numbers.is_monotonic_increasing:
            keys["counter"] = True
    if kind == "met":
        keys["channels"] = [channel.model_dump(exclude_none=True) for channel in channels]
    used = [column for theirs in own.values() for column in theirs]
    money = [c for ours, theirs in own.items() if "cost" in ours or "price" in ours for c in theirs]
    money = money or columns * (kind == "costs")
    currency = next((c.currency for c in money if c.currency), None)
    if "currency" in own and len(codes := own["currency"][0].cells.str.upper()):
        currency = codes.mode()[0] if re.fullmatch("[A-Z]{3}", codes.mode()[0]) else currency
    doubts = _doubts([c for c in columns if c not in used], kind)
    return Guess(keys, rows, doubts, currency, unsure)


def power_is_in_doubt(guess: Guess, table: Table) -> float | None:
    """The highest power of the first rows, if it has no unit and is unlikely in kW."""
    name = guess.keys.get("columns", {}).get("power_kw", "")
    if (
        name not in guess.rows
        or unit_in(name)
        or name in table.facts.units
        or re.search("(?i)kw$", name)
    ):
        return None
    [power] = columns_of(guess.rows[[name]])
    wind = [
        c.numbers.max()
        for c in columns_of(guess.rows)
        if c.name == guess.keys["columns"].get("wind_speed_ms")
    ]
    top = float(power.numbers.max())
    return top if top > 30_000 or (0 < top < 20 and max(wind, default=99) > 7) else None


def _kind(
    columns: list[Column], roles: dict[Kind, Roles], channels: list[MetChannel]
) -> Kind | None:
    """None where the headings speak for no kind."""
    scada, status, jobs, costs = (
        roles[kind] for kind in ("scada", "status", "maintenance", "costs")
    )
    if {"measure", "value"} <= roles["inspections"].keys():
        return "inspections"
    if traded := _traded(columns, roles):
        return traded
    measured = (
        sum(c.is_number for c in columns)
        >= sum(not (c.is_number or c.is_time) for c in columns if len(c.cells)) - 1
    )
    signals = {"power_kw", "wind_speed_ms"} & scada.keys()
    # A status log may give the power at each event, but its events have no steady step.
    steady = "end" not in status or _is_steady(
        status["start"][0] if "start" in status else status["end"][0]
    )
    of_turbines = "turbine" in scada or any("{turbine}" in scada[own][0].name for own in signals)
    if measured and steady and ("power_kw" in signals or (signals and of_turbines)):
        return "scada"
    if {"time", "cost"} <= costs.keys():
        of_work = jobs.keys() - {
            "time",
            "turbine",
            "cost",
            "description",
            "work_order",
            "status",
            "maintenance_type",
        }
        job_list = {"turbine", "work_order"} <= jobs.keys() and "category" not in costs
        booked = any(re.search(_OF_A_LEDGER, plain(column.name)) for column in columns)
        in_books = {"credit", "side", "contra"} & costs.keys() or any(
            re.fullmatch(_OF_THE_BOOKS, plain(column.name)) for column in columns
        )
        if in_books or (not of_work and (booked or not job_list)):
            return "costs"
    if (
        any(c.quantity in ("wind_speed", "wave_height") for c in channels)
        and measured
        and "turbine" not in scada
    ):
        return "met"
    job = sum(weight for name, weight in _OF_A_JOB.items() if name in jobs)
    event = sum(weight for name, weight in _OF_AN_EVENT.items() if name in status)
    event += 3 * any(map(has_categories, columns))
    if job != event and max(job, event) >= 1:
        return "maintenance" if job > event else "status"
    if job or ("message" in status and "turbine" in status):
        days = status["start"][0].times.dt.date if "start" in status else pd.Series([0])
        return (
            "status"
            if "end" in status or len(days) > 2 * _EVENTS_A_DAY * days.nunique()
            else "maintenance"
        )
    if "turbine" in scada:
        return "scada" if scada.keys() & SCADA_SIGNALS.keys() else None
    return "met" if channels else None


def _traded(columns: list[Column], roles: dict[Kind, Roles]) -> Kind | None:
    """Energy or a price for each period in turn, with no wind beside it and no amount of money."""
    if "wind_speed_ms" in roles["scada"] or roles["costs"].keys() & {
        "category",
        "document",
        "work_order",
    }:
        return None
    for kind, (ours, unit) in TRADED.items():
        if not {"time", ours} <= (own := roles[kind]).keys():
            continue
        [value], clock = own[ours], own["time"]
        keys = pd.DataFrame({c.name: c.cells for c in (*clock, *own.get("turbine", ()))})
        stated, is_fine = (
            stated_conversion(value.name, unit),
            clock[0].is_time and not clock[0].is_day,
        )
        # A price for each of several areas is still no ledger.
        if (keys.duplicated().mean() > 0.05 and not (kind == "prices" and stated)) or (
            kind == "prices" and not (stated or is_fine or len(clock) > 1)
        ):
            continue
        # A turbine's own power or energy, every few minutes, is SCADA.
        is_scada = "power_kw" in roles["scada"] and (
            "turbine" in own or (stated and stated.form == "power")
        )
        others = [c for c in columns if c.is_number and c is not value and is_money(c)]
        if not (kind == "meter" and (is_scada and is_fine)) and not (
            kind == "prices" and others and not stated
        ):
            return kind
    return None


def _is_steady(clock: Column) -> bool:
    gaps = clock.times.drop_duplicates().sort_values().diff().dropna()
    return bool(len(gaps) and gaps.value_counts(normalize=True).max() > 0.6)


def _by_turbine(columns: list[Column]) -> Roles:
    """The signals of a table that has a column for each turbine and signal, as `{turbine}` patterns."""
    for form in (_TURBINE_FIRST, _TURBINE_LAST, _TURBINE_WITHIN):
        found = [(m, c) for c in columns if (m := form.fullmatch(without_number(c.name)))]
        turbines = Counter(match["turbine"] for match, _ in found)
        first = [(m, c) for m, c in found if m["turbine"] == turbines.most_common(1)[0][0]]
        patterns = {
            Column(m["before"] * (form is not _TURBINE_WITHIN) + m["after"], c.cells): (
                f"{m['before']}{{turbine}}{m['after']}"
            )
            for m, c in first
        }
        roles = roles_of(list(patterns), "scada")
        # A mast's sensors are numbered too, and its thermometers may be called T1 and T2.
        named = len(turbines) > 1 and all(re.fullmatch(f"(?i){TURBINE_NAME}", t) for t in turbines)
        if "power_kw" in roles or (named and "wind_speed_ms" in roles):
            return {
                ours: [Column(patterns[c], c.cells)]
                for ours, [c] in roles.items()
                if ours in SCADA_SIGNALS
            }
    return {}


def _clock(time: list[Column], kind: Kind) -> dict[str, str]:
    """What the time columns say of how they are to be read."""
    keys = {}
    if len(time) > 2 and not time[0].is_time:
        keys["date_format"] = " ".join(("%Y", "%m", "%d", "%H", "%M")[: len(time)])
    elif time and kind != "loads" and (form := time_format(time[0])):
        keys["date_format"] = form
    if (
        time
        and kind != "costs"
        and re.search(r"(?<![A-Z])(UTC|GMT)(?! ?[-+±])|_utc$", time[0].name)
    ):
        keys["timezone"] = "UTC"
    if kind in TRADED and any(column.share(r"(.*\D)?24:00(:00)?") for column in time):
        keys["stamp"] = "end"
    if time and kind in ("scada", "met"):
        edge = re.search(
            "(?<![a-z])(?:(end|ende|fin|fim|slut)|start|begin\\w*|inicio|debut)(?![a-z])",
            time[0].name.lower(),
        )
        keys |= {"stamp": "end" if edge[1] else "start"} if edge else {}
    return keys


def _doubts(unused: list[Column], kind: Kind) -> list[Note]:
    if kind not in ("maintenance", "costs", "status"):
        return []
    money = [c for c in unused if len(c.cells) and is_money(c)] * (kind != "status")
    if kind == "costs":
        money += [
            c
            for c in unused
            if c not in money and c.is_number and re.search(_A_CATEGORY, plain(c.name))
        ]
    times = [c for c in unused if c.is_time and kind != "costs"]
    doubts = (
        ("money-left-out", "seem to hold money", "a cost", money),
        ("times-left-out", "hold times", "a start or an end", times),
    )
    return [
        Note(
            code,
            f"These {what}, and are left out: {listing(c.name for c in own)}.",
            f"Map one if it is {use}.",
        )
        for code, what, use, own in doubts
        if own
    ]


def table_use(table: Table, rows: pd.DataFrame) -> str | None:
    """The setting that names a table of this kind, if it is no source: `turbines`, for one."""
    if table.facts.kind:
        return None
    columns, names = columns_of(rows), " ".join(map(plain, table.header))
    if re.search(r"\bsensor\b", names) and re.search(r"\bstart\b.*\b(stop|end)\b", names):
        return "cleaning_log"
    describes = (
        r"\b(rated|nominal|nenn)|rotor(diam|durch|m\b)|hub(height|m\b)|nabenh|"
        r"buje|diametro|\bmodel[oe]\b|puestaenmarcha|miseenservice|navhojde|\butm|"
        r"latitude|breitengrad|easting|commission|inbetrieb|\bmodel\b"
    )
    once_each = any(len(c.cells) and c.cells.is_unique and not c.is_time for c in columns)
    clock = roles_of(columns, "met").get("time", [])
    by_time = any(
        not re.search(
            "^cod$|commi|commerc|inbetrieb|operat|install|puesta|service|drift", plain(c.name)
        )
        for c in clock
    )
    if re.search(describes, names) and once_each and not by_time:
        return "turbines"
    if (
        clock
        or {"time", "cost"} <= roles_of(columns, "costs").keys()
        or "time" in roles_of(columns, "loads")
        or any(
            {"time", ours} <= roles_of(columns, kind).keys() for kind, (ours, _) in TRADED.items()
        )
    ):
        return None
    if "start" in roles_of(columns, "status"):
        return None
    if "code" in names:
        return "code_table"
    if re.search("power|leistung", names) and re.search("wind|speed", names):
        return "power_curve"
    return (
        "turbines"
        if re.search(r"turbine|station|\bid\b|\bwea\b|anlage", names) and once_each
        else None
    )
