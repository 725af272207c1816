"""Damage in ten minutes from SCADA, and its expected rate in a wind climate."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from windledger.analytics.arrays import Floats
from windledger.analytics.energy.wakes import Wakes
from windledger.analytics.loads.surface import Inflow, Surface

FEWEST_FOR_A_CALIBRATION = 200
# Assumed log errors of damage that is not measured: by a surface that another turbine or time gave,
# by an index or by a surface beyond its data, by modelled turbulence, and for time without SCADA.
SURFACE_ERROR, INDEX_ERROR, TURBULENCE_ERROR, FILL_ERROR = 0.1, 0.3, 0.3, 0.3


@dataclass(frozen=True)
class Calibration:
    """sigma at the nacelle = slope * sigma of the local wind + offset, from so many records."""

    slope: float = 1.0
    offset_ms: float = 0.0
    records: int = 0

    def local(self, nacelle_ms: Floats) -> Floats:
        """Standard deviation of the local wind in m/s, from that which the nacelle anemometer reads."""
        return np.asarray(((nacelle_ms - self.offset_ms) / self.slope).clip(0))


@dataclass(frozen=True)
class DamageLaw:
    """A part's damage: by a load `surface`, or else as an index of turbulence or of torque."""

    driver: str
    m: float
    surface: Surface | None = None

    def damage(self, inflow: Inflow, power: Floats, speed: Floats) -> Floats:
        """Relative fatigue damage in each slot, given power and rotor speed as shares of rated.

        It is equivalent load**m by the surface, or else the wind's deviation**m, or speed x torque**m.
        It is NaN if unknown.
        """
        if self.surface:
            return self.surface.damage(inflow.matrix()).reshape(inflow.wind_ms.shape)
        if self.driver == "turbulence":
            return np.where(inflow.running == 0, 0, inflow.running * inflow.sigma_ms**self.m)
        return np.where(power <= 0, 0, speed * (power.clip(0) / speed.clip(0.3)) ** self.m)


def calibrate(nacelle_ms: Floats, mast_ms: Floats) -> Calibration:
    """Least-squares line of the nacelle's standard deviation of wind speed on the mast's.

    Both are concurrent, in free wind. With too few, or no link, the nacelle's is taken as it is.
    """
    known = np.isfinite(nacelle_ms + mast_ms)
    if known.sum() < FEWEST_FOR_A_CALIBRATION or not mast_ms[known].std():
        return Calibration()
    slope, offset = np.polyfit(mast_ms[known], nacelle_ms[known], 1).tolist()
    return Calibration(slope, offset, int(known.sum())) if slope > 0.3 else Calibration()


def usual_speed(power: Floats) -> Floats:
    """A variable-speed rotor's share of rated speed, from `power` as a share of rated.

    It follows the cube root of power, is full from 60% of rated power on, and is never below 0.6.
    """
    return np.asarray(np.cbrt(power / 0.6).clip(0.6, 1))


def free_wind(wind_ms: Floats, unwaked: Floats | None, mast_ms: Floats) -> Floats:
    """Free wind speed in m/s in each slot, from turbines x slots.

    It is the mean of the turbines that are upwind (`unwaked` above 0), else the mast, else the windiest.
    """
    known = np.isfinite(wind_ms)
    upwind = known & (unwaked > 0 if unwaked is not None else False)
    windiest = np.where(known.any(axis=0), np.nan_to_num(wind_ms).max(axis=0), np.nan)
    mean = np.where(upwind, wind_ms, 0).sum(axis=0) / upwind.sum(axis=0).clip(1)
    return np.where(upwind.any(axis=0), mean, np.where(np.isfinite(mast_ms), mast_ms, windiest))


def modelled_inflow(wakes: Wakes, ambient: float, power_kw: Floats) -> Inflow:
    """Each turbine's inflow by direction and free speed, from the wake model and its power there.

    The `ambient` turbulence intensity, a fraction, and the wakes' add in squares, as in ECN's
    flight-leader method.
    """
    sigma = np.hypot(ambient, wakes.added_turbulence) * wakes.local_ms
    return Inflow(sigma, wakes.local_ms / wakes.speeds_ms, wakes.local_ms, (power_kw > 0) * 1.0)


def expected_damage(law: DamageLaw, inflow: Inflow, power: Floats, shares: Floats) -> Floats:
    """Each turbine's mean relative fatigue damage in a ten-minute slot, by Miner's rule.

    `shares` are those of time by direction and speed, and `power` is a share of rated.
    """
    return np.asarray(np.einsum("ds,dts->t", shares, law.damage(inflow, power, usual_speed(power))))


def unmeasured_error(
    law: DamageLaw, has_deviation: bool, modelled: Floats, filled: Floats, beyond: Floats
) -> Floats:
    """Standard deviation of log damage that its `modelled` and `filled` shares add.

    `beyond`, the extrapolated share, is a part of `modelled`. Damage that is filled in rests on the same
    model, so it has that error as well as its own.
    """
    model = np.hypot(SURFACE_ERROR, law.surface.damage_error) if law.surface else INDEX_ERROR
    if not has_deviation and (law.surface or law.driver == "turbulence"):
        model = np.hypot(model, TURBULENCE_ERROR)
    errors = (model * (modelled + filled), INDEX_ERROR * beyond, FILL_ERROR * filled)
    return np.asarray(np.sqrt(sum(error**2 for error in errors)))


def p90_factor(*errors: float | Floats) -> Floats:
    """P90 over the median of a product of independent lognormal factors with these log errors."""
    factor: Floats = np.exp(ndtri(0.9) * np.sqrt(sum(error**2 for error in errors)))
    return factor
