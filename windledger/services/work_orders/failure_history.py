"""What failure rates rest on: the failures, and the exposure that they fell in."""

from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Mask
from windledger.analytics.availability.codes import STATE, UNMAPPED
from windledger.analytics.availability.timeline import FAULTS, STOPPED
from windledger.analytics.reliability.exposure import Exposure
from windledger.config.names import counted, listing
from windledger.config.quantities import Kind
from windledger.config.times import HOUR_S, show_span
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.project import coverage
from windledger.services.project.calendar import WHOLE_RECORD, Period
from windledger.services.project.farm import Farm
from windledger.services.project.results import result
from windledger.services.project.turbines import Turbines
from windledger.services.stops.stop_failures import episodes, telling_stops
from windledger.services.stops.stops import among, logged_stops
from windledger.services.stops.stored import Stops
from windledger.services.work_orders.failure_record import failure_record, rules_note
from windledger.services.work_orders.logged_time import logged_time
from windledger.services.work_orders.maintenance import (
    JOBS_REST_ON,
    Record,
    list_jobs,
    maintenance_record,
)

# A turbine that waits for wind, or tests itself, is in operation as far as exposure goes.
NOT_OPERATING = [s for s in STOPPED if s > STATE["out_of_environmental_specification"]]
REPORTS, STATUS, SCADA = "maintenance log", "status log", "SCADA record"


@dataclass(frozen=True)
class FailureHistory:
    """Failures in order of time, and the exposure that they fell in. `log` names their source."""

    failures: pd.DataFrame
    exposure: Exposure
    notes: list[Note]
    log: str = REPORTS

    def clip(self, start: int | None, end: int | None) -> "FailureHistory":
        """The part from `start` to `end`, which must hold some exposure."""
        exposure = self.exposure.clip(start, end)
        if not exposure.years:
            first, last = self.exposure.extent
            raise DataLacking(
                Note(
                    "outside-the-record",
                    f"The {self.log} covers {show_span(first, last)}, and no turbine operated in the "
                    "part of it that was asked for.",
                    "Choose a period inside it.",
                )
            )
        return self._part(exposure.holds(self.failures), exposure)

    def of(self, turbine: str) -> "FailureHistory":
        """One turbine's part."""
        if not (exposure := self.exposure.of(turbine)).years:
            raise DataLacking(f"No {self.log} covers {turbine} in this period.")
        return self._part(self.failures["turbine"] == turbine, exposure)

    def of_component(self, name: str) -> "FailureHistory":
        """One component's part."""
        return self._part(self.failures["component"] == name, self.exposure)

    def _part(self, chosen: "Mask | pd.Series", exposure: Exposure) -> "FailureHistory":
        failures = self.failures[chosen]
        return replace(self, failures=failures, exposure=exposure.for_these(failures))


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


@result(rests_on=JOBS_REST_ON, scope="record")
def failure_history(farm: Farm) -> FailureHistory:
    """The whole covered record."""
    record, stops, log = failure_record(farm), logged_stops(farm), REPORTS
    logs: dict[str, dict[str, spans.Spans]] = {}
    if farm.settings.failures_from == "stops":
        stops, log = telling_stops(farm), STATUS if farm.settings.sources_of("status") else SCADA
        covered, notes = _watched(stops, farm.turbines, log)
        notes.insert(0, rules_note(farm.settings))
    else:
        covered, logs, notes = logged_time(farm, record.jobs)
    timelines = stops.states if farm.settings.reliability.exposure == "operating" else {}
    exposure = Exposure(
        covered,
        {farm.turbines[id_].name: stops.covered[id_] for id_ in timelines},
        {farm.turbines[id_].name: line.during(NOT_OPERATING) for id_, line in timelines.items()},
        logs,
    )
    if not exposure.years:
        raise DataLacking(
            Note(
                "not-in-service",
                f"No turbine was in service in the period that the {log} covers.",
                "Check `covers`, and the commissioning dates in the turbine table.",
            )
        )
    inside = exposure.holds(record.failures)
    if outside := int((~inside).sum()):
        notes.append(
            Note(
                "outside-covers",
                f"Not counted: {counted(outside, 'failure')} outside the log's period or the "
                f"turbine's time in service, such as {record.failures.index[~inside][0]}.",
                "That period is the source's `covers`.",
            )
        )
    if farm.settings.sources_of("maintenance") and farm.settings.sources_of("status"):
        notes += _unreported_notes(farm, record, exposure)
    kind: Kind = "maintenance" if log == REPORTS else "status" if log == STATUS else "scada"
    notes += record.notes + coverage.import_notes(farm, kind)
    return FailureHistory(
        record.failures[inside], exposure.for_these(record.failures[inside]), notes, log
    )


def _watched(
    stops: Stops, turbines: Turbines, log: str
) -> tuple[dict[str, spans.Spans], list[Note]]:
    """The time in which a forced stop would have shown."""
    if not stops.covered:
        raise DataLacking(
            Note(
                "no-stops",
                f"Failures are to come from stops, but no {log} is in the store.",
                'Import a source with kind = "status", or one with kind = "maintenance" and '
                'failures_from = "reports".',
                "status",
            )
        )
    covered = dict.fromkeys(turbines.names, spans.union([])) | {
        turbines[id_].name: own for id_, own in stops.covered.items()
    }
    notes = list(stops.notes)
    if unmapped := sum(int((events["state"] == UNMAPPED).sum()) for events in stops.unmapped):
        if not any(len(line.during(FAULTS)) for line in stops.states.values()):
            raise DataLacking(
                Note(
                    "unmapped-codes",
                    f"No event of the status log is a forced outage, and {unmapped:,} have no category.",
                    "Map them under [[sources.codes]]; `windledger availability` lists them.",
                    "codes",
                )
            )
        notes.append(
            Note(
                "unmapped-codes",
                f"Failures may hide among {counted(unmapped, 'event')} without a category, so the "
                "rates may be too low.",
                "Map them under [[sources.codes]]; `windledger availability` lists them.",
                "codes",
                weight="grave",
            )
        )
    if bare := [name for name, own in covered.items() if not len(own)]:
        notes.append(
            Note("no-exposure", f"No {log} covers {listing(bare)}, which add no exposure.")
        )
    return covered, notes


def _unreported_notes(farm: Farm, record: Record, exposure: Exposure) -> list[Note]:
    """How many of the long forced stops have no report."""
    found = episodes(farm, limit_s := farm.settings.reliability.stops.class_limits_s[1])
    long = found.table[found.table["not_counted"] == ""]
    long = long[exposure.holds(long.rename(columns={"start": "time"}))]
    reported = found.stops.loc[among(found.stops, record.reported), "episode"]
    if not (unexplained := int((~long.index.isin(reported)).sum())):
        return []
    fate = (
        "count by their stop alone"
        if farm.settings.failures_from == "stops"
        else "are not counted as failures"
    )
    return [
        Note(
            "unreported-stops",
            f"{counted(unexplained, 'fault stop')} of more than {limit_s / HOUR_S:g} h have no "
            f"report, of {len(long):,} that long, and {fate}.",
            "See `windledger stops --unreported`.",
            "stops",
        )
    ]
