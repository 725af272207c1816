"""A period's time and energy, added up from the stored days."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.availability import causes
from windledger.analytics.availability.contradictions import KINDS
from windledger.analytics.availability.timeline import FAULTS, NO_INFORMATION, NOT_LOGGED
from windledger.analytics.texts.labels import ComponentNames
from windledger.config.times import HOUR_S, show_span
from windledger.config.vocabulary import CATEGORIES, UNKNOWN_COMPONENT
from windledger.db import result_rows
from windledger.db.derived import STATE_DAYS, STOP_CAUSES, STOP_REPORTS
from windledger.db.result_rows import Days
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.availability.daily_availability import Rows, book_between, booked_days
from windledger.services.project.calendar import WHOLE_RECORD, Period
from windledger.services.project.farm import Farm
from windledger.services.project.results import result
from windledger.services.signals.years import month_names, whole_days
from windledger.services.stops.status_log import code_map
from windledger.services.stops.stops import inferred_stops, logged_stops
from windledger.services.work_orders.maintenance import JOBS_REST_ON, maintenance_record

_CATEGORY = pd.array([*CATEGORIES, CATEGORIES[NO_INFORMATION]], "str")  # the last is UNMAPPED's


@dataclass(frozen=True)
class Totals:
    """A period's sums by turbine, month and state, its stops by their kind, and its contradictions."""

    start: int
    end: int
    sums: pd.DataFrame
    stop_kinds: pd.DataFrame
    contradictions: pd.DataFrame


@result(rests_on=JOBS_REST_ON, scope="record", tables=(STOP_CAUSES, STOP_REPORTS))
def stop_labels(farm: Farm) -> None:
    """Write each kind of stop's cause, reason and component, and each stop's report."""
    met = pd.concat([logged_stops(farm).kinds(), inferred_stops(farm).kinds()], ignore_index=True)
    names = ComponentNames(farm.settings.breakdown, sorted(met["component"].dropna().unique()))
    met = met.drop_duplicates(["code", "message"])
    read = {
        text: names.by_text(text) for text in met["message"].dropna().unique() if text != NOT_LOGGED
    }
    met = met.assign(cause=causes.cause_of(met), component=met["message"].map(read).astype("str"))
    maps = [code_map(farm.folder, source)[0] for source in farm.settings.sources_of("status")]
    met["reason"] = pd.array(
        [
            next(filter(None, (own.reason(code, text) for own in maps)), causes.reason_of(text))
            for code, text in zip(met["code"].fillna(""), met["message"].fillna(""), strict=True)
        ],
        "str",
    )
    links = maintenance_record(farm).links.drop_duplicates(["turbine", "start"])
    reports = pd.DataFrame(
        {
            "turbine_id": links["turbine"].map(farm.turbines.ids).astype(np.int64),
            "start": links["start"].astype(np.int64),
            "report": links["id"],
            "component": links["component"].mask(links["component"] == UNKNOWN_COMPONENT),
        }
    )
    with farm.results.tables.write() as tx:
        result_rows.replace(tx, STOP_CAUSES, met.fillna({"code": "", "message": ""}))
        result_rows.replace(tx, STOP_REPORTS, reports)


def period_totals(farm: Farm, period: Period = WHOLE_RECORD, turbine: str | None = None) -> Totals:
    """Those of a period; by default the one that the status logs, or else SCADA, cover."""

    def totals() -> Totals:
        (start, end), days, fringe = _days(farm, period, turbine)
        with farm.results.tables.read() as tx:
            stored = days.sums(tx, STATE_DAYS, "month", "state")
            kinds, disputes = days.stop_kinds(tx, FAULTS), days.disputes(tx)
        sums = pd.concat([stored, *(rows[0][stored.columns] for rows in fringe)], ignore_index=True)
        if sums.empty:
            raise DataLacking(
                Note(
                    "not-in-service",
                    f"{turbine} was not in service in this period.",
                    "Choose another.",
                )
                if turbine
                else Note(
                    "not-in-service",
                    "No turbine was in service in this period.",
                    "Check the turbine table.",
                )
            )
        disputes = pd.concat([disputes, *(rows[2] for rows in fringe)], ignore_index=True)
        sums = _in_words(farm, sums).assign(month=month_names(sums["month"]))
        return Totals(start, end, sums, _in_words(farm, kinds), _by_case(farm, disputes))

    return farm.results.query(farm, ("totals", period, turbine), totals)


