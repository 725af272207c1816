"""The farm as the wake model sees it: places, rotor and curve."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from windledger.analytics.energy.annual import DIRECTIONS_DEG
from windledger.analytics.energy.curves import PowerCurve, generic_curve, with_estimated_thrust
from windledger.analytics.energy.layouts import places_of
from windledger.analytics.energy.wakes import Wakes, jensen
from windledger.config.settings import Settings
from windledger.errors import DataLacking
from windledger.ingest.side_tables import read_curve
from windledger.notes import Note
from windledger.services.project.farm import Farm
from windledger.services.project.turbines import Turbines

WAKE_SPEEDS_MS = np.arange(1.0, 27.0)
_WAKE_DECAYS = {"onshore": 0.075, "offshore": 0.04}


@dataclass(frozen=True)
class Site:
    """`notes` says what had to be assumed."""

    places: pd.DataFrame
    rotor_m: float
    curve: PowerCurve
    notes: list[Note]
    wake_decay: float


def site_of(table: Turbines, settings: Settings, folder: Path) -> Site:
    """Raises DataLacking where the turbine table does not describe the farm well enough."""
    turbines, notes = list(table.values()), []
    places, rotors = places_of(turbines), {turbine.rotor_m for turbine in turbines}
    if places is None or None in rotors:
        raise DataLacking(
            Note(
                "no-layout",
                "Wakes need every turbine's rotor diameter and place.",
                "Give rotor_m, and x_m and y_m or latitude and longitude, in the turbine table.",
                "sources",
            )
        )
    rotor = float(np.mean([turbine.rotor_m or 0 for turbine in turbines]))
    if len(rotors) > 1:
        notes.append(
            Note(
                "mean-rotor",
                f"The wake model takes all rotors as alike, at their mean of {rotor:.0f} m.",
            )
        )
    if name := settings.farm.power_curve:
        curve = power_curve(folder, name)
    elif ratings := [turbine.rated_kw for turbine in turbines if turbine.rated_kw]:
        options = settings.availability
        curve = generic_curve(
            float(np.median(ratings)), rotor, options.cut_in_ms, options.cut_out_ms
        )
        notes.append(
            Note(
                "generic-curve",
                "Without a power curve, the wake model uses a generic curve for this rotor and rating.",
                "Name one as [farm] power_curve.",
            )
        )
    else:
        raise DataLacking(
            Note(
                "no-power-curve",
                "Wakes need a power curve, or at least the turbines' rated power.",
                "Set [farm] power_curve, or give rated_kw in the turbine table.",
                "sources",
            )
        )
    if curve.ct is None:
        curve = with_estimated_thrust(curve, rotor)
        notes.append(
            Note(
                "thrust-estimated",
                "The power curve has no thrust coefficient, so thrust is estimated from power.",
                "Give it a column `ct`.",
            )
        )
    if not (decay := settings.met.wake_decay):
        place, why = _onshore_or_offshore(settings, places, rotor)
        decay = _WAKE_DECAYS[place]
        fact = f"The wake decay is {decay}, as is usual {place}, going by {why}."
        notes.append(Note("wake-decay", fact, "[met] wake_decay sets another.", weight="basis"))
    return Site(places, rotor, curve, notes, decay)


def _onshore_or_offshore(
    settings: Settings, places: pd.DataFrame, rotor_m: float
) -> tuple[str, str]:
    if settings.forecast.reference:
        return settings.forecast.reference, "the farm's reference figures"
    if any(vessel.wave_limit_m for vessel in settings.vessels.values()):
        return "offshore", "the farm's vessels"
    if settings.met.elevation_m:
        return "onshore", "the ground's elevation"
    points = places.to_numpy()
    apart = np.sort(np.linalg.norm(points[:, None] - points, axis=2), axis=1)
    # At sea, turbines stand in large arrays, and five rotors or more from the next.
    is_array = len(points) >= 20 and np.median(apart[:, 1]) >= 5 * rotor_m
    return "offshore" if is_array else "onshore", "the number and the spacing of the turbines"


def site_wakes(farm: Farm) -> Wakes | None:
    """The wakes by degree and metre per second, in the order of `farm.turbines`; None if unknown."""

    def compute() -> Wakes | None:
        try:
            site = site_of(farm.turbines, farm.settings, farm.folder)
        except DataLacking:
            return None
        x, y = site.places.to_numpy().T
        return jensen(
            x,
            y,
            site.rotor_m,
            site.curve,
            DIRECTIONS_DEG,
            WAKE_SPEEDS_MS,
            site.wake_decay,
        )

    return farm.results.remembered("wakes", compute)


def power_curve(folder: Path, name: str | Path) -> PowerCurve:
    """The curve in a file."""
    return PowerCurve(*read_curve(folder / name))
