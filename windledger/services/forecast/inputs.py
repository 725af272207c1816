"""Gathering a forecast's inputs from the record and the settings, each with its origin."""

import math
from dataclasses import dataclass, replace

import numpy as np

from windledger.analytics import spans
from windledger.analytics.calculator.quick import YEARS, KnownCost, RepairRisk, planned_by_year
from windledger.config.names import counted, listing
from windledger.config.times import YEAR_S, instant, moment_of, show
from windledger.config.vocabulary import UNCLASSED
from windledger.errors import DataLacking
from windledger.services.coverage import in_service
from windledger.services.evidence import Belief, Evidence, beliefs, evidence, steady_stretch
from windledger.services.forecast.results import Basis
from windledger.services.lending import borrowed
from windledger.services.logistics import assumption, repair_figures, usual_spreads
from windledger.services.maintenance import maintenance_record
from windledger.services.production import farm_extent, measured_annual_energy
from windledger.services.workspace import Workspace

_REPLICATIONS = 20_000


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
    escalation: float = 0.0


@dataclass(frozen=True)
class Grounds:
    """What both methods start from: the turbines to come, and the record's steady `part`."""

    start: int
    names: list[str]
    turbine_years: list[float]
    whole: Evidence | None
    part: Evidence | None
    beliefs: dict[str, Belief]
    basis: Basis
    notes: list[str]


def grounds_of(ws: Workspace, needs_rates: bool = True) -> Grounds:
    """The grounds as they stand today."""
    start = ws.today()
    edges = (start + YEAR_S * np.arange(YEARS + 1)).astype(np.int64)
    serving = {t.name: np.diff(spans.elapsed(in_service(t), edges)) for t in ws.turbines.values()}
    years = (np.sum([np.zeros(YEARS), *serving.values()], axis=0) / YEAR_S).tolist()
    names = [name for name, seconds in serving.items() if seconds.any()]
    whole: Evidence | None
    try:
        whole = evidence(ws)
    except DataLacking as lack:
        if not (by_component := beliefs(ws, None)) and needs_rates:
            raise
        whole, part, basis = None, None, Basis(moment_of(start), len(names), rates_origin="prior")
        notes = [f"The rates rest on the settings alone. {lack}"]
        if bare := sorted(ws.settings.breakdown.components.keys() - by_component.keys()):
            notes.append(f"Left out, with neither a record nor a prior: {listing(bare)}.")
    else:
        steady = steady_stretch(ws)
        part = whole.clip(instant(steady.start), instant(steady.end))
        by_component, notes = beliefs(ws, part), list(whole.notes)
        basis = Basis(moment_of(start), len(names), steady.start, steady.end, steady.origin)
        if start - whole.exposure.extent[1] > YEAR_S:
            notes.append(
                f"The record ends on {show(whole.exposure.extent[1])}; nothing later is known."
            )
    notes += borrowed(ws, ()).notes
    if not any(
        r.shape for c in ws.settings.components.values() for r in (c, *c.classes().values())
    ):
        notes.append(
            "Wear that neither the record nor a stated life or `shape` shows is not foreseen. "
            "On an ageing farm, the later years then come out too low."
        )
    if not names:
        raise DataLacking("No turbine is in service from today on. Check the turbine table.")
    return Grounds(start, names, years, whole, part, by_component, basis, notes)


