"""Alternatives beside the baseline, each meeting the same failures and paying for the same work."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.availability.guarantee import payments, years_ahead
from windledger.analytics.costs.contracts import in_term, years_since
from windledger.analytics.forecasting.counts import MOST_YEARS, YEARS, stream
from windledger.analytics.forecasting.distribution import (
    Difference,
    Distribution,
    paired_difference,
    summarise,
)
from windledger.analytics.forecasting.prices import inflation
from windledger.config.costs import USUAL_DISCOUNT_RATE, Economics
from windledger.config.names import listing
from windledger.config.scenario import flattened
from windledger.config.times import YEAR_S, instant
from windledger.errors import DataLacking, SettingsError
from windledger.notes import Note
from windledger.services.availability.settlement import past_availability
from windledger.services.forecast.estimate.reference import OFFER
from windledger.services.forecast.forecasting import case_of, inputs_of, is_simulated
from windledger.services.forecast.plans import dates_of
from windledger.services.forecast.quick import quick_summary
from windledger.services.forecast.quick_inputs import QuickInputs
from windledger.services.forecast.request import changed_settings, request_of, with_estimate_changes
from windledger.services.forecast.results import fee_line
from windledger.services.forecast.summary import Summary
from windledger.services.project.executors import Executor
from windledger.services.project.farm import Farm
from windledger.services.project.progress import ShareDone
from windledger.services.signals.meter import energy_prices

if TYPE_CHECKING:
    from windledger.services.forecast.simulation import Case

SHARED = ("forecast.years", "forecast.seed", "forecast.replications", "farm.start")
_OF_MONEY = ("contracts.", "technicians.", "vessels.")
Alternatives = Mapping[str, Mapping[str, Any]]
# The real discount rate for offers where none is stated is our assumption.


@dataclass(frozen=True)
class Alternative:
    """`cost_and_loss` is direct cost plus lost revenue, and `present_value` is that discounted.

    The `expected_damages` of a guarantee are taken off the present value. `chance_cheaper` goes by the last
    of those that is known. An offer has its first year's `fee`, and costs as much as the baseline if all its
    fees are scaled so that this becomes `break_even_fee`.
    """

    name: str
    changes: dict[str, Any]
    figures: dict[str, Distribution]
    differences: dict[str, Difference]
    chance_cheaper: float
    fee: float | None = None
    break_even_fee: float | None = None


@dataclass(frozen=True)
class Comparison:
    """Figures are summed over `years`. Offers are discounted, at the nominal `discount_rate`."""

    currency: str
    years: int
    replications: int
    baseline: dict[str, Distribution]
    alternatives: list[Alternative]
    notes: list[Note]
    discount_rate: float | None = None


@dataclass(frozen=True)
class Plan:
    """One plan's replications. `lost` gives its lost revenue, discounted at a real rate."""

    summary: Summary
    figures: dict[str, Floats]
    notes: list[Note]
    lost: Callable[[float], Floats | float] = lambda rate: 0.0


Damages = Callable[[Plan], Floats | None]


def _expected_damages(farm: Farm, seed: int, plan: Plan) -> Floats | None:
    """What the plan's guarantees pay the owner, less any bonus, as replications x months.

    Availability goes on as it has been, whoever does the work.
    """
    money, months, found = plan.summary.money, plan.summary.costs.months, None
    times, count, zone = months.middles, plan.summary.costs.replications, farm.calendar.zone
    for name, contract in money.contracts.items():
        if not (
            (terms := contract.guarantee)
            and (inside := in_term(contract, times, zone) & (months.year > 0)).any()
        ):
            continue
        past: Floats = np.empty(0)
        price = terms.price_per_mwh
        price = (
            float(np.mean(energy_prices(farm).mean(months.edges.astype(np.int64))[inside]))
            if price is None
            else price
        )
        with suppress(DataLacking):
            past = past_availability(farm, terms)
        if not (len(past) and money.energy and np.isfinite(price)):
            fact = f"The guarantee of {name} is not valued, for want of stops, energy or a price."
            plan.notes.append(Note("guarantee-not-valued", fact))
            continue
        year = years_since(contract.start or contract.until, times, zone)
        reached = years_ahead(past, count, int(np.ptp(year)) + 1, stream(seed, "availability"))[
            :, year - year.min()
        ]
        owed, bonus = payments(terms, reached, money.energy.at(times), price)
        found = (0.0 if found is None else found) + (owed - bonus) * months.years * inside
    return found


