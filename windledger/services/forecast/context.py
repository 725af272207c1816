"""What a forecast of either method is set beside: budget years, variants, its past and the LCOE.

It also gets the sentence on what it rests on, and the one record that would narrow it most.
"""

from collections.abc import Callable
from dataclasses import replace

from windledger.analytics import spans
from windledger.analytics.forecasting.counts import YEARS
from windledger.analytics.forecasting.distribution import summarise
from windledger.analytics.forecasting.futures import PRICE_RISE, explanation_chances
from windledger.config.names import counted, listing
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S, show
from windledger.config.words import in_sentence
from windledger.errors import DataLacking, SettingsError
from windledger.notes import Note, Place
from windledger.services.costs.spending import spending
from windledger.services.forecast.budget import (
    with_budget_years,
)
from windledger.services.forecast.estimate.model import UNSEEN, Estimate
from windledger.services.forecast.lifetime import life_so_far, updated_life
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.request import Request
from windledger.services.forecast.results import (
    CHANCE,
    LEDGER_DRIFT,
    SHARED_DOUBT,
    WEATHER,
    Draws,
    Forecast,
    RepairRisk,
    Variant,
)
from windledger.services.forecast.track_record import track_record
from windledger.services.project.farm import Farm
from windledger.services.work_orders.failure_history import SCADA

# Runs the same method for a request, on another record or on the farm's own.
Run = Callable[[Request, ForecastRecord | None], tuple[Forecast, Draws]]
_SHORT_YEARS = 3


def in_context(
    farm: Farm,
    record: ForecastRecord,
    found: Estimate,
    request: Request,
    forecast: Forecast,
    draws: Draws,
    run: Run,
) -> Forecast:
    """The forecast with all that its own replications do not give."""
    settings, past = farm.settings, None
    if record.has_spending:
        past = farm.results.query(
            farm,
            ("track record", request.seed, record.history is None),
            lambda: track_record(record, spending(farm), settings, request.seed),
        )
    variants, notes = _variants(record, found, forecast, lambda other: run(request, other)[0])
    forecast = replace(
        forecast,
        explanations=explanation_chances(found.outlook),
        variants=variants,
        track_record=past,
        notes=notes + forecast.notes,
    )
    # Next year has its row, also where the horizon ends within it.
    ahead = draws if max(request.years) > 1 else run(replace(request, years=(1, 2)), None)[1]
    assert ahead.to_come
    forecast = with_budget_years(forecast, ahead.to_come, farm, record, found)
    forecast = _with_grounds(forecast, record, settings)
    if settings.economics.invested is None:
        return forecast
    try:
        so_far = life_so_far(farm)
    except DataLacking as lack:
        return replace(
            forecast, notes=[*forecast.notes, lack.note.led_by("There is no cost of energy.")]
        )
    if draws.cost.shape[1] < YEARS:
        years = tuple(sorted({*settings.forecast.years, YEARS}))
        _, draws = run(replace(request, years=years), None)
    per_mwh = summarise(
        updated_life(so_far, settings.economics, draws, forecast).life.cost_per_mwh()
    )
    horizons = [replace(horizon, cost_of_energy_per_mwh=per_mwh) for horizon in forecast.horizons]
    return replace(forecast, horizons=horizons)


def _variants(
    record: ForecastRecord,
    found: Estimate,
    forecast: Forecast,
    run: Callable[[ForecastRecord], Forecast],
) -> tuple[list[Variant], list[Note]]:
    """The forecast without the costs that stand out, and without the user's choice of a period."""
    others, variants, notes = [], list[Variant](), []
    if found.outliers:
        costs = listing(f"{id_} at {cost:,.0f}" for id_, cost in found.outliers.items())
        cure = (
            "If a cost is mistyped, mend it in the file and import again, or use `windledger "
            f"correct-report {next(iter(found.outliers))} --exclude`."
        )
        lead = (
            f"Far above every other job of its class, and counted as real: {costs}. Without that,"
        )
        note = Note("outlying-costs", lead, cure, "reports")
        others.append((f"without {listing(found.outliers)}", record.without(found.outliers), note))
    if record.chosen:
        lead = "The rates rest on the period that you chose. On the whole record,"
        note = Note(
            "chosen-period", lead, "`windledger failures --forget` goes back to it.", "failures"
        )
        others.append(("on the whole record", replace(record, chosen=None), note))
    for what, other, note in others:
        try:
            horizons = run(other).horizons
        except (DataLacking, SettingsError) as lack:
            notes.append(note.followed_by([lack.note.led_by("there is no forecast:")]))
            continue
        variants += [Variant(what, horizon.years, horizon.cost) for horizon in horizons]
        first, own = horizons[0], forecast.horizons[0].cost
        outcome = (
            f"the mean for {counted(first.years, 'year')} would be {first.cost.mean:,.0f} "
            f"({first.cost.p10:,.0f} to {first.cost.p90:,.0f}) in place of {own.mean:,.0f}."
        )
        notes.append(note.followed_by([Note(note.code, outcome)]))
    return variants, notes


