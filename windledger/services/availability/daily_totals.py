"""Time and energy booked by turbine, day and state, so that any run of days is a quick sum."""

from dataclasses import dataclass
from datetime import date, tzinfo

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints
from windledger.analytics.availability import accounts
from windledger.analytics.availability.contradictions import KINDS
from windledger.analytics.calendar import midnights, periods
from windledger.config.times import HOUR_S, moment_of, show_span
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.availability.booking import Bookkeeper, Entries
from windledger.services.availability.stop_sums import CATEGORY, StopIndex, StopSums
from windledger.services.farm.cache import Keep
from windledger.services.farm.calendar import WHOLE_RECORD, Period
from windledger.services.farm.farm import Farm
from windledger.services.farm.turbines import Turbines
from windledger.services.record.maintenance import maintenance_record
from windledger.services.record.stops import STOPS_REST_ON, inferred_stops, logged_stops
from windledger.services.record.timelines import Stops


@dataclass(frozen=True)
class Totals:
    """Sums by turbine, month and state, the stops with their own sums, and contradictions, in one period."""

    start: int
    end: int
    sums: pd.DataFrame
    stops: StopSums
    contradictions: pd.DataFrame


@dataclass(frozen=True)
class Outline:
    """What is said of the timelines, so that a page need not load them. `basis` is by turbine."""

    known: spans.Spans
    basis: dict[str, str]
    unmapped: list[pd.DataFrame]
    notes: list[Note]


def period_totals(farm: Farm, period: Period = WHOLE_RECORD, turbine: str | None = None) -> Totals:
    """Those of a period; by default the one that the status logs, or else SCADA, cover."""
    name = farm.turbines.name_of(turbine) if turbine else None
    return farm.cache.get(
        ("totals", period, name), lambda: _totals(farm, *period, name), keep=Keep.MEMORY
    )


def inside_record(farm: Farm, period: Period) -> Period:
    """The period, left open on a side where it reaches the record's own end."""
    (first, last), (start, end) = outline(farm).known.ravel()[[0, -1]], period
    return Period(
        None if start is None or start <= first else start,
        None if end is None or end >= last else end,
    )


def day_sums(farm: Farm, start: int, end: int) -> pd.DataFrame:
    """SUMS by `turbine`, `state` and `day`, which is the instant of its midnight."""
    entries = _daily_entries(farm)
    days = entries.edges[entries.states["day"]]
    own = (days >= start) & (days < end)
    rows = entries.states[own].astype(dict.fromkeys(accounts.SUMS, float))
    # The record's two ends cut their days in two.
    whole = {edge: farm.calendar.midnight(edge) for edge in np.unique(days[own]).tolist()}
    names = pd.array(farm.turbines.names, "str").take(rows["turbine"].to_numpy())
    return rows.assign(turbine=names, day=pd.Series(days[own], rows.index).map(whole))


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
            Note(
                "outside-the-record",
                f"The data covers {show_span(known[0, 0], known[-1, 1], farm.calendar.zone)}, and "
                "nothing of the period that was asked for.",
                "Choose a period inside it.",
            )
        )
    start, end = (
        int(known[0, 0]) if start is None else start,
        int(known[-1, 1]) if end is None else end,
    )
    zone, usual = farm.calendar.zone, _usual_edges(farm)

    def index() -> StopIndex:
        links = maintenance_record(farm).links
        return StopIndex.of(entries.stops, entries.of_stops, links, farm.settings.breakdown)

    if start in usual and end in usual:
        entries = _daily_entries(farm)
        stops = farm.cache.get("stop index", index, keep=Keep.MEMORY)
    else:
        entries = Bookkeeper(farm, np.union1d(usual, periods(start, end, zone, 1)[1])).entries()
        stops = index()
    return _add_up(entries, start, end, name, farm.turbines.names, zone, stops)


def _usual_edges(farm: Farm) -> Ints:
    """Each midnight of the record's years, and its own two ends."""

    def edges() -> Ints:
        (first, last), zone = outline(farm).known.ravel()[[0, -1]], farm.calendar.zone
        years = date(moment_of(first, zone).year, 1, 1), date(moment_of(last, zone).year + 1, 1, 1)
        return np.union1d(midnights(*years, zone), [first, last])

    return farm.cache.get("day edges", edges, keep=Keep.MEMORY)


def _daily_entries(farm: Farm) -> Entries:
    return farm.cache.get(
        "entries", lambda: Bookkeeper(farm, _usual_edges(farm)).entries(), rests_on=STOPS_REST_ON
    )


def _outline(logged: Stops, inferred: Stops, turbines: Turbines) -> Outline:

    if logged.covered and not any(map(len, logged.covered.values())):
        raise DataLacking(
            Note("no-covered-time", "The status log covers no time in service.").followed_by(
                logged.notes
            )
        )
    covered = (logged.covered or inferred.covered).values()
    if not len(known := spans.union(np.concatenate([spans.union([]), *covered]))):
        raise DataLacking(
            Note(
                "no-stops",
                "Availability needs a status log or SCADA.",
                'Add a source with kind = "status" or kind = "scada" and import it.',
                "status",
            )
        )
    basis = {
        turbines[id_].name: word
        for word, stops in (("status log", logged), ("inferred", inferred))
        for id_ in stops.timelines
    }
    return Outline(known, basis, logged.unmapped, [*logged.notes, *inferred.notes])


def _add_up(
    entries: Entries,
    start: int,
    end: int,
    name: str | None,
    turbines: list[str],
    zone: tzinfo,
    index: StopIndex,
) -> Totals:
    first, last = np.searchsorted(entries.edges, [start, end])
    day, turbine = (entries.states[key].to_numpy() for key in ("day", "turbine"))
    inside = (day >= first) & (day < last)
    rows = np.flatnonzero(inside & (turbine == turbines.index(name)) if name else inside)
    if not len(rows) and name:
        raise DataLacking(
            Note("not-in-service", f"{name} was not in service in this period.", "Choose another.")
        )
    if not len(rows):
        raise DataLacking(
            Note(
                "not-in-service",
                "No turbine was in service in this period.",
                "Check the turbine table.",
            )
        )
    names, edges = periods(start, end, zone, 1)
    month = (np.searchsorted(edges, entries.edges, "right") - 1)[day]
    sums = pd.DataFrame(
        accounts.summed(entries.states.assign(month=month), "turbine", "month", "state", only=rows)
    )
    sums["turbine"] = pd.array(turbines, "str").take(sums["turbine"].to_numpy())
    sums["month"] = pd.array(names, "str").take(sums["month"].to_numpy())
    sums["category"] = CATEGORY.take(sums["state"].to_numpy())
    cases = entries.contradictions
    cases = cases[(cases["day"] >= first) & (cases["day"] < last)]
    cases = cases[cases["turbine"] == turbines.index(name)] if name else cases
    return Totals(start, end, sums, index.within(first, last, name), _by_case(cases, turbines))


def _by_case(rows: pd.DataFrame, turbines: list[str]) -> pd.DataFrame:
    cases = rows.assign(hours=(rows["end"] - rows["start"]) / HOUR_S).groupby(
        ["turbine", "case", "kind"]
    )
    table = cases.agg(start=("start", "min"), end=("end", "max"), hours=("hours", "sum"))
    table = table.assign(energy_mwh=cases["kwh"].sum(min_count=1) / 1000).reset_index()
    for column, names in (("turbine", turbines), ("kind", KINDS)):
        table[column] = pd.array(names, "str").take(table[column].to_numpy())
    return table[["turbine", "start", "end", "kind", "hours", "energy_mwh"]]
