"""What a forecast of either method is set beside: budget years, variants, its past and the LCOE."""

from collections.abc import Callable
from dataclasses import replace

from windledger.analytics.forecasting.counts import YEARS
from windledger.analytics.forecasting.distribution import summarise
from windledger.analytics.forecasting.futures import explanation_chances
from windledger.config.names import counted, listing
from windledger.config.times import instant
from windledger.errors import DataLacking, SettingsError
from windledger.services.farm.farm import Farm
from windledger.services.forecast.approved import farm_budget
from windledger.services.forecast.budget import (
    budget_dates,
    budget_years,
    unrecorded_note,
    with_spent,
)
from windledger.services.forecast.estimate.model import Estimate
from windledger.services.forecast.grounds import with_grounds
from windledger.services.forecast.lifetime import life_so_far, updated_life
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.request import Request
from windledger.services.forecast.results import Draws, Forecast, Variant
from windledger.services.forecast.track_record import track_record
from windledger.services.record.spending import spending

# Runs the same method for a request, on another record or on the farm's own.
Run = Callable[[Request, ForecastRecord | None], tuple[Forecast, Draws]]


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
    settings, budget, past = farm.settings, budget_dates(record, farm.settings), None
    if record.history or (record.books and len(record.books.ledger.covered)):
        by_ledger = forecast.method == "quick" and forecast.basis.ledger_from is not None
        budget = with_spent(budget, spending(farm), record.jobs, found, settings, by_ledger)
        past = farm.results.query(
            farm,
            ("track record", request.seed, record.history is None),
            lambda: track_record(record, spending(farm), settings, request.seed),
        )
    until = instant(forecast.by_year[-1].end)
    variants, notes = _variants(record, found, forecast, lambda other: run(request, other)[0])
    forecast = replace(
        forecast,
        budget_years=budget_years(budget, draws, record.start, until, farm_budget(farm).of_year),
        explanations=explanation_chances(found.outlook),
        variants=variants,
        track_record=past,
        notes=notes + forecast.notes + unrecorded_note(budget, record.start),
    )
    forecast = with_grounds(forecast, record, settings)
    if settings.economics.invested is None:
        return forecast
    try:
        so_far = life_so_far(farm)
    except DataLacking as lack:
        return replace(forecast, notes=[*forecast.notes, f"There is no cost of energy. {lack}"])
    if draws.cost.shape[1] < YEARS:
        years = tuple(sorted({*settings.forecast.years, YEARS}))
        _, draws = run(replace(request, years=years), None)
    per_mwh = summarise(
        updated_life(so_far, settings.economics, draws, forecast).life.cost_per_mwh()
    )
    return replace(
        forecast,
        horizons=[
            replace(horizon, cost_of_energy_per_mwh=per_mwh) for horizon in forecast.horizons
        ],
        basis=replace(
            forecast.basis,
            annual_energy_mwh=so_far.energy.long_term_mwh,
            energy_origin=so_far.energy.origin,
        ),
    )


def _variants(
    record: ForecastRecord,
    found: Estimate,
    forecast: Forecast,
    run: Callable[[ForecastRecord], Forecast],
) -> tuple[list[Variant], list[str]]:
    """The forecast without the costs that stand out, and without the user's choice of a period."""
    others, variants, notes = [], list[Variant](), []
    if found.outliers:
        costs = listing(f"{id_} at {cost:,.0f}" for id_, cost in found.outliers.items())
        cure = (
            " If a cost is mistyped, mend it in the file and import again, or use `windledger "
            f"correct-report {next(iter(found.outliers))} --exclude`."
        )
        lead = (
            f"Far above every other job of its class, and counted as real: {costs}. Without that,"
        )
        others.append(
            (f"without {listing(found.outliers)}", record.without(found.outliers), lead, cure)
        )
    if record.chosen:
        lead = "The rates rest on the period that you chose. On the whole record,"
        cure = " `windledger failures --forget` goes back to it."
        others.append(("on the whole record", replace(record, chosen=None), lead, cure))
    for what, other, lead, cure in others:
        try:
            horizons = run(other).horizons
        except (DataLacking, SettingsError) as lack:
            notes.append(f"{lead} there is no forecast: {lack}{cure}")
            continue
        variants += [Variant(what, horizon.years, horizon.cost) for horizon in horizons]
        first, own = horizons[0], forecast.horizons[0].cost
        notes.append(
            f"{lead} the mean for {counted(first.years, 'year')} would be {first.cost.mean:,.0f} "
            f"({first.cost.p10:,.0f} to {first.cost.p90:,.0f}) in place of {own.mean:,.0f}.{cure}"
        )
    return variants, notes
