"""From a logger's clock readings to UTC, through summer time and changes of its offset."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timezone, tzinfo

import numpy as np
import pandas as pd

from windledger.config.sources import ClockChange
from windledger.config.times import DAY_S, instant, parse_zone
from windledger.ingest.table import Ints, Mask

_NEVER = np.iinfo(np.int64).min


@dataclass
class Resolved:
    """Instants for readings. A `doubtful` one, in a repeated hour, is given its first meaning."""

    utc: Ints
    later: Ints
    impossible: Mask
    doubtful: Mask
    by_order: Mask


@dataclass(frozen=True)
class Clock:
    """A logger's clock."""

    zone: str
    changes: Sequence[ClockChange] = ()
    repeated_hour: str = "row_order"

    def resolve(self, readings: Ints) -> Resolved:
        """The instants of one turbine's or sensor's readings, which are in the file's order."""
        zone = parse_zone(self.zone)
        early, late = _meanings(readings, zone)
        set_back = np.zeros(len(readings), bool)
        for change in sorted(self.changes, key=lambda change: change.start.replace(tzinfo=None)):
            start = change.start.replace(tzinfo=None)
            following = parse_zone(change.timezone)
            after = readings >= instant(start)
            # A clock that is set back shows some readings twice: before and after the change.
            twice = after & (early != _NEVER) & (early < instant(start, following))
            before = early[twice]
            early[after], late[after] = _meanings(readings[after], following)
            early[twice] = before
            set_back |= twice

        nothing = np.zeros(len(readings), bool)
        result = Resolved(early.copy(), late, early == _NEVER, nothing, nothing.copy())
        repeated = np.flatnonzero(early != late)
        if self.repeated_hour == "second":
            result.utc = late
        elif self.repeated_hour == "row_order" and len(repeated):
            by_time = repeated[np.argsort(readings[repeated])]
            for night in np.split(by_time, np.flatnonzero(np.diff(readings[by_time]) > DAY_S) + 1):
                rows = np.sort(night)
                second = _second_pass(readings, rows)
                if set_back[rows].all() and len(set(readings[rows])) == len(rows):
                    second = np.ones(len(rows), bool)
                if second is None:
                    result.doubtful[rows] = True
                else:
                    result.utc[rows[second]] = late[rows[second]]
                    result.by_order[rows] = True
        return result


def _meanings(readings: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """The earlier and the later instant that each reading can mean."""
    if isinstance(zone, timezone):
        utc = readings - int(zone.utcoffset(None).total_seconds())
        return utc, utc.copy()
    local = pd.DatetimeIndex(readings.astype("datetime64[s]"))
    one, other = (
        local.tz_localize(zone, ambiguous=np.full(len(local), summer), nonexistent="NaT").asi8
        for summer in (True, False)
    )
    return np.minimum(one, other), np.maximum(one, other)


def _second_pass(readings: Ints, rows: Ints) -> Mask | None:
    """Which of a repeated hour's rows lie in its second pass; None where order cannot tell."""
    if rows[-1] - rows[0] + 1 != len(rows):
        return None
    hour = readings[rows]
    above, below = readings[max(0, rows[0] - 3) : rows[0]], readings[rows[-1] + 1 : rows[-1] + 4]
    for step, before, after in ((1, above, below), (-1, below[::-1], above[::-1])):
        around = np.concatenate([before, [hour.min(), hour.max()], after])
        if (np.diff(around) < 0).any():
            continue
        second = _split(hour[::step], len(before) > 0, len(after) > 0)
        if second is not None:
            return second[::step]
    return None


def _split(hour: Ints, preceded: bool, followed: bool) -> Mask | None:
    """The second pass among readings that were written oldest first."""
    steps = np.diff(hour)
    back = np.flatnonzero(steps < 0)
    if len(back) == 1:
        return np.asarray(np.arange(len(hour)) > back[0])
    if len(back):
        return None
    if len(hour) % 2 == 0 and (steps[::2] == 0).all() and (steps[1::2] > 0).all():
        return np.asarray(np.arange(len(hour)) % 2 == 1)  # sorted by the clock: each reading twice
    if preceded != followed and (steps > 0).all():
        return np.full(len(hour), followed)  # the file ends, or begins, inside the hour
    return None
