"""Availability, lost energy and the stops behind them."""

from dataclasses import dataclass, field, replace
from datetime import datetime

import pandas as pd

from windledger.analytics.availability import accounts, causes
from windledger.analytics.availability.accounts import LOST
from windledger.analytics.availability.codes import STATE, UNMAPPED
from windledger.analytics.availability.contradictions import (
    LONGEST_STOP_S,
    PRODUCING,
    REFUTED,
    STANDSTILL,
    TOO_LONG,
)
from windledger.analytics.availability.potential import METHODS
from windledger.analytics.energy.trading import Prices
from windledger.config.names import counted, listing
from windledger.config.settings import Settings
from windledger.config.times import DAY_S, HOUR_S, moment_of, show
from windledger.config.vocabulary import CATEGORIES
from windledger.notes import Note
from windledger.services.availability.daily_availability import booked_days
from windledger.services.availability.daily_totals import Totals, period_totals
from windledger.services.availability.stop_lists import review_note, stops_to_review
from windledger.services.project import coverage
from windledger.services.project.calendar import WHOLE_RECORD, Period
from windledger.services.project.farm import Farm
from windledger.services.project.frames import with_times
from windledger.services.project.plain_data import plain
from windledger.services.signals.meter import energy_prices
from windledger.services.signals.sensors import mast_note
from windledger.services.stops.stops import inferred_stops, logged_stops

CONTRADICTIONS = {
    PRODUCING: "Logged as stopped while producing",
    STANDSTILL: "Standing still in good wind with no stop in the log",
    REFUTED: "Logged as stopped although later events show the turbine running",
    TOO_LONG: f"Logged as stopped for over {LONGEST_STOP_S // DAY_S} days with no SCADA to confirm it",
}
_BY_SCADA = {
    PRODUCING: "That time counts as available",
    STANDSTILL: "That time counts as forced outage",
}

NO_ENERGY_PRICE = Note(
    "no-energy-price",
    "Lost revenue needs the price of a MWh.",
    'Set price_per_mwh under [economics], or add a source with kind = "prices".',
    "economics",
)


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
    notes: list[Note]
    contradictions: pd.DataFrame = field(default_factory=pd.DataFrame)
    losses: pd.DataFrame = field(default_factory=pd.DataFrame)
    review: pd.DataFrame = field(default_factory=pd.DataFrame)


def availability_figures(
    farm: Farm, period: Period = WHOLE_RECORD, turbine: str | None = None
) -> Availability:
    """The figures for a period; by default the one that the status logs, or else SCADA, cover."""

    def compute() -> Availability:
        name = turbine and farm.turbines.name_of(turbine)
        totals, logged = period_totals(farm, period, name), logged_stops(farm)
        unmapped = [own[own["turbine"] == name] if name else own for own in logged.unmapped]
        result = _availability(
            totals, booked_days(farm).basis, unmapped, farm.settings, energy_prices(farm)
        )
        result = replace(result, review=stops_to_review(farm, period, name))
        result.notes.extend(review_note(result.review))
        result.notes.extend([*logged.notes, *inferred_stops(farm).notes])
        if result.lost_mwh_by_method["mast"]:
            result.notes.extend(mast_note(farm, "Potential power by the mast", "wind_speed"))
        result.notes.extend(coverage.import_notes(farm, "status", "scada"))
        return result

    return farm.results.query(farm, ("availability", period, turbine), compute)


def _availability(
    totals: Totals,
    basis: dict[str, str],
    unmapped: list[pd.DataFrame],
    settings: Settings,
    prices: Prices,
) -> Availability:
    options = settings.availability
    sums, stops = totals.sums, totals.stop_kinds
    views = accounts.STANDARD_VIEWS | options.views

    def table(*by: str) -> pd.DataFrame:
        return accounts.figures(sums, by, views, options.calms_available, prices)

    turbines = table("turbine")
    hours = sums.groupby(["turbine", "category"])["seconds"].sum().unstack() / HOUR_S
    hours = hours.reindex(index=turbines["turbine"], columns=CATEGORIES).fillna(0.0)
    turbines.insert(1, "basis", [basis.get(name, "no data") for name in turbines["turbine"]])
    turbines["hours"] = hours.to_dict("records")
    categories = causes.losses(sums.assign(stops=0), ["category"], prices).set_index("category")
    categories["stops"] = (
        stops.groupby("category")["stops"].sum().reindex(categories.index, fill_value=0)
    )
    pareto, pareto_by = causes.pareto(stops, prices)
    result = Availability(
        start=moment_of(totals.start),
        end=moment_of(totals.end),
        currency=settings.farm.currency,
        views=list(views),
        farm=plain(table())[0],
        turbines=turbines,
        months=table("month"),
        categories=categories.reindex(
            [c for c in CATEGORIES if c in categories.index]
        ).reset_index(),
        components=causes.losses(causes.faults(stops), ["component"], prices),
        pareto=pareto,
        pareto_by=pareto_by,
        lost_mwh_by_method={
            m: float(sums[n].sum() / 1000) for m, n in zip(METHODS, LOST, strict=True)
        },
        unmapped=causes.unmapped_codes(unmapped, totals.start, totals.end),
        notes=[],
        contradictions=with_times(totals.contradictions, "start", "end"),
        losses=causes.losses(stops[stops["state"] != UNMAPPED], ["loss"], prices),
    )
    result.notes[:0] = _contradiction_notes(totals.contradictions, options.trust) + _notes(
        result, totals
    )
    return result


