"""Maintenance reports as they were imported or added, each with the id of its job."""

from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.logistics.jobs import COSTS
from windledger.config.names import fold
from windledger.config.quantities import REPORT_FIELDS
from windledger.config.times import instant
from windledger.config.vocabulary import NO_ORDER
from windledger.db.models import REPORTS
from windledger.db.series import read_series
from windledger.db.store import Store
from windledger.services.project.frames import by_turbine
from windledger.services.project.turbines import Turbines

# Marks a report that was registered before any file had its work order. The file's takes its place.
AHEAD = {"ahead_of_the_file": True}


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
        | {"ahead": row.changes.get("details") == AHEAD}
        for row in corrections
        if row.action == "add" and row.turbine_id in turbines
    ]
    types: dict[str, object] = {
        name: "str" if cell == "text" else float for name, cell in REPORT_FIELDS.items()
    }
    types |= {"turbine": "str", "key": "str", "time": np.int64}
    if added:
        extra = pd.DataFrame(added).reindex(columns=list(types)).astype(types)
        # A user gives what a job cost, whereas a log may keep only one of the items.
        extra["cost"] = extra["cost"].fillna(extra[COSTS].sum(axis=1, min_count=1))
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
    reports["id"] = reports["turbine"] + "/" + order.fillna(reports["key"])
    ahead = reports["key"].isin([row["key"] for row in added if row["ahead"]])
    priced = reports.loc[
        reports["import_id"].notna() & reports[[*COSTS, "cost"]].notna().any(axis=1), "id"
    ]
    return reports[~(ahead & reports["id"].isin(priced))].reset_index(drop=True)


def _stored(name: str, value: object) -> object:
    is_time = name == "time" or REPORT_FIELDS.get(name) == "time"
    return instant(datetime.fromisoformat(str(value))) if is_time else value
