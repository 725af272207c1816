"""Time and energy booked by turbine, day and state, so that any run of days is a quick sum."""

from dataclasses import dataclass
from datetime import date, tzinfo

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints
from windledger.analytics.availability import accounts, causes
from windledger.analytics.availability.accounts import SUMS
from windledger.analytics.availability.contradictions import STANDSTILL, table_of
from windledger.analytics.availability.timeline import (
    NO_INFORMATION,
    NOT_LOGGED,
    STOPPED,
    build_timeline,
)
from windledger.analytics.calendar import midnights, periods
from windledger.config.times import HOUR_S, moment_of, show
from windledger.config.vocabulary import CATEGORIES, UNKNOWN_COMPONENT
from windledger.errors import DataLacking
from windledger.services.availability.potential_power import Potentials
from windledger.services.farm import coverage
from windledger.services.farm.cache import Keep
from windledger.services.farm.calendar import WHOLE_RECORD, Period
from windledger.services.farm.farm import Farm
from windledger.services.farm.turbines import Turbines
from windledger.services.record.maintenance import maintenance_record
from windledger.services.record.stops import STOPS_REST_ON, Stops, inferred_stops, logged_stops

_CATEGORY = pd.array([*CATEGORIES, CATEGORIES[NO_INFORMATION]], "str")  # the last is UNMAPPED's


@dataclass(frozen=True)
class Totals:
    """Sums by turbine, month and state, the stops with their own sums, and contradictions, in one period."""

    start: int
    end: int
    sums: pd.DataFrame
    stops: pd.DataFrame
    contradictions: pd.DataFrame


@dataclass(frozen=True)
class Outline:
    """What is said of the timelines, so that a page need not load them. `basis` is by turbine."""

    known: spans.Spans
    basis: dict[str, str]
    unmapped: list[pd.DataFrame]
    notes: list[str]


@dataclass(frozen=True)
class _Entries:
    """SUMS by `day`, which is a place in `edges`: of each `turbine` and `state`, and each `stop`.

    A turbine is a place in the turbine table, and a stop one in `stops`.
    """

    edges: Ints
    states: pd.DataFrame
    of_stops: pd.DataFrame
    stops: pd.DataFrame
    contradictions: pd.DataFrame


def period_totals(farm: Farm, period: Period = WHOLE_RECORD, turbine: str | None = None) -> Totals:
    """Those of a period; by default the one that the status logs, or else SCADA, cover."""
    name = farm.turbines.name_of(turbine) if turbine else None
    return farm.cache.get(
        ("totals", period, name), lambda: _totals(farm, *period, name), keep=Keep.MEMORY
    )


def outline(farm: Farm) -> Outline:
    """For the whole record."""
    return farm.cache.get(
        "outline",
        lambda: _outline(logged_stops(farm), inferred_stops(farm), farm.turbines),
        rests_on=STOPS_REST_ON,
    )


def _totals(farm: Farm, start: int | None, end: int | None, name: str | None) -> Totals:
    known = outline(farm).known
    if not len(spans.clip(known, start, end)):
        raise DataLacking(
            f"The data covers {show(known[0, 0])} to {show(known[-1, 1])}, and nothing of the "
            "period that was asked for. Choose a period inside it."
        )
    first, last, zone = int(known[0, 0]), int(known[-1, 1]), farm.calendar.zone
    start, end = first if start is None else start, last if end is None else end
    years = date(moment_of(first, zone).year, 1, 1), date(moment_of(last, zone).year + 1, 1, 1)
    usual = np.union1d(midnights(*years, zone), [first, last])
    if start in usual and end in usual:
        entries = farm.cache.get("entries", lambda: _enter(farm, usual), rests_on=STOPS_REST_ON)
    else:
        entries = _enter(farm, periods(start, end, zone, 1)[1])
    return _add_up(
        entries, start, end, name, farm.turbines.names, zone, maintenance_record(farm).links
    )


def _outline(logged: Stops, inferred: Stops, turbines: Turbines) -> Outline:

    if logged.covered and not any(map(len, logged.covered.values())):
        raise DataLacking(" ".join(["The status log covers no time in service.", *logged.notes]))
    covered = (logged.covered or inferred.covered).values()
    if not len(known := spans.union(np.concatenate([spans.union([]), *covered]))):
        raise DataLacking(
            'Availability needs a status log or SCADA. Add a source with kind = "status" or '
            'kind = "scada" and import it.'
        )
    basis = {
        turbines[id_].name: word
        for word, stops in (("status log", logged), ("inferred", inferred))
        for id_ in stops.timelines
    }
    return Outline(known, basis, logged.unmapped, [*logged.notes, *inferred.notes])


