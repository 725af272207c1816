"""Energy and wind from the daily rollups of SCADA, without the values that are flagged."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.calendar import midnights, periods
from windledger.analytics.energy.rollups import NOTHING_EARLIER, Grid
from windledger.config.names import listing
from windledger.config.times import DAY_S, HOUR_S
from windledger.db import result_rows
from windledger.db.derived import ENERGY_DAYS
from windledger.db.models import SCADA
from windledger.db.result_rows import Days
from windledger.db.series import Stretch
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.project.calendar import WHOLE_RECORD, Period
from windledger.services.project.coverage import import_notes, in_service
from windledger.services.project.digests import digest_of, digest_of_arrays
from windledger.services.project.farm import Farm
from windledger.services.project.recorded import scada_stretch
from windledger.services.project.results import result
from windledger.services.signals.grids import scada_extents, turbine_grid, year_by_year
from windledger.services.signals.years import Year, month_names, whole_days, with_dates

_SUMS = ("energy_kwh", "power_s", "wind_hours_ms", "wind_s")
_NO_SCADA = Note(
    "no-scada",
    "There is no SCADA for this period.",
    'Add a source with kind = "scada" and import it.',
    "scada",
)
# A run of stuck values may begin days before a period.
_MARGIN_S = 8 * DAY_S
_MEASURED = replace(NOTHING_EARLIER, power_varied=True)


@dataclass(frozen=True)
class Production:
    """Energy as measured, with no gap filled. `coverage` counts turbines without SCADA too."""

    energy_mwh: float
    coverage: float
    turbines: pd.DataFrame
    months: pd.DataFrame
    notes: list[Note]


@dataclass(frozen=True)
class EnergyDays:
    """The `edges` of the stored days, from the first record's start to the last one's end.

    `digests` stand for the rows of each year.
    """

    edges: Ints
    turbine_ids: list[int]
    digests: list[str]


@result(rests_on=["scada"], scope="signals", tables=[ENERGY_DAYS])
def energy_days(farm: Farm) -> EnergyDays:
    """Write each turbine's energy and wind by day. A year that has not changed keeps its rows."""
    ends, zone = _record_ends(farm), farm.calendar.zone
    if not ends:
        raise DataLacking(_NO_SCADA)
    first, last = min(ends), max(ends)
    edges = midnights(farm.calendar.date_of(first), farm.calendar.date_of(last), zone)
    edges = np.union1d(edges.clip(first, last), [first, last])
    before, digests = farm.results.previous("energy_days", "signals"), []

    def sums(year: Year, id_: int, grid: Grid) -> Floats:
        return _sums(grid, year.cut(edges)[1])

    for year, found in year_by_year(farm, "production", sums, lambda y: y.cut(edges)[1].tolist()):
        days = year.cut(edges)[1]
        digests.append(digest_of(year, list(found), digest_of_arrays([days, *found.values()])))
        if not (before and digests[-1] in before.digests):
            with farm.results.tables.write() as tx:
                result_rows.replace(
                    tx, ENERGY_DAYS, _rows(farm, found, days), ("time", year.start, year.end)
                )
    return EnergyDays(edges, list(scada_extents(farm)), digests)


def measured_period(farm: Farm) -> tuple[int, int] | None:
    """From the start of the farm's first SCADA record to the end of its last."""
    with suppress(DataLacking):
        edges = energy_days(farm).edges
        return int(edges[0]), int(edges[-1])
    return None


def month_sums(farm: Farm, period: Period = WHOLE_RECORD) -> pd.DataFrame:
    """By `turbine` and `month`: `seconds` in service, energy, and the sums behind mean wind."""
    return farm.results.query(farm, ("month sums", period), lambda: _month_sums(farm, *period))


