"""Runs of equal values: a sensor that has frozen, or one long record spread over several slots."""

import numpy as np

from windledger.analytics.arrays import Floats, Ints, Mask, stretches

_NEIGHBOURS, _FEWEST_FROZEN, _FEWEST_CHANGES = 5, 4, 12


def runs_of(values: Floats | Mask) -> tuple[Ints, Ints]:
    """The first place and the length of each run of equal values. Every NaN is a run of its own."""
    first = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))[: len(values)]
    return first, np.diff(first, append=len(values))


def long_runs(values: Floats, fewest: int, spread: bool) -> tuple[Ints, Ints]:
    """The first place and the length of each run of at least `fewest` records, which is 2 or more.

    Where long records may be `spread` over several values, the runs nearby tell a record's length.
    """
    same = values[1:] == values[:-1]
    if not (same[: 2 - fewest or None] & same[fewest - 2 :]).any():
        return np.empty(0, np.int64), np.empty(0, np.int64)
    first, last = stretches(same).T
    lengths = last - first + 1
    needed = np.full(len(first), fewest)
    if spread and (lengths >= fewest).any():
        known = np.flatnonzero(np.isfinite(values[first]))
        asked = np.flatnonzero(lengths[known] >= fewest)
        nearby = _lengths_nearby(values, first[known], lengths[known], asked)
        needed[known[asked]] *= _record_lengths(nearby)
    return first[lengths >= needed], lengths[lengths >= needed]


def over_runs(first: Ints, lengths: Ints, of_runs: Floats | bool, size: int) -> Floats:
    """An array that has each run's figure in that run's places, and zero elsewhere."""
    if not len(first):
        return np.zeros(size, np.result_type(of_runs))
    figures = np.zeros(2 * len(first) + 1, np.result_type(of_runs))
    figures[1::2] = of_runs
    edges = np.column_stack([first, first + lengths]).ravel()
    return np.repeat(figures, np.diff(edges, prepend=0, append=size))


def _lengths_nearby(values: Floats, first: Ints, lengths: Ints, asked: Ints) -> Ints:
    """For each run that is asked about, its length amid those of its neighbours, or 0 past an end.

    Only the runs of two or more are given. Any other finite value is a run of one.
    """
    unknown, repeats = np.flatnonzero(~np.isfinite(values)), np.cumsum(lengths - 1)
    number = first - np.searchsorted(unknown, first) - (repeats - (lengths - 1))
    padded = np.zeros(len(values) - len(unknown) - (lengths - 1).sum() + 2 * _NEIGHBOURS, np.int32)
    padded[_NEIGHBOURS:-_NEIGHBOURS] = 1
    padded[number + _NEIGHBOURS] = lengths
    return padded[number[asked, None] + np.arange(2 * _NEIGHBOURS + 1)].astype(np.int64)


def _record_lengths(nearby: Ints) -> Ints:
    """The slots of one record: the length that most runs on one side of a run share."""
    before, own, after = nearby[:, :_NEIGHBOURS], nearby[:, _NEIGHBOURS], nearby[:, -_NEIGHBOURS:]
    # Two spells of a frozen sensor are hardly ever equally long, and whole half hours at that.
    twin = ((before[:, -1] == own) | (after[:, 0] == own)) & (own % 3 == 0)
    usual = np.where(twin, own, 1)
    for side in (before, after):
        middle = np.sort(side, axis=1)[:, _NEIGHBOURS // 2]
        shared = (side == middle[:, None]).sum(axis=1) > _NEIGHBOURS // 2
        usual = np.maximum(usual, middle * shared)
    return usual


def changes_of(values: Floats) -> int:
    """How many known values differ from the one before."""
    finite = np.isfinite(values)
    return int(
        np.count_nonzero(finite) - np.count_nonzero(finite[1:] & (values[1:] == values[:-1]))
    )


def frozen(values: Floats, has_varied: bool = False) -> Mask:
    """Where a signal that otherwise fluctuates keeps its value for four records or more."""
    if not has_varied and changes_of(values) < _FEWEST_CHANGES:
        return np.zeros(len(values), bool)
    runs = long_runs(values, _FEWEST_FROZEN, spread=True)
    return over_runs(*runs, True, len(values)).astype(bool, copy=False)
