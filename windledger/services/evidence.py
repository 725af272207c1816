"""What failure rates rest on: the failures, their exposure, the steady stretch and the priors."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.availability.codes import STATE
from windledger.analytics.availability.timeline import STOPPED
from windledger.analytics.reliability.exposure import Exposure
from windledger.analytics.reliability.knee import Knee, find_knees
from windledger.analytics.reliability.posterior import Gamma, posteriors
from windledger.config.breakdown import GENERIC_RATES
from windledger.config.components import Component
from windledger.config.names import counted, listing
from windledger.config.times import HOUR_S, instant, moment_of, show
from windledger.errors import DataLacking
from windledger.services import correction_log, coverage
from windledger.services.lending import borrowed
from windledger.services.maintenance import list_jobs, maintenance_record
from windledger.services.stops import logged_stops
from windledger.services.workspace import When, Workspace

# A turbine that waits for wind, or tests itself, is in operation as far as exposure goes.
NOT_OPERATING = [s for s in STOPPED if s > STATE["out_of_environmental_specification"]]
_TOO_LONG_FOR_A_RESET_H = 24


@dataclass(frozen=True)
class Evidence:
    """Failures in order of time, and the exposure that they fell in."""

    failures: pd.DataFrame
    exposure: Exposure
    notes: list[str]

    def clip(self, start: int | None, end: int | None) -> "Evidence":
        """The part from `start` to `end`, which must hold some exposure."""
        exposure = self.exposure.clip(start, end)
        if not exposure.years:
            first, last = self.exposure.extent
            raise DataLacking(
                f"The maintenance log covers {show(first)} to {show(last)}, and no turbine "
                "operated in the part of it that was asked for. Choose a period inside it."
            )
        return Evidence(self.failures[exposure.holds(self.failures)], exposure, self.notes)

    def of(self, turbine: str) -> "Evidence":
        """One turbine's part."""
        if not (exposure := self.exposure.of(turbine)).years:
            raise DataLacking(f"No maintenance log covers {turbine} in this period.")
        return Evidence(self.failures[self.failures["turbine"] == turbine], exposure, self.notes)


@dataclass(frozen=True)
class SteadyStretch:
    """The period that the forecast rests on: `chosen`, `proposed` or the `whole` record."""

    start: datetime
    end: datetime
    origin: str
    knee_time: datetime | None
    knee: Knee | None


@dataclass(frozen=True)
class Belief:
    """A component's rate by repair class. `assumed` is per calendar year, the rest per exposure."""

    prior: str
    assumed: dict[str, float] | float | None
    classes: dict[str, Gamma]

    @property
    def assumed_total(self) -> float | None:
        """The assumed rate of all classes together."""
        return sum(self.assumed.values()) if isinstance(self.assumed, dict) else self.assumed

    @property
    def total(self) -> Gamma:
        """The rate of all classes together."""
        gammas = list(self.classes.values())
        return Gamma(sum(gamma.shape for gamma in gammas), gammas[0].years)


def evidence(ws: Workspace) -> Evidence:
    """The whole covered record."""
    return ws.kept("evidence", lambda: _evidence(ws))


def counted_jobs(ws: Workspace, start: When, end: When, turbine: str | None) -> pd.DataFrame:
    """The jobs of a period. A failure outside the exposure says that it is not counted."""
    jobs = list_jobs(ws, start, end, turbine)
    with suppress(DataLacking):
        outside = (jobs["not_counted"] == "") & ~jobs["id"].isin(evidence(ws).failures.index)
        jobs["not_counted"] = jobs["not_counted"].mask(outside, "outside `covers` or service")
    return jobs


def steady_stretch(ws: Workspace) -> SteadyStretch:
    """The user's stored choice, else the stretch after the last knee, else everything."""
    return ws.kept("steady stretch", lambda: _steady_stretch(ws))


def _steady_stretch(ws: Workspace) -> SteadyStretch:
    whole = evidence(ws)
    start, end = whole.exposure.extent
    times = whole.failures["time"].to_numpy(np.int64)
    knees = find_knees(whole.exposure.until(times), whole.exposure.years)
    origin, knee_time = "whole", None
    if knees:
        # The knee lies at a failure; that failure belongs to the side that the test gave it.
        at = whole.exposure.time_at(knees[-1].exposure_years)
        before = knees[-1].failures_before
        at = max(at, int(times[before - 1]) + 1) if before else at
        start = min(at, int(times[before])) if before < len(times) else at
        origin, knee_time = "proposed", moment_of(start)
    if choices := correction_log.standing(ws, "period"):
        chosen = {key: instant(datetime.fromisoformat(v)) for key, v in choices[-1].changes.items()}
        start, end = whole.clip(chosen.get("start"), chosen.get("end")).exposure.extent
        origin = "chosen"
    return SteadyStretch(
        moment_of(start), moment_of(end), origin, knee_time, knees[-1] if knees else None
    )


def choose_period(ws: Workspace, start: When, end: When, why: str, by: str | None = None) -> int:
    """Store the period that the forecast is to rest on. An open end grows with the record."""
    first, last = ws.period(start, end)
    evidence(ws).clip(first, last)
    given = {"start": first, "end": last}
    changes = {key: moment_of(at).isoformat() for key, at in given.items() if at is not None}
    return correction_log.record(ws, "period", "choose", why, by, changes=changes)


def forget_period(ws: Workspace, by: str | None = None) -> None:
    """Go back to the proposed period."""
    for choice in correction_log.standing(ws, "period"):
        correction_log.revoke(ws, choice.id, "Back to the proposed period", by)


