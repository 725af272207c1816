"""Months and years of a farm's own zone, as instants."""

from datetime import date, tzinfo

import numpy as np

from windledger.analytics.arrays import Ints
from windledger.config.times import instant, moment_of

MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def periods(start: int, end: int, zone: tzinfo, months: int) -> tuple[list[str], Ints]:
    """Names of the months (`months` = 1) or years (12) that a period touches, and its edges by them.

    `start`, `end` and the edges are in epoch seconds.
    """
    first, last = (moment_of(t, zone) for t in (start, end - 1))
    index = [(m.year * 12 + m.month - 1) // months * months for m in (first, last)]
    days = [date(i // 12, i % 12 + 1, 1) for i in range(index[0], index[1] + 1, months)]
    names = [day.strftime("%Y" if months == 12 else "%Y-%m") for day in days]
    return names, np.array([start, *(instant(day, zone) for day in days[1:]), end], np.int64)


def midnights(first: date, last: date, zone: tzinfo) -> Ints:
    """The start of each local day from the first to the last, in epoch seconds."""
    days = range(first.toordinal(), last.toordinal() + 1)
    return np.array([instant(date.fromordinal(day), zone) for day in days], np.int64)
