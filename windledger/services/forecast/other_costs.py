"""The costs beside the repairs that have doubt of their own: the ledger's rest, and the reference's."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.costs.accounts import Account, Months
from windledger.analytics.costs.categories import FIXED, MIXED, REPAIRS, SERVICES
from windledger.analytics.costs.contracts import in_term
from windledger.analytics.forecasting.counts import YEARS
from windledger.analytics.forecasting.prices import INDEX_ERROR, PriceTrend, todays_money
from windledger.analytics.forecasting.quick_sum import shared_factor
from windledger.analytics.forecasting.yearly_costs import (
    USUAL_DRIFT,
    YearlyCosts,
    draw_costs,
    month_shares,
    rare_bills,
    year_blocks,
)
from windledger.config.costs import ForecastSettings
from windledger.config.names import counted
from windledger.config.settings import Settings
from windledger.config.times import DAY_S, YEAR_S, moment_of, show
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.costs.reconciliation import (
    Books,
    CountedElsewhere,
    ledger_remainder,
    stated_standing,
)
from windledger.services.forecast.budget import budget_dates
from windledger.services.forecast.estimate.ledger import (
    FEWEST_MONTHS,
    SHARED_OUT,
    ending_contracts,
    ledger_months,
    ledger_suffices,
    service_sizes,
)
from windledger.services.forecast.estimate.model import Estimate
from windledger.services.forecast.estimate.reference import (
    SHARED_ERROR,
    farm_reference,
    is_reference,
)
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.results import (
    LEDGER_DRIFT,
    SHARED_DOUBT,
    Basis,
    Input,
    ledger_line,
    work_name,
)
from windledger.services.project.calendar import Calendar

_TYPES = dict.fromkeys(REPAIRS, "corrective") | dict.fromkeys(MIXED, "not_split")


@dataclass(frozen=True)
class CostLine:
    """`amount` is a share of the ledger's forecast, or a reference cost for one year."""

    name: str
    type: str
    amount: float


@dataclass(frozen=True)
class OtherDraws:
    """The accounts before any stated escalation, and the `drift` that the ledger's have in them."""

    lines: list[tuple[Account, Floats]]
    drift: Floats | float
    doubts: dict[str, Floats]


