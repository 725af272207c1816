"""The maintenance record: reports as jobs, corrected by users and joined to their stops."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.logistics import joining
from windledger.analytics.logistics.checks import check_reports
from windledger.analytics.logistics.jobs import jobs_of, why_not_counted, with_costs
from windledger.analytics.logistics.terms import translate
from windledger.analytics.texts import labels
from windledger.config.breakdown import Breakdown
from windledger.config.names import counted, fold, listing
from windledger.config.times import DAY_S, HOUR_S, instant
from windledger.config.vocabulary import RESET, UNCLASSED, UNKNOWN_COMPONENT
from windledger.config.words import in_sentence
from windledger.notes import Note
from windledger.services.project.calendar import Period
from windledger.services.project.correction_log import in_force
from windledger.services.project.farm import Farm
from windledger.services.project.frames import with_times
from windledger.services.project.results import result
from windledger.services.project.turbines import Turbines
from windledger.services.stops.stops import STOPS_REST_ON, logged_stops, stop_id, with_turbine_names
from windledger.services.work_orders.visits import read_visits

JOBS_REST_ON = (*STOPS_REST_ON, "maintenance", "report")
_CONSEQUENCES = {
    "maintenance_type": "are not counted as failures or as anything else",
    "repair_class": "count as unclassed",
    "status": "count as closed",
    "component": "are counted under that name",
}
_SHOWN = [
    *("id", "turbine", "time", "component", "maintenance_type", "repair_class", "status"),
    *("not_counted", "description", "work_order", "visits", "started", "finished", "hours", "crew"),
    *("vessel", "parts", "labour_cost", "parts_cost", "vessel_cost", "cost"),
    *("stop", "downtime_hours", *(f"{field}_from" for field in labels.FIELDS)),
]
# How the id of a failure ends that is known only by its stop.
STOP_KEY = "Z-stop"


@dataclass(frozen=True)
class Record:
    """`jobs` is indexed by id; one that is a failure has an empty `not_counted`.

    A repeated report is `part_of` the first of its failure, and any other job of itself.

    `links` names the job of each fault stop, by `turbine` and `start`, and `reported` has those
    of any repair, also of one that counts as no failure.
    """

    jobs: pd.DataFrame
    links: pd.DataFrame
    reported: pd.DataFrame
    notes: list[Note]

    @property
    def failures(self) -> pd.DataFrame:
        """The jobs that count as failures."""
        return self.jobs[self.jobs["not_counted"] == ""]


def list_jobs(jobs: pd.DataFrame, period: Period, turbine: str | None = None) -> pd.DataFrame:
    """The jobs of a period as users see them, each with the id that corrections name it by."""
    jobs = jobs.reset_index()
    jobs = jobs[
        jobs["time"].between(period.start or -np.inf, period.end or np.inf, inclusive="left")
    ]
    if turbine:
        jobs = jobs[jobs["turbine"] == turbine]
    return with_times(jobs[_SHOWN], "time", "started", "finished").reset_index(drop=True)


def replacements(jobs: pd.DataFrame, component: str) -> pd.DataFrame:
    """The jobs that made a component new, each with whether it had `failed`."""
    done = jobs["not_counted"].isin(("", "condition-based", "service")) & (
        jobs["component"] == component
    )
    own = jobs[done & (jobs["repair_class"] == "replacement")]
    return own.assign(failed=own["not_counted"] == "")


def component_list(jobs: pd.DataFrame, breakdown: Breakdown) -> list[str]:
    """The breakdown's components and those that reports name."""
    named = set(jobs["component"]) - {UNKNOWN_COMPONENT}
    return sorted({*breakdown.components, *named})


@result(rests_on=JOBS_REST_ON, scope="record")
def maintenance_record(farm: Farm) -> Record:
    """The farm's jobs."""
    corrections = in_force(farm.store, "report", farm.calendar.until)
    visits = read_visits(farm.store, farm.turbines, corrections, farm.calendar.until)
    written = visits.groupby("id")["component"].first()
    visits, strange = translate(visits, farm.settings.terms, farm.settings.breakdown)
    if farm.settings.reliability.classify and "component" in strange:
        unknown = Counter(
            {w: n for w, n in strange.pop("component").items() if not labels.is_code(w)}
        )
        strange |= {"component": unknown} if unknown else {}
    notes = [_strange_note(field, words) for field, words in strange.items()]
    visits, blank = with_costs(visits)
    if blank:
        notes.append(
            Note(
                "blank-costs",
                f"In {counted(blank, 'report')}, a blank labour or parts cost counts as none.",
            )
        )
    jobs = _with_origins(jobs_of(visits).assign(excluded=False), written)
    source_of = farm.imports("maintenance").set_index("id")["source"].astype("str")
    jobs = jobs.assign(
        log=jobs["import_id"].map(source_of).astype("str"), by_hand=jobs["import_id"].isna()
    )
    notes += check_reports(visits)
    of_reports = [row for row in corrections if not row.target.endswith(STOP_KEY)]
    notes += apply_corrections(jobs, of_reports, farm.turbines)
    if farm.settings.reliability.classify:
        jobs = labels.classify(jobs, _texts(visits), farm.settings.breakdown)
        notes += _text_notes(jobs)
    typed = jobs["maintenance_type"].notna()
    if typed.any() and not typed.all():
        notes.append(
            Note(
                "untyped-jobs",
                f"{counted(int((~typed).sum()), 'job')} without a type count as corrective.",
            )
        )
    jobs = jobs.fillna(
        {
            "maintenance_type": "corrective",
            "component": UNKNOWN_COMPONENT,
            "repair_class": UNCLASSED,
            "status": "closed",
        }
    )
    jobs = jobs.assign(not_counted=why_not_counted(jobs), part_of=jobs.index.astype("str"))

    stops = with_turbine_names(logged_stops(farm).all_faults(), farm.turbines)
    repairs = jobs[jobs["not_counted"].isin(("", "condition-based", "excluded", "remote reset"))]
    visits = visits.drop(columns="component").join(repairs["component"], on="id", how="inner")
    within_s = farm.settings.reliability.join_hours * HOUR_S
    links = joining.links(visits, stops, within_s)
    pairs = links[links["id"].map(jobs["not_counted"]) == ""]
    if earlier := joining.same_failure(pairs, jobs):
        jobs = joining.merge_into_earlier(jobs, earlier)
        pairs = pairs.assign(id=pairs["id"].replace(earlier))
    jobs = jobs.join(joining.downtimes(pairs, stops))
    jobs["stop"] = [
        None if np.isnan(start) else stop_id(turbine, int(start))
        for turbine, start in zip(jobs["turbine"], jobs["stopped"], strict=True)
    ]
    explained = pairs.join(stops[["turbine", "start"]], on="stop").join(jobs["component"], on="id")
    return Record(jobs, explained, stops.loc[links["stop"], ["turbine", "start"]], notes)


