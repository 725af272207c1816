"""Energy and wind, from the daily rollups."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.calendar import MONTH_DAYS, periods
from windledger.analytics.energy.rollups import DAY_SUMS, Grid, grid_of, scada_days, sums_between
from windledger.config.names import listing
from windledger.config.quantities import MET_QUANTITIES
from windledger.config.times import DAY_S, HOUR_S
from windledger.db.models import READINGS, Channel, ReadingDay, ScadaDay
from windledger.db.series import ALWAYS, Stretch
from windledger.errors import DataLacking
from windledger.services.coverage import import_notes, in_service
from windledger.services.frames import with_times
from windledger.services.workspace import When, Workspace

_FEWEST_HOURS_A_MONTH = 240


@dataclass(frozen=True)
class Production:
    """Energy as measured, with no gap filled."""

    energy_mwh: float
    turbines: pd.DataFrame
    months: pd.DataFrame
    notes: list[str]


@dataclass(frozen=True)
class Met:
    """Each sensor's stored values, before any quality check."""

    channels: pd.DataFrame
    months: pd.DataFrame
    notes: list[str]


def month_sums(ws: Workspace, start: int | None = None, end: int | None = None) -> pd.DataFrame:
    """`turbine`, `month`, its `seconds` and each of DAY_SUMS; empty without SCADA."""
    return ws.cached(("month sums", start, end), lambda: _month_sums(ws, start, end))


