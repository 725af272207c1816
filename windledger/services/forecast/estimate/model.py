"""The estimate as the quick sum and the simulation receive it."""

from dataclasses import dataclass, fields
from typing import Any, Generic, TypeVar

import pandas as pd

from windledger.analytics.costs.contracts import UNSEEN as UNSEEN
from windledger.analytics.forecasting.futures import Outlook
from windledger.notes import Note
from windledger.services.forecast.results import Basis, PriceSource, RepairRisk

# A component and a repair class.
Kind = tuple[str, str]
T = TypeVar("T")


@dataclass(frozen=True)
class Sourced(Generic[T]):
    """A value, and where it came from in the words that `forecast --inputs` shows."""

    value: T
    origin: str


@dataclass(frozen=True)
class Price:
    """`spread` is the scatter between jobs and `error` the doubt about `value`, as shares of it.

    `shared_error` is a further doubt, by which all prices that have one are off together.
    `guess` says how a value was guessed from the jobs of a smaller class. A price of parts
    `is_whole` if the whole cost stands for it.
    """

    value: float
    origin: str
    source: PriceSource
    spread: Sourced[float]
    error: float
    from_record: float
    shared_error: float = 0.0
    guess: str = ""
    is_whole: bool = False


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
    remote: Sourced[bool] | None = None


@dataclass(frozen=True)
class RepairEstimate:
    """One component's repairs of one class. `risk` has its mean rate and its whole price.

    `shared_error` is the doubt that its price has in common with others. `parts` is the simulation's price.
    """

    risk: RepairRisk
    law: FailureLaw
    work: RepairWork
    shared_error: float = 0.0
    parts: Price | None = None


@dataclass(frozen=True)
class Estimate:
    """A repair follows the `outlook` if a pool of it names the repair, and otherwise its own law.

    `jobs` are the record's repairs in today's money, and `open_jobs` those that still wait.
    `outliers` are the costs that stand out, by job.
    """

    repairs: list[RepairEstimate]
    outlook: Outlook
    jobs: pd.DataFrame
    open_jobs: pd.DataFrame
    outliers: dict[str, float]
    basis: Basis
    notes: list[Note]


def keyed(figures: FailureLaw | RepairWork) -> dict[str, Sourced[Any]]:
    """The figures that are known, by their key."""
    return {f.name: found for f in fields(figures) if (found := getattr(figures, f.name))}


def plain_law(law: FailureLaw) -> dict[str, Any]:
    """The law as a scenario states a failure, without the origins."""
    return {key: each.value for key, each in keyed(law).items()}
