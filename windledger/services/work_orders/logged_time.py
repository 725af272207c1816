"""The time in which the maintenance logs would have shown a failure, together and each on its own."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints
from windledger.analytics.spans import Spans
from windledger.config.names import listing
from windledger.config.sources import Source
from windledger.config.times import DAY_S, YEAR_S
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.project import coverage
from windledger.services.project.farm import Farm

ByTurbine = dict[str, Spans]
# A shorter overlap is that of one log handing over to the next.
_SIDE_BY_SIDE_S = 90 * DAY_S


def logged_time(
    farm: Farm, jobs: pd.DataFrame
) -> tuple[ByTurbine, dict[str, ByTurbine], list[Note]]:
    """What all logs cover, what each covers that reaches less far than one beside it, and notes."""
    sources, notes = _with_covers(farm)
    jobs_of = {source.name: jobs[jobs["log"] == source.name] for source in sources}
    own = {
        s.name: _of_source(farm, s, jobs_of[s.name]["time"].to_numpy(np.int64), notes)
        for s in sources
    }
    whole = _together(own.values())
    if bare := [name for name, covered in whole.items() if not len(covered)]:
        notes.append(
            Note(
                "no-exposure", f"No maintenance log covers {listing(bare)}, which add no exposure."
            )
        )
    # Logs that follow each other, or are of different turbines, make one line.
    lines: list[list[str]] = []
    for name in sorted(own, key=lambda name: -_seconds(own[name])):
        fitting = (
            line
            for line in lines
            if not any(_side_by_side(own[name], own[n], jobs_of[name], jobs_of[n]) for n in line)
        )
        if (line := next(fitting, None)) is None:
            lines.append(line := [])
        line.append(name)
    shorter: dict[str, ByTurbine] = {}
    for line in lines:
        if (seconds := _seconds(covered := _together(own[name] for name in line))) < _seconds(
            whole
        ):
            shorter |= dict.fromkeys(line, covered)
            notes.append(
                Note(
                    "own-exposure",
                    f"The failures of {listing(line)} are counted over its own "
                    f"{seconds / YEAR_S:,.1f} turbine-years, of {_seconds(whole) / YEAR_S:,.1f} in "
                    "all, and the logs' rates are added.",
                    weight="basis",
                )
            )
    return whole, shorter, notes


def _with_covers(farm: Farm) -> tuple[list[Source], list[Note]]:
    logs, imports = farm.settings.sources_of("maintenance"), farm.imports("maintenance")
    sources = [s for s in logs if (imports["source"] == s.name).any()]
    if not sources and logs:
        raise DataLacking(
            Note(
                "log-not-imported",
                "No file of the maintenance log is in the store.",
                "Run `windledger import`, which says why; a file with a header and no rows will do "
                "if nothing has failed.",
                "imports",
            )
        )
    if not sources:
        raise DataLacking(
            Note(
                "no-reports",
                "There are no maintenance reports.",
                'Add a source with kind = "maintenance" and import it; a file with a header and no '
                'rows will do if nothing has failed. A source with kind = "status" gives failures '
                "too, from its forced stops.",
                "maintenance",
            )
        )
    unbounded = [source.name for source in sources if not source.covers]
    if len(unbounded) == len(sources):
        raise DataLacking(
            Note(
                "no-covers",
                f'Source "{unbounded[0]}" does not say in which period every failure was logged, so '
                "there is no exposure to divide by.",
                "Add covers = [start, end] to it, such as covers = [2020-01-01, 2024-01-01], or only "
                'the start if the log is still kept. Under covers = "records", the period follows '
                "the records.",
            )
        )
    notes = []
    if unbounded:
        notes.append(
            Note(
                "no-covers",
                f"Without a stated period, {listing(unbounded)} adds reports but no exposure.",
                "Set its `covers`.",
            )
        )
    return [source for source in sources if source.covers], notes


def _of_source(farm: Farm, source: Source, times: Ints, notes: list[Note]) -> ByTurbine:
    covers = coverage.covers_of(farm, source, farm.calendar.until)
    stated = spans.union([pair for cover in covers.values() for pair in cover.spans.tolist()])
    inside = times[spans.contains(stated, times)]
    end = coverage.end_of_old_export(source, stated, int(inside.max(initial=0)), len(inside), notes)
    own = {
        turbine.name: spans.intersect(
            spans.clip(covers[id_].spans, None, end), coverage.in_service(turbine)
        )
        if id_ in covers
        else spans.union([])
        for id_, turbine in farm.turbines.items()
    }
    if len(times) and own:
        notes += coverage.silence_notes(
            source, spans.union(np.concatenate([*own.values()])), times, times
        )
    return own


def _together(logs: Iterable[ByTurbine]) -> ByTurbine:
    logs = list(logs)
    return {name: spans.union(np.concatenate([log[name] for log in logs])) for name in logs[0]}


def _seconds(log: ByTurbine) -> int:
    return sum(map(spans.length, log.values()))


def _side_by_side(one: ByTurbine, other: ByTurbine, *jobs: pd.DataFrame) -> bool:
    """Whether both were kept at once, and not because the work moved slowly from one to the other."""
    shared = {name: spans.intersect(one[name], other[name]) for name in one}
    both = spans.union(np.concatenate([spans.union([]), *shared.values()]))
    if spans.length(both) <= _SIDE_BY_SIDE_S or not all(
        spans.contains(both, own["time"].to_numpy(np.int64)).any() for own in jobs
    ):
        return False
    is_nested = _seconds(shared) >= 0.9 * min(_seconds(one), _seconds(other))
    return is_nested or bool(jobs[0]["component"].isin(jobs[1]["component"]).mean() < 0.5)
