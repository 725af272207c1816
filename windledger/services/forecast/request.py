"""What a forecast is asked for, and what both methods add to the estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from windledger.analytics.forecasting.counts import YEARS
from windledger.config.costs import ForecastSettings
from windledger.config.loading import validated
from windledger.config.names import counted, listing
from windledger.config.scenario import flattened, with_changes
from windledger.config.settings import Settings
from windledger.errors import SettingsError
from windledger.notes import Note
from windledger.services.project.farm import Farm

# These settings act on the record, before there is a scenario for a what-if to change.
_OF_THE_ESTIMATE = tuple(
    f"forecast.{key}"
    for key in (
        "escalation",
        "price_index",
        "zero_cost",
        "year_starts_month",
        "budget_per_year",
        "reference",
        "accounts",
    )
)


@dataclass(frozen=True)
class Request:
    """The horizons in whole years, and the seed.

    Plans meet the same failures if their months are cut alike, so `cuts` has the other plans' instants.
    """

    years: tuple[int, ...]
    seed: int
    cuts: tuple[int, ...] = ()


def request_of(
    options: ForecastSettings,
    years: Sequence[int] | None = None,
    seed: int | None = None,
    most: int = YEARS,
) -> Request:
    """What the user asks for; by default what the settings say."""
    horizons = sorted(set(years or options.years))
    if not set(horizons) <= set(range(1, most + 1)):
        what = "forecast" if most == YEARS else "comparison"
        raise SettingsError(f"A {what} reaches 1 to {most} whole years ahead, as in --years 1,2,5.")
    if seed is not None and not 0 <= seed < 2**63:
        raise SettingsError(f"The seed must be a whole number from 0 up, not {seed}.")
    return Request(tuple(horizons), options.seed if seed is None else seed)


def has_resources(settings: Settings) -> bool:
    """Whether the settings describe who does the work, which calls for the simulation."""
    return bool(settings.vessels or settings.technicians)


def left_out(settings: ForecastSettings, jobs: pd.DataFrame, others: set[str]) -> list[Note]:
    """A note on the kinds of cost that neither the settings nor `others` give."""
    given = others | {work.type for work in settings.planned}
    if settings.fixed_per_year is not None:
        given.add("fixed")
    missing = {
        "calendar_based": ("services", "[[forecast.planned]]"),
        "fixed": ("fixed costs", "[forecast] fixed_per_year"),
    }
    if overhauls := int((jobs["not_counted"] == "condition-based").sum()):
        work = f"condition-based work, of which the record has {counted(overhauls, 'job')}"
        missing["condition_based"] = work, "[[forecast.planned]]"
    absent = {name: key for kind, (name, key) in missing.items() if kind not in given}
    fact = f"Not included, since the settings give none: {listing(absent)}."
    cure = f"Give them as {' and '.join(dict.fromkeys(absent.values()))}."
    return [Note("costs-left-out", fact, cure)] if absent else []


def with_estimate_changes(
    farm: Farm, changes: Mapping[str, Any] | None
) -> tuple[Farm, dict[str, Any]]:
    """The farm under those changes that bear on the estimate, and the other changes."""
    flat = flattened(changes or {})
    if not (own := {key: value for key, value in flat.items() if key.startswith(_OF_THE_ESTIMATE)}):
        return farm, flat
    rest = {key: value for key, value in flat.items() if key not in own}
    return farm.what_if(changed_settings(farm.settings, own)), rest


def changed_settings(
    settings: Settings, changes: Mapping[str, Any], origin: str = "--set"
) -> Settings:
    """The settings with new values for dotted keys under the tables that bear on money alone."""
    if not changes:
        return settings
    tables = {"forecast", "contracts", "technicians", "vessels", "economics"}
    data = settings.model_dump(mode="json", by_alias=True, include=tables, exclude_unset=True)
    changed = validated(Settings, with_changes(data | {"farm": {"name": "-"}}, changes), origin)
    return settings.model_copy(update={table: getattr(changed, table) for table in tables})
