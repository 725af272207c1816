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
        """The highest power."""
        return float(self.power_kw.max())

    def power(self, wind_ms: Floats) -> Floats:
        """Power in kW."""
        return np.interp(wind_ms, self.wind_speed_ms, self.power_kw, left=0, right=0)

    def thrust(self, wind_ms: Floats) -> Floats:
        """The thrust coefficient, at most 1."""
        if self.ct is None:
            raise ValueError("this power curve has no thrust coefficients")
        return np.interp(wind_ms, self.wind_speed_ms, self.ct, left=0, right=0).clip(0, 1)


def with_estimated_thrust(curve: PowerCurve, rotor_m: float) -> PowerCurve:
    """The curve with thrust by momentum theory, for an electrical power of 85% of the ideal rotor's."""
    induction = np.linspace(0, 1 / 3, 100)
    wind_kw = 1.225 / 2 * np.pi * rotor_m**2 / 4 * curve.wind_speed_ms.clip(0.1) ** 3 / 1000
    found = np.interp(
        curve.power_kw / wind_kw / 0.85, 4 * induction * (1 - induction) ** 2, induction
    )
    return PowerCurve(curve.wind_speed_ms, curve.power_kw, 4 * found * (1 - found))


def generic_curve(
    rated_kw: float, rotor_m: float, cut_in_ms: float = 4, cut_out_ms: float = 25, cp: float = 0.44
) -> PowerCurve:
    """A curve from rotor and rating alone: a constant power coefficient `cp` up to rated."""
    speeds = np.append(np.arange(cut_in_ms, cut_out_ms, 0.25), cut_out_ms)
    return PowerCurve(
        speeds, (cp * 1.225 / 2 * np.pi * rotor_m**2 / 4 * speeds**3 / 1000).clip(0, rated_kw)
    )