def gather(ws: Workspace, years: list[int], seed: int) -> QuickInputs:
    """The quick method's inputs."""
    grounds, options = grounds_of(ws), ws.settings.forecast
    part, notes = grounds.part, grounds.notes + left_out(ws)
    uptime = part.exposure.years / part.exposure.calendar_years if part else 1.0
    known = _known_costs(ws, grounds.start, grounds.turbine_years, notes)
    capital, basis = capital_of(ws, grounds, notes)
    ageing = any(
        r.shape for c in ws.settings.components.values() for r in (c, *c.classes().values())
    )
    unused: dict[str, object] = {
        "[contracts]": ws.settings.contracts,
        "[spares]": ws.settings.spares,
        "[failures]": ws.settings.failures,
        "ageing": ageing,
    }
    unused |= {"the watch list": farm_extent(ws) or ws.settings.sources_of("inspections")}
    if names := [name for name, given in unused.items() if given]:
        notes.append(f"The quick method leaves out {listing(names)}. The simulation does not.")
    return QuickInputs(
        ws.settings.farm.currency,
        years,
        seed,
        options.replications or _REPLICATIONS,
        [n * uptime for n in grounds.turbine_years],
        [risk for name, belief in grounds.beliefs.items() for risk in _risks(ws, name, belief)],
        known,
        capital,
        basis,
        notes,
        options.escalation,
    )


def _risks(ws: Workspace, component: str, belief: Belief) -> list[RepairRisk]:
    risks = []
    for repair_class, gamma in belief.classes.items():
        cost = repair_figures(ws, component, repair_class)["cost"]
        stated = assumption(ws.settings, component, repair_class).cost_spread
        spreads = (cost.spread, stated, usual_spreads(ws)["cost"])
        spread = next((s for s in spreads if s is not None and not math.isnan(s)), 0.0)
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
        counts = (
            [float(len(work.turbines))] * YEARS
            if work.turbines and work.per == "turbine"
            else counts
        )
        if work.cost is None:
            notes.append(f'"{work.name}" has no whole `cost`, so only its parts are counted.')
        costs = zip(
            planned_by_year(work.cost or work.parts_cost or 0.0, work.every_years, due),
            counts,
            strict=True,
        )
        component = work.component and (
            ws.settings.breakdown.find(work.component) or work.component
        )
        known.append(KnownCost(work.name, work.type, component, [cost * n for cost, n in costs]))
        if due is not None and due < 0 and not work.every_years:
            notes.append(f'"{work.name}" was due before today, and is taken as done.')
    if settings.fixed_per_year is not None:
        known.append(KnownCost("fixed", "fixed", None, [settings.fixed_per_year] * YEARS))
    return known


def left_out(ws: Workspace) -> list[str]:
    """A note on the kinds of cost that the settings do not give."""
    settings = ws.settings.forecast
    given = {
        *(work.type for work in settings.planned),
        *["fixed"] * (settings.fixed_per_year is not None),
    }
    missing = {
        "calendar_based": "services ([[forecast.planned]])",
        "fixed": "fixed costs ([forecast] fixed_per_year)",
    }
    if overhauls := int((maintenance_record(ws).jobs["not_counted"] == "condition-based").sum()):
        missing["condition_based"] = (
            f"condition-based work, of which the record has {counted(overhauls, 'job')} "
            "([[forecast.planned]])"
        )
    absent = [text for kind, text in missing.items() if kind not in given]
    return [f"Not included, since the settings give none: {listing(absent)}."] * bool(absent)


def capital_of(ws: Workspace, grounds: Grounds, notes: list[str]) -> tuple[Capital | None, Basis]:
    """What the cost of energy needs, where it is given; and the basis with that energy in it."""
    given = ws.settings.economics
    if given.invested is None:
        return None, grounds.basis
    measured = measured_annual_energy(ws, grounds.names)
    energy = measured or given.planned_mwh
    if given.real_rate is None or given.lifetime_years is None or not energy or energy < 0:
        needs = [key for key in ("discount_rate", "lifetime_years") if getattr(given, key) is None]
        needs += [] if energy else ["annual_energy_mwh (or SCADA of every turbine in every month)"]
        notes.append(f"The cost of energy still needs, under [economics]: {listing(needs)}.")
        return None, grounds.basis
    origin = "measured, with no long-term correction" if measured else "assumed"
    basis = replace(grounds.basis, annual_energy_mwh=energy, energy_origin=origin)
    return Capital(given.invested, given.real_rate, given.lifetime_years, energy), basis
