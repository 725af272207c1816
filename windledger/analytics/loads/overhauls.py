"""The chance that a part needs its overhaul in each of the next years."""

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.config.work import Failure


def overhaul_chances(failure: Failure, turbine: str, years: int = 5) -> Floats:
    """The chance that a turbine's next such failure, foreseen or not, falls in each of the next `years`.

    This is the Weibull law that the simulator draws from, with the doubt about the rate integrated out.
    """
    scale, times = failure.life_years or 1.0, np.arange(years + 1.0)
    ages = failure.ages_years.get(turbine, 0) + failure.wear.get(turbine, 1) * times
    rate = 1 / scale if failure.rate is None else failure.rate
    hazard = rate * scale * ((ages / scale) ** failure.shape - (ages[0] / scale) ** failure.shape)
    doubt = failure.rate_error**2
    lasts = (1 + doubt * hazard) ** (-1 / doubt) if doubt else np.exp(-hazard)
    return np.asarray(-np.diff(lasts * unwarned(failure, turbine, times)))


def unwarned(failure: Failure, turbine: str, years: Floats) -> Floats:
    """The chance that what a turbine's warning points to has not come within so many years."""
    if not (warned := failure.warned.get(turbine)):
        return np.ones(len(years))
    passed = (years * 365.25 - warned.from_days) / max(1, warned.until_days - warned.from_days)
    return np.asarray(1 - warned.probability * passed.clip(0, 1))
