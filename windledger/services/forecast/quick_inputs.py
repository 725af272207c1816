"""The third step of a quick forecast: the estimate and the settings as its inputs."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.calendar import periods
from windledger.analytics.costs.accounts import Account, Months, Split
from windledger.analytics.costs.contracts import (
    owners_share,
)
from windledger.analytics.forecasting.counts import YEARS
from windledger.analytics.forecasting.futures import Outlook
from windledger.analytics.forecasting.prices import inflation
from windledger.analytics.forecasting.quick_sum import planned_counts, years_in_service
from windledger.config.names import listing, suggestion
from windledger.config.settings import Settings
from windledger.config.times import DAY_S, instant
from windledger.errors import SettingsError
from windledger.notes import Note
from windledger.services.costs.reconciliation import (
    hiring_dates,
    is_routine,
    services_are_contracted,
    standing_costs,
    stated_standing,
)
from windledger.services.forecast.budget import budget_dates
from windledger.services.forecast.estimate.ledger import (
    ending_contracts,
    ledger_holds_repairs,
)
from windledger.services.forecast.estimate.model import (
    Estimate,
    RepairEstimate,
    plain_law,
)
from windledger.services.forecast.estimate.prices import cost_split
from windledger.services.forecast.other_inputs import other_costs
from windledger.services.forecast.plans import changed_plan, contract_notes, dates_of, is_beside
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.request import Request, left_out
from windledger.services.forecast.results import Basis, RepairRisk, work_name
from windledger.services.forecast.summary import MoneyInputs
from windledger.services.project.calendar import Calendar
from windledger.services.project.plain_data import plain

# Fewer replications keep the array small beyond five years.
_REPLICATIONS, _LONG_REPLICATIONS = 10_000, 4000
_OVERRIDDEN = "overridden"
_LARGEST = {"rate": 5000, "cost": 1e12}


@dataclass(frozen=True)
class QuickRepair:
    """`law` is a scenario's failure. A what-if multiplies the rates of its pool by `rate_factor`.

    The owner has paid for it `beside` a contract that claims it.
    """

    risk: RepairRisk
    law: dict[str, Any]
    rate_origin: str
    split: Split | None
    open_jobs: int
    shared_error: float
    rate_factor: float = 1.0
    beside: bool = False


@dataclass(frozen=True)
class QuickInputs:
    """Everything that the quick forecast is computed from.

    `edges` are the instants between its months, from the start of the budget year to the last of
    the `anniversaries`. `times` are the same in years from the start, as are each turbine's first
    and last time in `service`. `planned` has the cost of planned work by month. `unknown` names the
    work of which nothing at all is known.
    """

    years: list[int]
    seed: int
    replications: int
    anniversaries: list[int]
    edges: list[int]
    times: list[float]
    service: dict[str, tuple[float, float]]
    uptime: float
    outlook: Outlook
    repairs: list[QuickRepair]
    planned: list[tuple[Account, list[float]]]
    money: MoneyInputs
    basis: Basis
    notes: list[Note]
    unknown: list[str]

    @property
    def months(self) -> Months:
        """The months of its array."""
        return Months(np.array(self.edges), np.diff(self.times), np.array(self.anniversaries))

    def as_stored(self) -> dict[str, Any]:
        """Plain data."""
        stored = dict(plain(replace(self, money=replace(self.money, contracts={}))))
        for name, contract in self.money.contracts.items():
            stored["money"]["contracts"][name] = contract.model_dump(mode="json", by_alias=True)
        return stored


def quick_inputs(
    record: ForecastRecord,
    found: Estimate,
    settings: Settings,
    request: Request,
    changes: Mapping[str, Any] | None = None,
) -> QuickInputs:
    """The quick method's inputs. `changes` bear on what is forecast, and never on the record."""
    plan, who = changed_plan(record, changes or {}, settings), record.contractor
    calendar, budget = Calendar(plan.farm.zone), budget_dates(record, plan)
    anniversaries = [calendar.years_after(record.start, n) for n in range(max(request.years) + 1)]
    # From one anniversary to the next is one year, whether it has 365 days or 366.
    steps = np.arange(-100, 101)
    in_years: Callable[[Any], Any] = partial(
        np.interp, xp=[calendar.years_after(record.start, int(n)) for n in steps], fp=steps
    )
    months = periods(budget.edges[0], anniversaries[-1], calendar.zone, 1)[1]
    hired = hiring_dates(plan, calendar.zone)
    terms = [*request.cuts, *dates_of(plan)]
    edges = np.unique(
        np.clip([*months, *anniversaries, *budget.recorded, *terms], *months[[0, -1]])
    )
    others = other_costs(record, found, settings, simulated=False, plan=plan)
    standing, shares, held = standing_costs(
        plan,
        stated_standing(plan, len(record.service)),
        record.jobs,
        record.exposure.anywhere if record.exposure else spans.union([]),
        _last_year(record) if others.costs and others.costs.by_ledger else {},
    )
    # Crews that are yet to be hired are in no ledger.
    for kind, dates in hired.items():
        if record.by_contractor or any(at >= record.start for at, _ in dates):
            shares[kind], held = 1.0, []
    if (
        record.books
        and len(record.books.ledger.covered)
        and services_are_contracted(record.books.ledger, settings)
    ):
        shares["services"], held = 1.0, []
    # The stops without a report count, as the contractor's work.
    notes = [
        note
        for note in found.notes
        if not (record.by_contractor and note.code == "unreported-stops")
    ]
    notes += others.notes + held + left_out(plan.forecast, record.jobs, others.given)
    if unused := listing(f"[{table}]" for table in ("spares", "failures") if getattr(plan, table)):
        notes.append(
            Note(
                "no-waiting",
                "The quick method has no waiting, and leaves out what the settings say of spares and "
                "of the work.",
                f"Only the simulation takes that from {unused}.",
            )
        )
    repairs = _repairs(record, found, plan, changes or {})
    notes += _unsplit_note(repairs, plan, edges[:-1].astype(float))
    notes += contract_notes(record, [own.risk for own in repairs], others.costs, settings, plan)
    stated_fixed = plan.forecast.fixed_per_year is not None
    money = MoneyInputs(
        plan.farm.currency,
        plan.farm.timezone,
        plan.contracts,
        plan.forecast.escalation or 0.0,
        {
            kind: cost * shares[kind]
            for kind, cost in standing.items()
            if kind != "services" and shares[kind] and (cost or (kind == "fixed" and stated_fixed))
        },
        found.outlook.trend,
        others.costs,
        budget,
        inflation=inflation(plan.forecast) * (plan.forecast.escalation is None),
        energy=record.energy,
        stated_inflation=plan.economics.inflation,
        hired=hired,
        done_under=_done_under(record),
    )
    # A price that a what-if states stays as stated.
    stated = {repair.risk.name for repair in repairs if repair.risk.cost_source == "what-if"}
    unknown = (
        []
        if found.repairs or ledger_holds_repairs(record, settings)
        else [_unknown_repairs(record, settings)]
    )
    if (
        who
        and others.costs
        and others.costs.contracted
        and (lacking := others.costs.contracted.unpriced)
    ):
        ahead = edges[edges >= record.start][:-1].astype(float)
        is_owners = owners_share(plan.contracts.values(), lacking, ahead, calendar.zone).any()
        unknown = [f"the repairs that {who.name} has paid for"] * bool(is_owners)
    return QuickInputs(
        years=list(request.years),
        seed=request.seed,
        replications=plan.forecast.replications
        or (_REPLICATIONS if max(request.years) <= YEARS else _LONG_REPLICATIONS),
        anniversaries=anniversaries,
        edges=edges.tolist(),
        times=in_years(edges).tolist(),
        service=record.service,
        uptime=record.uptime,
        outlook=replace(
            found.outlook, trended=[n for n in found.outlook.trended if n not in stated]
        ),
        repairs=repairs,
        planned=_planned(record, plan, edges, in_years, shares["services"], notes),
        money=money,
        basis=others.added_to(found, record),
        notes=notes,
        unknown=unknown,
    )


