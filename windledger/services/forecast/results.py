"""A forecast as it is shown and stored. Money is in the farm's currency, and the owner's to pay."""

from dataclasses import dataclass, field
from datetime import datetime

from windledger.analytics.arrays import Floats
from windledger.analytics.calculator.distribution import Distribution
from windledger.analytics.calculator.quick import RepairRisk


@dataclass(frozen=True)
class ComponentCost:
    """`cost` is None where no repair of the component has a price; `complete` where all have."""

    component: str
    failures: float
    cost: Distribution | None
    complete: bool
    downtime_hours: float | None = None


@dataclass(frozen=True)
class TypeCost:
    """The cost of one maintenance type, or the `fixed` cost."""

    type: str
    cost: Distribution


@dataclass(frozen=True)
class Operation:
    """What the simulation adds to a period's cost. Lost revenue is no part of that cost."""

    cost_by_kind: dict[str, Distribution]
    paid_by_contracts: Distribution
    time_availability: Distribution | None
    production_availability: Distribution | None
    lost_mwh: Distribution | None
    lost_revenue: Distribution | None
    downtime_hours: dict[str, Distribution]


@dataclass(frozen=True)
class ResourceUse:
    """A vessel's or the technicians' mean use. `utilisation` is time out over time on duty."""

    resource: str
    hours_out: float
    utilisation: float | None
    trips: float | None = None
    days_hired: float | None = None
    charters: float | None = None


@dataclass(frozen=True)
class Driver:
    """An input, and the share of the cost's variance that it explains."""

    input: str
    share: float


@dataclass(frozen=True)
class Horizon:
    """Sums over the first `years`. Percentiles of parts do not add up; means do."""

    years: int
    cost: Distribution
    failures: Distribution
    components: list[ComponentCost]
    types: list[TypeCost]
    cost_of_energy_per_mwh: Distribution | None
    operation: Operation | None = None
    resources: list[ResourceUse] = field(default_factory=list)
    drivers: list[Driver] = field(default_factory=list)


@dataclass(frozen=True)
class Period:
    """One year or month on its own, and the cost of all up to its end."""

    start: datetime
    end: datetime
    cost: Distribution
    cumulative_cost: Distribution
    operation: Operation | None = None


@dataclass(frozen=True)
class OpenAtEnd:
    """The mean number of jobs still open at the last horizon, and the parts that they still need."""

    jobs: dict[str, float]
    parts_cost: float
    late_jobs: float


@dataclass(frozen=True)
class Input:
    """A value that the forecast used. Its `origin` is observed, prior, assumed or overridden."""

    name: str
    value: float | str | None
    origin: str


@dataclass(frozen=True)
class Change:
    """How a part's mean cost differs from the last stored forecast's, and the inputs behind that."""

    part: str
    before: float
    after: float
    why: list[str]


@dataclass(frozen=True)
class Changes:
    """Against forecast `since`, over the longest horizon that both have."""

    since: int
    years: int
    total: Change
    parts: list[Change]


@dataclass(frozen=True)
class Basis:
    """What a forecast rests on."""

    start: datetime
    turbines: int
    rates_from: datetime | None = None
    rates_to: datetime | None = None
    rates_origin: str = "assumed"
    annual_energy_mwh: float | None = None
    energy_origin: str | None = None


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
    by_year: list[Period]
    basis: Basis
    inputs: list[Input]
    by_month: list[Period] = field(default_factory=list)
    open_at_end: OpenAtEnd | None = None
    risks: list[RepairRisk] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    changes: Changes | None = None
    id: int | None = None
    made: datetime | None = None


@dataclass(frozen=True)
class Draws:
    """The replications behind a forecast, each as replications x years."""

    cost: Floats
    failures: dict[str, Floats]
    production_availability: Floats | None = None
