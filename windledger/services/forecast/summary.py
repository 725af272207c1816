"""The way from either method's array of costs to a forecast: known lines, prices, contracts, sums."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from windledger.analytics import spans
from windledger.analytics.arrays import Floats
from windledger.analytics.costs.accounts import (
    Account,
    Costs,
    Months,
    price_factors,
    scaled,
    split_of,
)
from windledger.analytics.costs.contracts import (
    in_term,
    under_contracts,
    yearly_fee,
    years_since,
)
from windledger.analytics.costs.months import calendar_shares
from windledger.analytics.energy.long_term import Energy
from windledger.analytics.forecasting.distribution import summarise, variance_shares
from windledger.analytics.forecasting.futures import PRICE_RISE, REPLACEMENT_RATE
from windledger.analytics.forecasting.prices import PriceTrend, price_levels
from windledger.config.contracts import Contract
from windledger.config.times import YEAR_S, instant, moment_of, parse_zone
from windledger.notes import Note
from windledger.services.costs.reconciliation import STANDING_NAMES, hired_share
from windledger.services.forecast.budget import BudgetDates, fee_heading, standing_heading
from windledger.services.forecast.other_costs import OtherCosts, OtherDraws
from windledger.services.forecast.results import (
    CHANCE,
    PRICES,
    REFERENCE,
    REPLACEMENTS,
    SHARED_DOUBT,
    Basis,
    ComponentCost,
    Draws,
    Driver,
    Forecast,
    Horizon,
    Input,
    Period,
    TypeCost,
    fee_line,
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

    Prices rise by a stated `escalation`, or else by their `trend` or by `inflation`. `standing` has a
    year's cost by kind, and `hired` the dates from which a part of it is paid. It and the fees are listed
    under `standing_name` if there is one, and else each under its own. Crews stand idle while the contractor
    whose components are `done_under` does the work. A scenario has no `others` and no `budget`.
    `stated_inflation` is that of the plan's economics.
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
    inflation: float = 0.0
    energy: Energy | None = None
    hired: dict[str, list[tuple[int, float]]] = field(default_factory=dict)
    done_under: tuple[str, ...] | None = None
    stated_inflation: float = 0.0

    def standing_lines(self, months: Months) -> list[tuple[Account, Floats]]:
        """The standing costs, in today's money. Crews with a date are paid beside today's contracts."""
        times, zone, lines = months.middles, parse_zone(self.timezone), []
        running = np.zeros(len(times), bool)
        for contract in self.contracts.values():
            if not contract.standing and in_term(contract, months.anniversaries[:1], zone)[0]:
                running |= in_term(contract, times, zone)
        for kind, cost in self.standing.items():
            name = kind if kind == "fixed" else STANDING_NAMES[kind]
            account = Account(
                name,
                self.standing_name,
                "fixed",
                source="standing",
                split=split_of(kind),
                heading=standing_heading(kind),
                done_under=self.done_under,
            )
            whole = cost * months.years * hired_share(self.hired, kind, times)
            dated = {kind: [own for own in self.hired.get(kind, ()) if own[0] > spans.LONG_AGO]}
            early = cost * months.years * hired_share(dated, kind, times) * running
            lines.append((account, (whole - early)[None]))
            lines += [(replace(account, beside=True), early[None])] * bool(early.any())
        return lines

    def first_fee(self, name: str, today: int) -> float:
        """A contract's fee a year at the expected energy, today or when it begins."""
        contract, zone = self.contracts[name], parse_zone(self.timezone)
        begins = np.array(
            [float(max(today, instant(contract.start, zone) if contract.start else 0))]
        )
        return float(
            yearly_fee(contract, begins, self.energy.mwh if self.energy else None, today, zone)[0]
        )

    def fee_lines(self, months: Months, count: int, seed: int) -> list[tuple[Account, Floats]]:
        """The fees. One that the ledger has falls in the same months, and on the same account."""
        zone, times, lines = parse_zone(self.timezone), months.middles, []
        month, shares = calendar_shares(months, zone)
        for name, contract in self.contracts.items():
            if not contract.has_fee:
                continue
            # An offer's fee is that of its first year, so the stated escalation begins only then.
            if (
                contract.escalation is None
                and contract.start
                and instant(contract.start, zone) > months.anniversaries[0]
            ):
                contract = contract.model_copy(update={"escalation": self.escalation})
            heading, usual = (self.others.fees if self.others else {}).get(
                name, (fee_heading(name), [])
            )
            mwh = None
            if self.energy and any(term.fee_per_mwh for term in contract.terms):
                year = years_since(contract.start or contract.until, times, zone)
                mwh = self.energy.at(times) * self.energy.factors(year, count, seed)
            fee = yearly_fee(contract, times, mwh, int(months.anniversaries[0]), zone)
            account = Account(
                fee_line(name),
                self.standing_name,
                "fixed",
                source="fee",
                indexed=contract.escalation is not None,
                heading=heading,
            )
            years = np.array(usual)[month % 12] * shares if usual else months.years
            lines.append((account, np.atleast_2d(fee * years)))
        return lines

    def owners(self, costs: Costs) -> Costs:
        """The part of some costs that the contracts leave to the owner."""
        return under_contracts(costs, self.contracts.values(), parse_zone(self.timezone))


