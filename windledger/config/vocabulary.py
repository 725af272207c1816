"""The fixed words for a turbine's state and for maintenance work."""

from typing import Literal, get_args

# In rising priority: where events overlap, the later category wins.
Category = Literal[
    "full_performance",
    "partial_performance",
    "ready_standby",
    "technical_standby",
    "out_of_environmental_specification",
    "requested_shutdown",
    "out_of_electrical_specification",
    "scheduled_maintenance",
    "planned_corrective_action",
    "forced_outage",
    "suspended",
    "force_majeure",
    "information_unavailable",
]
CATEGORIES: tuple[Category, ...] = get_args(Category)

# Why a turbine is held back. "noise" stands for all that a permit asks for: bats, birds and shadows too.
Reason = Literal["grid", "market", "noise", "fault"]
# What a stop's loss is put down to, in the order of the waterfall.
LOSSES = (
    *("faults", "derating_by_a_fault", "services", "grid_outages", "grid_curtailment"),
    *("market_curtailment", "noise_and_wildlife", "other_curtailment", "other_stops"),
)

MaintenanceType = Literal["corrective", "condition_based", "calendar_based"]
MAINTENANCE_TYPES: tuple[MaintenanceType, ...] = get_args(MaintenanceType)

RepairClass = Literal["remote_reset", "minor", "major", "replacement"]
REPAIR_CLASSES: tuple[RepairClass, ...] = get_args(RepairClass)

# The classes of failures. One whose report names no class is "unclassed", and a reset counts only
# where failures come from stops.
UNCLASSED, RESET = "unclassed", "remote_reset"
COUNTED_CLASSES = ("minor", "major", "replacement", UNCLASSED, RESET)
# How a log that has a row for each says that an alarm has come, and that it has gone.
COMES = "came|comes?|coming|kommt|gekommen|on|set|raised|active|activated"
GOES = "went|gone|goes|going|geht|gegangen|off|reset|cleared|inactive|deactivated"
MAIN_COMPONENTS = ("gearbox", "generator", "main_bearing", "blades")
UNKNOWN_COMPONENT = "(not stated)"

# "maintenance" is services and repairs together, and "total" is everything together.
CostCategory = Literal[
    "service_contract",
    "maintenance",
    "repairs",
    "parts",
    "labour",
    "vessels",
    "insurance",
    "lease",
    "other",
    "total",
    "ignore",
]
COST_CATEGORIES: tuple[CostCategory, ...] = get_args(CostCategory)

_SIGNS = {
    "EUR": ("euro", "€"),
    "USD": ("us$", "$"),
    "GBP": ("£",),
    **dict.fromkeys(("DKK", "SEK", "NOK"), ("kr.", "kr")),
    "CAD": ("ca$", "c$", "$"),
    "AUD": ("au$", "a$", "$"),
    "NZD": ("nz$", "$"),
    **dict.fromkeys(("MXN", "CLP", "ARS"), ("$",)),
    "BRL": ("r$",),
    "PLN": ("zł",),
    "CZK": ("kč",),
    "CHF": ("fr.",),
    "INR": ("₹", "rs."),
    "CNY": ("rmb", "¥", "元"),
    "JPY": ("¥",),
    "TRY": ("₺", "tl"),
    "ZAR": ("r",),
}


def currency_signs(currency: str) -> list[str]:
    """How a currency is written, in lower case and with the longest way first."""
    own = [currency.casefold(), *_SIGNS.get(currency.upper(), ())] if currency else []
    return sorted(own, key=len, reverse=True)


# What people type where a record has no work order or document.
NO_ORDER = r"[-0?X./]*|N[./]?A\.?|NONE|NULL|TB[ACD]|UNKNOWN|PENDING"

# How the months' names begin, in the languages that exports come in.
MONTH_NAMES = (
    *("jan|ene", "feb|fev", "mar|mrz|maer", "apr|abr|avr", "may|mai|maj", "jun|juin"),
    *("jul|juil", "aug|ago|aou", "sep|set", "oct|okt|out", "nov", "dec|dez|dic"),
)
