"""The maintenance record: reports as jobs, corrected by users and joined to their stops."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from windledger.analytics.availability.timeline import FAULTS
from windledger.analytics.logistics import joining
from windledger.analytics.logistics.doubts import doubts
from windledger.analytics.logistics.jobs import COSTS, jobs_of, why_not_counted, with_costs
from windledger.analytics.logistics.terms import translate
from windledger.config.names import counted, fold, listing
from windledger.config.quantities import REPORT_FIELDS
from windledger.config.times import DAY_S, HOUR_S, instant
from windledger.config.vocabulary import UNCLASSED, UNKNOWN_COMPONENT
from windledger.db.models import REPORTS
from windledger.db.series import Stretch
from windledger.services.correction_log import standing
from windledger.services.frames import with_times
from windledger.services.stops import logged_stops, stop_id
from windledger.services.workspace import When, Workspace

_CONSEQUENCES = {
    "maintenance_type": "are not counted as failures or as anything else",
    "repair_class": "count as unclassed",
    "status": "count as closed",
    "component": "are counted under that name",
}
# What people type where a report has no work order.
_NO_ORDER = r"[-0?X./]*|N[./]?A\.?|NONE|NULL|TB[ACD]|UNKNOWN|PENDING"
_SHOWN = [
    *("id", "turbine", "time", "component", "maintenance_type", "repair_class", "status"),
    *("not_counted", "description", "work_order", "visits", "started", "finished", "hours", "crew"),
    *("vessel", "parts", "labour_cost", "parts_cost", "vessel_cost", "cost"),
    *("stop", "downtime_hours"),
]


@dataclass(frozen=True)
class Record:
    """`jobs` is indexed by id; one that is a failure has an empty `not_counted`.

    `links` names the job of each fault stop, by `turbine` and `start`, and `unreported` holds
    the fault stops that have none.
    """

    jobs: pd.DataFrame
    links: pd.DataFrame
    unreported: pd.DataFrame
    notes: list[str]

    @property
    def failures(self) -> pd.DataFrame:
        """The jobs that count as failures."""
        return self.jobs[self.jobs["not_counted"] == ""]


def maintenance_record(ws: Workspace) -> Record:
    """The farm's jobs."""
    return ws.kept("maintenance", lambda: _record(ws))


def list_jobs(
    ws: Workspace, start: When = None, end: When = None, turbine: str | None = None
) -> pd.DataFrame:
    """The jobs of a period, each with the id that corrections name it by."""
    jobs = maintenance_record(ws).jobs.reset_index()
    first, last = ws.period(start, end)
    jobs = jobs[jobs["time"].between(first or -np.inf, last or np.inf, inclusive="left")]
    if turbine:
        jobs = jobs[jobs["turbine"] == ws.turbine_name(turbine)]
    return with_times(jobs[_SHOWN], "time", "started", "finished").reset_index(drop=True)


def replacements(ws: Workspace, component: str) -> pd.DataFrame:
    """The jobs that made a component new, each with whether it had `failed`."""
    jobs = maintenance_record(ws).jobs
    done = jobs["not_counted"].isin(("", "condition-based", "service")) & (
        jobs["component"] == component
    )
    own = jobs[done & (jobs["repair_class"] == "replacement")]
    return own.assign(failed=own["not_counted"] == "")


def component_list(ws: Workspace) -> list[str]:
    """The breakdown's components and those that reports name."""
    named = set(maintenance_record(ws).jobs["component"]) - {UNKNOWN_COMPONENT}
    return sorted({*ws.settings.breakdown.components, *named})


def _record(ws: Workspace) -> Record:
    visits, strange = translate(_visits(ws), ws.settings.terms, ws.settings.breakdown)
    notes = [_strange_note(field, words) for field, words in strange.items()]
    visits, blank = with_costs(visits)
    if blank:
        notes.append(f"In {counted(blank, 'report')}, a blank labour or parts cost counts as none.")
    jobs = jobs_of(visits).assign(excluded=False)
    notes += doubts(visits)
    notes += _apply_corrections(ws, jobs)
    typed = jobs["maintenance_type"].notna()
    if typed.any() and not typed.all():
        notes.append(f"{counted(int((~typed).sum()), 'job')} without a type count as corrective.")
    jobs = jobs.fillna(
        {
            "maintenance_type": "corrective",
            "component": UNKNOWN_COMPONENT,
            "repair_class": UNCLASSED,
            "status": "closed",
        }
    )
    jobs["not_counted"] = why_not_counted(jobs)

    stops = _fault_stops(ws)
    repairs = jobs[jobs["not_counted"].isin(("", "condition-based", "excluded", "remote reset"))]
    visits = visits.drop(columns="component").join(repairs["component"], on="id", how="inner")
    within_s = ws.settings.reliability.join_hours * HOUR_S
    places = stops.groupby("turbine").indices
    found = [
        joining.links(rows, stops.iloc[places.get(turbine, [])], within_s)
        for turbine, rows in visits.groupby("turbine")
    ]
    links = pd.concat(found or [joining.links(visits, stops, within_s)], ignore_index=True)
    pairs = links[links["id"].isin(jobs.index[jobs["not_counted"] == ""])]
    if earlier := joining.same_failure(pairs, jobs):
        jobs = joining.merge_into_earlier(jobs, earlier)
        pairs = pairs.assign(id=pairs["id"].replace(earlier))
    jobs = jobs.join(joining.downtimes(pairs, stops))
    jobs["stop"] = [
        None if np.isnan(start) else stop_id(turbine, int(start))
        for turbine, start in zip(jobs["turbine"], jobs["stopped"], strict=True)
    ]
    explained = pairs.join(stops[["turbine", "start"]], on="stop").join(jobs["component"], on="id")
    return Record(jobs, explained, stops[~stops.index.isin(links["stop"])], notes)


