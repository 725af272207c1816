"""Whether a log was quiet for longer than chance allows, which points to a missing file or a slip."""

import math
from datetime import date, timedelta, tzinfo

import numpy as np

from windledger.analytics import spans
from windledger.analytics.arrays import Ints
from windledger.analytics.spans import FAR_AHEAD, LONG_AGO, Spans
from windledger.config.times import DAY_S, instant, moment_of

_SHORTEST_SUSPECT_SILENCE_S = 7 * DAY_S
# Chance leaves a log silent for so many mean gaps once in a hundred times.
_GAPS = math.log(100)
_LONG_PAUSE_DAYS, _MOST_STRAY_DAYS = 60, 3


def is_suspect(silence_s: float, period_s: float, records: int) -> bool:
    """Whether a silence at a period's edge is too long for chance, given the records in it.

    Records of a Poisson process lie evenly at random, so this is the chance that all miss it.
    """
    likely = (1 - silence_s / period_s) ** records
    return silence_s > _SHORTEST_SUSPECT_SILENCE_S and likely < 0.01


def suspect_silence(covered: Spans, starts: Ints, ends: Ints) -> tuple[int, int] | None:
    """Start and end of the longest covered time between records, if too long for chance; else None.

    Times are in epoch seconds. There must be a record.
    """
    # No silence within a day is suspect, so the records that start in one day count as one.
    day = (starts - starts.min()) // DAY_S
    first, last = (np.full(day.max() + 1, edge) for edge in (FAR_AHEAD, LONG_AGO))
    np.minimum.at(first, day, starts)
    np.maximum.at(last, day, ends)
    first, last = first[first < FAR_AHEAD], np.sort(last[last > LONG_AGO])
    edges = np.column_stack([np.append(covered[0, 0], last), np.append(first, covered[-1, 1])])
    if not len(edges := edges[edges[:, 1] - edges[:, 0] > _SHORTEST_SUSPECT_SILENCE_S]):
        return None
    quiet = np.diff(spans.elapsed(covered, edges.ravel()).reshape(-1, 2)).ravel()
    worst = int(quiet.argmax())
    # Among many gaps the longest is long by chance, and events come in bursts.
    if is_suspect(quiet[worst], spans.length(covered), len(starts) // 2):
        return int(edges[worst, 0]), int(edges[worst, 1])
    return None


def plausible_end(covered: Spans, last: int, records: int) -> int | None:
    """Where a log ends if the silence since its `last` record is suspect: one mean gap after that.

    Times are in epoch seconds. It is None if chance explains the silence.
    """
    length, silence = spans.length(covered), spans.length(spans.clip(covered, last, None))
    # Records come in bursts, so only half of them count as independent.
    if not (silence and is_suspect(silence, length, records // 2)):
        return None
    return last + max(1, (length - silence) // records)


def without_strays(days: Ints, rows: Ints, dense: bool = False) -> slice:
    """Of the rising days that have rows, all but a few at either end that lie far from the rest.

    Chance must leave such a gap in under one record of a thousand. A log's rows come in bursts, so its
    days are counted. Those of a `dense` series count one by one.
    """

    def count(days: Ints, rows: Ints) -> int:
        for few in range(min(_MOST_STRAY_DAYS, len(days) - 1), 0, -1):
            gap, rest = abs(days[few] - days[few - 1]), abs(days[-1] - days[few]) + 1
            others = rows[few:].sum() if dense else len(days) - few
            is_few = rows[:few].sum() <= max(1, rows.sum() // 20)
            if is_few and gap > _LONG_PAUSE_DAYS and (rest / (rest + gap)) ** (others - 1) < 0.001:
                return few
        return 0

    first, last = 0, len(days)
    # A stray at one end must not excuse one at the other.
    for _ in range(2):
        first = count(days[:last], rows[:last])
        last = len(days) - count(days[first:][::-1], rows[first:][::-1])
    return slice(first, last)


def silences(times: Ints) -> list[tuple[int, int]]:
    """Start and end of each pause of over two months that chance would not leave in a complete log.

    Times are in epoch seconds.
    """
    days = np.unique(times // DAY_S)
    gaps = np.diff(days)
    if len(gaps) < 10:
        return []
    usual = np.sort(gaps)[: -max(1, len(gaps) // 20)].mean()
    long = np.flatnonzero(gaps > max(_LONG_PAUSE_DAYS, 2 * usual * (_GAPS + math.log(len(gaps)))))
    return [(int(days[n] + 1) * DAY_S, int(days[n + 1]) * DAY_S) for n in long]


def whole_period(times: Ints, exported: int, zone: tzinfo) -> tuple[int, int | None]:
    """Start and end of the period that a log is taken to cover. All times are in epoch seconds.

    It is whole years, else whole months, else days: the widest whose silent ends chance explains.
    A log that may well have gone on until it was `exported` has no end.
    """
    first, last, distinct = int(times.min()), int(times.max()), np.unique(times // DAY_S)
    gap = (last - first) / (len(distinct) - 1) if len(distinct) > 1 else 0.0
    slack = timedelta(seconds=_GAPS * gap)
    begin, day = moment_of(first, zone).date(), moment_of(last, zone).date()
    end, goes_on = day + timedelta(1), exported - last <= slack.total_seconds() + 2 * DAY_S
    start, stop = next(
        (start, stop)
        for start, stop in (
            (date(begin.year, 1, 1), date(day.year + 1, 1, 1)),
            (begin.replace(day=1), (day.replace(day=28) + timedelta(4)).replace(day=1)),
            (begin, end),
        )
        if begin - start <= slack and (goes_on or stop - end <= slack)
    )
    return instant(start, zone), None if goes_on else instant(stop, zone)
