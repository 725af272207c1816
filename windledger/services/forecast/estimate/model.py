"""The estimate as the quick sum and the simulation receive it."""

from dataclasses import dataclass, fields
from typing import Any, Generic, TypeVar

from windledger.analytics.calculator.quick import RepairRisk

T = TypeVar("T")


@dataclass(frozen=True)
class Sourced(Generic[T]):
    """A value, and where it came from in the words that `forecast --inputs` shows."""

    value: T
    origin: str


@dataclass(frozen=True)
class FailureLaw:
    """When a repair is needed. The fields are the keys of a scenario's failure."""

    rate: Sourced[float]
    rate_error: Sourced[float]
    calendar_share: Sourced[float]
    shape: Sourced[float] | None = None
    life_years: Sourced[float] | None = None
    renews: Sourced[bool] | None = None
    foreseen: Sourced[float] | None = None
    ages_years: Sourced[dict[str, float]] | None = None
    wear: Sourced[dict[str, float]] | None = None
    warned: Sourced[dict[str, dict[str, float]]] | None = None


@dataclass(frozen=True)
class RepairWork:
    """What one repair takes. The fields are the keys of a scenario's failure; None is unknown."""

    hours: Sourced[float] | None = None
    hours_spread: Sourced[float] | None = None
    hours_error: Sourced[float] | None = None
    crew: Sourced[float] | None = None
    parts_cost: Sourced[float] | None = None
    parts_spread: Sourced[float] | None = None
    parts_error: Sourced[float] | None = None
    response_hours: Sourced[float] | None = None
    vessel: Sourced[list[str]] | None = None


@dataclass(frozen=True)
class RepairEstimate:
    """One component's repairs of one class."""

    component: str
    repair_class: str
    law: FailureLaw
    work: RepairWork

    @property
    def name(self) -> str:
        """Its name in a scenario."""
        return work_name(self.component, self.repair_class)


@dataclass(frozen=True)
class Estimate:
    """`risks` are the rates with whole prices, and `repairs` the same by what the work takes."""

    risks: list[RepairRisk]
    repairs: list[RepairEstimate]
    notes: list[str]


def keyed(figures: FailureLaw | RepairWork) -> dict[str, Sourced[Any]]:
    """The figures that are known, by their key."""
    return {f.name: found for f in fields(figures) if (found := getattr(figures, f.name))}


def work_name(component: str, repair_class: str) -> str:
    """The name of a component's repairs of one class. A dot would end it in a dotted key."""
    return f"{component.replace('.', ' ')}/{repair_class}"
