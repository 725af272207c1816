"""A forecast from beginning to end. Its data flows one way, with one typed value at each arrow:

record -ForecastRecord-> estimate -Estimate-> inputs -QuickInputs or Case->
quick method or simulation -DrawnWork-> summary -Forecast-> context -Forecast-> store
"""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from windledger.config.settings import Settings
from windledger.config.times import HOUR_S, instant
from windledger.db import journal
from windledger.db.derived import FORECAST_YEARS
from windledger.errors import DataLacking, SettingsError
from windledger.notes import Note
from windledger.services.forecast.budget import BUDGET
from windledger.services.forecast.context import in_context
from windledger.services.forecast.estimate.estimating import estimate
from windledger.services.forecast.estimate.model import Estimate
from windledger.services.forecast.estimate.reference import OFFER
from windledger.services.forecast.quick import quick_forecast
from windledger.services.forecast.quick_inputs import QuickInputs, quick_inputs
from windledger.services.forecast.record import ForecastRecord, read_record
from windledger.services.forecast.request import (
    Request,
    has_resources,
    request_of,
    with_estimate_changes,
)
from windledger.services.forecast.results import Draws, Forecast
from windledger.services.forecast.stakes import with_ordered_notes
from windledger.services.forecast.stored import beside_the_last, save_forecast, stored_forecasts
from windledger.services.project.digests import digest_of
from windledger.services.project.executors import Executor
from windledger.services.project.farm import Farm
from windledger.services.project.progress import ShareDone
from windledger.services.project.results import Results, result
from windledger.services.stops.stops import logged_stops
from windledger.services.wind.weather import farm_weather

# The simulator is loaded only for a project that uses it.
if TYPE_CHECKING:
    from windledger.services.forecast.simulation import Case

# New SCADA, alarms and weather move a forecast too little to be worth one at every import.
_FRESH_FOR_S = 6 * HOUR_S


def is_simulated(farm: Farm) -> bool:
    """Whether the settings describe crews, and the record the work that they would do.

    Of a contractor's work it does not say enough for a simulation.
    """
    settings = farm.settings
    return has_resources(settings) and not (
        settings.contracts and _estimated(farm, True)[0].by_contractor
    )


def case_of(farm: Farm, request: Request, changes: Mapping[str, Any] | None = None) -> Case:
    """The project as a case for the simulator."""
    farm, changes = with_estimate_changes(farm, changes)
    if not has_resources(farm.settings):
        raise SettingsError(
            "This needs the simulation. Describe the farm's [technicians] and [vessels.NAME]."
        )
    if not is_simulated(farm):
        raise SettingsError(
            "This needs the simulation, and so a record of all the repairs. The contractor's are not in "
            "it. Import the contractor's work orders, or describe the work under [failures.NAME]."
        )
    key = ("case", request, farm.calendar.today())
    case = farm.results.query(farm, key, lambda: _case(farm, *_estimated(farm, True), request))
    return case.changed(changes, "--set") if changes else case


def inputs_of(
    farm: Farm,
    request: Request,
    changes: Mapping[str, Any] | None = None,
    quick: bool = False,
    record: ForecastRecord | None = None,
) -> Case | QuickInputs:
    """What a forecast would be computed from today; by default from the farm's own record."""
    simulated = not quick and is_simulated(farm)
    if simulated and not record:
        return case_of(farm, request, changes)
    record, found = _estimated(farm, simulated, record)
    if simulated:
        case = _case(farm, record, found, request)
        return case.changed(changes, "--set") if changes else case
    if not (found.repairs or record.history or record.books):
        raise DataLacking(record.lack.followed_by([OFFER]))
    return quick_inputs(record, found, farm.settings, request, changes)


def run_forecast(
    inputs: Case | QuickInputs,
    results: Results,
    executor: Executor,
    progress: ShareDone = None,
    priced: bool = True,
) -> tuple[Forecast, Draws]:
    """The result. Unless `priced`, a forecast of failures alone is good enough."""
    if isinstance(inputs, QuickInputs):
        return quick_forecast(inputs, priced)
    key = ("simulation", digest_of(inputs.as_stored()))
    return results.remembered(key, lambda: inputs.forecast(progress, executor))


