"""Faults of a load sensor: spikes, flat lines and clipping in its samples, and drift in its records."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Mask

# Fewer samples show no usual range.
_FEWEST_SAMPLES = 100
_PARTS = 8


@dataclass(frozen=True)
class Screened:
    """`samples` have each of the `spikes` replaced by the median of its neighbours."""

    samples: Floats
    spikes: int = 0
    is_flat: bool = False
    is_clipped: bool = False


def screened(samples: Floats) -> Screened:
    """Ten minutes of samples, with NaN where one is lacking."""
    known = np.flatnonzero(np.isfinite(samples))
    if len(values := samples[known]) < _FEWEST_SAMPLES:
        return Screened(samples)
    mended, low_high = samples.copy(), np.quantile(values, [0.01, 0.99])
    span, spikes = float(np.ptp(low_high)), 0
    # A real extreme is reached step by step. A spike leaves the usual range by half its span, and is back at
    # once.
    if len(far := np.flatnonzero(np.abs(values - low_high.mean()) > span)):
        around = np.lib.stride_tricks.sliding_window_view(np.pad(values, 3, "reflect"), 7)[far]
        middle = np.median(around, axis=1)
        jump = max(span / 2, 2 * float(np.quantile(np.abs(np.diff(values)), 0.98)))
        alone = (np.abs(values[far] - middle) > jump) & (np.abs(middle - low_high.mean()) <= span)
        mended[known[far[alone]]], spikes = middle[alone], int(alone.sum())
    values = mended[known]
    runs = np.diff(np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan) != 0))
    return Screened(mended, spikes, bool(runs.max() > len(values) / 2), _is_clipped(values))


def _is_clipped(values: Floats) -> bool:
    """Whether samples pile up at an extreme, far more than rounding makes them do at the levels beside it."""
    for edge in (values.max(), values.min()):
        at_edge = values == edge
        if at_edge.mean() > 0.005 and (at_edge[2:] & at_edge[1:-1] & at_edge[:-2]).any():
            counts = np.unique(np.abs(values - edge), return_counts=True)[1]
            if len(counts) > 20 and counts[0] > 5 * counts[1:6].max():
                return True
    return False


def drifted(means: Floats, deviations: Floats) -> Mask:
    """The records, in the order of time, whose zero has moved by more than the load's usual deviation.

    The wind moves a load's mean too, but also its deviation, and back again. Drift moves the lowest and the
    highest means alike, one way, all through the record.
    """
    if len(means) < 2 * _PARTS or not np.isfinite(means).all():
        return np.zeros(len(means), bool)
    part = np.arange(len(means)) * _PARTS // len(means)
    rows = pd.DataFrame({"mean": means, "deviation": deviations}).groupby(part)
    low, high = rows["mean"].quantile(0.05).to_numpy(), rows["mean"].quantile(0.95).to_numpy()
    spread, usual = rows["deviation"].median().to_numpy(), float(np.median(deviations))
    way = np.sign(low[-1] - low[0])
    is_steady = all(
        (way * np.diff(own) >= -0.1 * abs(own[-1] - own[0])).all() for own in (low, high)
    )
    is_drift = is_steady and way == np.sign(high[-1] - high[0]) and np.ptp(spread) < 0.3 * usual
    moved = np.minimum(np.abs(low - low[0]), np.abs(high - high[0]))
    return np.asarray(is_drift & (moved > usual)[part])
