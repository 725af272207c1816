"""What a turbine's SCADA proves, slot by slot, and what the other turbines say of the wind."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.energy.rollups import SLOT_S, SLOTS_A_DAY, Grid
from windledger.analytics.met.runs import frozen, runs_of

# Turbines start and stop on gusts, so a ten-minute mean near a limit proves no fault.
LOW_MARGIN_MS, HIGH_MARGIN_MS = 1.0, 3.0
# An anemometer that reads less may be dead. A turbine that makes more, by its rating, has good wind.
NEXT_TO_NOTHING_MS, WINDY_SHARE = 2.0, 0.15
_PRODUCING_SHARE = 0.005


@dataclass(frozen=True)
class Limits:
    """The wind in which a turbine runs, and its rating if known."""

    cut_in_ms: float
    cut_out_ms: float
    rated_kw: float | None


@dataclass(frozen=True)
class Evidence:
    """Slots from `start` on. In one that is neither `producing` nor `standing`, power is unknown.

    A slot is `joined` if it comes from the same longer record as the one before. The wind is `good`,
    or its anemometer is in `doubt`, or neither. A `strong` slot's power shows good wind.
    """

    start: int
    producing: Mask
    standing: Mask
    joined: Mask
    good: Mask
    doubt: Mask
    strong: Mask

    @property
    def edges(self) -> Ints:
        """The slots' starts, and the last one's end."""
        return self.start + SLOT_S * np.arange(len(self.good) + 1, dtype=np.int64)


def rating(power_kw: Floats, rated_kw: float | None) -> float:
    """The stated one, or else the most that the turbine has made."""
    return rated_kw or float(np.fmax.reduce(power_kw, initial=1.0))


def frozen_power(grid: Grid, rated_kw: float | None) -> Mask:
    """Where SCADA repeats its last power, as it does when it loses a turbine."""
    below_rated = grid.power_kw < 0.95 * rating(grid.power_kw, rated_kw)
    with_the_wind = np.where(np.isnan(grid.wind_ms), below_rated, frozen(grid.wind_ms))
    return np.asarray((grid.power_kw > 0) & with_the_wind & frozen(grid.power_kw))


def evidence_of(grid: Grid, limits: Limits) -> Evidence:
    """By the turbine's own sensors."""
    power, wind, rated = grid.power_kw, grid.wind_ms, rating(grid.power_kw, limits.rated_kw)
    producing = (power > _PRODUCING_SHARE * rated) & ~frozen_power(grid, limits.rated_kw)
    lengths = runs_of(power + np.nan_to_num(wind) * np.pi)[1]
    joined = np.repeat(lengths <= SLOTS_A_DAY, lengths)
    joined[lengths.cumsum() - lengths] = False
    return Evidence(
        grid.start,
        producing,
        standing=power <= 0,
        joined=joined,
        good=(wind >= limits.cut_in_ms + LOW_MARGIN_MS)
        & (wind <= limits.cut_out_ms - HIGH_MARGIN_MS),
        doubt=~(wind >= NEXT_TO_NOTHING_MS) | frozen(wind),
        strong=producing & (power >= WINDY_SHARE * rated),
    )


class Witnesses:
    """For each slot, how many of the farm's turbines produce, and how many of those have good wind."""

    def __init__(self, turbines: Iterable[Evidence], start: int, end: int) -> None:
        self._start = start
        self._counts = np.zeros((3, (end - start) // SLOT_S + SLOTS_A_DAY), np.int16)
        for own in turbines:
            self._counts[:, self._place(own)] += np.array([own.producing, own.strong, _calm(own)])

    def _place(self, own: Evidence) -> slice:
        first = (own.start - self._start) // SLOT_S
        return slice(first, first + len(own.good))

    def on(self, own: Evidence, mast_ms: Floats, limits: Limits) -> Evidence:
        """A turbine's evidence, with the others' word for the wind where it stands and is in doubt.

        Where no other turbine can tell, the mast does, with a further margin for its distance.
        """
        producing, strong, calm = self._counts[:, self._place(own)]
        others = producing + calm - _calm(own)
        asked = own.standing & own.doubt & ((others > 0) | np.isfinite(mast_ms))
        by_mast = (mast_ms >= limits.cut_in_ms + 2 * LOW_MARGIN_MS) & (
            mast_ms <= limits.cut_out_ms - 2 * HIGH_MARGIN_MS
        )
        windy = np.where(others > 0, 2 * strong >= others, by_mast)
        return replace(own, good=np.where(asked, windy, own.good), doubt=own.doubt & ~asked)


def _calm(own: Evidence) -> Mask:
    """Where a turbine stands, and its anemometer can be believed that it lacks good wind."""
    return own.standing & ~own.good & ~own.doubt
