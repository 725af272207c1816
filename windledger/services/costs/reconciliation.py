"""Counting each cost once, in the past and in the forecast.

Work orders, the ledger and the settings may all hold the same cost. These rules say which counts:

1. A job is tied to its invoices, or taken to be in the ledger's totals: `reconciled_books`.
2. A stated standing cost counts as far as neither the jobs nor the ledger hold it:
   `standing_costs`. A stated fee counts for the days before the ledger begins: `unbooked_fees`.
3. The ledger is forecast without what the forecast counts in another way: `ledger_remainder`.
4. A budget year forecasts each cost only for the time that is not on record: `time_on_record`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.costs import reconciling
from windledger.analytics.costs.categories import FIXED, MIXED, REPAIRS, SERVICES, taken_from
from windledger.analytics.costs.contracts import in_term, yearly_fee
from windledger.analytics.costs.months import month_of, start_of
from windledger.analytics.costs.reconciling import IN_TOTALS, NOT_FOUND
from windledger.analytics.energy.long_term import Energy
from windledger.analytics.spans import Spans
from windledger.config.names import counted, fold, listing
from windledger.config.scenario import Resources
from windledger.config.settings import Settings
from windledger.config.times import DAY_S, YEAR_S, instant
from windledger.config.work import PlannedWork
from windledger.notes import Note
from windledger.services.costs.ledger import Ledger, farm_ledger
from windledger.services.project.farm import Farm
from windledger.services.project.results import result, today
from windledger.services.work_orders.failure_record import failure_record
from windledger.services.work_orders.maintenance import JOBS_REST_ON

# Jobs that cost nothing, or whose cost is another job's.
IDLE = ("excluded", "cancelled", "remote reset", "same failure as an earlier report")
# A smaller difference between a job and its invoices is rounding.
_ROUNDING = 1.0
# A fee is looked for in a further account only if this share of it is not found yet.
_FEE_LACKING = 0.25
STANDING_NAMES = {
    "fixed": "fixed costs",
    "parts": "the keep of spares",
    "labour": "salaries",
    "vessels": "owned vessels",
    "services": "services",
}
# The ledger's categories in which each of them may be booked.
_HELD_IN = {
    "fixed": FIXED,
    "parts": ("total",),
    "labour": ("labour", *MIXED),
    "vessels": ("vessels", *MIXED),
    "services": SERVICES,
}


@dataclass(frozen=True)
class Books:
    """`links` ties entries to jobs. `jobs` has each one's cost `in_ledger` and `beside` it.

    If the ledger `cites_orders`, a job that it does not name is not in it.
    """

    ledger: Ledger
    links: pd.DataFrame
    jobs: pd.DataFrame
    cites_orders: bool
    notes: list[Note]

    def priced(self, jobs: pd.DataFrame) -> pd.DataFrame:
        """The jobs, each that has invoices at what those came to."""
        billed = self.jobs.loc[
            self.jobs.index.isin(self.links["job"]), ["in_ledger", "beside"]
        ].sum(axis=1)
        return jobs.assign(cost=billed.reindex(jobs.index).fillna(jobs["cost"]))

    def unpriced(self, jobs: pd.DataFrame) -> pd.DataFrame:
        """Priced jobs, back at the costs that their reports state."""
        billed = jobs.index.isin(self.links["job"])
        return jobs.assign(cost=jobs["cost"].mask(billed, self.jobs["reported"]))


@result(rests_on=(*JOBS_REST_ON, "costs", "cost"), scope="record", version=today)
def farm_books(farm: Farm) -> Books | None:
    """None without a ledger."""
    if (ledger := farm_ledger(farm)) is None:
        return None
    return reconciled_books(ledger, failure_record(farm).jobs)


def priced_jobs(farm: Farm) -> pd.DataFrame:
    """The jobs, each that has invoices at what those came to."""
    jobs, books = failure_record(farm).jobs, farm_books(farm)
    return books.priced(jobs) if books else jobs


def reconciled_books(ledger: Ledger, jobs: pd.DataFrame) -> Books:
    """The ledger beside these jobs, which have the costs that their reports state."""
    entries = ledger.counted
    links = reconciling.links(entries, jobs)
    worked = jobs[
        (~jobs["not_counted"].isin(IDLE) & ~is_no_job(jobs)) | jobs.index.isin(links["job"])
    ]
    covered = pd.Series(
        spans.contains(ledger.covered, worked["time"].to_numpy(np.int64)), worked.index
    )
    table, cites = reconciling.reconciled(entries, worked, links, covered)
    table = table.assign(reported=worked["cost"])
    orphans = entries[entries["work_order"].notna() & ~entries.index.isin(links["entry"])]
    notes = _notes(table, orphans if jobs["work_order"].notna().any() else orphans.iloc[:0])
    return Books(ledger, links, table, cites, notes)


def is_no_job(jobs: pd.DataFrame) -> pd.Series:
    """Which rows are forced stops that the rules have found to be no failures."""
    return (jobs["maintenance_type_from"] == "stop") & (jobs["not_counted"] != "")


def differences(jobs: pd.DataFrame) -> pd.Series:
    """For the jobs with invoices and a cost of their own: what counts less that cost, unless nil."""
    billed = jobs[jobs["found"].notna() & ~jobs["found"].isin((IN_TOTALS, NOT_FOUND))]
    apart = billed["in_ledger"] + billed["beside"] - billed["reported"]
    return apart[apart.abs() > _ROUNDING]


def _notes(jobs: pd.DataFrame, orphans: pd.DataFrame) -> list[Note]:
    notes = []
    if len(apart := differences(jobs)):
        notes.append(
            Note(
                "ledger-disagrees",
                f"The ledger and the work orders disagree on {counted(len(apart), 'job')}, by "
                f"{apart.sum():+,.0f} in all. The ledger's amounts count.",
                "See `windledger costs`.",
                "ledger",
                money=apart.abs().sum(),
            )
        )
    costed = jobs[jobs["reported"] > 0]
    if len(own := costed[costed["found"] == NOT_FOUND]):
        notes.append(
            Note(
                "not-in-the-ledger",
                f"Not found in the ledger, and so added to it: {counted(len(own), 'job')} of "
                f"{own['reported'].sum():,.0f} in all.",
                "See `windledger costs`.",
                "ledger",
                money=own["reported"].sum(),
            )
        )
    if len(own := costed[costed["found"] == IN_TOTALS]):
        excess = own["beside"].sum()
        rest = f" They exceed those by {excess:,.0f}, which is added." if excess > _ROUNDING else ""
        notes.append(
            Note(
                "jobs-in-totals",
                f"The ledger does not name their work orders, so {counted(len(own), 'job')} of "
                f"{own['reported'].sum():,.0f} are taken to be in its entries for repairs or its "
                f"totals.{rest}",
                money=own["reported"].sum(),
            )
        )
    if len(orphans):
        notes.append(
            Note(
                "orders-without-report",
                "The ledger names work orders that no report has: "
                f"{listing(orphans['work_order'].unique(), 6)}. Their cost counts, but as no failure.",
                money=orphans["cost"].sum(),
            )
        )
    return notes


def is_routine(work: PlannedWork) -> bool:
    """Whether planned work is a service that comes again and again."""
    return work.type == "calendar_based" and bool(work.every_years or not work.due)


def standing_per_year(resources: Resources, fixed: float | None) -> dict[str, float]:
    """A year's salaries, keep of spares, owned vessels and fixed costs, by kind."""
    pool, vessels = resources.technicians, resources.vessels.values()
    paid = (pool.count if pool.employed is None else pool.employed) if pool else 0
    return {
        "fixed": fixed or 0.0,
        "parts": sum(spare.holding_per_year * spare.stock for spare in resources.spares.values()),
        "labour": paid * (pool.salary or 0.0) if pool else 0.0,
        "vessels": sum(v.count * (v.day_rate or 0.0) * 365 for v in vessels if v.hire == "owned"),
    }


