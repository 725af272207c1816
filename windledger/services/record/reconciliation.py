"""The ledger beside the work orders: which jobs it holds, and where the two disagree."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.costs import reconciling
from windledger.analytics.costs.reconciling import IN_TOTALS, NOT_FOUND
from windledger.config.names import counted, listing
from windledger.services.farm.farm import Farm
from windledger.services.farm.results import result, today
from windledger.services.record.failure_record import failure_record
from windledger.services.record.ledger import Ledger, farm_ledger
from windledger.services.record.maintenance import JOBS_REST_ON

# Jobs that cost nothing, or whose cost is another job's.
IDLE = ("excluded", "cancelled", "remote reset", "same failure as an earlier report")
# A smaller difference between a job and its invoices is rounding.
_ROUNDING = 1.0


@dataclass(frozen=True)
class Books:
    """`links` ties entries to jobs. `jobs` has each one's cost `in_ledger` and `beside` it.

    If the ledger `cites_orders`, a job that it does not name is not in it.
    """

    ledger: Ledger
    links: pd.DataFrame
    jobs: pd.DataFrame
    cites_orders: bool
    notes: list[str]

    def as_of(self, until: int) -> "Books | None":
        """With the ledger as it was then."""
        ledger = self.ledger.as_of(until)
        return replace(self, ledger=ledger) if ledger else None


@result(rests_on=(*JOBS_REST_ON, "costs", "cost"), scope="record", version=today)
def farm_books(farm: Farm) -> Books | None:
    """None without a ledger."""
    if (ledger := farm_ledger(farm)) is None:
        return None
    return _books(ledger, failure_record(farm).jobs)


def priced_jobs(farm: Farm) -> pd.DataFrame:
    """The jobs, each that has invoices at what those came to."""
    jobs = failure_record(farm).jobs
    if (books := farm_books(farm)) is None or books.links.empty:
        return jobs
    billed = books.jobs.loc[books.links["job"].unique(), ["in_ledger", "beside"]].sum(axis=1)
    return jobs.assign(cost=billed.reindex(jobs.index).fillna(jobs["cost"]))


def _books(ledger: Ledger, jobs: pd.DataFrame) -> Books:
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


def _notes(jobs: pd.DataFrame, orphans: pd.DataFrame) -> list[str]:
    notes, cure = [], " See `windledger costs`."
    if len(apart := differences(jobs)):
        notes.append(
            f"The ledger and the work orders disagree on {counted(len(apart), 'job')}, by "
            f"{apart.sum():+,.0f} "
            f"in all. The ledger's amounts count.{cure}"
        )
    costed = jobs[jobs["reported"] > 0]
    if len(own := costed[costed["found"] == NOT_FOUND]):
        notes.append(
            f"Not found in the ledger, and so added to it: {counted(len(own), 'job')} of "
            f"{own['reported'].sum():,.0f} in all.{cure}"
        )
    if len(own := costed[costed["found"] == IN_TOTALS]):
        excess = own["beside"].sum()
        rest = f" They exceed those by {excess:,.0f}, which is added." if excess > _ROUNDING else ""
        notes.append(
            f"The ledger does not name their work orders, so {counted(len(own), 'job')} of "
            f"{own['reported'].sum():,.0f} are taken to be in its entries for repairs or its totals.{rest}"
        )
    if len(orphans):
        notes.append(
            f"The ledger names work orders that no report has: {listing(orphans['work_order'].unique(), 6)}. "
            "Their cost counts, but as no failure."
        )
    return notes
