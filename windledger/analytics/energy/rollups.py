"""Records summed up by day, and SCADA laid on a regular ten-minute grid."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.config.times import DAY_S, HOUR_S

SLOT_S = 600
SLOTS_A_DAY = DAY_S // SLOT_S
_PACKED = np.dtype("<f4")


@dataclass(frozen=True)
class Grid:
    """A turbine's ten-minute slots from `start` on. `power_s` is the time with a power value."""

    start: int
    power_kw: Floats
    wind_ms: Floats
    power_s: Floats

    @property
    def edges(self) -> Ints:
        """The slots' starts, and the last one's end."""
        return self.start + SLOT_S * np.arange(len(self.power_kw) + 1, dtype=np.int64)

    def between(self, edges: Ints) -> tuple[Floats, Floats]:
        """Energy in kWh, and seconds with a power value, between each pair of edges."""
        energy = np.nan_to_num(self.power_kw) * self.power_s / HOUR_S
        totals = (np.concatenate([[0], np.cumsum(values)]) for values in (energy, self.power_s))
        kwh, seconds = (np.diff(np.interp(edges, self.edges, total)) for total in totals)
        return kwh, seconds


def scada_days(records: pd.DataFrame) -> pd.DataFrame:
    """A row for each UTC day of one turbine's sorted records. Any interval's energy is kept."""
    if records.empty:
        return pd.DataFrame({"time": np.empty(0, np.int64)})
    start = records["time"].to_numpy(np.int64)
    end = start + records["interval_s"].to_numpy(np.int64)
    end[:-1] = np.minimum(end[:-1], start[1:])  # where intervals overlap, the later one counts
    days = np.union1d(start // DAY_S, (end - 1) // DAY_S) * DAY_S
    slots = (days[:, None] + SLOT_S * np.arange(SLOTS_A_DAY)).ravel()
    sums = {}
    for name in ("power_kw", "wind_speed_ms"):
        values = records[name].to_numpy(float) if name in records else np.full(len(start), np.nan)
        sums[name] = [
            _integral(start, end, rate, slots).reshape(len(days), SLOTS_A_DAY)
            for rate in (np.nan_to_num(values), np.isfinite(values).astype(float))
        ]
    (energy, power_s), (wind_run, wind_s) = sums.values()
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        packed = np.stack([energy / power_s, wind_run / wind_s, power_s], axis=1).astype(_PACKED)
    return pd.DataFrame({"time": days, "slots": [day.tobytes() for day in packed]})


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


def grid_of(days: pd.DataFrame, start: int, end: int) -> Grid:
    """The grid of the whole days that hold `start` to `end`, from rows of `scada_days`."""
    first, count = start // DAY_S, -(-end // DAY_S) - start // DAY_S
    values = np.full((3, max(count, 1), SLOTS_A_DAY), np.nan)
    values[2] = 0
    packed = np.frombuffer(b"".join(days["slots"]), _PACKED).reshape(-1, 3, SLOTS_A_DAY)
    place = days["time"].to_numpy(np.int64) // DAY_S - first
    inside = (place >= 0) & (place < count)
    values[:, place[inside]] = packed[inside].swapaxes(0, 1)
    return Grid(first * DAY_S, *values.reshape(3, -1))
