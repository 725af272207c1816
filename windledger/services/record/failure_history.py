"""What failure rates rest on: the failures, and the exposure that they fell in."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.availability.codes import STATE, UNMAPPED
from windledger.analytics.availability.timeline import FAULTS, STOPPED
from windledger.analytics.reliability.exposure import Exposure
from windledger.config.names import counted, listing
from windledger.config.quantities import Kind
from windledger.config.settings import Settings
from windledger.config.sources import Source
from windledger.config.times import DAY_S, HOUR_S, show, show_span
from windledger.errors import DataLacking
from windledger.services.farm import coverage
from windledger.services.farm.calendar import WHOLE_RECORD, Period
from windledger.services.farm.farm import Farm
from windledger.services.farm.turbines import Turbines
from windledger.services.record.failure_record import failure_record, rules_note
from windledger.services.record.maintenance import (
    JOBS_REST_ON,
    Record,
    list_jobs,
    maintenance_record,
)
from windledger.services.record.stop_failures import Episodes, forced_episodes, telling_stops
from windledger.services.record.stops import among, logged_stops
from windledger.services.record.timelines import Stops

# A turbine that waits for wind, or tests itself, is in operation as far as exposure goes.
NOT_OPERATING = [s for s in STOPPED if s > STATE["out_of_environmental_specification"]]
REPORTS, STATUS, SCADA = "maintenance log", "status log", "SCADA record"
# A shorter overlap is that of one log handing over to the next.
_SIDE_BY_SIDE_S = 90 * DAY_S


@dataclass(frozen=True)
class FailureHistory:
    """Failures in order of time, and the exposure that they fell in. `log` names their source."""

    failures: pd.DataFrame
    exposure: Exposure
    notes: list[str]
    log: str = REPORTS

    def clip(self, start: int | None, end: int | None) -> "FailureHistory":
        """The part from `start` to `end`, which must hold some exposure."""
        exposure = self.exposure.clip(start, end)
        if not exposure.years:
            first, last = self.exposure.extent
            raise DataLacking(
                f"The {self.log} covers {show_span(first, last)}, and no turbine "
                "operated in the part of it that was asked for. Choose a period inside it."
            )
        return replace(
            self, failures=self.failures[exposure.holds(self.failures)], exposure=exposure
        )

    def of(self, turbine: str) -> "FailureHistory":
        """One turbine's part."""
        if not (exposure := self.exposure.of(turbine)).years:
            raise DataLacking(f"No {self.log} covers {turbine} in this period.")
        return replace(
            self, failures=self.failures[self.failures["turbine"] == turbine], exposure=exposure
        )


def failure_history(farm: Farm) -> FailureHistory:
    """The whole covered record."""
    return farm.cache.get("failure history", lambda: _failure_history(farm), rests_on=JOBS_REST_ON)


def counted_jobs(
    farm: Farm, period: Period = WHOLE_RECORD, turbine: str | None = None
) -> pd.DataFrame:
    """The jobs of a period. A failure outside the exposure says that it is not counted.

    What there is to tell of them is under `notes` in the table's `attrs`.
    """
    jobs = list_jobs(failure_record(farm).jobs, period, turbine and farm.turbines.name_of(turbine))
    with suppress(DataLacking):
        counts = failure_history(farm).failures.index.get_indexer(jobs["id"]) >= 0
        outside = (jobs["not_counted"] == "") & ~counts
        jobs["not_counted"] = jobs["not_counted"].mask(outside, "outside `covers` or service")
    jobs.attrs["notes"] = list(maintenance_record(farm).notes)
    return jobs


def _failure_history(farm: Farm) -> FailureHistory:
    record, stops, log = failure_record(farm), logged_stops(farm), REPORTS
    if farm.settings.failures_from == "stops":
        stops, log = telling_stops(farm), STATUS if farm.settings.sources_of("status") else SCADA
        covered, notes = _watched(stops, farm.turbines, log)
        notes.insert(0, rules_note(farm.settings))
    else:
        sources, imports = (
            farm.settings.sources_of("maintenance"),
            farm.imports.landed("maintenance"),
        )
        covered, notes = _covered(sources, imports, farm.turbines, farm.calendar.until, record.jobs)
    timelines = stops.timelines if farm.settings.reliability.exposure == "operating" else {}
    exposure = Exposure(
        covered,
        {farm.turbines[id_].name: stops.covered[id_] for id_ in timelines},
        {farm.turbines[id_].name: line.during(NOT_OPERATING) for id_, line in timelines.items()},
    )
    if not exposure.years:
        raise DataLacking(
            f"No turbine was in service in the period that the {log} covers. Check "
            "`covers`, and the commissioning dates in the turbine table."
        )
    inside = exposure.holds(record.failures)
    if outside := int((~inside).sum()):
        notes.append(
            f"Not counted: {counted(outside, 'failure')} outside `covers` or the turbine's time "
            f"in service, such as {record.failures.index[~inside][0]}."
        )
    if farm.settings.sources_of("maintenance") and farm.settings.sources_of("status"):
        notes += _unreported_notes(forced_episodes(farm), record, exposure, farm.settings)
    kind: Kind = "maintenance" if log == REPORTS else "status" if log == STATUS else "scada"
    notes += record.notes + coverage.import_notes(farm, kind)
    return FailureHistory(record.failures[inside], exposure, notes, log)