def _month_sums(farm: Farm, start: int | None, end: int | None) -> pd.DataFrame:
    if not len(known := spans.clip(spans.union([measured_period(farm) or (0, 0)]), start, end)):
        return pd.DataFrame()
    stored, (first, last) = energy_days(farm), known[0].tolist()
    inner, outer = whole_days(stored.edges, first, last)
    with farm.results.tables.read() as tx:
        parts = [Days(*inner).sums(tx, ENERGY_DAYS, "month")]
    for part in map(np.array, outer):
        around = (part[0] - _MARGIN_S) // DAY_S * DAY_S, (part[1] + _MARGIN_S) // DAY_S * DAY_S
        found = {
            id_: _sums(turbine_grid(farm, id_, *around, _MEASURED), part)
            for id_ in stored.turbine_ids
        }
        parts.append(_rows(farm, found, part))
    rows = pd.concat(parts, ignore_index=True)
    sums = rows.groupby(["turbine_id", month_names(rows["month"])])[list(_SUMS)].sum()
    months, edges = periods(first, last, farm.calendar.zone, 1)
    turbines = [farm.turbines[id_] for id_ in stored.turbine_ids]
    sums = sums.reindex(pd.MultiIndex.from_product([stored.turbine_ids, months]), fill_value=0.0)
    about = {
        "turbine": np.repeat([turbine.name for turbine in turbines], len(months)),
        "month": months * len(turbines),
        "seconds": np.concatenate([np.diff(spans.elapsed(in_service(t), edges)) for t in turbines]),
    }
    return pd.DataFrame(about | {name: sums[name].to_numpy() for name in _SUMS})


def _record_ends(farm: Farm) -> list[int]:
    edges: list[int] = []
    stretches = {id_: scada_stretch(farm, id_) for id_ in farm.turbines}
    with farm.store.read() as tx:
        for id_, stretch in stretches.items():
            if extent := stretch.extent(tx, SCADA.current):
                step = (
                    Stretch(id_, extent[1], extent[1] + 1)
                    .read(tx, SCADA.current, ["interval_s"])
                    .iloc[0, 0]
                )
                edges += [
                    extent[0],
                    min(extent[1] + int(step), farm.calendar.until or spans.FAR_AHEAD),
                ]
    return edges


def _sums(grid: Grid, edges: Ints) -> Floats:
    """A row for each of _SUMS, between each two edges."""
    wind = Grid(grid.start, grid.wind_ms, grid.wind_ms, np.isfinite(grid.wind_ms) * 600.0)
    return np.array([*grid.between(edges), *wind.between(edges)])


def _rows(farm: Farm, sums: dict[int, Floats], edges: Ints) -> pd.DataFrame:
    rows = pd.DataFrame(np.hstack([*sums.values()]).T, columns=_SUMS).assign(
        time=np.tile(edges[:-1], len(sums)), turbine_id=np.repeat(list(sums), len(edges) - 1)
    )
    return with_dates(rows.sort_values("time", kind="stable"), farm.calendar.zone)


def measured_production(
    farm: Farm, period: Period = WHOLE_RECORD, turbine: str | None = None
) -> Production:
    """Energy, mean wind and capacity factor by turbine and by month."""
    sums = month_sums(farm, period)
    names = {farm.turbines.name_of(turbine)} if turbine else set(farm.turbines.ids)
    if sums.empty or (sums := sums[sums["turbine"].isin(names)]).empty:
        raise DataLacking(_NO_SCADA)
    rated = sums["turbine"].map({t.name: t.rated_kw for t in farm.turbines.values()}).astype(float)
    sums = sums.assign(possible_kwh=rated * sums["power_s"] / HOUR_S)

    def table(key: str) -> pd.DataFrame:
        total = sums.groupby(key).sum(skipna=False, numeric_only=True)
        figures = {
            "energy_mwh": total["energy_kwh"].where(total["power_s"] > 0) / 1000,
            "wind_speed_ms": total["wind_hours_ms"] * HOUR_S / total["wind_s"],
            "capacity_factor": total["energy_kwh"] / total["possible_kwh"],
            "coverage": (total["power_s"] / total["seconds"]).clip(upper=1),
        }
        return pd.DataFrame(figures).rename_axis(key).reset_index()

    notes = import_notes(farm, "scada")
    if bare := sorted(names - set(sums["turbine"])):
        notes.append(Note("turbines-without-scada", f"There is no SCADA for {listing(bare)}."))
    measured = spans.clip(spans.union([measured_period(farm) or (0, 0)]), *period)
    serving = (in_service(farm.turbines[farm.turbines.ids[name]]) for name in names)
    seconds = sum(spans.length(spans.intersect(own, measured)) for own in serving)
    energy, covered = float(sums["energy_kwh"].sum() / 1000), float(sums["power_s"].sum())
    share = min(1.0, covered / seconds) if seconds else np.nan
    return Production(energy, share, table("turbine"), table("month"), notes)
