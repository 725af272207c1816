"""Giving an end to events that the log leaves open."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Ints, Mask
from windledger.analytics.availability.codes import IGNORED, STATE, UNMAPPED, UNMAPPED_NO_STOP
from windledger.analytics.availability.timeline import STOPPED
from windledger.analytics.reliability.forced_stops import matching
from windledger.config.vocabulary import COMES, GOES

_RUNNING = STATE["full_performance"]
_WORDS_FOR_RUNNING = (
    r"^(?:turbine )?(?:system ok|run(?:ning)?$|in operation|producing|production|mains operation)"
)


def habits(events: pd.DataFrame) -> dict[str, int]:
    """The habits of a log that decide how its events end, each with the time of its first sign.

    It may state `ends`, and `ends of stops` among them, have rows for an alarm's `coming` and `going`, have
    `words` for running, or have events in which a turbine may be `running`.
    """
    state = events["state"].to_numpy()
    signs = {
        "ends": events["end"].notna().to_numpy(),
        "ends of stops": events["end"].notna().to_numpy()
        & (state >= STOPPED[0])
        & (state <= UNMAPPED),
        "coming": _is(events, COMES),
        "going": _is(events, GOES),
        "words": (state == _RUNNING) & _has_the_words(events),
        "running": (state < STOPPED[0]) | (state == UNMAPPED),
    }
    return {
        name: int(events["time"].iloc[own.argmax()]) for name, own in signs.items() if own.any()
    }


def is_paired(shown: Collection[str]) -> bool:
    """Whether a log of these habits has a row for an alarm's coming and one for its going."""
    return "coming" in shown and "going" in shown and "ends" not in shown


def with_ends(
    events: pd.DataFrame, as_states: bool, shown: Collection[str], until: int, producing: Ints
) -> pd.DataFrame:
    """One turbine's events from one log, in order, each with an `end` and `open` if it is guessed.

    In a stream of states, each event ends the one before. Otherwise an open event lasts until the
    log says that the turbine runs or, sooner, until a ten-minute slot among `producing` begins.
    Failing all that it is still `open`, and lasts `until` the log's end. Where the habits that are `shown`
    include ends of stops, a remark that never got one only marks a moment.
    """
    time, state = events["time"].to_numpy(np.int64), events["state"].to_numpy()
    end = events["end"].to_numpy(float, copy=True)
    harmless = np.isin(state, (IGNORED, UNMAPPED_NO_STOP))
    rows = np.flatnonzero(np.isnan(end) & ~harmless)
    enders = np.flatnonzero(~harmless if as_states else state == _RUNNING)

    def next_of(some: Ints) -> Ints:
        return np.asarray(np.append(time[some], until)[np.searchsorted(some, rows, "right")])

    guessed, stopped = next_of(enders), state[rows] > STATE["partial_performance"]
    if not as_states and stopped.any():
        texts = events[["severity", "message"]]
        # A remark ends an earlier remark. It ends an alarm only in a log with no words for running.
        is_alarm = ~_is_remark(texts.iloc[rows]) & stopped
        if is_alarm.any() and "words" in shown:
            running = enders[says_running(texts.iloc[enders])]
            guessed = np.where(is_alarm, next_of(running), guessed)
        resumed = np.append(producing, until)[np.searchsorted(producing, time[rows])]
        guessed = np.where(stopped, np.minimum(guessed, resumed), guessed)
        if "ends of stops" in shown:
            guessed = np.where(stopped & ~is_alarm & (guessed < until), time[rows], guessed)
    end[rows] = np.maximum(guessed, time[rows])
    still_open = np.zeros(len(events), bool)
    still_open[rows] = stopped & (guessed >= until)
    return events.assign(end=np.where(np.isnan(end), time, end).astype(np.int64), open=still_open)


def says_running(events: pd.DataFrame) -> Mask:
    """Which events of full performance show that the turbine runs: all but remarks without words for it.

    A note or a warning may carry the category of full performance while the turbine stands.
    """
    return np.asarray(~_is_remark(events) | _has_the_words(events))


def _is_remark(events: pd.DataFrame) -> Mask:
    return matching(events["severity"], "warn|info")


def _has_the_words(events: pd.DataFrame) -> Mask:
    return matching(events["message"], _WORDS_FOR_RUNNING)


def _is(events: pd.DataFrame, words: str) -> Mask:
    return matching(events["severity"], f"^(?:{words})$")


def paired(events: pd.DataFrame) -> pd.DataFrame:
    """One turbine's events, where its log has a row for an alarm's coming and one for its going.

    Each coming ends at the next going of the same code or message.
    """
    comes, goes = _is(events, COMES), _is(events, GOES)
    alarm = events["code"].fillna(events["message"]).fillna("")
    ends = events["time"].where(goes).groupby(alarm.array).bfill()
    return events.assign(end=ends.where(comes))[~goes]
