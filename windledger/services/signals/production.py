"""Energy and wind from the daily rollups of SCADA, without the values that are flagged; or by the meter."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.calendar import MONTH_DAYS, midnights, periods
from windledger.analytics.energy import trading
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
from windledger.services.signals.meter import farm_meter, metered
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
# A calendar month has a usual power once the record has so many days of it, for the mean turbine.
_FEWEST_DAYS = 20
_MEASURED = replace(NOTHING_EARLIER, power_varied=True)


@dataclass(frozen=True)
class Production:
    """Energy as measured, with no gap filled. `coverage` counts turbines without SCADA too.

    It is SCADA's, or the meter's where a period has no SCADA. `metered_mwh` is the meter's in either case.
    """

    energy_mwh: float
    coverage: float
    turbines: pd.DataFrame
    months: pd.DataFrame
    notes: list[Note]
    metered_mwh: float | None = None
    measured_by: str = "SCADA"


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
    sold = _by_the_meter(farm, period, names if turbine else None)
    if sums.empty or (sums := sums[sums["turbine"].isin(names)]).empty:
        if not sold:
            raise DataLacking(_NO_SCADA)
        return sold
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
    months = table("month")
    if sold:
        months = months.merge(sold.months[["month", "metered_mwh"]], how="outer")
    return Production(
        energy, share, table("turbine"), months, notes, sold.metered_mwh if sold else None
    )


def _by_the_meter(farm: Farm, period: Period, only: set[str] | None) -> Production | None:
    each = metered(farm)
    each = each[each["turbine"].isin(only or farm.turbines.names)]
    meter = each if only else farm_meter(farm)
    if not len(known := spans.clip(trading.covered(meter), *period)):
        return None
    names, edges = periods(int(known[0, 0]), int(known[-1, 1]), farm.calendar.zone, 1)

    def figures(rows: pd.DataFrame, at: Ints, turbines: Collection[str]) -> dict[str, Floats]:
        time, own = trading.covered(rows), [t for t in farm.turbines.values() if t.name in turbines]
        seconds, energy = np.diff(spans.elapsed(time, at)), trading.summed(rows, at)
        most = sum(
            (t.rated_kw or np.nan)
            * np.diff(spans.elapsed(spans.intersect(time, in_service(t)), at))
            for t in own
        )
        energy = np.where(seconds > 0, energy, np.nan)
        factor = energy * 1000 * HOUR_S / np.where(np.asarray(most) > 0, most, np.nan)
        return {
            "energy_mwh": energy,
            "wind_speed_ms": np.nan * energy,
            "capacity_factor": factor,
            "coverage": seconds / np.diff(at),
        }

    months = pd.DataFrame({"month": names} | figures(meter, edges, only or farm.turbines.names))
    turbines = [
        pd.DataFrame({"turbine": name} | figures(own, edges[[0, -1]], [name]))
        for name, own in each.groupby("turbine")
    ]
    total, share = float(months["energy_mwh"].sum()), spans.length(known) / int(np.ptp(edges))
    return Production(
        total,
        share,
        pd.concat(
            turbines or [months.iloc[:0].rename(columns={"month": "turbine"})], ignore_index=True
        ),
        months.assign(metered_mwh=months["energy_mwh"]),
        import_notes(farm, "meter"),
        total,
        "the meter",
    )


def metered_period(farm: Farm) -> tuple[int, int] | None:
    """From the start of the meters' first period to the end of their last."""
    rows = metered(farm)
    return (int(rows["start"].min()), int(rows["end"].max())) if len(rows) else None


def seasons(farm: Farm) -> Floats | None:
    """Each calendar month's share of a year's energy: the budget's, else the meter's or SCADA's.

    It is None until one of them has seen every season.
    """
    if any(stated := farm.settings.economics.monthly_energy_mwh or ()):
        return np.asarray(np.divide(stated, sum(stated)))
    meter, candidates = farm_meter(farm), []
    if len(meter := meter[meter["end"] - meter["start"] < 32 * DAY_S]):
        names, edges = periods(
            int(meter["start"].min()), int(meter["end"].max()), farm.calendar.zone, 1
        )
        seconds = np.diff(spans.elapsed(trading.covered(meter), edges))
        candidates.append(
            pd.DataFrame(
                {
                    "month": names,
                    "energy_kwh": trading.summed(meter, edges),
                    "power_s": seconds,
                    "turbine": "",
                }
            )
        )
    for sums in (own for own in (*candidates, month_sums(farm)) if len(own)):
        by_month = sums.groupby(sums["month"].str[5:].astype(int))[["energy_kwh", "power_s"]].sum()
        if (by_month["power_s"] >= _FEWEST_DAYS * DAY_S * sums["turbine"].nunique()).sum() == 12:
            usual = (by_month["energy_kwh"] / by_month["power_s"]).to_numpy() * MONTH_DAYS
            return np.asarray(usual / usual.sum()) if usual.sum() > 0 else None
    return None
