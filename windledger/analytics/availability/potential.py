"""What a turbine would have made: by its own curve, else its neighbours, else the mast."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.availability.evidence import (
    LOW_MARGIN_MS,
    NEXT_TO_NOTHING_MS,
    WINDY_SHARE,
    Limits,
)
from windledger.analytics.availability.timeline import FULL, States
from windledger.analytics.energy.rollups import SLOTS_A_DAY, Earlier, Grid

METHODS = ("own_curve", "neighbours", "mast")
BIN_MS = 0.5
_FEWEST_IN_A_BIN = 3
_FEWEST_SHARED_SLOTS = 144
_WIDEST_GAP_MS = 2.5
_ENOUGH_SLOTS = 90 * SLOTS_A_DAY
# A stop's own estimate is refuted below this share of the other one, if that is of any size.
# Over six hours, chance explains less of a difference.
_FAR_BELOW, _OF_ANY_SIZE, _BELOW, _LONG_STOP = 0.3, 0.05, 0.6, 36


@dataclass(frozen=True)
class CurveSums:
    """What a turbine's normal running has taught: the sums of its two curves, and its `shared` ones."""

    own: Floats
    mast: Floats
    shared: Floats
    shown: Earlier

    def after(self, earlier: "CurveSums | None") -> "CurveSums":
        """These sums of normal running, together with those of an earlier time."""
        if not earlier:
            return self
        own, mast = self.own + earlier.own, self.mast + earlier.mast
        return replace(self, own=own, mast=mast, shared=self.shared + earlier.shared)


def background_of(years: Sequence[CurveSums], goes_on: bool = False) -> CurveSums:
    """The sums that potential power is learnt from: the last year's, with enough years before it.

    Those are as many as make up ninety days of normal running. Where the last year `goes_on`, it is
    that year's lesson so far with its own background.
    """
    found = years[-1]
    if goes_on and len(years) > 1:
        return found.after(background_of(years[:-1]))
    for earlier in years[-2::-1]:
        if found.own[0].sum() >= _ENOUGH_SLOTS:
            break
        found = found.after(earlier)
    return found


def normal_power(grid: Grid, timeline: States, cut_in_ms: float) -> Floats:
    """Power in kW in the slots of unbroken full performance, NaN in the others.

    A slot without power counts only if its wind is known to be under 1 m/s above cut-in.
    """
    broken = grid.touched_by(spans.complement(timeline.during([FULL])))
    idle = (grid.power_kw <= 0) & ~(grid.wind_ms < cut_in_ms + LOW_MARGIN_MS)
    return np.where(broken | idle, np.nan, grid.power_kw)


def curve_sums(wind_ms: Floats, normal_kw: Floats, limits: Limits) -> Floats:
    """Sums for a binned power curve: rows of normal slots, wind (m/s) and power (kW), by bins of 0.5 m/s."""
    seen = np.isfinite(normal_kw) & (wind_ms >= 0) & (wind_ms < 2 * limits.cut_out_ms)
    wind, size = wind_ms[seen], int(2 * limits.cut_out_ms / BIN_MS) + 2
    bins = np.round(wind / BIN_MS).astype(np.int64)
    return np.array([np.bincount(bins, v, size) for v in (None, wind, normal_kw[seen])], float)


def shared_sums(normal_kw: Floats, neighbours: Sequence[Floats]) -> Floats:
    """For each neighbour: the slots in which both ran normally, and the two powers' sums in them.

    All powers are in kW, and the turbine's own sum comes first.
    """
    sums, own = np.zeros((len(neighbours), 3)), np.isfinite(normal_kw)
    for row, theirs in enumerate(neighbours):
        both = own & np.isfinite(theirs)
        sums[row] = np.count_nonzero(both), normal_kw.sum(where=both), theirs.sum(where=both)
    return sums


