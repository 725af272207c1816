"""Availability, lost energy and the stops behind them."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from windledger.analytics.availability import accounts, causes
from windledger.analytics.availability.accounts import LOST
from windledger.analytics.availability.codes import UNMAPPED
from windledger.analytics.availability.potential import METHODS
from windledger.config.names import counted, listing
from windledger.config.times import HOUR_S, moment_of
from windledger.config.vocabulary import CATEGORIES
from windledger.services import coverage
from windledger.services.books import Books, books_of, outline
from windledger.services.frames import with_times
from windledger.services.maintenance import maintenance_record
from windledger.services.plain_data import plain
from windledger.services.stops import stop_id
from windledger.services.workspace import When, Workspace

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


def availability(
    ws: Workspace, start: When = None, end: When = None, turbine: str | None = None
) -> Availability:
    """The figures for a period; by default the one that the status logs, or else SCADA, cover."""
    period = ws.period(start, end)
    return ws.kept(
        ("availability", period, turbine),
        lambda: _availability(ws, books_of(ws, *period, turbine), turbine),
    )


def _availability(ws: Workspace, books: Books, turbine: str | None) -> Availability:
    options = ws.settings.availability
    known = outline(ws)
    unmapped = known.unmapped
    if turbine:
        unmapped = [t[t["turbine"] == ws.turbine_name(turbine)] for t in unmapped]
    sums, stops, price = books.sums, books.stops, ws.settings.economics.price_per_mwh
    views = accounts.STANDARD_VIEWS | options.views

    def table(*by: str) -> pd.DataFrame:
        found = accounts.figures(sums, by, views, options.calms_available)
        return found.assign(lost_revenue=found["lost_mwh"] * (np.nan if price is None else price))

    turbines = table("turbine")
    hours = sums.groupby(["turbine", "category"])["seconds"].sum().unstack() / HOUR_S
    hours = hours.reindex(index=turbines["turbine"], columns=CATEGORIES).fillna(0.0)
    turbines.insert(1, "basis", [known.basis.get(name, "no data") for name in turbines["turbine"]])
    turbines["hours"] = hours.to_dict("records")
    categories = causes.losses(sums.assign(stops=0), ["category"], price).set_index("category")
    categories["stops"] = stops["category"].value_counts().reindex(categories.index, fill_value=0)
    pareto, pareto_by = causes.pareto(stops, price)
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
        notes=[*known.notes, *coverage.import_notes(ws, "status", "scada")],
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
    stops = books_of(ws, *ws.period(start, end), turbine).stops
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


def _notes(ws: Workspace, result: Availability, books: Books) -> list[str]:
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
        notes.append(
            f"Taken to last to the end of the log: {counted(still, 'stop')} without an end."
        )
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
