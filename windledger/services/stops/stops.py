"""Each turbine's timeline, from its status logs or else from SCADA, with users' corrections."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Mask
from windledger.analytics.availability.inference import infer_events
from windledger.analytics.spans import LONG_AGO
from windledger.config.times import DAY_S, moment_of
from windledger.db import result_rows
from windledger.services.project.digests import digest_of
from windledger.services.project.farm import Farm
from windledger.services.project.recorded import month_of, status_periods
from windledger.services.project.results import result
from windledger.services.project.turbines import Turbines
from windledger.services.signals.grids import farm_extent, scada_extents
from windledger.services.signals.scada_check import FarmScada
from windledger.services.signals.years import years_of
from windledger.services.stops.status_log import (
    Outline,
    StatusLog,
    Unsettled,
    events_since,
    stored_events,
)
from windledger.services.stops.stored import Coverage, Stops
from windledger.services.stops.timelines import TABLES, Settled, Timelines

STOPS_REST_ON = ("status", "scada", "met", "stop")
# A rolling export, or a database's overlap, usually reaches back a month.
_SETTLED_AFTER_S = 35 * DAY_S
# A turbine's rows are replaced from a quiet instant, which lies a little before a change.
_SELDOM_REWRITTEN_S = 7 * DAY_S
# By turbine: what is settled of its timeline, and the outline of its events in each log.
Past = dict[int, tuple[Settled, list[Outline]]]


def stop_id(turbine: str, start: int) -> str:
    """How a user names a stop."""
    return f"{turbine}@{moment_of(start):%Y-%m-%dT%H:%M:%SZ}"


def logged_stops(farm: Farm) -> Stops:
    """The turbines that have a status log."""
    return farm.results.query(farm, "logged stops", lambda: Stops(farm.results, _logged(farm)))


def inferred_stops(farm: Farm) -> Stops:
    """The turbines that have SCADA and no status log."""
    return farm.results.query(farm, "inferred stops", lambda: Stops(farm.results, _inferred(farm)))


def stops_of(farm: Farm, id_: int) -> Stops:
    """Those of the two that a turbine is among, if it is among any."""
    return logged if id_ in (logged := logged_stops(farm)).covered else inferred_stops(farm)


def with_turbine_names(stops: pd.DataFrame, turbines: Turbines) -> pd.DataFrame:
    """Rows with a `turbine` for their `turbine_id`, in the order of the farm's turbines."""
    place = pd.Index(list(turbines)).get_indexer(pd.Index(stops["turbine_id"]))
    stops = stops.drop(columns="turbine_id").assign(
        turbine=pd.array(turbines.names, "str").take(place)
    )
    in_order = (
        stops if (np.diff(place) >= 0).all() else stops.take(np.argsort(place, kind="stable"))
    )
    return in_order.reset_index(drop=True)


def among(stops: pd.DataFrame, others: pd.DataFrame) -> Mask:
    """Which stops, by their `turbine` and `start`, are among some others."""
    keys, found = ["turbine", "start"], stops["start"].isin(others["start"]).to_numpy(copy=True)
    near = pd.MultiIndex.from_frame(stops.loc[found, keys])
    found[found] = near.isin(pd.MultiIndex.from_frame(others[keys]))
    return np.asarray(found)


@result(rests_on=STOPS_REST_ON, scope="record", tables=TABLES)
def _logged(farm: Farm) -> Coverage:
    return _built(farm, "logged", _from_logs)


@result(rests_on=STOPS_REST_ON, scope="record")
def _inferred(farm: Farm) -> Coverage:
    said = _built(farm, "inferred", _from_scada)
    with farm.results.tables.write() as tx:
        for table in TABLES:
            result_rows.keep_turbines(tx, table, [*_logged(farm).covered, *said.covered])
    return said


