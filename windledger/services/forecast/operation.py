"""A simulated case: its work for the summary, and what it adds of downtime, energy and resources."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from windledger.analytics.arrays import Floats, Mask
from windledger.analytics.calculator.checks import works_of
from windledger.analytics.calculator.kernel.tables import Book, Reason, Use
from windledger.analytics.calculator.model import Model
from windledger.analytics.calculator.outcomes import Outcomes, simulated_costs, turbine_hours
from windledger.analytics.calculator.workplan import parts_cost
from windledger.analytics.costs.accounts import COST_KINDS, Account, split_of
from windledger.analytics.forecasting.distribution import Distribution, summarise
from windledger.config.names import listing
from windledger.config.scenario import Scenario
from windledger.config.times import HOUR_S
from windledger.config.words import kind_words
from windledger.notes import Note
from windledger.services.availability.figures import NO_ENERGY_PRICE
from windledger.services.forecast.results import (
    STANDING,
    WEATHER,
    Basis,
    Draws,
    Forecast,
    Horizon,
    Input,
    OpenAtEnd,
    Operation,
    Period,
    ResourceUse,
)
from windledger.services.forecast.summary import DrawnWork, MoneyInputs, Summary


def unpriced_in(scenario: Scenario) -> list[str]:
    """The prices that the scenario leaves out."""
    works, pool = works_of(scenario), scenario.technicians
    used = {name for _, work in works for v in (work, work.inspection) if v for name in v.vessel}
    vessels = {name: vessel for name, vessel in scenario.vessels.items() if name in used}
    unpaid = pool and pool.count and pool.salary is None and pool.hourly_rate is None
    return [
        *(f"parts of {name}" for name, work in works if parts_cost(work) is None),
        *(f"day rate of {n}" for n, v in vessels.items() if v.day_rate is None and not v.trip_cost),
        *(["technicians' salary or hourly_rate"] if unpaid else []),
    ]


class Simulated:
    """`by_reference` names the work that rests on reference figures.

    Methods take `months` of the forecast as a slice, each from the start's day of the month.
    """

    def __init__(
        self, model: Model, outcomes: Outcomes, money: MoneyInputs, by_reference: Collection[str]
    ) -> None:
        self._model, self._out, self._scenario = model, outcomes, model.scenario
        self._accounts, self._hours = model.plan.accounts, turbine_hours(model)
        self._edges = model.calendar.start + model.calendar.months * HOUR_S
        self.summary = Summary(self._work(by_reference), money, self._scenario.forecast.seed)

    def _work(self, by_reference: Collection[str]) -> DrawnWork:
        model, raised = self._model, self._out.book(Book.RAISED)
        costs = simulated_costs(model, self._out, by_reference)
        stock = sum(spare.initial_cost for spare in self._scenario.spares.values())
        first = np.eye(len(costs.months.years))[[np.argmax(costs.months.year == 1)]]
        spares = Account("first stock", STANDING, "fixed", False, "standing", split_of("parts"))
        failing = np.array([account.is_failure for account in self._accounts], bool)
        doubts = model.doubts | {WEATHER: self._out.workable}
        return DrawnWork(
            costs.plus([(spares, stock * first)]),
            {
                name: raised[:, :, failing & self._of(name)].sum(axis=2)
                for name in dict.fromkeys(a.name for a in self._accounts if a.is_failure)
            },
            dict.fromkeys(self._scenario.forecast.years, doubts),
            unpriced_in(self._scenario),
            {work.component or name for name, work in model.plan.works if parts_cost(work) is None},
        )

    def figures(self) -> dict[str, Floats]:
        """What plans are compared by, for each replication over the whole horizon."""
        always = slice(0, len(self._hours))
        cost, revenue = self.summary.total @ self._share(always), self._lost_revenue(always)
        figures = {
            "cost": cost,
            "lost_revenue": revenue,
            "cost_and_loss": None if revenue is None else cost + revenue,
            "time_availability": self._time_availability(always),
            "production_availability": self._production_availability(always),
        }
        return {key: draws for key, draws in figures.items() if draws is not None}

    def forecast(self, basis: Basis, inputs: list[Input], notes: list[Note]) -> Forecast:
        """The summary's result, with the operation of each horizon, year and month."""
        found = self.summary.forecast("simulation", basis, inputs, self.notes(notes))
        costs = self.summary.costs
        kinds = {
            kind: costs.total(a for a in costs.accounts if self._kind(a) == kind)
            for kind in (*COST_KINDS, "fixed")
        }

        def operated(periods: list[Period], length: int) -> list[Period]:
            return [
                replace(own, operation=self._operation(slice(n * length, (n + 1) * length), kinds))
                for n, own in enumerate(periods)
            ]

        return replace(
            found,
            horizons=[self._horizon(horizon, kinds) for horizon in found.horizons],
            by_year=operated(found.by_year, 12),
            by_month=operated(self.summary.periods(self._edges), 1),
            open_at_end=self._open_at_end(),
        )

    def draws(self) -> Draws:
        """The summary's replications, with each year's availability."""
        years = (slice(n, n + 12) for n in range(0, len(self._hours), 12))
        shares = [own for year in years if (own := self._production_availability(year)) is not None]
        available = np.column_stack(shares) if shares else None
        return replace(self.summary.draws(), production_availability=available)

    @staticmethod
    def _kind(account: Account) -> str:
        return next((kind for kind in COST_KINDS if account.split == split_of(kind)), "fixed")

    def _of(self, component: str) -> Mask:
        return np.array([account.component == component for account in self._accounts], bool)

    def _share(self, months: slice) -> Floats:
        return self.summary.costs.months.share(*self._edges[[months.start, months.stop]])

    def _time_availability(self, months: slice) -> Floats | None:
        """The share of time in service in which turbines did not stand, for whatever work."""
        hours = self._hours[months].sum()
        return 1 - self._out.waits[:, months].sum(axis=(1, 2)) / hours if hours else None

    def _lost_mwh(self, months: slice) -> Floats | None:
        return self._out.lost_kwh[:, months].sum(axis=1) / 1000 if self._model.has_energy else None

    def _production_availability(self, months: slice) -> Floats | None:
        lost, potential = self._lost_mwh(months), self._out.potential_kwh[:, months].sum(axis=1)
        return None if lost is None else 1 - lost / (potential / 1000).clip(1e-9)

    def _lost_revenue(self, months: slice) -> Floats | None:
        lost, price = self._lost_mwh(months), self._scenario.economics.price_per_mwh
        return None if lost is None or price is None else lost * price

    def _operation(self, months: slice, kinds: Mapping[str, Floats]) -> Operation:
        def summed(draws: Floats | None) -> Distribution | None:
            return None if draws is None else summarise(draws)

        share, waits = self._share(months), self._out.waits[:, months].sum(axis=1)
        return Operation(
            cost_by_kind={kind: summarise(cost @ share) for kind, cost in kinds.items()},
            paid_by_contracts=summarise(self.summary.covered @ share),
            time_availability=summed(self._time_availability(months)),
            production_availability=summed(self._production_availability(months)),
            lost_mwh=summed(self._lost_mwh(months)),
            lost_revenue=summed(self._lost_revenue(months)),
            downtime_hours={reason.name.lower(): summarise(waits[:, reason]) for reason in Reason},
        )

    def _horizon(self, horizon: Horizon, kinds: Mapping[str, Floats]) -> Horizon:
        down = self._out.book(Book.DOWN_H)[:, : horizon.years].sum(axis=1).mean(axis=0)
        names = {STANDING, *(account.name for account in self._accounts)}
        hours = {name: float(down[self._of(name)].sum()) for name in names}
        return replace(
            horizon,
            components=[
                replace(own, downtime_hours=hours.get(own.component)) for own in horizon.components
            ],
            operation=self._operation(slice(0, 12 * horizon.years), kinds),
            resources=self._resources(horizon.years),
        )

    def _resources(self, years: int) -> list[ResourceUse]:
        model, uses = self._model, self._out.uses[:, :years].sum(axis=1).mean(axis=0)
        hours, found = int(model.calendar.months[12 * years]), []
        for number, (name, vessel) in enumerate(model.vessels.items()):
            trips, out, days, charters, _ = uses[number].tolist()
            days = vessel.count * hours / 24 if vessel.hire == "owned" else days
            on_duty = days * 24 * float(model.on_duty[number, :hours].mean())
            found.append(
                ResourceUse(name, out, out / on_duty if on_duty else None, trips, days, charters)
            )
        away, on_duty = (
            float(uses[:, Use.POOL_HOURS].sum()),
            model.pool.count * float(model.pool_duty[:hours].sum()),
        )
        return [*found, ResourceUse("technicians", away, away / on_duty if on_duty else None)]

    def _open_at_end(self) -> OpenAtEnd:
        jobs: dict[str, float] = {}
        for account, count in zip(
            self._accounts, self._out.open_jobs.mean(axis=0).tolist(), strict=True
        ):
            jobs[account.work] = jobs.get(account.work, 0) + count
        late = float(self._out.book(Book.LATE).sum(axis=(1, 2)).mean())
        return OpenAtEnd(
            {k: n for k, n in jobs.items() if n}, float(self._out.open_parts.mean()), late
        )

    def job_prices(self, with_loss: bool = True) -> dict[Account, float]:
        """The mean cost and lost revenue of one job of each kind that was finished at all."""
        price = (self._scenario.economics.price_per_mwh or 0) / 1000 * with_loss
        costs, lost = self.summary.costs, self._out.book(Book.LOST_KWH).sum(axis=(0, 1))
        paid = [
            costs.total(
                own
                for own in costs.accounts
                if (own.source, own.work, own.type) == ("work", account.work, account.type)
            )[:, costs.months.year > 0].sum()
            for account in self._accounts
        ]
        done = self._out.book(Book.FINISHED).sum(axis=(0, 1))
        rows = zip(self._accounts, paid + lost * price, done, strict=True)
        return {account: float(total / jobs) for account, total, jobs in rows if jobs}

    def left_open(self, prices: Mapping[Account, float]) -> Floats:
        """The jobs that are open at the end, at these prices, and at least at that of their parts."""
        each = [prices.get(account, 0.0) for account in self._model.plan.accounts]
        return np.maximum(self._out.open_jobs @ each, self._out.open_parts)

    def undone(self, baseline: "Simulated", same_work: bool) -> Floats:
        """What the jobs that it leaves undone, and that the baseline does, cost under the baseline.

        With the `same_work` those are all that it finishes fewer, since a turbine that stands does not fail.
        """
        prices, cost = baseline.job_prices(with_loss=False), np.zeros(len(self._out.open_jobs))
        for number, account in enumerate(self._accounts):
            if account in prices:
                theirs = baseline._accounts.index(account)
                jobs = self._out.open_jobs[:, number] - baseline._out.open_jobs[:, theirs]
                if same_work:
                    done = (own._out.book(Book.FINISHED).sum(axis=1) for own in (baseline, self))
                    jobs = next(done)[:, theirs] - next(done)[:, number]
                cost += jobs * prices[account] * (jobs.mean() > 0)
        return cost

    def lost_revenue(self, rate: float) -> Floats | float:
        """Each replication's, discounted at a real yearly rate; 0 if it is not known."""
        losses = (self._lost_revenue(slice(n, n + 1)) for n in range(len(self._hours)))
        return sum(
            own / (1 + rate) ** ((n + 0.5) / 12) for n, own in enumerate(losses) if own is not None
        )

    def piled_up(self) -> list[str]:
        """The work of which over half a year's worth is open at the end."""
        yearly = self._out.book(Book.RAISED).mean(axis=(0, 1))
        piled = self._out.open_jobs.mean(axis=0) > np.maximum(2, yearly / 2)
        return [account.work for account, many in zip(self._accounts, piled, strict=True) if many]

    def notes(self, others: list[Note]) -> list[Note]:
        """What limits these figures, the gravest first, with the case's own notes."""
        unpriced = unpriced_in(self._scenario)
        notes = self._model.notes + others
        if unpriced:
            notes.insert(
                0,
                Note(
                    "unpriced",
                    f"Every cost is a lower limit: there is no price for the "
                    f"{listing(map(kind_words, unpriced), 60)}.",
                    "State those prices in the settings.",
                    "prices",
                    weight="grave",
                ),
            )
        if names := self.piled_up():
            notes.append(
                Note(
                    "work-piles-up",
                    f"Work piles up: over half a year's worth of {listing(map(kind_words, names))} is "
                    "still open at the end, and its cost is not in these figures.",
                    "Check the crews and vessels.",
                    weight="grave",
                )
            )
        if not self._model.has_energy:
            notes.append(
                Note(
                    "no-energy",
                    "Lost energy needs a wind record with SCADA or a power curve.",
                    "Connect SCADA, or set [farm] power_curve.",
                )
            )
        elif self._scenario.economics.price_per_mwh is None:
            notes.append(NO_ENERGY_PRICE)
        return notes
