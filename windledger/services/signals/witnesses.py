"""What each turbine's SCADA proves, with the other turbines as witnesses of the wind."""

from functools import cached_property
from typing import Any

import numpy as np

from windledger.analytics.availability.evidence import Evidence, Limits, Witnesses, evidence_of
from windledger.services.farm.farm import Farm
from windledger.services.signals.production import farm_extent, scada_extent, turbine_grid
from windledger.services.signals.sensors import main_sensor, sensors, site_sensors


def limits_of(farm: Farm, id_: int) -> Limits:
    """A turbine's."""
    options = farm.settings.availability
    return Limits(options.cut_in_ms, options.cut_out_ms, farm.turbines[id_].rated_kw)


class FarmScada:
    """Reads each turbine once, and keeps its evidence as bits, so that a large farm's fits in memory."""

    def __init__(self, farm: Farm) -> None:
        self._farm, self._kept = farm, dict[int, tuple[int, int, Any]]()

    def of(self, id_: int) -> Evidence | None:
        """None for a turbine without SCADA."""
        if not (own := self._own(id_)) or not (own.standing & own.doubt).any():
            return own
        cup = main_sensor(site_sensors(sensors(self._farm), self._farm.settings.met), "wind_speed")
        mast, asked = np.full(len(own.good), np.nan), own.standing & own.doubt
        mast[asked] = cup.at(own.edges[:-1][asked]) if cup else np.nan
        return self._witnesses.on(own, mast, limits_of(self._farm, id_))

    def _own(self, id_: int) -> Evidence | None:
        if not (extent := scada_extent(self._farm, id_)):
            return None
        if id_ not in self._kept:
            found = evidence_of(turbine_grid(self._farm, id_, *extent), limits_of(self._farm, id_))
            start, *masks = vars(found).values()
            self._kept[id_] = start, len(found.good), np.packbits(masks, axis=1)
        start, count, bits = self._kept[id_]
        return Evidence(start, *np.unpackbits(bits, axis=1, count=count).view(bool))

    @cached_property
    def _witnesses(self) -> Witnesses:
        return Witnesses(
            filter(None, map(self._own, self._farm.turbines)), *farm_extent(self._farm) or (0, 0)
        )
