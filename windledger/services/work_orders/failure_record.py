"""The jobs that failure rates rest on: the reports, or the forced stops with what reports add."""

from dataclasses import replace

import numpy as np
import pandas as pd

from windledger.analytics.logistics.jobs import why_not_counted
from windledger.config.names import counted
from windledger.config.settings import Settings
from windledger.config.times import HOUR_S
from windledger.config.vocabulary import UNCLASSED, UNKNOWN_COMPONENT
from windledger.notes import Note
from windledger.services.project.correction_log import in_force
from windledger.services.project.farm import Farm
from windledger.services.project.results import result
from windledger.services.stops.stop_failures import Episodes, forced_episodes
from windledger.services.stops.stops import stop_id
from windledger.services.work_orders.maintenance import (
    JOBS_REST_ON,
    STOP_KEY,
    Record,
    apply_corrections,
    maintenance_record,
)

NO_STOP = "no forced stop of its own"


def failure_record(farm: Farm) -> Record:
    """As [reliability] failures_from says."""
    if farm.settings.failures_from == "reports":
        return maintenance_record(farm)
    return _from_stops(farm)


@result(rests_on=JOBS_REST_ON, scope="record")
def _from_stops(farm: Farm) -> Record:
    reports, found = maintenance_record(farm), forced_episodes(farm)
    stops = _as_jobs(found.table)
    corrections = [
        row
        for row in in_force(farm.store, "report", farm.calendar.until)
        if row.target.endswith(STOP_KEY)
    ]
    notes = apply_corrections(stops, corrections, farm.turbines)
    # A reset is a failure here. A user's word on the type goes before the rules.
    by_user = why_not_counted(stops.assign(repair_class=UNCLASSED))
    overruled = (by_user != "") | (stops["maintenance_type_from"] == "correction")
    stops["not_counted"] = stops["not_counted"].mask(overruled, by_user)
    jobs, ids = _with_reports(stops, found, reports)
    links = found.stops.assign(id=ids[found.stops["episode"].to_numpy(int)])
    links = links[links["id"].map(jobs["not_counted"]) == ""]
    if spare := int((jobs["not_counted"] == NO_STOP).sum()):
        notes.append(
            Note(
                "reports-without-stop",
                "Not counted, since they have no forced stop of their own: "
                f"{counted(spare, 'report')} of corrective work. Their cost is in past spending, but "
                "in no forecast of repairs.",
            )
        )
    links = links.join(jobs["component"], on="id")
    return replace(reports, jobs=jobs, links=links, notes=reports.notes + notes)


def _as_jobs(table: pd.DataFrame) -> pd.DataFrame:
    start = table["start"].to_numpy(np.int64)
    stamps = np.datetime_as_string(start.astype("datetime64[s]"))
    ids = [f"{name}/{at}{STOP_KEY}" for name, at in zip(table["turbine"], stamps, strict=True)]
    text = (table["code"].fillna("") + " " + table["message"].fillna("")).str.strip()
    jobs = table[["turbine", "component_from", "repair_class", "hours", "not_counted"]].assign(
        time=start,
        component=table["component"].fillna(UNKNOWN_COMPONENT),
        maintenance_type="corrective",
        maintenance_type_from="stop",
        repair_class_from="stop",
        status=np.where(table["open"], "open", "closed"),
        description=text.mask(text == ""),
        work_order=pd.Series(index=table.index, dtype="str"),
        visits=table["visited"].astype(int),
        excluded=False,
        by_hand=False,
        part_of=ids,
        stop=[stop_id(*pair) for pair in zip(table["turbine"], start, strict=True)],
        stopped=table["start"],
        restarted=table["end"],
        downtime_hours=table["seconds"] / HOUR_S,
    )
    return jobs.set_axis(pd.Index(ids, name="id", dtype="str"))


def _with_reports(
    stops: pd.DataFrame, found: Episodes, reports: Record
) -> tuple[pd.DataFrame, np.ndarray]:
    """All jobs, and the id of each episode's. A failure's first report stands for its stop."""
    jobs, ids = reports.jobs.copy(), stops.index.to_numpy(object, copy=True)
    pairs = reports.links.astype({"start": np.int64}).merge(found.stops, on=["turbine", "start"])
    pairs = pairs[(stops["not_counted"] == "").to_numpy()[pairs["episode"].to_numpy(int)]]
    pairs = pairs.join(jobs["time"], on="id").sort_values(["time", "start"], kind="stable")
    pairs = pairs.drop_duplicates("episode").drop_duplicates("id")
    told = stops.iloc[pairs["episode"]].set_axis(pairs["id"])
    for field, unknown in (("component", UNKNOWN_COMPONENT), ("repair_class", UNCLASSED)):
        bare = told.index[jobs.loc[told.index, field] == unknown]
        for column in (field, f"{field}_from"):
            jobs.loc[bare, column] = told.loc[bare, column]
    # What a user has registered counts, with a stop or without.
    spare = (jobs["not_counted"] == "") & ~jobs.index.isin(told.index) & jobs["import_id"].notna()
    jobs.loc[spare, "not_counted"] = NO_STOP
    rest = stops.drop(index=ids[pairs["episode"].to_numpy(int)])
    ids[pairs["episode"].to_numpy(int)] = pairs["id"]
    types = {name: kind for name, kind in jobs.dtypes.items() if kind == "str"}
    rest = rest.reindex(columns=jobs.columns).astype(types)
    both = pd.concat([jobs, rest]) if len(jobs) else rest
    return both.sort_values("time", kind="stable"), ids


def rules_note(settings: Settings) -> Note:
    """What failures from stops are, and are not."""
    if not settings.sources_of("status"):
        return Note(
            "failures-from-scada",
            "Failures are standstills in usable wind, inferred from SCADA. It cannot tell a service "
            "from a fault or name a component, so the rate is an upper limit. A status log would.",
            'Add a source with kind = "status".',
            "status",
            weight="grave",
        )
    return Note(
        "failures-from-stops",
        "Failures are forced stops in the status log, remote resets included. A class is judged by "
        "the stop's length and the signs of a visit. Repairs that caused no forced stop are not seen.",
        "The rules are under [reliability.stops].",
        weight="basis",
    )
