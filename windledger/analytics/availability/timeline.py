"""A turbine's time, cut so that each second has one category, and its stops."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints, Mask
from windledger.analytics.availability.codes import STATE, UNMAPPED
from windledger.analytics.spans import FAR_AHEAD, LONG_AGO, Spans
from windledger.config.names import fold
from windledger.config.vocabulary import CATEGORIES

FULL = STATE["full_performance"]
NO_INFORMATION = STATE["information_unavailable"]
# The turbine is ready to run in the first three categories. The last says nothing.
STOPPED = tuple(range(STATE["technical_standby"], NO_INFORMATION))
PARTIAL = STATE["partial_performance"]
LOSING = tuple(range(PARTIAL, NO_INFORMATION))
# Whatever loses energy is listed as a stop, and so is an event that lacks its category.
LISTED = (*LOSING, UNMAPPED)
FAULTS = (STATE["planned_corrective_action"], STATE["forced_outage"])
NOT_LOGGED = "Standstill in good wind that is not in the log"
_ORIGINS = pd.array([None, "file", "code"], "str")


@dataclass(frozen=True)
class States:
    """Segment i runs from `edges[i]` to `edges[i + 1]`; together they cover all time."""

    edges: Ints
    state: Ints

    def during(self, states: Sequence[int]) -> Spans:
        """The time spent in these states."""
        chosen = np.isin(self.state, states)
        return spans.union(np.column_stack([self.edges[:-1][chosen], self.edges[1:][chosen]]))

    def at(self, times: Ints) -> Ints:
        """The number of the segment that each time, in epoch seconds, lies in."""
        return np.searchsorted(self.edges, times, "right") - 1


@dataclass(frozen=True)
class Segments(States):
    """The same with the number of each segment's `stop`, or -1."""

    stop: Ints

    def between(self, start: int, end: int) -> "tuple[Segments, slice]":
        """The segments of a period, with its stops numbered from 0; and which of all stops those are.

        Times are in epoch seconds. The first and the last segment are drawn out to cover all time.
        """
        first, last = self.at(np.array([start, end - 1]))
        stop = self.stop[first : last + 1]
        own = stop[stop >= 0]
        stops = slice(int(own.min()), int(own.max()) + 1) if len(own) else slice(0, 0)
        edges = np.concatenate([[LONG_AGO], self.edges[first + 1 : last + 1], [FAR_AHEAD]])
        renumbered = np.where(stop >= 0, stop - stops.start, -1)
        return Segments(edges, self.state[first : last + 1], renumbered), stops


@dataclass(frozen=True)
class Timeline(Segments):
    """A turbine's segments, and a row for each of its stops.

    `stops` has `start`, `end`, `seconds`, `state`, `events`, `open`, and its first cause's `code`,
    `message`, `component` and `component_from`. A stop is `confirmed` if a user has given it its
    category.
    """

    stops: pd.DataFrame


def build_timeline(
    events: pd.DataFrame, covered: Spans, priority: Sequence[str] = CATEGORIES, gap_s: float = 60
) -> Timeline:
    """A turbine's categories and stops, based on IEC 61400-26-1, from its events in order.

    They have `state`, and `time` and `end` in epoch seconds. Of overlapping ones, the later in `priority`
    wins. An unmapped one yields to any stop, and otherwise makes its time unknown. Covered time with none is
    full performance. Those of one category that overlap, or follow within `gap_s`, are one stop.
    """
    start, end, state = (events[name].to_numpy(np.int64) for name in ("time", "end", "state"))
    telling = state <= UNMAPPED
    edges = spans.edges_of(
        np.array([LONG_AGO, FAR_AHEAD]), covered.ravel(), start[telling], end[telling]
    )
    first, last = np.searchsorted(edges, start), np.searchsorted(edges, end)
    won = np.full(len(edges) - 1, FULL, np.int64)

    def active(chosen: Mask) -> Mask:
        began, ended = (np.bincount(at[chosen], minlength=len(edges)) for at in (first, last))
        return np.asarray(np.cumsum(began - ended)[:-1] > 0)

    for candidate in (STATE[name] for name in priority):
        if (chosen := state == candidate).any():
            won[active(chosen)] = candidate
    won[active(state == UNMAPPED) & (won < STOPPED[0])] = UNMAPPED
    won[~spans.contains(covered, edges[:-1])] = NO_INFORMATION

    shower = _showers(start, end, state, gap_s)
    stop = np.full(len(won), -1, np.int64)
    families, winners = _family(state), _family(won)
    for family in pd.unique(families[shower >= 0]):
        rows, segments = np.flatnonzero(families == family), np.flatnonzero(winners == family)
        stop[segments] = shower[rows[np.searchsorted(start[rows], edges[segments], "right") - 1]]
    return _with_stops(edges, won, stop, events, shower)


def _family(states: Ints) -> Ints:
    """A fault and the repair that follows it are one stop."""
    return np.where(states == FAULTS[0], FAULTS[1], states)


