"""From the record to the estimate."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from windledger.analytics.calculator.quick import RepairRisk
from windledger.analytics.logistics.figures import error_of_mean, first_known
from windledger.config.names import listing
from windledger.config.settings import Settings
from windledger.config.vocabulary import UNCLASSED
from windledger.errors import DataLacking
from windledger.services.forecast.estimate.laws import failure_laws
from windledger.services.forecast.estimate.model import Estimate, RepairEstimate
from windledger.services.forecast.estimate.work import repair_work
from windledger.services.forecast.record import ForecastRecord
from windledger.services.record.logistics import RepairFigures, assumption
from windledger.services.reliability.updated_rates import (
    Prior,
    UpdatedRate,
    failing_components,
    updated_rates,
)


def estimate(record: ForecastRecord, settings: Settings, needs_rates: bool = True) -> Estimate:
    """Each repair's rate and price. Unless it `needs_rates`, there may be none."""
    failures = record.maintenance.failures
    components = failing_components(failures, settings.breakdown)
    rates, notes = (
        updated_rates(record.part, components, record.fleet, settings),
        list(record.notes),
    )
    if not record.whole:
        if not rates and needs_rates:
            raise DataLacking(record.lack)
        notes.append(f"The rates rest on the settings alone. {record.lack}")
        if bare := sorted(settings.breakdown.components.keys() - rates.keys()):
            notes.append(f"Left out, with neither a record nor a prior: {listing(bare)}.")
    notes += record.fleet.notes
    if not states_ageing(settings):
        notes.append(
            "Wear that neither the record nor a stated life or `shape` shows is not foreseen. "
            "On an ageing farm, the later years then come out too low."
        )
    if not record.names:
        raise DataLacking("No turbine is in service from today on. Check the turbine table.")
    figures = RepairFigures(failures, settings)
    risks = [
        risk
        for name, rate in rates.items()
        for risk in _risks(figures, failures, settings, name, rate)
    ]
    repairs = [
        RepairEstimate(*kind, law, repair_work(figures, failures, settings, *kind))
        for kind, law in failure_laws(record, rates, settings, notes).items()
    ]
    return Estimate(risks, repairs, notes)


def states_ageing(settings: Settings) -> bool:
    """Whether the settings give any repair a `shape`."""
    return any(r.shape for c in settings.components.values() for r in (c, *c.classes().values()))


def _risks(
    figures: RepairFigures,
    failures: pd.DataFrame,
    settings: Settings,
    component: str,
    rate: UpdatedRate,
) -> list[RepairRisk]:
    risks = []
    for repair_class, gamma in rate.classes.items():
        cost = figures.of(component, repair_class)["cost"]
        stated = assumption(settings, component, repair_class).cost_spread

        spread = first_known(cost.spread, stated, figures.usual_spreads["cost"])
        weight = settings.reliability.assumption_weight
        risks.append(
            RepairRisk(
                component,
                repair_class,
                gamma.shape,
                gamma.years,
                rate.prior.value,
                None if math.isnan(cost.used) else cost.used,
                spread,
                error_of_mean(cost, spread, weight) if cost.reports else 0.0,
                cost.origin,
            )
        )
    classed = [risk for risk in risks if risk.repair_class != UNCLASSED]

    observed = failures.loc[failures["component"] == component, "repair_class"]
    # Without a prior by class or classed reports, nothing says how the classes mix.
    mix_known = isinstance(rate.assumed, dict) and rate.prior is not Prior.JEFFREYS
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
