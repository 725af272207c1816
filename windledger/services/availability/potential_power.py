"""Each turbine's potential power, with the SCADA that it is worked out from."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats
from windledger.analytics.availability import potential
from windledger.analytics.availability.accounts import LOSING, Production
from windledger.analytics.availability.evidence import NEXT_TO_NOTHING_MS, frozen_power, rating
from windledger.analytics.availability.timeline import STOPPED, Timeline
from windledger.analytics.energy.rollups import Grid, grid_of, scada_days
from windledger.analytics.met.runs import frozen
from windledger.analytics.spans import Spans
from windledger.config.turbines import Turbine
from windledger.services.farm.farm import Farm
from windledger.services.signals.production import scada_extent, turbine_grid
from windledger.services.signals.sensors import main_sensor, sensors, site_sensors
from windledger.services.signals.witnesses import limits_of

NEIGHBOURS = 4
_METRES_A_DEGREE = 111_200


class Potentials:
    """Curves are learnt from the whole record, so that a month's loss is the same in any period."""

    def __init__(self, farm: Farm, timelines: dict[int, Timeline], start: int, end: int) -> None:
        self._farm, self._timelines = farm, timelines
        extents = {id_: extent for id_ in timelines if (extent := scada_extent(farm, id_))}
        self._with_scada = list(extents)
        edges = [edge for extent in extents.values() for edge in extent]
        self._extent = (min([start, *edges]), max([end, *edges]))
        self._load = lru_cache(maxsize=3 * NEIGHBOURS)(self._read)

    def of(self, id_: int, disputed: Spans) -> Production | None:
        """None where the farm has no SCADA at all. In `disputed` time it may have stood still too."""
        if not self._with_scada:
            return None
        limits, timeline = limits_of(self._farm, id_), self._timelines[id_]
        grid, normal = self._load(id_)
        losing, stopped = (
            np.diff(
                spans.elapsed(
                    spans.union(np.concatenate([timeline.during(states), disputed])), grid.edges
                )
            )
            > 0
            for states in (LOSING, STOPPED)
        )
        wind, doubted = grid.wind_ms, frozen(grid.wind_ms) & losing
        own = potential.by_curve(wind, normal, limits)
        others = (
            lambda: potential.by_neighbours(normal, limits.rated_kw, self._neighbours(id_)),
            lambda: potential.by_curve(self._mast.wind_ms, normal, limits),
        )
        other, method = potential.first_known(others, np.flatnonzero(losing))
        rated = rating(grid.power_kw, limits.rated_kw)
        doubted |= potential.reads_too_low(
            wind, own, other, stopped & (wind <= limits.cut_out_ms), rated
        )
        # With nothing to check it, a frozen wind is still the last one known, unless it is next to none.
        own[doubted & (np.isfinite(other) | (wind < NEXT_TO_NOTHING_MS))] = np.nan
        known = np.isfinite(own)
        return Production(
            replace(grid, wind_ms=np.where(doubted & ~known, np.nan, wind)),
            np.where(known, own, other),
            np.where(known, 0, np.where(method < 0, -1, method + 1)),
            limits.cut_in_ms,
            doubted | (np.isnan(wind) & losing),
            frozen_power(grid, limits.rated_kw),
        )

    @cached_property
    def _mast(self) -> Grid:
        cup = main_sensor(site_sensors(sensors(self._farm), self._farm.settings.met), "wind_speed")
        days = scada_days(
            cup.good.rename(columns={"value": "wind_speed_ms"}) if cup else pd.DataFrame()
        )
        return grid_of(days.reindex(columns=["time", "slots"]), *self._extent)

    def _read(self, id_: int) -> tuple[Grid, Floats]:
        grid = turbine_grid(self._farm, id_, *self._extent)
        cut_in = self._farm.settings.availability.cut_in_ms
        return grid, potential.normal_power(grid, self._timelines[id_], cut_in)

    def _neighbours(self, id_: int) -> Iterator[tuple[Floats, float | None]]:
        """The nearest turbines or, without coordinates, those next in the order of their names."""
        turbines, order = self._farm.turbines, list(self._farm.turbines)
        nearest = sorted(
            (other for other in self._with_scada if other != id_),
            key=lambda o: (
                _distance(turbines[id_], turbines[o]),
                abs(order.index(o) - order.index(id_)),
            ),
        )
        return ((self._load(other)[1], turbines[other].rated_kw) for other in nearest[:NEIGHBOURS])


def _distance(a: Turbine, b: Turbine) -> float:
    if a.x_m is not None and a.y_m is not None and b.x_m is not None and b.y_m is not None:
        return math.hypot(a.x_m - b.x_m, a.y_m - b.y_m)
    if a.latitude is None or a.longitude is None or b.latitude is None or b.longitude is None:
        return math.inf
    east = (a.longitude - b.longitude) * math.cos(math.radians(a.latitude))
    return _METRES_A_DEGREE * math.hypot(east, a.latitude - b.latitude)
