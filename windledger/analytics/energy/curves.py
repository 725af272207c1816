"""A turbine's power and thrust against wind speed."""

from dataclasses import dataclass

import numpy as np

from windledger.analytics.arrays import Floats


@dataclass(frozen=True)
class PowerCurve:
    """Linear between its points, and zero outside them. `ct` is the thrust coefficient."""

    wind_speed_ms: Floats
    power_kw: Floats
    ct: Floats | None = None

    @property
    def rated_kw(self) -> float:
        """Rated power, taken as the highest power on the curve."""
        return float(self.power_kw.max())

    def power(self, wind_ms: Floats) -> Floats:
        """Power in kW at each wind speed: linear between the curve's points, and zero outside them."""
        return np.interp(wind_ms, self.wind_speed_ms, self.power_kw, left=0, right=0)

    def thrust(self, wind_ms: Floats) -> Floats:
        """Thrust coefficient Ct at each wind speed: at most 1, and zero outside the curve."""
        if self.ct is None:
            raise ValueError("this power curve has no thrust coefficients")
        return np.interp(wind_ms, self.wind_speed_ms, self.ct, left=0, right=0).clip(0, 1)


def with_estimated_thrust(curve: PowerCurve, rotor_m: float) -> PowerCurve:
    """The power curve with thrust coefficients by momentum theory, for a rotor of diameter `rotor_m`.

    Electrical power is taken as 85% of the ideal rotor's, in air of 1.225 kg/m3.
    """
    induction = np.linspace(0, 1 / 3, 100)
    wind_kw = 1.225 / 2 * np.pi * rotor_m**2 / 4 * curve.wind_speed_ms.clip(0.1) ** 3 / 1000
    found = np.interp(
        curve.power_kw / wind_kw / 0.85, 4 * induction * (1 - induction) ** 2, induction
    )
    return PowerCurve(curve.wind_speed_ms, curve.power_kw, 4 * found * (1 - found))


def generic_curve(
    rated_kw: float, rotor_m: float, cut_in_ms: float = 4, cut_out_ms: float = 25, cp: float = 0.44
) -> PowerCurve:
    """A power curve from rotor diameter and rating alone, in air of 1.225 kg/m3.

    The power coefficient `cp` is constant up to rated power.
    """
    speeds = np.append(np.arange(cut_in_ms, cut_out_ms, 0.25), cut_out_ms)
    return PowerCurve(
        speeds, (cp * 1.225 / 2 * np.pi * rotor_m**2 / 4 * speeds**3 / 1000).clip(0, rated_kw)
    )