def _built(
    farm: Farm, name: str, add: Callable[[Farm, Timelines, FarmScada, int, Past], Past]
) -> Coverage:
    """While no change is noted before the last month or two, only the records since are read."""
    earlier, scada, until = (
        farm.results.previous(name, "record"),
        FarmScada(farm),
        _settled_until(farm),
    )
    strays = [StatusLog.counts_from(farm, source) for source in farm.settings.sources_of("status")]
    changed = farm.results.changed(["status", "stop"], end=until)
    version = digest_of(
        farm.results.digests["record"], until, changed, strays, scada.version(until)
    )
    settled = max(LONG_AGO, until - _SELDOM_REWRITTEN_S)
    if earlier and (past := farm.results.kept_part(f"settled {name}", version)):
        with suppress(Unsettled):
            made, since = (
                Timelines(farm, earlier, name == "logged"),
                min(own.since for own, _ in past.values()),
            )
            add(farm, made, scada.since(since), until, past)
            return made.concluded(settled)
    made = Timelines(farm, earlier, name == "logged")
    farm.results.keep_part(f"settled {name}", version, add(farm, made, scada, until, {}))
    return made.concluded(settled)


def _settled_until(farm: Farm) -> int:
    """The start of a month, which the latest weeks of SCADA do not reach."""
    extent, logs = farm_extent(farm), status_periods(farm)["latest"][0]
    if not extent:
        return logs
    until = max(logs, month_of(max(0, extent[1] - _SETTLED_AFTER_S)))
    return min(until, years_of(farm, "scada", extent)[-1].start)


def _from_logs(farm: Farm, made: Timelines, scada: FarmScada, until: int, past: Past) -> Past:
    logs = [StatusLog(farm, source) for source in farm.settings.sources_of("status")]
    logs_of = {id_: own for id_ in farm.turbines if (own := [g for g in logs if id_ in g.covers])}
    if past and {i: len(o) for i, (_, o) in past.items()} != {
        i: len(o) for i, o in logs_of.items()
    }:
        raise Unsettled
    for log in logs:
        if past:
            log.resume((past[i][0].since, past[i][1][logs_of[i].index(log)]) for i in log.covers)
        else:
            log.survey(stored_events(farm, list(log.covers)))
    since = {id_: past[id_][0].since if past else LONG_AGO for id_ in logs_of}
    every = events_since(farm, since) if past else stored_events(farm, list(logs_of))
    found: Past = {}
    for (id_, own), stored in zip(logs_of.items(), every, strict=True):
        settled, outlines = past[id_] if past else (None, [None] * len(own))
        if known_until := farm.calendar.until:
            stored["end"] = stored["end"].mask(stored["end"] > known_until)
        producing = np.empty(0, np.int64)
        if (evidence := scada.of(id_)) and stored["end"].hasnans:
            producing = evidence.time_of(np.flatnonzero(evidence.producing))
        parts, covers = zip(
            *(
                log.events(id_, stored, producing, since[id_], o)
                for log, o in zip(own, outlines, strict=True)
            ),
            strict=True,
        )
        events = pd.concat(parts).sort_values("time", kind="stable") if len(parts) > 1 else parts[0]
        logged, now = spans.union(np.concatenate(covers)), [log.outlines[id_] for log in own]
        made.add(id_, events, logged, evidence, settled)
        made.count_left_out(id_, logged, np.concatenate([each.times[:, 0] for each in now]))
        made.said.unmapped += [each.unmapped for each in now if each.unmapped is not None]
        if not (past or farm.results.scratch):
            kept = made.settled(
                id_, events, evidence, min(until, *(each.first_open for each in now))
            )
            found[id_] = kept, [each.before(kept.since) for each in now]
    made.said.notes += [note for log in logs for note in log.conclude()]
    return found


def _from_scada(farm: Farm, made: Timelines, scada: FarmScada, until: int, past: Past) -> Past:
    logged = _logged(farm).covered
    ids = [id_ for id_ in scada_extents(farm) if id_ not in logged]
    if past and ids != list(past):
        raise Unsettled
    found: Past = {}
    for id_ in ids:
        evidence, settled = scada.of(id_), past[id_][0] if past else None
        assert evidence
        events, covered = infer_events(evidence)
        if settled:
            covered = spans.union([*settled.covered, *spans.clip(covered, settled.at, None)])
        made.add(id_, events, covered, None, settled)
        if not (past or farm.results.scratch):
            found[id_] = made.settled(id_, events, None, min(until, evidence.end)), []
    return found