def _with_grounds(forecast: Forecast, record: ForecastRecord, settings: Settings) -> Forecast:
    """The forecast with its `rests_on` and `would_narrow`."""
    parts = [*_failures(forecast, record), *_prices(forecast)]
    if record.books and forecast.basis.ledger_to:
        years = spans.length(record.books.ledger.whole) / YEAR_S
        parts.append(f"{_span(years)} of the cost ledger" + ("" if parts else " alone"))
    if forecast.basis.contracted:
        parts.append(f"an estimate of the contractor's work from {forecast.basis.contracted}")
    if (share := forecast.basis.reference_share) is not None:
        parts.append(
            f"the {settings.forecast.reference} reference figures, which are largely assumed and "
            f"carry {share:.0%} of the total"
        )
    listed = (
        ", ".join(parts[:-1])
        + ", and " * (len(parts) > 2)
        + " and " * (len(parts) == 2)
        + "".join(parts[-1:])
    )
    return replace(
        forecast,
        rests_on=f"This forecast rests on {listed or 'the assumptions in the settings alone'}.",
        would_narrow=_most_wanted(forecast, record),
    )


def _span(years: float) -> str:
    return counted(round(12 * years), "month") if years < 2 else f"{years:.1f} years"


def _failures(forecast: Forecast, record: ForecastRecord) -> list[str]:
    if not (record.history and record.exposure):
        assumed = any(risk.rate_origin != "reference" for risk in forecast.risks)
        return ["assumed failure rates"] if assumed else []
    count = counted(int(record.exposure.holds(record.history.failures).sum()), "failure")
    first, last = record.exposure.extent
    how = "reported in" if record.by_reports else "found among the stops of"
    old = f" (up to {show(last)})" if record.start - last > YEAR_S else ""
    return [f"{count} {how} {_span((last - first) / YEAR_S)} of the {record.history.log}{old}"]


def _prices(forecast: Forecast) -> list[str]:
    costs = {
        "the jobs' own costs": 0.0,
        "the prices in the settings": 0.0,
        "other farms' prices": 0.0,
    }
    for risk in forecast.risks:
        if risk.cost_source not in ("share", "ledger", "reference"):
            own = risk.cost_source in ("jobs", "class", "guess")
            costs[[*costs][2 if risk.cost_source == "fleet" else not own]] += (
                risk.cost_per_year or 0
            )
    return [name for name, cost in costs.items() if cost > 0.1 * sum(costs.values())]


def _wanted(what: str, cure: str = "", place: Place | None = None) -> Note:
    return Note(
        "would-narrow", f"The record that would narrow it most is {what}.", cure, place, "basis"
    )


def _most_wanted(forecast: Forecast, record: ForecastRecord) -> Note:
    """A record that is missing altogether, and else the one behind the band's largest driver."""
    ledger = _wanted(
        "a cost ledger, even one of yearly totals",
        'Add it as a source with kind = "costs".',
        "costs",
    )
    stands_in = (forecast.basis.reference_share or 0) > 0.3 or not forecast.complete
    priced = any(risk.cost_source in ("jobs", "class") for risk in forecast.risks)
    if not record.books and (stands_in or not priced):
        return ledger
    if record.history and record.history.log == SCADA:
        return _wanted("the turbines' status log")
    if record.by_contractor and record.contractor and record.contractor.stops is None:
        return _wanted("the turbines' status log, which shows the contractor's repairs")
    if not forecast.complete:
        return _wanted("the invoices for repairs, in the ledger or on the work orders")
    if (
        record.books
        and spans.length(record.books.ledger.whole) < _SHORT_YEARS * YEAR_S * 0.98
        and not priced
    ):
        return _wanted("the ledger of earlier years")
    if not record.by_reports:
        return _wanted("a maintenance log with each job's cost")
    if not priced:
        return _wanted("the work order of each invoice, as a column of the ledger")
    unpriced = _wanted("the invoices for the work that has no price yet")
    by_driver = {risk.price_doubt: _quote(risk) for risk in forecast.risks} | {
        PRICE_RISE: _wanted("a price index", "State it as [forecast] price_index."),
        SHARED_DOUBT: unpriced if record.books else ledger,
        LEDGER_DRIFT: _wanted(
            "the fee and the term of the service contract", "State them under [contracts]."
        ),
    }
    drivers = (d.input for d in forecast.horizons[-1].drivers if d.input not in (CHANCE, WEATHER))
    return by_driver.get(next(drivers, "")) or _wanted(
        "more years of the maintenance log, from this farm or from one with the same turbines"
    )


def _quote(risk: RepairRisk) -> Note:
    work = "replacement" if risk.repair_class == "replacement" else f"{risk.repair_class} repair"
    what = "a main component" if risk.component == UNSEEN else in_sentence(risk.component)
    return _wanted(f"a quote for the {work} of {what}")
