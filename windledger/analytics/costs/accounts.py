"""Future costs as one array, replication x month x account, which both forecast methods fill."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from windledger.analytics.arrays import Floats, Ints

COST_KINDS = ("labour", "parts", "vessels")
# A cost's shares of each of COST_KINDS. What they leave is a fixed cost.
Split = tuple[float, float, float]
Source = Literal["work", "standing", "fee", "ledger", "known", "reference"]


def split_of(kind: str) -> Split:
    """The split of a cost that is all of one kind, or all fixed."""
    return float(kind == "labour"), float(kind == "parts"), float(kind == "vessels")


@dataclass(frozen=True)
class Account:
    """What costs are booked to. `type` is the maintenance type, and `split` is None if unknown.

    A `trended` account follows the trend of the record's prices. One that is `by_reference` rests
    on the reference figures, and an `indexed` one is in the money of each year already. `heading`
    is its line in the budget.

    A contract can pay for a line of the ledger if that `stands_for` a type of work. What is
    `done_under` a contract today has that one's list of components, and passes to any contract with no
    shorter list. What the owner has paid `beside` a contract that claims it stays the owner's.
    """

    work: str
    component: str | None
    type: str
    is_failure: bool = False
    source: Source = "work"
    split: Split | None = None
    trended: bool = False
    by_reference: bool = False
    indexed: bool = False
    heading: str | None = None
    stands_for: str | None = None
    done_under: tuple[str, ...] | None = None
    beside: bool = False

    @property
    def name(self) -> str:
        """The name under which a forecast lists it."""
        return self.component or f"({self.work})"


@dataclass(frozen=True)
class Months:
    """Calendar months, cut further wherever a forecast's year or a contract begins or ends.

    `edges` and `anniversaries` are instants in seconds, and `years` has each month's length in
    years. Months before the first anniversary stand for what the record lacks of the recent past.
    """

    edges: Floats
    years: Floats
    anniversaries: Floats

    @cached_property
    def middles(self) -> Floats:
        """The instant in the middle of each month."""
        return (self.edges[1:] + self.edges[:-1]) / 2

    @cached_property
    def year(self) -> Ints:
        """Each month's year of the forecast from 1, or 0 before its start."""
        return np.searchsorted(self.anniversaries, self.middles)

    @cached_property
    def into_years(self) -> Floats:
        """Months x years: the matrix that sums months up into the forecast's years."""
        return np.eye(len(self.anniversaries))[self.year, 1:]

    def share(self, start: float, end: float) -> Floats:
        """The share of each month that lies between two instants."""
        return np.diff(self.edges.clip(start, max(start, end))) / np.diff(self.edges)


@dataclass(frozen=True)
class Costs:
    """The array, in the farm's currency, held as replications x months for each account.

    What is known has one row, which stands for all. Drawn amounts may be in single precision, and
    are added up in double. `events` counts each kind of work's jobs as replications x periods, where
    caps need that. `periods` has each month's, and is None if they are the months.
    """

    months: Months
    replications: int
    accounts: Mapping[Account, Floats]
    events: Mapping[str, Floats] = field(default_factory=dict)
    periods: Ints | None = None

    def plus(self, lines: Iterable[tuple[Account, Floats]]) -> "Costs":
        """These costs and further ones."""
        accounts = dict(self.accounts)
        for account, amounts in lines:
            accounts[account] = accounts[account] + amounts if account in accounts else amounts
        return replace(self, accounts=accounts)

    def total(self, accounts: Iterable[Account] | None = None) -> Floats:
        """The sum of these accounts, or of all, as replications x months."""
        total = np.zeros((self.replications, len(self.months.years)))
        for account in self.accounts if accounts is None else accounts:
            total += self.accounts[account]
        return total


def scaled(amounts: Floats, factors: Floats) -> Floats:
    """The amounts times some factors, with no copy where that changes nothing."""
    if (factors == 1).all() or not amounts.any():
        return amounts
    return np.multiply(amounts, factors, dtype=amounts.dtype)


def price_factors(
    account: Account, year: Ints, escalation: float, inflation: float, trend: Floats
) -> tuple[Floats, Floats]:
    """What turns an account's cost at today's prices into that of each month's `year`, in two factors.

    The first is a stated `escalation`, as a share at each anniversary. The second is the record's
    `trend`, as replications x months, or for prices without one the share `inflation`. A fee does not
    follow inflation unless its contract says so.
    """
    passed = (year - 1).clip(0) * (not account.indexed)
    others = (1 + inflation * (account.source != "fee")) ** passed
    return (1 + escalation) ** passed, trend if account.trended else others