def quick_plan(inputs: QuickInputs) -> Plan:
    """A plan by the quick method, which knows only its cost."""
    summary, notes = quick_summary(inputs)
    return Plan(summary, {"cost": summary.present_value(0.0)}, list(notes))


def compare_project(
    farm: Farm,
    alternatives: Alternatives | None = None,
    years: Sequence[int] | None = None,
    seed: int | None = None,
    changes: Mapping[str, Any] | None = None,
    progress: ShareDone = None,
) -> Comparison:
    """By the method of the farm's forecast. Unless `years` are given, it reaches to the offers' end."""
    given, (farm, changes) = (
        _given(alternatives or farm.settings.alternatives),
        with_estimate_changes(farm, changes),
    )
    settings, today = farm.settings, farm.calendar.today()
    plans = {
        name: changed_settings(
            settings,
            {k: v for k, v in (changes | own).items() if k.startswith(_OF_MONEY)},
            f'Alternative "{name}"',
        )
        for name, own in given.items()
    }
    ends = [
        instant(plans[name].contracts[offer].until, farm.calendar.zone)
        for name, own in given.items()
        for offer in _offers(own) & plans[name].contracts.keys()
    ]
    if ends and not years:
        # A few more weeks are not worth a further year.
        years = [int(np.clip(math.ceil((max(ends) - today) / YEAR_S - 0.1), 1, MOST_YEARS))]
    request, rise = (
        request_of(settings.forecast, years, seed, MOST_YEARS),
        inflation(settings.forecast),
    )
    damages = partial(_expected_damages, farm, request.seed)
    if is_simulated(farm):
        found = compare(
            case_of(farm, request, changes), given, progress, farm.executor, rise, damages
        )
    else:
        request = replace(
            request, cuts=tuple(at for plan in plans.values() for at in dates_of(plan))
        )

        def quick() -> Iterator[Plan]:
            for number, own in enumerate([{}, *given.values()]):
                under, rest = with_estimate_changes(farm, changes | own)
                inputs = inputs_of(under, request, rest, quick=True)
                assert isinstance(inputs, QuickInputs)
                yield quick_plan(inputs)
                if progress:
                    progress((number + 1) / (len(given) + 1))

        found = compare_plans(given, quick(), max(request.years), settings.economics, rise, damages)
    if found.years > YEARS:
        fact = (
            f"The years beyond the first {YEARS} are not validated. They go on at the failure rates of "
            "the fifth, so further wear is not in them."
        )
        found.notes.insert(0, Note("beyond-five-years", fact))
    return found


def compare(
    case: Case,
    alternatives: Alternatives | None = None,
    progress: ShareDone = None,
    executor: Executor | None = None,
    rise: float = 0.0,
    damages: Damages | None = None,
) -> Comparison:
    """Simulate the case and its alternatives; by default its own. `rise` is its money's yearly inflation."""
    given, case = _given(alternatives or case.scenario.alternatives), case.settled()
    cases = [case.changed(own, f'Alternative "{name}"').settled() for name, own in given.items()]

    def tell(number: int, done: float) -> None:
        if progress:
            progress((number + done) / (len(cases) + 1))

    def simulated() -> Iterator[Plan]:
        base = case.run(partial(tell, 0), executor)
        yield Plan(base.summary, base.figures(), base.notes(case.notes), base.lost_revenue)
        for number, (changes, each) in enumerate(zip(given.values(), cases, strict=True), 1):
            own = each.run(partial(tell, number), executor)
            figures, notes = own.figures(), own.notes(each.notes)
            same_work = all(
                key.startswith(("technicians", "vessels", "spares", "contracts")) for key in changes
            )
            if (undone := own.undone(base, same_work)).any():
                figures |= {
                    key: figures[key] + undone for key in figures.keys() & {"cost", "cost_and_loss"}
                }
                figures["work_left_undone"] = undone
            yield Plan(own.summary, figures, notes, own.lost_revenue)

    scenario = case.scenario
    return compare_plans(
        given, simulated(), max(scenario.forecast.years), scenario.economics, rise, damages
    )


