"""The periods of a meter's or a market's rows, which may be of any length from minutes to a year."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.config.times import DAY_S, HOUR_S
from windledger.errors import FileError
from windledger.ingest.clock import Clock
from windledger.ingest.intervals import row_steps
from windledger.ingest.table import Ints, Mask

ENDING = re.compile(r"(?i)(?<![a-z])(hour.?)?(end(ing|e)?|he|bis|fin|fim|slut)(?![a-z])")
AT_ITS_START = ", by its first day"
_CALENDAR = {1: "month", 3: "quarter", 12: "year"}
# The periods of a day, with those of the day on which the clocks go back.
_PERIODS_A_DAY = {25: HOUR_S, 50: HOUR_S // 2, 100: HOUR_S // 4}
_NO_STEP = "its rows are too few to show how long each lasts. Set `interval`, or map their `end`."


@dataclass(frozen=True)
class Periods:
    """Each row's `start` and `end`. They are the clock's own readings if they are `dated` by whole days.

    Months or years may be given `by_first_days`, on which a counter is then read.
    """

    start: Ints
    end: Ints
    dated: bool
    unplaced: Mask
    by_first_days: bool = False

    def by_length(self) -> Iterator[tuple[str, Mask]]:
        """The rows of each series, with its name. Periods that may lie within each other are kept apart."""
        length = self.end - self.start
        if self.dated:
            names = np.array(["day", *_CALENDAR.values()])[
                np.searchsorted([1, 45, 200], length // DAY_S)
            ]
        else:
            names = np.where(
                length > DAY_S + HOUR_S, "period", np.minimum(length, 23 * HOUR_S).astype(str)
            )
        for name in np.unique(names[~self.unplaced]).tolist():
            yield name + AT_ITS_START * self.by_first_days, (names == name) & ~self.unplaced


def dated_periods(days: Ints, months: Ints, ends: Ints | None, step: int | None) -> Periods:
    """Rows that name a day, or a month, a quarter or a year, of which `months` has the length.

    A month may be dated by its first day or by its last. `step` is the length that the settings or an
    earlier file give.
    """
    dates, nothing = pd.DatetimeIndex(days.astype("datetime64[s]")), np.zeros(len(days), bool)
    if ends is not None and not months.any():
        last = pd.DatetimeIndex(ends.astype("datetime64[s]"))
        goes_on = np.isin(ends + DAY_S, days).sum() > np.isin(ends, days).sum()
        is_through = goes_on or (ends == days).any() or bool(last.is_month_end.all())
        ends = ends + DAY_S * is_through
        return Periods(days, ends, True, ends <= days)
    number, gaps = days.astype("datetime64[s]").astype("datetime64[M]"), np.diff(np.unique(days))
    firsts = False
    if not months.all():
        if not (usual := step or (int(gaps.min()) if len(gaps) else 0)):
            raise FileError(_NO_STEP)
        count, firsts, lasts = (
            round(usual / DAY_S / 30.4),
            dates.is_month_start.all(),
            dates.is_month_end.all(),
        )
        if not (count and (firsts or lasts)):
            return Periods(days, days + max(usual, DAY_S), True, nothing)
        count = count if count in _CALENDAR else 1
        months, number = np.where(months, months, count), number - (count - 1) * lasts
    start, end = (own.astype("datetime64[s]").astype(np.int64) for own in (number, number + months))
    return Periods(start, end, True, nothing, bool(firsts))


def numbered_step(numbers: Ints, step: int | None) -> int:
    """The length of a day's numbered periods, by how many there are."""
    if not (
        step := step or next((s for most, s in _PERIODS_A_DAY.items() if numbers.max() <= most), 0)
    ):
        raise FileError("its days have over 100 numbered periods. Set `interval`.")
    return step


def timed_periods(
    stamps: Ints, is_local: Mask, numbers: Ints | None, clock: Clock, at_end: bool, step: int | None
) -> Periods:
    """Rows that have a time of day, or the number of their period in the day.

    Markets differ in how they label the hours about a change of the clocks. "Hour ending 02:00" may be an
    instant, or an hour that began at 01:00, or the day's second. The reading that places most rows holds,
    and then that which leaves the fewest gaps.
    """

    def placed(readings: Ints, later: Ints | int = 0) -> tuple[Ints, Mask]:
        found, local = clock.resolve(readings[is_local]), np.flatnonzero(is_local)
        utc, bad = readings.copy(), np.zeros(len(readings), bool)
        utc[local], bad[local] = found.utc, found.impossible | found.doubtful
        return utc + later, bad

    def faults(way: tuple[Ints, Mask]) -> tuple[int, int]:
        starts = np.unique(way[0][~way[1]])
        return len(stamps) - len(starts), int(
            np.isin(starts + length.min(), starts, invert=True).sum()
        )

    if numbers is not None:
        length = np.full(len(stamps), numbered_step(numbers, step))
        into = (numbers - (numbers.min() > 0)) * length
        ways = [placed(stamps, into), placed(stamps + into)]
    else:
        gaps = np.diff(np.unique(stamps))
        if not (step or len(gaps)):
            raise FileError(_NO_STEP)
        usual = step or int(pd.Series(gaps).mode()[0])
        length = np.full(len(stamps), usual) if step else row_steps(stamps, usual, at_end)
        ways = [placed(stamps, -length * at_end), placed(stamps - length * at_end)]
    start, unplaced = min(ways, key=faults)
    end = start + length
    if (length >= 23 * HOUR_S).all() and len(edges := np.unique(np.where(at_end, end, start))) > 1:
        # Days and months are not all of one length, so each reaches to its neighbour unless one is missing.
        place = np.searchsorted(edges, end) - 1 if at_end else np.searchsorted(edges, start) + 1
        near = edges[place.clip(0, len(edges) - 1)]
        fits = np.abs(near - (start if at_end else end)) < 0.15 * length
        start, end = np.where(fits & at_end, near, start), np.where(fits & (not at_end), near, end)
    return Periods(start, end, False, unplaced)
