"""Settings for warranties and service contracts. Money is in the farm's currency."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from windledger.config.base import Model, Moment, Name, Names, NonNegative, Place
from windledger.config.vocabulary import MAINTENANCE_TYPES, Category, MaintenanceType

CostKind = Literal["labour", "parts", "vessels"]


class Step(Model):
    """Terms that change from a date. Those that it does not give stay as they were."""

    start: Moment = Field(alias="from")
    """The terms change on this date."""
    fee_per_year: NonNegative | None = None
    """This is the new fee a year."""
    fee_per_mwh: NonNegative | None = None
    """This is the new fee for each MWh."""
    minimum_per_year: NonNegative | None = None
    """This is the new minimum of that fee."""
    cap_per_event: NonNegative | None = None
    """This is the new cap for one repair."""
    cap_per_year: NonNegative | None = None
    """This is the new cap for a year."""
    types: list[MaintenanceType] | None = None
    """It now pays for these types of work."""
    costs: list[CostKind] | None = None
    """It now pays for these kinds of cost."""
    components: Names | None = None
    """It now pays for these components."""
    excludes: Names | None = None
    """It now leaves out these components."""


class Guarantee(Model):
    """The availability that a contract promises for each of its years, and what follows from it."""

    availability: Annotated[float, Field(gt=0, le=1)]
    """The farm is to have this availability, such as 0.97."""
    view: Name = "technical"
    """It is counted in this view: `technical`, `operational`, or one of `[availability.views]`."""
    by: Literal["time", "energy"] = "time"
    """It is counted by `time` or by `energy`."""
    allowance_hours: dict[Category, NonNegative] = {}
    """Each turbine may have so many hours of a category in a contract year. Those beyond are unavailable."""
    price_per_mwh: NonNegative | None = None
    """Damages pay this for each MWh. Without it, they pay what the year's energy has fetched."""
    cap_per_year: NonNegative | None = None
    """A year's damages are at most this."""
    bonus_above: Annotated[float, Field(gt=0, le=1)] | None = None
    """Above this availability, the contractor gets a bonus."""
    bonus_share: Annotated[float, Field(ge=0, le=1)] = 0.5
    """The bonus is this share of what the further energy earns."""
    statement: Place | None = None
    """This is the path of the contractor's list of stops."""
    categories: dict[str, Category] = {}
    """This maps the words of that list to our categories."""

    @model_validator(mode="after")
    def _bonus_lies_above(self) -> Self:
        if self.bonus_above is not None and self.bonus_above < self.availability:
            raise ValueError("bonus_above must not be below availability.")
        return self


class Contract(Model):
    """A warranty or service contract: what someone else pays for, and their fee."""

    start: Moment | None = Field(None, alias="from")
    """Its term begins on this date. Without it, it has begun already."""
    until: Moment
    """Its term ends on this date."""
    types: list[MaintenanceType] = list(MAINTENANCE_TYPES)
    """It pays for these types of work."""
    costs: list[CostKind] = ["labour", "parts", "vessels"]
    """It pays for these kinds of cost."""
    components: Names = []
    """It pays for these components. Without it, it pays for all."""
    excludes: Names = []
    """It never pays for these components."""
    accounts: Names | None = None
    """It takes over these accounts of the ledger. Without it, it takes over those for repairs and
    services, unless they were paid beside another contract."""
    standing: bool | None = None
    """If it is true, it also pays for salaries, the keep of spares and owned vessels, as far as
    `costs` names them. Without it, it does so if it covers every type of work and names no
    `components`."""
    fee_per_year: NonNegative = 0
    """The owner pays this fee a year."""
    fee_per_mwh: NonNegative = 0
    """The owner pays this for each MWh, on top of any `fee_per_year`."""
    minimum_per_year: NonNegative = 0
    """The fee by the MWh is at least this much in each year of the contract."""
    escalation: Annotated[float, Field(ge=-0.5, le=1)] | None = None
    """The fees rise by this share at each anniversary of `from`, or without that of `until`. Without
    it, they follow a stated `[forecast] escalation`, and otherwise stay level."""
    cap_per_event: NonNegative | None = None
    """It pays at most this much for one repair."""
    cap_per_year: NonNegative | None = None
    """It pays at most this much for repairs in each year of the contract."""
    steps: list[Step] = []
    """These are the terms that change from a date."""
    guarantee: Guarantee | None = None
    """This is its guarantee of availability."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        dates = [self.start, *(step.start for step in self.steps), self.until]
        days = [date.replace(tzinfo=None) for date in dates if date]
        if any(later <= earlier for earlier, later in pairwise(days)):
            raise ValueError("from, each step's from, and until must follow each other in time.")
        return self

    @property
    def terms(self) -> list["Contract"]:
        """The contract as one without steps for each time between them."""
        terms = [self.model_copy(update={"steps": []})]
        for step in self.steps:
            terms[-1:] = [
                terms[-1].model_copy(update={"until": step.start}),
                terms[-1].model_copy(update=step.model_dump(exclude_none=True)),
            ]
        return terms

    @property
    def has_fee(self) -> bool:
        """Whether the owner pays for it at any time."""
        return any(t.fee_per_year or t.fee_per_mwh or t.minimum_per_year for t in self.terms)