def _enter(farm: Farm, edges: Ints) -> _Entries:
    inferred = inferred_stops(farm).timelines
    timelines = logged_stops(farm).timelines | inferred
    potentials = Potentials(farm, timelines, int(edges[0]), int(edges[-1]))
    nothing = build_timeline(causes.NO_EVENTS, spans.union([]))
    states, of_stops, stops, cases, count = [], [], [], [], 0
    for place, (id_, turbine) in enumerate(farm.turbines.items()):
        timeline = timelines.get(id_, nothing)
        # Outside its time in service, a turbine's days have no length.
        own = edges.clip(*coverage.in_service(turbine)[0])
        found = logged_stops(farm).contradictions.get(id_, table_of(STANDSTILL, spans.union([])))
        still = spans.union(found.loc[found["kind"] == STANDSTILL, ["start", "end"]].to_numpy())
        production = potentials.of(id_, still) if id_ in timelines else None
        cases.append(accounts.contradicted(found, edges, production).assign(turbine=turbine.name))
        pieces = accounts.pieces(timeline, own, production)
        states.append(accounts.summed(pieces, "day", "state").assign(turbine=place))
        stopped = pieces[np.isin(pieces["state"], STOPPED)]
        of_stops.append(
            accounts.summed(stopped.assign(stop=stopped["stop"] + count), "stop", "day")
        )
        described = timeline.stops.drop(columns="seconds")
        guessed = (described["message"] == NOT_LOGGED) | (id_ in inferred)
        stops.append(described.assign(turbine=turbine.name, inferred=guessed))
        count += len(described)
    return _Entries(
        edges, *(pd.concat(t, ignore_index=True) for t in (states, of_stops, stops, cases))
    )


def _add_up(
    entries: _Entries,
    start: int,
    end: int,
    name: str | None,
    turbines: list[str],
    zone: tzinfo,
    links: pd.DataFrame,
) -> Totals:
    first, last = np.searchsorted(entries.edges, [start, end])
    tables = [entries.states, entries.of_stops]
    if name:
        own = (entries.stops["turbine"] == name).to_numpy()[entries.of_stops["stop"]]
        place = turbines.index(name)
        tables = [entries.states[entries.states["turbine"] == place], entries.of_stops[own]]
    days, of_stops = (table[(table["day"] >= first) & (table["day"] < last)] for table in tables)
    if days.empty and name:
        raise DataLacking(f"{name} was not in service in this period. Choose another.")
    if days.empty:
        raise DataLacking("No turbine was in service in this period. Check the turbine table.")
    names, edges = periods(start, end, zone, 1)
    month = np.searchsorted(edges, entries.edges[days["day"]], "right") - 1
    sums = accounts.summed(days.assign(month=month), "turbine", "month", "state")
    sums["turbine"] = pd.array(turbines, "str").take(sums["turbine"].to_numpy())
    sums["month"] = pd.array(names, "str").take(sums["month"].to_numpy())
    by_stop = accounts.summed(of_stops, "stop")
    stops = entries.stops.iloc[by_stop["stop"]].reset_index(drop=True)
    stops = _with_reports(links, stops.assign(**by_stop[SUMS]))
    named = (t.assign(category=_CATEGORY.take(t["state"].to_numpy())) for t in (sums, stops))
    cases = entries.contradictions
    cases = cases[
        (cases["day"] >= first)
        & (cases["day"] < last)
        & (cases["turbine"] == (name or cases["turbine"]))
    ]
    return Totals(start, end, next(named), next(named), _by_case(cases))


def _by_case(rows: pd.DataFrame) -> pd.DataFrame:
    cases = rows.assign(hours=(rows["end"] - rows["start"]) / HOUR_S).groupby(
        ["turbine", "case", "kind"]
    )
    table = cases.agg(start=("start", "min"), end=("end", "max"), hours=("hours", "sum"))
    table = table.assign(energy_mwh=cases["kwh"].sum(min_count=1) / 1000).reset_index()
    return table[["turbine", "start", "end", "kind", "hours", "energy_mwh"]]


def _with_reports(links: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    keys = ["turbine", "start"]
    links = links.drop_duplicates(keys).astype({"start": np.int64})
    near = stops.loc[stops["start"].isin(links["start"]), keys]
    found = near.join(links.set_index(keys)[["id", "component"]], on=keys).astype("str")
    named = found["component"].mask(found["component"] == UNKNOWN_COMPONENT)
    # A technician's report knows better than the alarm what had failed.
    component = named.reindex(stops.index).fillna(stops["component"])
    return stops.assign(report=found["id"], component=component)
