"""What is true of the synthetic farm. Layout and power curve follow ECN's 5 x 5 N80 study.

Every rate, time and price here is made up.
"""

from dataclasses import dataclass

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.energy.curves import PowerCurve

ROTOR_M = HUB_M = 80.0
NAMES = [f"T{number:02}" for number in range(1, 26)]
_ROW, _PLACE = np.divmod(np.arange(25), 5)
X_M = (_PLACE + _ROW % 2 / 2) * 7 * ROTOR_M
Y_M = _ROW * 8.3 * ROTOR_M

_SPEEDS = np.arange(3.0, 26.0)
CURVE = PowerCurve(
    _SPEEDS,
    np.array([0, 15, 120, 248, 429, 662, 964, 1306, 1658, 1984, 2264, 2450, *[2500] * 11], float),
    np.minimum(0.8, 0.8 * (10.5 / _SPEEDS) ** 2.6).round(3) * (_SPEEDS > 3),
)
WEIBULL_A_MS, WEIBULL_K = 10.4, 2.2
SHEAR = 0.11
AMBIENT_TURBULENCE = 0.07

TEETHING_DAYS, TEETHING_FACTOR = 182, 3.0
RESETS_A_YEAR = 10.0
# Failures per operating year once teething is over, and the mean price of a repair's parts.
FAILURES = {
    ("pitch_hydraulics", "minor"): (1.0, 900),
    ("pitch_hydraulics", "major"): (0.12, 14_000),
    ("electrical", "minor"): (0.8, 600),
    ("controls", "minor"): (0.6, 800),
    ("sensors", "minor"): (0.5, 400),
    ("yaw", "minor"): (0.3, 1_100),
    ("converter", "minor"): (0.6, 2_500),
    ("converter", "major"): (0.12, 22_000),
    ("blades", "minor"): (0.3, 1_500),
    ("blades", "major"): (0.04, 30_000),
    ("generator", "minor"): (0.45, 1_200),
    ("generator", "major"): (0.08, 25_000),
    ("generator", "replacement"): (0.02, 140_000),
    ("gearbox", "minor"): (0.35, 1_400),
    ("gearbox", "major"): (0.05, 32_000),
    ("gearbox", "replacement"): (0.04, 260_000),
}


@dataclass(frozen=True)
class Work:
    """What a kind of job takes. `hours` is the mean of the time on the turbine."""

    hours: float
    crew: int
    vessel: str
    lead_days: float = 0


WORK = {
    "minor": Work(6, 2, "CTV"),
    "major": Work(22, 3, "CTV"),
    "replacement": Work(48, 5, "Jack-up", 30),
    "service": Work(30, 3, "CTV"),
}
RESPONSE_HOURS = 2.0
SERVICE_PARTS = 9_000
LABOUR_AN_HOUR = 85
WAVE_LIMIT_M = {"CTV": 1.5, "Jack-up": 2.0}
# A crew boat is shared by the crews of a day, so a visit bears a part of its day rate.
VESSEL_A_VISIT = {"CTV": 1_300, "Jack-up": 60_000}
JACK_UP_MOBILISATION = 180_000

REFERENCE_YEARS = 15
INSTRUMENTED, MEASURED_DAYS, BLADE_SLOPE = ("T01", "T18"), 120, 7
# This generator bearing wears out: from so many days before the record ends, to so many after.
WORN_TURBINE, WEAR_BEGINS_DAYS, WEAR_FAILS_DAYS, WEAR_RISE_C = "T13", 150, 45, 14.0


def flap_load(wind_ms: Floats, sigma_ms: Floats, ratio: Floats, running: Floats) -> Floats:
    """A blade's equivalent flapwise moment in kNm. On purpose, it is no quadratic."""
    near_rated = 1 + 0.35 * np.exp(-(((wind_ms - 11) / 3.5) ** 2))
    gusts = 520 * sigma_ms**0.85 * near_rated * (1 + 0.9 * (1 - ratio).clip(0) ** 0.8)
    return np.asarray(running * np.hypot(gusts, 180 + 22 * wind_ms) + (1 - running) * 60 * sigma_ms)


def wear(days_left: Floats) -> Floats:
    """The worn bearing's state, from 0 to 1 at its failure, by the days until the record ends."""
    return np.asarray(
        ((WEAR_BEGINS_DAYS - days_left) / (WEAR_BEGINS_DAYS + WEAR_FAILS_DAYS)).clip(0) ** 1.5
    )