def _watched(
    stops: Stops, turbines: Turbines, log: str
) -> tuple[dict[str, spans.Spans], list[str]]:
    """The time in which a forced stop would have shown."""
    if not stops.timelines:
        raise DataLacking(
            f"Failures are to come from stops, but no {log} is in the store. Import a source with "
            'kind = "status", or one with kind = "maintenance" and failures_from = "reports".'
        )
    covered = dict.fromkeys(turbines.names, spans.union([])) | {
        turbines[id_].name: own for id_, own in stops.covered.items()
    }
    notes = list(stops.notes)
    if unmapped := sum(int((events["state"] == UNMAPPED).sum()) for events in stops.unmapped):
        if not any(len(line.during(FAULTS)) for line in stops.timelines.values()):
            raise DataLacking(
                f"No event of the status log is a forced outage, and {unmapped:,} have no category. "
                "Map them under [[sources.codes]]; `windledger availability` lists them."
            )
        notes.append(
            f"Failures may hide among {counted(unmapped, 'event')} without a category, so the rates "
            "may be too low. Map them under [[sources.codes]]; `windledger availability` lists them."
        )
    if bare := [name for name, own in covered.items() if not len(own)]:
        notes.append(f"No {log} covers {listing(bare)}, which add no exposure.")
    return covered, notes


def _unreported_notes(
    found: Episodes, record: Record, exposure: Exposure, settings: Settings
) -> list[str]:
    """How many of the long forced stops have no report."""
    limit_s = settings.reliability.stops.class_limits_s[1]
    long = found.table[found.table["seconds"] > limit_s]
    long = long[long["not_counted"] == ""]
    long = long[exposure.holds(long.rename(columns={"start": "time"}))]
    reported = found.stops.loc[among(found.stops, record.reported), "episode"]
    if not (unexplained := int((~long.index.isin(reported)).sum())):
        return []
    fate = (
        "count by their stop alone"
        if settings.failures_from == "stops"
        else "are not counted as failures"
    )
    return [
        f"{counted(unexplained, 'fault stop')} of more than {limit_s / HOUR_S:g} h have no report, of "
        f"{len(long):,} that long, and {fate}. See `windledger stops --unreported`."
    ]


def _covered(
    logs: list[Source],
    imports: pd.DataFrame,
    turbines: Turbines,
    until: int | None,
    jobs: pd.DataFrame,
) -> tuple[dict[str, spans.Spans], list[str]]:

    sources = [s for s in logs if (imports["source"] == s.name).any()]
    if not sources and logs:
        raise DataLacking(
            'No file of the source with kind = "maintenance" is in the store. Run `windledger '
            "import`, which says why; a file with a header and no rows will do if nothing has failed."
        )
    if not sources:
        raise DataLacking(
            'There are no maintenance reports. Add a source with kind = "maintenance" and import '
            "it; a file with a header and no rows will do if nothing has failed. A source with "
            'kind = "status" gives failures too, from its forced stops.'
        )
    unbounded = [source.name for source in sources if not source.covers]
    if len(unbounded) == len(sources):
        raise DataLacking(
            f'Source "{unbounded[0]}" does not say in which period every failure was logged, so '
            "there is no exposure to divide by. Add covers = [start, end] to it, such as "
            "covers = [2020-01-01, 2024-01-01], or only the start if the log is still kept."
        )
    notes = []
    if unbounded:
        notes.append(f"Without `covers`, {listing(unbounded)} adds reports but no exposure.")
    pairs: dict[int, list[list[int]]] = {id_: [] for id_ in turbines}
    extents: dict[str, dict[int, spans.Spans]] = {}
    for source in (source for source in sources if source.covers):
        covers = coverage.covers_of(source, imports, turbines, until)
        ids = imports.loc[imports["source"] == source.name, "id"]
        times = jobs.loc[jobs["import_id"].isin(ids), "time"].to_numpy(np.int64)
        own = spans.union([pair for cover in covers.values() for pair in cover.spans.tolist()])
        inside = times[spans.contains(own, times)]
        if end := coverage.end_of_old_export(
            source, own, int(inside.max(initial=0)), len(inside), notes
        ):
            covers = {
                i: replace(c, spans=spans.clip(c.spans, None, end)) for i, c in covers.items()
            }
        extents[source.name] = {id_: cover.spans for id_, cover in covers.items()}
        for id_, cover in covers.items():
            pairs[id_] += spans.intersect(cover.spans, coverage.in_service(turbines[id_])).tolist()
        whole = spans.union(
            [
                pair
                for id_, cover in covers.items()
                for pair in spans.intersect(
                    cover.spans, coverage.in_service(turbines[id_])
                ).tolist()
            ]
        )
        notes += coverage.silence_notes(source, whole, times, times) if len(times) else []
    notes += _uneven_notes(extents)
    if bare := [turbines[id_].name for id_, own in pairs.items() if not own]:
        notes.append(f"No maintenance log covers {listing(bare)}, which add no exposure.")
    return {turbines[id_].name: spans.union(own) for id_, own in pairs.items()}, notes


def _uneven_notes(extents: dict[str, dict[int, spans.Spans]]) -> list[str]:
    """Logs that run side by side for a time probably hold different work, which one then lacks."""
    notes = []
    for (one, first), (other, second) in combinations(extents.items(), 2):
        shared = first.keys() & second.keys()
        both = spans.union(
            [p for i in shared for p in spans.intersect(first[i], second[i]).tolist()]
        )
        either = spans.union(
            [p for i in shared for own in (first, second) for p in own[i].tolist()]
        )
        if _SIDE_BY_SIDE_S < spans.length(both) < 0.95 * spans.length(either):
            start, end = show(both[0, 0])[:10], show(both[-1, 1])[:10]
            notes.append(
                f'Sources "{one}" and "{other}" both cover only '
                f"{show_span(both[0, 0], both[-1, 1])}, but all time that either "
                "covers counts as exposure. If they hold different kinds of work, the rates are too low: "
                f"use `windledger failures --from {start} --to {end} --save`."
            )
    return notes
