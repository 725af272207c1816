"""The last step of a forecast: storing it, setting it beside the last, and repeating it."""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pydantic import TypeAdapter, ValidationError

from windledger.config.times import instant, moment_of
from windledger.db import models, runs
from windledger.db.store import Store
from windledger.db.transaction import Transaction
from windledger.errors import SettingsError, WindledgerError
from windledger.notes import Note
from windledger.services.forecast.quick import quick_forecast
from windledger.services.forecast.quick_inputs import QuickInputs
from windledger.services.forecast.results import Change, Changes, Forecast, Horizon, Input, shown
from windledger.services.project.plain_data import plain
from windledger.version import __version__

if TYPE_CHECKING:
    from windledger.services.forecast.simulation import Case

_FORECAST = TypeAdapter(Forecast)
_FIGURES = ("by_year", "by_month", "open_at_end")
_NOTICEABLE = 0.005


def save_forecast(
    store: Store,
    forecast: Forecast,
    inputs: Case | QuickInputs,
    signature: str | None,
    automatic: bool = False,
) -> Forecast:
    """Store a forecast, unless the last stored one is the same. Gives it with its number.

    `signature` is the state of things that it is fresh for, if the settings alone asked for it.
    """
    with store.write() as tx:
        forecast = _beside_the_last(tx, forecast, inputs)
        if forecast.id is not None:
            if signature:
                tx.change(models.Forecast, forecast.id, signature=signature)
            if not automatic:
                tx.change(models.Forecast, forecast.id, automatic=False)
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
            inputs=inputs.as_stored(),
            result=plain(forecast, whole_notes=True),
            signature=signature,
            automatic=automatic,
        )
    return replace(forecast, id=id_, made=moment_of(now))


def beside_the_last(store: Store, forecast: Forecast, inputs: Case | QuickInputs) -> Forecast:
    """The forecast with its changes since the last stored one; or that one, if it is the same."""
    with store.read() as tx:
        return _beside_the_last(tx, forecast, inputs)


def stored_forecasts(store: Store, most: int = 20, **equal: object) -> list[Forecast]:
    """The last stored forecasts, newest first; `equal` picks by a column, such as `signature`."""
    with store.read() as tx:
        return [_restored(row) for row in runs.newest(tx, models.Forecast, most, **equal)]


def repeat_forecast(store: Store, forecast_id: int) -> Forecast:
    """A stored forecast, computed again. Its number never stands over other figures."""
    with store.read() as tx:
        if not (found := tx.rows(models.Forecast, id=forecast_id)):
            raise SettingsError(
                f"There is no forecast {forecast_id}. See `windledger export forecasts`."
            )
        row = found[0]
        attached = tx.rows(models.Attachment, digest=row.inputs.get("record", ""))
    stored = _restored(row)
    # Inputs that another version stored may mean nothing to this one.
    with suppress(ValidationError, KeyError, TypeError, WindledgerError):
        if row.method == "quick":
            again = quick_forecast(TypeAdapter(QuickInputs).validate_python(row.inputs))[0]
        else:
            from windledger.services.forecast.simulation import Case

            again = Case.restored(row.inputs, attached[0].content).forecast()[0]
        # The cost of energy is not repeated: it rests on the record too, not on the inputs alone.
        own = [replace(horizon, cost_of_energy_per_mwh=None) for horizon in stored.horizons]
        if plain(again.horizons) == plain(own) and all(
            plain(getattr(again, key)) == plain(getattr(stored, key)) for key in _FIGURES
        ):
            return replace(stored, changes=None)
    note = Note(
        "not-repeated",
        f"Forecast {forecast_id} was made by Windledger {row.version}. This installation, "
        f"{__version__}, does not get the same figures from its inputs, so these are the stored ones.",
    )
    return replace(stored, notes=[note, *stored.notes])


def _beside_the_last(tx: Transaction, forecast: Forecast, inputs: Case | QuickInputs) -> Forecast:
    for last in runs.newest(tx, models.Forecast, 1):
        same = all(
            last.result.get(key) == plain(getattr(forecast, key), whole_notes=True)
            for key in ("horizons", "budget_years", "self_check")
        )
        if same and (last.inputs, last.version) == (inputs.as_stored(), __version__):
            return _restored(last)
        return replace(forecast, changes=_changes_since(_restored(last), forecast))
    return forecast


def _restored(row: Any) -> Forecast:
    return replace(_FORECAST.validate_python(row.result), id=row.id, made=moment_of(row.time))


def _changes_since(earlier: Forecast, later: Forecast) -> Changes | None:
    """None where the two share no horizon or currency."""
    before, after = ({h.years: h for h in forecast.horizons} for forecast in (earlier, later))
    years = max(before.keys() & after.keys(), default=None)
    if years is None or earlier.id is None or earlier.currency != later.currency:
        return None
    general, reasons = {}, {}
    for name in ("method", "seed", "replications"):
        if getattr(earlier, name) != getattr(later, name):
            general[name] = f"{getattr(earlier, name)} to {getattr(later, name)}"
    for name in ("start", "rates_from", "rates_to"):
        old, new = (str(getattr(forecast.basis, name))[:10] for forecast in (earlier, later))
        if old != new:
            general[name.replace("_", " ")] = f"{old} to {new}"
    if earlier.basis.turbines != later.basis.turbines:
        general["turbines"] = f"{earlier.basis.turbines} to {later.basis.turbines}"
    if earlier.method == later.method:
        reasons = _changed_inputs(earlier.inputs, later.inputs)
    old_parts, new_parts, parts = _means(before[years]), _means(after[years]), []
    for part in {**new_parts, **old_parts}:
        own = [key for key in reasons if key.startswith((f"failures.{part}/", f"failures.{part}."))]
        why = {key.removeprefix("failures."): reasons.pop(key) for key in own}
        costs = old_parts.get(part, 0.0), new_parts.get(part, 0.0)
        if abs(costs[1] - costs[0]) > _NOTICEABLE * after[years].cost.mean or why:
            parts.append(_change(part, *costs, why))
    total = _change("all", before[years].cost.mean, after[years].cost.mean, general | reasons)
    return Changes(earlier.id, years, total, sorted(parts, key=lambda c: -abs(c.after - c.before)))


def _change(part: str, before: float, after: float, inputs: dict[str, str]) -> Change:
    return Change(part, before, after, [f"{key}: {how}" for key, how in inputs.items()], inputs)


def _means(horizon: Horizon) -> dict[str, float]:
    return {part.component: part.cost.mean for part in horizon.components if part.cost}


def _changed_inputs(earlier: list[Input], later: list[Input]) -> dict[str, str]:
    before, after = ({item.name: item.value for item in inputs} for inputs in (earlier, later))
    changed = {}
    for key in {**after, **before}:
        old, new = before.get(key), after.get(key)
        if (
            isinstance(old, int | float)
            and isinstance(new, int | float)
            and math.isclose(old, new, rel_tol=0.01)
        ):
            continue
        if old != new and not any(
            word in key for word in ("_error", "_spread", ".ages_years.", ".wear.")
        ):
            changed[key] = f"{shown(old)} to {shown(new)}"
    return changed
