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
