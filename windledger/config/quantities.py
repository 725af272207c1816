"""What Windledger stores: the columns of each kind of source, their units and sane ranges."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from windledger.config.names import fold


@dataclass(frozen=True)
class Quantity:
    """A measured quantity. Values outside `low` to `high` are implausible, yet still stored."""

    unit: str
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True)
class Conversion:
    """`ours = theirs * scale + offset`, after undoing a variance, a per-interval energy or a mean power."""

    scale: float = 1.0
    offset: float = 0.0
    form: Literal["plain", "variance", "energy", "power"] = "plain"


_WIND = Quantity("m/s", 0, 80)
_ANGLE = Quantity("deg", -720, 720)
_AIR = Quantity("C", -60, 60)
_MACHINE = Quantity("C", -60, 250)
_POWER = Quantity("kW", -500, 30_000)
OTHER = Quantity("")

SCADA_SIGNALS = {
    "power_kw": _POWER,
    "wind_speed_ms": _WIND,
    "wind_speed_std_ms": _WIND,
    "wind_direction_deg": _ANGLE,
    "nacelle_direction_deg": _ANGLE,
    "pitch_deg": Quantity("deg", -180, 360),
    "rotor_rpm": Quantity("rpm", -5, 100),
    "generator_rpm": Quantity("rpm", -50, 4000),
    "power_setpoint_kw": _POWER,
    "ambient_temp_c": _AIR,
    "gearbox_oil_temp_c": _MACHINE,
    "gearbox_bearing_temp_c": _MACHINE,
    "generator_bearing_temp_c": _MACHINE,
    "generator_winding_temp_c": _MACHINE,
}

MetQuantity = Literal[
    "wind_speed",
    "wind_direction",
    "temperature",
    "pressure",
    "humidity",
    "wave_height",
    "wave_period",
    "other",
]
MET_QUANTITIES: dict[MetQuantity, Quantity] = {
    "wind_speed": _WIND,
    "wind_direction": Quantity("deg", 0, 360),
    "temperature": _AIR,
    "pressure": Quantity("hPa", 500, 1100),
    "humidity": Quantity("%", 0, 110),
    "wave_height": Quantity("m", 0, 30),
    "wave_period": Quantity("s", 0, 40),
    "other": OTHER,
}

Cell = Literal["time", "text", "number"]
REPORT_FIELDS: dict[str, Cell] = {
    "component": "text",
    "description": "text",
    "work_order": "text",
    "maintenance_type": "text",
    "repair_class": "text",
    "status": "text",
    "started": "time",
    "finished": "time",
    "hours": "number",
    "crew": "number",
    "vessel": "text",
    "parts": "text",
    "labour_cost": "number",
    "parts_cost": "number",
    "vessel_cost": "number",
    "cost": "number",
}
EVENT_FIELDS: dict[str, Cell] = {
    "end": "time",
    "code": "text",
    "message": "text",
    "category": "text",
    "severity": "text",
    "component": "text",
}
INSPECTION_FIELDS: dict[str, Cell] = {
    "component": "text",
    "measure": "text",
    "value": "number",
    "limit": "number",
    "unit": "text",
    "description": "text",
}
COST_FIELDS: dict[str, Cell] = {
    "cost": "number",
    "category": "text",
    "work_order": "text",
    "description": "text",
    "currency": "text",
    "document": "text",
}
# These say whose a ledger's amount is, and are not stored.
BOOK_COLUMNS = ("account_number", "account_type", "contra", "company_code")

Kind = Literal[
    "scada", "status", "met", "maintenance", "loads", "inspections", "costs", "meter", "prices"
]
TIME_COLUMN: dict[Kind, str] = {
    "scada": "time",
    "met": "time",
    "maintenance": "time",
    "status": "start",
    "loads": "time",
    "inspections": "time",
    "costs": "time",
    "meter": "time",
    "prices": "time",
}
# These kinds have one figure for each period, of any length: its name, and its unit.
TRADED: dict[Kind, tuple[str, str]] = {
    "meter": ("energy_mwh", "MWh"),
    "prices": ("price_per_mwh", "/MWh"),
}
LOG_FIELDS: dict[Kind, dict[str, Cell]] = {
    "maintenance": REPORT_FIELDS,
    "status": EVENT_FIELDS,
    "inspections": INSPECTION_FIELDS,
    "costs": COST_FIELDS,
}
COLUMNS: dict[Kind, tuple[str, ...]] = {
    "scada": ("time", "turbine", *SCADA_SIGNALS),
    "met": ("time",),
    "loads": ("time", "turbine"),
    "inspections": ("time", "turbine", *INSPECTION_FIELDS),
    "maintenance": ("time", "turbine", *REPORT_FIELDS),
    "status": ("start", "turbine", *EVENT_FIELDS, "duration"),
    "costs": ("time", "turbine", *COST_FIELDS, "credit", "side", *BOOK_COLUMNS),
    "meter": ("time", "turbine", "end", "energy_mwh"),
    "prices": ("time", "end", "price_per_mwh"),
}
# Beside the time, a file of these kinds is of no use without these columns.
REQUIRED: dict[Kind, tuple[str, ...]] = {
    "inspections": ("measure", "value"),
    "costs": ("cost",),
    "meter": ("energy_mwh",),
    "prices": ("price_per_mwh",),
}

# For each of our units: the units that convert to it, usual spelling first.
_UNITS: dict[str, dict[str, Conversion]] = {
    "kW": {
        "kW": Conversion(),
        "W": Conversion(1e-3),
        "MW": Conversion(1e3),
        "kWh": Conversion(form="energy"),
        "Wh": Conversion(1e-3, form="energy"),
        "MWh": Conversion(1e3, form="energy"),
    },
    "MWh": {
        "MWh": Conversion(),
        "kWh": Conversion(1e-3),
        "GWh": Conversion(1e3),
        "Wh": Conversion(1e-6),
        "MW": Conversion(form="power"),
        "kW": Conversion(1e-3, form="power"),
    },
    "/MWh": {
        "/MWh|MWh": Conversion(),
        "/kWh|kWh": Conversion(1e3),
        "ct/kWh|c/kWh|cent/kWh|p/kWh|øre/kWh|öre/kWh": Conversion(10),
    },
    "m/s": {
        "m/s|ms-1|m s-1|mps|metres/second|meters/second": Conversion(),
        "knots|knot|kn|kt|kts": Conversion(1852 / 3600),
        "km/h|kph|kmh": Conversion(1 / 3.6),
        "cm/s": Conversion(0.01),
        "mph|miles/hour": Conversion(0.44704),
        "variance": Conversion(form="variance"),
    },
    "deg": {"deg|degrees|°|degT": Conversion(), "rad|radians": Conversion(180 / math.pi)},
    "C": {
        "C|°C|degC|celsius|celcius": Conversion(),
        "K|kelvin|degK": Conversion(offset=-273.15),
        "F|°F|degF|fahrenheit": Conversion(5 / 9, -160 / 9),
    },
    "hPa": {
        "hPa|mbar|mb|millibar|millibars": Conversion(),
        "Pa": Conversion(0.01),
        "kPa": Conversion(10),
        "bar": Conversion(1000),
        "atm": Conversion(1013.25),
        "mmHg": Conversion(1.333224),
        "inHg": Conversion(33.86389),
    },
    "%": {"%|percent|%RH": Conversion(), "fraction": Conversion(100)},
    "m": {"m|metres|meters": Conversion(), "cm": Conversion(0.01), "ft|feet": Conversion(0.3048)},
    "s": {"s|sec|seconds": Conversion()},
    "rpm": {"rpm|1/min": Conversion(), "rad/s": Conversion(30 / math.pi)},
}


@lru_cache(maxsize=1024)
def conversion(unit: str, ours: str) -> Conversion | None:
    """How to bring `unit` to our unit, or None where it measures something else."""
    wanted = fold(unit)
    for spellings, found in _UNITS.get(ours, {}).items():
        if wanted in map(fold, spellings.split("|")):
            return found
    return None


def check_unit(unit: str, ours: str) -> None:
    """Refuse a unit that does not convert to ours."""
    if ours and conversion(unit, ours) is None:
        known = ", ".join(spellings.split("|")[0] for spellings in _UNITS[ours])
        raise ValueError(f'"{unit}" does not convert to {ours}. Use one of: {known}.')


def is_direction(name: str) -> bool:
    """Whether a signal is a compass bearing, which must be averaged as a vector."""
    return name.endswith("_deg") and "pitch" not in name
