"""What O&M has cost so far: by month, and as the rows that add up to a period's cost."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints
from windledger.analytics.calendar import periods
from windledger.analytics.costs.accounts import Account
from windledger.analytics.costs.categories import MIXED, REPAIRS
from windledger.analytics.costs.contracts import covers, in_term, owners_share
from windledger.analytics.logistics.jobs import COSTS
from windledger.config.names import counted, listing
from windledger.config.settings import Settings
from windledger.config.times import DAY_S, YEAR_S
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.costs.ledger import Ledger
from windledger.services.costs.reconciliation import (
    IDLE,
    STANDING_NAMES,
    Books,
    farm_books,
    hired_share,
    hiring_dates,
    is_no_job,
    priced_jobs,
    standing_costs,
    stated_standing,
)
from windledger.services.project.calendar import Period
from windledger.services.project.farm import Farm
from windledger.services.project.results import result, today
from windledger.services.work_orders.failure_history import failure_history
from windledger.services.work_orders.failure_record import failure_record
from windledger.services.work_orders.logistics import RepairFigures

PARTS = ["ledger", "reported", "estimated", "standing"]
_CREWS = ["labour", "vessels"]
_COLUMNS = [
    *("kind", "id", "time", "turbine", "category"),
    *("component", "description", "cost", "spread"),
]


@dataclass(frozen=True)
class Spending:
    """`months` has `start`, `end`, the `years` on record in it, PARTS and `total`.

    `jobs` has the `time` of each, and the `cost` that it adds to the ledger's. A month's
    `unbooked` is what the ledger would usually add to the jobs, where it does not reach.
    `stated` has the months' standing costs by kind, without the part that the ledger usually has,
    and `held` has that part.
    """

    months: pd.DataFrame
    jobs: pd.DataFrame
    unpriced_jobs: int
    notes: list[Note]
    ledger: Ledger | None
    stated: pd.DataFrame
    held: pd.DataFrame

    def between(self, start: float, end: float) -> float:
        """The ledger's cost in a period, and the cost beside it."""
        return self.booked(start, end) + self.beside(start, end)

    def booked(self, start: float, end: float) -> float:
        """The ledger's cost in a period."""
        return self.ledger.between(start, end) if self.ledger else 0.0

    def beside(self, start: float, end: float) -> float:
        """The jobs that were reported in a period, and its share of the standing costs."""
        times, costs = (self.jobs[name].to_numpy(float) for name in ("time", "cost"))
        return self.standing(start, end) + float(np.nansum(costs[(times >= start) & (times < end)]))

    def standing(self, start: float, end: float) -> float:
        """A period's share of the standing costs."""
        return float(
            self.months["standing"].to_numpy() @ spans.shares_within(self.months, start, end)
        )


def end_of_today(farm: Farm) -> int:
    """Up to when a job can have been done."""
    return farm.calendar.until or farm.calendar.today() + DAY_S