def _visits(ws: Workspace) -> pd.DataFrame:
    """Imported and added reports, each with the id of its job."""
    with ws.store.read() as tx:
        parts = [
            ws.stretch(id_).read(tx, REPORTS.current).assign(turbine=turbine.name)
            for id_, turbine in ws.turbines.items()
        ]
        parts.append(Stretch(0).read(tx, REPORTS.current).assign(turbine=""))
    reports = pd.concat(parts, ignore_index=True)
    stamps = np.datetime_as_string(reports["time"].to_numpy("int64").astype("datetime64[s]"))
    reports["key"] = [
        f"{t}Z-{ref % 16**6:06x}" for t, ref in zip(stamps, reports["ref"], strict=True)
    ]
    added = [
        {"turbine": ws.turbines[row.turbine_id].name, "key": f"added-{row.id}"}
        | {name: _stored(name, value) for name, value in row.changes.items()}
        for row in standing(ws, "report")
        if row.action == "add" and row.turbine_id in ws.turbines
    ]
    types: dict[str, object] = {
        name: "str" if cell == "text" else float for name, cell in REPORT_FIELDS.items()
    }
    types |= {"turbine": "str", "key": "str", "time": np.int64}
    if added:
        extra = pd.DataFrame(added).reindex(columns=list(types)).astype(types)
        reports = pd.concat([reports, extra], ignore_index=True)
    reports = reports.astype(types)
    if ws.until is not None:
        # What a visit took was not known before it had ended.
        later = (reports["started"] >= ws.until) | (reports["finished"] > ws.until)
        reports.loc[later, ["started", "finished", "hours", *COSTS, "cost"]] = np.nan
        reports.loc[later, "status"] = "open"
    order = reports["work_order"].map(fold, na_action="ignore").astype("str").str.upper()
    order = order.mask(order.str.fullmatch(_NO_ORDER))
    reports["work_order"] = reports["work_order"].mask(order.isna())
    return reports.assign(id=reports["turbine"] + "/" + order.fillna(reports["key"]))


def _stored(name: str, value: object) -> object:
    is_time = name == "time" or REPORT_FIELDS.get(name) == "time"
    return instant(datetime.fromisoformat(str(value))) if is_time else value


def _apply_corrections(ws: Workspace, jobs: pd.DataFrame) -> list[str]:
    lost = []
    for row in standing(ws, "report"):
        if row.action == "add" or row.turbine_id not in ws.turbines:
            continue
        id_ = _find_again(jobs, ws.turbines[row.turbine_id].name, row.target)
        if id_ is None:
            lost.append(row.id)
        elif row.action == "exclude":
            jobs.loc[id_, "excluded"] = True
        else:
            for name, value in row.changes.items():
                jobs.loc[id_, name] = value
    if not lost:
        return []
    return [
        f"Correction {listing(lost)} no longer finds its report and has no effect. See "
        "`windledger corrections`."
    ]


def _find_again(jobs: pd.DataFrame, turbine: str, key: str) -> str | None:
    """A corrected job, even if a re-import has moved its time a little or renamed its component."""
    if f"{turbine}/{key}" in jobs.index:
        return f"{turbine}/{key}"
    stamp, dated, ref = key.partition("Z-")
    if not dated:
        return None
    own = jobs[(jobs["turbine"] == turbine) & jobs["work_order"].isna()]
    apart = (own["time"] - instant(datetime.fromisoformat(stamp + "Z"))).abs()
    for candidates in (
        own.index[(apart < DAY_S) & own.index.str.endswith(ref)],
        own.index[apart == 0],
    ):
        if len(candidates) == 1:
            return str(candidates[0])
    return None


def _fault_stops(ws: Workspace) -> pd.DataFrame:
    columns = ["start", "end", "seconds", "component"]
    parts = [
        timeline.stops.loc[timeline.stops["state"].isin(FAULTS), columns].assign(
            turbine=ws.turbines[id_].name
        )
        for id_, timeline in logged_stops(ws).timelines.items()
    ]
    if parts:
        return pd.concat(parts, ignore_index=True)
    types = {"component": "str", "turbine": "str"}
    return pd.DataFrame(columns=[*columns, "turbine"], dtype=float).astype(types)


def _strange_note(field: str, words: Counter[str]) -> str:
    cure = "[components] as names or aliases" if field == "component" else f"[terms.{field}]"
    examples = listing(f'"{word}" ({count})' for word, count in words.most_common())
    return (
        f"Reports with these unknown words for {field} {_CONSEQUENCES[field]}: {examples}. "
        f"Map them under {cure}."
    )