def _repairs(
    record: ForecastRecord, found: Estimate, plan: Settings, changes: Mapping[str, Any]
) -> list[QuickRepair]:
    waiting = Counter(map(work_name, found.open_jobs["component"], found.open_jobs["repair_class"]))
    repairs, exposure = {}, len(record.service) * record.uptime
    for repair in found.repairs:
        risk, split = _with_labour(repair, plan)
        if plan.contracts and not split:
            split = cost_split(found.jobs, plan, risk.component, risk.repair_class)
        prior = risk.rate_origin
        origin = "observed" if prior == "jeffreys" else f"observed, with the {prior} prior"
        if not found.basis.rates_to or repair.law.rate.origin == "prior":
            origin = prior if prior == "reference" else "prior"
        law, split = plain_law(repair.law), split if plan.contracts else None
        repairs[risk.name] = QuickRepair(
            risk,
            law,
            origin,
            split,
            waiting[risk.name],
            repair.shared_error,
            beside=is_beside(record, risk),
        )
    for key in (key for key in changes if key.startswith("failures.")):
        name, _, figure = key.replace('"', "").removeprefix("failures.").rpartition(".")
        if name not in repairs or figure not in ("rate", "cost"):
            raise SettingsError(
                f"{key} is no input of the quick method, which has the rate and the cost of each "
                f"repair that `forecast --inputs` lists.{suggestion(name, repairs.keys() - {name})}"
            )
        repairs[name] = _overridden(repairs[name], key, figure, changes[key], exposure)
    return list(repairs.values())


