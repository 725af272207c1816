"""The built-in reference figures of reference.toml, for one size of turbine and in its money."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

_SOURCES = {"wombat": "NREL WOMBAT", "assumed": "our assumption"}


@dataclass(frozen=True)
class ReferenceRepair:
    """`rate` is per turbine-year. `cost` is the whole price: `parts`, labour, access and any crane."""

    rate: float
    hours: float
    crew: float
    parts: float
    cost: float
    source: str


@dataclass(frozen=True)
class Reference:
    """`repairs` are by default component and class. The other costs are per turbine and year."""

    repairs: dict[tuple[str, str], ReferenceRepair]
    services: float
    fixed: float


@cache
def reference_table() -> dict[str, Any]:
    """The file as it is."""
    return tomllib.loads(files(__package__).joinpath("reference.toml").read_text("utf-8"))


def reference_for(site: str, rated_kw: float, money: float = 1.0) -> Reference:
    """The `onshore` or `offshore` figures. `money` is what one dollar of their year is worth."""
    table, repairs = reference_table(), {}
    own = table[site]
    size = (rated_kw / own["rated_kw"]) ** table["size_exponent"]
    for key, source in _SOURCES.items():
        for component, classes in own[key].items():
            for name, (rate, hours, parts) in classes.items():
                crew, heavy = (
                    table["crew"][name],
                    name == "replacement" and component in table["heavy"],
                )
                work = hours * (crew * own["hourly_rate"] + own["access_per_hour"])
                cost = work + size * (parts + own["crane"] * heavy)
                repairs[component, name] = ReferenceRepair(
                    rate, hours, crew, money * size * parts, money * cost, source
                )
    return Reference(
        repairs, *(money * rated_kw * own[f"{n}_per_kw"] for n in ("services", "fixed"))
    )
