"""Joining failures to stops, so that one failure counts once and gets its downtime."""

from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.logistics.jobs import COSTS
from windledger.config.times import HOUR_S
from windledger.config.vocabulary import REPAIR_CLASSES, UNCLASSED


def links(visits: pd.DataFrame, stops: pd.DataFrame, within_s: float) -> pd.DataFrame:
    """Pairs of a job's `id` and a `stop`, a row of the fault stops, which are in order on each turbine.

    A visit belongs to the stop that it lies in. Failing that it takes a stop at most `within_s`
    away that is of its own component, or else of none; of several, the longest. A stop that
    another job lies in is not taken from a distance.
    """
    codes, names = pd.factorize(stops["component"])
    of_stops = [stops[name].to_numpy(float) for name in ("start", "end", "seconds")]
    of_stops.append(np.array([*names, ""], object)[codes])
    of_visits = visits[["id", "component", "time", "started"]].to_numpy(object)
    places = stops.groupby("turbine").indices
    found = [
        (id_, places[turbine][row])
        for turbine, own in sorted(visits.groupby("turbine").indices.items())
        if turbine in places
        for id_, row in _of_a_turbine(
            of_visits[own], [v[places[turbine]] for v in of_stops], within_s
        )
    ]
    return pd.DataFrame(found, columns=["id", "stop"]).astype({"id": "str", "stop": np.int64})


def _of_a_turbine(visits: Any, stops: list[Any], within_s: float) -> list[tuple[str, int]]:
    start, end, seconds, component = stops
    inside: list[tuple[str, int]] = []
    near: dict[str, list[tuple[bool, float, int]]] = {}
    for id_, own, *times in visits:
        for time in (time for time in times if not np.isnan(time)):
            first = int(end.searchsorted(time - within_s))
            for row in range(first, int(start.searchsorted(time + within_s, "right"))):
                if start[row] <= time <= end[row]:
                    inside.append((id_, row))
                elif component[row] in ("", own):
                    near.setdefault(id_, []).append((component[row] == own, seconds[row], row))
    placed, taken = {id_ for id_, _ in inside}, {row for _, row in inside}
    for id_, candidates in near.items():
        free = [candidate for candidate in candidates if candidate[2] not in taken]
        if id_ not in placed and free:
            inside.append((id_, max(free)[2]))
    return list(dict.fromkeys(inside))


def same_failure(pairs: pd.DataFrame, jobs: pd.DataFrame) -> dict[str, str]:
    """For each job that shares a stop and its component with an earlier one: that one's id."""
    joined = pairs.join(jobs[["component", "time"]], on="id").sort_values(["time", "id"])
    leader = joined.groupby(["stop", "component"], dropna=False)["id"].transform("first")
    earlier: dict[str, str] = {}
    for id_, first in zip(joined["id"], leader, strict=True):
        if id_ != first:
            earlier.setdefault(id_, earlier.get(first, first))
    return earlier


def downtimes(pairs: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    """Downtime of each job: its first `stop`, `stopped` and `restarted`, and `downtime_hours`.

    The two times are in epoch seconds. Jobs that share a stop share its hours equally.
    """
    joined = pairs.drop_duplicates().join(stops[["start", "end", "seconds"]], on="stop")
    joined["hours"] = joined["seconds"] / HOUR_S / joined.groupby("stop")["id"].transform("size")
    return (
        joined.sort_values("start")
        .groupby("id")
        .agg(
            stop=("stop", "first"),
            stopped=("start", "min"),
            restarted=("end", "max"),
            downtime_hours=("hours", "sum"),
        )
    )


def merge_into_earlier(jobs: pd.DataFrame, earlier: dict[str, str]) -> pd.DataFrame:
    """The jobs with each repeat's work added to the first report of its failure."""
    jobs = jobs.copy()
    weight = {name: i for i, name in enumerate((UNCLASSED, *REPAIR_CLASSES))}
    for id_, first in earlier.items():
        both = jobs.loc[[first, id_]]
        for name in ("hours", *COSTS, "cost", "visits"):
            jobs.loc[first, name] = both[name].sum(min_count=1)
        jobs.loc[first, ["started", "finished", "crew"]] = [
            both["started"].min(),
            both["finished"].max(),
            both["crew"].max(),
        ]
        jobs.loc[first, "repair_class"] = max(both["repair_class"], key=weight.__getitem__)
        jobs.loc[first, "status"] = jobs.loc[id_, "status"]
        jobs.loc[id_, ["hours", *COSTS, "cost"]] = np.nan
        jobs.loc[id_, "part_of"] = first
        jobs.loc[id_, "not_counted"] = "same failure as an earlier report"
    return jobs
