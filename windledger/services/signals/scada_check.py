"""What each turbine's SCADA proves, with the other turbines as witnesses of the wind."""

from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.availability.evidence import Evidence, Limits, Witnesses, evidence_of
from windledger.analytics.energy.rollups import SLOT_S, SLOTS_A_DAY, Grid
from windledger.analytics.spans import LONG_AGO
from windledger.config.times import DAY_S
from windledger.services.project.digests import digest_of, digest_of_arrays
from windledger.services.project.farm import Farm
from windledger.services.signals.grids import farm_extent, scada_extents, year_by_year
from windledger.services.signals.sensors import site_anemometer
from windledger.services.signals.years import Year, years_of


def limits_of(farm: Farm, id_: int) -> Limits:
    """The wind in which a turbine runs, and its rating."""
    options = farm.settings.availability
    return Limits(options.cut_in_ms, options.cut_out_ms, farm.turbines[id_].rated_kw)


class FarmScada:
    """Keeps each turbine's evidence as bits, so that a large farm's fits in memory."""

    def __init__(self, farm: Farm) -> None:
        self._farm, self._extents, self._since = farm, scada_extents(farm), LONG_AGO
        self._start, self._end = farm_extent(farm) or (0, 0)

    def since(self, midnight: int) -> "FarmScada":
        """The same, with the evidence from two days before a midnight in UTC."""
        later = copy(self)
        later._since = midnight
        return later

    def version(self, until: int) -> str:
        """A text that changes with the evidence before an instant."""
        if not self._extents:
            return ""
        years = [
            y for y in years_of(self._farm, "scada", (self._start, self._end)) if y.start < until
        ]
        extents = {id_: (min(a, until), min(b, until)) for id_, (a, b) in self._extents.items()}
        mast = self._mast_ms[: max(0, until - self._start) // SLOT_S]
        return digest_of(years, extents, digest_of_arrays([mast]))

    def of(self, id_: int) -> Evidence | None:
        """None for a turbine without SCADA."""
        if id_ not in self._extents:
            return None
        own = self._own(id_)
        if not len(asked := np.flatnonzero(own.standing & own.doubt)):
            return own
        mast = self._mast_ms[(own.start - self._start) // SLOT_S + asked]
        return self._witnesses.on(own, asked, mast, limits_of(self._farm, id_))

    def _own(self, id_: int) -> Evidence:
        start, end = self._extents[id_]
        start = max(start, min(self._since, end) - 2 * DAY_S)
        years = [(year, bits[id_]) for year, bits in self._years if year.end > start]
        days, first = (
            np.concatenate([bits for _, bits in years], axis=1),
            max(self._start, years[0][0].start),
        )
        days = days[:, (start - first) // DAY_S : -((first - end) // DAY_S)]
        return Evidence(start, *np.unpackbits(days.reshape(len(days), -1), axis=1).view(bool))

    @cached_property
    def _years(self) -> list[tuple[Year, dict[int, Any]]]:
        """By turbine, the bytes of each mask and day."""

        def bits(year: Year, id_: int, grid: Grid) -> Any:
            masks = evidence_of(grid, limits_of(self._farm, id_)).masks
            own = np.array(masks)[:, grid.between_slots(year.start, year.end)]
            return np.packbits(own.reshape(len(masks), -1, SLOTS_A_DAY), axis=2)

        return year_by_year(self._farm, "evidence", bits)

    @cached_property
    def _mast_ms(self) -> Floats:
        slots = np.arange(self._start, self._end + DAY_S, SLOT_S)
        cup = site_anemometer(self._farm)
        return cup.at(slots) if cup else np.full(len(slots), np.nan)

    @cached_property
    def _witnesses(self) -> Witnesses:
        return Witnesses(map(self._own, self._extents), self._start, self._end)
