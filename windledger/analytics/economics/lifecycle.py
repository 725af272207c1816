"""Money and energy over a farm's life: levelised cost, and what it earns."""

from dataclasses import dataclass, replace

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.config.costs import Economics
from windledger.config.times import YEAR_S, instant

LOWEST_RATE = -0.5
SENSITIVITY_STEPS = (0.7, 0.85, 1.0, 1.15, 1.3)


@dataclass(frozen=True)
class Life:
    """Amounts at the end of each year of operation, on the last axis; `investment` is at year 0."""

    rate: float
    investment: float
    energy_mwh: Floats
    om: Floats
    social: Floats
    retrofits: Floats
    ending: float  # dismantling less salvage, in the last year

    @property
    def discounts(self) -> Floats:
        """The discount factor (1 + rate)^-t of each year t of operation, from 1."""
        return np.asarray((1 + self.rate) ** -np.arange(1.0, self.om.shape[-1] + 1))

    def terms(self) -> dict[str, Floats]:
        """Each part of the levelised cost in money per MWh: its present value over that of the energy."""
        worth, energy = self.discounts, self.energy_mwh @ self.discounts
        values = {
            "investment": self.investment,
            "om": self.om @ worth,
            "social": self.social @ worth,
            "retrofits": self.retrofits @ worth,
            "dismantling_less_salvage": self.ending * worth[-1],
        }
        return {name: np.asarray(value / energy) for name, value in values.items()}

    def cost_per_mwh(self) -> Floats:
        """The levelised production cost in real money per MWh, by IEA practice (Rinta-Jouppi 2003)."""
        return np.asarray(sum(self.terms().values()))


@dataclass(frozen=True)
class Returns:
    """`payback_years` is undiscounted. None means never, or for `irr`, no single rate."""

    npv: float
    irr: float | None
    payback_years: float | None
    discounted_payback_years: float | None


def planned_life(plan: Economics, energy_mwh: Floats | None = None) -> Life:
    """The plan's yearly costs in real money, with its own energy or with another in MWh a year."""
    assert plan.lifetime_years and plan.invested and plan.real_rate is not None
    years = np.arange(plan.lifetime_years)
    energy = np.full(len(years), plan.planned_mwh) if energy_mwh is None else energy_mwh
    om = ((plan.om_per_year or 0) + (plan.om_per_mwh or 0) * energy) * (
        1 + plan.om_escalation
    ) ** years
    retrofits = np.zeros(len(years))
    for retrofit in (r for r in plan.retrofits if r.year <= len(years)):
        retrofits[retrofit.year - 1] += retrofit.cost
    ending = plan.dismantling - plan.salvage
    return Life(
        plan.real_rate, plan.invested, energy, om, plan.social_per_mwh * energy, retrofits, ending
    )


def prices_per_mwh(
    plan: Economics, years: int, begins: int | None = None, age: float = 0.0
) -> Floats | None:
    """Each year's price in money per MWh: the tariffs in turn, and the market's for the rest.

    Operation `begins` at an epoch second, by default the plan's, and the years at an `age`. The market's
    price is that of the first of them. It is None if a year lacks a price.
    """
    begins = instant(plan.start) if plan.start else begins
    if begins is None and any(tariff.start or tariff.until for tariff in plan.tariffs):
        return None
    edges, prices, covered = (
        (begins or 0) + YEAR_S * (age + np.arange(years + 1)),
        np.zeros(years),
        np.zeros(years),
    )
    for first, last, tariff in plan.tariff_periods(begins or 0):
        time, rest = np.diff(edges.clip(first, last)) / YEAR_S, tariff.market_per_mwh
        prices += time * (tariff.share * tariff.price_per_mwh + (1 - tariff.share) * (rest or 0))
        covered += time * (tariff.share if rest is None else 1)
    if plan.price_per_mwh is None and (covered < 1 - 1e-6).any():
        return None
    market = (plan.price_per_mwh or 0) * (1 + plan.price_escalation) ** np.arange(years)
    return np.asarray(prices + (1 - covered) * market)


def returns(life: Life, prices: Floats) -> Returns:
    """The owner's NPV in money, IRR as a share and payback in years, at `prices` per MWh by year.

    All are before tax. Social cost is not the owner's, and is left out.
    """
    flows = _cash_flows(life, prices)
    worth, irr = flows * np.append(1, life.discounts), float(_internal_rates(flows[None])[0])
    return Returns(
        float(worth.sum()), None if np.isnan(irr) else irr, _payback(flows), _payback(worth)
    )


def drawn_returns(life: Life, prices: Floats) -> tuple[Floats, Floats]:
    """Each replication's NPV in money and IRR as a share, at `prices` per MWh by year.

    The IRR is NaN where there is no single rate.
    """
    flows = _cash_flows(life, prices)
    return flows @ np.append(1, life.discounts), _internal_rates(flows)


def _cash_flows(life: Life, prices: Floats) -> Floats:
    flows = np.insert(prices * life.energy_mwh - life.om - life.retrofits, 0, -life.investment, -1)
    flows[..., -1] -= life.ending
    return flows


def _internal_rates(flows: Floats) -> Floats:
    # Dismantling at the end gives a second, meaningless root at a deeply negative rate.
    rates, years = np.linspace(LOWEST_RATE, 3, 351), np.arange(float(flows.shape[1]))
    positive = flows @ (1 + rates) ** -years[:, None] > 0
    falls = positive[:, :-1] & ~positive[:, 1:]
    rate = rates[falls.argmax(axis=1)] + 0.005
    for _ in range(4):  # Newton's method, from within half a point
        worth = flows * (1 + rate[:, None]) ** -years
        step = worth.sum(axis=1) * (1 + rate) / np.where(falls.any(axis=1), worth @ years, np.inf)
        rate = rate + step.clip(-0.005, 0.005)
    return np.where(falls.sum(axis=1) == 1, rate, np.nan)


def _payback(flows: Floats) -> float | None:
    total = np.cumsum(flows)
    year = int(np.argmax(total >= 0))
    return float(year - total[year] / flows[year]) if total[year] >= 0 else None


def sensitivity(
    plan: Economics, energy_by_wind: dict[float, float] | None
) -> dict[str, list[float]]:
    """The levelised cost per MWh with one input at a time at each of SENSITIVITY_STEPS.

    The table is that of Rinta-Jouppi (2003). `energy_by_wind` has the factor on the energy for each
    factor on the wind speed.
    """
    base = planned_life(plan)

    def replanned(**changes: object) -> Life:
        return planned_life(plan.model_copy(update=changes))

    def varied(step: float) -> dict[str, Life]:
        lives = {
            "investment": replace(base, investment=base.investment * step),
            "interest": replanned(discount_rate=base.rate * step, inflation=0),
            "lifetime": replanned(lifetime_years=max(1, round(len(base.om) * step))),
            "om": replace(base, om=base.om * step),
            "energy": planned_life(plan, base.energy_mwh * step),
        }
        if energy_by_wind:
            lives["wind_speed"] = planned_life(plan, base.energy_mwh * energy_by_wind[step])
        return lives

    table = [varied(step) for step in SENSITIVITY_STEPS]
    return {name: [float(lives[name].cost_per_mwh()) for lives in table] for name in table[0]}
