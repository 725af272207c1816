"""Records summed up by day, and SCADA laid on a regular ten-minute grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.spans import Spans
from windledger.config.quantities import SCADA_SIGNALS
from windledger.config.times import DAY_S, HOUR_S

SLOT_S = 600
SLOTS_A_DAY = DAY_S // SLOT_S
_GRID = ("power_kw", "wind_speed_ms")
_PACKED = np.dtype("<f4")
Days: TypeAlias = Mapping[str, Sequence[Any]] | pd.DataFrame


@dataclass(frozen=True)
class Earlier:
    """What a turbine showed before a grid's time. A long fault could hide it in the grid itself."""

    most_kw: float = 1.0
    power_varied: bool = False
    wind_varied: bool = False


NOTHING_EARLIER = Earlier()


@dataclass(frozen=True)
class Grid:
    """A turbine's ten-minute slots from `start` on. `power_s` is the time with a power value."""

    start: int
    power_kw: Floats
    wind_ms: Floats
    power_s: Floats
    earlier: Earlier = NOTHING_EARLIER

    @property
    def end(self) -> int:
        """The end of the last slot, in epoch seconds."""
        return self.start + SLOT_S * len(self.power_kw)

    @property
    def edges(self) -> Ints:
        """The slots' starts, and the last one's end, in epoch seconds."""
        return np.arange(self.start, self.end + 1, SLOT_S, dtype=np.int64)

    def between_slots(self, start: int, end: int) -> slice:
        """The slice of the slots from one edge to another, both in epoch seconds."""
        return slice(max(0, (start - self.start) // SLOT_S), max(0, (end - self.start) // SLOT_S))

    def touched_by(self, time: Spans) -> Mask:
        """The slots of which any part lies in some time."""
        return slots_touched(time, self.start, len(self.power_kw))

    def integral(self, rate: Floats | Mask, edges: Ints) -> Floats:
        """Time integral, between each pair of edges, of a rate a second that is constant within each slot.

        Edges are in epoch seconds, so a power in kW gives kW s, and a mask gives seconds.
        """
        if not rate.any():
            return np.zeros(max(0, len(edges) - 1))
        slot, into = np.divmod(edges.clip(self.start, self.end) - self.start, SLOT_S)
        padded = np.concatenate([[0.0], rate, [0.0]])
        return np.asarray(np.diff(padded.cumsum()[slot] * SLOT_S + padded[slot + 1] * into))

    def between(self, edges: Ints) -> tuple[Floats, Floats]:
        """Energy in kWh, and seconds with a power value, between each pair of edges in epoch seconds."""
        share = self.power_s / SLOT_S
        mean_kw = np.where(np.isnan(self.power_kw), 0, self.power_kw * share)
        return self.integral(mean_kw, edges) / HOUR_S, self.integral(share, edges)


def slots_touched(time: Spans, start: int, count: int) -> Mask:
    """Which of `count` ten-minute slots from `start` (epoch seconds) on have any part in some time."""
    edges = spans.union(((time - start + [0, SLOT_S - 1]) // SLOT_S).clip(0, count)).ravel()
    return np.repeat(np.arange(len(edges) + 1) % 2 == 1, np.diff(edges, prepend=0, append=count))


def scada_days(records: pd.DataFrame) -> pd.DataFrame:
    """One turbine's sorted SCADA records as ten-minute slots, packed into a row for each UTC day.

    The energy of a record is kept, whatever its interval.
    """
    if records.empty:
        return pd.DataFrame({"time": np.empty(0, np.int64)})
    start = records["time"].to_numpy(np.int64)
    end = start + records["interval_s"].to_numpy(np.int64)
    end[:-1] = np.minimum(end[:-1], start[1:])  # where intervals overlap, the later one counts
    days = np.union1d(start // DAY_S, (end - 1) // DAY_S) * DAY_S
    slots = (days[:, None] + SLOT_S * np.arange(SLOTS_A_DAY)).ravel()
    regular = bool(((start % SLOT_S == 0) & (end - start == SLOT_S)).all())
    place = np.searchsorted(slots, start)

    def means(name: str) -> tuple[Floats, Floats]:
        """A signal in each slot, and the seconds for which it is known there."""
        values = records[name].to_numpy(float) if name in records else np.full(len(start), np.nan)
        if regular:
            mean = np.full(len(slots), np.nan)
            mean[place] = values
            return mean, np.isfinite(mean) * float(SLOT_S)
        if (
            name not in _GRID
        ):  # a direction cannot be averaged, so the others are taken as they were
            row = (np.searchsorted(start, slots + SLOT_S // 2) - 1).clip(0)
            inside = (start[row] < slots + SLOT_S // 2) & (end[row] >= slots + SLOT_S // 2)
            return np.where(inside, values[row], np.nan), inside * float(SLOT_S)
        total, seconds = (
            _integral(start, end, rate, slots)
            for rate in (np.nan_to_num(values), np.isfinite(values) * 1.0)
        )
        return np.where(seconds > 0, total / seconds.clip(1), np.nan), seconds

    def by_day(columns: list[Floats]) -> list[bytes]:
        packed = (
            np.reshape(columns, (len(columns), len(days), SLOTS_A_DAY))
            .clip(-1e38, 1e38)
            .astype(_PACKED)
        )
        return [packed[:, day].tobytes() for day in range(len(days))]

    power, power_s = means("power_kw")
    others = [
        name
        for name in SCADA_SIGNALS
        if name not in _GRID and name in records and records[name].count()
    ]
    return pd.DataFrame(
        {
            "time": days,
            "slots": by_day([power, means("wind_speed_ms")[0], power_s]),
            "names": " ".join(others),
            "others": by_day([means(name)[0] for name in others]),
        }
    )


def _integral(start: Ints, end: Ints, rate: Floats, slots: Ints) -> Floats:
    """The integral over each slot of a rate that is constant within each record."""
    first = start // SLOT_S
    pieces = (end - 1) // SLOT_S - first + 1
    record = np.repeat(np.arange(len(start)), pieces)
    slot = first[record] + np.arange(len(record)) - np.repeat(pieces.cumsum() - pieces, pieces)
    slot *= SLOT_S
    seconds = np.minimum(end[record], slot + SLOT_S) - np.maximum(start[record], slot)
    place = np.minimum(np.searchsorted(slots, slot), len(slots) - 1)
    inside = slots[place] == slot
    return np.bincount(place, rate[record] * seconds * inside, len(slots)).astype(np.float64)


def grid_of(days: Days, start: int, end: int) -> Grid:
    """The ten-minute grid of the whole UTC days that hold `start` to `end`, from rows of `scada_days`.

    Both times are in epoch seconds.
    """
    first, count = start // DAY_S, -(-end // DAY_S) - start // DAY_S
    values = np.full((3, max(count, 1), SLOTS_A_DAY), np.nan)
    values[2] = 0
    packed = np.frombuffer(b"".join(days["slots"]), _PACKED).reshape(-1, 3, SLOTS_A_DAY)
    place = np.asarray(days["time"], np.int64) // DAY_S - first
    inside = (place >= 0) & (place < count)
    values[:, place[inside]] = packed[inside].swapaxes(0, 1)
    power, wind, seconds = values.reshape(3, -1)
    return Grid(first * DAY_S, power, wind, seconds)


def signals_of(days: Days, start: int, end: int) -> dict[str, Floats]:
    """Each SCADA signal that has a value, in the slots from `start` to `end`, from rows of `scada_days`.

    Both times are in epoch seconds.
    """
    grid = grid_of(days, start, end)
    signals = dict(zip(_GRID, (grid.power_kw, grid.wind_ms), strict=True))
    places = (np.asarray(days["time"], np.int64) - grid.start) // DAY_S
    for names in dict.fromkeys(days["names"]):
        rows = [row for row, own in enumerate(days["names"]) if own == names]
        packed = np.frombuffer(b"".join(days["others"][row] for row in rows), _PACKED)
        packed = packed.reshape(len(rows), len(names.split()), SLOTS_A_DAY)
        for column, name in enumerate(names.split()):
            if name not in signals:
                signals[name] = np.full(len(grid.power_kw), np.nan)
            signals[name].reshape(-1, SLOTS_A_DAY)[places[rows]] = packed[:, column]
    wanted = slice((start - grid.start) // SLOT_S, (end - grid.start) // SLOT_S)
    return {
        name: values[wanted]
        for name, values in signals.items()
        if not np.isnan(values[wanted]).all()
    }