def hiring_dates(resources: Resources, zone: tzinfo) -> dict[str, list[tuple[int, float]]]:
    """For salaries and owned vessels: each instant from which a share of their cost is paid."""
    owned = [v for v in resources.vessels.values() if v.hire == "owned" and v.count and v.day_rate]
    costs = [vessel.count * (vessel.day_rate or 0) for vessel in owned]
    dates = {
        "labour": [(resources.technicians.start, 1.0)] if resources.technicians else [],
        "vessels": [(v.start, cost / sum(costs)) for v, cost in zip(owned, costs, strict=True)],
    }
    return {
        kind: [(instant(at, zone) if at else int(spans.LONG_AGO), share) for at, share in own]
        for kind, own in dates.items()
    }


def hired_share(dates: Mapping[str, list[tuple[int, float]]], kind: str, times: Floats) -> Floats:
    """The share of a standing cost that is paid at each instant."""
    if kind not in dates:
        return np.ones(len(times))
    return sum((share * (times >= at) for at, share in dates[kind]), np.zeros(len(times)))


def stated_standing(settings: Settings, turbines: int) -> dict[str, float]:
    """A year's standing costs and routine services, by kind."""
    services = sum(
        (work.cost or work.parts_cost or 0)
        * (turbines if work.per == "turbine" else 1)
        / (work.every_years or 1)
        for work in filter(is_routine, settings.forecast.planned)
    )
    stated = standing_per_year(settings, settings.forecast.fixed_per_year) | {"services": services}
    return {kind: stated[kind] for kind in ("labour", "parts", "vessels", "fixed", "services")}


