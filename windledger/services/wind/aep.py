"""Annual energy with wakes, from a layout, a curve and a wind climate."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from windledger.analytics.energy.annual import DIRECTIONS_DEG, annual_gwh, climate_shares, speeds_of
from windledger.analytics.energy.curves import PowerCurve
from windledger.analytics.energy.layouts import places_of
from windledger.analytics.energy.wakes import OFFSHORE_DECAY, Wakes, jensen
from windledger.config.settings import FarmSettings
from windledger.errors import SettingsError
from windledger.ingest.side_tables import read_climate, read_curve
from windledger.ingest.turbine_table import read_turbines
from windledger.notes import Note


@dataclass(frozen=True)
class AnnualEnergy:
    """For a year of 8,766 h. Net is after wakes, and before any other loss."""

    gross_gwh: float
    net_gwh: float
    wake_loss: float
    turbines: pd.DataFrame
    notes: list[Note]
    wakes: Wakes = field(repr=False, metadata={"json": False})

    def wake_table(self) -> pd.DataFrame:
        """Local speed and added turbulence by direction, turbine and free speed."""
        wakes = self.wakes
        levels = [wakes.directions_deg, self.turbines["turbine"], wakes.speeds_ms]
        index = pd.MultiIndex.from_product(levels, names=["direction_deg", "turbine", "free_ms"])
        values = {
            "local_ms": wakes.local_ms.ravel(),
            "added_turbulence": wakes.added_turbulence.ravel(),
        }
        return pd.DataFrame(values, index).round(4).reset_index()


def annual_energy(
    places: pd.DataFrame,
    rotor_m: float,
    curve: PowerCurve,
    climate: pd.DataFrame,
    decay: float,
    notes: list[Note],
) -> AnnualEnergy:
    """From `x_m` and `y_m` by name, and a Weibull climate by sector at hub height."""
    if not (5 <= rotor_m <= 500 and 0 < decay <= 0.5):
        raise SettingsError(
            "The rotor must be 5 to 500 m across, and the wake decay above 0 and at most 0.5."
        )
    x, y = places.to_numpy(float).T
    apart = np.hypot(x - x[:, None], y - y[:, None]) + np.diag(np.full(len(x), np.inf))
    if apart.min() < rotor_m:
        one, other = places.index[list(np.unravel_index(apart.argmin(), apart.shape))]
        raise SettingsError(
            f"{one} and {other} are {apart.min():.3g} m apart, less than a rotor. Check the "
            "layout's units."
        )
    wakes = jensen(x, y, rotor_m, curve, DIRECTIONS_DEG, speeds_of(curve), decay)
    shares = climate_shares(climate, wakes.speeds_ms)
    gross, net = annual_gwh(curve, wakes, shares)
    if not gross:
        raise SettingsError(
            "The turbine makes nothing in this wind. Check the curve and the climate."
        )
    added = np.einsum("ds,dts->t", shares, wakes.added_turbulence) / shares.sum()
    figures = {
        "gross_gwh": gross,
        "net_gwh": net,
        "wake_loss": 1 - net / gross,
        "added_turbulence": added,
    }
    turbines = pd.DataFrame({"turbine": places.index, "id": places.index, **figures})
    return AnnualEnergy(
        gross * len(net), float(net.sum()), float(1 - net.mean() / gross), turbines, notes, wakes
    )


def aep(
    layout: str | Path,
    curve: str | Path,
    wind: str | Path,
    rotor_m: float | None = None,
    decay: float = OFFSHORE_DECAY,
) -> AnnualEnergy:
    """From a layout, a power and thrust curve and a sector table. The rotor may be in the layout."""
    turbines, notes = read_turbines(Path(layout), FarmSettings(name="layout", turbines=str(layout)))
    if (places := places_of(turbines)) is None:
        raise SettingsError(
            f"In {layout}, every turbine needs x_m and y_m, or latitude and longitude."
        )
    rotors = {turbine.rotor_m for turbine in turbines}
    if (rotor_m := rotor_m if rotor_m is not None or len(rotors) > 1 else rotors.pop()) is None:
        raise SettingsError("The layout does not give one rotor diameter. Give it with --rotor-m.")
    if (found := PowerCurve(*read_curve(Path(curve)))).ct is None:
        raise SettingsError(f"{curve} has no column `ct`. Wakes need the thrust coefficient.")
    return annual_energy(places, rotor_m, found, read_climate(Path(wind)), decay, notes)
