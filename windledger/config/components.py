"""Settings for components, repair classes and how their failure rates are estimated."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from windledger.config.base import Model, Name, Names, NonNegative, Positive
from windledger.config.stop_rules import StopRules
from windledger.config.vocabulary import CostCategory, MaintenanceType, RepairClass


class Repair(Model):
    """What one repair is assumed to take. Anything left out is unknown, not zero."""

    cost: NonNegative | None = None
    cost_spread: Annotated[float, Field(ge=0, le=5)] | None = None
    response_hours: NonNegative | None = None
    waiting_hours: NonNegative | None = None
    repair_hours: NonNegative | None = None
    crew: NonNegative | None = None
    parts_cost: NonNegative | None = None
    vessel: Name | None = None


class RatedRepair(Repair):
    """A repair, with how often the plan assumed it per turbine and calendar year."""

    assumed_rate: Positive | None = None
    shape: Annotated[float, Field(ge=0.2, le=20)] | None = None


class Component(RatedRepair):
    """One line of the component breakdown. Its own figures serve classes that state none."""

    system: Name | None = None
    code: Names = []
    aliases: Names = []
    generic: Name | None = None
    remove: bool = False
    minor: RatedRepair | None = None
    major: RatedRepair | None = None
    replacement: RatedRepair | None = None

    def classes(self) -> dict[str, RatedRepair]:
        """The repair classes that have figures of their own."""
        given = {"minor": self.minor, "major": self.major, "replacement": self.replacement}
        return {name: repair for name, repair in given.items() if repair}

    @model_validator(mode="after")
    def _one_level_of_rates(self) -> Self:
        if self.assumed_rate and any(r.assumed_rate for r in self.classes().values()):
            raise ValueError("give assumed_rate for the component or for its classes, not both.")
        return self


class Terms(Model):
    """The words of the user's reports and ledgers, and which of ours each one means."""

    maintenance_type: dict[str, MaintenanceType] = {}
    repair_class: dict[str, RepairClass] = {}
    status: dict[str, Literal["open", "closed", "cancelled"]] = {}
    cost_category: dict[str, CostCategory] = {}


class Reliability(Model):
    """How the record becomes failure rates."""

    breakdown: Literal["own", "default"] = "own"
    prior: Literal["none", "planning", "generic", "fleet"] = "none"
    prior_years: Positive = 10.0
    exposure: Literal["operating", "calendar"] = "operating"
    join_hours: NonNegative = 24.0
    assumption_weight: NonNegative = 3.0
    failures_from: Literal["reports", "stops"] | None = None
    stops: StopRules = StopRules()
    classify: bool = False
