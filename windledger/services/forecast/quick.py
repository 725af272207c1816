"""The quick method: repairs are drawn from their rates, and each costs its whole price."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.costs.accounts import Account, Costs, Months
from windledger.analytics.costs.contracts import is_capped
from windledger.analytics.forecasting.counts import stream
from windledger.analytics.forecasting.futures import Futures
from windledger.analytics.forecasting.quick_sum import (
    ageing_failures,
    doubt,
    matched_means,
    monthly_failures,
    repair_costs,
    shared_factor,
    warned_failures,
    years_in_service,
)
from windledger.config.names import fold, listing
from windledger.config.vocabulary import RESET, UNCLASSED
from windledger.config.words import in_sentence
from windledger.config.work import Failure
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.forecast.estimate.reference import OFFER
from windledger.services.forecast.quick_inputs import QuickInputs, QuickRepair
from windledger.services.forecast.results import (
    SHARED_DOUBT,
    Draws,
    Forecast,
    Input,
    RepairRisk,
    fee_line,
)
from windledger.services.forecast.summary import DrawnWork, Summary

_CURE = "Under [components.NAME], or [components.NAME.minor] and so on, give one repair's `cost`."


def quick_forecast(inputs: QuickInputs, priced: bool = True) -> tuple[Forecast, Draws]:
    """The same inputs always give the same forecast. If `priced`, some repair must have a cost."""
    summary, notes = quick_summary(inputs, priced)
    forecast = summary.forecast("quick", inputs.basis, _listed(inputs), notes)
    return replace(forecast, risks=[repair.risk for repair in inputs.repairs]), summary.draws()


def quick_summary(inputs: QuickInputs, priced: bool = True) -> tuple[Summary, list[Note]]:
    """What the owner pays, and the notes on it."""
    risks, others = [repair.risk for repair in inputs.repairs], inputs.money.others
    if not risks and not others:
        unknown = [note for note in inputs.notes if note.code == "unknown-maintenance-type"]
        if unknown:
            raise DataLacking(unknown[0].led_by("No job counts as a failure."))
        raise DataLacking(_unpriced("No component has failed, and none is listed in the settings."))
    work, in_ledger = quick_work(inputs), bool(others and (others.by_ledger or others.contracted))
    worded = {_name(r.component, r): _name(in_sentence(r.component), r) for r in risks}
    unpriced = listing((worded.get(name, name) for name in work.unpriced), 60)
    if priced and not in_ledger and all(r.cost is None or r.repair_class == RESET for r in risks):
        raise DataLacking(
            _unpriced(
                f"No repair has a cost: {unpriced or 'there are only resets'}.", work.incomplete
            )
        )
    warning = _unpriced(
        f"Every cost is a lower limit: there is no cost for {unpriced}.", work.incomplete
    )
    notes = [warning, *inputs.notes] if unpriced else inputs.notes
    return Summary(work, inputs.money, inputs.seed), notes


def _name(component: str, risk: RepairRisk) -> str:
    return component + f" ({risk.repair_class})" * (risk.repair_class != UNCLASSED)


def _unpriced(fact: str, components: Collection[str] = ()) -> Note:
    # The fact has the names in words, and the settings need them as they are.
    keys = listing(sorted(name for name in components if fold(in_sentence(name)) != fold(name)), 60)
    cure = _CURE + f" There the names are spelt {keys}." * bool(keys)
    return Note("unpriced", fact, cure, "prices", "grave").followed_by([OFFER])


def quick_work(inputs: QuickInputs) -> DrawnWork:
    """The repairs and the planned work. Repairs that nothing later tells apart share an account."""
    count, months = inputs.replications, inputs.months
    futures, costs = Futures(inputs.outlook, count, inputs.seed), Costs(months, count, {})
    failures = defaultdict[str, Floats](lambda: np.zeros((count, max(inputs.years))))
    doubts, events = {}, dict[str, Floats]()
    capped = any(map(is_capped, inputs.money.contracts.values()))
    for repair in inputs.repairs:
        risk, rng = repair.risk, stream(inputs.seed, repair.risk.name)
        by_type, expected = _failures(inputs, months, repair, futures, rng)
        failures[risk.component] += sum(own @ months.into_years for own in by_type.values())
        if risk.cost is None or (risk.repair_class == RESET and not risk.cost):
            continue
        error = doubt(risk.cost_error, count, rng)
        if risk.cost_error:
            doubts[risk.price_doubt] = error
        if repair.shared_error:
            doubts[SHARED_DOUBT] = shared_factor(repair.shared_error, count, inputs.seed)
            error = error * doubts[SHARED_DOUBT]
        by_type["corrective"][:, np.argmax(months.year == 1)] += repair.open_jobs
        if capped:
            events[risk.name] = np.sum([*by_type.values()], axis=0, dtype=np.float32)
        for type_, failed in by_type.items():
            units = repair_costs(failed, risk.cost_spread, futures.tails, rng)
            units = np.asarray(units * error[:, None])
            if expected is not None and type_ == "corrective" and not repair.open_jobs:
                units = matched_means(units, expected, months.year)
            account = Account(
                risk.name if capped or risk.repair_class == "replacement" else "repairs",
                risk.component,
                type_,
                split=repair.split,
                trended=risk.name in inputs.outlook.trended,
                by_reference="reference" in (risk.cost_source, risk.rate_origin),
                beside=repair.beside,
            )
            costs = costs.plus([(account, np.multiply(units, risk.cost, dtype=np.float32))])
    bare = [r.risk for r in inputs.repairs if r.risk.cost is None]
    bare = [risk for risk in bare if risk.cost_source != "ledger"]
    return DrawnWork(
        replace(costs, events=events).plus(_planned(inputs)),
        dict(failures) or None,
        {years: futures.doubts(years) | doubts for years in inputs.years},
        [_name(r.component, r) for r in bare] + inputs.unknown,
        {risk.component for risk in bare},
    )


def _planned(inputs: QuickInputs) -> list[tuple[Account, Floats]]:
    return [(account, np.array([costs])) for account, costs in inputs.planned]


def _failures(
    inputs: QuickInputs,
    months: Months,
    repair: QuickRepair,
    futures: Futures,
    rng: np.random.Generator,
) -> tuple[dict[str, Floats], Floats | None]:
    """A repair's draws by type of maintenance, and for a pooled one its expected count by month."""
    law, times = Failure.model_validate(repair.law), np.array(inputs.times)
    names, service = list(inputs.service), np.array([*inputs.service.values()])
    if repair.risk.name not in futures:
        law = law.model_copy(
            update={"wear": {n: law.wear.get(n, 1) * inputs.uptime for n in names}}
        )
        return {
            "corrective": ageing_failures(law, names, service, times, inputs.replications, rng)
        }, None
    worse = futures.by_turbine(repair.risk.name, names)
    rates = futures.of(repair.risk.name).take(range(months.year.max() + 1), 1, mode="clip")
    rates = rates * repair.rate_factor
    exposure = worse @ years_in_service(service, times) * inputs.uptime
    found = {"corrective": monthly_failures(rates, exposure, months.year, rng)}
    if law.foreseen:
        found["condition_based"] = rng.binomial(found["corrective"].astype(int), law.foreseen) * 1.0
        found["corrective"] -= found["condition_based"]
    if law.warned:
        warned = warned_failures(law, rates[:, 1], times, rng)
        found["condition_based"] = found.get("condition_based", 0) + warned
    return found, rates.mean(axis=0)[months.year] * exposure * (1 - law.foreseen)


def _listed(inputs: QuickInputs) -> list[Input]:
    listed, money, months = [], inputs.money, inputs.months
    for repair in inputs.repairs:
        name, risk = f"failures.{repair.risk.component}/{repair.risk.repair_class}", repair.risk
        listed += [
            Input(f"{name}.rate", risk.rate, repair.rate_origin),
            Input(f"{name}.cost", risk.cost, risk.cost_origin),
        ]
    listed += money.others.listed() if money.others else []
    listed += [
        Input(
            f"{fee_line(name)}, a year", money.first_fee(name, inputs.anniversaries[0]), "assumed"
        )
        for name, contract in money.contracts.items()
        if contract.has_fee
    ]
    known = money.owners(Costs(months, 1, {}).plus(_planned(inputs) + money.standing_lines(months)))
    return listed + [
        Input(f"{account.work}, a year", float((own @ months.into_years).mean()), "assumed")
        for account, own in known.accounts.items()
    ]
