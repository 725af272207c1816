"""Running the replications in batches, and keeping what each one came to."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.calculator.kernel.tables import Book, Phase, Sky
from windledger.analytics.calculator.model import Model
from windledger.analytics.calculator.weather import WeatherRecord
from windledger.analytics.costs.accounts import COST_KINDS, Costs, Months, split_of
from windledger.config.scenario import Scenario
from windledger.config.times import HOUR_S
from windledger.errors import SettingsError

FanOut = Callable[[Callable[[range], "Outcomes"], Sequence[range]], Iterable["Outcomes"]]
BATCH = 20
_PILOT_REPLICATIONS, _PILOT_ROUNDS = 40, 3


@dataclass(frozen=True)
class Outcomes:
    """Each array begins with the replication. Costs are at today's prices, whoever pays."""

    cost: Floats  # x period x account x COST_KINDS
    waits: Floats  # x month x Reason
    lost_kwh: Floats  # x month
    potential_kwh: Floats  # x month
    books: Floats  # x year x account x the Book columns from RAISED on
    uses: Floats  # x year x vessel x Use
    open_jobs: Floats  # x account, at the end
    open_parts: Floats  # the price of the parts that those still need
    workable: Floats  # the share of hours within the vessels' limits

    @staticmethod
    def joined(parts: list["Outcomes"]) -> "Outcomes":
        """The replications of several runs, in order."""
        return Outcomes(
            *(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Outcomes))
        )

    def book(self, column: Book) -> Floats:
        """One column of the books, as replications x years x accounts."""
        return self.books[..., column - Book.RAISED]


def run_batch(model: Model, numbers: range) -> Outcomes:
    """The outcomes of the replications with these numbers, run one after the other."""
    return Outcomes.joined([_outcome(model, number) for number in numbers])


def run_all(
    model: Model, fan_out: FanOut = map, progress: Callable[[float], None] | None = None
) -> Outcomes:
    """Every replication, in batches. `fan_out` works like `map`, wherever it runs them."""
    batches = [
        range(n, min(n + BATCH, model.replications)) for n in range(0, model.replications, BATCH)
    ]
    parts = []
    for part in fan_out(partial(run_batch, model), batches):
        parts.append(part)
        if progress:
            progress(len(parts) / len(batches))
    return Outcomes.joined(parts)


def simulated_costs(model: Model, outcomes: Outcomes, by_reference: Collection[str]) -> Costs:
    """The work's costs as the forecast's array. `by_reference` names work that rests on the reference.

    For the year before the start, the first year's work stands in, less what is done only once.
    """
    calendar = model.calendar
    month = np.searchsorted(calendar.months, calendar.edges[:-1], "right") - 1
    years, first = np.diff(calendar.edges) / np.diff(calendar.months)[month] / 12, month < 12
    hours = np.append(calendar.edges[:-1][first] - calendar.months[12], calendar.edges)
    months = Months(
        calendar.start + hours * HOUR_S,
        np.append(years[first], years),
        calendar.start + calendar.months[::12] * HOUR_S,
    )
    once = [w.name for w in model.scenario.forecast.planned if w.due and (w.every_years or 2) > 1]
    lines = []
    for number, account in enumerate(model.plan.accounts):
        for column, kind in enumerate(COST_KINDS):
            cost = outcomes.cost[:, :, number, column]
            cost = cost if cost.any() else cost[:1]
            own = replace(
                account,
                split=split_of(kind),
                trended=kind == "parts" and account.work in model.trended,
                by_reference=account.work in by_reference,
            )
            lines.append((own, np.hstack([cost[:, first] * (account.work not in once), cost])))
    raised, events = outcomes.book(Book.RAISED), dict[str, Floats]()
    for number, account in enumerate(model.plan.accounts):
        own_jobs = np.hstack([raised[:, :1, number], raised[:, :, number]])
        events[account.work] = events.get(account.work, 0) + own_jobs
    return Costs(months, model.replications, {}, events, months.year).plus(lines)


def turbine_hours(model: Model) -> Floats:
    """The hours in service of all turbines together, for each month of the forecast."""
    calendar = model.calendar
    hours = np.diff(calendar.edges) * model.serving[:-1].sum(axis=1)
    return np.add.reduceat(hours, np.searchsorted(calendar.edges, calendar.months[:-1]))


def running_share(scenario: Scenario, record: WeatherRecord) -> float:
    """The uptime, as a share of time, at which rates per calendar year come true in the simulation."""
    uptime = 1.0
    for _ in range(_PILOT_ROUNDS * any(f.calendar_share for f in scenario.failures.values())):
        model = Model(scenario, record, _PILOT_REPLICATIONS, uptime)
        uptime = float(
            1 - run_all(model).waits.sum(axis=(1, 2)).mean() / turbine_hours(model).sum()
        )
        if uptime < 0.5:
            raise SettingsError(
                "With these resources the turbines stand more than half of the time, so they could "
                "not have failed as often per calendar year as stated. Check technicians "
                "and vessels."
            )
    return uptime


def _outcome(model: Model, number: int) -> Outcomes:
    run, edges = model.run(number), model.calendar.edges
    farm, months = run.farm, np.searchsorted(edges, model.calendar.months[:-1])
    by_month, by_year = (
        partial(np.add.reduceat, indices=first) for first in (months, months[::12])
    )
    sizes = model.serving[:-1] @ farm.assets["size"][: model.serving.shape[1]]
    potential = np.diff(farm.energy[edges.astype(int)]) * sizes
    waiting = farm.jobs[farm.jobs["phase"] != Phase.CLOSED.value]
    recipes = farm.recipes[waiting["recipe"]]
    parts = np.where(recipes["then"] < 0, recipes["parts"], farm.recipes["parts"][recipes["then"]])
    unpaid = waiting["owed"] + (
        (waiting["begun"] == 0) | (waiting["phase"] == Phase.NOTICED.value) | (recipes["then"] >= 0)
    )
    values = (
        by_month(farm.waits[:-1]),
        by_month(farm.books[:-1, :, Book.LOST_KWH].sum(axis=1)),
        by_month(potential),
        by_year(farm.books[:-1, :, Book.RAISED :]),
        by_year(farm.uses[:-1]),
        np.bincount(recipes["account"], 1 + waiting["owed"], len(model.plan.accounts)),
        parts @ unpaid,
        np.count_nonzero(farm.sky != Sky.ROUGH.value) / max(1, farm.sky.size),
    )
    cost = farm.books[None, :-1, :, : len(COST_KINDS)].astype(np.float32)
    return Outcomes(cost, *(np.asarray(value, float)[None] for value in values))
