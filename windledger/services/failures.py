"""Failure rates over a period, with their trends and warning signs."""

from dataclasses import asdict, dataclass
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.calendar import periods
from windledger.analytics.reliability import trend, watch
from windledger.analytics.reliability.lives import observed_lives
from windledger.analytics.reliability.rates import check_bounds, failure_rate
from windledger.analytics.spans import length
from windledger.config.names import fold, listing, suggestion
from windledger.config.times import YEAR_S, moment_of
from windledger.errors import SettingsError
from windledger.services.evidence import (
    Belief,
    Evidence,
    SteadyStretch,
    beliefs,
    evidence,
    steady_stretch,
)
from windledger.services.findings import SIGNIFICANCE, findings
from windledger.services.frames import with_times
from windledger.services.lending import borrowed
from windledger.services.maintenance import maintenance_record, replacements
from windledger.services.workspace import When, Workspace


@dataclass(frozen=True)
class Total:
    """All the components together."""

    failures: int
    exposure_years: float
    rate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Failures:
    """Rates are per turbine-year of exposure, on the `exposure_basis`: see docs/methods.md."""

    start: datetime
    end: datetime
    confidence: float
    method: str
    exposure_basis: str
    calendar_years: float
    total: Total
    components: pd.DataFrame
    classes: pd.DataFrame
    years: pd.DataFrame
    turbines: pd.DataFrame
    cusum: pd.DataFrame
    steady: SteadyStretch
    laplace: trend.Laplace | None
    power_law: trend.PowerLaw | None
    lives: pd.DataFrame
    alarms: pd.DataFrame
    not_counted: dict[str, int]
    findings: list[str]
    notes: list[str]


def failures(
    ws: Workspace,
    start: When = None,
    end: When = None,
    confidence: float = 0.9,
    method: str = "exact",
    component: str | None = None,
    turbine: str | None = None,
) -> Failures:
    """The rates over the whole covered period, or a part of it, for all components or one."""
    check_bounds(confidence, method)
    asked = (ws.period(start, end), confidence, method, component, turbine)
    return ws.kept(("failures", *asked), lambda: _failures(ws, *asked))


def _failures(
    ws: Workspace,
    period: tuple[int | None, int | None],
    confidence: float,
    method: str,
    component: str | None,
    turbine: str | None,
) -> Failures:
    part = evidence(ws).clip(*period)
    part = part.of(ws.turbine_name(turbine)) if turbine else part
    by_component = beliefs(ws, part)
    if component is not None:
        name = _component(ws, component, list(by_component))
        by_component = {name: by_component[name]}
        part = Evidence(
            part.failures[part.failures["component"] == name], part.exposure, part.notes
        )
    found, exposure = part.failures, part.exposure
    rate = partial(_rate, confidence=confidence, method=method)
    at = exposure.until(found["time"].to_numpy(np.int64))
    jobs = maintenance_record(ws).jobs
    jobs = jobs[jobs["turbine"].isin(exposure.covered)]
    others = jobs[exposure.holds(jobs) & (jobs["not_counted"] != "")]
    components, classes = _components(ws, part, by_component, rate, confidence)
    cusum = found.reset_index()[
        ["time", "id", "turbine", "component", "repair_class", "description"]
    ]
    power_law, notes = _power_law(ws, part, confidence)
    if method == "ecn":
        notes.append("Each ecn bound is one-sided, and the upper one is too low for few failures.")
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
        years=_years(ws, part, rate),
        turbines=_turbines(part, rate),
        cusum=with_times(cusum.assign(exposure_years=at, failures=np.arange(len(at)) + 1), "time"),
        steady=steady_stretch(ws),
        laplace=trend.laplace_test(at, exposure.years),
        power_law=power_law,
        lives=_lives(ws, part, list(by_component), confidence),
        alarms=_alarms(part, by_component),
        not_counted=others["not_counted"].value_counts().to_dict(),
        findings=[],
        notes=part.notes + notes + borrowed(ws, ()).notes,
    )
    result.findings.extend(findings(result, ws.settings.farm.zone))
    return result


def _rate(count: int, years: float, confidence: float, method: str) -> dict[str, Any]:
    bounds = asdict(failure_rate(count, years, confidence, method))
    return {"failures": count, "exposure_years": years, **bounds}


def _component(ws: Workspace, text: str, names: list[str]) -> str:
    by_fold = {fold(name): name for name in names}
    if name := by_fold.get(fold(ws.settings.breakdown.find(text) or text)):
        return name
    raise SettingsError(
        f'There is no component "{text}".{suggestion(text, names)} Components: '
        f"{listing(names, 30)}."
    )


