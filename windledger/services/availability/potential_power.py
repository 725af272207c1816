"""Each turbine's potential power in one year, with the SCADA that it is worked out from."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats
from windledger.analytics.availability import potential
from windledger.analytics.availability.accounts import Production
from windledger.analytics.availability.evidence import (
    NEXT_TO_NOTHING_MS,
    frozen_power,
    frozen_wind,
    rating,
    shown_so_far,
)
from windledger.analytics.availability.potential import CurveSums
from windledger.analytics.availability.timeline import LOSING, STOPPED, Segments
from windledger.analytics.energy.rollups import NOTHING_EARLIER, Grid, grid_of, scada_days
from windledger.analytics.spans import Spans
from windledger.config.times import DAY_S
from windledger.config.turbines import Turbine
from windledger.services.project.farm import Farm
from windledger.services.project.turbines import Turbines
from windledger.services.signals.grids import turbine_grid
from windledger.services.signals.scada_check import limits_of
from windledger.services.signals.sensors import Sensor
from windledger.services.signals.years import Year

NEIGHBOURS = 4
_METRES_A_DEGREE = 111_200


class Potentials:
    """Curves are learnt from the whole year and the `background` of the time before it.

    So a month's loss is the same in any period, and new data leaves the years before as they are.
    `curve_sums` has what this year has taught of each turbine that was asked for.
    """

    def __init__(
        self,
        farm: Farm,
        year: Year,
        mast: Grid,
        timelines: dict[int, Segments],
        neighbours: dict[int, list[int]],
        background: dict[int, CurveSums],
    ) -> None:
        """The mast's grid gives the slots of all the others."""
        self._farm, self._mast, self._timelines = farm, mast, timelines
        self._neighbours, self._background = neighbours, background
        self._inner = mast.between_slots(year.start, year.end)
        self._load = lru_cache(maxsize=3 * NEIGHBOURS)(self._read)
        self.curve_sums: dict[int, CurveSums] = {}

    def of(self, id_: int, disputed: Spans) -> Production:
        """In `disputed` time it may have stood still too."""
        limits, timeline = limits_of(self._farm, id_), self._timelines[id_]
        grid, normal = self._load(id_)
        losing, stopped = (
            grid.touched_by(spans.union(np.concatenate([timeline.during(states), disputed])))
            for states in (LOSING, STOPPED)
        )
        near = [
            (self._load(other)[1], self._farm.turbines[other].rated_kw)
            for other in self._neighbours[id_]
        ]
        inner, wind, mast = self._inner, grid.wind_ms, self._mast.wind_ms
        self.curve_sums[id_] = CurveSums(
            potential.curve_sums(wind[inner], normal[inner], limits),
            potential.curve_sums(mast[inner], normal[inner], limits),
            potential.shared_sums(normal[inner], [theirs[inner] for theirs, _ in near]),
            shown_so_far(grid, limits.rated_kw),
        )
        learnt = self.curve_sums[id_].after(self._background.get(id_))
        own, doubted = potential.by_curve(wind, learnt.own, limits), frozen_wind(grid) & losing
        others = (
            lambda: potential.by_neighbours(len(wind), limits.rated_kw, near, learnt.shared),
            lambda: potential.by_curve(mast, learnt.mast, limits),
        )
        other, method = potential.first_known(others, np.flatnonzero(losing))
        doubted |= potential.reads_too_low(
            wind, own, other, stopped & (wind <= limits.cut_out_ms), rating(grid, limits.rated_kw)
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

    def _read(self, id_: int) -> tuple[Grid, Floats]:
        earlier = self._background[id_].shown if id_ in self._background else NOTHING_EARLIER
        grid = turbine_grid(self._farm, id_, self._mast.start, self._mast.end, earlier)
        cut_in = self._farm.settings.availability.cut_in_ms
        return grid, potential.normal_power(grid, self._timelines[id_], cut_in)


def mast_grid(cup: Sensor | None, start: int, end: int) -> Grid:
    """An anemometer's good values on the turbines' slots."""
    good = cup.within(start - DAY_S, end + DAY_S).good if cup else pd.DataFrame()
    days = scada_days(good.rename(columns={"value": "wind_speed_ms"}))
    return grid_of(days.reindex(columns=["time", "slots"]), start, end)


def nearest(turbines: Turbines, with_scada: list[int]) -> dict[int, list[int]]:
    """Each turbine's neighbours or, without coordinates, those next in the order of their names."""
    place = {id_: number for number, id_ in enumerate(turbines)}
    return {
        id_: sorted(
            (other for other in with_scada if other != id_),
            key=lambda o: (_distance(turbine, turbines[o]), abs(place[o] - place[id_])),
        )[:NEIGHBOURS]
        for id_, turbine in turbines.items()
    }


def _distance(a: Turbine, b: Turbine) -> float:
    if a.x_m is not None and a.y_m is not None and b.x_m is not None and b.y_m is not None:
        return math.hypot(a.x_m - b.x_m, a.y_m - b.y_m)
    if a.latitude is None or a.longitude is None or b.latitude is None or b.longitude is None:
        return math.inf
    east = (a.longitude - b.longitude) * math.cos(math.radians(a.latitude))
    return _METRES_A_DEGREE * math.hypot(east, a.latitude - b.latitude)
