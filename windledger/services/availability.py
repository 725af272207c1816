"""Availability, lost energy and the stops behind them."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.availability import accounts, causes
from windledger.analytics.availability.accounts import LOST, SUMS
from windledger.analytics.availability.codes import UNMAPPED
from windledger.analytics.availability.potential import METHODS
from windledger.analytics.availability.timeline import NO_INFORMATION, STOPPED, build_timeline
from windledger.analytics.calendar import periods
from windledger.config.names import counted, listing
from windledger.config.times import HOUR_S, moment_of, show
from windledger.config.vocabulary import CATEGORIES, UNKNOWN_COMPONENT
from windledger.errors import DataLacking
from windledger.services import coverage
from windledger.services.frames import with_times
from windledger.services.losses import Potentials
from windledger.services.maintenance import maintenance_record
from windledger.services.plain_data import plain
from windledger.services.stops import inferred_stops, logged_stops, stop_id
from windledger.services.workspace import When, Workspace

_CATEGORY = np.array([*CATEGORIES, CATEGORIES[NO_INFORMATION]])  # the last is UNMAPPED's
_STOP_COLUMNS = [
    *("id", "turbine", "start", "end", "hours", "category", "code", "message", "component"),
    *("events", "open", "inferred", "report", "lost_mwh", "lost_revenue"),
]


@dataclass(frozen=True)
class Availability:
    """Availabilities and coverages are fractions; NaN means that the data cannot give a figure."""

    start: datetime
    end: datetime
    currency: str
    views: list[str]
    farm: dict[str, float | None]
    turbines: pd.DataFrame
    months: pd.DataFrame
    categories: pd.DataFrame
    components: pd.DataFrame
    pareto: pd.DataFrame
    pareto_by: str
    lost_mwh_by_method: dict[str, float]
    unmapped: pd.DataFrame
    notes: list[str]


@dataclass(frozen=True)
class _Books:
    """Sums by turbine, month and state, and the stops with their own sums, in one period."""

    start: int
    end: int
    sums: pd.DataFrame
    stops: pd.DataFrame


def availability(
    ws: Workspace, start: When = None, end: When = None, turbine: str | None = None
) -> Availability:
    """The figures for a period; by default the one that the status logs, or else SCADA, cover."""
    period = ws.period(start, end)
    return ws.kept(
        ("availability", period, turbine), lambda: _availability(ws, _books(ws, *period), turbine)
    )


def stop_books(ws: Workspace) -> pd.DataFrame:
    """Every stop of the whole period, with its report and its sums."""
    return _books(ws, None, None).stops


def _availability(ws: Workspace, books: _Books, turbine: str | None) -> Availability:
    options = ws.settings.availability
    unmapped = logged_stops(ws).unmapped
    if turbine:
        name = ws.turbine_name(turbine)
        sums, stops, *unmapped = (
            t[t["turbine"] == name] for t in (books.sums, books.stops, *unmapped)
        )
        if sums.empty:
            raise DataLacking(f"{name} was not in service in this period. Choose another.")
        books = _Books(books.start, books.end, sums, stops)
    sums, stops, price = books.sums, books.stops, ws.settings.economics.price_per_mwh
    views = accounts.STANDARD_VIEWS | options.views

    def table(*by: str) -> pd.DataFrame:
        found = accounts.figures(sums, by, views, options.calms_available)
        return found.assign(lost_revenue=found["lost_mwh"] * (np.nan if price is None else price))

    turbines = table("turbine")
    hours = sums.groupby(["turbine", "category"])["seconds"].sum().unstack() / HOUR_S
    hours = hours.reindex(index=turbines["turbine"], columns=CATEGORIES).fillna(0.0)
    basis = dict.fromkeys(logged_stops(ws).timelines, "status log")
    basis |= dict.fromkeys(inferred_stops(ws).timelines, "inferred")
    turbines.insert(
        1, "basis", [basis.get(ws.turbine_ids[n], "no data") for n in turbines["turbine"]]
    )
    turbines["hours"] = hours.to_dict("records")
    categories = causes.losses(sums.assign(stops=0), ["category"], price).set_index("category")
    categories["stops"] = stops["category"].value_counts().reindex(categories.index, fill_value=0)
    pareto, pareto_by = causes.pareto(stops, price)
    logged = logged_stops(ws)
    result = Availability(
        start=moment_of(books.start),
        end=moment_of(books.end),
        currency=ws.settings.farm.currency,
        views=list(views),
        farm=plain(table())[0],
        turbines=turbines,
        months=table("month"),
        categories=categories.reindex(
            [c for c in CATEGORIES if c in categories.index]
        ).reset_index(),
        components=causes.losses(causes.faults(stops), ["component"], price),
        pareto=pareto,
        pareto_by=pareto_by,
        lost_mwh_by_method={
            m: float(sums[n].sum() / 1000) for m, n in zip(METHODS, LOST, strict=True)
        },
        unmapped=causes.unmapped_codes(unmapped, books.start, books.end),
        notes=[
            *logged.notes,
            *inferred_stops(ws).notes,
            *coverage.import_notes(ws, "status", "scada"),
        ],
    )
    result.notes[:0] = _notes(ws, result, books)
    return result


def list_stops(
    ws: Workspace,
    start: When = None,
    end: When = None,
    turbine: str | None = None,
    unreported: bool = False,
    longest: int | None = None,
) -> pd.DataFrame:
    """The stops that reach into a period, with their hours and losses inside it."""
    stops = _books(ws, *ws.period(start, end)).stops
    if turbine:
        stops = stops[stops["turbine"] == ws.turbine_name(turbine)]
    if unreported:
        bare = pd.MultiIndex.from_frame(maintenance_record(ws).unreported[["turbine", "start"]])
        stops = stops[pd.MultiIndex.from_frame(stops[["turbine", "start"]]).isin(bare)]
    stops = stops.nlargest(longest, "seconds") if longest else stops
    price = ws.settings.economics.price_per_mwh
    lost = stops[LOST].sum(axis=1).where(stops["loss_known_s"] > 0) / 1000
    stops = stops.assign(
        id=[stop_id(*pair) for pair in zip(stops["turbine"], stops["start"], strict=True)],
        hours=stops["seconds"] / HOUR_S,
        lost_mwh=lost,
        lost_revenue=lost * (np.nan if price is None else price),
    )
    return with_times(stops[_STOP_COLUMNS], "start", "end").reset_index(drop=True)


def _books(ws: Workspace, start: int | None, end: int | None) -> _Books:
    return ws.kept(("books", start, end), lambda: _add_up(ws, start, end))


def _add_up(ws: Workspace, start: int | None, end: int | None) -> _Books:
    logged, inferred = logged_stops(ws), inferred_stops(ws)
    if logged.covered and not any(map(len, logged.covered.values())):
        raise DataLacking(" ".join(["The status log covers no time in service.", *logged.notes]))
    start, end = _period(list((logged.covered or inferred.covered).values()), start, end)
    timelines = logged.timelines | inferred.timelines
    potentials = Potentials(ws, timelines, start, end)
    nothing = build_timeline(causes.NO_EVENTS, spans.union([]))
    links = maintenance_record(ws).links
    sums, stops = [], []
    for id_, turbine in ws.turbines.items():
        serving = spans.clip(coverage.in_service(turbine), start, end)
        if not len(serving):
            continue
        months, edges = periods(int(serving[0, 0]), int(serving[0, 1]), ws.settings.farm.zone, 1)
        timeline = timelines.get(id_, nothing)
        pieces = accounts.pieces(timeline, edges, potentials.of(id_) if id_ in timelines else None)
        by_month = pieces.groupby(["month", "state"], as_index=False)[SUMS].sum()
        sums.append(
            by_month.assign(turbine=turbine.name, month=np.array(months)[by_month["month"]])
        )
        by_stop = pieces[pieces["state"].isin(STOPPED)].groupby("stop")[SUMS].sum()
        own = timeline.stops.drop(columns="seconds").join(by_stop, how="inner")
        reported = (
            links[links["turbine"] == turbine.name].drop_duplicates("start").set_index("start")
        )
        named = own["start"].map(reported["component"]).astype("str")
        stops.append(
            own.assign(
                turbine=turbine.name,
                inferred=id_ in inferred.timelines,
                report=own["start"].map(reported["id"]).astype("str"),
                # A technician's report knows better than the alarm what had failed.
                component=named.mask(named == UNKNOWN_COMPONENT).fillna(own["component"]),
            )
        )
    if not sums:
        raise DataLacking("No turbine was in service in this period. Check the turbine table.")
    tables = (pd.concat(parts, ignore_index=True) for parts in (sums, stops))
    return _Books(start, end, *(t.assign(category=_CATEGORY[t["state"]]) for t in tables))


def _period(covered: list[spans.Spans], start: int | None, end: int | None) -> tuple[int, int]:
    known = spans.union(np.concatenate([spans.union([]), *covered]))
    if not len(known):
        raise DataLacking(
            'Availability needs a status log or SCADA. Add a source with kind = "status" or '
            'kind = "scada" and import it.'
        )
    if not len(spans.clip(known, start, end)):
        raise DataLacking(
            f"The data covers {show(known[0, 0])} to {show(known[-1, 1])}, and nothing of the "
            "period that was asked for. Choose a period inside it."
        )
    return int(known[0, 0]) if start is None else start, int(known[-1, 1]) if end is None else end


def _notes(ws: Workspace, result: Availability, books: _Books) -> list[str]:
    notes, sums = [], books.sums
    by_basis = result.turbines.groupby("basis")["turbine"].agg(list)
    if names := by_basis.get("inferred"):
        notes.append(
            f"{listing(names)}: no status log, so stops are inferred from SCADA. Every stop in "
            "usable wind counts as a forced outage, services and grid stops too."
        )
    if names := by_basis.get("no data"):
        notes.append(f"{listing(names)}: no status log and no SCADA, so no figure.")
    if len(result.unmapped):
        unknown_h = sums.loc[sums["state"] == UNMAPPED, "seconds"].sum() / HOUR_S
        notes.append(
            f"{counted(len(result.unmapped), 'code or message')} without a category: "
            f"{unknown_h:,.1f} h "
            "count as unknown because of them. Map them under [[sources.codes]]."
        )
    if still := int(books.stops["open"].sum()):
        notes.append(f"{counted(still, 'stop')} without an end run to the end of the log.")
    priced = result.farm["loss_coverage"]
    if not result.farm["scada_coverage"]:
        notes.append('Energy and its losses need a source with kind = "scada" for this period.')
    elif priced is not None and priced < 0.995:
        notes.append(
            f"Potential power is unknown for {1 - priced:.0%} of the time in stops, so the lost "
            "energy is too low and production-based availability too high."
        )
    if result.farm["scada_coverage"] and ws.settings.economics.price_per_mwh is None:
        notes.append("Lost revenue needs price_per_mwh under [economics].")
    return notes
