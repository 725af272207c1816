"""Whether an old farm is worth running on, and for how long."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.economics.going_on import worth
from windledger.analytics.economics.lifecycle import prices_per_mwh
from windledger.analytics.forecasting.counts import YEARS
from windledger.analytics.forecasting.distribution import Distribution, summarise
from windledger.config.costs import USUAL_DISCOUNT_RATE
from windledger.config.times import YEAR_S, moment_of
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.forecast.energy import expected_energy
from windledger.services.forecast.results import Draws, Forecast
from windledger.services.project.farm import Farm
from windledger.services.signals.meter import energy_prices, operation_start

# The table reaches this age, and at least so many years beyond today and beyond the plan.
_OLDEST, _BEYOND = 30, 5


@dataclass(frozen=True)
class FurtherYear:
    """One more year, at its mean `cost` and energy. Values are today's, in real money.

    `value` is the year's own, and `value_so_far` that of running to its `end` in place of stopping today.
    """

    year: int
    end: datetime
    age_years: float | None
    energy_mwh: float
    price_per_mwh: float
    cost: float
    break_even_per_mwh: float | None
    value: Distribution
    chance_of_a_loss: float
    value_so_far: Distribution


@dataclass(frozen=True)
class GoingOn:
    """The farm is worth most if it runs for `best_years` more, and so stops on `stop`.

    That is None if the last of the `years` is still worth running. `value` is that of the best choice. Below
    the price `break_even_per_mwh`, the next year loses money.
    """

    best_years: int
    stop: datetime | None
    value: Distribution
    break_even_per_mwh: float | None
    discount_rate: float
    years: list[FurtherYear]
    notes: list[Note]


def going_on(farm: Farm, forecast: Callable[[], tuple[Forecast, Draws]]) -> GoingOn:
    """`forecast` gives a complete one of YEARS, with its replications."""
    plan, today, start = farm.settings.economics, farm.calendar.today(), operation_start(farm)
    if not (energy := expected_energy(farm)):
        cure = "Connect the meter or SCADA, or give [economics] annual_energy_mwh."
        raise DataLacking(
            Note("no-energy", "The years ahead need the farm's energy.", cure, "meter")
        )
    age = None if start is None else round((today - start) / YEAR_S, 2)
    count = 2 * _BEYOND
    if age is not None:
        count = max(_BEYOND, math.ceil(max(_OLDEST, (plan.lifetime_years or 0) + _BEYOND) - age))
    prices, (made_with, draws) = _prices(farm, age or 0.0, count), forecast()
    ahead, costs = np.arange(count), draws.cost - draws.price_rise
    later = (1 + plan.late_life_escalation) ** np.arange(1, count - YEARS + 1)
    costs = np.hstack([costs, costs[:, -3:].mean(axis=1, keepdims=True) * later])
    for retrofit in plan.retrofits:
        if age is not None and age < retrofit.year <= age + count:
            costs[:, math.ceil(retrofit.year - age) - 1] += retrofit.cost
    made = energy.at(today + (ahead + 0.5) * YEAR_S) * energy.factors(
        ahead, len(costs), made_with.seed
    )
    rate = USUAL_DISCOUNT_RATE if plan.real_rate is None else plan.real_rate
    found = worth(costs, made, prices, rate, plan.dismantling - plan.salvage)
    years = [
        FurtherYear(
            n + 1,
            moment_of(farm.calendar.midnight(today + (n + 1) * YEAR_S + 43_200)),
            None if age is None else age + n + 1,
            float(made[:, n].mean()),
            float(prices[n]),
            float(costs[:, n].mean()),
            None if np.isnan(found.break_even[n]) else float(found.break_even[n]),
            summarise(found.of_year[:, n]),
            float((found.of_year[:, n] < 0).mean()),
            summarise(found.so_far[:, n]),
        )
        for n in range(count)
    ]
    best = found.best_years
    fact = (
        f"The years ahead are discounted at {rate:.1%}. From the sixth on they cost what years 3 to 5 do, "
        f"rising by {plan.late_life_escalation:.1%} a year. No permit, lease or structural life limits them."
    )
    return GoingOn(
        best,
        None if best == count else years[best - 1].end if best else moment_of(today),
        years[best - 1].value_so_far if best else summarise(np.zeros(2)),
        years[0].break_even_per_mwh,
        rate,
        years,
        [Note("going-on", fact, "See [economics] late_life_escalation.", weight="basis")],
    )


def _prices(farm: Farm, age: float, count: int) -> Floats:
    """By the plan's tariffs and its market price, or else the mean of the market's series."""
    usual = energy_prices(farm).usual
    plan = farm.settings.economics.model_copy(update={"price_per_mwh": usual})
    begins = operation_start(farm) or farm.calendar.today()
    if (prices := prices_per_mwh(plan, count, begins, age)) is None:
        cure = "Set price_per_mwh under [economics]."
        raise DataLacking(
            Note("no-energy-price", "The years ahead need the price of a MWh.", cure, "economics")
        )
    return prices