def _showers(start: Ints, end: Ints, state: Ints, gap_s: float) -> Ints:
    """A number for each event's shower, or -1 for an event that stops nothing."""
    shower, count, families = np.full(len(start), -1, np.int64), 0, _family(state)
    for family in np.intersect1d(pd.unique(families), LISTED):
        rows = np.flatnonzero(families == family)
        reach = np.maximum.accumulate(end[rows])
        opens = np.concatenate([[True], start[rows][1:] > reach[:-1] + gap_s])
        shower[rows] = count + np.cumsum(opens) - 1
        count += int(opens.sum())
    return shower


def _with_stops(edges: Ints, won: Ints, stop: Ints, events: pd.DataFrame, shower: Ints) -> Timeline:
    """Describe the showers that won any time, in the order of their starts."""
    segments = np.flatnonzero(stop >= 0)
    stop[segments], kept = pd.factorize(stop[segments])
    owner = stop[segments]
    first = segments[np.diff(np.maximum.accumulate(owner), prepend=-1) > 0]
    last = np.zeros(len(kept), np.int64)
    last[owner] = segments

    leaders = _first_causes(events, shower, kept)
    cause = {name: events[name].array.take(leaders) for name in ("code", "message", "component")}
    by_rule = events["by_rule"].to_numpy(bool)[leaders] if "by_rule" in events else False
    stops = pd.DataFrame(
        {
            "state": events["state"].to_numpy(np.int8)[leaders],
            **cause,
            "component_from": _ORIGINS.take(~cause["component"].isna() * (1 + by_rule)),
            "confirmed": np.zeros(len(kept), bool),
            "start": edges[first],
            "end": edges[last + 1],
            "seconds": np.bincount(owner, np.diff(edges)[segments], len(kept)),
            "events": np.bincount(shower + 1)[kept + 1].astype(np.int32),
            "open": np.bincount(shower + 1, events["open"].to_numpy(bool))[kept + 1] > 0,
        },
        copy=False,
    )
    return Timeline(edges, won.astype(np.int8), stop.astype(np.int32), stops)


def _first_causes(events: pd.DataFrame, shower: Ints, kept: Ints) -> Ints:
    """The row of the event that each of some showers is named after."""
    rows = np.flatnonzero(shower >= 0)
    # Of alarms in the same second, one that the log calls a stop is the cause, not a warning.
    codes, severities = pd.factorize(events["severity"].array)
    is_stop = np.array([*(fold(text) == "stop" for text in severities), False])[codes[rows]]
    inferred = np.asarray(events["message"].array == NOT_LOGGED, bool)[rows]
    # The events are in the order of time, so its steps serve as a small key.
    turn = np.cumsum(np.diff(events["time"].to_numpy()[rows], prepend=0) != 0)
    rank = ((shower[rows] * 2 + inferred) * (len(rows) + 1) + turn) * 2 + ~is_stop
    order = rows[np.argsort(rank, kind="stable")]
    return np.asarray(order[np.searchsorted(shower[order], kept)])


def corrected(
    timeline: Timeline, at: int, state: int | None, component: str | None
) -> Timeline | None:
    """The timeline with a new category or component for the stop `at` an epoch second; None without one."""
    row = int(timeline.stop[timeline.at(np.array([at]))[0]])
    if row < 0:
        return None
    stops, states = timeline.stops.copy(), timeline.state
    if state is not None:
        stops.loc[row, ["state", "confirmed"]] = state, True
        states = np.where(timeline.stop == row, state, states)
    if component is not None:
        stops.loc[row, ["component", "component_from"]] = component, "correction"
    return Timeline(timeline.edges, states, timeline.stop, stops)


def split(timeline: Timeline, at: int) -> Timeline | None:
    """The timeline with a stop cut in two `at` an epoch second; None if no stop goes on across that."""
    segment = int(timeline.at(np.array([at]))[0])
    if (row := int(timeline.stop[segment])) < 0 or timeline.stops["start"].iloc[row] == at:
        return None
    edges, state, stop = timeline.edges, timeline.state, timeline.stop
    if edges[segment] < at:
        edges, segment = np.insert(edges, segment + 1, at), segment + 1
        state, stop = (np.insert(own, segment, own[segment - 1]) for own in (state, stop))
    count = len(timeline.stops)
    stop = np.where((stop == row) & (np.arange(len(stop)) >= segment), count, stop)
    stops = timeline.stops.take([*range(count), row]).reset_index(drop=True)
    for part in (row, count):
        own = np.flatnonzero(stop == part)
        stops.loc[part, ["start", "end"]] = edges[own[0]], edges[own[-1] + 1]
        stops.loc[part, "seconds"] = float(np.diff(edges)[own].sum())
    stops.loc[row, "open"] = False
    order = np.argsort(stops["start"].to_numpy(), kind="stable")
    renumbered = np.append(np.argsort(order), -1)[stop]
    return Timeline(edges, state, renumbered, stops.take(order).reset_index(drop=True))