def services_are_contracted(ledger: Ledger, settings: Settings) -> bool:
    """Whether a stated fee paid for the services in the ledger's last year. No other account has them."""
    times = ledger.covered[-1, 1] - np.array([1, YEAR_S / 2, YEAR_S])
    return any(
        term.has_fee
        and "calendar_based" in term.types
        and in_term(term, times, settings.farm.zone).any()
        for contract in settings.contracts.values()
        for term in contract.terms
    )


def standing_costs(
    settings: Settings,
    stated: Mapping[str, float],
    jobs: pd.DataFrame,
    logged: Spans,
    booked: Mapping[str, float],
) -> tuple[dict[str, float], dict[str, float], list[Note]]:
    """The `stated` yearly costs that are in no job, the share of each beyond the ledger, and a note.

    The jobs of a mean year of the `logged` time hold a part of the salaries and owned vessels.
    `booked` is the ledger's year by category.
    """
    years = spans.length(logged) / YEAR_S
    jobs = jobs[spans.contains(logged, jobs["time"].to_numpy("int64"))]
    owned = [fold(name) for name, vessel in settings.vessels.items() if vessel.hire == "owned"]
    in_jobs = {
        "labour": jobs["labour_cost"].sum(),
        "vessels": jobs.loc[jobs["vessel"].map(fold, "ignore").isin(owned), "vessel_cost"].sum(),
    }
    costs, shares, left = {}, {}, dict(booked)
    for kind in filter(stated.__contains__, STANDING_NAMES):
        costs[kind] = cost = max(0.0, stated[kind] - (in_jobs.get(kind, 0) / years if years else 0))
        shares[kind] = 1 - taken_from(left, _HELD_IN[kind], cost) / cost if cost else 1.0
    held = listing(
        f"{STANDING_NAMES[kind]} ({(1 - share) * costs[kind]:,.0f} a year)"
        for kind, share in shares.items()
        if share < 1
    )
    note = Note(
        "counted-once",
        f"These costs of the settings are taken to be in the ledger, and count once: {held}.",
        weight="basis",
    )
    return costs, shares, [note] if held else []


