"""Signs that reports are counted too often or too seldom, which only the user can settle."""

import pandas as pd

from windledger.config.names import listing
from windledger.config.times import DAY_S, HOUR_S
from windledger.notes import Note

_LONGEST_JOB_S = 180 * DAY_S


def check_reports(visits: pd.DataFrame) -> list[Note]:
    """Notes on reports that may be miscounted or mistyped, from visits that have the `id` of their job."""
    jobs = visits.groupby("id")
    spread = jobs["time"].max() - jobs["time"].min() > _LONGEST_JOB_S
    mixed = spread.index[spread | (jobs["component"].nunique() > 1)]
    bare = visits[visits["work_order"].isna() & visits["import_id"].notna()]
    files = bare.groupby(["turbine", "time", "description"], dropna=False)["import_id"]
    # A file that repeats both of two such reports takes them over, so both then have its import.
    twins = bare.loc[files.transform("nunique") > 1, "id"]
    negative = visits.loc[(visits[["cost", "parts_cost", "hours"]] < 0).any(axis=1), "id"].unique()
    too_long = visits.loc[visits["hours"] * HOUR_S > _LONGEST_JOB_S, "id"].unique()
    found = (
        (
            "mixed-work-orders",
            mixed,
            "Each of these work orders counts as one job, though it spans several components or "
            "over half a year",
            "",
        ),
        (
            "twin-reports",
            twins,
            "These reports of different files share their time and text but not their component, "
            "and all count",
            "If one corrects the other, use `windledger correct-report --exclude`.",
        ),
        (
            "negative-amounts",
            negative,
            "These jobs have negative hours or costs, and a negative sum is left out of the repair figures",
            "",
        ),
        (
            "long-jobs",
            too_long,
            "These jobs give over half a year of hours, which is used as given",
            "Check the unit of `hours`.",
        ),
    )
    return [
        Note(code, f"{fact}: {listing(ids, 6)}.", cure)
        for code, ids, fact, cure in found
        if len(ids)
    ]
