"""Making, storing and repeating forecasts."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pydantic import TypeAdapter

from windledger import __version__
from windledger.config.times import instant, moment_of
from windledger.db import models, runs
from windledger.errors import SettingsError
from windledger.services.forecast import quick
from windledger.services.forecast.inputs import QuickInputs, gather
from windledger.services.forecast.results import Forecast
from windledger.services.plain_data import plain
from windledger.services.workspace import Workspace


def make_forecast(
    ws: Workspace, years: Sequence[int] | None = None, seed: int | None = None, store: bool = True
) -> Forecast:
    """A forecast from today. It is stored, unless the last stored one has the same inputs."""
    settings = ws.settings.forecast
    horizons = sorted(set(years or settings.years))
    if not set(horizons) <= {1, 2, 3, 4, 5}:
        raise SettingsError("A forecast reaches 1 to 5 whole years ahead, as in --years 1,2,5.")
    if seed is not None and not 0 <= seed < 2**63:
        raise SettingsError(f"The seed must be a whole number from 0 up, not {seed}.")
    inputs = gather(ws, horizons, settings.seed if seed is None else seed)
    forecast = quick.compute(inputs)
    if not store:
        return forecast
    with ws.store.write() as tx:
        last = runs.newest(tx, models.Forecast, 1)
        if last and (last[0].inputs, last[0].version) == (plain(inputs), __version__):
            return _restored(last[0])
        now, until = int(time.time()), inputs.basis.rates_to
        id_ = tx.add(
            models.Forecast,
            time=now,
            method=forecast.method,
            seed=inputs.seed,
            data_until=until and instant(until),
            version=__version__,
            inputs=plain(inputs),
            result=plain(forecast),
        )
    return replace(forecast, id=id_, made=moment_of(now))


def repeat_forecast(ws: Workspace, forecast_id: int) -> Forecast:
    """A stored forecast, computed again from its stored inputs."""
    with ws.store.read() as tx:
        found = tx.rows(models.Forecast, id=forecast_id)
    if not found:
        raise SettingsError(
            f"There is no forecast {forecast_id}. See `windledger export forecasts`."
        )
    forecast = quick.compute(TypeAdapter(QuickInputs).validate_python(found[0].inputs))
    return replace(forecast, id=forecast_id, made=moment_of(found[0].time))


def stored_forecasts(ws: Workspace, most: int = 20) -> list[Forecast]:
    """The last stored forecasts, newest first."""
    with ws.store.read() as tx:
        return [_restored(row) for row in runs.newest(tx, models.Forecast, most)]


def _restored(row: Any) -> Forecast:
    forecast = TypeAdapter(Forecast).validate_python(row.result)
    return replace(forecast, id=row.id, made=moment_of(row.time))
