"""Where a status log and SCADA disagree, and the events as SCADA would have them."""

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints, Mask, stretches
from windledger.analytics.availability.codes import STATE, UNMAPPED
from windledger.analytics.availability.ends import says_running
from windledger.analytics.availability.evidence import Evidence
from windledger.analytics.availability.timeline import FULL, NOT_LOGGED, PARTIAL, STOPPED
from windledger.analytics.energy.rollups import SLOT_S, slots_touched
from windledger.analytics.spans import Spans
from windledger.config.times import DAY_S, HOUR_S

PRODUCING, STANDSTILL = "stop_while_producing", "unlogged_standstill"
REFUTED, TOO_LONG = "stop_refuted_by_the_log", "stop_of_implausible_length"
KINDS = (PRODUCING, STANDSTILL, REFUTED, TOO_LONG)
NO_CASES = np.empty((0, 4), np.int64)
LONGEST_STOP_S = 30 * DAY_S
# One slot may come from a stamp at its other end, and a turbine takes a while to start.
_FEWEST_PRODUCING, _FEWEST_STANDING = 2, 3
# In low wind a limit does not show, and by chance some slots seem held back.
_HELD_SHARE = 0.15


def table_of(kind: str, time: Spans, within: Spans | None = None) -> Ints:
    """Contradictions of one kind, as rows of a place in KINDS, a case, a start and an end (epoch seconds).

    Those `within` one span share their case, which is the start of that span.
    """
    starts = time[:, 0] if within is None else within[:, 0]
    case = starts[np.searchsorted(starts, time[:, 0], "right") - 1]
    return np.column_stack([np.full(len(time), KINDS.index(kind)), case, time])


def time_of(cases: Ints, kind: str) -> Spans:
    """The time in the contradictions of one kind."""
    return spans.union(cases[cases[:, 0] == KINDS.index(kind), 2:])


def checked(events: pd.DataFrame, covered: Spans, scada: Evidence) -> tuple[pd.DataFrame, Ints]:
    """A status log's events as SCADA corrects them, and the contradictions as rows of `table_of`.

    Stops lose the time in which the turbine produced; if it was held back, that is partial performance.
    Unlogged standstills become forced outages.
    """
    start, end, state = (events[name].to_numpy(np.int64) for name in ("time", "end", "state"))
    pieces, refuted = _without_production(np.column_stack([start, end]), state, scada)
    rows, time = pieces[:, 0], pieces[:, 1:]
    stopped = spans.union(time[np.isin(state[rows], STOPPED)])
    if len(refuted) and len(held := _held_back(start, end, state, scada)):
        more = events.iloc[held].assign(state=PARTIAL)
        rows, time = (
            np.append(rows, len(events) + np.arange(len(held))),
            np.vstack([time, more[["time", "end"]].to_numpy(np.int64)]),
        )
        events = pd.concat([events, more], ignore_index=True)
        end, state = (events[name].to_numpy(np.int64) for name in ("end", "state"))
    released = spans.intersect(spans.subtract(refuted, stopped), covered)
    explained = spans.union(time[(state[rows] > FULL) & (state[rows] <= UNMAPPED)])
    still = _standstills(scada, spans.subtract(covered, explained))
    cases = np.concatenate([table_of(PRODUCING, released, refuted), table_of(STANDSTILL, still)])
    if len(still):
        added = {"time": still[:, 0], "end": still[:, 1], "state": STATE["forced_outage"]}
        more = pd.DataFrame(added | {"message": NOT_LOGGED, "open": False, "by_rule": False})
        rows, time = np.append(rows, len(events) + np.arange(len(still))), np.vstack([time, still])
        events, end = pd.concat([events, more], ignore_index=True), np.append(end, still[:, 1])
    if len(refuted) or len(still):
        order = np.argsort(time[:, 0], kind="stable")
        rows, (since, until) = rows[order], time[order].T
        is_open = events["open"].to_numpy(bool)[rows] & (until == end[rows])
        events = events.take(rows).assign(time=since, end=until, open=is_open)
    return events.reset_index(drop=True), cases


def _held_back(start: Ints, end: Ints, state: Ints, scada: Evidence) -> Ints:
    """The rows of the stops in which the turbine went on at reduced power."""
    first, last = _whole_records(scada, start, end)
    made, held = (_count(own, first, last) for own in (scada.producing, scada.held))
    return np.flatnonzero(
        np.isin(state, STOPPED) & (made >= _FEWEST_PRODUCING) & (held >= _HELD_SHARE * made)
    )


def _count(marked: Mask, first: Ints, last: Ints) -> Ints:
    """The marks from each first slot up to its last, which is left out."""
    runs = stretches(marked)
    before = spans.elapsed(runs, np.concatenate([first, np.maximum(first, last)]))
    return np.asarray(before[len(first) :] - before[: len(first)], np.int64)


def _next(marked: Mask, slots: Ints) -> Ints:
    """The first marked slot from each of some on, or the end of them all."""
    runs = stretches(marked)
    starts = np.append(runs[:, 0], len(marked))
    return np.asarray(np.maximum(slots, starts[np.searchsorted(runs[:, 1], slots, "right")]))


