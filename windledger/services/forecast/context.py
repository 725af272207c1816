"""What a forecast of either method is set beside: budget years, variants, its past and the LCOE.

It also gets the sentence on what it rests on, and the one record that would narrow it most.
"""

from collections.abc import Callable
from dataclasses import replace

from windledger.analytics import spans
from windledger.analytics.forecasting.counts import YEARS
from windledger.analytics.forecasting.distribution import summarise
from windledger.analytics.forecasting.futures import explanation_chances
from windledger.config.names import counted, listing
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S, show
from windledger.errors import DataLacking, SettingsError
from windledger.services.farm.farm import Farm
from windledger.services.forecast.budget import (
    with_budget_years,
)
from windledger.services.forecast.estimate.ledger import SHARED_OUT
from windledger.services.forecast.estimate.model import IN_THE_LEDGER, UNSEEN, Estimate
from windledger.services.forecast.estimate.reference import is_reference
from windledger.services.forecast.lifetime import life_so_far, updated_life
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.request import Request
from windledger.services.forecast.results import SHARED_DOUBT, Draws, Forecast, Variant
from windledger.services.forecast.track_record import track_record
from windledger.services.record.failure_history import SCADA
from windledger.services.record.spending import spending

# Runs the same method for a request, on another record or on the farm's own.
Run = Callable[[Request, ForecastRecord | None], tuple[Forecast, Draws]]
_LEDGER = 'a cost ledger (kind = "costs"), even one of yearly totals'
_ORDERS = "a maintenance log with each job's cost"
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
        # The result is wrapped, since the cache takes None for a missing one.
        [past] = farm.cache.get(
            ("track record", request.seed, record.history is None),
            lambda: [track_record(record, spending(farm), settings, request.seed)],
        )
    variants, notes = _variants(record, found, forecast, lambda other: run(request, other)[0])
    forecast = replace(
        forecast,
        explanations=explanation_chances(found.outlook),
        variants=variants,
        track_record=past,
        notes=notes + forecast.notes,
    )
    forecast = with_budget_years(forecast, draws, farm, record, found)
    forecast = _with_grounds(forecast, record, settings)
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
    horizons = [replace(horizon, cost_of_energy_per_mwh=per_mwh) for horizon in forecast.horizons]
    return replace(forecast, horizons=horizons)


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


def _with_grounds(forecast: Forecast, record: ForecastRecord, settings: Settings) -> Forecast:
    """The forecast with its `rests_on` and `would_narrow`."""
    parts = [*_failures(forecast, record), *_prices(forecast)]
    if record.books and forecast.basis.ledger_to:
        years = spans.length(record.books.ledger.whole) / YEAR_S
        parts.append(f"{_span(years)} of the cost ledger" + ("" if parts else " alone"))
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
        would_narrow=f"The record that would narrow it most is {_most_wanted(forecast, record)}.",
    )


def _span(years: float) -> str:
    return counted(round(12 * years), "month") if years < 2 else f"{years:.1f} years"


def _failures(forecast: Forecast, record: ForecastRecord) -> list[str]:
    if not (record.history and record.exposure):
        assumed = any(not is_reference(risk.rate_origin) for risk in forecast.risks)
        return ["assumed failure rates"] if assumed else []
    count = counted(int(record.exposure.holds(record.history.failures).sum()), "failure")
    first, last = record.exposure.extent
    how = "reported in" if record.by_reports else "found among the stops of"
    old = f" (up to {show(last)})" if record.start - last > YEAR_S else ""
    return [f"{count} {how} {_span((last - first) / YEAR_S)} of the {record.history.log}{old}"]


def _prices(forecast: Forecast) -> list[str]:
    costs = {"the jobs' own costs": 0.0, "the prices in the settings": 0.0}
    for risk in forecast.risks:
        if risk.cost_origin not in (SHARED_OUT, IN_THE_LEDGER) and not is_reference(
            risk.cost_origin
        ):
            own = risk.cost_origin.startswith(("observed", "assumed:", "mean"))
            costs[[*costs][not own]] += risk.cost_per_year or 0
    return [name for name, cost in costs.items() if cost > 0.1 * sum(costs.values())]


def _most_wanted(forecast: Forecast, record: ForecastRecord) -> str:
    """A record that is missing altogether, and else the one behind the band's largest driver."""
    stands_in = (forecast.basis.reference_share or 0) > 0.3 or not forecast.complete
    priced = any(risk.cost_origin.startswith("observed") for risk in forecast.risks)
    if not record.books and (stands_in or not priced):
        return _LEDGER
    if record.history and record.history.log == SCADA:
        return "the turbines' status log"
    if not forecast.complete:
        return "the invoices for repairs, in the ledger or on the work orders"
    if (
        record.books
        and spans.length(record.books.ledger.whole) < _SHORT_YEARS * YEAR_S * 0.98
        and not priced
    ):
        return "the ledger of earlier years"
    if not (priced and record.by_reports):
        return (
            "the work order of each invoice, as a column of the ledger"
            if record.by_reports
            else _ORDERS
        )
    drivers = [
        d.input
        for d in forecast.horizons[-1].drivers
        if not d.input.startswith(("chance", "weather"))
    ]
    largest = next(iter(drivers), "")
    if largest.startswith("the price of"):
        component, _, repair_class = largest.removeprefix("the price of ").rpartition("/")
        what = "a main component" if component == UNSEEN else component
        return f"a quote for the {repair_class} repair of {what}".replace(
            "replacement repair", "replacement"
        )
    if largest == "how fast prices rise":
        return "a price index, as [forecast] price_index"
    if largest == SHARED_DOUBT:
        return "the invoices for the work that has no price yet" if record.books else _LEDGER
    if "ledger" in largest:
        return "the fee and the term of the service contract, under [contracts]"
    return "more years of the maintenance log, from this farm or from one with the same turbines"
