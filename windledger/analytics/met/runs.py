"""Runs of equal values: a sensor that has frozen, or one long record spread over several slots."""

import numpy as np

from windledger.analytics.arrays import Floats, Ints, Mask

_NEIGHBOURS, _FEWEST_FROZEN, _FEWEST_CHANGES = 5, 4, 12


def runs_of(values: Floats | Mask) -> tuple[Ints, Ints]:
    """The first place and the length of each run. Every NaN is a run of its own."""
    first = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))[: len(values)]
    return first, np.diff(first, append=len(values))


def record_lengths(values: Floats, first: Ints, lengths: Ints) -> Ints:
    """For each run, the slots of one record: the length that the runs on either side of it share."""
    known = np.flatnonzero(np.isfinite(values[first]))
    padded, long = np.pad(lengths[known], _NEIGHBOURS), np.flatnonzero(lengths[known] > 1)
    usual = np.ones(len(first), np.int64)
    for offset in (0, _NEIGHBOURS + 1):
        side = np.sort(padded[long[:, None] + offset + np.arange(_NEIGHBOURS)], axis=1)
        middle = side[:, _NEIGHBOURS // 2]
        shared = (side == middle[:, None]).sum(axis=1) > _NEIGHBOURS // 2
        usual[known[long]] = np.maximum(usual[known[long]], middle * shared)
    # Two spells of a frozen sensor are hardly ever equally long, and whole half hours at that.
    twin = (padded[long + _NEIGHBOURS - 1] == lengths[known[long]]) | (
        padded[long + _NEIGHBOURS + 1] == lengths[known[long]]
    )
    records = known[long[twin & (lengths[known[long]] % 3 == 0)]]
    usual[records] = np.maximum(usual[records], lengths[records])
    return usual


def frozen(values: Floats) -> Mask:
    """Where a signal that otherwise fluctuates keeps its value for four records or more."""
    first, lengths = runs_of(values)
    if np.isfinite(values[first]).sum() < _FEWEST_CHANGES:
        return np.zeros(len(values), bool)
    return np.repeat(lengths >= _FEWEST_FROZEN * record_lengths(values, first, lengths), lengths)
