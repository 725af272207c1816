"""The period in which a log seems to be complete."""

import math
from datetime import date, timedelta

import numpy as np

from windledger.analytics.arrays import Ints
from windledger.config.times import DAY_S, moment_of

# Chance leaves a log silent for so many mean gaps once in a hundred times.
_GAPS = math.log(100)


def silences(times: Ints) -> list[tuple[int, int]]:
    """The pauses of over two months that chance would not leave in a complete log."""
    days = np.unique(times // DAY_S)
    gaps = np.diff(days)
    if len(gaps) < 10:
        return []
    usual = np.sort(gaps)[: -max(1, len(gaps) // 20)].mean()
    long = np.flatnonzero(gaps > max(60, 2 * usual * (_GAPS + math.log(len(gaps)))))
    return [(int(days[n] + 1) * DAY_S, int(days[n + 1]) * DAY_S) for n in long]


def proposed_covers(times: Ints, today: int) -> list[date]:
    """Whole years, else whole months, else days: the widest whose silent ends chance explains.

    A log that may well be going on has no end.
    """
    first, last, distinct = int(times.min()), int(times.max()), np.unique(times // DAY_S)
    gap = (last - first) / (len(distinct) - 1) if len(distinct) > 1 else 0.0
    slack = timedelta(seconds=_GAPS * gap)
    begin, end = moment_of(first).date(), moment_of(last).date() + timedelta(1)
    next_month = (moment_of(last).date().replace(day=28) + timedelta(4)).replace(day=1)
    for start, stop in (
        (date(begin.year, 1, 1), date(moment_of(last).year + 1, 1, 1)),
        (begin.replace(day=1), next_month),
        (begin, end),
    ):
        if today - last <= slack.total_seconds() + 2 * DAY_S:
            if begin - start <= slack:
                return [start]
        elif begin - start <= slack and stop - end <= slack:
            return [start, min(stop, moment_of(today).date())]
    return [begin, end]