def _with_origins(jobs: pd.DataFrame, written: pd.Series) -> pd.DataFrame:
    """The jobs with where each label is from. `written` is the component as the file has it."""
    given = pd.Series("file", jobs.index, dtype="str").mask(jobs["import_id"].isna(), "correction")
    origins = {f"{field}_from": given.where(jobs[field].notna(), "") for field in labels.FIELDS}
    written = written.reindex(jobs.index)
    codes = [text for text in written.dropna().unique() if labels.is_code(text)]
    coded = written.isin(codes) & (written != jobs["component"])
    origins["component_from"] = origins["component_from"].mask(coded, "code")
    return jobs.assign(**origins)


def _texts(visits: pd.DataFrame) -> pd.Series:
    """All that the visits of each job say."""
    said = pd.concat([visits.set_index("id")[name] for name in ("description", "parts")]).dropna()
    several = said.index.duplicated(keep=False)
    joined = said[several].groupby("id").agg(lambda texts: "; ".join(dict.fromkeys(texts)))
    return pd.concat([said[~several], joined]).astype("str")


def _text_notes(jobs: pd.DataFrame) -> list[Note]:
    read = {field: jobs[f"{field}_from"] == "text" for field in labels.FIELDS}
    if not any(rows.any() for rows in read.values()):
        return []
    kinds = jobs["maintenance_type"].isin(("calendar_based", "condition_based"))
    spared = (read["maintenance_type"] & kinds) | (
        read["repair_class"] & (jobs["repair_class"] == RESET)
    )
    return [
        Note(
            "read-from-text",
            "Read from the reports' text: the component of "
            f"{counted(int(read['component'].sum()), 'job')}, the type of "
            f"{int(read['maintenance_type'].sum()):,} and the class of "
            f"{int(read['repair_class'].sum()):,}. By that reading, {int(spared.sum()):,} are no "
            "failures.",
            "Check them in `windledger reports`; a correction also teaches the reading.",
            "reports",
        )
    ]


def apply_corrections(jobs: pd.DataFrame, corrections: list[Any], turbines: Turbines) -> list[Note]:
    """Change the jobs in place. Gives a note on the corrections that no longer find theirs."""
    lost = []
    for row in corrections:
        if row.action == "add" or row.turbine_id not in turbines:
            continue
        id_ = _find_again(jobs, turbines[row.turbine_id].name, row.target)
        if id_ is None:
            lost.append(row.id)
        elif row.action == "exclude":
            jobs.loc[id_, "excluded"] = True
        else:
            for name, value in row.changes.items():
                jobs.loc[id_, name] = value
                if name in labels.FIELDS:
                    jobs.loc[id_, f"{name}_from"] = "correction"
    if not lost:
        return []
    return [
        Note(
            "lost-correction",
            f"Correction {listing(lost)} no longer finds its report and has no effect.",
            "See `windledger corrections`.",
            "reports",
        )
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


def _strange_note(field: str, words: Counter[str]) -> Note:
    table = "[components] as names or aliases" if field == "component" else f"[terms.{field}]"
    examples = listing(f'"{word}" ({count})' for word, count in words.most_common())
    fact = f"Reports with these unknown words for {in_sentence(field)} {_CONSEQUENCES[field]}: {examples}."
    return Note(f"unknown-{field.replace('_', '-')}", fact, f"Map them under {table}.")


def component_named(breakdown: Breakdown, components: list[str], *texts: str | None) -> str:
    """The farm's component that the first of these names to mean one means; else the last name."""
    known = {fold(name): name for name in components}
    found = (breakdown.find(text) or known.get(fold(text)) for text in texts if text)
    return next(filter(None, found), texts[-1] or "")