def _given(alternatives: Alternatives) -> dict[str, dict[str, Any]]:
    if not (given := {name: flattened(changes) for name, changes in alternatives.items()}):
        raise SettingsError(
            "There is nothing to compare. Add [alternatives.NAME], or give --with KEY=VALUE."
        )
    if shared := [key for changes in given.values() for key in changes if key in SHARED]:
        raise SettingsError(
            f"{shared[0]} must be the same for all alternatives. Take it out of them."
        )
    return given


def _offers(changes: Mapping[str, Any]) -> set[str]:
    """The contracts that some changes bear on."""
    return {key.split(".")[1].strip('"') for key in changes if key.startswith("contracts.")}


def compare_plans(
    given: dict[str, dict[str, Any]],
    plans: Iterator[Plan],
    years: int,
    economics: Economics,
    rise: float,
    damages: Damages | None,
) -> Comparison:
    """The first of the plans is the baseline, and the others are the `given` ones."""
    real = USUAL_DISCOUNT_RATE if economics.real_rate is None else economics.real_rate
    nominal = (1 + real) * (1 + (economics.inflation or rise)) - 1
    rate = nominal if any(map(_offers, given.values())) else None

    def figures_of(plan: Plan) -> dict[str, Floats]:
        if rate is None:
            return plan.figures
        if plan.summary.unpriced:
            fact = (
                "Offers cannot be compared while some work has no price: "
                f"{listing(plan.summary.unpriced)}."
            )
            cure = (
                "State its cost under [components] or [repair_classes], or the fee of the contract "
                "that does it."
            )
            raise DataLacking(Note("unpriced", fact, cure, "prices").followed_by([OFFER]))
        undone = plan.figures.get("work_left_undone", 0.0) / (1 + rate) ** years
        figures = plan.figures | {
            "present_value": plan.summary.present_value(rate) + plan.lost(real) + undone
        }
        if damages and (owed := damages(plan)) is not None:
            figures["present_value"] -= owed @ plan.summary.discounts(rate)
            figures["expected_damages"] = owed @ plan.summary.discounts(0.0)
        return figures

    first, results = next(plans), []
    base, notes, currency = figures_of(first), list(first.notes), first.summary.money.currency
    del first
    for (name, changes), plan in zip(given.items(), plans, strict=True):
        own, known = figures_of(plan), set(notes)
        notes += [note.led_by(f"{name}:") for note in plan.notes if note not in known]
        apart = {
            key: own[key] - base.get(key, 0.0)
            for key in own
            if key in base or key in ("work_left_undone", "expected_damages")
        }
        dearer = next(
            apart[key] for key in ("present_value", "cost_and_loss", "cost") if key in apart
        )
        results.append(
            Alternative(
                name,
                changes,
                {key: summarise(draws) for key, draws in own.items()},
                {key: paired_difference(draws) for key, draws in apart.items()},
                float(np.mean(dearer < 0)),
                *_fees(plan.summary, _offers(changes), rate or 0.0, float(dearer.mean())),
            )
        )
    if rate is not None and economics.real_rate is None:
        fact = f"Money is discounted at an assumed {real:.0%} a year above inflation."
        notes.append(
            Note("assumed-discount-rate", fact, "State [economics] discount_rate.", "economics")
        )
    baseline = {key: summarise(draws) for key, draws in base.items()}
    return Comparison(currency, years, len(base["cost"]), baseline, results, notes, rate)


def _fees(
    summary: Summary, offers: set[str], rate: float, dearer: float
) -> tuple[float | None, float | None]:
    """The offers' fee in their first year, and that at which they would be no `dearer` than the baseline."""
    money, lines = summary.money, [*map(fee_line, offers)]
    accounts = [own for own in summary.costs.accounts if own.source == "fee" and own.work in lines]
    if not (worth := float(summary.present_value(rate, accounts).mean())):
        return None, None
    today = int(summary.costs.months.anniversaries[0])
    fee = sum(money.first_fee(name, today) for name in offers & money.contracts.keys())
    return fee, max(0.0, fee * (1 - dearer / worth))
