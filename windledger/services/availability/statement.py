"""A contractor's list of stops, as timelines and beside our own stops."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.availability.codes import IGNORED, STATE
from windledger.analytics.availability.guarantee import UNAVAILABLE
from windledger.analytics.availability.timeline import NO_INFORMATION, Timeline, build_timeline
from windledger.config.contracts import Guarantee
from windledger.config.names import fold, listing
from windledger.config.times import HOUR_S
from windledger.config.vocabulary import CATEGORIES
from windledger.errors import SettingsError
from windledger.ingest.roster import is_whole_farm
from windledger.ingest.side_tables import read_statement
from windledger.services.project.coverage import in_service
from windledger.services.project.farm import Farm

_WORDS = np.array([*CATEGORIES, CATEGORIES[NO_INFORMATION]])


def stated_timelines(farm: Farm, path: Path, terms: Guarantee) -> dict[int, Timeline]:
    """Each turbine's. The list's times are in the farm's zone, and a stop without a category is a fault."""
    about, logs = farm.settings.farm, farm.settings.sources_of("status")
    order = about.date_format or next(
        (s.date_format for s in logs if s.date_format in ("day_first", "month_first")), None
    )
    rows = read_statement(path, about.timezone, order, None)
    words = {fold(name): state for name, state in STATE.items()} | {"": STATE["forced_outage"]}
    maps: list[Mapping[str, str]] = [*(source.categories for source in logs), terms.categories]
    for own in maps:
        words |= {fold(theirs): STATE[ours] for theirs, ours in own.items()}
    roster = farm.turbines.roster
    owners = {name: roster.find(name) for name in rows["turbine"].unique()}
    problems = [
        roster.why_unknown(name) for name, own in owners.items() if not (own or is_whole_farm(name))
    ]
    if unknown := sorted({text for text in rows["category"] if fold(text) not in words}):
        problems.append(
            f"the categories {listing(unknown, 20)} are not known. Map each to one of ours under "
            "[contracts.NAME.guarantee.categories]."
        )
    if problems:
        raise SettingsError(
            f"{path.name} needs mending:" + "".join(f"\n- {p}" for p in problems[:30])
        )
    nothing = pd.array([None] * len(rows), "str")
    rows = rows.assign(
        state=[words[fold(text)] for text in rows["category"]],
        open=False,
        code=nothing,
        component=nothing,
        severity=nothing,
    )
    rows = (
        rows[rows["state"] != IGNORED]
        .astype({"state": int, "message": "str"})
        .sort_values("time", kind="stable")
    )
    whose, priority = rows["turbine"].map(owners), farm.settings.availability.priority
    return {
        id_: build_timeline(
            rows[whose.isna() | (whose == turbine.name)], in_service(turbine), priority, 0
        )
        for id_, turbine in farm.turbines.items()
    }


def side_by_side(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """One turbine's stops on which its two tables of counted time differ, with each side's unavailable hours.

    Time that only they list goes with the `stop` of ours that their entry overlaps, if there is one.
    """
    edges = spans.edges_of(
        *(own[["start", "end"]].to_numpy(np.int64).ravel() for own in (ours, theirs))
    )
    a, b = (
        own.iloc[np.searchsorted(own["start"], edges[:-1], "right") - 1].reset_index(drop=True)
        for own in (ours, theirs)
    )
    hours = np.diff(edges) / HOUR_S
    stop = a["stop"].where(a["stop"] >= 0)
    shared = stop.groupby(b["stop"].where(b["stop"] >= 0)).transform("first")
    rows = pd.DataFrame(
        {
            "stop": stop.fillna(shared).fillna(-1).astype(np.int64),
            "start": edges[:-1],
            "hours": hours,
            "our_hours": hours * (a["counts"] == UNAVAILABLE),
            "their_hours": hours * (b["counts"] == UNAVAILABLE),
            "their_category": pd.Series(_WORDS[b["state"]]).where(b["stop"] >= 0),
        }
    )
    rows["entry"] = b["stop"].where(rows["stop"] < 0, -1)
    rows = rows[(rows["stop"] >= 0) | (rows["entry"] >= 0)].sort_values("hours", ascending=False)
    sums = {"start": "min", "our_hours": "sum", "their_hours": "sum", "their_category": "first"}
    found = rows.groupby(["stop", "entry"], as_index=False).agg(sums).drop(columns="entry")
    return found[(found["our_hours"] - found["their_hours"]).abs() > 1 / 60]
