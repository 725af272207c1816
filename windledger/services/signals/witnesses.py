"""What each turbine's SCADA proves, with the other turbines as witnesses of the wind."""

from functools import cached_property

import numpy as np

from windledger.analytics.availability.evidence import Evidence, Limits, Witnesses, evidence_of
from windledger.analytics.energy.rollups import Grid
from windledger.services.farm.farm import Farm
from windledger.services.signals.production import farm_extent, scada_extent, turbine_grid
from windledger.services.signals.sensors import main_sensor, sensors, site_sensors


def limits_of(farm: Farm, id_: int) -> Limits:
    """A turbine's."""
    options = farm.settings.availability
    return Limits(options.cut_in_ms, options.cut_out_ms, farm.turbines[id_].rated_kw)


class FarmScada:
    """Reads one turbine at a time, so that a large farm's record need not fit in memory."""

    def __init__(self, farm: Farm) -> None:
        self._farm = farm

    def of(self, id_: int) -> tuple[Grid, Evidence] | None:
        """None for a turbine without SCADA."""
        if not (found := self._own(id_)):
            return None
        grid, own = found
        if not (own.standing & own.doubt).any():
            return found
        cup = main_sensor(site_sensors(sensors(self._farm), self._farm.settings.met), "wind_speed")
        mast = cup.at(grid.edges[:-1]) if cup else np.full(len(own.good), np.nan)
        return grid, self._witnesses.on(own, mast, limits_of(self._farm, id_))

    def _own(self, id_: int) -> tuple[Grid, Evidence] | None:
        if not (extent := scada_extent(self._farm, id_)):
            return None
        grid = turbine_grid(self._farm, id_, *extent)
        return grid, evidence_of(grid, limits_of(self._farm, id_))

    @cached_property
    def _witnesses(self) -> Witnesses:
        every = (found[1] for found in map(self._own, self._farm.turbines) if found)
        return Witnesses(every, *farm_extent(self._farm) or (0, 0))
