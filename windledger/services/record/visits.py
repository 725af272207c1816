"""Maintenance reports as they were imported or added, each with the id of its job."""

from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.logistics.jobs import COSTS
from windledger.config.names import counted, fold, listing
from windledger.config.quantities import REPORT_FIELDS
from windledger.config.times import DAY_S, instant
from windledger.db.models import REPORTS
from windledger.db.series import read_series
from windledger.db.store import Store
from windledger.services.farm.frames import by_turbine
from windledger.services.farm.turbines import Turbines

# What people type where a report has no work order.
NO_ORDER = r"[-0?X./]*|N[./]?A\.?|NONE|NULL|TB[ACD]|UNKNOWN|PENDING"


def read_visits(
    store: Store, turbines: Turbines, corrections: list[Any], until: int | None
) -> pd.DataFrame:
    """Imported and added reports, each with the id of its job."""
    with store.read() as tx:
        reports = read_series(tx, REPORTS.current, list(turbines), until)
    reports = by_turbine(reports, turbines)
    stamps = np.datetime_as_string(reports["time"].to_numpy("int64").astype("datetime64[s]"))
    refs = (reports["ref"] % 16**6).tolist()
    reports["key"] = [f"{t}Z-{ref:06x}" for t, ref in zip(stamps.tolist(), refs, strict=True)]
    added = [
        {"turbine": turbines[row.turbine_id].name, "key": f"added-{row.id}"}
        | {name: _stored(name, value) for name, value in row.changes.items()}
        for row in corrections
        if row.action == "add" and row.turbine_id in turbines
    ]
    types: dict[str, object] = {
        name: "str" if cell == "text" else float for name, cell in REPORT_FIELDS.items()
    }
    types |= {"turbine": "str", "key": "str", "time": np.int64}
    if added:
        extra = pd.DataFrame(added).reindex(columns=list(types)).astype(types)
        reports = pd.concat([reports, extra], ignore_index=True)
    reports = reports.astype(types)
    if until is not None:
        # What a visit took was not known before it had ended.
        later = (reports["started"] >= until) | (reports["finished"] > until)
        reports.loc[later, ["started", "finished", "hours", *COSTS, "cost"]] = np.nan
        reports.loc[later, "status"] = "open"
    order = reports["work_order"].map(fold, na_action="ignore").astype("str").str.upper()
    order = order.mask(order.str.fullmatch(NO_ORDER))
    reports["work_order"] = reports["work_order"].mask(order.isna())
    return reports.assign(id=reports["turbine"] + "/" + order.fillna(reports["key"]))


def without_old_versions(
    visits: pd.DataFrame, imports: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    """The visits less those of which a later file has a corrected version, and a note on them.

    That has the same work order and time. Or it has the same cost or text, and is of the same day or in
    a file that reaches back over the first. It may name another turbine, if its file tells of both.
    """
    own = visits.dropna(subset=["work_order", "import_id"])
    own = own[["turbine", "time", "import_id", "cost", "description"]].assign(
        order=own["work_order"].map(fold),
        source=own["import_id"].map(imports.set_index("id")["source"].astype("str")),
        file=own["import_id"].map(imports.set_index("id")["file_id"]),
        since=own["import_id"].map(visits.groupby("import_id")["time"].min()),
    )
    keys = ["source", "order"]
    own = own[own.groupby(keys)["file"].transform("nunique") > 1]
    own = own.assign(alone=~own.duplicated([*keys, "file"], keep=False))
    pairs = own.reset_index(names="row").merge(own, on=keys, suffixes=("", "_new"))
    same = {
        name: pairs[name] == pairs[f"{name}_new"]
        for name in ("time", "file", "cost", "description")
    }
    same_day = pairs["time"] // DAY_S == pairs["time_new"] // DAY_S
    moved = (same_day | (pairs["since_new"] <= pairs["time"])) & (
        same["cost"] | same["description"]
    )
    later = (pairs["import_id_new"] > pairs["import_id"]) & ~same["file"]
    pairs = pairs[later & (same["time"] | (moved & pairs["alone"] & pairs["alone_new"]))]
    told_of = pd.MultiIndex.from_frame(visits[["import_id", "turbine"]])
    old = pairs.loc[
        pd.MultiIndex.from_frame(pairs[["import_id_new", "turbine"]]).isin(told_of), "row"
    ].unique()
    if not len(old):
        return visits, []
    return visits.drop(index=old).reset_index(drop=True), [
        f"A later file has another version of {listing(visits.loc[old, 'id'].unique())}, so "
        f"{counted(len(old), 'earlier row')} of {visits.loc[old, 'cost'].sum():,.0f} in all "
        "no longer count. Files "
        "that hold different costs of one job need a source each."
    ]


def _stored(name: str, value: object) -> object:
    is_time = name == "time" or REPORT_FIELDS.get(name) == "time"
    return instant(datetime.fromisoformat(str(value))) if is_time else value