def unbooked_fees(
    ledger: Ledger | None, settings: Settings, energy: Energy | None, days: Ints, today: int
) -> dict[str, Floats]:
    """Each contract's fee on those of these days that lie before or between the ledger's services."""
    if len(booked := _booked_services(ledger)):
        lacking = ~spans.contains(booked, days) & (days < booked[-1, 1])
    else:
        lacking = np.ones(len(days), bool)
    times, mwh, zone = days.astype(float), energy.mwh if energy else None, settings.farm.zone
    return {
        name: yearly_fee(contract, times, mwh, today, zone) * lacking * DAY_S / YEAR_S
        for name, contract in settings.contracts.items()
    }


def time_on_record(
    ledger: Ledger | None, recorded: tuple[int, int], zone: tzinfo
) -> dict[str, Spans]:
    """By the source of an account, the time for which past spending has its cost.

    `recorded` is that time for repairs. A known line's last month is judged by its bills, and not by
    its days. No record has what the reference figures stand for.
    """
    work, none, known = spans.union([recorded]), spans.union([]), spans.union([])
    if ledger and len(known := ledger.covered.copy()):
        known[-1, 1] = start_of(month_of(known[-1, 1:] - 1, zone) + 1, zone)[0]
    fee = work
    if len(_booked_services(ledger)):
        fee = spans.clip(spans.union(np.concatenate([work, known])), None, known[-1, 1])
    booked = ledger.booked if ledger else none
    return {
        "work": work,
        "standing": work,
        "fee": fee,
        "ledger": booked,
        "known": known,
        "reference": none,
    }


def _booked_services(ledger: Ledger | None) -> Spans:
    return ledger.covered if ledger and ledger.holds(*SERVICES) else spans.union([])


@dataclass(frozen=True)
class CountedElsewhere:
    """What a forecast counts in another way than by the ledger's level.

    It has the invoices of some `jobs`, some whole `categories`, the `repairs` of each month that
    have no invoice, the yearly `standing` costs by kind, and each contract's `fees` a year by month.
    """

    jobs: pd.Index
    categories: tuple[str, ...]
    repairs: Floats | None
    standing: Mapping[str, float]
    fees: Mapping[str, Floats]


def by_account(
    books: Books, months: Ints, zone: tzinfo, jobs: pd.Index, entries: pd.Index
) -> pd.DataFrame:
    """Months x (account, category): the ledger without the invoices of some jobs, and some entries."""
    ledger = books.ledger
    pieces = ledger.pieces[~ledger.pieces["entry"].isin(entries)]
    pieces = pieces.join(ledger.entries[["counts_as"]].assign(account=ledger.accounts), on="entry")
    paid = books.links[books.links["job"].isin(jobs)].groupby("entry")["share"].sum()
    pieces["cost"] *= 1 - paid.reindex(pieces["entry"]).fillna(0).to_numpy()
    pieces["month"] = month_of(pieces["start"].to_numpy(), zone)
    table = pieces.groupby(["account", "counts_as", "month"])["cost"].sum().unstack().T
    return table.reindex(index=months).fillna(0.0)


