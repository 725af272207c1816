"""Several farms side by side."""

import logging
from collections.abc import Sequence
from contextlib import suppress

import pandas as pd

from windledger.errors import DataLacking, SettingsError, WindledgerError
from windledger.notes import Note
from windledger.services.availability.figures import availability_figures
from windledger.services.forecast.forecasting import current_forecast
from windledger.services.overview.attention import needing_attention
from windledger.services.project.farm import Farm
from windledger.services.project.results import result, today
from windledger.services.reliability.failures import failure_rates
from windledger.services.reliability.steady_period import steady_stretch

log = logging.getLogger("windledger")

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
    """The farms by technical availability, each over its own record; the best first.

    A farm that fails is left out, and named under `notes` in the table's `attrs`.
    """
    rows, notes = [], []
    for farm in farms:
        try:
            rows.append(summary(farm) | {"attention": len(needing_attention(farm))})
        except Exception as error:
            log.debug("%s could not be ranked", farm.folder, exc_info=True)
            cause = (
                error if isinstance(error, WindledgerError) else f"{error!r}. Please report that."
            )
            notes.append(
                Note(
                    "farm-left-out",
                    f"{farm.settings.farm.name} is left out: {cause}",
                    weight="grave",
                )
            )
    table = pd.DataFrame(rows, columns=COLUMNS)
    table = table.sort_values("technical", ascending=False, ignore_index=True)
    table.attrs["notes"] = notes
    return table


@result(version=today, slow=True)
def summary(farm: Farm) -> dict[str, object]:
    """A farm's row. Its refresh keeps it, so that a fleet need not load each farm's results."""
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
    return row
