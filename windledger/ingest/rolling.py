"""Where a new version of a file begins, if some of its rows are older than the rest."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Times = NDArray[np.float64]
_FEW = 3


def over_at(records: pd.DataFrame, open_without_end: bool = False) -> Times:
    """When each record was over: an event at its end, a job when it was finished, others at once."""
    time: Times = records["time"].to_numpy(float)
    name = next((name for name in ("end", "finished") if name in records), None)
    if name is None:
        return time
    end = records[name].to_numpy(float)
    return np.where(np.isnan(end), np.inf if open_without_end else time, np.fmax(time, end))


def period_start(present: Times, missing: Times, has_moved_on: bool) -> float:
    """The instant from which a version is taken to be complete. Both arrays are from `over_at`.

    A rolling export also holds what began earlier and reached into its window, so its period begins
    no sooner than the first of its records was over. One that `has_moved_on` may have a few stray old
    rows as well. Its period begins after them, if far more rows would otherwise count as deleted.
    """
    starts = np.sort(present)[: 1 + max(_FEW, len(present) // 10) if has_moved_on else 1]
    unexplained = np.arange(len(starts)) + len(missing) - np.searchsorted(np.sort(missing), starts)
    best = int(np.argmin(unexplained))
    return float(starts[best if 2 * unexplained[best] < unexplained[0] else 0])