@result(version=today)
def spending(farm: Farm) -> Spending:
    """The ledger, the jobs at their reported or else their expected cost, and what neither shows."""
    books, jobs = farm_books(farm), priced_jobs(farm)
    figures = RepairFigures(jobs[jobs["not_counted"] == ""], farm.settings)
    booked = logged = books.ledger.covered if books else spans.union([])
    # Whatever a log covers, a job that has cost money counts. One that is dated ahead is a plan.
    jobs = jobs[
        ~jobs["not_counted"].isin(IDLE) & ~is_no_job(jobs) & (jobs["time"] < end_of_today(farm))
    ]
    try:
        logged = failure_history(farm).exposure.anywhere
    except DataLacking:
        if not len(booked) and jobs[[*COSTS, "cost"]].isna().all(axis=None):
            raise
    covered = spans.union(np.concatenate([logged, booked]))
    times = np.concatenate([covered[:, 0], covered[:, 1] - 1, jobs["time"].to_numpy(np.int64)])
    names, edges = periods(int(times.min()), int(times.max()) + 1, farm.calendar.zone, 1)
    years, booked_years = (np.diff(spans.elapsed(own, edges)) / YEAR_S for own in (covered, booked))
    standing, beyond, notes = _standing(
        farm.settings, len(farm.turbines), jobs, logged, books, edges
    )
    unbooked_years = years - booked_years
    held = (standing - beyond).mul(unbooked_years, axis=0)
    # The ledger shows what crews and vessels have cost, whatever the settings say of them.
    stated = beyond.mul(years, axis=0)
    stated[_CREWS] = beyond[_CREWS].mul(unbooked_years, axis=0)
    if books:
        jobs = jobs.assign(cost=books.jobs["beside"].reindex(jobs.index))
        notes += books.ledger.notes + books.notes

    bare = jobs[jobs["cost"].isna() & (jobs["maintenance_type"] != "calendar_based")]
    kinds = list(zip(bare["component"], bare["repair_class"], strict=True))
    expected = {kind: figures.of(*kind)["cost"].used for kind in set(kinds)}
    estimates = pd.Series([expected[kind] for kind in kinds], bare.index, dtype=float)
    # A job that has only some of its items cost at least those.
    items = bare[COSTS].sum(axis=1, min_count=1)
    if books and books.ledger.holds(*REPAIRS, *MIXED):
        items = items.mask(spans.contains(booked, bare["time"].to_numpy(np.int64)))
    estimates = pd.Series(np.fmax(estimates, items), bare.index)
    if books and books.ledger.holds("service_contract"):
        # Work without any price, in a time for which a contract was paid, was the contractor's.
        estimates = estimates.mask(
            estimates.isna() & spans.contains(booked, bare["time"].to_numpy(np.int64)), 0.0
        )

    def by_month(costs: pd.Series) -> np.ndarray:
        month = np.searchsorted(edges, jobs.loc[costs.index, "time"], "right") - 1
        return np.bincount(month, costs.fillna(0), len(names))

    months = pd.DataFrame(
        {
            "month": names,
            "start": edges[:-1],
            "end": edges[1:],
            "years": years,
            "ledger": list(map(books.ledger.between, edges[:-1], edges[1:])) if books else 0.0,
            "reported": by_month(jobs["cost"]),
            "estimated": by_month(estimates),
            "standing": (stated + held).sum(axis=1),
            "unbooked": 0.0,
        }
    )
    if books and booked_years.any() and (lacking := unbooked_years).sum() > 0:
        own = (months["ledger"].sum() - books.jobs["in_ledger"].sum()) / booked_years.sum()
        months["unbooked"] = (own * lacking - held.sum(axis=1)).clip(lower=0)
        if lacking.sum() > 0.25:
            notes.append(
                Note(
                    "ledger-years-lacking",
                    f"Past spend lacks the ledger's costs for {lacking.sum():.1f} years that it does "
                    "not cover.",
                    weight="grave",
                )
            )
    if priced := int((estimates > 0).sum()):
        notes.append(
            Note(
                "expected-costs",
                f"Past spend takes {counted(priced, 'job')} without a cost at the expected cost.",
            )
        )
    if unpriced := int(estimates.isna().sum()):
        notes.append(
            Note(
                "jobs-without-cost",
                f"Past spend lacks {counted(unpriced, 'job')} with no cost, known or assumed.",
                weight="grave",
            )
        )
    costs = jobs[["time"]].assign(cost=jobs["cost"].fillna(estimates))
    return Spending(
        months.assign(total=months[PARTS].sum(axis=1)),
        costs,
        unpriced,
        notes,
        books.ledger if books else None,
        stated,
        held,
    )


def _standing(
    settings: Settings,
    turbines: int,
    jobs: pd.DataFrame,
    logged: spans.Spans,
    books: Books | None,
    edges: Ints,
) -> tuple[pd.DataFrame, pd.DataFrame, list[Note]]:
    """Months x kinds: a year's stated costs that are in no report, and those in no ledger either."""
    stated, booked = stated_standing(settings, turbines), books.ledger.yearly() if books else {}
    if jobs.loc[jobs["maintenance_type"] == "calendar_based", "cost"].notna().any():
        del stated["services"]
    items, shares, notes = standing_costs(settings, stated, jobs, logged, booked)
    times, zone = (edges[1:] + edges[:-1]) / 2, settings.farm.zone
    dates, idle = hiring_dates(settings, zone), np.zeros(len(times), bool)
    crews = Account("salaries", None, "fixed", source="standing")
    for term in (term for contract in settings.contracts.values() for term in contract.terms):
        if term.has_fee and (covers(term, crews) or (books and not books.ledger.holds("labour"))):
            idle |= in_term(term, times, zone)
    costs = pd.DataFrame(
        {kind: items.get(kind, 0.0) * hired_share(dates, kind, times) for kind in STANDING_NAMES}
    )
    costs.loc[idle, _CREWS] = 0.0
    services = Account("services", None, "calendar_based")
    costs["services"] *= owners_share(settings.contracts.values(), services, times, zone)
    beyond = costs * pd.Series(shares).reindex(costs.columns, fill_value=1.0)
    if named := listing(
        STANDING_NAMES[kind]
        for kind in costs
        if beyond[kind].any() and not (books and kind in _CREWS)
    ):
        notes.append(
            Note(
                "standing-costs",
                f"Past spend takes these from the settings: {named}.",
                weight="basis",
            )
        )
    if settings.contracts:
        notes.append(
            Note(
                "before-contracts",
                "Past spend is what the jobs cost, whoever paid: contracts are not applied to it.",
                weight="basis",
            )
        )
    return costs, beyond, notes