def by_curve(wind_ms: Floats, sums: Floats, limits: Limits) -> Floats:
    """Potential power in kW at each wind, by the binned power curve of the normal slots (`curve_sums`).

    It is NaN where that wind was never seen, except for 0 below cut-in. Above cut-out it is always 0.
    """
    filled = sums[0] >= _FEWEST_IN_A_BIN
    potential = np.full(len(wind_ms), np.nan)
    if filled.any():
        speed, power = sums[1:, filled] / sums[0, filled]
        potential = np.interp(wind_ms, speed, power.clip(0))
        # A gap in the curve, or its top, may be bridged only where the curve is flat there.
        gaps = (np.diff(speed) > _WIDEST_GAP_MS) & (np.abs(np.diff(power)) > 0.1 * power[1:])
        at_rated = bool(limits.rated_kw and power[-1] >= 0.95 * limits.rated_kw)
        unseen = [(-np.inf, speed[0]), *zip(speed[:-1][gaps], speed[1:][gaps], strict=True)]
        for low, high in unseen if at_rated else [*unseen, (speed[-1], np.inf)]:
            potential[(wind_ms > low + BIN_MS / 2) & (wind_ms < high - BIN_MS / 2)] = np.nan
        potential[np.isnan(wind_ms)] = np.nan
    calm = np.isnan(potential) & (wind_ms >= 0) & (wind_ms < limits.cut_in_ms)
    return np.where(calm | (wind_ms > limits.cut_out_ms), 0, potential)


def by_neighbours(
    slots: int,
    rated_kw: float | None,
    neighbours: Sequence[tuple[Floats, float | None]],
    shared: Floats,
) -> Floats:
    """Potential power in kW: the mean of the neighbours that ran normally, each scaled to this turbine.

    The scale is the ratio of their energies while both ran (`shared_sums`), or else of their ratings.
    Each neighbour is given as its normal power and its rating, in kW.
    """
    total, count = np.zeros(slots), np.zeros(slots, np.int8)
    for (theirs, their_rating), (both, own_kw, their_kw) in zip(neighbours, shared, strict=True):
        scale = rated_kw / their_rating if rated_kw and their_rating else 1.0
        if both >= _FEWEST_SHARED_SLOTS and their_kw > 0:
            scale = own_kw / their_kw
        total += np.fmax(theirs, 0) * scale
        count += np.isfinite(theirs)
    return np.where(count > 0, total / count.clip(1), np.nan)


def reads_too_low(
    wind_ms: Floats, own_kw: Floats, other_kw: Floats, stopped: Mask, rated_kw: float
) -> Mask:
    """Where a stopped turbine's anemometer gives far less than another estimate: in a slot or a stop."""
    found, at = np.zeros(len(stopped), bool), np.flatnonzero(stopped)
    wind_ms, own_kw, other_kw = wind_ms[at], own_kw[at], other_kw[at]
    both = np.isfinite(own_kw + other_kw)
    stop = np.cumsum(np.diff(at, prepend=at[:1]) > 1)
    own, other, slots = (np.bincount(stop, np.where(both, v, 0)) for v in (own_kw, other_kw, 1))
    refuted = (own < np.where(slots < _LONG_STOP, _FAR_BELOW, _BELOW) * other) & (
        other > _OF_ANY_SIZE * rated_kw * slots
    )
    dead = (wind_ms < NEXT_TO_NOTHING_MS) & (other_kw > WINDY_SHARE * rated_kw)
    found[at] = both & (refuted[stop] | dead)
    return found


def first_known(estimates: Iterable[Callable[[], Floats]], needed: Ints) -> tuple[Floats, Ints]:
    """Potential power in kW from the first estimate that has it, and that one's number or -1.

    Later estimates are worked out only while one of the `needed` slots still lacks a value.
    """
    steps = iter(estimates)
    power = next(steps)()
    method = np.where(np.isnan(power), -1, 0)
    for number, estimate in enumerate(steps, 1):
        if not np.isnan(power[needed]).any():
            break
        power = np.where(np.isnan(power), estimate(), power)
        method[(method < 0) & np.isfinite(power)] = number
    return power, method
