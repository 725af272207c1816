"""Whether a log was quiet for longer than chance allows, which points to a missing file."""

import numpy as np

from windledger.analytics import spans
from windledger.analytics.arrays import Ints
from windledger.analytics.spans import FAR_AHEAD, LONG_AGO, Spans
from windledger.config.times import DAY_S

_SHORTEST_SUSPECT_SILENCE_S = 7 * DAY_S


def is_suspect(silence_s: float, period_s: float, records: int) -> bool:
    """Whether a silence at a period's edge is too long for chance, given the records in it.

    Records of a Poisson process lie evenly at random, so this is the chance that all miss it.
    """
    likely = (1 - silence_s / period_s) ** records
    return silence_s > _SHORTEST_SUSPECT_SILENCE_S and likely < 0.01


def suspect_silence(covered: Spans, starts: Ints, ends: Ints) -> tuple[int, int] | None:
    """The longest covered time between records, if it is suspect. There must be a record."""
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
    """Where a log ends if the silence since its `last` record is suspect: one mean gap after that."""
    length, silence = spans.length(covered), spans.length(spans.clip(covered, last, None))
    # Records come in bursts, so only half of them count as independent.
    if not (silence and is_suspect(silence, length, records // 2)):
        return None
    return last + max(1, (length - silence) // records)
