"""The hours in which the farm ran at part load, where turbines can be set against each other."""

from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.energy.performance import curtailed
from windledger.analytics.energy.rollups import SLOT_S
from windledger.analytics.met.statistics import mean_direction
from windledger.analytics.neighbours import sums_by
from windledger.config.times import DAY_S, HOUR_S, moment_of
from windledger.services.condition.months import Month, ratings, scada_months, snapshot
from windledger.services.project.digests import digest_of_arrays
from windledger.services.project.farm import Farm

T = TypeVar("T")
# The farm's median power as a share of rated, and the least of a turbine that counts as running.
_PART_LOAD, _RUNNING = (0.08, 0.75), 0.01
_SIGNALS = ("power_kw", "wind_speed_ms", "power_setpoint_kw", "pitch_deg")
_VANES = ("wind_direction_deg", "nacelle_direction_deg")
_SLOTS = HOUR_S // SLOT_S


@dataclass(frozen=True)
class PartLoad:
    """Turbines x hours, NaN unless a turbine ran freely all that hour. Power is a share of rated.

    Days count from `start`. `vane_slots` is days x turbines, and counts in any wind.
    """

    start: int
    day: Ints
    power: Floats
    wind_ms: Floats
    direction_deg: Floats
    vane_slots: Floats


def part_load(farm: Farm) -> PartLoad:
    """Of the whole record, up to its last Monday. Only a month that has changed is read again.

    A change takes weeks to show in these hours, so the long search for one is repeated only weekly.
    """
    months = scada_months(farm)
    parts = [
        farm.results.part(
            f"part load {month.name}",
            partial(_of_month, farm, month),
            month.stamp,
        )
        for month in months
    ]
    start = parts[0].start
    firsts = [(part.start - start) // DAY_S for part in parts]
    slots = np.zeros((firsts[-1] + len(parts[-1].vane_slots), len(farm.turbines)))
    for first, part in zip(firsts, parts, strict=True):
        slots[first : first + len(part.vane_slots)] += part.vane_slots
    day = np.concatenate([first + part.day for first, part in zip(firsts, parts, strict=True)])
    last = months[-1].end - 1
    monday = last - moment_of(last).weekday() * DAY_S
    hours = slice(np.searchsorted(day, (monday - start) // DAY_S))
    return PartLoad(
        start,
        day[hours],
        np.hstack([part.power for part in parts])[:, hours],
        np.hstack([part.wind_ms for part in parts])[:, hours],
        np.hstack([part.direction_deg for part in parts])[:, hours],
        slots,
    )


def searched(farm: Farm, search: Callable[..., T], *given: Any) -> T:
    """What a search finds in some arrays, or records of arrays. It is kept until they change."""
    arrays = (
        own for each in given for own in (vars(each).values() if is_dataclass(each) else [each])
    )
    return farm.results.part(search.__name__, lambda: search(*given), digest_of_arrays(arrays))


def _of_month(farm: Farm, month: Month) -> PartLoad:
    data, rated = snapshot(farm, month, (*_SIGNALS, *_VANES)), ratings(farm.turbines)
    rows = zip(*(data[name] for name in _SIGNALS), rated[:, 0], strict=True)
    held = [curtailed(*row) for row in rows]
    power = data["power_kw"] / rated
    power = np.where((power > _RUNNING) & ~np.array(held), power, np.nan)

    def hours(values: Floats) -> Floats:
        whole = data.shape[1] // _SLOTS * _SLOTS
        return np.where(np.isnan(power), np.nan, values)[:, :whole].reshape(len(rated), -1, _SLOTS)

    hourly = hours(power).mean(axis=2)
    chosen = pd.DataFrame(hourly).median().between(*_PART_LOAD).to_numpy()
    direction = mean_direction(hours(data.vanes)[:, chosen], 2)
    start = month.start // DAY_S * DAY_S
    day = (month.slots - start) // DAY_S
    return PartLoad(
        start,
        day[::_SLOTS][: len(chosen)][chosen],
        hourly[:, chosen].astype(np.float32),
        hours(data["wind_speed_ms"])[:, chosen].mean(axis=2).astype(np.float32),
        direction.astype(np.float32),
        sums_by(day, np.isfinite(data.vanes), int(day.max(initial=0)) + 1),
    )
