"""The quick forecast, computed from its inputs alone."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.forecasting.counts import stream
from windledger.analytics.forecasting.distribution import summarise
from windledger.analytics.forecasting.futures import Futures
from windledger.analytics.forecasting.quick_sum import (
    ageing_failures,
    doubt,
    repair_costs,
    warned_failures,
    years_in_service,
)
from windledger.config.names import listing
from windledger.config.times import moment_of
from windledger.config.vocabulary import RESET, UNCLASSED
from windledger.config.work import Failure
from windledger.errors import DataLacking
from windledger.services.forecast.estimate.model import IN_THE_LEDGER, UNSEEN
from windledger.services.forecast.estimate.reference import OFFER, is_reference
from windledger.services.forecast.other_costs import SHARED_DOUBT, shared_factor
from windledger.services.forecast.quick_inputs import QuickInputs, QuickRepair
from windledger.services.forecast.results import (
    ComponentCost,
    Draws,
    Forecast,
    Horizon,
    Input,
    Period,
    TypeCost,
    drivers_of,
)

# From so many replications on, each repair's mean cost is set to its expectation (moment matching).
_FEWEST_TO_MATCH = 2000


@dataclass
class _Sums:
    """Draws as replications x years; `total` is by span. `doubts` are the uncertain inputs.

    `others`, by span too, is beside that total, and `by_reference` is a sum over all draws.
    """

    total: Floats
    price_rise: Floats
    failures: dict[str, Floats]
    components: dict[str, Floats]
    types: dict[str, Floats]
    doubts: dict[str, Floats]
    others: Floats | float = 0.0
    unrecorded: Floats | None = None
    by_reference: float = 0.0


def quick_forecast(inputs: QuickInputs, priced: bool = True) -> tuple[Forecast, Draws]:
    """The same inputs always give the same forecast. If `priced`, some repair must have a cost."""
    risks = [repair.risk for repair in inputs.repairs]
    unpriced = [
        r.component + ("" if r.repair_class == UNCLASSED else f" ({r.repair_class})")
        for r in risks
        if r.cost is None and r.cost_origin != IN_THE_LEDGER
    ] + inputs.unknown
    cure = (
        "Under [components.NAME], or [components.NAME.minor] and so on, give one repair's `cost`."
        + OFFER
    )
    if not risks and not inputs.others:
        raise DataLacking(f"No component has failed, and none is listed in the settings. {cure}")
    in_ledger = bool(inputs.others and inputs.others.past)
    if priced and not in_ledger and all(r.cost is None or r.repair_class == RESET for r in risks):
        raise DataLacking(
            f"No repair has a cost: {listing(unpriced, 60) or 'there are only resets'}. {cure}"
        )
    futures = Futures(inputs.outlook, inputs.replications, inputs.seed)
    sums = _add_up(inputs, futures)
    cost = (sums.total + sums.others) @ _into_years(inputs)
    incomplete = {r.component for r in risks if r.cost is None and r.cost_origin != IN_THE_LEDGER}

    def horizon(years: int) -> Horizon:
        def summed(draws: Floats) -> Floats:
            return np.asarray(draws[:, :years].sum(axis=1))

        components = [
            ComponentCost(
                name,
                float(summed(sums.failures[name]).mean()) if name in sums.failures else 0.0,
                summarise(summed(sums.components[name])) if name in sums.components else None,
                name not in incomplete,
            )
            for name in sorted({*sums.failures, *sums.components})
        ]
        components.sort(key=lambda part: -part.cost.mean if part.cost else 1)
        return Horizon(
            years,
            summarise(summed(cost)),
            summarise(summed(np.sum([*sums.failures.values()], axis=0))) if risks else None,
            components,
            [TypeCost(name, summarise(summed(draws))) for name, draws in sums.types.items()],
            cost_of_energy_per_mwh=None,
            drivers=drivers_of(summed(cost), futures.doubts(years) | sums.doubts),
        )

    dates = [moment_of(at) for at in inputs.anniversaries]
    warning = f"Every cost is a lower limit: there is no cost for {listing(unpriced, 60)}. {cure}"
    forecast = Forecast(
        method="quick",
        currency=inputs.currency,
        seed=inputs.seed,
        replications=inputs.replications,
        complete=not unpriced,
        unpriced=unpriced,
        horizons=[horizon(years) for years in inputs.years],
        by_year=[
            Period(start, end, summarise(cost[:, n]), summarise(cost[:, : n + 1].sum(axis=1)))
            for n, (start, end) in enumerate(pairwise(dates))
        ],
        basis=replace(
            inputs.basis,
            reference_share=sums.by_reference / cost.sum() if sums.by_reference else None,
        ),
        inputs=_listed(inputs),
        risks=risks,
        notes=[warning, *inputs.notes] if unpriced else inputs.notes,
    )
    return forecast, Draws(
        cost,
        sums.failures,
        None,
        sums.price_rise,
        np.array(inputs.edges, float),
        sums.total,
        sums.unrecorded,
    )


def _year_of(inputs: QuickInputs) -> Ints:
    """For each span its year from 1, or 0 for the time before the start."""
    return np.searchsorted(inputs.anniversaries, inputs.edges[:-1], "right")


def _into_years(inputs: QuickInputs) -> Floats:
    return np.eye(len(inputs.anniversaries))[_year_of(inputs), 1:]


def _add_up(inputs: QuickInputs, futures: Futures) -> _Sums:
    count, year, into_years = inputs.replications, _year_of(inputs), _into_years(inputs)

    def nothing() -> Floats:
        return np.zeros((count, into_years.shape[1]))

    sums = _Sums(
        np.zeros((count, len(year))),
        nothing(),
        defaultdict(nothing),
        defaultdict(nothing),
        defaultdict(nothing),
        {},
    )
    escalation, trend = (1 + inputs.escalation) ** (year - 1).clip(0), futures.prices[:, year]

    def book(component: str, type_: str, cost: Floats, by_reference: bool = False) -> None:
        yearly = cost @ into_years
        sums.by_reference += float(yearly.sum()) if by_reference else 0.0
        sums.components[component] += yearly
        sums.types[type_] += yearly

    for repair in inputs.repairs:
        risk, rng = repair.risk, stream(inputs.seed, repair.risk.name)
        by_type, expected = _failures(inputs, repair, futures, rng)
        sums.failures[risk.component] += sum(by_type.values()) @ into_years
        if risk.cost is None or (risk.repair_class == RESET and not risk.cost):
            continue
        error = doubt(risk.cost_error, count, rng)
        if risk.cost_error:
            sums.doubts[f"the price of {risk.name}"] = error
        if repair.shared_error:
            sums.doubts[SHARED_DOUBT] = shared_factor(repair.shared_error, count, inputs.seed)
            error = error * sums.doubts[SHARED_DOUBT]
        by_type["corrective"][:, np.argmax(year == 1)] += repair.open_jobs
        for type_, failures in by_type.items():
            units: Floats = (
                repair_costs(failures, risk.cost_spread, futures.tails, rng) * error[:, None]
            )
            if expected is not None and type_ == "corrective" and not repair.open_jobs:
                units = _matched(units, expected, year)
            cost: Floats = units * (risk.cost * escalation * repair.owner[type_])
            if risk.name in inputs.outlook.trended:
                sums.price_rise[:] += (cost * (trend - 1)) @ into_years
                cost *= trend
            sums.total[:] += cost
            book(
                risk.component,
                type_,
                cost,
                is_reference(risk.cost_origin) or is_reference(risk.rate_origin),
            )
    for known in inputs.known:
        sums.total[:] += known.by_span * escalation
        book(known.component or f"({known.name})", known.type, known.by_span * escalation)
    if inputs.others:
        drawn = inputs.others.draw(np.array(inputs.edges, float), count, inputs.seed, escalation)
        for line, cost in drawn.lines:
            sums.others = sums.others + cost
            book(f"({line.name})", line.type, cost, line in inputs.others.reference)
        sums.unrecorded, sums.doubts = drawn.unrecorded, sums.doubts | drawn.doubts
        sums.price_rise[:] += drawn.rise @ into_years
    return sums


def _failures(
    inputs: QuickInputs, repair: QuickRepair, futures: Futures, rng: np.random.Generator
) -> tuple[dict[str, Floats], Floats | None]:
    """A repair's draws by type of maintenance, and for a pooled one its expected count by span."""
    law, times = Failure.model_validate(repair.law), np.array(inputs.times)
    names, service = list(inputs.service), np.array([*inputs.service.values()])
    if repair.risk.name not in futures:
        law = law.model_copy(
            update={"wear": {n: law.wear.get(n, 1) * inputs.uptime for n in names}}
        )
        failures = ageing_failures(law, names, service, times, inputs.replications, rng)
        if not law.foreseen:
            return {"corrective": failures}, None
        foreseen = rng.binomial(failures.astype(int), law.foreseen).astype(float)
        return {"corrective": failures - foreseen, "condition_based": foreseen}, None
    worse = np.array(
        [inputs.outlook.turbines.get(name, 1.0) * law.wear.get(name, 1) for name in names]
    )
    rates = futures.of(repair.risk.name)
    expected = rates[:, _year_of(inputs)] * (
        worse @ years_in_service(service, times) * inputs.uptime
    )
    found = {"corrective": rng.poisson(expected).astype(float)}
    if law.warned:
        found["condition_based"] = warned_failures(law, rates[:, 1], times, rng)
    return found, expected.mean(axis=0)


