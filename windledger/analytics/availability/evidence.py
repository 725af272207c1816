"""What a turbine's SCADA proves, slot by slot, and what the other turbines say of the wind."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

import numpy as np

from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.energy.rollups import SLOT_S, SLOTS_A_DAY, Earlier, Grid
from windledger.analytics.met.runs import changes_of, frozen, runs_of

# Turbines start and stop on gusts, so a ten-minute mean near a limit proves no fault.
LOW_MARGIN_MS, HIGH_MARGIN_MS = 1.0, 3.0
# An anemometer that reads less may be dead. A turbine that makes more, by its rating, has good wind.
NEXT_TO_NOTHING_MS, WINDY_SHARE = 2.0, 0.15
_PRODUCING_SHARE = 0.005
_CHANGES_OF_A_SENSOR = 1000
# Every turbine has its rated power by this wind. One that lacks this share of that power is held back.
_RATED_BY_MS, _HELD_BY = 15.0, 0.1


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
    It is `turning` with any power at all, `blind` without a wind speed, and `stormy` near cut-out.
    It is `held` back if it makes far less than it otherwise does in such wind.
    """

    start: int
    producing: Mask
    standing: Mask
    joined: Mask
    good: Mask
    doubt: Mask
    strong: Mask
    turning: Mask
    blind: Mask
    stormy: Mask
    held: Mask

    @property
    def masks(self) -> list[Mask]:
        """All the masks, in the order of their fields."""
        return [getattr(self, field.name) for field in fields(self)[1:]]

    @property
    def end(self) -> int:
        """The end of the last slot, in epoch seconds."""
        return self.start + SLOT_S * len(self.good)

    def time_of(self, slots: Ints) -> Ints:
        """The start of each of these slots, in epoch seconds."""
        return self.start + SLOT_S * slots

    def since(self, time: int) -> "Evidence":
        """The evidence from two days before a `time`, in epoch seconds.

        So the longest record that reaches that time is whole.
        """
        first = max(0, (min(time, self.end) - self.start) // SLOT_S - 2 * SLOTS_A_DAY)
        return Evidence(self.start + SLOT_S * first, *(mask[first:] for mask in self.masks))


def rating(grid: Grid, rated_kw: float | None) -> float:
    """Rated power in kW: the stated one, or else the most that the turbine has made so far."""
    return rated_kw or float(np.fmax.reduce(grid.power_kw, initial=grid.earlier.most_kw))


def shown_so_far(grid: Grid, rated_kw: float | None) -> Earlier:
    """A turbine's rated power in kW, and whether its power and wind have varied, up to a grid's end.

    It is what the time after the grid is to know of it, and of the time before it.
    """
    return Earlier(
        rating(grid, rated_kw),
        grid.earlier.power_varied or changes_of(grid.power_kw) >= _CHANGES_OF_A_SENSOR,
        grid.earlier.wind_varied or changes_of(grid.wind_ms) >= _CHANGES_OF_A_SENSOR,
    )


def frozen_wind(grid: Grid) -> Mask:
    """Where the anemometer repeats its last reading."""
    return frozen(grid.wind_ms, grid.earlier.wind_varied)


def frozen_power(grid: Grid, rated_kw: float | None) -> Mask:
    """Where SCADA repeats its last power, as it does when it loses a turbine."""
    below_rated = grid.power_kw < 0.95 * rating(grid, rated_kw)
    with_the_wind = np.where(np.isnan(grid.wind_ms), below_rated, frozen_wind(grid))
    suspect = (grid.power_kw > 0) & with_the_wind
    return np.asarray(suspect & frozen(grid.power_kw, grid.earlier.power_varied))


def evidence_of(grid: Grid, limits: Limits) -> Evidence:
    """Slot by slot, whether a turbine produces or stands and has good wind, by its own sensors."""
    power, wind, rated = grid.power_kw, grid.wind_ms, rating(grid, limits.rated_kw)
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
        doubt=~(wind >= NEXT_TO_NOTHING_MS) | frozen_wind(grid),
        strong=producing & (power >= WINDY_SHARE * rated),
        turning=power > 0,
        blind=np.isnan(wind),
        stormy=wind > limits.cut_out_ms - HIGH_MARGIN_MS,
        held=producing
        & (power < _usual_power(grid, producing, limits.cut_in_ms, rated) - _HELD_BY * rated),
    )


def _usual_power(grid: Grid, producing: Mask, cut_in_ms: float, rated_kw: float) -> Floats:
    """The mean power in kW at each slot's wind, or what any turbine makes in it if that is more."""
    wind = np.nan_to_num(grid.wind_ms).clip(0, 40)
    bins = (2 * wind).astype(np.intp)
    means = np.bincount(bins, np.where(producing, grid.power_kw, 0)) / np.bincount(
        bins, producing
    ).clip(1)
    least = ((wind**3 - cut_in_ms**3) / (_RATED_BY_MS**3 - cut_in_ms**3)).clip(0, 1) * rated_kw
    return np.asarray(np.maximum(means[bins], least))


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

    def on(self, own: Evidence, asked: Ints, mast_ms: Floats, limits: Limits) -> Evidence:
        """A turbine's evidence, with the others' word for the wind in the slots that are `asked`.

        Where no other turbine can tell, the mast does, with a further margin for its distance.
        """
        producing, strong, calm = self._counts[:, self._place(own)][:, asked]
        others = producing + calm - _calm(own)[asked]
        answered = (others > 0) | np.isfinite(mast_ms)
        by_mast = (mast_ms >= limits.cut_in_ms + 2 * LOW_MARGIN_MS) & (
            mast_ms <= limits.cut_out_ms - 2 * HIGH_MARGIN_MS
        )
        good, doubt = own.good.copy(), own.doubt.copy()
        good[asked[answered]] = np.where(others > 0, 2 * strong >= others, by_mast)[answered]
        doubt[asked[answered]] = False
        return replace(own, good=good, doubt=doubt)


def _calm(own: Evidence) -> Mask:
    """Where a turbine stands, and its anemometer can be believed that it lacks good wind."""
    return own.standing & ~own.good & ~own.doubt
