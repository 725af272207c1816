"""Finding the jobs that a ledger has paid for, so that each cost counts once."""

import numpy as np
import pandas as pd

from windledger.analytics.costs.categories import MIXED, REPAIRS, SERVICES, taken_from
from windledger.config.names import fold
from windledger.config.times import DAY_S

# An invoice without a work order may be dated this long before and after its job.
_EARLIEST_S, _LATEST_S = 30 * DAY_S, 120 * DAY_S
_ITEMS = {"parts": "parts_cost", "labour": "labour_cost", "vessels": "vessel_cost"}
BY_ORDER, BY_AMOUNT, IN_TOTALS, NOT_FOUND = "work order", "amount", "totals", "not in the ledger"


def links(entries: pd.DataFrame, jobs: pd.DataFrame) -> pd.DataFrame:
    """The ledger's entries tied to jobs, by work order or else by amount and date.

    Each row has `entry`, `job`, the job's `share` of the entry, and what they are `matched_by`.
    """

    def orders(table: pd.DataFrame, name: str) -> pd.DataFrame:
        own = table.dropna(subset="work_order")
        keys = own["work_order"].map(lambda text: fold(text).lstrip("0")).astype("str")
        return pd.DataFrame(
            {name: own.index, "key": keys.array, f"{name}_on": own["turbine"].array}
        )

    pairs = orders(entries, "entry").merge(orders(jobs, "job"), on="key")
    # An order may span several turbines. An entry that names one of them is for that one.
    same = pairs["entry_on"] == pairs["job_on"]
    pairs = pairs[same | ~same.groupby(pairs["entry"]).transform("any")]
    pairs = pairs.assign(job=jobs["part_of"].reindex(pairs["job"]).array).drop_duplicates(
        ["entry", "job"]
    )
    pairs = pairs.assign(
        share=1 / pairs.groupby("entry")["job"].transform("size"), matched_by=BY_ORDER
    )
    alike = _by_amount(entries.drop(index=pairs["entry"]), jobs.drop(index=pairs["job"]))
    found = pd.concat([pairs[["entry", "job", "share", "matched_by"]], alike], ignore_index=True)
    return found.astype({"entry": "str", "job": "str", "share": float, "matched_by": "str"})


def _by_amount(entries: pd.DataFrame, jobs: pd.DataFrame) -> pd.DataFrame:
    """Invoices of exactly a job's cost, near its date; each to one job, the nearest first."""
    invoices = entries[(entries["months"] == 0) & entries["counts_as"].isin((*REPAIRS, *MIXED))]
    one, other = (
        table.loc[table["cost"] > 1, ["time", "turbine", "cost"]].round(2).reset_index(names=name)
        for table, name in ((invoices, "entry"), (jobs, "job"))
    )
    pairs = one.merge(other, on="cost", suffixes=("", "_job"))
    pairs = pairs.assign(lag=pairs["time"] - pairs["time_job"])
    fits = pairs["turbine"].isna() | (pairs["turbine"] == pairs["turbine_job"])
    pairs = pairs[fits & pairs["lag"].between(-_EARLIEST_S, _LATEST_S)].sort_values("lag", key=abs)
    found: dict[str, str] = {}
    taken = set()
    for entry, job in zip(pairs["entry"], pairs["job"], strict=True):
        if entry not in found and job not in taken:
            found[entry] = job
            taken.add(job)
    return pd.DataFrame(
        {"entry": [*found], "job": [*found.values()], "share": 1.0, "matched_by": BY_AMOUNT}
    )


def cites_orders(entries: pd.DataFrame, jobs: pd.DataFrame, tied: pd.DataFrame) -> bool:
    """Whether the ledger names its work orders, so that one which it does not name is not in it."""
    cited = tied[tied["matched_by"] == BY_ORDER]
    could = entries[
        entries["counts_as"].isin((*REPAIRS, *MIXED)) | entries.index.isin(cited["entry"])
    ]
    named = could.loc[could.index.isin(cited["entry"]), "cost"].sum()
    most = (
        named >= could["cost"].sum() / 2 or cited["job"].nunique() >= jobs["work_order"].count() / 2
    )
    return bool(len(cited) and most)


def reconciled(
    entries: pd.DataFrame, jobs: pd.DataFrame, tied: pd.DataFrame, covered: pd.Series
) -> tuple[pd.DataFrame, bool]:
    """For each job: `in_ledger`, what counts `beside` the ledger, and how it was `found`.

    `covered` tells the jobs in the ledger's time. Unless the ledger cites its orders, which is the
    second result, they are taken to be in its untied entries as far as those reach.
    """
    paid = tied.join(entries[["cost", "counts_as"]], on="entry")
    paid["cost"] *= paid["share"]
    table = pd.DataFrame(
        {
            "in_ledger": paid.groupby("job")["cost"].sum().reindex(jobs.index),
            "beside": jobs["cost"],
            "found": paid.groupby("job")["matched_by"].first().reindex(jobs.index),
        }
    )
    linked = table["found"].notna()
    table.loc[linked, "beside"] = _unbilled_items(paid, jobs[linked])
    loose, cites = covered & ~linked, cites_orders(entries, jobs[covered], tied)
    table.loc[loose, "found"] = NOT_FOUND
    amounts = entries.drop(index=tied["entry"]).groupby("counts_as")["cost"].sum().to_dict()
    service = jobs["maintenance_type"] == "calendar_based"
    for rows, categories in ((loose & ~service, (*REPAIRS, *MIXED)), (loose & service, SERVICES)):
        if cites or not any(amounts.get(name, 0) > 0 for name in categories):
            continue
        costs = jobs.loc[rows, "cost"]
        whole = float(costs.clip(lower=0).sum())
        share = taken_from(amounts, categories, whole) / whole if whole else 1.0
        table.loc[rows, "in_ledger"] = costs * share
        table.loc[rows, "beside"] = (costs * (1 - share)).fillna(0)
        table.loc[rows, "found"] = IN_TOTALS
    return table, cites


def _unbilled_items(paid: pd.DataFrame, jobs: pd.DataFrame) -> pd.Series:
    """What a job states beside its invoices: the farm's own labour, where those are for parts."""
    billed = pd.crosstab(paid["job"], paid["counts_as"]).reindex(jobs.index) > 0
    items = billed.reindex(columns=list(_ITEMS), fill_value=False).to_numpy(bool)
    only_items = ~billed.drop(columns=list(_ITEMS), errors="ignore").any(axis=1)
    rest = np.nansum(np.where(items, 0, jobs[list(_ITEMS.values())].to_numpy(float)), axis=1)
    # An invoice that is as large as the whole job was for the whole job, whatever its category.
    room = (jobs["cost"] - paid.groupby("job")["cost"].sum()).clip(lower=0).reindex(jobs.index)
    return pd.Series(rest, jobs.index).clip(upper=room).where(only_items, 0.0)
