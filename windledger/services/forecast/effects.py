"""What a choice would do to the forecast, before it is stored."""

from dataclasses import replace

from windledger.config.settings import Settings
from windledger.errors import DataLacking, SettingsError
from windledger.services.forecast.forecasting import current_estimate, inputs_of, run_forecast
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.request import request_of
from windledger.services.project.calendar import Period
from windledger.services.project.farm import Farm

_YEARS = (1, 5)


def of_period(farm: Farm, period: Period | None) -> str:
    """That of resting the rates on a period, or on the whole record. It is empty if there is none."""
    try:
        record = current_estimate(farm)[0]
    except (DataLacking, SettingsError):
        return ""
    return _moved(farm, _means(farm, record), _means(farm, replace(record, chosen=period)))


def of_settings(farm: Farm, settings: Settings) -> str:
    """That of other settings. It is empty if there is none, or no forecast yet."""
    before = _means(farm)
    return _moved(farm, before, _means(farm.what_if(settings)) if before else [])


def _means(farm: Farm, record: ForecastRecord | None = None) -> list[float]:
    request = request_of(farm.settings.forecast, _YEARS)
    try:
        found = run_forecast(inputs_of(farm, request, record=record), farm.results, farm.executor)
    except (DataLacking, SettingsError):
        return []
    return [horizon.cost.mean for horizon in found[0].horizons]


def _moved(farm: Farm, before: list[float], after: list[float]) -> str:
    if not (before and after) or list(map(round, before)) == list(map(round, after)):
        return ""
    moves = [
        f"from {farm.settings.farm.currency} {old:,.0f} to {new:,.0f}"
        + (f" ({new / old - 1:+.0%})" if old else "")
        for old, new in zip(before, after, strict=True)
    ]
    return (
        f"That moves the mean cost of the next year {moves[0]}, and that of five years {moves[1]}."
    )
