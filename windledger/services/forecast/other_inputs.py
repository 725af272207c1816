"""What the ledger, the reference and the contractor add to the inputs of either method."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.calendar import periods
from windledger.analytics.costs.accounts import Account
from windledger.analytics.costs.categories import FIXED, MIXED, REPAIRS, SERVICES
from windledger.analytics.costs.contracts import yearly_fee
from windledger.analytics.costs.lines import Line
from windledger.analytics.costs.months import month_of
from windledger.analytics.forecasting.counts import MOST_YEARS
from windledger.analytics.forecasting.prices import inflation
from windledger.config.settings import Settings
from windledger.config.times import DAY_S, YEAR_S, instant, moment_of
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.costs.reconciliation import (
    IDLE,
    Books,
    CountedElsewhere,
    services_are_contracted,
    stated_standing,
)
from windledger.services.forecast.budget import budget_dates, standing_heading
from windledger.services.forecast.estimate.contracted import contracted_work
from windledger.services.forecast.estimate.ledger import (
    FEWEST_MONTHS,
    ledger_suffices,
    service_sizes,
)
from windledger.services.forecast.estimate.model import Estimate
from windledger.services.forecast.estimate.reference import (
    farm_reference,
)
from windledger.services.forecast.ledger_accounts import LedgerAccounts, stated_lines
from windledger.services.forecast.other_costs import KnownLine, OtherCosts
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.results import (
    Basis,
    work_name,
)
from windledger.services.project.calendar import Calendar

# Services recur every few years at most, and older ones say less about today's.
_SERVICE_YEARS = 5


@dataclass(frozen=True)
class OtherInputs:
    """The other costs, with what to tell of them. `given` are the types of work that they hold."""

    costs: OtherCosts | None
    given: set[str]
    money: str
    notes: list[Note]

    def added_to(self, found: Estimate, record: ForecastRecord) -> Basis:
        """The estimate's basis, with these costs' money and the ledger's period."""
        priced = any(r.risk.cost and r.risk.cost_source != "reference" for r in found.repairs)
        own = found.basis.money if priced or not self.money else None
        basis = replace(found.basis, money=" ".join(filter(None, [own, self.money])) or None)
        if self.costs and self.costs.contracted:
            basis = replace(basis, contracted=self.costs.contracted.rests_on or None)
        used = any(r.risk.cost_source == "share" for r in found.repairs) or (
            self.costs and self.costs.by_ledger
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
    budget, calendar, plan = (
        budget_dates(record, settings),
        Calendar(settings.farm.zone),
        plan or settings,
    )
    years = [calendar.years_after(record.start, n) for n in range(MOST_YEARS + 1)]
    steps = (
        periods(budget.edges[0], years[-1], calendar.zone, 1)[1].tolist()
        if simulated
        else sorted({*years, *budget.edges, *budget.recorded})
    )
    contracted, notes = contracted_work(record, found, settings)
    costs = OtherCosts(
        record.start, settings.farm.timezone, steps, service_sizes(record), contracted=contracted
    )
    given = {work.account.type for work in contracted.work} if contracted else set[str]()
    money = list[str]()
    if books := record.books:
        notes += books.ledger.notes + books.notes
        if _suffices(record, found, settings, notes):
            accounts = LedgerAccounts(record, books, settings, plan)
            elsewhere = _counted_elsewhere(
                record, books, found, settings, simulated, accounts.edges, notes
            )
            costs = accounts.added_to(costs, elsewhere)
            notes, money = notes + accounts.notes, accounts.money
            given |= {"fixed"} if books.ledger.holds(*FIXED) else set()
            given |= {"calendar_based"} if books.ledger.holds(*SERVICES) else set()
        if books.ledger.holds("total") and not books.ledger.holds("insurance", "lease"):
            notes.append(
                Note(
                    "totals-are-all",
                    "The ledger's totals are taken to be all of O&M. What they lack, such as "
                    "insurance, the forecast lacks too.",
                )
            )
    has_services = "calendar_based" in given | {work.type for work in plan.forecast.planned}
    if not (has_services or costs.by_ledger) and (line := _recorded_services(record, plan)):
        costs, given = replace(costs, known=[*costs.known, line]), given | {"calendar_based"}
    if reference := farm_reference(record, settings):
        priced = record.jobs.loc[record.jobs["maintenance_type"] == "calendar_based", "cost"] > 0
        has_services = has_services or priced.any()
        has_fixed = (
            "fixed" in given
            or plan.forecast.fixed_per_year is not None
            or bool(plan.forecast.accounts)
        )
        lines = [
            (
                Account(
                    f"{name}, by the reference",
                    None,
                    type_,
                    source="reference",
                    by_reference=True,
                    stands_for=type_,
                ),
                len(record.service) * cost,
            )
            for name, type_, cost, has in (
                ("services", "calendar_based", reference.figures.services, has_services),
                ("fixed costs", "fixed", reference.figures.fixed, has_fixed),
            )
            if not has
        ]
        costs = replace(costs, reference=lines)
        given |= {account.type for account, _ in lines}
        if lines or any(r.risk.cost_source == "reference" for r in found.repairs):
            money.append(reference.text)
    costs = replace(costs, known=stated_lines(costs.known, record.start, plan))
    given |= {"fixed"} if plan.forecast.accounts else set()
    has_any = costs.by_ledger or costs.reference or costs.known or contracted
    return OtherInputs(costs if has_any else None, given, " ".join(money), notes)


def _recorded_services(record: ForecastRecord, plan: Settings) -> KnownLine | None:
    """The services of the work orders' last whole years go on, in their months and at today's prices."""
    if not (record.history and record.by_reports):
        return None
    first, last = record.history.exposure.extent
    last, zone = min(last, record.start), plan.farm.zone
    years = min(_SERVICE_YEARS, int((last - first + 7 * DAY_S) // YEAR_S))
    first, jobs = Calendar(zone).years_after(last, -years), record.jobs
    done = jobs[
        (jobs["maintenance_type"] == "calendar_based")
        & ~jobs["not_counted"].isin(IDLE)
        & jobs["time"].between(first, last, inclusive="left")
    ]
    if not done["cost"].sum() > 0:
        return None
    times, rise = done["time"].to_numpy(np.int64), math.log1p(inflation(plan.forecast))
    ages = (record.start - times) // YEAR_S + 1
    today = done["cost"] * np.exp(rise * ages)
    share = len(record.service) / record.history.exposure.clip(first, last).calendar_years
    month = int(month_of(np.array([record.start - 1]), zone)[0]) + 1
    bills = np.bincount(
        (month_of(times, zone) - month) % 12, today.fillna(today.mean()) * share, 12
    ).tolist()
    heading = standing_heading("services")
    account = Account("services", None, "calendar_based", indexed=True, heading=heading)
    return KnownLine(account, Line(bills, 0, None, 0.0, 0.0, risen=12), month, rise)


def _suffices(
    record: ForecastRecord, found: Estimate, settings: Settings, notes: list[Note]
) -> bool:
    if ledger_suffices(record, settings):
        return True
    lack = (
        f"The ledger has under {FEWEST_MONTHS} whole months of a farm in service, too few to forecast "
        "from."
    )
    if not found.repairs:
        raise DataLacking(
            Note("short-ledger", lack, "Import earlier ones, or check `covers`.", "costs")
        )
    notes.append(
        Note("short-ledger", f"{lack} Its costs are not in the years ahead.", weight="grave")
    )
    return False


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
    if simulated or any(risk.cost_source == "share" for risk in risks):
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
    standing = stated_standing(settings, len(record.service)) if simulated else {}
    if services_are_contracted(books.ledger, settings):
        standing.pop("services", None)
    return CountedElsewhere(
        record.jobs.index[(record.jobs["not_counted"] == "") & (priced or simulated)],
        tuple(categories),
        _repairs_by_month(record, books, found, edges) if priced else None,
        standing,
        _fees(record, books, settings, edges),
    )


def _fees(
    record: ForecastRecord, books: Books, settings: Settings, edges: Ints
) -> dict[str, Floats]:
    """Each fee a year, by month. The contractor's holds in the last whole month, however young it is."""
    mwh, fees = record.energy.mwh if record.energy else None, {}
    for name, contract in settings.contracts.items():
        times = edges[:-1].astype(float)
        if (who := record.contractor) and who.name == name and contract.start:
            last = times[edges[1:] <= books.ledger.whole[-1, 1]][-1]
            times[times >= last] = times[times >= last].clip(
                instant(contract.start, settings.farm.zone)
            )
        fees[name] = yearly_fee(contract, times, mwh, record.start, settings.farm.zone)
    return fees


def _repairs_by_month(record: ForecastRecord, books: Books, found: Estimate, edges: Ints) -> Floats:
    """What the failures without invoices cost: as on record, and elsewhere as is expected."""
    risks = {r.risk.name: r.risk for r in found.repairs if r.risk.cost_source != "share"}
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
