"""Whether a power curve has moved because of the anemometer, or because of the turbine.

Power against a turbine's own anemometer shows a change sharply, but not its cause. Power against the
neighbours' power does not depend on any anemometer. What the first shows and the second does not
is the anemometer's.
"""

from dataclasses import dataclass, replace

import numpy as np

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.neighbours import (
    FEWEST_DAYS,
    Change,
    Fit,
    Series,
    median_of_others,
    own_changes,
    sums_by,
)

FEWEST_TURBINES, SECTORS = 3, 36
# The least change that is looked for, in log power. Wind counts three times, as power is its cube.
_LEAST, _CUBE = 0.04, 3
# Turbines stand differently to each other in winter and in summer, by about this much.
_SEASON = 0.02
# A cause is named at these odds over the other, and both if each is so many errors from fitting.
_ODDS, _CLEAR = 20, 5
# Noise lasts for months, so no cause is named this near to an end of the record.
_SETTLED_DAYS = 60
_FEWEST_HOURS_OF_A_SECTOR, _WILDEST = 10, 0.5


@dataclass(frozen=True)
class Finding:
    """A turbine's change from one day to another, as shares, with their standard errors.

    `cause` is "anemometer", "performance", "both" or "unclear".
    """

    turbine: int
    first: int
    last: int
    cause: str
    anemometer_change: float
    anemometer_error: float
    power_change: float
    power_error: float


def findings(power: Floats, wind_ms: Floats, day: Ints, sector: Ints) -> list[Finding] | None:
    """Steps and drifts in each turbine's power curve, and whether its anemometer or its performance moved.

    Data are turbines x hours at part load, `power` in any unit. Each hour has its `day` from 0, and the
    wind's `sector` of 36, or -1. It is None for too few turbines with enough days.
    """
    known = np.isfinite(power + wind_ms) & (wind_ms > 0)
    known &= known.sum(axis=0) > 1
    made, read = (np.log(np.where(known, values, np.nan)) for values in (power, wind_ms))
    weights = np.sqrt(sums_by(day, known, int(day.max(initial=0)) + 1))
    if sum(Series(own, own).is_long_enough for own in weights.T) < FEWEST_TURBINES:
        return None
    curves = made - _CUBE * read
    moved = own_changes(_daily(curves, day, sector), weights, _LEAST, True, _SEASON)
    if not any(fit.changes for fit in moved):
        return []
    seen, real = (_sizes(values, moved, weights, day, sector) for values in (curves, made))
    found = [
        _finding(turbine, *pair, has_direction=bool((sector >= 0).mean() > 0.5))
        for turbine in range(len(moved))
        for pair in zip(seen[turbine].changes, real[turbine].changes, strict=True)
    ]
    running, days = int(weights.any(axis=0).sum()), np.flatnonzero(weights.any(axis=1))
    return [
        replace(one, cause="unclear")
        if 2 * len(_alike(one, found)) >= running
        or not days[0] + _SETTLED_DAYS <= (one.first + one.last) / 2 <= days[-1] - _SETTLED_DAYS
        else one
        for one in found
    ]


def _alike(one: Finding, found: list[Finding]) -> set[int]:
    """The turbines whose curves moved the same way at the same time.

    If they are half of the farm, the other half may as well have moved the other way.
    """
    return {
        other.turbine
        for other in found
        if _rises(other) == _rises(one)
        and max(abs(other.first - one.first), abs(other.last - one.last))
        <= FEWEST_DAYS + (one.last - one.first) / 2
    }


def _rises(finding: Finding) -> bool:
    return (1 + finding.power_change) > (1 + finding.anemometer_change) ** _CUBE


def _sizes(values: Floats, moved: list[Fit], weights: Floats, day: Ints, sector: Ints) -> list[Fit]:
    """Those changes in these values. Each pass keeps them further out of what is usual."""
    levels = np.zeros(weights.shape)
    for _ in range(3):
        left = _daily(values - levels[day].T, day, sector)
        table = levels + left - median_of_others(left)
        fits = [
            Series(table[:, place], weights[:, place], _SEASON).fit(fit.shapes, slow=True)
            for place, fit in enumerate(moved)
        ]
        levels = np.nan_to_num(np.column_stack([fit.values for fit in fits]))
    return fits


def _daily(values: Floats, day: Ints, sector: Ints) -> Floats:
    """Days x turbines: less what all had in that hour, and each one's usual share in that sector."""
    known, sector = np.isfinite(values), sector + 1
    usual = np.zeros((SECTORS + 1, len(values)))
    hours, turbines = sums_by(sector, known, SECTORS + 1), known.sum(axis=0).clip(1)
    for _ in range(4):
        left = values - usual.T.astype(values.dtype)[:, sector]
        left -= left.sum(axis=0, where=known) / turbines
        left.clip(-_WILDEST, _WILDEST, out=left)
        usual += sums_by(sector, left, SECTORS + 1) / hours.clip(_FEWEST_HOURS_OF_A_SECTOR)
    total, count = (sums_by(day, v, int(day.max()) + 1) for v in (left, known))
    return np.where(count > 0, total / count.clip(1), np.nan)


def _finding(turbine: int, curve: Change, power: Change, has_direction: bool) -> Finding:
    read, read_error = power.size - curve.size, float(np.hypot(power.error, curve.error))
    # How badly each cause alone fits the change in power, as a chi-square.
    if_misread, if_real = (power.size / power.error) ** 2, (read / power.error) ** 2
    cause = "anemometer" if if_misread < if_real else "performance"
    if min(if_misread, if_real) > _CLEAR**2 and min(abs(power.size), abs(read)) >= _LEAST:
        cause = "both"
    elif abs(if_misread - if_real) < 2 * np.log(_ODDS):
        cause = "unclear"
    if cause != "anemometer" and not has_direction:
        # A turn of the prevailing wind moves the wakes, and looks just like a change in performance.
        cause = "unclear"
    return Finding(
        turbine,
        curve.first,
        curve.last,
        cause,
        float(np.expm1(read / _CUBE)),
        read_error / _CUBE,
        float(np.expm1(power.size)),
        power.error,
    )
