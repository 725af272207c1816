"""Making, storing and repeating forecasts."""

import hashlib
import json
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter

from windledger import __version__
from windledger.config.times import HOUR_S, instant, moment_of
from windledger.db import models, runs
from windledger.errors import SettingsError
from windledger.services.forecast import quick
from windledger.services.forecast.changes import changes_since
from windledger.services.forecast.inputs import QuickInputs, gather
from windledger.services.forecast.results import Draws, Forecast
from windledger.services.plain_data import plain
from windledger.services.workspace import Workspace

# The simulator is loaded only for a project that uses it.
if TYPE_CHECKING:
    from windledger.services.forecast.simulation import Case, Tell

# New SCADA, alarms and weather move a forecast too little to be worth one at every import.
_FRESH_FOR_S = 6 * HOUR_S


def has_resources(ws: Workspace) -> bool:
    """Whether the settings describe who does the work, which calls for the simulation."""
    return bool(ws.settings.vessels or ws.settings.technicians)


def checked_years(
    ws: Workspace, years: Sequence[int] | None, seed: int | None
) -> tuple[list[int], int]:
    """The horizons and the seed; by default those of the settings."""
    horizons = sorted(set(years or ws.settings.forecast.years))
    if not set(horizons) <= {1, 2, 3, 4, 5}:
        raise SettingsError("A forecast reaches 1 to 5 whole years ahead, as in --years 1,2,5.")
    if seed is not None and not 0 <= seed < 2**63:
        raise SettingsError(f"The seed must be a whole number from 0 up, not {seed}.")
    return horizons, ws.settings.forecast.seed if seed is None else seed


def case_of(
    ws: Workspace,
    years: Sequence[int] | None = None,
    seed: int | None = None,
    changes: Mapping[str, Any] | None = None,
) -> "Case":
    """The project as a case for the simulator."""
    from windledger.services.forecast.from_record import project_case

    if not has_resources(ws):
        raise SettingsError(
            "This needs the simulation. Describe the farm's [technicians] and [vessels.NAME]."
        )
    asked = checked_years(ws, years, seed)
    case = ws.cached(("case", repr(asked), ws.today()), lambda: project_case(ws, *asked).settled())
    return case.changed(changes, "--set") if changes else case


def inputs_of(
    ws: Workspace,
    years: Sequence[int] | None = None,
    seed: int | None = None,
    changes: Mapping[str, Any] | None = None,
    use_quick: bool = False,
) -> "Case | QuickInputs":
    """What a forecast would be computed from today."""
    if changes and use_quick:
        raise SettingsError("--set changes the simulation's inputs. Leave out --quick.")
    if changes or (has_resources(ws) and not use_quick):
        return case_of(ws, years, seed, changes)
    return gather(ws, *checked_years(ws, years, seed))


def compute(
    ws: Workspace, inputs: "Case | QuickInputs", progress: "Tell" = None, priced: bool = True
) -> tuple[Forecast, Draws]:
    """The result. Unless `priced`, a forecast of failures alone is good enough."""
    if isinstance(inputs, QuickInputs):
        return quick.compute(inputs, priced)
    digest = hashlib.sha256(json.dumps(_as_stored(inputs)).encode()).hexdigest()
    return ws.kept(
        ("simulation", digest), lambda: inputs.forecast(progress, ws.executor()), kinds=()
    )


def make_forecast(
    ws: Workspace, inputs: "Case | QuickInputs", store: bool = True, progress: "Tell" = None
) -> Forecast:
    """A forecast from today. It is stored, unless the last stored one has the same inputs."""
    signature, stored = forecast_signature(ws), _as_stored(inputs)
    forecast = compute(ws, inputs, progress)[0]
    with ws.store.write() if store else ws.store.read() as tx:
        for last in runs.newest(tx, models.Forecast, 1):
            if (last.inputs, last.version) == (stored, __version__):
                if store and _is_standard(ws, forecast):
                    tx.change(models.Forecast, last.id, signature=signature)
                return _restored(last)
            forecast = replace(forecast, changes=changes_since(_restored(last), forecast))
        if not store:
            return forecast
        if not isinstance(inputs, QuickInputs):
            runs.attach(tx, *inputs.record.packed())
        now, until = int(time.time()), inputs.basis.rates_to
        id_ = tx.add(
            models.Forecast,
            time=now,
            method=forecast.method,
            seed=forecast.seed,
            data_until=until and instant(until),
            version=__version__,
            inputs=stored,
            result=plain(forecast),
            signature=signature if _is_standard(ws, forecast) else None,
        )
    return replace(forecast, id=id_, made=moment_of(now))


def current_forecast(ws: Workspace, store: bool = False, progress: "Tell" = None) -> Forecast:
    """The last stored forecast while it is fresh, and otherwise a new one."""
    signature = forecast_signature(ws)
    with ws.store.read() as tx:
        fresh = runs.newest(tx, models.Forecast, 1, signature=signature)
    if fresh:
        return ws.cached(("stored forecast", fresh[0].id), lambda: _restored(fresh[0]))
    if store:
        return make_forecast(ws, inputs_of(ws), progress=progress)
    return ws.kept(("forecast", ws.today()), lambda: make_forecast(ws, inputs_of(ws), store=False))


def repeat_forecast(ws: Workspace, forecast_id: int) -> Forecast:
    """A stored forecast, computed again from its stored inputs."""
    with ws.store.read() as tx:
        found = tx.rows(models.Forecast, id=forecast_id)
        if not found:
            raise SettingsError(
                f"There is no forecast {forecast_id}. See `windledger export forecasts`."
            )
        stored = found[0].inputs
        attached = tx.rows(models.Attachment, digest=stored.get("record", ""))
    if found[0].method == "quick":
        forecast = quick.compute(TypeAdapter(QuickInputs).validate_python(stored))[0]
    else:
        from windledger.services.forecast.simulation import Case

        forecast = Case.restored(stored, attached[0].content).forecast()[0]
    return replace(forecast, id=forecast_id, made=moment_of(found[0].time))


def stored_forecasts(ws: Workspace, most: int = 20) -> list[Forecast]:
    """The last stored forecasts, newest first."""
    with ws.store.read() as tx:
        return [_restored(row) for row in runs.newest(tx, models.Forecast, most)]


def _as_stored(inputs: "Case | QuickInputs") -> dict[str, Any]:
    stored: dict[str, Any] = (
        plain(inputs) if isinstance(inputs, QuickInputs) else inputs.as_stored()
    )
    return stored


def _is_standard(ws: Workspace, forecast: Forecast) -> bool:
    """Whether it is the forecast that the settings alone ask for."""
    asked = [horizon.years for horizon in forecast.horizons], forecast.seed
    return asked == checked_years(ws, None, None) and (forecast.method != "quick") == has_resources(
        ws
    )


def forecast_signature(ws: Workspace) -> str:
    """What makes a stored forecast out of date: settings, reports, corrections, a new source, time."""
    with ws.store.read() as tx:
        sources = sorted({row.source for row in tx.rows(models.File, state="imported")})
    parts = (
        ws.fingerprint,
        ws.stamp(("maintenance", "inspections", "report", "stop", "period", "watch")),
        sources,
        ws.today(),
    )
    return hashlib.sha256(repr((parts, int(time.time()) // _FRESH_FOR_S)).encode()).hexdigest()[:32]


_FORECAST = TypeAdapter(Forecast)


def _restored(row: Any) -> Forecast:
    return replace(_FORECAST.validate_python(row.result), id=row.id, made=moment_of(row.time))
