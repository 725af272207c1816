"""Several farms side by side."""

from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from windledger.errors import DataLacking, SettingsError
from windledger.services.availability.figures import availability_figures
from windledger.services.farm.farm import Farm
from windledger.services.forecast.forecasting import current_forecast
from windledger.services.overview.attention import needing_attention
from windledger.services.reliability.failures import failure_rates
from windledger.services.reliability.steady_period import steady_stretch

COLUMNS = [
    "farm",
    "turbines",
    "technical",
    "coverage",
    "failure_rate",
    "currency",
    "cost_per_mw",
    "attention",
]


def ranking(farms: Sequence[Farm]) -> pd.DataFrame:
    """The farms by technical availability, each over its own record; the best first."""
    table = pd.DataFrame([_figures(farm) for farm in farms], columns=COLUMNS)
    return table.sort_values("technical", ascending=False, ignore_index=True)


def _figures(farm: Farm) -> dict[str, object]:
    row: dict[str, object] = {
        "farm": farm.settings.farm.name,
        "turbines": len(farm.turbines),
        "currency": farm.settings.farm.currency,
    }
    with suppress(DataLacking):
        row |= availability_figures(farm).farm
    with suppress(DataLacking):
        steady = steady_stretch(farm)
        row["failure_rate"] = failure_rates(
            farm, farm.calendar.period(steady.start, steady.end)
        ).total.rate
    with suppress(DataLacking, SettingsError):
        forecast = current_forecast(farm)
        ratings = [t.rated_kw or 0 for t in farm.turbines.values() if not t.decommissioned]
        if forecast.complete and ratings and all(ratings):
            row["cost_per_mw"] = forecast.by_year[0].cost.mean / sum(ratings) * 1000
    return row | {"attention": len(needing_attention(farm))}