def _done_under(record: ForecastRecord) -> tuple[str, ...] | None:
    who = record.contractor
    return tuple(who.terms.components) if who and who.repairs else None


def _overridden(
    repair: QuickRepair, key: str, figure: str, value: Any, exposure: float
) -> QuickRepair:
    """A stated rate keeps the doubt of its pool, and a stated cost has none.

    `exposure` is the farm's in turbine-years a year.
    """
    risk = repair.risk
    if type(value) not in (int, float) or not 0 <= value <= _LARGEST[figure]:
        raise SettingsError(f"Give {key} a number from 0 to {_LARGEST[figure]:,.0f}, not {value}.")
    if risk.cost_source == "ledger":
        raise SettingsError(
            f"{key} cannot be tried: this repair is forecast by the ledger's totals. Import work "
            "orders with their costs."
        )
    if figure == "rate" and (repair.law.get("shape") or not risk.rate):
        raise SettingsError(f"{key} cannot be tried: this part fails by its age, at no one rate.")
    if figure == "rate":
        repair = replace(repair, rate_factor=value / (risk.rate or 1), rate_origin=_OVERRIDDEN)
        risk = replace(risk, rate=value, rate_origin=_OVERRIDDEN, rate_from_record=0.0)
    else:
        repair = replace(repair, shared_error=0.0)
        risk = replace(
            risk,
            cost=value,
            cost_error=0,
            cost_origin=_OVERRIDDEN,
            cost_source="what-if",
            cost_from_record=0,
        )
    yearly = None if risk.cost is None else (risk.rate or 0) * risk.cost * exposure
    return replace(repair, risk=replace(risk, cost_per_year=yearly))


def _unsplit_note(repairs: list[QuickRepair], plan: Settings, times: Floats) -> list[Note]:
    def owners(risk: RepairRisk, split: Split | None) -> Floats:
        account = Account(risk.name, risk.component, "corrective", split=split)
        return owners_share(plan.contracts.values(), account, times, plan.farm.zone)

    unsplit = listing(
        own.risk.name
        for own in repairs
        if not own.split and (owners(own.risk, (1, 1, 1)) < owners(own.risk, None)).any()
    )
    note = Note(
        "parts-share-unknown",
        f"A contract pays for a part of {unsplit}, but no report or setting says how much of their "
        "cost is parts. They count in full.",
        "Give their parts_cost.",
    )
    return [note] if unsplit else []


