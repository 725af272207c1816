"""Sets of time as sorted, disjoint `[start, end)` rows of an n x 2 array of instants."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from windledger.analytics.arrays import Floats, Ints, Mask

if TYPE_CHECKING:
    import pandas as pd

Spans = Ints
LONG_AGO, FAR_AHEAD = -(2**40), 2**40


def union(pairs: Sequence[Sequence[int]] | Ints) -> Spans:
    """The time that any of the pairs covers."""
    spans = np.array(pairs, np.int64).reshape(-1, 2)
    edges = spans.ravel()
    if (edges[1:] > edges[:-1]).all():
        return spans
    spans = spans[spans[:, 1] > spans[:, 0]]
    if len(spans) < 2:
        return spans
    spans = spans[np.argsort(spans[:, 0])]
    reach = np.maximum.accumulate(spans[:, 1])
    opens = np.concatenate([[True], spans[1:, 0] > reach[:-1]])
    return np.column_stack([spans[opens, 0], reach[np.append(opens[1:], True)]])


def edges_of(*times: Ints) -> Ints:
    """The distinct times, in order. On sorted runs this is far quicker than NumPy's hashing."""
    ordered = np.sort(np.concatenate(times), kind="stable")
    return ordered[np.diff(ordered, prepend=ordered[:1] - 1) > 0]


def complement(spans: Spans) -> Spans:
    """All time that lies outside the spans, from LONG_AGO to FAR_AHEAD."""
    return union(np.concatenate([[LONG_AGO], spans.ravel(), [FAR_AHEAD]]))


def subtract(spans: Spans, other: Spans) -> Spans:
    """The time in `spans` that is not in `other`."""
    return complement(union(np.concatenate([complement(spans), other])))


def intersect(spans: Spans, other: Spans) -> Spans:
    """The time that lies in both `spans` and `other`."""
    return subtract(spans, complement(other))


def clip(spans: Spans, start: int | None, end: int | None) -> Spans:
    """The part of the spans from `start` to `end`, in epoch seconds; either may be left open."""
    start, end = LONG_AGO if start is None else start, FAR_AHEAD if end is None else end
    first, last = np.searchsorted(spans.ravel(), [start, end]) // 2
    return union(spans[first : last + 1].clip(start, end))


def split(spans: Spans, edges: Ints) -> list[Spans]:
    """The part of the spans between each of some rising edges, in epoch seconds, and the next."""
    inside = edges[contains(spans, edges) & contains(spans, edges - 1)]
    pieces = np.sort(np.concatenate([spans.ravel(), inside, inside]), kind="stable").reshape(-1, 2)
    return [pieces[a:b] for a, b in pairwise(np.searchsorted(pieces[:, 0], edges).tolist())]


def length(spans: Spans) -> int:
    """The total duration of the spans, in seconds."""
    return int((spans[:, 1] - spans[:, 0]).sum())


def contains(spans: Spans, times: Ints) -> Mask:
    """Which of the times, in epoch seconds, lie inside the spans."""
    return np.asarray(np.searchsorted(spans.ravel(), times, "right") % 2 == 1)


def elapsed(spans: Spans, times: Ints) -> Floats:
    """Seconds of the spans that lie before each of the times."""
    if not len(spans):
        return np.zeros(len(times))
    done = np.concatenate([[0], np.cumsum(spans[:, 1] - spans[:, 0])])
    return np.asarray(np.interp(times, spans.ravel(), np.repeat(done, 2)[1:-1]))


def shares_within(rows: "pd.DataFrame", start: float, end: float) -> Floats:
    """The share of each row's time, from its `start` to its `end`, that lies between two instants."""
    first, last = (rows[name].to_numpy(float) for name in ("start", "end"))
    return np.asarray((last.clip(start, end) - first.clip(start, end)) / (last - first))