def spent_period(spent: Spending, period: Period) -> tuple[int, int]:
    """The part of a period for which spending is on record."""
    first, last = int(spent.months["start"].iloc[0]), int(spent.months["end"].iloc[-1])
    first, last = max(period.start or first, first), min(period.end or last, last)
    if last <= first:
        raise DataLacking(
            Note(
                "outside-the-record",
                "Neither a log nor a ledger covers this period.",
                "Choose another.",
            )
        )
    if not spent.months["total"].any():
        raise DataLacking(
            Note(
                "no-costs",
                "No cost is known.",
                'Add a source with kind = "costs", or work orders that have costs, or give the '
                "components a price.",
                "costs",
            )
        )
    return first, last


def spending_rows(farm: Farm, start: int, end: int) -> pd.DataFrame:
    """A row for each `job` or its `estimate`, and for each month of an `entry` and of `standing` costs.

    A cost is `spread` if it is the period's share of a sum for a longer time.
    """
    spent = spending(farm)
    jobs = spent.jobs[spent.jobs["time"].between(start, end, inclusive="left")]
    known = failure_record(farm).jobs
    jobs = jobs.join(known[["turbine", "component", "description", "maintenance_type"]])
    category = np.where(jobs["maintenance_type"] == "calendar_based", "services", "repairs")
    standing = _shares(spent.months.assign(cost=spent.months["standing"]), start, end)
    parts = [
        jobs.assign(
            kind=np.where(known["cost"].reindex(jobs.index).isna(), "estimate", "job"),
            id=jobs.index,
            category=category,
            spread=False,
        ),
        standing.assign(
            kind="standing", category="standing", description="From the settings", spread=False
        ),
    ]
    if spent.ledger:
        entries = spent.ledger.entries
        pieces = _shares(spent.ledger.pieces, start, end)
        # An invoice that names a job belongs to that job's turbine and component.
        # A page that is behind the data may hold books from before the ledger's first entry.
        links = (
            books.links
            if (books := farm_books(farm))
            else pd.DataFrame({"entry": [], "job": []}, dtype="str")
        )
        of_jobs = links.join(known[["turbine", "component"]], on="job").groupby("entry")[
            ["turbine", "component"]
        ]
        of_jobs = of_jobs.first().where(of_jobs.nunique() == 1).reindex(entries.index).astype("str")
        entries = entries.assign(
            turbine=entries["turbine"].fillna(of_jobs["turbine"]), component=of_jobs["component"]
        )
        about = entries.reindex(pieces["entry"]).set_axis(pieces.index)
        parts.append(
            pieces.assign(
                kind="entry",
                id=pieces["entry"],
                turbine=about["turbine"],
                component=about["component"],
                category=about["counts_as"],
                description=about["description"].fillna(about["category"]),
                spread=(about["months"] > 0) & ((about["time"] < start) | (about["end"] > end)),
            )
        )
    rows = pd.concat([part.reindex(columns=_COLUMNS) for part in parts], ignore_index=True)
    return rows[rows["cost"].fillna(0) != 0].astype(
        {"time": np.int64, "cost": float, "spread": bool}
    )


def _shares(pieces: pd.DataFrame, start: int, end: int) -> pd.DataFrame:
    share = spans.shares_within(pieces, start, end)
    return pieces.assign(time=pieces["start"].clip(start, end), cost=pieces["cost"] * share)[
        share > 0
    ]
