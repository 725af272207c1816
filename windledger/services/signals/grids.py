"""Each turbine's ten-minute power and wind from the daily rollups, without the flagged values."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from windledger.analytics import spans
from windledger.analytics.availability.evidence import shown_so_far
from windledger.analytics.energy.rollups import NOTHING_EARLIER, Earlier, Grid, grid_of
from windledger.analytics.met.quality import scada_flags
from windledger.config.times import DAY_S
from windledger.db.models import ScadaDay
from windledger.db.series import Stretch
from windledger.services.project.farm import Farm
from windledger.services.project.recorded import scada_stretch
from windledger.services.signals import exclusions
from windledger.services.signals.years import Year, kept, years_of

T = TypeVar("T")


def scada_extents(farm: Farm) -> dict[int, tuple[int, int]]:
    """The whole days in which a turbine has SCADA, by the ids of those that have any."""

    def extents() -> dict[int, tuple[int, int]]:
        until = farm.calendar.until
        stretches = {id_: scada_stretch(farm, id_) for id_ in farm.turbines}
        with farm.store.read() as tx:
            return {
                id_: (days[0], min(days[1] + DAY_S, until or spans.FAR_AHEAD))
                for id_ in farm.turbines
                if (days := stretches[id_].extent(tx, ScadaDay.__table__))
            }

    return farm.results.remembered("scada extents", extents)


def farm_extent(farm: Farm) -> tuple[int, int] | None:
    """The whole days in which any turbine has SCADA."""
    edges = [edge for extent in scada_extents(farm).values() for edge in extent]
    return (min(edges), max(edges)) if edges else None


def turbine_grid(
    farm: Farm, turbine_id: int, start: int, end: int, earlier: Earlier = NOTHING_EARLIER
) -> Grid:
    """A flagged value is NaN."""
    with farm.store.read() as tx:
        days = Stretch(turbine_id, start - DAY_S, end).read_days(tx, "time", "slots")
    grid = replace(grid_of(days, start, end), earlier=earlier)
    signals = {"power_kw": grid.power_kw, "wind_speed_ms": grid.wind_ms}
    flags = scada_flags(
        grid.edges[:-1],
        signals,
        exclusions.of_turbine(farm.settings.exclusions, farm.turbines, farm.calendar, turbine_id),
        is_measured=earlier.power_varied or earlier.wind_varied,
    )
    for name, values in signals.items():
        values[flags[name] > 0] = np.nan
    grid.power_s[flags["power_kw"] > 0] = 0
    return grid


def year_by_year(
    farm: Farm,
    name: str,
    work: Callable[[Year, int, Grid], T],
    inputs: Callable[[Year], object] = lambda year: None,
) -> list[tuple[Year, dict[int, T]]]:
    """What `work` makes of each turbine's grid of each year, which has the year's margins too."""
    if not (extent := farm_extent(farm)):
        return []

    def of_year(year: Year, earlier: dict[int, Earlier]) -> tuple[dict[int, T], dict[int, Earlier]]:
        found, shown = {}, {}
        for id_ in earlier:
            grid = turbine_grid(farm, id_, *year.around(*extent), earlier[id_])
            found[id_] = work(year, id_, grid)
            shown[id_] = shown_so_far(grid, farm.turbines[id_].rated_kw)
        return found, shown

    results, earlier = [], dict.fromkeys(scada_extents(farm), NOTHING_EARLIER)
    for year in years_of(farm, "scada", extent):
        given = year.around(*extent), earlier, inputs(year)
        found, earlier = kept(farm, name, year, partial(of_year, year, earlier), *given)
        results.append((year, found))
    return results
