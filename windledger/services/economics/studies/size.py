"""Ederer's sweep: the best regular grid for each number of turbines, size by size."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from windledger.analytics.economics import lifecycle
from windledger.analytics.energy.annual import DIRECTIONS_DEG, annual_gwh, climate_shares, speeds_of
from windledger.analytics.energy.curves import generic_curve, with_estimated_thrust
from windledger.analytics.energy.wakes import jensen
from windledger.analytics.met.profiles import by_power_law
from windledger.config.loading import read_toml, validated
from windledger.config.scenario import Changes, with_changes
from windledger.config.studies import Size, SizeStudy
from windledger.errors import SettingsError
from windledger.notes import Note
from windledger.services.forecast.lifetime import require
from windledger.services.project.executors import Threads

_FLATTENS_FROM_MW = 10


@dataclass(frozen=True)
class Sizes:
    """`sizes` are at `capacity_mw`, by a line through each size's `grids`.

    The gains are in yield per MW of turbine size, up to 10 MW and beyond it.
    """

    currency: str
    capacity_mw: float
    sizes: pd.DataFrame
    grids: pd.DataFrame
    gain_below: float | None
    gain_beyond: float | None
    notes: list[Note]


def money(case: SizeStudy, capacity_mw: float, energy_mwh: float) -> dict[str, float | None]:
    """LCOE and IRR of a farm, with all its capital, dismantling too, at year 0."""
    investment = (
        case.development_cost + (case.investment_per_mw + case.dismantling_per_mw) * capacity_mw
    )
    plan = case.economics.model_copy(
        update={"investment": investment, "annual_energy_mwh": energy_mwh}
    )
    require(plan)
    life = lifecycle.planned_life(plan)
    prices = lifecycle.prices_per_mwh(plan, len(life.om))
    return {
        "lcoe": float(life.cost_per_mwh()),
        "irr": None if prices is None else lifecycle.returns(life, prices).irr,
    }


def run(path: Path, changes: Changes) -> Sizes:
    """The study in a file."""
    case = validated(SizeStudy, with_changes(read_toml(path), changes), path.name)
    if not sum(case.wind_rose):
        raise SettingsError(
            "wind_rose needs a share for each sector, from north, and not all of them 0."
        )
    if not case.capacity_mw[0] <= case.compare_at_mw <= case.capacity_mw[1]:
        raise SettingsError(
            f"compare_at_mw = {case.compare_at_mw:g} lies outside the grids that are tried. Widen "
            "capacity_mw to hold it."
        )
    money(case, 1, 1)  # refuse lacking economics before the long part
    sizes = sorted(case.sizes, key=lambda size: size.rated_mw)
    grids, rows = list(Threads().map(partial(_best_grids, case), sizes)), []
    for size, own in zip(sizes, grids, strict=True):
        energy = float(
            np.polyval(np.polyfit(own["capacity_mw"], own["energy_mwh"], 1), case.compare_at_mw)
        )
        rows.append(
            size.model_dump() | {"energy_mwh": energy, **money(case, case.compare_at_mw, energy)}
        )
    table = pd.DataFrame(rows)

    def gain(part: pd.DataFrame) -> float | None:
        sizes_mw, energy = part["rated_mw"].to_numpy(), part["energy_mwh"].to_numpy()
        return (
            float((energy[-1] / energy[0] - 1) / (sizes_mw[-1] - sizes_mw[0]))
            if len(set(sizes_mw)) > 1
            else None
        )

    notes = [
        Note(
            "study-assumptions",
            f"Assumed: power curves with a constant coefficient of {case.power_coefficient:g} up to "
            f"rated, thrust by momentum theory, the Weibull wind at {case.reference_height_m:g} m, "
            f"and {'the given wind rose' if len(case.wind_rose) > 1 else 'wind from all sides alike'}.",
            weight="basis",
        )
    ]
    gains = (
        gain(table[table["rated_mw"] <= _FLATTENS_FROM_MW]),
        gain(table[table["rated_mw"] >= _FLATTENS_FROM_MW]),
    )
    return Sizes(
        case.currency, case.compare_at_mw, table, pd.concat(grids, ignore_index=True), *gains, notes
    )


def _best_grids(case: SizeStudy, size: Size) -> pd.DataFrame:
    curve = generic_curve(
        size.rated_mw * 1000, size.rotor_m, case.cut_in_ms, case.cut_out_ms, case.power_coefficient
    )
    curve, sectors = with_estimated_thrust(curve, size.rotor_m), len(case.wind_rose)
    climate = pd.DataFrame(
        {"frequency": np.divide(case.wind_rose, sum(case.wind_rose)), "weibull_k": case.weibull_k}
    )
    climate["sector_centre_deg"] = np.arange(sectors) * 360 / sectors
    climate["weibull_a_ms"] = by_power_law(
        case.weibull_a_ms, case.reference_height_m, size.hub_m, case.shear
    )
    # A full grid looks the same from opposite sides, so half the directions will do.
    shares = climate_shares(climate, speeds_of(curve)).reshape(2, 180, -1).sum(axis=0)
    most = [int(km * 1000 / (case.least_spacing_rotors * size.rotor_m)) + 1 for km in case.area_km]
    rows = []
    for across, up in ((a, b) for a in range(2, most[0] + 1) for b in range(2, most[1] + 1)):
        if case.capacity_mw[0] <= (capacity := across * up * size.rated_mw) <= case.capacity_mw[1]:
            x, y = np.meshgrid(
                np.linspace(0, case.area_km[0] * 1000, across),
                np.linspace(0, case.area_km[1] * 1000, up),
            )
            wakes = jensen(
                x.ravel(),
                y.ravel(),
                size.rotor_m,
                curve,
                DIRECTIONS_DEG[:180],
                speeds_of(curve),
                case.wake_decay,
                turbulence=False,
            )
            energy = (
                annual_gwh(curve, wakes, shares)[1].sum() * 1000 * case.economics.factors.product
            )
            rows.append(
                {
                    "rated_mw": size.rated_mw,
                    "grid": f"{across} x {up}",
                    "capacity_mw": capacity,
                    "energy_mwh": energy,
                }
            )
    if len({row["capacity_mw"] for row in rows}) < 2:
        raise SettingsError(
            f"Fewer than two grids of {size.rated_mw:g} MW turbines fit the area and capacity_mw."
        )
    table = pd.DataFrame(rows)
    return table.loc[table.groupby("capacity_mw")["energy_mwh"].idxmax()]
