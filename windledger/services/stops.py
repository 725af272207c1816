"""Each turbine's timeline, from its status logs or else from SCADA, with users' corrections."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints
from windledger.analytics.availability.codes import (
    STATE,
    UNMAPPED,
    UNMAPPED_NO_STOP,
    CodeMap,
    code_key,
)
from windledger.analytics.availability.ends import with_ends
from windledger.analytics.availability.inference import infer_events
from windledger.analytics.availability.timeline import (
    NO_INFORMATION,
    Timeline,
    build_timeline,
    corrected,
)
from windledger.analytics.logistics.terms import component_names
from windledger.analytics.spans import Spans
from windledger.config.names import counted, listing
from windledger.config.sources import Source
from windledger.config.times import moment_of, parse_duration, show
from windledger.ingest.code_table import read_code_table
from windledger.services import coverage
from windledger.services.correction_log import standing
from windledger.services.executors import Threads
from windledger.services.production import scada_extent, turbine_grid
from windledger.services.workspace import Workspace

STOPS_REST_ON = ("status", "scada", "stop")


@dataclass
class Stops:
    """Timelines and the time they know of, by turbine id. `unmapped` holds those events."""

    timelines: dict[int, Timeline] = field(default_factory=dict)
    covered: dict[int, Spans] = field(default_factory=dict)
    unmapped: list[pd.DataFrame] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def stop_id(turbine: str, start: int) -> str:
    """How a user names a stop."""
    return f"{turbine}@{moment_of(start):%Y-%m-%dT%H:%M:%SZ}"


def logged_stops(ws: Workspace) -> Stops:
    """The turbines that have a status log."""
    return ws.kept("logged stops", lambda: _logged(ws), STOPS_REST_ON)


def inferred_stops(ws: Workspace) -> Stops:
    """The turbines that have SCADA and no status log."""
    return ws.kept("inferred stops", lambda: _inferred(ws), STOPS_REST_ON)


def code_map(ws: Workspace, source: Source) -> tuple[CodeMap, dict[str, str], list[str]]:
    """A source's rules, and the descriptions and notes from its code table."""
    if not source.code_table:
        return CodeMap(source), {}, []
    rules, descriptions, notes = read_code_table(
        ws.folder / source.code_table, source.code_table, source.encoding
    )
    texts = {code_key(code): text for code, text in descriptions.items()}
    return CodeMap(source, rules), texts, notes


class _Log:
    """One status source."""

    def __init__(self, ws: Workspace, source: Source, imports: list[Any]) -> None:
        self.ws, self.source = ws, source
        self.covers = coverage.covers_of(ws, source, imports)
        self.import_ids = [row.id for row in imports if row.source == source.name]
        self.rules, self.descriptions, self.notes = code_map(ws, source)
        self.times: list[pd.DataFrame] = []

    def events(self, id_: int, stored: pd.DataFrame) -> tuple[pd.DataFrame, Spans]:
        """A turbine's events with their states and ends, and the time that they cover."""
        events = self.rules.classify(stored[stored["import_id"].isin(self.import_ids)])
        if self.descriptions:
            texts = {
                c: self.descriptions.get(code_key(c)) for c in events["code"].dropna().unique()
            }
            events["message"] = events["message"].fillna(events["code"].map(texts).astype("str"))
        times = pd.DataFrame({"start": events["time"], "end": events["end"].fillna(events["time"])})
        self.times.append(times.astype(np.int64))
        covered = self._covered(id_, self.times[-1])

        @cache
        def producing() -> Ints:
            if not (extent := scada_extent(self.ws, id_)):
                return np.empty(0, np.int64)
            grid = turbine_grid(self.ws, id_, *extent)
            return grid.edges[:-1][grid.power_kw > 0]

        unmapped_end = bool(self.source.columns) and "end" not in self.source.columns
        as_states = self.source.events == "states" or (
            self.source.events is None and unmapped_end and events["end"].isna().all()
        )
        until = int(covered[-1, 1]) if len(covered) else 0
        return with_ends(events, as_states, until, producing), covered

    def _covered(self, id_: int, times: pd.DataFrame) -> Spans:
        cover, name = self.covers[id_], self.ws.turbines[id_].name
        if cover.authority == "records" and len(cover.spans):
            self.notes.append(
                f'Source "{self.source.name}" has no `covers`, so it is taken to be complete from '
                "its first event to its last. Set `covers` to its real period."
            )
            last = max([int(cover.spans[-1, 1]) - 1, *times["end"].nlargest(1)])
            return spans.union([(int(cover.spans[0, 0]), min(last, self.ws.until or last))])
        if cover.authority == "covers":
            return cover.spans
        kept = []
        for start, end in cover.spans.tolist():
            inside = times[(times["end"] >= start) & (times["start"] < end)]
            first, last = start, end
            if len(inside) and coverage.is_suspect(
                end - inside["end"].max(), end - start, len(inside)
            ):
                last = int(inside["end"].max())
            if len(inside) and coverage.is_suspect(
                inside["start"].min() - start, last - start, len(inside)
            ):
                first = int(inside["start"].min())
            if (first, last) != (start, end):
                self.notes.append(
                    f"The log of {name} claims {show(start)} to {show(end)}, but has events only "
                    f"from {show(first)} to {show(last)}. The rest counts as unknown."
                )
            kept.append((first, last))
        return spans.union(kept)

    def conclude(self) -> list[str]:
        """The notes, once every turbine has had its turn."""
        if self.source.covers and self.times:
            times = pd.concat(self.times)
            covered = spans.union(np.concatenate([cover.spans for cover in self.covers.values()]))
            starts, ends = times["start"].to_numpy(), times["end"].to_numpy()
            self.notes += coverage.silence_notes(self.source, covered, starts, ends)
        return list(dict.fromkeys(self.notes))


