"""Reports as jobs: the visits of one work order are one job."""

import numpy as np
import pandas as pd

from windledger.analytics.logistics.terms import UNMAPPED
from windledger.config.times import HOUR_S
from windledger.config.vocabulary import REPAIR_CLASSES

COSTS = ["labour_cost", "parts_cost", "vessel_cost"]


def with_costs(visits: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The visits with a `cost` from their items, and how many had a blank one taken as nothing.

    Items make a whole cost only in a log that has both labour and parts.
    """
    if not visits.loc[visits["import_id"].notna(), COSTS[:2]].notna().any().all():
        return visits, 0
    itemised = visits["cost"].isna() & visits[COSTS].notna().any(axis=1)
    blank = itemised & visits[COSTS[:2]].isna().any(axis=1)
    filled = {name: visits[name].mask(blank & visits[name].isna(), 0) for name in COSTS[:2]}
    cost = visits["cost"].mask(itemised, visits[COSTS].sum(axis=1))
    return visits.assign(cost=cost, **filled), int(blank.sum())


def jobs_of(visits: pd.DataFrame) -> pd.DataFrame:
    """A row for each `id` among the visits, indexed by it and in order of time.

    Hours and costs add up. The job takes the heaviest class, the largest crew and the last status.
    """
    visits = visits.sort_values(["time", "started"], kind="stable")
    worked = (visits["finished"] - visits["started"]) / HOUR_S
    visits = visits.assign(
        hours=visits["hours"].fillna(worked.where(worked >= 0)),
        weight=visits["repair_class"]
        .map({c: i for i, c in enumerate(REPAIR_CLASSES)})
        .astype(float),
        maintenance_type=visits["maintenance_type"].mask(visits["maintenance_type"] == UNMAPPED),
        strange=visits["maintenance_type"] == UNMAPPED,
    )
    grouped = visits.groupby("id", sort=False)
    jobs = pd.concat(
        [
            grouped[["turbine", "time", "component", "maintenance_type", "import_id"]].first(),
            grouped[["work_order", "description", "parts"]].first(),
            grouped[["status"]].last(),
            grouped[["started"]].min(),
            grouped[["finished", "crew", "weight", "strange"]].max(),
            grouped[["hours", *COSTS, "cost"]].sum(min_count=1),
            grouped.size().rename("visits"),
        ],
        axis=1,
    )
    # An inspection by boat may come before a repair by crane: the costliest visit names the vessel.
    by_size = visits.sort_values(["vessel_cost", "hours"], na_position="first", kind="stable")
    weight, strange = jobs.pop("weight"), jobs.pop("strange").astype(bool)
    return jobs.assign(
        vessel=by_size.groupby("id")["vessel"].last(),
        repair_class=weight.map(dict(enumerate(REPAIR_CLASSES))).astype("str"),
        maintenance_type=jobs["maintenance_type"].mask(
            strange & jobs["maintenance_type"].isna(), UNMAPPED
        ),
    )


def why_not_counted(jobs: pd.DataFrame) -> pd.Series:
    """For each job the reason why it is no failure, or "" where it is one."""
    kind = jobs["maintenance_type"]
    reasons = {
        "excluded": jobs["excluded"],
        "cancelled": jobs["status"] == "cancelled",
        "remote reset": jobs["repair_class"] == "remote_reset",
        "service": kind == "calendar_based",
        "condition-based": kind == "condition_based",
        "type not understood": kind == UNMAPPED,
    }
    conditions = [rows.to_numpy(bool) for rows in reasons.values()]
    return pd.Series(np.select(conditions, list(reasons), ""), jobs.index, dtype="str")
