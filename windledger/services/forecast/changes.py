"""What differs from an earlier forecast, and why."""

import math

from windledger.services.forecast.results import Change, Changes, Forecast, Horizon, Input

_NOTICEABLE = 0.005


def changes_since(earlier: Forecast, later: Forecast) -> Changes | None:
    """None where the two share no horizon or currency."""
    before, after = ({h.years: h for h in forecast.horizons} for forecast in (earlier, later))
    years = max(before.keys() & after.keys(), default=None)
    if years is None or earlier.id is None or earlier.currency != later.currency:
        return None
    general, reasons = [], {}
    for name in ("method", "seed", "replications"):
        if getattr(earlier, name) != getattr(later, name):
            general.append(f"{name}: {getattr(earlier, name)} to {getattr(later, name)}")
    for name in ("start", "rates_from", "rates_to"):
        old, new = (str(getattr(forecast.basis, name))[:10] for forecast in (earlier, later))
        if old != new:
            general.append(f"{name.replace('_', ' ')}: {old} to {new}")
    if earlier.basis.turbines != later.basis.turbines:
        general.append(f"turbines: {earlier.basis.turbines} to {later.basis.turbines}")
    if earlier.method == later.method:
        reasons = _changed_inputs(earlier.inputs, later.inputs)
    old_parts, new_parts, parts = _means(before[years]), _means(after[years]), []
    for part in {**new_parts, **old_parts}:
        own = [key for key in reasons if key.startswith((f"failures.{part}/", f"failures.{part}."))]
        why = [reasons.pop(key).removeprefix("failures.") for key in own]
        costs = old_parts.get(part, 0.0), new_parts.get(part, 0.0)
        if abs(costs[1] - costs[0]) > _NOTICEABLE * after[years].cost.mean or why:
            parts.append(Change(part, *costs, why))
    total = Change(
        "all", before[years].cost.mean, after[years].cost.mean, [*general, *reasons.values()]
    )
    return Changes(earlier.id, years, total, sorted(parts, key=lambda c: -abs(c.after - c.before)))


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
            changed[key] = f"{key}: {shown(old)} to {shown(new)}"
    return changed


def shown(value: float | str | None) -> str:
    """An input's value for people."""
    if isinstance(value, int | float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return "none" if value is None else value
