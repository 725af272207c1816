"""A scenario: everything that the calculator needs, from a file or from a project's record."""

import copy
import tomllib
from collections.abc import Mapping, Sequence
from datetime import tzinfo
from typing import Annotated, Any

from pydantic import Field, field_validator

from windledger.config.base import Model, Moment, Name, Names, NonNegative, Place, Positive, Zone
from windledger.config.contracts import Contract
from windledger.config.costs import Economics, ForecastSettings
from windledger.config.loading import validated
from windledger.config.resources import (
    Several,
    Spare,
    Technicians,
    Vessel,
    WeatherSettings,
)
from windledger.config.times import parse_zone
from windledger.config.work import Failure, OpenWork
from windledger.errors import SettingsError

Changes = Mapping[str, Any]


class ScenarioFarm(Model):
    """The farm of a scenario."""

    name: Name = "Scenario"
    """The results show this name."""
    currency: Name = "EUR"
    """All money is in this currency."""
    timezone: Zone = "UTC"
    """Shifts and dates are in this zone."""
    start: Moment | None = None
    """The simulation begins on this date. Without it, it begins today."""
    turbines: Several | Annotated[Names, Field(min_length=1)]
    """This is a list of the turbines' names, or their number, which names them T01, T02 and so
    on."""
    age_years: NonNegative = 0
    """The turbines are this old at the start."""
    hub_m: Positive | None = None
    """Their hubs are at this height."""
    power_curve: Place | None = None
    """This is the path of their power curve. With a weather file, it gives the lost energy."""
    efficiency: Annotated[float, Field(gt=0, le=1)] = 1
    """Their power is multiplied by this share."""
    mean_power_kw: Positive | None = None
    """A turbine makes this much on average. It gives the lost energy where there is no power
    curve."""
    sizes: dict[Name, Positive] = {}
    """This gives a turbine's power relative to the others', by turbine."""
    commissioned: dict[Name, Moment] = {}
    """This gives the date on which a turbine enters service, by turbine."""
    decommissioned: dict[Name, Moment] = {}
    """This gives the date on which a turbine leaves service, by turbine."""

    @field_validator("turbines", mode="before")
    @classmethod
    def _not_a_lone_name(cls, value: object) -> object:
        if not isinstance(value, list) and (not isinstance(value, int) or not 1 <= value <= 10_000):
            raise ValueError("give their number, from 1 to 10,000, or a list of their names.")
        return value

    @property
    def names(self) -> list[str]:
        """The turbines' names."""
        if isinstance(self.turbines, int):
            return [f"T{number + 1:02}" for number in range(self.turbines)]
        return self.turbines

    @property
    def zone(self) -> tzinfo:
        """The zone of its shifts and dates."""
        return parse_zone(self.timezone)


class ScenarioForecast(ForecastSettings):
    """A plan may look further ahead than a forecast from the record."""

    years: Annotated[list[Annotated[int, Field(ge=1, le=40)]], Field(min_length=1)] = [1, 2, 5]


class Resources(Model):
    """The tables that a project's settings share with a scenario."""

    technicians: Technicians | None = None
    vessels: dict[Name, Vessel] = {}
    spares: dict[Name, Spare] = {}
    contracts: dict[Name, Contract] = {}
    failures: dict[Name, Failure] = {}
    weather: WeatherSettings = WeatherSettings()
    economics: Economics = Economics()
    alternatives: dict[Name, dict[str, Any]] = {}


class Scenario(Resources):
    """A farm, its resources and its work."""

    farm: ScenarioFarm
    forecast: ScenarioForecast = ScenarioForecast()
    open_work: list[OpenWork] = []

    def as_data(self) -> dict[str, Any]:
        """Plain data, from which the same scenario can be made again."""
        return self.model_dump(mode="json", by_alias=True, exclude_defaults=True)

    def changed(self, changes: Changes, origin: str) -> "Scenario":
        """A copy with new values under dotted keys. `origin` names them in a message."""
        return (
            validated(Scenario, with_changes(self.as_data(), changes), origin) if changes else self
        )


def parse_changes(assignments: Sequence[str]) -> dict[str, Any]:
    """`key=value` texts as changes. A value is TOML, or else plain text."""
    changes = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise SettingsError(f'Write a change like vessels.CTV.count=4, not "{assignment}".')
        try:
            changes[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            changes[key] = text
    return changes


def flattened(changes: Changes, prefix: str = "") -> dict[str, Any]:
    """Nested tables as dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in changes.items():
        flat |= (
            flattened(value, f"{prefix}{key}.")
            if isinstance(value, dict)
            else {prefix + key: value}
        )
    return flat


def with_changes(data: dict[str, Any], changes: Changes) -> dict[str, Any]:
    """Changed data. An item of a list goes by its name, and the value "none" removes a key."""
    data = copy.deepcopy(data)
    for key, value in flattened(changes).items():
        table: Any = data
        *path, last = (step.strip('"') for step in key.split("."))
        for step in path:
            if isinstance(table, list):
                table = _named(table, step, key)
            elif isinstance(table, dict):
                table = table.setdefault(step, [] if step == "planned" else {})
        if isinstance(table, list) and value == "none":
            table.remove(_named(table, last, key))
        elif not isinstance(table, dict):
            raise SettingsError(f"{key} names no setting. Write it like vessels.CTV.count.")
        elif value == "none":
            table.pop(last, None)
        else:
            table[last] = value
    return data


def _named(items: list[dict[str, Any]], name: str, key: str) -> dict[str, Any]:
    if not all(isinstance(item, dict) and "name" in item for item in items):
        raise SettingsError(f"{key} reaches into a list. Give the whole list instead.")
    if name not in (item["name"] for item in items):
        items.append({"name": name})
    return items[[item["name"] for item in items].index(name)]