def make_forecast(
    farm: Farm,
    request: Request,
    changes: Mapping[str, Any] | None = None,
    *,
    quick: bool = False,
    store: bool = True,
    progress: ShareDone = None,
    automatic: bool = False,
) -> Forecast:
    """A forecast from today. One with `changes` is a what-if, and is never stored."""
    store = store and not changes and farm.store.is_writable
    farm, changes = with_estimate_changes(farm, changes)
    inputs, signature = inputs_of(farm, request, changes, quick), forecast_signature(farm)
    forecast, draws = run_forecast(inputs, farm.results, farm.executor, progress)

    def run(request: Request, record: ForecastRecord | None) -> tuple[Forecast, Draws]:
        return run_forecast(
            inputs_of(farm, request, changes, quick, record), farm.results, farm.executor
        )

    record, found = _estimated(farm, not isinstance(inputs, QuickInputs))
    forecast = in_context(farm, record, found, request, forecast, draws, run)
    if not (changes or isinstance(inputs, QuickInputs)):
        from windledger.services.forecast.self_check import with_self_check

        forecast = with_self_check(farm, record, inputs, forecast)
    forecast = with_ordered_notes(forecast)
    if not store:
        return beside_the_last(farm.store, forecast, inputs)
    usual = request == request_of(farm.settings.forecast) and not (quick and is_simulated(farm))
    return save_forecast(farm.store, forecast, inputs, signature if usual else None, automatic)


def current_forecast(farm: Farm, store: bool = False, progress: ShareDone = None) -> Forecast:
    """The last stored forecast while it is fresh, and otherwise a new one."""
    if fresh := stored_forecasts(farm.store, 1, signature=forecast_signature(farm)):
        return fresh[0]
    if not store:
        return latest_forecast(farm)
    return make_forecast(
        farm, request_of(farm.settings.forecast), progress=progress, automatic=True
    )


def _year_rows(farm: Farm, forecast: Forecast) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "first_day": (farm.calendar.date_of(instant(year.start)) - date(1970, 1, 1)).days,
            "last_day": (farm.calendar.date_of(instant(year.end) - 1) - date(1970, 1, 1)).days,
            "spent": year.spent,
            "budget": np.nan if year.budget is None else year.budget,
            **{name: getattr(year.cost, name) for name in ("mean", "p10", "p50", "p90")},
        }
        for year in forecast.budget_years
    )


@result(
    rests_on=(),
    version=lambda farm: forecast_signature(farm),
    slow=True,
    tables=[FORECAST_YEARS],
    rows=_year_rows,
)
def latest_forecast(farm: Farm) -> Forecast:
    """The one that the pages and the view show, whether it is on the record of forecasts or not."""
    fresh = stored_forecasts(farm.store, 1, signature=forecast_signature(farm))
    return (
        fresh[0] if fresh else make_forecast(farm, request_of(farm.settings.forecast), store=False)
    )


def current_estimate(farm: Farm) -> tuple[ForecastRecord, Estimate]:
    """The record and the estimate behind the current forecast."""
    return _estimated(farm, is_simulated(farm))


def record_signature(farm: Farm) -> str:
    """What outdates a forecast at once: settings, reports, corrections, a new source, a new day."""

    def sources() -> list[str]:
        with farm.store.read() as tx:
            return list(journal.source_names(tx))

    kinds = (
        "maintenance",
        "inspections",
        "costs",
        "report",
        "stop",
        "cost",
        "period",
        "watch",
        BUDGET,
    )
    named = farm.results.remembered("sources", sources)
    return digest_of(
        farm.results.digests["all"], farm.results.changed(kinds), named, farm.calendar.today()
    )


def forecast_signature(farm: Farm) -> str:
    """That, and the hour, in which other data may have come."""
    return digest_of(record_signature(farm), farm.calendar.now() // _FRESH_FOR_S)


def _estimated(
    farm: Farm, simulated: bool, record: ForecastRecord | None = None
) -> tuple[ForecastRecord, Estimate]:
    if record:
        return record, estimate(record, farm.settings, not farm.settings.failures, simulated)
    # Only a ledger makes the estimate depend on the method.
    key = ("estimate", farm.calendar.today(), simulated and bool(farm.settings.sources_of("costs")))
    return farm.results.query(farm, key, lambda: _best_estimate(farm, simulated))


def record_in_use(record: ForecastRecord, settings: Settings) -> ForecastRecord:
    """Stops that the user has not asked for give way to rates that the user has stated.

    They would count beside those, and as work that the settings do not describe.
    """
    stated = settings.failures or settings.reliability.prior != "none"
    if stated and record.history and not (record.by_reports or settings.reliability.failures_from):
        return record.without_stops(
            Note(
                "stops-not-counted",
                "The forced stops are not counted.",
                'To count the forced stops too, set [reliability] failures_from = "stops".',
            )
        )
    return record


def _best_estimate(farm: Farm, simulated: bool) -> tuple[ForecastRecord, Estimate]:
    return _estimated(farm, simulated, record_in_use(read_record(farm), farm.settings))


def _case(farm: Farm, record: ForecastRecord, found: Estimate, request: Request) -> Case:
    from windledger.services.forecast.self_check import calibrated
    from windledger.services.forecast.simulation_inputs import simulation_inputs

    site = farm_weather(farm), logged_stops(farm).covered
    case = simulation_inputs(record, found, farm.settings, request, *site)
    return calibrated(farm, record, case).settled()
