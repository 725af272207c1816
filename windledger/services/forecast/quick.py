"""The quick forecast, computed from its inputs alone."""

from collections import defaultdict
from datetime import timedelta

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.calculator.distribution import summarise
from windledger.analytics.calculator.quick import YEARS, repair_draws
from windledger.analytics.economics.annuity import cost_of_energy
from windledger.config.names import listing
from windledger.config.times import DAY_S, YEAR_S
from windledger.config.vocabulary import UNCLASSED
from windledger.errors import DataLacking
from windledger.services.forecast.quick_inputs import QuickInputs
from windledger.services.forecast.results import (
    ComponentCost,
    Draws,
    Forecast,
    Horizon,
    Input,
    Period,
    TypeCost,
)


def quick_forecast(inputs: QuickInputs, priced: bool = True) -> tuple[Forecast, Draws]:
    """The same inputs always give the same forecast. If `priced`, some repair must have a cost."""
    unpriced = [
        risk.component + ("" if risk.repair_class == UNCLASSED else f" ({risk.repair_class})")
        for risk in inputs.risks
        if risk.cost is None
    ]
    cure = (
        "Under [components.NAME], or [components.NAME.minor] and so on, give one repair's `cost`."
    )
    if not inputs.risks:
        raise DataLacking(f"No component has failed, and none is listed in the settings. {cure}")
    if priced and len(unpriced) == len(inputs.risks):
        raise DataLacking(f"No repair has a cost: {listing(unpriced, 60)}. {cure}")

    def nothing() -> Floats:
        return np.zeros((inputs.replications, YEARS))

    by_component: dict[str, Floats] = defaultdict(nothing)
    by_type: dict[str, Floats] = defaultdict(nothing)
    counts: dict[str, Floats] = defaultdict(nothing)
    prices = (1 + inputs.escalation) ** np.arange(YEARS)
    for risk in inputs.risks:
        exposure = np.array(inputs.exposure_years)
        failures, cost = repair_draws(risk, exposure, inputs.replications, inputs.seed)
        counts[risk.component] += failures
        if risk.cost is not None:
            by_component[risk.component] += cost * prices
            by_type["corrective"] += cost * prices
    for known in inputs.known:
        by_type[known.type] += known.by_year * prices
        by_component[known.component or f"({known.name})"] += known.by_year * prices
    total = np.sum([nothing(), *by_type.values()], axis=0)
    incomplete = {risk.component for risk in inputs.risks if risk.cost is None}

    def horizon(years: int) -> Horizon:
        cost = total[:, :years].sum(axis=1)
        components = [
            ComponentCost(
                name,
                float(counts.get(name, nothing())[:, :years].sum(axis=1).mean()),
                summarise(by_component[name][:, :years].sum(axis=1))
                if name in by_component
                else None,
                name not in incomplete,
            )
            for name in sorted({*counts, *by_component})
        ]
        components.sort(key=lambda part: -part.cost.mean if part.cost else 1)
        types = [TypeCost(name, summarise(c[:, :years].sum(axis=1))) for name, c in by_type.items()]
        per_mwh = None
        if capital := inputs.capital:
            terms = (capital.annual_energy_mwh, capital.discount_rate, capital.lifetime_years)
            per_mwh = summarise(cost_of_energy(capital.investment, cost / years, *terms))
        failures = np.sum([*counts.values()], axis=0)[:, :years].sum(axis=1)
        return Horizon(years, summarise(cost), summarise(failures), components, types, per_mwh)

    def year(number: int) -> Period:
        start, end = (
            inputs.basis.start + timedelta(days=round(n * YEAR_S / DAY_S))
            for n in (number, number + 1)
        )
        return Period(
            start, end, summarise(total[:, number]), summarise(total[:, : number + 1].sum(axis=1))
        )

    warning = f"Every cost is a lower limit: there is no cost for {listing(unpriced, 60)}. {cure}"
    forecast = Forecast(
        method="quick",
        currency=inputs.currency,
        seed=inputs.seed,
        replications=inputs.replications,
        complete=not unpriced,
        unpriced=unpriced,
        horizons=[horizon(years) for years in inputs.years],
        by_year=[year(number) for number in range(max(inputs.years))],
        basis=inputs.basis,
        inputs=_listed(inputs),
        risks=inputs.risks,
        notes=[warning, *inputs.notes] if unpriced else inputs.notes,
    )
    return forecast, Draws(total, dict(counts))


def _listed(inputs: QuickInputs) -> list[Input]:
    listed = []
    for risk in inputs.risks:
        name, prior = f"failures.{risk.component}/{risk.repair_class}", risk.rate_origin
        origin = "observed" if prior == "jeffreys" else f"observed, with the {prior} prior"
        listed += [
            Input(
                f"{name}.rate",
                risk.shape / risk.years,
                origin if inputs.basis.rates_to else "prior",
            ),
            Input(f"{name}.cost", risk.cost, risk.cost_origin),
        ]
    return listed + [
        Input(f"{k.name}, a year", sum(k.by_year) / YEARS, "assumed") for k in inputs.known
    ]
