"""The third step of a quick forecast: the estimate and the settings as its inputs."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.calculator.contracts import (
    COST_KINDS,
    covers_standing,
    covers_work,
    in_term,
    owners_share,
)
from windledger.analytics.forecasting.futures import Outlook
from windledger.analytics.forecasting.quick_sum import planned_counts, years_in_service
from windledger.config.names import listing
from windledger.config.settings import Settings
from windledger.config.times import DAY_S, instant
from windledger.services.farm.calendar import Calendar
from windledger.services.farm.plain_data import plain
from windledger.services.forecast.budget import budget_dates
from windledger.services.forecast.estimate.ledger_prices import (
    ending_contracts,
    ledger_holds_repairs,
)
from windledger.services.forecast.estimate.model import Estimate, RepairEstimate, plain_law
from windledger.services.forecast.other_costs import OtherCosts
from windledger.services.forecast.other_inputs import other_costs
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.request import Request, left_out
from windledger.services.forecast.results import Basis, RepairRisk, work_name
from windledger.services.record.standing import (
    STANDING_NAMES,
    beyond_the_ledger,
    is_routine,
    unreported_standing,
)

_REPLICATIONS = 10_000


@dataclass(frozen=True)
class QuickRepair:
    """`law` is a scenario's failure. `owner` is the share that the owner pays, by type and span."""

    risk: RepairRisk
    law: dict[str, Any]
    owner: dict[str, list[float]]
    open_jobs: int
    shared_error: float = 0.0


@dataclass(frozen=True)
class KnownCost:
    """A cost that does not depend on chance, as the owner pays it in each span."""

    name: str
    type: str
    component: str | None
    by_span: list[float]


@dataclass(frozen=True)
class QuickInputs:
    """Everything that the quick forecast is computed from.

    `edges` are instants that cut time into spans, from a year before the start to the last of the
    `anniversaries`. `times` are the same in years from the start, as are each turbine's first and
    last time in `service`. `unknown` names the work of which nothing at all is known.
    """

    currency: str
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
    known: list[KnownCost]
    basis: Basis
    notes: list[str]
    escalation: float
    others: OtherCosts | None = None
    unknown: list[str] = field(default_factory=list)

    def as_stored(self) -> dict[str, Any]:
        """Plain data."""
        return dict(plain(self))


def quick_inputs(
    record: ForecastRecord, found: Estimate, settings: Settings, request: Request
) -> QuickInputs:
    """The quick method's inputs."""
    calendar, budget = Calendar(settings.farm.zone), budget_dates(record, settings)
    anniversaries = [calendar.years_after(record.start, n) for n in range(max(request.years) + 1)]
    # From one anniversary to the next is one year, whether it has 365 days or 366.
    steps = np.arange(-100, 101)
    in_years: Callable[[Any], Any] = partial(
        np.interp, xp=[calendar.years_after(record.start, int(n)) for n in steps], fp=steps
    )
    terms = [
        instant(at, calendar.zone)
        for c in settings.contracts.values()
        for at in (c.start, c.until)
        if at
    ]
    cuts = np.array([*anniversaries, *budget.edges, *budget.recorded, *terms])
    edges = np.unique(cuts.clip(budget.edges[0], anniversaries[-1]))
    beside = other_costs(record, found, settings, simulated=False)
    logged = record.exposure.anywhere if record.exposure else spans.union([])
    standing = unreported_standing(settings, len(record.service), record.jobs, logged)
    shares, held = beyond_the_ledger(
        standing, _last_year(record) if beside.costs and beside.costs.past else {}
    )
    notes = (
        found.notes + beside.notes + held + left_out(settings.forecast, record.jobs, beside.given)
    )
    if unused := [
        name
        for name, given in (("[spares]", settings.spares), ("[failures]", settings.failures))
        if given
    ]:
        notes.append(
            f"The quick method has no waiting, and leaves out what {listing(unused)} say of the work."
        )
    waiting = Counter(map(work_name, found.open_jobs["component"], found.open_jobs["repair_class"]))
    repairs, unsplit = [], []
    for repair in found.repairs:
        risk, split = _with_labour(repair, settings)
        owner = {
            t: _owner(settings, edges, risk.component, t, split)
            for t in ("corrective", "condition_based")
        }
        law = plain_law(repair.law)
        repairs.append(
            QuickRepair(
                risk,
                law,
                {t: s.tolist() for t, s in owner.items()},
                waiting[risk.name],
                repair.shared_error,
            )
        )
        if (
            split is None
            and (
                _owner(settings, edges, risk.component, "corrective", dict.fromkeys(COST_KINDS, 1))
                < owner["corrective"]
            ).any()
        ):
            unsplit.append(risk.name)
    if unsplit:
        notes.append(
            f"A contract pays for a part of {listing(unsplit)}, but no report or setting says how much of "
            "their cost is parts. They count in full. Give their parts_cost."
        )
    return QuickInputs(
        currency=settings.farm.currency,
        years=list(request.years),
        seed=request.seed,
        replications=settings.forecast.replications or _REPLICATIONS,
        anniversaries=anniversaries,
        edges=edges.tolist(),
        times=in_years(edges).tolist(),
        service=record.service,
        uptime=record.uptime,
        outlook=found.outlook,
        repairs=repairs,
        known=_planned(record, settings, edges, in_years, shares["services"], notes)
        + _standing(
            {k: c * shares[k] for k, c in standing.items() if k != "services" and shares[k]},
            settings,
            edges,
            np.diff(in_years(edges)),
        ),
        basis=beside.added_to(found, record),
        notes=notes,
        escalation=settings.forecast.escalation or 0.0,
        others=beside.costs,
        unknown=[]
        if found.repairs or ledger_holds_repairs(record, settings)
        else [_unknown_repairs(record, settings)],
    )


