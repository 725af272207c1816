"""What a forecast is asked for, and what both methods add to the estimate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from windledger.config.costs import Economics, ForecastSettings
from windledger.config.names import counted, listing
from windledger.config.settings import Settings
from windledger.errors import SettingsError
from windledger.services.forecast.results import Basis


@dataclass(frozen=True)
class Request:
    """The horizons in whole years, and the seed."""

    years: tuple[int, ...]
    seed: int


def request_of(
    options: ForecastSettings, years: Sequence[int] | None = None, seed: int | None = None
) -> Request:
    """What the user asks for; by default what the settings say."""
    horizons = sorted(set(years or options.years))
    if not set(horizons) <= {1, 2, 3, 4, 5}:
        raise SettingsError("A forecast reaches 1 to 5 whole years ahead, as in --years 1,2,5.")
    if seed is not None and not 0 <= seed < 2**63:
        raise SettingsError(f"The seed must be a whole number from 0 up, not {seed}.")
    return Request(tuple(horizons), options.seed if seed is None else seed)


def has_resources(settings: Settings) -> bool:
    """Whether the settings describe who does the work, which calls for the simulation."""
    return bool(settings.vessels or settings.technicians)


@dataclass(frozen=True)
class Capital:
    """What the cost of energy needs beside O&M."""

    investment: float
    discount_rate: float
    lifetime_years: int
    annual_energy_mwh: float


def capital_of(
    given: Economics, basis: Basis, measured: float | None, notes: list[str]
) -> tuple[Capital | None, Basis]:
    """What the cost of energy needs, where it is given; and the basis with that energy in it."""

    if given.invested is None:
        return None, basis

    energy = measured or given.planned_mwh
    if given.real_rate is None or given.lifetime_years is None or not energy or energy < 0:
        needs = [key for key in ("discount_rate", "lifetime_years") if getattr(given, key) is None]
        needs += [] if energy else ["annual_energy_mwh (or SCADA of every turbine in every month)"]
        notes.append(f"The cost of energy still needs, under [economics]: {listing(needs)}.")
        return None, basis
    origin = "measured, with no long-term correction" if measured else "assumed"
    basis = replace(basis, annual_energy_mwh=energy, energy_origin=origin)
    return Capital(given.invested, given.real_rate, given.lifetime_years, energy), basis


def left_out(settings: ForecastSettings, jobs: pd.DataFrame) -> list[str]:
    """A note on the kinds of cost that the settings do not give."""

    given = set[str](work.type for work in settings.planned)
    if settings.fixed_per_year is not None:
        given.add("fixed")
    missing = {
        "calendar_based": "services ([[forecast.planned]])",
        "fixed": "fixed costs ([forecast] fixed_per_year)",
    }
    if overhauls := int((jobs["not_counted"] == "condition-based").sum()):
        missing["condition_based"] = (
            f"condition-based work, of which the record has {counted(overhauls, 'job')} "
            "([[forecast.planned]])"
        )
    absent = [text for kind, text in missing.items() if kind not in given]
    return [f"Not included, since the settings give none: {listing(absent)}."] if absent else []