def _contradiction_notes(found: pd.DataFrame, trust: str) -> list[Note]:
    notes = []
    for kind, own in found.groupby("kind"):
        worst = own.nlargest(3, "hours")
        energy = f" and {own['energy_mwh'].sum():,.1f} MWh" if own["energy_mwh"].count() else ""
        named = listing(f"{row.turbine} from {show(row.start)}" for row in worst.itertuples())
        effect, cure = "They count as logged", "`correct-stop` can exclude one."
        if kind == REFUTED:
            effect, cure = "Each is taken to end there", ""
        elif kind in _BY_SCADA and trust == "scada":
            effect, cure = _BY_SCADA[kind], 'To follow the log, set [availability] trust = "log".'
        elif kind in _BY_SCADA:
            effect, cure = "The figures follow the log", "[availability] trust asks for that."
        fact = (
            f"{CONTRADICTIONS[kind]}: {counted(len(own), 'case')} of "
            f"{own['hours'].sum():,.1f} h{energy} in all, the longest on {named} UTC. {effect}."
        )
        notes.append(Note("contradictions", fact, cure))
    if all((found["kind"] == kind).sum() >= 10 for kind in _BY_SCADA):
        notes.append(
            Note(
                "clocks-may-differ",
                "So many contradictions of both kinds may mean that the log and SCADA keep different "
                "clocks.",
                "Check their `timezone` or `stamp`.",
                weight="grave",
            )
        )
    return notes


def _notes(result: Availability, totals: Totals) -> list[Note]:
    notes, sums = [], totals.sums
    by_basis = result.turbines.groupby("basis")["turbine"].agg(list)
    if names := by_basis.get("inferred"):
        notes.append(
            Note(
                "stops-inferred",
                f"{listing(names)}: no status log, so stops are inferred from SCADA. Every stop in "
                "usable wind counts as a forced outage, services and grid stops too.",
            )
        )
    if names := by_basis.get("no data"):
        notes.append(
            Note("no-stop-data", f"{listing(names)}: no status log and no SCADA, so no figure.")
        )
    if len(result.unmapped):
        unknown_h = sums.loc[sums["state"] == UNMAPPED, "seconds"].sum() / HOUR_S
        fact = (
            f"Codes or messages without a category: {len(result.unmapped):,}. {unknown_h:,.1f} h "
            "count as unknown because of them."
        )
        if unknown_h:
            as_faults = sums.assign(state=sums["state"].replace(UNMAPPED, STATE["forced_outage"]))
            least = accounts.figures(as_faults, (), accounts.STANDARD_VIEWS, False)["technical"]
            fact += f" If those were all faults, technical availability was {least.iloc[0]:.2%}."
        notes.append(Note("unmapped-codes", fact, "Map them under [[sources.codes]].", "codes"))
    if still := int(totals.stop_kinds.query("open")["stops"].sum()):
        notes.append(
            Note(
                "open-stops",
                f"Taken to last to the end of the log: {counted(still, 'stop')} without an end.",
            )
        )
    for name, outcome in (
        ("replaced_s", "Potential power then comes from its neighbours or the mast."),
        (
            "unchecked_s",
            "No neighbour or mast could check it, so the loss there rests on its last reading.",
        ),
    ):
        if (hours := sums[name].sum() / HOUR_S) > 0.05:
            notes.append(
                Note(
                    "anemometer-failed",
                    f"In {hours:,.1f} h of stops the turbine's anemometer was frozen or failed. {outcome}",
                )
            )
    priced = result.farm["loss_coverage"]
    if not result.farm["scada_coverage"]:
        notes.append(
            Note(
                "no-scada",
                "Energy and its losses need SCADA for this period.",
                'Add a source with kind = "scada".',
                "scada",
            )
        )
    elif priced is not None and priced < 0.995:
        notes.append(
            Note(
                "loss-unknown",
                f"Potential power is unknown for {1 - priced:.0%} of the time in stops, so the lost "
                "energy is too low and production-based availability too high.",
                weight="grave",
            )
        )
    if result.farm["lost_mwh"] is not None and result.farm["lost_revenue"] is None:
        notes.append(NO_ENERGY_PRICE)
    return notes
