"""A forecast as it is shown and stored. Money is in the farm's currency, and the owner's to pay."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from windledger.analytics.arrays import Floats
from windledger.analytics.forecasting.distribution import Distribution
from windledger.notes import Note

# The driver that stands for the doubt which all prices of the reference or the ledger share.
PRICES, REFERENCE, REPLACEMENTS = "prices", "the reference", "replacements"
SHARED_DOUBT = "the level of the prices that stand in for the farm's own"
CHANCE, WEATHER = "chance: how many fail, and when", "weather"
LEDGER_DRIFT = "how the ledger's costs move"
# The component under which the costs stand that come whether anything fails or not.
STANDING = "(standing)"


# What a price rests on: its own `jobs`, those of its `class`, a `guess` from other jobs, the `settings`, the
# `reference`, a `share` of the ledger's repairs, or a `what-if`. One that the `ledger` holds has none.
PriceSource = Literal[
    "fleet", "jobs", "class", "guess", "settings", "reference", "share", "what-if", "ledger", ""
]


@dataclass(frozen=True)
class RepairRisk:
    """One component's repairs of one class: the rate and the price behind their cost.

    `rate` is the mean a turbine-year over five years. One repair costs `cost` in today's money,
    None if unknown, with standard deviation `cost_spread` times that; the average itself is
    uncertain by `cost_error` times itself. The two shares say how much rests on the farm's own
    record, and the rest is prior. `warned` has the repairs that the watch list adds, by turbine.
    """

    component: str
    repair_class: str
    rate_origin: str
    cost: float | None
    cost_spread: float
    cost_error: float
    cost_origin: str
    rate: float | None = None
    failures_on_record: int | None = None
    rate_from_record: float | None = None
    cost_from_record: float | None = None
    cost_per_year: float | None = None
    cost_source: PriceSource = ""
    warned: dict[str, float] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """Its name in a scenario."""
        return work_name(self.component, self.repair_class)

    @property
    def price_doubt(self) -> str:
        """The name of the doubt about its price, among a forecast's drivers."""
        return f"the price of {self.name}"


@dataclass(frozen=True)
class AccountYear:
    """One account in a budget year. `cost` and its `months`' means are with what is `spent`."""

    account: str
    spent: float
    to_come: float
    cost: Distribution
    months: list[float]


@dataclass(frozen=True)
class BudgetMonth:
    """`cost` is for the whole month, with what is `spent`."""

    month: str
    start: datetime
    end: datetime
    spent: float
    to_come: float
    cost: Distribution


@dataclass(frozen=True)
class BudgetYear:
    """`cost` is for the whole year, with what is `spent` so far.

    With `spent_in_part`, over a month of its past is not on record, and is forecast too.
    """

    start: datetime
    end: datetime
    spent: float
    cost: Distribution
    budget: float | None = None
    chance_over_budget: float | None = None
    spent_in_part: bool = False
    accounts: list[AccountYear] = field(default_factory=list)
    months: list[BudgetMonth] = field(default_factory=list)
    energy_mwh: Distribution | None = None


@dataclass(frozen=True)
class Variant:
    """The cost over the first `years` if one thing about the record were taken otherwise."""

    what: str
    years: int
    cost: Distribution


@dataclass(frozen=True)
class Outcome:
    """What a forecast from `start` said of the time up to `end`, and what came of it."""

    start: datetime
    end: datetime
    p10: float
    p50: float
    p90: float
    actual: float | None


@dataclass(frozen=True)
class TrackRecord:
    """How `forecasts` from past dates did on a `figure`, beside the mean of the years before each.

    `within_band` is a share. Pinball losses are in the figure's unit, and lower is better. Only
    the one that a forecast quotes lists its `outcomes`; a backtest has those in its own table.
    """

    figure: str
    years: int
    forecasts: int
    within_band: float
    pinball: float
    naive_within_band: float | None
    naive_pinball: float | None
    outcomes: list[Outcome] = field(default_factory=list, compare=False)