def _month_sums(ws: Workspace, start: int | None, end: int | None) -> pd.DataFrame:
    extents = {id_: extent for id_ in ws.turbines if (extent := scada_extent(ws, id_))}
    known = spans.clip(spans.union(list(extents.values())), start, end)
    if not len(known):
        return pd.DataFrame()
    months, edges = periods(int(known[0, 0]), int(known[-1, 1]), ws.settings.farm.zone, 1)
    cut = (edges[edges % DAY_S > 0] // DAY_S * DAY_S).tolist()
    parts = []
    with ws.store.read() as tx:
        for id_ in extents:
            stretch = Stretch(id_, int(edges[0]) // DAY_S * DAY_S, int(edges[-1]))
            days = stretch.read(tx, ScadaDay.__table__, ["time", *DAY_SUMS])
            sums = sums_between(
                days, stretch.read(tx, ScadaDay.__table__, ["time", "slots"], cut), edges
            )
            seconds = np.diff(spans.elapsed(in_service(ws.turbines[id_]), edges))
            parts.append(sums.assign(turbine=ws.turbines[id_].name, month=months, seconds=seconds))
    return pd.concat(parts, ignore_index=True)


def scada_extent(ws: Workspace, turbine_id: int) -> tuple[int, int] | None:
    """The whole days in which a turbine has SCADA."""
    with ws.store.read() as tx:
        days = Stretch(turbine_id).extent(tx, ScadaDay.__table__)
    return days and (days[0], days[1] + DAY_S)


def turbine_grid(ws: Workspace, turbine_id: int, start: int, end: int) -> Grid:
    """A turbine's ten-minute power and wind."""
    with ws.store.read() as tx:
        days = Stretch(turbine_id, start - DAY_S, end).read(
            tx, ScadaDay.__table__, ["time", "slots"]
        )
    return grid_of(days, start, end)


def mast_grid(ws: Workspace, start: int, end: int) -> Grid:
    """Ten-minute wind at the highest anemometer that has values in the period."""
    with ws.store.read() as tx:
        records = pd.DataFrame()
        channels = [row for row in tx.rows(Channel, quantity="wind_speed") if row.source]
        for channel in sorted(channels, key=lambda row: -(row.height_m or 0)):
            columns = ["time", "interval_s", "value"]
            records = Stretch(channel.id, start, end).read(tx, READINGS.current, columns).dropna()
            if len(records):
                break
    days = scada_days(records.rename(columns={"value": "wind_speed_ms"}))
    return grid_of(days.reindex(columns=["time", "slots"]), start, end)


def production(ws: Workspace, start: When = None, end: When = None) -> Production:
    """Energy, mean wind and capacity factor by turbine and by month."""
    sums = month_sums(ws, *ws.period(start, end))
    if sums.empty:
        raise DataLacking(
            'There is no SCADA for this period. Add a source with kind = "scada" and import it.'
        )
    rated = sums["turbine"].map({t.name: t.rated_kw for t in ws.turbines.values()}).astype(float)
    sums = sums.assign(possible_kwh=rated * sums["power_s"] / HOUR_S)

    def table(key: str) -> pd.DataFrame:
        total = sums.groupby(key)[[*DAY_SUMS, "possible_kwh", "seconds"]].sum(skipna=False)
        figures = {
            "energy_mwh": total["energy_kwh"].where(total["power_s"] > 0) / 1000,
            "wind_speed_ms": total["wind_run_m"] / total["wind_s"],
            "capacity_factor": total["energy_kwh"] / total["possible_kwh"],
            "coverage": (total["power_s"] / total["seconds"]).clip(upper=1),
        }
        return pd.DataFrame(figures).rename_axis(key).reset_index()

    notes = import_notes(ws, "scada")
    if bare := sorted(ws.turbine_ids.keys() - set(sums["turbine"])):
        notes.append(f"There is no SCADA for {listing(bare)}.")
    return Production(
        float(sums["energy_kwh"].sum() / 1000), table("turbine"), table("month"), notes
    )


def measured_annual_energy(ws: Workspace, names: list[str]) -> float | None:
    """MWh a year from the turbines' mean power in each calendar month; None if a month is thin."""
    sums = month_sums(ws)
    if sums.empty:
        return None
    season = sums["month"].str[-2:].astype(int)
    total = sums.groupby(["turbine", season])[["energy_kwh", "power_s"]].sum()
    total = total.reindex(pd.MultiIndex.from_product([names, range(1, 13)]))
    if not (total["power_s"] >= _FEWEST_HOURS_A_MONTH * HOUR_S).all():
        return None
    month_days = np.tile(MONTH_DAYS, len(names))
    return float((total["energy_kwh"] / total["power_s"] * month_days * DAY_S).sum() / 1000)


def met(ws: Workspace, start: When = None, end: When = None) -> Met:
    """Each channel's count and mean, overall and by month. Directions are averaged as vectors."""
    first, last = ws.period(start, end)
    bounds = (ALWAYS[0] if first is None else first, ALWAYS[1] if last is None else last)
    with ws.store.read() as tx:
        parts = [
            Stretch(row.id, *bounds)
            .read(tx, ReadingDay.__table__)
            .assign(
                source=row.source, column=row.name, quantity=row.quantity, height_m=row.height_m
            )
            for row in tx.rows(Channel, turbine_id=None)
        ]
    if not any(map(len, parts)):
        raise DataLacking(
            'There is no met data for this period. Add a source with kind = "met" and import it.'
        )
    days = pd.concat([part for part in parts if len(part)], ignore_index=True)
    days = days.assign(month=_months(days), first_day=days["time"], last_day=days["time"])
    days["height_m"] = days["height_m"].astype(float)
    days["unit"] = days["quantity"].map({name: q.unit for name, q in MET_QUANTITIES.items()})

    def table(*keys: str) -> pd.DataFrame:
        sums = dict.fromkeys(["count", "total", "total_sin", "total_cos"], "sum")
        names = ["source", "column", "quantity", "height_m", "unit", *keys]
        total = days.groupby(names, dropna=False, sort=False, as_index=False).agg(
            sums | {"first_day": "min", "last_day": "max"}
        )
        bearing = np.degrees(np.arctan2(total.pop("total_sin"), total.pop("total_cos"))) % 360
        mean = (total.pop("total") / total["count"]).mask(
            total["quantity"] == "wind_direction", bearing
        )
        return with_times(total.assign(mean=mean), "first_day", "last_day")

    return Met(
        table(), table("month").drop(columns=["first_day", "last_day"]), import_notes(ws, "met")
    )


def _months(days: pd.DataFrame) -> pd.Series:
    months = days["time"].to_numpy("int64").astype("datetime64[s]").astype("datetime64[M]")
    return pd.Series(months.astype(str), days.index, dtype="str")
