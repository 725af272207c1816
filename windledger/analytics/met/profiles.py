"""How wind changes with height, and the density of the air."""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from windledger.analytics.arrays import Floats

Value = TypeVar("Value", float, Floats)
STANDARD_DENSITY = 1.225


def shear_exponent(speeds_ms: Sequence[float], heights_m: Sequence[float]) -> float:
    """Shear exponent alpha of the power law v ~ z**alpha, by least squares through the mean speeds' logs."""
    return float(np.polyfit(np.log(heights_m), np.log(speeds_ms), 1)[0])


def roughness_length(speeds_ms: Sequence[float], heights_m: Sequence[float]) -> float:
    """Roughness length z0 in metres of the log law v ~ ln(z / z0), by least squares through mean speeds.

    It is NaN where wind does not grow with height.
    """
    slope, offset = np.polyfit(np.log(heights_m), speeds_ms, 1)
    return math.exp(-offset / slope) if slope > 0 else math.nan


def by_power_law(speed_ms: Value, from_m: float, to_m: float, exponent: Value) -> Value:
    """Wind speed in m/s at another height, by the power law v ~ z**alpha with this shear exponent."""
    lifted: Value = speed_ms * (to_m / from_m) ** exponent
    return lifted


def by_log_law(speed_ms: Value, from_m: float, to_m: float, roughness_m: float) -> Value:
    """Wind speed in m/s at another height, by the log law v ~ ln(z / z0) with this roughness length."""
    return speed_ms * math.log(to_m / roughness_m) / math.log(from_m / roughness_m)


def air_density(temperature_c: Value, pressure_hpa: Value) -> Value:
    """Density of dry air in kg/m3, by the ideal gas law, from 1.225 kg/m3 at 15 C and 1013.25 hPa."""
    return STANDARD_DENSITY * 288.15 / (temperature_c + 273.15) * pressure_hpa / 1013.25


def pressure_above(pressure_hpa: Floats, temperature_c: Floats, rise_m: float) -> Floats:
    """Air pressure in hPa at `rise_m` higher up, by the hypsometric equation. Unknown air is at 15 C."""
    kelvin = np.nan_to_num(temperature_c, nan=15.0) + 273.15
    return np.asarray(pressure_hpa * np.exp(-9.80665 * rise_m / (287.05 * kelvin)))


def standard_pressure(altitude_m: float) -> float:
    """Air pressure in hPa at an altitude above sea level, by the standard atmosphere."""
    return float(1013.25 * (1 - 2.25577e-5 * altitude_m) ** 5.25588)