@dataclass(frozen=True)
class Checked:
    """One `figure` of some work as it was, and as simulated. It `differs` by more than chance."""

    figure: str
    of: str
    actual: float
    simulated: Distribution
    differs: bool


@dataclass(frozen=True)
class Calibration:
    """What is added to the `wait` in hours or to the `price` of each repair of a class, to match the past.

    The two errors are those of the last year, without it and with what the years before would have added.
    """

    figure: str
    of: str
    added: float
    error_without: float | None = None
    error_with: float | None = None


@dataclass(frozen=True)
class SelfCheck:
    """The years on record simulated again, with their own failures.

    The figures are `availability`, `downtime` in hours a turbine-year, the mean `wait` in hours for
    a crew, the mean `price` of a repair and the `cost` a year. `own_weather` is the share of the
    hours whose weather is on record; the rest is drawn. `findings` say what differs after the `calibrations`.
    """

    start: datetime
    end: datetime
    failures: int
    own_weather: float
    figures: list[Checked]
    findings: list[Note]
    calibrations: list[Calibration] = field(default_factory=list)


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
    """Sums over the first `years`. Percentiles of parts do not add up; means do.

    `failures` is None where nothing is known of them.
    """

    years: int
    cost: Distribution
    failures: Distribution | None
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
    """How a part's mean cost differs from the last stored forecast's, and the inputs behind that.

    `inputs` has each one's old and new value by its key, and `why` the same as lines.
    """

    part: str
    before: float
    after: float
    why: list[str]
    inputs: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Changes:
    """Against forecast `since`, over the longest horizon that both have."""

    since: int
    years: int
    total: Change
    parts: list[Change]


@dataclass(frozen=True)
class Basis:
    """What a forecast rests on. `reference_share` is that of the mean over the longest horizon.

    `contracted` says what the estimate of a contractor's work goes by.
    """

    start: datetime
    turbines: int
    rates_from: datetime | None = None
    rates_to: datetime | None = None
    rates_origin: str = "assumed"
    money: str | None = None
    price_rise_per_year: float | None = None
    ledger_from: datetime | None = None
    ledger_to: datetime | None = None
    reference_share: float | None = None
    contracted: str | None = None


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
    notes: list[Note] = field(default_factory=list)
    changes: Changes | None = None
    id: int | None = None
    made: datetime | None = None
    budget_years: list[BudgetYear] = field(default_factory=list)
    explanations: dict[str, float] = field(default_factory=dict)
    variants: list[Variant] = field(default_factory=list)
    track_record: TrackRecord | None = None
    rests_on: str = ""
    would_narrow: Note = field(default=Note.from_data(""))
    self_check: SelfCheck | None = None


@dataclass(frozen=True)
class ToCome:
    """The cost of the time that is not on record, as replications x the budget years' months.

    `accounts` has each one's cost in each of those years, and its mean in each month. `drawn` has that cost
    as replications x years.
    """

    total: Floats
    accounts: dict[str, tuple[list[Distribution], Floats]]
    drawn: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class Draws:
    """The replications behind a forecast, each as replications x years.

    `price_rise` is the part of `cost` that inflation, be it stated or fitted, adds. `causes` are the
    uncertain inputs that other farms share, each as PRICES, REFERENCE or REPLACEMENTS with its draws.
    """

    cost: Floats
    failures: dict[str, Floats]
    price_rise: Floats
    to_come: ToCome | None
    production_availability: Floats | None = None
    causes: list[tuple[str, Floats]] = field(default_factory=list)


def work_name(component: str, repair_class: str) -> str:
    """The name of a component's repairs of one class. A dot would end it in a dotted key."""
    return f"{component.replace('.', ' ')}/{repair_class}"


def fee_line(contract: str) -> str:
    """The name under which a forecast lists a contract's fee."""
    return f"fee of {contract}"


def ledger_line(category: str) -> str:
    """The name under which a forecast lists a category of the ledger."""
    return f"{category.replace('_', ' ')} in the ledger"


def shown(value: float | str | None) -> str:
    """An input's value for people."""
    if isinstance(value, int | float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return "none" if value is None else value