def _last_year(record: ForecastRecord) -> dict[str, float]:
    assert record.books
    ledger = record.books.ledger.as_of(int(record.books.ledger.whole[-1, 1])) or record.books.ledger
    return ledger.yearly(int(ledger.covered[-1, 1] - 366 * DAY_S))


def _unknown_repairs(record: ForecastRecord, settings: Settings) -> str:
    if ending := ending_contracts(record, settings):
        return f"the repairs that {listing(ending)} has paid for"
    return "repairs, of which the ledger has none"


def _labour(settings: Settings, hours: float | None, crew: float | None) -> float:
    return (
        (hours or 0)
        * (crew or 0)
        * ((settings.technicians.hourly_rate or 0) if settings.technicians else 0)
    )


def _with_labour(repair: RepairEstimate, settings: Settings) -> tuple[RepairRisk, Split | None]:
    """A repair without a whole price costs its parts and labour, unless it needs a hired vessel."""
    risk, work = repair.risk, repair.work
    if risk.cost is not None or not (work.parts_cost and work.hours and work.crew and work.vessel):
        return risk, None
    vessel = settings.vessels.get(work.vessel.value[0])
    if (
        not vessel
        or vessel.trip_cost
        or vessel.mobilisation_cost
        or (vessel.hire != "owned" and vessel.day_rate != 0)
    ):
        return risk, None
    cost = work.parts_cost.value + _labour(settings, work.hours.value, work.crew.value)
    parts = work.parts_cost.value / cost if cost else 1.0
    spread, error = (
        parts * each.value if each else 0.0 for each in (work.parts_spread, work.parts_error)
    )
    origin = f"{work.parts_cost.origin}: parts and labour"
    risk = replace(
        risk,
        cost=cost,
        cost_spread=spread,
        cost_error=error,
        cost_origin=origin,
        cost_source=repair.parts.source if repair.parts else "settings",
    )
    return risk, (1 - parts, parts, 0.0)


def _planned(
    record: ForecastRecord,
    settings: Settings,
    edges: Ints,
    in_years: Callable[[Any], Floats],
    routine_share: float,
    notes: list[Note],
) -> list[tuple[Account, list[float]]]:
    times, known = in_years(edges), []
    serving = years_in_service(np.array([*record.service.values()]).reshape(-1, 2), times).sum(
        axis=0
    ) / np.diff(times)
    for work in settings.forecast.planned:
        due = None if work.due is None else float(in_years(instant(work.due, settings.farm.zone)))
        counts = planned_counts(work.every_years, due, times)
        counts = counts * (routine_share if is_routine(work) else 1)
        if work.per == "turbine":
            counts = counts * (len(work.turbines) or serving)
        cost = work.cost
        if cost is None:
            cost = (work.parts_cost or 0) + _labour(settings, work.hours, work.crew)
            notes.append(
                Note(
                    "planned-cost-partial",
                    f'"{work.name}" has no whole cost, so only its parts and hourly labour are counted.',
                    "Give its `cost`.",
                )
            )
        parts = min(1.0, work.parts_cost / cost) if cost and work.parts_cost is not None else 1.0
        component = work.component and (settings.breakdown.find(work.component) or work.component)
        account = Account(work.name, component, work.type, split=(1 - parts, parts, 0.0))
        if is_routine(work):
            account = replace(account, done_under=_done_under(record))
        known.append((account, (cost * counts).tolist()))
        if due is not None and due < 0 and not work.every_years:
            notes.append(
                Note(
                    "planned-work-done",
                    f'"{work.name}" was due before today, and is taken as done.',
                    weight="basis",
                )
            )
    return known
