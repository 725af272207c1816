"""Giving an end to events that the log leaves open."""

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Ints
from windledger.analytics.availability.codes import IGNORED, STATE, UNMAPPED_NO_STOP

_RUNNING = STATE["full_performance"]


def with_ends(events: pd.DataFrame, as_states: bool, until: int, producing: Ints) -> pd.DataFrame:
    """One turbine's events from one log, in order, each with an `end` and `open` if it is guessed.

    In a stream of states, each event ends the one before. Otherwise an open event lasts until the
    log says full performance or, sooner, until a ten-minute slot among `producing` begins.
    Failing all that it is still `open`, and lasts `until` the log's end.
    """
    time, state = events["time"].to_numpy(np.int64), events["state"].to_numpy()
    end = events["end"].to_numpy(float, copy=True)
    harmless = np.isin(state, (IGNORED, UNMAPPED_NO_STOP))
    rows = np.flatnonzero(np.isnan(end) & ~harmless)
    enders = np.flatnonzero(~harmless if as_states else state == _RUNNING)
    guessed = np.append(time[enders], until)[np.searchsorted(enders, rows, "right")]
    stopped = state[rows] > STATE["partial_performance"]
    if not as_states and stopped.any():
        resumed = np.append(producing, until)[np.searchsorted(producing, time[rows])]
        guessed = np.where(stopped, np.minimum(guessed, resumed), guessed)
    end[rows] = np.maximum(guessed, time[rows])
    still_open = np.zeros(len(events), bool)
    still_open[rows] = stopped & (guessed >= until)
    return events.assign(end=np.where(np.isnan(end), time, end).astype(np.int64), open=still_open)
