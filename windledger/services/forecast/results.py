"""A forecast as it is shown and stored. Money is real, in the farm's currency."""

from dataclasses import dataclass, field
from datetime import datetime

from windledger.analytics.calculator.distribution import Distribution
from windledger.analytics.calculator.quick import RepairRisk


@dataclass(frozen=True)
class ComponentCost:
    """`cost` is None where no repair of the component has a price; `complete` where all have."""

    component: str
    failures: float
    cost: Distribution | None
    complete: bool


@dataclass(frozen=True)
class TypeCost:
    """The cost of one maintenance type, or the `fixed` cost."""

    type: str
    cost: Distribution


@dataclass(frozen=True)
class Horizon:
    """Sums over the first `years`. Percentiles of parts do not add up; means do."""

    years: int
    cost: Distribution
    components: list[ComponentCost]
    types: list[TypeCost]
    cost_of_energy_per_mwh: Distribution | None


@dataclass(frozen=True)
class Year:
    """One year's cost on its own."""

    year: int
    cost: Distribution


@dataclass(frozen=True)
class Basis:
    """What a forecast rests on."""

    start: datetime
    turbines: int
    rates_from: datetime | None
    rates_to: datetime | None
    rates_origin: str
    annual_energy_mwh: float | None
    energy_origin: str | None


@dataclass(frozen=True)
class Forecast:
    """Unless it is `complete`, the `unpriced` work is missing and every cost is a lower limit."""

    method: str
    currency: str
    seed: int
    replications: int
    complete: bool
    unpriced: list[str]
    horizons: list[Horizon]
    by_year: list[Year]
    basis: Basis
    risks: list[RepairRisk]
    notes: list[str] = field(default_factory=list)
    id: int | None = None
    made: datetime | None = None