def _whole_records(scada: Evidence, start: Ints, end: Ints) -> tuple[Ints, Ints]:
    """The first slot, and the one after the last, of the records that lie wholly in each period."""
    count, begins = len(scada.joined), ~scada.joined
    first = _next(begins, (-((scada.start - start) // SLOT_S)).clip(0, count))
    last = ((end - scada.start) // SLOT_S).clip(0, count)
    return first, (count - _next(np.append(begins, True)[::-1], count - last)).clip(0)


def _without_production(time: Ints, state: Ints, scada: Evidence) -> tuple[Ints, Spans]:
    """What is left of the events, as rows of a place, a start and an end; and the time of those cut.

    A stop ends where its turbine produces. It holds again for a later pause that has good wind, or
    no data, unless another event explains that. So a calm does not revive a forgotten alarm.
    """
    (start, end), is_stop = time.T, np.isin(state, STOPPED)
    first, last = _whole_records(scada, start, end)
    refuted = is_stop & (_count(scada.producing, first, last) >= _FEWEST_PRODUCING)
    whole = np.column_stack([np.flatnonzero(~refuted), time[~refuted]])
    if not refuted.any():
        return whole, spans.union([])
    others = spans.union(time[is_stop & ~refuted])
    unexplained = ~slots_touched(others, scada.start, len(scada.good))
    telling = unexplained & ~scada.producing & (scada.good | (scada.doubt & ~scada.standing))
    rows = np.flatnonzero(refuted)
    resumed = _next(scada.producing, first[rows])
    pieces = [np.column_stack([rows, start[rows], scada.time_of(resumed)])]
    goes_on = (_count(telling, resumed, last[rows]) >= _FEWEST_STANDING) | (end[rows] > scada.end)
    for row, since in zip(rows[goes_on], resumed[goes_on], strict=True):
        pauses = since + stretches(~scada.producing[since : last[row]])
        held = pauses[[telling[a:b].sum() >= _FEWEST_STANDING for a, b in pauses.tolist()]]
        later = np.where(held == last[row], end[row], scada.time_of(held))
        # What lies beyond the last of SCADA stays as the log has it.
        later = spans.subtract(spans.union([*later, (scada.end, end[row])]), others)
        pieces.append(np.insert(later[np.diff(later).ravel() > SLOT_S], 0, row, axis=1))
    cut = np.concatenate(pieces)
    return np.concatenate([whole, cut[cut[:, 2] > cut[:, 1]]]), spans.union(time[refuted])


def _standstills(scada: Evidence, running: Spans) -> Spans:
    """Each from its first slot of good wind to its last, in the time that is `running` by the log."""
    found = []
    whole = spans.union(np.column_stack(_whole_records(scada, running[:, 0], running[:, 1])))
    runs = stretches(scada.standing & slots_touched(whole * SLOT_S, 0, len(scada.good)))
    for begin, end in runs[_count(scada.good, *runs.T) >= _FEWEST_STANDING].tolist():
        good = begin + np.flatnonzero(scada.good[begin:end])
        found.append((good[0], good[-1] + 1))
    return scada.time_of(spans.union(found))


def doubtful_stops(
    events: pd.DataFrame, covered: Spans, scada: Evidence | None
) -> tuple[pd.DataFrame, Ints]:
    """The events as the log itself corrects them, and the stops that it refutes or that last too long.

    These are the stops that SCADA cannot check. One is refuted, and ends, when its own alarm is raised again,
    or the turbine is logged as running.
    """
    start, end, state = (events[name].to_numpy(np.int64) for name in ("time", "end", "state"))
    unchecked = np.isin(state, STOPPED) & (end - start > HOUR_S)
    if scada:
        seen = _count(scada.producing | scada.standing, *_whole_records(scada, start, end))
        unchecked &= 2 * SLOT_S * seen < end - start
    if not unchecked.any():
        return events, NO_CASES
    again = _raised_again(start, events["code"].array, events["message"].array)
    resumed = start[state == FULL]
    if len(resumed):
        resumed = resumed[says_running(events.loc[state == FULL, ["severity", "message"]])]
    next_run = np.append(resumed, np.inf)[np.searchsorted(resumed, start, "right")]
    since = np.fmin(np.where(again > start + SLOT_S, again, np.inf), next_run)
    refuted = unchecked & (since + HOUR_S < end)
    too_long = unchecked & ~refuted & (end - start > LONGEST_STOP_S)
    found = spans.intersect(spans.union(np.column_stack([since[refuted], end[refuted]])), covered)
    long = spans.intersect(spans.union(np.column_stack([start, end])[too_long]), covered)
    events = events.assign(
        end=np.where(refuted, since, end).astype(np.int64), open=events["open"] & ~refuted
    )
    return events, np.concatenate([table_of(REFUTED, found), table_of(TOO_LONG, long)])


def _raised_again(start: Ints, codes: ExtensionArray, messages: ExtensionArray) -> Floats:
    """When each event's code, or without one its message, comes next; NaN if it never does."""
    alarm = pd.factorize(codes.fillna(messages) if codes.isna().any() else codes)[0]
    order = np.argsort(alarm.astype(np.min_scalar_type(-len(alarm))), kind="stable")
    repeated = (alarm[order[1:]] == alarm[order[:-1]]) & (alarm[order[1:]] >= 0)
    again = np.full(len(start), np.nan)
    again[order[:-1][repeated]] = start[order[1:][repeated]]
    return again