def _logged(ws: Workspace) -> Stops:
    result = Stops()
    imports = coverage.landed_imports(ws)
    logs = [_Log(ws, source, imports) for source in ws.settings.sources_of("status")]
    ids = [id_ for id_ in ws.turbines if any(id_ in log.covers for log in logs)]

    def read(id_: int) -> pd.DataFrame:
        with ws.store.read() as tx:
            return ws.stretch(id_).read_events(tx)

    for id_, stored in zip(ids, Threads(1).map(read, ids), strict=True):
        turbine, own = ws.turbines[id_], [log for log in logs if id_ in log.covers]
        stored["end"] = stored["end"].mask(stored["end"] > (ws.until or np.inf))
        parts, covers = zip(*(log.events(id_, stored) for log in own), strict=True)
        for log, part in zip(own, parts, strict=True):
            unmapped = part[part["state"].isin((UNMAPPED, UNMAPPED_NO_STOP))]
            if len(unmapped):
                result.unmapped.append(
                    unmapped.assign(source=log.source.name, turbine=turbine.name)
                )
        events = pd.concat(parts).sort_values("time", kind="stable") if len(parts) > 1 else parts[0]
        _add(ws, result, id_, events, spans.union(np.concatenate(covers)))
    result.notes += [note for log in logs for note in log.conclude()]
    return _with_corrections(ws, result)


def _inferred(ws: Workspace) -> Stops:
    result, options = Stops(), ws.settings.availability
    for id_ in ws.turbines.keys() - logged_stops(ws).timelines.keys():
        if extent := scada_extent(ws, id_):
            grid = turbine_grid(ws, id_, *extent)
            _add(ws, result, id_, *infer_events(grid, options.cut_in_ms, options.cut_out_ms))
    return _with_corrections(ws, result)


def _add(ws: Workspace, result: Stops, id_: int, events: pd.DataFrame, covered: Spans) -> None:
    options = ws.settings.availability
    turbine, logged = ws.turbines[id_], covered
    covered = spans.intersect(logged, coverage.in_service(turbine))
    outside = spans.contains(spans.subtract(logged, covered), events["time"].to_numpy())
    if outside.any():
        result.notes.append(
            f"{counted(int(outside.sum()), 'event')} of {turbine.name} lie before its "
            "commissioning "
            "or after its decommissioning, and are left out. Those dates are in the turbine table."
        )
    timeline = build_timeline(events, covered, options.priority, parse_duration(options.shower_gap))
    texts = timeline.stops["component"]
    timeline.stops["component"] = texts.map(component_names(texts, ws.settings.breakdown)).astype(
        "str"
    )
    result.timelines[id_], result.covered[id_] = timeline, covered


def _with_corrections(ws: Workspace, result: Stops) -> Stops:
    lost = []
    for row in standing(ws, "stop"):
        if row.turbine_id in result.timelines:
            category = row.changes.get("category")
            state = NO_INFORMATION if row.action == "exclude" else STATE.get(category)
            timeline = result.timelines[row.turbine_id]
            if changed := corrected(timeline, int(row.target), state, row.changes.get("component")):
                result.timelines[row.turbine_id] = changed
            else:
                lost.append(row.id)
    if lost:
        result.notes.append(
            f"Correction {listing(lost)} no longer finds its stop and has no effect. See "
            "`windledger corrections`."
        )
    return result
