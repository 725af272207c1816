"""Gathering a forecast's inputs from the record and the settings, each with its origin."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from windledger.analytics import spans
from windledger.analytics.calculator.quick import YEARS, KnownCost, RepairRisk, planned_by_year
from windledger.config.names import counted, listing
from windledger.config.times import DAY_S, YEAR_S, instant, moment_of, show
from windledger.config.vocabulary import UNCLASSED
from windledger.errors import DataLacking
from windledger.services.coverage import in_service
from windledger.services.evidence import Belief, beliefs, evidence, steady_stretch
from windledger.services.forecast.results import Basis
from windledger.services.logistics import assumption, repair_figures
from windledger.services.maintenance import maintenance_record
from windledger.services.production import measured_annual_energy
from windledger.services.workspace import Workspace


@dataclass(frozen=True)
class Capital:
    """What the cost of energy needs beside O&M."""

    investment: float
    discount_rate: float
    lifetime_years: int
    annual_energy_mwh: float


@dataclass(frozen=True)
class QuickInputs:
    """Everything that the quick forecast is computed from."""

    currency: str
    years: list[int]
    seed: int
    replications: int
    exposure_years: list[float]
    risks: list[RepairRisk]
    known: list[KnownCost]
    capital: Capital | None
    basis: Basis
    notes: list[str]


def gather(ws: Workspace, years: list[int], seed: int) -> QuickInputs:
    """The inputs as they stand today."""
    start = int(time.time()) // DAY_S * DAY_S
    edges = (start + YEAR_S * np.arange(YEARS + 1)).astype(np.int64)
    serving = {t.name: np.diff(spans.elapsed(in_service(t), edges)) for t in ws.turbines.values()}
    turbine_years = np.sum([np.zeros(YEARS), *serving.values()], axis=0) / YEAR_S
    names = [name for name, seconds in serving.items() if seconds.any()]
    if not names:
        raise DataLacking("No turbine is in service from today on. Check the turbine table.")
    try:
        whole = evidence(ws)
    except DataLacking as lack:
        if not (by_component := beliefs(ws, None)):
            raise
        uptime, basis = 1.0, Basis(moment_of(start), len(names), None, None, "prior", None, None)
        notes = [f"The rates rest on the prior alone. {lack}"]
        if bare := sorted(ws.settings.breakdown.components.keys() - by_component.keys()):
            notes.append(f"Left out, with neither a record nor a prior: {listing(bare)}.")
    else:
        steady = steady_stretch(ws)
        part = whole.clip(instant(steady.start), instant(steady.end))
        by_component, notes = beliefs(ws, part), list(whole.notes)
        uptime = part.exposure.years / part.exposure.calendar_years
        basis = Basis(
            moment_of(start), len(names), steady.start, steady.end, steady.origin, None, None
        )
        if start - whole.exposure.extent[1] > YEAR_S:
            notes.append(
                f"The record ends on {show(whole.exposure.extent[1])}; nothing later is known."
            )
    risks = [risk for name, belief in by_component.items() for risk in _risks(ws, name, belief)]
    known = _known_costs(ws, start, turbine_years.tolist(), notes)
    capital, origin = _capital(ws, names, notes)
    basis = replace(
        basis,
        annual_energy_mwh=capital.annual_energy_mwh if capital else None,
        energy_origin=origin,
    )
    return QuickInputs(
        ws.settings.farm.currency,
        years,
        seed,
        ws.settings.forecast.replications,
        (turbine_years * uptime).tolist(),
        risks,
        known,
        capital,
        basis,
        notes,
    )


def _risks(ws: Workspace, component: str, belief: Belief) -> list[RepairRisk]:
    risks = []
    for repair_class, gamma in belief.classes.items():
        cost = repair_figures(ws, component, repair_class)["cost"]
        stated = assumption(ws.settings, component, repair_class).cost_spread
        spread = (stated or 0.0) if math.isnan(cost.spread) else cost.spread
        weight = ws.settings.reliability.assumption_weight * (cost.origin != "observed")
        risks.append(
            RepairRisk(
                component,
                repair_class,
                gamma.shape,
                gamma.years,
                belief.prior,
                None if math.isnan(cost.used) else cost.used,
                spread,
                spread / math.sqrt(cost.reports + weight) if cost.reports else 0.0,
                cost.origin,
            )
        )
    classed = [risk for risk in risks if risk.repair_class != UNCLASSED]
    observed = maintenance_record(ws).failures
    observed = observed.loc[observed["component"] == component, "repair_class"]
    # Without a prior by class or classed reports, nothing says how the classes mix.
    mix_known = isinstance(belief.assumed, dict) and belief.prior != "jeffreys"
    if (
        classed
        and all(r.cost is not None for r in classed)
        and (mix_known or (observed != UNCLASSED).any())
    ):
        mean = float(
            np.average([r.cost or 0.0 for r in classed], weights=[r.shape for r in classed])
        )
        risks = [
            replace(r, cost=mean, cost_origin="mean of the other classes") if r.cost is None else r
            for r in risks
        ]
    return risks


def _known_costs(
    ws: Workspace, start: int, turbine_years: list[float], notes: list[str]
) -> list[KnownCost]:
    settings, known = ws.settings.forecast, []
    for work in settings.planned:
        due = (
            None
            if work.due is None
            else (instant(work.due, ws.settings.farm.zone) - start) / YEAR_S
        )
        counts = turbine_years if work.per == "turbine" else [1.0] * YEARS
        costs = zip(planned_by_year(work.cost, work.every_years, due), counts, strict=True)
        component = work.component and (
            ws.settings.breakdown.find(work.component) or work.component
        )
        known.append(KnownCost(work.name, work.type, component, [cost * n for cost, n in costs]))
        if due is not None and due < 0 and not work.every_years:
            notes.append(f'"{work.name}" was due before today, and is taken as done.')
    if settings.fixed_per_year is not None:
        known.append(KnownCost("fixed", "fixed", None, [settings.fixed_per_year] * YEARS))
    given = {cost.type for cost in known}
    missing = {
        "calendar_based": "services ([[forecast.planned]])",
        "fixed": "fixed costs ([forecast] fixed_per_year)",
    }
    if overhauls := int((maintenance_record(ws).jobs["not_counted"] == "condition-based").sum()):
        missing["condition_based"] = (
            f"condition-based work, of which the record has {counted(overhauls, 'job')} "
            "([[forecast.planned]])"
        )
    if absent := [text for kind, text in missing.items() if kind not in given]:
        notes.append(f"Not included, since the settings give none: {listing(absent)}.")
    return known


def _capital(
    ws: Workspace, names: list[str], notes: list[str]
) -> tuple[Capital | None, str | None]:
    given = ws.settings.economics
    if given.investment is None:
        return None, None
    energy = given.annual_energy_mwh or measured_annual_energy(ws, names)
    if given.discount_rate is None or given.lifetime_years is None or not energy or energy < 0:
        needs = [key for key in ("discount_rate", "lifetime_years") if getattr(given, key) is None]
        needs += [] if energy else ["annual_energy_mwh (or SCADA of every turbine in every month)"]
        notes.append(f"The cost of energy still needs, under [economics]: {listing(needs)}.")
        return None, None
    origin = "assumed" if given.annual_energy_mwh else "measured, with no long-term correction"
    return Capital(given.investment, given.discount_rate, given.lifetime_years, energy), origin
