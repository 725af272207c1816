"""Failure rates over a period, with their trends and warning signs."""

from dataclasses import asdict, replace
from datetime import datetime, tzinfo
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.calendar import periods
from windledger.analytics.reliability import trend, watch
from windledger.analytics.reliability.lives import observed_lives, turbine_ages
from windledger.analytics.reliability.rates import check_bounds, failure_rate
from windledger.analytics.spans import length
from windledger.config.breakdown import Breakdown
from windledger.config.names import fold, listing, suggestion
from windledger.config.times import YEAR_S, instant, moment_of, show, show_span
from windledger.config.vocabulary import RESET
from windledger.config.words import in_sentence
from windledger.errors import SettingsError
from windledger.notes import Note
from windledger.services.project.calendar import WHOLE_RECORD, Period
from windledger.services.project.farm import Farm
from windledger.services.project.frames import with_times
from windledger.services.project.turbines import Turbines
from windledger.services.reliability.fleet_prior import fleet_prior
from windledger.services.reliability.results import Failures, Total
from windledger.services.reliability.steady_period import steady_stretch
from windledger.services.reliability.updated_rates import (
    UpdatedRate,
    failing_components,
    updated_rates,
)
from windledger.services.work_orders.failure_history import FailureHistory, failure_history
from windledger.services.work_orders.failure_record import failure_record
from windledger.services.work_orders.maintenance import replacements


def failure_rates(
    farm: Farm,
    period: Period = WHOLE_RECORD,
    confidence: float = 0.9,
    method: str = "exact",
    component: str | None = None,
    turbine: str | None = None,
) -> Failures:
    """The rates over the whole covered period, or a part of it, for all components or one."""
    check_bounds(confidence, method)
    asked = (period, confidence, method, component, turbine)
    return farm.results.query(farm, ("failures", *asked), lambda: _failures(farm, *asked))


def _failures(
    farm: Farm,
    period: Period,
    confidence: float,
    method: str,
    component: str | None,
    turbine: str | None,
) -> Failures:
    part = failure_history(farm).clip(*period)
    part = part.of(farm.turbines.name_of(turbine)) if turbine else part
    record, breakdown = failure_record(farm), farm.settings.breakdown
    names = failing_components(record.failures, breakdown)
    fleet = fleet_prior(farm.store, farm.turbines, farm.settings, names, farm.calendar.today())
    by_component = updated_rates(part, names, fleet, farm.settings)
    if component is not None:
        name = _component(breakdown, component, list(by_component))
        by_component = {name: by_component[name]}
        part = part.of_component(name)
    found, exposure = part.failures, part.exposure
    rate = partial(_rate, confidence=confidence, method=method)
    at = exposure.until(found["time"].to_numpy(np.int64))
    jobs = record.jobs[record.jobs["turbine"].isin(exposure.covered)]
    others = jobs[exposure.holds(jobs) & (jobs["not_counted"] != "")]
    components, classes = _components(breakdown, part, by_component, rate, confidence)
    cusum = found.reset_index()[
        ["time", "id", "turbine", "component", "repair_class", "description"]
    ]
    power_law, notes = _power_law(
        farm.turbines, failure_history(farm).exposure.extent[0], part, confidence
    )
    if method == "ecn":
        notes.append(
            Note(
                "ecn-bounds",
                "Each ecn bound is one-sided, and the upper one is too low for few failures.",
            )
        )
    result = Failures(
        start=moment_of(exposure.extent[0]),
        end=moment_of(exposure.extent[1]),
        confidence=confidence,
        method=method,
        exposure_basis=exposure.basis,
        calendar_years=exposure.calendar_years,
        total=Total(**rate(len(found), exposure.years)),
        components=components,
        classes=classes,
        years=_years(farm.calendar.zone, part, rate),
        turbines=_turbines(part, rate),
        cusum=with_times(cusum.assign(exposure_years=at, failures=np.arange(len(at)) + 1), "time"),
        steady=steady_stretch(farm),
        laplace=trend.laplace_test(at, exposure.years),
        power_law=power_law,
        lives=_lives(record.jobs, farm.turbines, part, list(by_component), confidence),
        alarms=_alarms(part, by_component),
        not_counted=others["not_counted"].value_counts().to_dict(),
        findings=[],
        failures_from=farm.settings.failures_from,
        notes=part.notes + notes + fleet.notes,
    )
    result.findings.extend(findings(result, farm.calendar.zone))
    return result


