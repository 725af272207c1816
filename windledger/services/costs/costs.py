"""The ledger as users see it: by year and category, and reconciled with the work orders."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.calendar import periods
from windledger.analytics.costs.reconciling import NOT_FOUND
from windledger.config.times import YEAR_S, moment_of, show_span
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.costs.ledger import required_ledger
from windledger.services.costs.reconciliation import Books, differences, farm_books
from windledger.services.project.calendar import WHOLE_RECORD, Period
from windledger.services.project.farm import Farm
from windledger.services.project.frames import with_times
from windledger.services.work_orders.failure_record import failure_record
from windledger.services.work_orders.origins import with_files

_ENTRY = [
    *("id", "source", "time", "months", "turbine", "category", "counts_as", "work_order"),
    *("document", "description", "cost", "job", "unassigned", "not_counted", "file", "line"),
]


@dataclass(frozen=True)
class Costs:
    """`total` is the `ledger` and what the work orders add to it. `years` has the same by year.

    `reconciliation` has the jobs with a cost or an invoice. `difference` is what counts for a job
    less what its report says, and `agrees` is false for those that call for a look.

    `tie_out` leads from the sum of the period's entries in the files to the `ledger`, step by step.
    """

    currency: str
    start: datetime
    end: datetime
    ledger: float
    work_orders_beside: float
    total: float
    years: pd.DataFrame
    categories: pd.DataFrame
    reconciliation: pd.DataFrame
    entries: pd.DataFrame
    notes: list[Note]
    accounts: pd.DataFrame
    tie_out: pd.DataFrame


def costs(farm: Farm, period: Period = WHOLE_RECORD) -> Costs:
    """Over the time that the ledger covers, or a part of it."""
    ledger, books, zone = required_ledger(farm), farm_books(farm), farm.calendar.zone
    assert books
    if not len(covered := spans.clip(ledger.covered, *period)):
        has = (
            f"covers {show_span(ledger.covered[0, 0], ledger.covered[-1, 1], zone)}"
            if len(ledger.covered)
            else "has no entry that is dated before its import"
        )
        raise DataLacking(
            Note("outside-the-record", f"The ledger {has}.", "Choose a period inside it.")
        )
    start, end = int(covered[0, 0]), int(covered[-1, 1])
    jobs = _reconciliation(books, failure_record(farm).jobs)
    jobs = jobs[jobs["time"].between(start, end, inclusive="left")]
    names, edges = periods(start, end, zone, 12)
    year = np.searchsorted(edges, jobs["time"], "right") - 1
    years = pd.DataFrame(
        {
            "year": list(map(int, names)),
            "months_covered": 12 * np.diff(spans.elapsed(covered, edges)) / YEAR_S,
            "ledger": list(map(ledger.between, edges[:-1], edges[1:])),
            "work_orders": np.bincount(year, jobs["reported"].fillna(0), len(names)),
            "work_orders_beside": np.bincount(year, jobs["beside"].fillna(0), len(names)),
        }
    )
    years = years.assign(total=years["ledger"] + years["work_orders_beside"])
    pieces = ledger.pieces.assign(
        cost=ledger.pieces["cost"] * spans.shares_within(ledger.pieces, start, end)
    ).join(ledger.entries[["category", "counts_as"]], on="entry")
    categories = pieces.groupby(["category", "counts_as"], dropna=False)["cost"].sum().reset_index()
    entries = ledger.entries.assign(job=books.links.groupby("entry")["job"].agg(", ".join))
    entries = entries[
        (entries["end"] > (period.start or -np.inf)) & (entries["time"] < (period.end or np.inf))
    ]
    return Costs(
        farm.settings.farm.currency,
        moment_of(start),
        moment_of(end),
        float(years["ledger"].sum()),
        float(years["work_orders_beside"].sum()),
        float(years["total"].sum()),
        years[years["months_covered"] > 0].reset_index(drop=True),
        categories[categories["cost"] != 0].sort_values("cost", ascending=False, ignore_index=True),
        with_times(jobs.reset_index(names="job"), "time"),
        with_times(with_files(farm, entries.reset_index())[_ENTRY], "time"),
        ledger.notes + books.notes,
        _accounts(entries),
        _tie_out(entries, float(years["ledger"].sum())),
    )


def ledger_accounts(farm: Farm) -> pd.DataFrame:
    """Every account on record, as `Costs.accounts` has those of a period."""
    return _accounts(required_ledger(farm).entries)


def _accounts(entries: pd.DataFrame) -> pd.DataFrame:
    """The unassigned come first, and then the largest."""
    entries = entries.assign(counted=entries["cost"].where(entries["not_counted"] == "", 0.0))
    own = entries.sort_values("unassigned", ascending=False).groupby("category")
    found = own[["counts_as", "unassigned"]].first().join(own[["booked", "counted"]].sum().round(2))
    found = found.assign(entries=own.size(), size=found["booked"].abs())
    found = found.sort_values(["unassigned", "size"], ascending=False).drop(columns="size")
    return found.reset_index(names="account")


def _tie_out(entries: pd.DataFrame, counted: float) -> pd.DataFrame:
    counts = entries["not_counted"] == ""
    own = entries[counts]
    steps: list[tuple[str, int | None, float]] = [
        ("In the files", len(entries), entries["booked"].sum())
    ]
    steps += [
        (f"Set aside as {reason}", len(part), -part["booked"].sum())
        for reason, part in entries[~counts].groupby("not_counted")
    ]
    changes = own["cost"] - own["booked"]
    rest = (
        (
            "Corrected, or cut to what a total has beyond its parts",
            (changes != 0).sum(),
            changes.sum(),
        ),
        ("Belongs to months outside this period", None, counted - own["cost"].sum()),
    )
    steps += [step for step in rest if round(step[2], 2)]
    found = pd.DataFrame(
        [*steps, ("Counted", len(own), counted)], columns=["step", "entries", "amount"]
    )
    return found.astype({"entries": "Int64"}).assign(amount=found["amount"].round(2) + 0.0)


def _reconciliation(books: Books, jobs: pd.DataFrame) -> pd.DataFrame:
    own = books.jobs[books.jobs["found"].notna()].dropna(
        subset=["reported", "in_ledger"], how="all"
    )
    own = own.assign(difference=differences(own)).join(jobs[["time", "component"]])
    agrees = own["difference"].isna() & ~((own["found"] == NOT_FOUND) & (own["reported"] > 0))
    columns = ["time", "component", "reported", "in_ledger", "beside", "difference", "found"]
    return own[columns].assign(agrees=agrees)