def _matched(units: Floats, expected: Floats, year: Ints) -> Floats:
    """The draws, scaled so that chance in the sampling does not move a year's mean."""
    if len(units) < _FEWEST_TO_MATCH:
        return units
    drawn = np.bincount(year, units.mean(axis=0))
    factors = np.divide(np.bincount(year, expected), drawn, np.ones(len(drawn)), where=drawn > 0)
    return np.asarray(units * factors.clip(0.7, 1.4)[year])


def _listed(inputs: QuickInputs) -> list[Input]:
    listed = []
    for risk in (repair.risk for repair in inputs.repairs):
        name, prior = f"failures.{risk.component}/{risk.repair_class}", risk.rate_origin
        origin = "observed" if prior == "jeffreys" else f"observed, with the {prior} prior"
        seen = inputs.basis.rates_to and risk.component != UNSEEN
        listed += [
            Input(
                f"{name}.rate",
                risk.rate,
                origin if seen else prior if is_reference(prior) else "prior",
            ),
            Input(f"{name}.cost", risk.cost, risk.cost_origin),
        ]
    listed += inputs.others.listed() if inputs.others else []
    ahead = _into_years(inputs).mean(axis=1)
    return listed + [
        Input(f"{k.name}, a year", float(k.by_span @ ahead), "assumed") for k in inputs.known
    ]