def stops_in(farm: Farm, period: Period, turbine: str | None, **which: Any) -> pd.DataFrame:
    """The stops that reach into a period, with their sums inside it. `which` is as for `Days.stops`."""
    with farm.results.moment(farm):
        days = _days(farm, period, turbine)[1]
        with farm.results.tables.read() as tx:
            return _in_words(farm, days.stops(tx, FAULTS, **which))


def inside_record(farm: Farm, period: Period) -> Period:
    """The period, left open on a side where it reaches the record's own end."""
    (first, last), (start, end) = booked_days(farm).known.ravel()[[0, -1]], period
    return Period(
        None if start is None or start <= first else start,
        None if end is None or end >= last else end,
    )


def day_sums(farm: Farm, start: int, end: int) -> pd.DataFrame:
    """SUMS by `turbine`, `state` and `day`, which is the instant of its midnight."""
    booked_days(farm)
    with farm.results.tables.read() as tx:
        rows = Days(start, end).sums(tx, STATE_DAYS, "time", "state")
    midnights = {time: farm.calendar.midnight(time) for time in rows["time"].unique().tolist()}
    return _in_words(farm, rows).assign(day=rows["time"].map(midnights))


def _days(
    farm: Farm, period: Period, turbine: str | None
) -> tuple[tuple[int, int], Days, list[Rows]]:
    """A period's two ends, its whole stored days, and the rows of what lies before and after those."""
    booked, id_ = booked_days(farm), farm.turbines.id_of(turbine) if turbine else None
    stop_labels(farm)
    first, last = booked.known.ravel()[[0, -1]].tolist()
    if not len(spans.clip(booked.known, *period)):
        raise DataLacking(
            Note(
                "outside-the-record",
                f"The data covers {show_span(first, last, farm.calendar.zone)}, and "
                "nothing of the period that was asked for.",
                "Choose a period inside it.",
            )
        )
    ends = (
        first if period.start is None else period.start,
        last if period.end is None else period.end,
    )
    inner, outer = whole_days(booked.edges, *ends)
    fringe = farm.results.remembered(
        ("fringe", *outer), lambda: [rows for part in outer for rows in book_between(farm, *part)]
    )
    if id_:
        fringe = [tuple(table[table["turbine_id"] == id_] for table in rows) for rows in fringe]
    stops = pd.concat([rows[1] for rows in fringe]) if fringe else None
    return ends, Days(*inner, id_, stops), fringe


def _in_words(farm: Farm, rows: pd.DataFrame) -> pd.DataFrame:
    """Stored rows with the names of their `turbine` and `category`, and flags as truth values."""
    rows = rows.astype({name: bool for name in ("open", "confirmed", "inferred") if name in rows})
    if "state" in rows:
        rows = rows.assign(category=_CATEGORY.take(rows["state"].to_numpy(np.int64)))
    if "turbine_id" in rows:
        names = {id_: turbine.name for id_, turbine in farm.turbines.items()}
        rows = rows.assign(turbine=rows["turbine_id"].map(names).astype("str"))
    return rows


def _by_case(farm: Farm, rows: pd.DataFrame) -> pd.DataFrame:
    places = rows["turbine_id"].map({id_: place for place, id_ in enumerate(farm.turbines)})
    rows = rows.assign(hours=(rows["end"] - rows["start"]) / HOUR_S, turbine=places)
    cases = rows.groupby(["turbine", "case_start", "kind"])
    table = cases.agg(start=("start", "min"), end=("end", "max"), hours=("hours", "sum"))
    table = table.assign(energy_mwh=cases["kwh"].sum(min_count=1) / 1000).reset_index()
    for column, names in (("turbine", farm.turbines.names), ("kind", KINDS)):
        table[column] = pd.array(names, "str").take(table[column].to_numpy(np.int64))
    return table[["turbine", "start", "end", "kind", "hours", "energy_mwh"]]