def _components(
    ws: Workspace, part: Evidence, by_component: dict[str, Belief], rate: Any, confidence: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows, class_rows, years = [], [], part.exposure.years
    for name, belief in by_component.items():
        own = part.failures[part.failures["component"] == name]
        listed = ws.settings.breakdown.components.get(name)
        laplace = trend.laplace_test(part.exposure.until(own["time"].to_numpy(np.int64)), years)
        rows.append(
            {
                "component": name,
                "system": listed and listed.system,
                **rate(len(own), years),
                "share": len(own) / len(part.failures) if len(part.failures) else np.nan,
                "downtime_hours": own["downtime_hours"].sum(min_count=1),
                "prior": belief.prior,
                "assumed": belief.assumed_total or np.nan,
                "updated": belief.total.mean,
                **dict(zip(_UPDATED, belief.total.bounds(confidence), strict=True)),
                "trend_score": laplace.score if laplace else np.nan,
                "trend_p_value": laplace.p_value if laplace else np.nan,
            }
        )
        assumed = belief.assumed if isinstance(belief.assumed, dict) else {}
        class_rows += [
            {
                "component": name,
                "repair_class": repair_class,
                **rate(int((own["repair_class"] == repair_class).sum()), years),
                "assumed": assumed.get(repair_class, np.nan),
                "updated": gamma.mean,
                **dict(zip(_UPDATED, gamma.bounds(confidence), strict=True)),
            }
            for repair_class, gamma in belief.classes.items()
        ]
    rows.sort(key=lambda row: -row["failures"])
    return pd.DataFrame(rows), pd.DataFrame(class_rows)


_UPDATED = ("updated_lower", "updated_upper")


def _years(ws: Workspace, part: Evidence, rate: Any) -> pd.DataFrame:
    names, edges = periods(*part.exposure.extent, ws.settings.farm.zone, 12)
    counts = np.diff(np.searchsorted(part.failures["time"], edges))
    rows = zip(names, counts.tolist(), np.diff(part.exposure.until(edges)).tolist(), strict=True)
    return pd.DataFrame([{"year": int(y), **rate(n, years)} for y, n, years in rows if years > 0])


def _turbines(part: Evidence, rate: Any) -> pd.DataFrame:
    counts = part.failures["turbine"].value_counts()
    table = pd.DataFrame(
        {"turbine": name, **rate(int(counts.get(name, 0)), length(own) / YEAR_S)}
        for name, own in part.exposure.operating.items()
        if len(own)
    )
    p_values = watch.excess_p_values(
        table["failures"].to_numpy(), table["exposure_years"].to_numpy()
    )
    return table.assign(p_value=p_values, above_fleet=p_values <= SIGNIFICANCE)


def _power_law(
    ws: Workspace, part: Evidence, confidence: float
) -> tuple[trend.PowerLaw | None, list[str]]:
    record_start = evidence(ws).exposure.extent[0]
    born = {t.name: t.commissioned or record_start for t in ws.turbines.values()}
    ages = (
        part.failures["time"].to_numpy(float) - [born[n] for n in part.failures["turbine"]]
    ) / YEAR_S
    watched = np.concatenate([own - born[name] for name, own in part.exposure.operating.items()])
    fit = trend.fit_power_law(ages, watched / YEAR_S, confidence)
    if fit and not all(turbine.commissioned for turbine in ws.turbines.values()):
        return fit, ["Without a commissioning date, a turbine's age counts from the log's start."]
    return fit, []


def _lives(ws: Workspace, part: Evidence, names: list[str], confidence: float) -> pd.DataFrame:
    installed = {turbine.name: turbine.commissioned for turbine in ws.turbines.values()}
    rows = []
    for name in names:
        if (own := replacements(ws, name)).empty:
            continue
        ages, watched = observed_lives(own, part.exposure.covered, installed)
        fit = trend.fit_power_law(ages, watched, confidence)
        counts = {"failed": len(ages), "censored": len(watched) - len(ages)}
        rows.append({"component": name, **counts, **(asdict(fit) if fit else {})})
    columns = ["component", "failed", "censored", "shape", "shape_lower", "shape_upper"]
    return pd.DataFrame(rows, columns=[*columns, "scale_years"])


def _alarms(part: Evidence, by_component: dict[str, Belief]) -> pd.DataFrame:
    exposure, rows = part.exposure, []
    for name, belief in by_component.items():
        if assumed := belief.assumed_total:
            times = part.failures.loc[part.failures["component"] == name, "time"].to_numpy(np.int64)
            per_exposure = assumed * exposure.calendar_years / exposure.years
            rows += [
                (name, assumed, times[alarm.since], times[alarm.raised_at], alarm.active)
                for alarm in watch.rate_alarms(exposure.until(times), exposure.years, per_exposure)
            ]
    table = pd.DataFrame(rows, columns=["component", "assumed", "since", "raised", "active"])
    return with_times(table.astype({"active": bool}), "since", "raised")