@dataclass(frozen=True)
class OtherCosts:
    """The ledger's `past` goes on from `start`, shared among `ledger` lines and the `months`.

    `size` has the start, end and share of today's rating of each group of turbines in service.
    The ledger's cost is drawn from each of the `steps` to the next, or without any by the month.
    """

    start: int
    steps: list[int]
    size: list[tuple[int, int, float]]
    past: YearlyCosts | None = None
    ledger: list[CostLine] = field(default_factory=list)
    months: list[float] = field(default_factory=list)
    reference: list[CostLine] = field(default_factory=list)

    def draw(self, months: Months, count: int, seed: int) -> OtherDraws:
        """So many replications of these months."""
        lines, doubts, edges = list[tuple[Account, Floats]](), {}, months.edges
        drift: Floats | float = 1.0
        if self.past:
            steps = np.unique(np.clip(self.steps or edges, edges[0], edges[-1]))
            middles = ((steps[1:] + steps[:-1]) / 2 - self.start) / YEAR_S
            years, step = self._years(steps, self.months), steps.searchsorted(months.middles) - 1
            costs, drift = draw_costs(self.past, middles, years, count, seed)
            doubts[LEDGER_DRIFT] = costs[:, middles > 0].sum(axis=1)
            shares = self._years(edges, self.months) / years[step].clip(1e-12)
            monthly, drift = (costs[:, step] * shares).astype(np.float32), drift[:, step]
            lines += [
                (Account(line.name, None, line.type, source="ledger"), line.amount * monthly)
                for line in self.ledger
            ]
        for line in self.reference:
            doubts[SHARED_DOUBT] = factor = shared_factor(SHARED_ERROR, count, seed)
            account = Account(line.name, None, line.type, source="reference", by_reference=True)
            years = self._years(edges, [1 / 12] * 12)
            lines.append((account, line.amount * factor[:, None] * years))
        return OtherDraws(lines, drift, doubts)

    def listed(self) -> list[Input]:
        """The figures that the draws start from."""
        found = [
            Input(f"{line.name}, a year", line.amount, "reference: our assumption")
            for line in self.reference
        ]
        for time, cost in zip(self.past.times, self.past.costs, strict=True) if self.past else ():
            end = moment_of(self.start + (time + 0.46) * YEAR_S)
            found.append(Input(f"ledger, the year through {end:%Y-%m}", cost, "observed"))
        return found

    def _years(self, edges: Floats, months: list[float]) -> Floats:
        """Each span as a share of a year at today's size, by the `months`' own shares."""
        days = np.arange(edges[0] // DAY_S, edges[-1] // DAY_S + 2).astype(np.int64)
        month = days.astype("datetime64[D]").astype("datetime64[M]")
        length = ((month + 1).astype("datetime64[D]") - month.astype("datetime64[D]")).astype(int)
        times = days * DAY_S
        size = sum(share * ((first <= times) & (times < last)) for first, last, share in self.size)
        daily = np.asarray(months)[month.astype(int) % 12] / length * size
        return np.asarray(np.diff(np.interp(edges, times, np.cumsum(daily) - daily)))


@dataclass(frozen=True)
class OtherInputs:
    """The other costs, with what to tell of them. `given` are the types of work that they hold."""

    costs: OtherCosts | None
    given: set[str]
    money: str
    notes: list[Note]

    def added_to(self, found: Estimate, record: ForecastRecord) -> Basis:
        """The estimate's basis, with these costs' money and the ledger's period."""
        priced = any(r.risk.cost and not is_reference(r.risk.cost_origin) for r in found.repairs)
        own = found.basis.money if priced or not self.money else None
        basis = replace(found.basis, money=" ".join(filter(None, [own, self.money])) or None)
        used = any(r.risk.cost_origin == SHARED_OUT for r in found.repairs) or (
            self.costs and self.costs.past
        )
        if not (
            record.books
            and (used or len(record.books.links))
            and len(whole := record.books.ledger.whole)
        ):
            return basis
        return replace(basis, ledger_from=moment_of(whole[0, 0]), ledger_to=moment_of(whole[-1, 1]))


def other_costs(
    record: ForecastRecord,
    found: Estimate,
    settings: Settings,
    simulated: bool,
    plan: Settings | None = None,
) -> OtherInputs:
    """The simulation keeps its own crews and vessels, so there those come off the ledger too.

    The ledger was booked under the `settings`. The years ahead may follow another `plan`.
    """
    budget, calendar = budget_dates(record, settings), Calendar(settings.farm.zone)
    years = [calendar.years_after(record.start, n) for n in range(YEARS + 1)]
    steps = [] if simulated else sorted({*years, *budget.edges, *budget.recorded})
    costs, plan = OtherCosts(record.start, steps, service_sizes(record)), plan or settings
    given, money, notes = set[str](), list[str](), list[Note]()
    if books := record.books:
        notes += books.ledger.notes + books.notes
        if ledger_suffices(record, settings):
            given |= {"fixed"} if books.ledger.holds(*FIXED) else set()
            given |= {"calendar_based"} if books.ledger.holds(*SERVICES) else set()
        costs = _with_ledger(costs, record, books, found, settings, simulated, notes)
        money += [_money_text(costs.past.drift, settings.forecast)] if costs.past else []
        if books.ledger.holds("total") and not books.ledger.holds("insurance", "lease"):
            notes.append(
                Note(
                    "totals-are-all",
                    "The ledger's totals are taken to be all of O&M. What they lack, such as "
                    "insurance, the forecast lacks too.",
                )
            )
    if reference := farm_reference(record, settings):
        priced = record.jobs.loc[record.jobs["maintenance_type"] == "calendar_based", "cost"] > 0
        types = given | {work.type for work in plan.forecast.planned}
        has_services = "calendar_based" in types or priced.any() or _has_service_fee(record, plan)
        has_fixed = "fixed" in given or plan.forecast.fixed_per_year is not None
        lines = [
            CostLine(f"{name}, by the reference", type_, len(record.service) * cost)
            for name, type_, cost, has in (
                ("services", "calendar_based", reference.figures.services, has_services),
                ("fixed costs", "fixed", reference.figures.fixed, has_fixed),
            )
            if not has
        ]
        costs = replace(costs, reference=lines)
        given |= {line.type for line in lines}
        if lines or any(is_reference(r.risk.cost_origin) for r in found.repairs):
            money.append(reference.text)
    return OtherInputs(
        costs if costs.past or costs.reference else None, given, " ".join(money), notes
    )


def _has_service_fee(record: ForecastRecord, settings: Settings) -> bool:
    today = np.array([float(record.start)])
    return any(
        c.fee_per_year and "calendar_based" in c.types and in_term(c, today, settings.farm.zone)[0]
        for c in settings.contracts.values()
    )


def _with_ledger(
    costs: OtherCosts,
    record: ForecastRecord,
    books: Books,
    found: Estimate,
    settings: Settings,
    simulated: bool,
    notes: list[Note],
) -> OtherCosts:
    ledger, (months, edges, weights) = books.ledger, ledger_months(record, settings)
    middles = (edges[1:] + edges[:-1]) / 2
    if not ledger_suffices(record, settings):
        lack = (
            f"The ledger has under {FEWEST_MONTHS} whole months of a farm in service, too few "
            "to forecast from."
        )
        if not found.repairs:
            raise DataLacking(
                Note("short-ledger", f"{lack}", "Import earlier ones, or check `covers`.", "costs")
            )
        notes.append(
            Note("short-ledger", f"{lack} Its costs are not in the years ahead.", weight="grave")
        )
        return costs
    elsewhere = _counted_elsewhere(record, books, found, settings, simulated, edges, notes)
    table = ledger_remainder(books, settings, months, edges, elsewhere)
    factors, drift = _todays_money(
        (middles - record.start) / YEAR_S, record.start, settings.forecast
    )
    table = table.mul(factors * (weights > 0), axis=0)
    lumpy, whole = [*REPAIRS, *MIXED], table.sum()
    repairs = table[lumpy].sum(axis=1).to_numpy()
    bills = rare_bills(repairs, table.sum(axis=1).to_numpy(), weights)
    table[lumpy] = table[lumpy].mul(1 - bills / np.where(bills > 0, repairs, 1), axis=0)
    if bills.any():
        notes.append(
            Note(
                "rare-costs",
                f"The ledger has {counted(int(np.count_nonzero(bills)), 'month')} with rare large "
                f"costs, {bills.sum():,.0f} in all. They are forecast as events that came so often in "
                f"{weights.sum() / 12:.1f} years, and not as a new level.",
                weight="basis",
            )
        )
    blocks = year_blocks(table.sum(axis=1).to_numpy(), weights)
    if not any(cost > 0.005 for _, cost, _ in blocks):
        if ledger.counted["cost"].sum() < 0:
            raise DataLacking(
                Note(
                    "negative-ledger",
                    "The ledger adds up to less than nothing.",
                    "Write costs as positive amounts and credits as negative ones.",
                )
            )
        return costs
    times = [(edges[0] - record.start) / YEAR_S + middle / 12 for middle, _, _ in blocks]
    past = YearlyCosts(
        times,
        [cost for _, cost, _ in blocks],
        [known for _, _, known in blocks],
        drift,
        bills[bills > 0].tolist(),
        float(weights.sum() / 12),
    )
    notes += _record_notes(past, record, settings, int(edges[-1]))
    whole_years = [int(middle) - 6 for middle, _, known in blocks if known == 1]
    by_month = np.array(
        [np.roll(table.iloc[n : n + 12].sum(axis=1), months[n] % 12) for n in whole_years]
    )
    recent = table[weights > 0].tail(12).sum().clip(lower=0)
    recent = recent if recent.any() else table.sum().clip(lower=0)
    recent += (whole - table.sum()).clip(lower=0) / past.years
    lines = [
        CostLine(
            ledger_line(name),
            _TYPES.get(name, "fixed"),
            float(cost / recent.sum()),
        )
        for name, cost in recent[recent > 0].items()
    ]
    return replace(
        costs,
        past=past,
        ledger=lines,
        months=month_shares(by_month.reshape(-1, 12)).tolist(),
    )


def _counted_elsewhere(
    record: ForecastRecord,
    books: Books,
    found: Estimate,
    settings: Settings,
    simulated: bool,
    edges: Ints,
    notes: list[Note],
) -> CountedElsewhere:
    risks, categories = [repair.risk for repair in found.repairs], list[str]()
    priced = any(risk.cost for risk in risks)
    if simulated or any(risk.cost_origin == SHARED_OUT for risk in risks):
        categories += REPAIRS
    if simulated and any(risk.cost is None for risk in risks) and books.ledger.holds(*MIXED):
        categories += MIXED
        notes.append(
            Note(
                "totals-left-out",
                "The simulation leaves out the ledger's totals, which it cannot split.",
                "`forecast --quick` rests on them.",
                weight="grave",
            )
        )
    return CountedElsewhere(
        record.jobs.index[(record.jobs["not_counted"] == "") & (priced or simulated)],
        tuple(categories),
        _repairs_by_month(record, books, found, edges) if priced else None,
        stated_standing(settings, len(record.service)) if simulated else {},
    )


def _repairs_by_month(record: ForecastRecord, books: Books, found: Estimate, edges: Ints) -> Floats:
    """What the failures without invoices cost: as on record, and elsewhere as is expected."""
    risks = {r.risk.name: r.risk for r in found.repairs if r.risk.cost_origin != SHARED_OUT}
    expected = sum(risk.cost_per_year or 0 for risk in risks.values()) / 12
    if not record.history:
        return np.full(len(edges) - 1, expected)
    jobs = record.jobs.loc[
        record.jobs.index.intersection(record.history.failures.index).difference(books.links["job"])
    ]
    names = map(work_name, jobs["component"], jobs["repair_class"])
    usual = pd.Series(
        [(risks[name].cost if name in risks else 0) or 0 for name in names], jobs.index, dtype=float
    )
    own = np.histogram(
        jobs["time"].to_numpy(np.int64), edges, weights=jobs["cost"].fillna(usual).clip(lower=0)
    )[0]
    logged = np.diff(edges.clip(*record.history.exposure.extent)) / np.diff(edges)
    return np.asarray(own + expected * (1 - logged))


def _todays_money(
    years: Floats, today: int, options: ForecastSettings
) -> tuple[Floats, PriceTrend]:
    """What brings each time's money to today's, and how the level goes on from there."""
    if not (stated := todays_money(years, today, options)):
        return np.ones(len(years)), USUAL_DRIFT
    rise = stated[1] if options.escalation is None else 0.0
    return stated[0], PriceTrend(rise, INDEX_ERROR if options.price_index else 0.0)


def _money_text(drift: PriceTrend, options: ForecastSettings) -> str:
    if options.escalation is not None:
        return f"The ledger's costs rise by the stated {options.escalation:.1%} a year."
    how = (
        "as the stated index has of late"
        if options.price_index
        else "unless its own years show otherwise"
    )
    return (
        "The ledger's costs are in the money of each year. They drift by "
        f"{math.expm1(drift.rise):+.1%} a year, "
        f"give or take {drift.error:.1%}, {how}."
    )


def _record_notes(
    past: YearlyCosts, record: ForecastRecord, settings: Settings, end: int
) -> list[Note]:
    notes = []
    if max(past.known) < 10 / 12:
        notes.append(
            Note(
                "part-of-a-year",
                f"The ledger has only {12 * max(past.known):.0f} months of any year, which are scaled "
                "up. A bill that comes once a year is then missed, or counted several times.",
                weight="grave",
            )
        )
    if record.start - end > YEAR_S:
        notes.append(
            Note(
                "old-ledger",
                f"The ledger ends on {show(end, settings.farm.zone)}; the band widens for the time since.",
            )
        )
    if min(past.costs) <= 0 and record.books and not record.history:
        notes.append(
            Note(
                "empty-year",
                "A year of the ledger adds up to nothing or less. It counts as a twentieth of the "
                "mean year.",
            )
        )
    if (
        not ending_contracts(record, settings)
        and record.books
        and record.books.ledger.holds("service_contract")
        and not settings.contracts
    ):
        notes.append(
            Note(
                "contract-goes-on",
                "The ledger's service contract is taken to go on, and to cover what it has covered.",
                "If it ends, or covers services only, describe it under [contracts].",
            )
        )
    return notes
