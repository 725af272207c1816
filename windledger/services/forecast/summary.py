"""The way from either method's array of costs to a forecast: known lines, prices, contracts, sums."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.costs.accounts import Account, Costs, Months, escalated, split_of
from windledger.analytics.costs.contracts import fees, under_contracts
from windledger.analytics.forecasting.distribution import summarise, variance_shares
from windledger.analytics.forecasting.prices import PriceTrend, price_levels
from windledger.config.resources import Contract
from windledger.config.times import moment_of, parse_zone
from windledger.notes import Note
from windledger.services.costs.reconciliation import STANDING_NAMES
from windledger.services.forecast.budget import BudgetDates
from windledger.services.forecast.other_costs import OtherCosts
from windledger.services.forecast.results import (
    CHANCE,
    Basis,
    ComponentCost,
    Draws,
    Driver,
    Forecast,
    Horizon,
    Input,
    Period,
    TypeCost,
)


@dataclass(frozen=True)
class DrawnWork:
    """What a method gives: the work's `costs` at today's prices, whoever pays for it.

    `failures` are by component, as replications x years, or None if nothing is known of them.
    `doubts` has the uncertain inputs for each horizon in years. `unpriced` names the work that
    lacks a price, and `incomplete` the components that have such work.
    """

    costs: Costs
    failures: dict[str, Floats] | None
    doubts: dict[int, dict[str, Floats]]
    unpriced: list[str]
    incomplete: set[str]


@dataclass(frozen=True)
class MoneyInputs:
    """All that bears on money and that no method needs to know.

    `standing` has a year's cost by kind. It and the fees are listed under `standing_name` if
    there is one, and else each under its own. A scenario has no `others` and no `budget`.
    """

    currency: str
    timezone: str
    contracts: dict[str, Contract]
    escalation: float
    standing: dict[str, float]
    trend: PriceTrend = field(default_factory=PriceTrend)
    others: OtherCosts | None = None
    budget: BudgetDates | None = None
    standing_name: str | None = None

    def known_lines(self, months: Months) -> list[tuple[Account, Floats]]:
        """The standing costs and the fees, in today's money."""
        known, lines = Account("fixed", self.standing_name, "fixed", source="standing"), []
        for kind, cost in self.standing.items():
            name = kind if kind == "fixed" else STANDING_NAMES[kind]
            lines.append((replace(known, work=name, split=split_of(kind)), cost * months.years))
        zone = parse_zone(self.timezone)
        for name, fee in fees(self.contracts, months.middles, months.years, zone).items():
            lines.append((replace(known, work=f"fee of {name}", source="fee"), fee))
        return [(account, amounts[None]) for account, amounts in lines]

    def owners(self, costs: Costs) -> Costs:
        """The part of some costs that the contracts leave to the owner."""
        return under_contracts(costs, self.contracts.values(), parse_zone(self.timezone))


class Summary:
    """`costs` is what the owner pays, in the money of each year.

    `total` is its sum and `covered` what contracts pay beside it, both as replications x months.
    """

    def __init__(self, work: DrawnWork, money: MoneyInputs, seed: int) -> None:
        self._work, self._money, self._seed = work, money, seed
        months, count = work.costs.months, work.costs.replications
        costs = work.costs.plus(money.known_lines(months))
        self._others = money.others.draw(months, count, seed) if money.others else None
        costs = costs.plus(self._others.lines if self._others else ())
        self._levels = price_levels(money.trend, count, seed).take(months.year, 1, mode="clip")
        costs = escalated(costs, money.escalation, self._levels)
        self.costs = money.owners(costs)
        self.total = self.costs.total()
        self.covered = costs.total() - self.total

    def forecast(
        self, method: str, basis: Basis, inputs: list[Input], notes: list[Note]
    ) -> Forecast:
        """The result, with its horizons and its years."""
        work, cost = self._work, self._by_year().sum()
        by_reference = self._by_year(a for a in self.costs.accounts if a.by_reference).sum()
        return Forecast(
            method=method,
            currency=self._money.currency,
            seed=self._seed,
            replications=self.costs.replications,
            complete=not work.unpriced,
            unpriced=work.unpriced,
            horizons=self._horizons(),
            by_year=self.periods(self.costs.months.anniversaries),
            basis=replace(basis, reference_share=by_reference / cost if by_reference else None),
            inputs=inputs,
            notes=notes,
        )

    def periods(self, edges: Floats) -> list[Period]:
        """The cost between each two of these instants, the first of which is the start."""
        costs = np.array([self.total @ self.costs.months.share(*own) for own in pairwise(edges)])
        return [
            Period(moment_of(start), moment_of(end), summarise(cost), summarise(so_far))
            for (start, end), cost, so_far in zip(
                pairwise(edges), costs, costs.cumsum(axis=0), strict=True
            )
        ]

    def draws(self) -> Draws:
        """The replications that the budget years, the cost of energy and a backtest need."""
        costs, budget = self.costs, self._money.budget
        rise = costs.total(a for a in costs.accounts if a.trended) * (1 - 1 / self._levels)
        if self._others:
            of_ledger = costs.total(a for a in costs.accounts if a.source == "ledger")
            rise += of_ledger * (1 - 1 / self._others.drift)
        return Draws(
            self._by_year(),
            self._work.failures or {},
            rise @ costs.months.into_years,
            budget.still_to_come(costs) if budget else None,
        )

    def _by_year(self, accounts: Iterable[Account] | None = None) -> Floats:
        total = self.total if accounts is None else self.costs.total(accounts)
        return total @ self.costs.months.into_years

    def _so_far_by(self, key: Callable[[Account], str]) -> dict[str, Floats]:
        """For each group of accounts, the cost up to the end of each year."""
        groups = defaultdict(list)
        for account in self.costs.accounts:
            groups[key(account)].append(account)
        return {name: self._by_year(own).cumsum(axis=1) for name, own in groups.items()}

    def _horizons(self) -> list[Horizon]:
        work, so_far = self._work, self._by_year().cumsum(axis=1)
        by_name, by_type = self._so_far_by(lambda a: a.name), self._so_far_by(lambda a: a.type)
        horizons, others = [], self._others.doubts if self._others else {}
        for years, doubts in sorted(work.doubts.items()):
            failed = {n: own[:, :years].sum(axis=1) for n, own in (work.failures or {}).items()}
            components = [
                ComponentCost(
                    name,
                    float(failed[name].mean()) if name in failed else 0.0,
                    summarise(by_name[name][:, years - 1]) if name in by_name else None,
                    name not in work.incomplete,
                )
                for name in sorted({*failed, *by_name})
            ]
            cost, failures = so_far[:, years - 1], sum(failed.values(), np.zeros(len(so_far)))
            horizons.append(
                Horizon(
                    years,
                    summarise(cost),
                    None if work.failures is None else summarise(failures),
                    sorted(components, key=lambda part: -part.cost.mean if part.cost else 1),
                    [TypeCost(name, summarise(own[:, years - 1])) for name, own in by_type.items()],
                    cost_of_energy_per_mwh=None,
                    drivers=_drivers(cost, doubts | others),
                )
            )
        return horizons


def _drivers(cost: Floats, inputs: Mapping[str, Floats]) -> list[Driver]:
    """What makes the band wide, the largest share first."""
    if (shares := variance_shares(cost, inputs)) is None:
        return []
    shares[CHANCE] = max(0.0, 1 - sum(shares.values()))
    return sorted((Driver(*pair) for pair in shares.items()), key=lambda driver: -driver.share)