def _last_year(record: ForecastRecord) -> dict[str, float]:
    assert record.books
    ledger = record.books.ledger.as_of(int(record.books.ledger.whole[-1, 1])) or record.books.ledger
    return ledger.yearly(int(ledger.covered[-1, 1] - 366 * DAY_S))


def _unknown_repairs(record: ForecastRecord, settings: Settings) -> str:
    if ending := ending_contracts(record, settings):
        return f"the repairs that {listing(ending)} has paid for"
    return "repairs, of which the ledger has none"


def _owner(
    settings: Settings,
    edges: Ints,
    component: str | None,
    type_: str,
    split: Mapping[str, float] | None,
) -> Floats:
    contracts = [c for c in settings.contracts.values() if covers_work(c, component, type_)]
    return owners_share(contracts, edges[:-1].astype(float), settings.farm.zone, split)


def _labour(settings: Settings, hours: float | None, crew: float | None) -> float:
    return (
        (hours or 0)
        * (crew or 0)
        * ((settings.technicians.hourly_rate or 0) if settings.technicians else 0)
    )


def _with_labour(
    repair: RepairEstimate, settings: Settings
) -> tuple[RepairRisk, dict[str, float] | None]:
    """A repair without a whole price costs its parts and labour, unless it needs a hired vessel."""
    risk, work = repair.risk, repair.work
    if risk.cost is not None or not (work.parts_cost and work.hours and work.crew and work.vessel):
        return risk, repair.split
    vessel = settings.vessels.get(work.vessel.value[0])
    if (
        not vessel
        or vessel.trip_cost
        or vessel.mobilisation_cost
        or (vessel.hire != "owned" and vessel.day_rate != 0)
    ):
        return risk, repair.split
    cost = work.parts_cost.value + _labour(settings, work.hours.value, work.crew.value)
    parts = work.parts_cost.value / cost if cost else 1.0
    spread, error = (
        parts * each.value if each else 0.0 for each in (work.parts_spread, work.parts_error)
    )
    origin = f"{work.parts_cost.origin}: parts and labour"
    return replace(risk, cost=cost, cost_spread=spread, cost_error=error, cost_origin=origin), {
        "parts": parts,
        "labour": 1 - parts,
    }


def _planned(
    record: ForecastRecord,
    settings: Settings,
    edges: Ints,
    in_years: Callable[[Any], Floats],
    routine_share: float,
    notes: list[str],
) -> list[KnownCost]:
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
                f'"{work.name}" has no whole `cost`, so only its parts and hourly labour are counted.'
            )
        parts = min(1.0, work.parts_cost / cost) if cost and work.parts_cost is not None else 1.0
        component = work.component and (settings.breakdown.find(work.component) or work.component)
        owner = _owner(
            settings,
            edges,
            component or work.name,
            work.type,
            {"parts": parts, "labour": 1 - parts},
        )
        known.append(KnownCost(work.name, work.type, component, (cost * counts * owner).tolist()))
        if due is not None and due < 0 and not work.every_years:
            notes.append(f'"{work.name}" was due before today, and is taken as done.')
    return known


def _standing(
    standing: Mapping[str, float], settings: Settings, edges: Ints, years: Floats
) -> list[KnownCost]:
    starts, zone = edges[:-1].astype(float), settings.farm.zone
    contracts, known = [c for c in settings.contracts.values() if covers_standing(c)], []
    for kind, cost in standing.items():
        if cost or (kind == "fixed" and settings.forecast.fixed_per_year is not None):
            owner = owners_share(contracts, starts, zone, {kind: 1.0})
            name = kind if kind == "fixed" else STANDING_NAMES[kind]
            known.append(KnownCost(name, "fixed", None, (cost * years * owner).tolist()))
    for name, contract in settings.contracts.items():
        if contract.fee_per_year:
            fees = contract.fee_per_year * years * in_term(contract, starts, zone)
            known.append(KnownCost(f"fee of {name}", "fixed", None, fees.tolist()))
    return known
