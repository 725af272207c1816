"""What is left of the ledger once the forecast's own repairs and fees are taken out of it."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.calculator.contracts import in_term
from windledger.analytics.costs.categories import FIXED, MIXED, REPAIRS, SERVICES
from windledger.analytics.costs.months import month_of
from windledger.analytics.forecasting.prices import PriceTrend, index_at
from windledger.analytics.forecasting.yearly_costs import (
    USUAL_DRIFT,
    YearlyCosts,
    month_shares,
    rare_bills,
    year_blocks,
)
from windledger.config.costs import ForecastSettings
from windledger.config.names import counted
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S, moment_of, show
from windledger.errors import DataLacking
from windledger.services.forecast.budget import budget_dates
from windledger.services.forecast.estimate.ledger_months import (
    FEWEST_MONTHS,
    ledger_months,
    ledger_suffices,
    service_sizes,
)
from windledger.services.forecast.estimate.ledger_prices import SHARED_OUT, ending_contracts
from windledger.services.forecast.estimate.model import Estimate
from windledger.services.forecast.estimate.reference import (
    SHARED_ERROR,
    farm_reference,
    is_reference,
)
from windledger.services.forecast.other_costs import CostLine, OtherCosts
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.results import Basis, work_name
from windledger.services.record.reconciliation import Books
from windledger.services.record.standing import HELD_IN, stated_standing

_TYPES = dict.fromkeys(REPAIRS, "corrective") | dict.fromkeys(MIXED, "not_split")


@dataclass(frozen=True)
class Beside:
    """The other costs, with what to tell of them. `given` are the types of work that they hold."""

    costs: OtherCosts | None
    given: set[str]
    money: str
    notes: list[str]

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
    record: ForecastRecord, found: Estimate, settings: Settings, simulated: bool
) -> Beside:
    """The simulation keeps its own crews and vessels, so there those come off the ledger too."""
    costs, given, money, notes = (
        OtherCosts(record.start, budget_dates(record, settings).edges, service_sizes(record)),
        set[str](),
        [],
        [],
    )
    if books := record.books:
        notes += books.ledger.notes + books.notes
        if ledger_suffices(record, settings):
            given |= {"fixed"} if books.ledger.holds(*FIXED) else set()
            given |= {"calendar_based"} if books.ledger.holds(*SERVICES) else set()
        costs = _with_ledger(costs, record, books, found, settings, simulated, notes)
        money += [_money_text(costs.past.drift, settings.forecast)] if costs.past else []
        if books.ledger.holds("total") and not books.ledger.holds("insurance", "lease"):
            notes.append(
                "The ledger's totals are taken to be all of O&M. What they lack, such as "
                "insurance, the forecast lacks too."
            )
    if reference := farm_reference(record, settings):
        options, turbines, lines = settings.forecast, len(record.service), []
        services = record.jobs.loc[record.jobs["maintenance_type"] == "calendar_based", "cost"]
        stated = any(work.type == "calendar_based" for work in options.planned)
        if not (
            stated
            or "calendar_based" in given
            or (services > 0).any()
            or _has_service_fee(record, settings)
        ):
            lines.append(
                CostLine(
                    "services, by the reference",
                    "calendar_based",
                    turbines * reference.figures.services,
                )
            )
        if options.fixed_per_year is None and "fixed" not in given:
            lines.append(
                CostLine(
                    "fixed costs, by the reference", "fixed", turbines * reference.figures.fixed
                )
            )
        costs = replace(costs, reference=lines, reference_error=SHARED_ERROR)
        given |= {line.type for line in lines}
        if lines or any(is_reference(r.risk.cost_origin) for r in found.repairs):
            money.append(reference.text)
    return Beside(costs if costs.past or costs.reference else None, given, " ".join(money), notes)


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
    notes: list[str],
) -> OtherCosts:
    ledger, (months, edges, weights) = books.ledger, ledger_months(record, settings)
    middles = (edges[1:] + edges[:-1]) / 2
    if not ledger_suffices(record, settings):
        lack = (
            f"The ledger has under {FEWEST_MONTHS} whole months of a farm in service, too few "
            "to forecast from."
        )
        if not found.repairs:
            raise DataLacking(f"{lack} Import earlier ones, or check `covers`.")
        notes.append(f"{lack} Its costs are not in the years ahead.")
        return costs
    table = _unexplained(record, books, found, settings, simulated, months, edges, notes)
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
            f"The ledger has {counted(int(np.count_nonzero(bills)), 'month')} with rare large "
            f"costs, {bills.sum():,.0f} "
            "in all. They are forecast as events that came so often in "
            f"{weights.sum() / 12:.1f} years, and not "
            "as a new level."
        )
    blocks = year_blocks(table.sum(axis=1).to_numpy(), weights)
    if not any(cost > 0.005 for _, cost, _ in blocks):
        if ledger.counted["cost"].sum() < 0:
            raise DataLacking(
                "The ledger adds up to less than nothing. Write costs as positive amounts "
                "and credits as negative ones."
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
            f"{name.replace('_', ' ')} in the ledger",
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
        recorded=ledger.covered.tolist(),
    )


def _unexplained(
    record: ForecastRecord,
    books: Books,
    found: Estimate,
    settings: Settings,
    simulated: bool,
    months: Ints,
    edges: Ints,
    notes: list[str],
) -> pd.DataFrame:
    """Months x categories: the ledger, less the costs that the forecast counts in another way."""
    ledger, risks = books.ledger, [repair.risk for repair in found.repairs]
    pieces = ledger.pieces.join(ledger.entries["counts_as"], on="entry")
    priced = any(risk.cost for risk in risks)
    if priced or simulated:
        failures = record.jobs.index[record.jobs["not_counted"] == ""]
        paid = books.links[books.links["job"].isin(failures)].groupby("entry")["share"].sum()
        pieces["cost"] *= 1 - paid.reindex(pieces["entry"]).fillna(0).to_numpy()
    pieces["month"] = month_of(pieces["start"].to_numpy(), settings.farm.zone)
    table = pieces.groupby(["month", "counts_as"])["cost"].sum().unstack()
    table = (
        table.reindex(index=months, columns=[*{*table.columns, *REPAIRS, *SERVICES, *FIXED}])
        .fillna(0.0)
        .sort_index(axis=1)
    )
    on_record = np.diff(spans.elapsed(ledger.whole, edges)) / np.diff(edges)
    if simulated or any(risk.cost_origin == SHARED_OUT for risk in risks):
        table[list(REPAIRS)] = 0.0
    if simulated and any(risk.cost is None for risk in risks) and table[list(MIXED)].any(axis=None):
        table[list(MIXED)] = 0.0
        notes.append(
            "The simulation leaves out the ledger's totals, which it cannot split. "
            "`forecast --quick` rests on them."
        )
    if priced and not books.cites_orders:
        _take_out(
            table, (*REPAIRS, *MIXED), _repairs_by_month(record, books, found, edges) * on_record
        )
    for contract in settings.contracts.values():
        during = in_term(contract, edges[:-1].astype(float), settings.farm.zone)
        _take_out(table, SERVICES, contract.fee_per_year / 12 * during * on_record)
    if simulated:
        for name, cost in stated_standing(settings, len(record.service)).items():
            _take_out(table, HELD_IN[name], cost / 12 * on_record)
    return table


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


def _take_out(table: pd.DataFrame, categories: tuple[str, ...], wanted: Floats) -> None:
    """Take monthly costs off these categories, in order and year by year, leaving none below nothing.

    An invoice may lag its job into the next year, so what one year lacks is taken from the next.
    """
    year, owed = (np.arange(len(table)) + -len(table) % 12) // 12, 0.0
    values = table[list(categories)].to_numpy(copy=True)
    for rows in (year == n for n in np.unique(year)):
        own, held = float(wanted[rows].sum()), values[rows].sum(axis=0).clip(0)
        taken = np.diff(np.minimum(np.cumsum(held), own + owed), prepend=0)
        values[rows] *= 1 - np.divide(taken, held, np.zeros(len(held)), where=held > 0)
        owed = max(0.0, own - float(taken.sum()))
    table[list(categories)] = values


def _todays_money(
    years: Floats, today: int, options: ForecastSettings
) -> tuple[Floats, PriceTrend]:
    """What brings each time's money to today's, and how the level goes on from there."""
    if options.price_index:
        index, rise = index_at(options.price_index, 1970 + today / YEAR_S + np.append(years, 0))
        return index[-1] / index[:-1], PriceTrend(
            0.0 if options.escalation is not None else rise, 0.01
        )
    if options.escalation is not None:
        return (1 + options.escalation) ** -years, PriceTrend()
    return np.ones(len(years)), USUAL_DRIFT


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
) -> list[str]:
    notes = []
    if max(past.known) < 10 / 12:
        notes.append(
            f"The ledger has only {12 * max(past.known):.0f} months of any year, which are scaled up. A bill "
            "that comes once a year is then missed, or counted several times."
        )
    if record.start - end > YEAR_S:
        notes.append(
            f"The ledger ends on {show(end, settings.farm.zone)}; the band widens for the time since."
        )
    if min(past.costs) <= 0 and record.books and not record.history:
        notes.append(
            "A year of the ledger adds up to nothing or less. It counts as a twentieth of the mean year."
        )
    if (
        not ending_contracts(record, settings)
        and record.books
        and record.books.ledger.holds("service_contract")
        and not settings.contracts
    ):
        notes.append(
            "The ledger's service contract is taken to go on, and to cover what it has "
            "covered. If it ends, or "
            "covers services only, describe it under [contracts]."
        )
    return notes