def _rate(count: int, years: float, confidence: float, method: str) -> dict[str, Any]:
    bounds = asdict(failure_rate(count, years, confidence, method))
    return {"failures": count, "exposure_years": years, **bounds}


def _component(breakdown: Breakdown, text: str, names: list[str]) -> str:
    by_fold = {fold(name): name for name in names}
    if name := by_fold.get(fold(breakdown.find(text) or text)):
        return name
    raise SettingsError(
        f'There is no component "{text}".{suggestion(text, names)} Components: '
        f"{listing(names, 30)}."
    )


def _components(
    breakdown: Breakdown,
    part: FailureHistory,
    by_component: dict[str, UpdatedRate],
    rate: Any,
    confidence: float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows, class_rows, weight = [], [], part.exposure.weights(part.failures).sum()
    for name, updated in by_component.items():
        own, exposure = (its := part.of_component(name)).failures, its.exposure
        years = exposure.years
        listed = breakdown.components.get(name)
        laplace = trend.laplace_test(exposure.until(own["time"].to_numpy(np.int64)), years)
        rows.append(
            {
                "component": name,
                "system": listed and listed.system,
                **rate(len(own), years),
                "share": part.exposure.weights(own).sum() / weight if weight else np.nan,
                "downtime_hours": own["downtime_hours"].sum(min_count=1),
                "prior": updated.prior.value,
                "assumed": updated.assumed_total or np.nan,
                "updated": updated.total.mean,
                **dict(zip(_UPDATED, updated.total.bounds(confidence), strict=True)),
                "trend_score": laplace.score if laplace else np.nan,
                "trend_p_value": laplace.p_value if laplace else np.nan,
            }
        )
        assumed = updated.assumed if isinstance(updated.assumed, dict) else {}
        class_rows += [
            {
                "component": name,
                "repair_class": repair_class,
                **rate(int((own["repair_class"] == repair_class).sum()), years),
                "assumed": assumed.get(repair_class, np.nan),
                "updated": gamma.mean,
                **dict(zip(_UPDATED, gamma.bounds(confidence), strict=True)),
            }
            for repair_class, gamma in updated.classes.items()
        ]
    rows.sort(key=lambda row: -row["failures"])
    return pd.DataFrame(rows), pd.DataFrame(class_rows)


_UPDATED = ("updated_lower", "updated_upper")


def _years(zone: tzinfo, part: FailureHistory, rate: Any) -> pd.DataFrame:
    names, edges = periods(*part.exposure.extent, zone, 12)
    counts = np.diff(np.searchsorted(part.exposure.within(part.failures["time"]), edges))
    rows = zip(names, counts.tolist(), np.diff(part.exposure.until(edges)).tolist(), strict=True)
    return pd.DataFrame([{"year": int(y), **rate(n, years)} for y, n, years in rows if years > 0])


def _turbines(part: FailureHistory, rate: Any) -> pd.DataFrame:
    counts = part.failures["turbine"].value_counts()
    table = pd.DataFrame(
        {"turbine": name, **rate(int(counts.get(name, 0)), years)}
        for name, own in part.exposure.operating.items()
        if (years := part.exposure.of(name).years if part.exposure.logs else length(own) / YEAR_S)
    )
    p_values = watch.excess_p_values(
        table["failures"].to_numpy(), table["exposure_years"].to_numpy()
    )
    return table.assign(p_value=p_values, above_fleet=p_values <= SIGNIFICANCE)


def _power_law(
    turbines: Turbines, record_start: int, part: FailureHistory, confidence: float
) -> tuple[trend.PowerLaw | None, list[Note]]:
    if part.exposure.shares:
        # A log that began later would look like ageing.
        part = replace(part, failures=part.failures[part.exposure.weights(part.failures) == 1])
    born = {turbine.name: turbine.commissioned or record_start for turbine in turbines.values()}
    fit = trend.fit_power_law(
        *turbine_ages(part.failures, part.exposure.operating, born), confidence
    )
    if fit and not all(turbine.commissioned for turbine in turbines.values()):
        return fit, [
            Note(
                "no-commissioning",
                "Without a commissioning date, a turbine's age counts from the log's start.",
            )
        ]
    return fit, []


def _lives(
    jobs: pd.DataFrame,
    turbines: Turbines,
    part: FailureHistory,
    names: list[str],
    confidence: float,
) -> pd.DataFrame:
    installed = {turbine.name: turbine.commissioned for turbine in turbines.values()}
    rows = []
    for name in names:
        if (own := replacements(jobs, name)).empty:
            continue
        ages, watched = observed_lives(own, part.exposure.covered, installed)
        fit = trend.fit_power_law(ages, watched, confidence)
        counts = {"failed": len(ages), "censored": len(watched) - len(ages)}
        rows.append({"component": name, **counts, **(asdict(fit) if fit else {})})
    columns = ["component", "failed", "censored", "shape", "shape_lower", "shape_upper"]
    return pd.DataFrame(rows, columns=[*columns, "scale_years"])


def _alarms(part: FailureHistory, by_component: dict[str, UpdatedRate]) -> pd.DataFrame:
    """Assumed rates are those of repairs, so resets raise no alarm."""
    rows = []
    repairs = part.failures[part.failures["repair_class"] != RESET]
    for name, updated in by_component.items():
        if assumed := updated.assumed_total:
            exposure = part.of_component(name).exposure
            times = repairs.loc[repairs["component"] == name, "time"].to_numpy(np.int64)
            per_exposure = assumed * exposure.calendar_years / exposure.years
            rows += [
                (name, assumed, times[alarm.since], times[alarm.raised_at], alarm.active)
                for alarm in watch.rate_alarms(exposure.until(times), exposure.years, per_exposure)
            ]
    table = pd.DataFrame(rows, columns=["component", "assumed", "since", "raised", "active"])
    return with_times(table.astype({"active": bool}), "since", "raised")


SIGNIFICANCE = 0.05


def findings(found: Failures, zone: tzinfo) -> list[str]:
    """The knee, the forecast's period, trends, odd turbines, alarms, and what is not counted."""

    def day(moment: datetime) -> str:
        return show(instant(moment), zone)[:10]

    steady, lines = found.steady, []
    if steady.knee and steady.knee_time:
        lines.append(
            f"The farm's rate changed on {day(steady.knee_time)}, from "
            f"{steady.knee.rate_before:.2f}"
            f" to {steady.knee.rate_after:.2f} a turbine-year (p = {steady.knee.p_value:.2g})."
        )
    else:
        lines.append("The farm's CUSUM curve has no significant knee.")
    if steady.origin == "chosen":
        lines.append(
            "The forecast uses the chosen period, "
            f"{show_span(instant(steady.start), instant(steady.end), zone)}."
        )
    else:
        lines.append("The forecast uses the whole record, and allows for a rate that changes.")
    if laplace := found.laplace:
        trend = "more often" if laplace.score > 0 else "less often"
        verdict = "No trend shows" if laplace.p_value > SIGNIFICANCE else f"Failures come {trend}"
        lines.append(f"{verdict} (Laplace score {laplace.score:.2f}, p = {laplace.p_value:.2g}).")
    if law := found.power_law:
        lines.append(
            f"The power-law shape is {law.shape:.2f} ({law.shape_lower:.2f} to "
            f"{law.shape_upper:.2f}); above 1 means wear."
        )
    if odd := found.turbines.loc[found.turbines["above_fleet"], "turbine"].tolist():
        lines.append(f"Failing significantly more than the fleet: {listing(odd)}.")
    lines += [
        f"ALARM: {in_sentence(alarm.component)} fails more than its assumed {alarm.assumed:.3g} a "
        f"turbine-year, since {day(alarm.since)}."
        for alarm in found.alarms[found.alarms["active"]].itertuples()
    ]
    if found.not_counted:
        reasons = listing(f"{reason} {count:,}" for reason, count in found.not_counted.items())
        what = "Forced stops and jobs" if found.failures_from == "stops" else "Jobs"
        lines.append(f"{what} that are not counted as failures: {reasons}.")
    return lines
