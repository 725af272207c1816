"""Settings for the work that the calculator simulates."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from windledger.config.base import Model, Moment, Name, Names, NonNegative, Positive
from windledger.config.resources import Count, Several

Share = Annotated[float, Field(ge=0, le=1)]
Spread = Annotated[float, Field(ge=0, le=5)]


class Visit(Model):
    """Time on the turbine, with a crew and the first of the vessels that can go."""

    hours: NonNegative | None = None
    crew: Count | None = None
    vessel: Names = []


class Work(Visit):
    """One job. A spread is between jobs; an error is the doubt about their mean, as a share."""

    component: Name | None = None
    parts_cost: NonNegative | None = None
    hours_spread: Spread = 0
    hours_error: Spread = 0
    parts_spread: Spread = 0
    parts_error: Spread = 0
    unbroken: bool = False
    priority: int | None = None
    spare: Name | None = None
    lead_days: NonNegative = 0
    inspection: Visit | None = None
    turbines: Names = []


class Warned(Model):
    """Evidence that a turbine's part will need this work within a span of days from the start."""

    probability: Share
    from_days: NonNegative = 0
    until_days: Positive = 365


class Failure(Work):
    """A way to fail. `rate_error` is the doubt about the rate, as a share of it."""

    rate: Annotated[float, Field(ge=0, le=5000)] | None = None
    rate_error: Annotated[float, Field(ge=0, le=100)] = 0
    calendar_share: Share = 0
    shape: Annotated[float, Field(ge=0.2, le=20)] = 1
    life_years: Annotated[float, Field(ge=0.01)] | None = None
    renews: bool = True
    ages_years: dict[Name, NonNegative] = {}
    wear: dict[Name, Positive] = {}
    loss: Share = 1
    remote: bool = False
    response_hours: NonNegative = 0
    groups: Several | list[Names] | None = None
    replace_with: Name | None = None
    replace_share: Share = 0
    without_spare: Name | None = None
    foreseen: Share = 0
    warning_days: Positive = 90
    warned: dict[Name, Warned] = {}


class OpenWork(Model):
    """A failure that is waiting when the forecast starts."""

    failure: Name
    turbine: Name
    hours_done: NonNegative = 0
    days_waited: NonNegative = 0
    stopped: bool = True


class PlannedWork(Work):
    """Work that is known beforehand: a service, or an overhaul decided on.

    With `due` it falls on that date, and again after each `every_years`. Without, it is spread
    evenly, once a year unless `every_years` says otherwise. `cost` is its whole price.
    """

    name: Name
    type: Literal["calendar_based", "condition_based"] = "calendar_based"
    cost: NonNegative | None = None
    per: Literal["turbine", "farm"] = "turbine"
    every_years: Annotated[float, Field(ge=1 / 52)] | None = None
    due: Moment | None = None
    window_days: NonNegative = 0
    stops_when_late: bool = False
    months: list[Annotated[int, Field(ge=1, le=12)]] = []

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.cost is None and self.parts_cost is None:
            raise ValueError("give its whole cost, or parts_cost with hours, crew and vessel.")
        if self.stops_when_late and not self.window_days:
            raise ValueError("stops_when_late needs window_days, the time before it is due.")
        return self
