"""Energy and wind from the daily rollups of SCADA, without the values that are flagged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.calendar import midnights, periods
from windledger.analytics.energy.rollups import Grid
from windledger.config.names import listing
from windledger.config.times import HOUR_S, moment_of
from windledger.db.models import SCADA
from windledger.db.series import Stretch
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.farm.calendar import WHOLE_RECORD, Period
from windledger.services.farm.coverage import import_notes, in_service
from windledger.services.farm.farm import Farm
from windledger.services.farm.recorded import scada_stretch
from windledger.services.signals.grids import scada_extents, year_by_year
from windledger.services.signals.years import Year

_SUMS = ("energy_kwh", "power_s", "wind_hours_ms", "wind_s")


@dataclass(frozen=True)
class Production:
    """Energy as measured, with no gap filled. `coverage` counts turbines without SCADA too."""

    energy_mwh: float
    coverage: float
    turbines: pd.DataFrame
    months: pd.DataFrame
    notes: list[Note]


def measured_period(farm: Farm) -> tuple[int, int] | None:
    """From the start of the farm's first SCADA record to the end of its last."""

    def period() -> list[int]:
        edges: list[int] = []
        stretches = {id_: scada_stretch(farm, id_) for id_ in farm.turbines}
        with farm.store.read() as tx:
            for id_, stretch in stretches.items():
                if extent := stretch.extent(tx, SCADA.current):
                    last = Stretch(id_, extent[1], extent[1] + 1)
                    step = last.read(tx, SCADA.current, ["interval_s"]).iloc[0, 0]
                    edges += [
                        extent[0],
                        min(extent[1] + int(step), farm.calendar.until or spans.FAR_AHEAD),
                    ]
        return edges

    edges = farm.cache.get("measured period", period, rests_on=("scada",))
    return (min(edges), max(edges)) if edges else None


def month_sums(farm: Farm, period: Period = WHOLE_RECORD) -> pd.DataFrame:
    """By `turbine` and `month`: `seconds` in service, energy, and the sums behind mean wind."""
    return farm.cache.get(
        ("month sums", period), lambda: _month_sums(farm, *period), rests_on=("scada",)
    )


def _month_sums(farm: Farm, start: int | None, end: int | None) -> pd.DataFrame:
    extent, zone = measured_period(farm) or (0, 0), farm.calendar.zone
    if not len(known := spans.clip(spans.union([extent]), start, end)):
        return pd.DataFrame()
    months, edges = periods(int(known[0, 0]), int(known[0, 1]), zone, 1)
    first, last = (moment_of(edge, zone).date() for edge in extent)
    days = np.union1d(midnights(first, last, zone), extent)
    if np.isin(edges, days).all():
        # The totals bring their own days: while an import is under way, those may be other ones.
        days, totals = farm.cache.get(
            "day totals", lambda: (days, _totals(farm, days)), rests_on=("scada",)
        )
    if not np.isin(edges, days).all():
        days = np.union1d(days, edges)
        totals = _totals(farm, days)
    totals = {name: own[:, np.searchsorted(days, edges)] for name, own in totals.items()}
    if not (turbines := [turbine for turbine in farm.turbines.values() if turbine.name in totals]):
        return pd.DataFrame()
    sums = np.hstack([np.diff(totals[turbine.name]) for turbine in turbines])
    seconds = [np.diff(spans.elapsed(in_service(turbine), edges)) for turbine in turbines]
    about = {
        "turbine": np.repeat([turbine.name for turbine in turbines], len(months)),
        "month": months * len(turbines),
        "seconds": np.concatenate(seconds),
    }
    return pd.DataFrame(about | dict(zip(_SUMS, sums, strict=True)))


def _totals(farm: Farm, edges: Ints) -> dict[str, Floats]:
    """By turbine, a row for each of _SUMS: its running total at each edge."""

    def sums(year: Year, id_: int, grid: Grid) -> Floats:
        wind = Grid(grid.start, grid.wind_ms, grid.wind_ms, np.isfinite(grid.wind_ms) * 600.0)
        own = year.cut(edges)[1]
        return np.array([*grid.between(own), *wind.between(own)])

    totals = {id_: np.zeros((len(_SUMS), len(edges))) for id_ in scada_extents(farm)}
    for year, found in year_by_year(farm, "production", sums, lambda y: y.cut(edges)[1].tolist()):
        after = year.cut(edges)[0] + 1
        for id_, own in found.items():
            totals[id_][:, after : after + own.shape[1]] += own
    return {farm.turbines[id_].name: own.cumsum(axis=1) for id_, own in totals.items()}


def measured_production(
    farm: Farm, period: Period = WHOLE_RECORD, turbine: str | None = None
) -> Production:
    """Energy, mean wind and capacity factor by turbine and by month."""
    sums = month_sums(farm, period)
    names = {farm.turbines.name_of(turbine)} if turbine else set(farm.turbines.ids)
    if sums.empty or (sums := sums[sums["turbine"].isin(names)]).empty:
        raise DataLacking(
            Note(
                "no-scada",
                "There is no SCADA for this period.",
                'Add a source with kind = "scada" and import it.',
                "scada",
            )
        )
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