class Summary:
    """`costs` is what the owner pays, in the money of each year.

    `total` is its sum and `covered` what contracts pay beside it, both as replications x months.
    """

    def __init__(self, work: DrawnWork, money: MoneyInputs, seed: int) -> None:
        self._work, self.money, self._seed, self.unpriced = work, money, seed, work.unpriced
        months, count = work.costs.months, work.costs.replications
        self._others = others = (
            money.others.draw(months, count, seed) if money.others else OtherDraws()
        )
        costs = work.costs.plus(money.standing_lines(months) + money.fee_lines(months, count, seed))
        costs = costs.plus(others.lines)
        others.lines.clear()
        self._trend = price_levels(money.trend, count, seed, months.year.max())[:, months.year]
        risen = {
            a: scaled(amounts, np.multiply(*self._factors(a)))
            for a, amounts in costs.accounts.items()
        }
        # The contractor's jobs are counted by month, which the simulation's are not.
        costs = replace(
            costs,
            accounts=risen,
            events={**costs.events, **({} if costs.periods is not None else others.events)},
        )
        self.costs = _with_own_crews(money.owners(costs))
        self.total = self.costs.total()
        self.covered = costs.total() - self.total
        self._failures = None if work.failures is None else dict(work.failures)
        if money.others and (contracted := money.others.contracted) and contracted.counted:
            self._failures = self._failures or {}
            for account in (own.account for own in contracted.work if own.events):
                name, jobs = account.work.rpartition("/")[0], others.events[account.work]
                self._failures[name] = self._failures.get(name, 0) + jobs @ months.into_years

    def _factors(self, account: Account) -> tuple[Floats, Floats]:
        money, year = self.money, self._work.costs.months.year
        return price_factors(account, year, money.escalation, money.inflation, self._trend)

    def _deflator(self, account: Account) -> Floats:
        """What an account's cost in each month is over that in today's money."""
        money, passed = self.money, (self.costs.months.year - 1).clip(0)
        usual = money.stated_inflation or money.inflation or money.escalation
        if account.source == "fee" and account.indexed:
            return np.asarray((1 + usual) ** passed)
        own = self._others.levels.get(account, 1.0) * np.multiply(*self._factors(account))
        # Only what a stated escalation has beyond a stated inflation is a real rise.
        real = 1.0 if money.inflation else (1 + money.escalation) / (1 + usual)
        return np.asarray(own / real**passed)

    def present_value(self, rate: float, accounts: Iterable[Account] | None = None) -> Floats:
        """Each replication's cost from today on, of these accounts or of all, discounted at a yearly rate."""
        total = self.total if accounts is None else self.costs.total(accounts)
        return np.asarray(total @ self.discounts(rate))

    def discounts(self, rate: float) -> Floats:
        """What each month's money is worth today at a yearly rate. That of the past is worth nothing."""
        months = self.costs.months
        years = (months.middles - months.anniversaries[0]) / YEAR_S
        return np.asarray((1 + rate) ** -years * (months.year > 0))

    def forecast(
        self, method: str, basis: Basis, inputs: list[Input], notes: list[Note]
    ) -> Forecast:
        """The result, with its horizons and its years."""
        work, cost = self._work, self._by_year().sum()
        by_reference = self._by_year(a for a in self.costs.accounts if a.by_reference).sum()
        return Forecast(
            method=method,
            currency=self.money.currency,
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
        costs, budget = self.costs, self.money.budget
        rise = np.zeros(self.total.shape)
        for account, amounts in costs.accounts.items():
            rise += amounts * (1 - 1 / self._deflator(account))
        others = self.money.others
        due = (
            {heading: (others.due_at, cost) for heading, cost in others.due.items()}
            if others
            else {}
        )
        return Draws(
            self._by_year(),
            self._failures or {},
            rise @ costs.months.into_years,
            budget.still_to_come(costs, due) if budget else None,
            causes=self._causes(),
        )

    def _causes(self) -> list[tuple[str, Floats]]:
        doubts = self._work.doubts[max(self._work.doubts)] | self._others.doubts
        names = {SHARED_DOUBT: REFERENCE, REPLACEMENT_RATE: REPLACEMENTS}
        found = [(cause, doubts[name]) for name, cause in names.items() if name in doubts]
        if PRICE_RISE in doubts and doubts[PRICE_RISE].std() > 1e-12:
            found.append((PRICES, doubts[PRICE_RISE]))
        return found + [(PRICES, own) for own in self._others.rises]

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
        horizons, others = [], self._others.doubts
        for years, doubts in sorted(work.doubts.items()):
            failed = {n: own[:, :years].sum(axis=1) for n, own in (self._failures or {}).items()}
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
                    None if self._failures is None else summarise(failures),
                    sorted(components, key=lambda part: -part.cost.mean if part.cost else 1),
                    [TypeCost(name, summarise(own[:, years - 1])) for name, own in by_type.items()],
                    cost_of_energy_per_mwh=None,
                    drivers=_drivers(cost, doubts | others),
                )
            )
        return horizons


def _with_own_crews(costs: Costs) -> Costs:
    """Where the owner pays salaries, they pay for the labour in the work that was the contractor's."""
    salaries = [
        a for a in costs.accounts if a.source == "standing" and a.split == split_of("labour")
    ]
    bought = {
        a: a.split[0]
        for a in costs.accounts
        if a.source == "work" and a.done_under is not None and a.split
    }
    if not (salaries and bought):
        return costs
    labour = np.sum([costs.accounts[a].mean(axis=0) * share for a, share in bought.items()], axis=0)
    done = (costs.total(salaries).mean(axis=0) / labour.clip(1e-9)).clip(max=1)
    less = {a: scaled(costs.accounts[a], 1 - done * share) for a, share in bought.items()}
    return replace(costs, accounts={**costs.accounts, **less})


def _drivers(cost: Floats, inputs: Mapping[str, Floats]) -> list[Driver]:
    """What makes the band wide, the largest share first."""
    if (shares := variance_shares(cost, inputs)) is None:
        return []
    shares[CHANCE] = max(0.0, 1 - sum(shares.values()))
    return sorted((Driver(*pair) for pair in shares.items()), key=lambda driver: -driver.share)
