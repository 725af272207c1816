"""From when a timeline's inputs have changed, so that its rows before then can stay."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.util import hash_array

from windledger.analytics import spans
from windledger.analytics.arrays import Ints, stretches
from windledger.analytics.availability.evidence import Evidence
from windledger.analytics.availability.timeline import LISTED
from windledger.analytics.energy.rollups import SLOT_S, SLOTS_A_DAY
from windledger.analytics.spans import FAR_AHEAD, Spans
from windledger.config.times import DAY_S

Hashes = NDArray[np.uint64]
_WEEK_S = 7 * DAY_S
_NUMBERS = ("time", "end", "state", "open", "by_rule")
_TEXTS = ("code", "message", "component", "severity")


def weekly_digests(
    events: pd.DataFrame, covered: Spans, scada: Evidence | None, remarks: Sequence[tuple[int, str]]
) -> Ints:
    """Rows of a week's start and a digest of all that a turbine's timeline is made from in it.

    `remarks` stand for anything else that bears on the stop at some time.
    """
    parts = [
        (events["time"].to_numpy(np.int64), _of_events(events)),
        (covered.ravel(), hash_array(covered.ravel())),
    ]
    parts += [(np.array([time]), hash_array(np.array([text], object))) for time, text in remarks]
    if scada:
        parts.append((np.arange(scada.start, scada.end, DAY_S), _of_days(scada)))
    times, hashes = (np.concatenate(column) for column in zip(*parts, strict=True))
    weeks = times // _WEEK_S
    first = int(weeks.min(initial=FAR_AHEAD))
    sums = np.zeros(weeks.max(initial=first) - first + 1, np.uint64)
    np.add.at(sums, weeks - first, hash_array(hashes + times.view(np.uint64)))
    used = np.flatnonzero(sums)
    return np.column_stack([(first + used) * _WEEK_S, sums[used].view(np.int64)])


def _of_events(events: pd.DataFrame) -> Hashes:
    # Their order counts too: of two alarms in one second, the first names the stop.
    time = events["time"].to_numpy(np.int64)
    columns = [np.arange(len(events)) - np.searchsorted(time, time)]
    columns += [events[name].to_numpy(np.int64) for name in _NUMBERS if name in events]
    for name in _TEXTS:
        codes, texts = pd.factorize(events[name].array)
        own = hash_array(np.asarray(texts, object), categorize=False)
        columns.append(np.append(own.view(np.int64), 0)[codes])
    return _mixed(np.array(columns).view(np.uint64).T)


def _of_days(scada: Evidence) -> Hashes:
    masks = scada.producing, scada.standing, scada.joined, scada.good, scada.doubt, scada.held
    bits = np.hstack([np.packbits(mask).reshape(-1, SLOTS_A_DAY // 8) for mask in masks])
    return _mixed(bits.view(np.uint16).astype(np.uint64))


def _mixed(table: Hashes) -> Hashes:
    """Each row's sum, with a large odd weight for each column."""
    return np.asarray(table @ (hash_array(np.arange(1, table.shape[1] + 1)) | np.uint64(1)))


def first_change(before: Ints, now: Ints) -> int:
    """Start in epoch seconds of the first week in which two tables of digests differ; else FAR_AHEAD."""
    shared = min(len(before), len(now))
    place = np.append((before[:shared] != now[:shared]).any(axis=1), True).argmax()
    return int(np.append(before[place:, 0], now[place:, 0]).min(initial=FAR_AHEAD))


def quiet_before(time: int, events: pd.DataFrame, scada: Evidence | None, gap_s: float) -> int:
    """The last instant before a time that no stop or standstill comes near, on either side.

    Nothing that makes a timeline reaches across such an instant. Both are in epoch seconds, and near is
    within `gap_s` and two slots.
    """
    busy = [np.array([[time, FAR_AHEAD]])]
    stops = np.isin(events["state"].to_numpy(), LISTED)
    busy.append(np.column_stack([events[n].to_numpy(np.int64)[stops] for n in ("time", "end")]))
    if scada:
        busy.append(scada.time_of(stretches(scada.standing)))
    margin = int(gap_s) + 2 * SLOT_S
    return int(spans.union(np.concatenate(busy) + np.array([-margin, margin]))[-1, 0])


def week_of_first_event_at(time: int, events: pd.DataFrame) -> int:
    """Start of the week from which events must be read to have all that reach a time, in epoch seconds."""
    starts = events["time"].to_numpy(np.int64)[events["end"].to_numpy() >= time]
    return int(starts.min(initial=time)) // _WEEK_S * _WEEK_S