def beliefs(ws: Workspace, part: Evidence | None) -> dict[str, Belief]:
    """The posterior of every component that is listed or has ever failed.

    With no record, only the components that have a prior are given.
    """
    settings, breakdown = ws.settings.reliability, ws.settings.breakdown
    own_names = {*breakdown.components, *maintenance_record(ws).failures["component"]}
    loan = borrowed(ws, own_names)
    names = sorted({*own_names, *loan.rates})
    sharing = Counter(map(breakdown.generic_row, names))
    years = part.exposure.years if part else 0.0
    uptime = years / part.exposure.calendar_years if part else 1.0
    pairs = (
        zip(part.failures["component"], part.failures["repair_class"], strict=True) if part else ()
    )
    counts = Counter(pairs)
    result = {}
    for name in names:
        component = breakdown.components.get(name, Component())
        rates = {c: r.assumed_rate for c, r in component.classes().items() if r.assumed_rate}
        assumed: dict[str, float] | float | None = rates or component.assumed_rate
        prior = "planning" if settings.prior == "planning" and assumed else "jeffreys"
        if settings.prior == "generic" and (row := breakdown.generic_row(name)):
            assumed = {c: rate / sharing[row] for c, rate in GENERIC_RATES[row].items()}
            prior = "generic"
        weight = settings.prior_years
        if lent := loan.rates.get(name):
            assumed, prior, weight = lent, "fleet", min(weight, loan.years)
        if prior == "jeffreys" and not part:
            continue
        # Assumptions are per calendar year; the record is per year of exposure.
        per_exposure: dict[str, float] | float | None = None
        if prior != "jeffreys" and assumed:
            per_exposure = (
                {c: rate / uptime for c, rate in assumed.items()}
                if isinstance(assumed, dict)
                else assumed / uptime
            )
        own = {c: count for (of, c), count in counts.items() if of == name}
        classes = posteriors(own, years, component.classes(), per_exposure, weight * uptime)
        result[name] = Belief(prior, assumed, classes)
    return result


def _evidence(ws: Workspace) -> Evidence:
    record = maintenance_record(ws)
    covered, notes = _covered(ws, record.jobs)
    stops = logged_stops(ws)
    timelines = stops.timelines if ws.settings.reliability.exposure == "operating" else {}
    exposure = Exposure(
        covered,
        {ws.turbines[id_].name: stops.covered[id_] for id_ in timelines},
        {ws.turbines[id_].name: line.during(NOT_OPERATING) for id_, line in timelines.items()},
    )
    if not exposure.years:
        raise DataLacking(
            "No turbine was in service in the period that the maintenance log covers. Check "
            "`covers`, and the commissioning dates in the turbine table."
        )
    inside = exposure.holds(record.failures)
    if outside := int((~inside).sum()):
        notes.append(
            f"Not counted: {counted(outside, 'failure')} outside `covers` or the turbine's time "
            f"in service, such as {record.failures.index[~inside][0]}."
        )
    long = record.unreported[record.unreported["seconds"] > _TOO_LONG_FOR_A_RESET_H * HOUR_S]
    if unexplained := int(exposure.holds(long.rename(columns={"start": "time"})).sum()):
        notes.append(
            f"{counted(unexplained, 'fault stop')} of more than "
            f"{_TOO_LONG_FOR_A_RESET_H} h have no "
            "report, and are not counted as failures. See `windledger stops --unreported`."
        )
    notes += record.notes + coverage.import_notes(ws, "maintenance")
    return Evidence(record.failures[inside], exposure, notes)


def _covered(ws: Workspace, jobs: pd.DataFrame) -> tuple[dict[str, spans.Spans], list[str]]:
    imports = coverage.landed_imports(ws)
    sources = [
        s for s in ws.settings.sources_of("maintenance") if any(i.source == s.name for i in imports)
    ]
    if not sources and ws.settings.sources_of("maintenance"):
        raise DataLacking(
            'No file of the source with kind = "maintenance" is in the store. Run `windledger '
            "import`, which says why; a file with a header and no rows will do if nothing has failed."
        )
    if not sources:
        raise DataLacking(
            'There are no maintenance reports. Add a source with kind = "maintenance" and import '
            "it; a file with a header and no rows will do if nothing has failed."
        )
    unbounded = [source.name for source in sources if not source.covers]
    if len(unbounded) == len(sources):
        raise DataLacking(
            f'Source "{unbounded[0]}" does not say in which period every failure was logged, so '
            "there is no exposure to divide by. Add covers = [start, end] to it, such as "
            "covers = [2020-01-01, 2024-01-01], or only the start if the log is still kept."
        )
    notes = [f"Without `covers`, {listing(unbounded)} adds reports but no exposure."] * bool(
        unbounded
    )
    pairs: dict[int, list[list[int]]] = {id_: [] for id_ in ws.turbines}
    times = jobs["time"].to_numpy(np.int64)
    for source in (source for source in sources if source.covers):
        covers = coverage.covers_of(ws, source, imports)
        for id_, cover in covers.items():
            pairs[id_] += spans.intersect(
                cover.spans, coverage.in_service(ws.turbines[id_])
            ).tolist()
        whole = spans.union([pair for id_ in covers for pair in pairs[id_]])
        notes += coverage.silence_notes(source, whole, times, times) if len(times) else []
    if bare := [ws.turbines[id_].name for id_, own in pairs.items() if not own]:
        notes.append(f"No maintenance log covers {listing(bare)}, which add no exposure.")
    return {ws.turbines[id_].name: spans.union(own) for id_, own in pairs.items()}, notes
