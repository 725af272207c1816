"""The quick forecast, computed from its inputs alone."""

from collections import defaultdict

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.calculator.distribution import summarise
from windledger.analytics.calculator.quick import YEARS, repair_draws
from windledger.analytics.economics.annuity import cost_of_energy
from windledger.config.names import listing
from windledger.config.vocabulary import UNCLASSED
from windledger.errors import DataLacking
from windledger.services.forecast.inputs import QuickInputs
from windledger.services.forecast.results import ComponentCost, Forecast, Horizon, TypeCost, Year


def compute(inputs: QuickInputs) -> Forecast:
    """The same inputs always give the same forecast."""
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
    if len(unpriced) == len(inputs.risks):
        raise DataLacking(f"No repair has a cost: {listing(unpriced, 60)}. {cure}")

    def nothing() -> Floats:
        return np.zeros((inputs.replications, YEARS))

    by_component: dict[str, Floats] = defaultdict(nothing)
    by_type: dict[str, Floats] = defaultdict(nothing)
    counts: dict[str, Floats] = defaultdict(lambda: np.zeros(YEARS))
    for risk in inputs.risks:
        exposure = np.array(inputs.exposure_years)
        failures, cost = repair_draws(risk, exposure, inputs.replications, inputs.seed)
        counts[risk.component] += failures.mean(axis=0)
        if risk.cost is not None:
            by_component[risk.component] += cost
            by_type["corrective"] += cost
    for known in inputs.known:
        by_type[known.type] += known.by_year
        by_component[known.component or f"({known.name})"] += known.by_year
    total = np.sum(list(by_type.values()), axis=0)
    incomplete = {risk.component for risk in inputs.risks if risk.cost is None}

    def horizon(years: int) -> Horizon:
        cost = total[:, :years].sum(axis=1)
        components = [
            ComponentCost(
                name,
                float(counts[name][:years].sum()),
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
        return Horizon(years, summarise(cost), components, types, per_mwh)

    warning = f"Every cost is a lower limit: there is no cost for {listing(unpriced, 60)}. {cure}"
    return Forecast(
        method="quick",
        currency=inputs.currency,
        seed=inputs.seed,
        replications=inputs.replications,
        complete=not unpriced,
        unpriced=unpriced,
        horizons=[horizon(years) for years in inputs.years],
        by_year=[Year(year + 1, summarise(total[:, year])) for year in range(max(inputs.years))],
        basis=inputs.basis,
        risks=inputs.risks,
        notes=[warning] * bool(unpriced) + inputs.notes,
    )