def ledger_remainder(
    table: pd.DataFrame, books: Books, settings: Settings, edges: Ints, elsewhere: CountedElsewhere
) -> tuple[pd.DataFrame, dict[str, tuple[str, str]]]:
    """The table `by_account` less what is counted elsewhere, and the account of each stated fee."""
    table, zone, found = table.copy(), settings.farm.zone, {}

    def of(*categories: str) -> list[tuple[str, str]]:
        return [column for name in categories for column in table if column[1] == name]

    table[of(*elsewhere.categories)] = 0.0
    on_record = np.diff(spans.elapsed(books.ledger.whole, edges)) / np.diff(edges)
    unstated = sum(elsewhere.fees.values(), np.zeros(len(table))) == 0
    for name, fee in elsewhere.fees.items():
        if columns := _fee_accounts(
            table[of("service_contract") or of(*MIXED)], fee / 12, on_record
        ):
            found[name] = columns[0]
            _take_fee_out(table, columns, fee / 12, on_record, unstated)
    if elsewhere.repairs is not None and not books.cites_orders:
        _take_out(table, of(*REPAIRS, *MIXED), elsewhere.repairs * on_record)
    dates = hiring_dates(settings, zone)
    for kind, cost in elsewhere.standing.items():
        hired = hired_share(dates, kind, edges[:-1].astype(float))
        _take_out(table, of(*_HELD_IN[kind]), cost / 12 * on_record * hired)
    return table, found


def _take_fee_out(
    table: pd.DataFrame,
    columns: list[tuple[str, str]],
    fee: Floats,
    on_record: Floats,
    unstated: Mask,
) -> None:
    """Accounts for contracts are all the fee's, unless they have more than it year after year.

    In the months before its term for which no fee is stated, they held that of its forerunner.
    """
    term = np.flatnonzero(fee * on_record)
    before = unstated & (np.arange(len(fee)) < term[0])
    if columns[0][1] != "service_contract":
        _take_out(table, columns, np.where(before, fee[term[0]], fee) * on_record)
        return
    held, own = table[columns].sum(axis=1).to_numpy(), before | (fee > 0)
    if len(term) < 12:
        # A young contract's fee is held against a whole year, most of which was its forerunner's.
        year = slice(max(0, term[-1] - 11), term[-1] + 1)
        over = held[year].sum() / (fee[term[-1]] * on_record[year].sum())
        table.loc[own, columns] *= 1 - 1 / over if over > 1.5 else 0.0
        return
    years = term[len(term) % 12 :].reshape(-1, 12)[-3:]
    over = (held[years].sum(axis=1) / (fee * on_record)[years].sum(axis=1)).min()
    if over < 1.02:
        table.loc[own, columns] = 0.0
    else:
        _take_out(table, columns, fee * on_record)
        table.loc[before | (own & (on_record == 0)), columns] *= 1 - 1 / over


def _fee_accounts(table: pd.DataFrame, fee: Floats, on_record: Floats) -> list[tuple[str, str]]:
    """The accounts that hold a fee: the nearest to it in size, and more only while much is lacking."""
    if not (term := np.flatnonzero(fee * on_record)).size:
        return []
    months = slice(max(0, term[-1] - 11), term[-1] + 1)
    held, wanted, found = table.iloc[months].sum(), fee[term[-1]] * on_record[months].sum(), []
    held, lacking = held[held > 0], wanted
    while lacking > _FEE_LACKING * wanted and len(held):
        found.append(nearest := np.abs(np.log(held / lacking)).idxmin())
        lacking, held = lacking - held[nearest], held.drop(nearest)
    return found


def _take_out(table: pd.DataFrame, columns: list[tuple[str, str]], wanted: Floats) -> None:
    """Take monthly costs off these columns, in order and year by year, leaving none below nothing.

    An invoice may lag its job into the next year, so what one year lacks is taken from the next.
    Months after the last that wants anything are left as they are.
    """
    months = np.flatnonzero(wanted).max(initial=-1) + 1
    year, owed = (np.arange(months) + -months % 12) // 12, 0.0
    values = table[columns].to_numpy(copy=True)
    for rows in (np.flatnonzero(year == n) for n in np.unique(year)):
        own, held = float(wanted[rows].sum()), values[rows].sum(axis=0).clip(0)
        taken = np.diff(np.minimum(np.cumsum(held), own + owed), prepend=0)
        values[rows] *= 1 - np.divide(taken, held, np.zeros(len(held)), where=held > 0)
        owed = max(0.0, own - float(taken.sum()))
    table[columns] = values
