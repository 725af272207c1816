"""The cost of energy with level yearly cost and energy."""

from typing import TypeVar

from windledger.analytics.arrays import Floats

Amount = TypeVar("Amount", float, Floats)


def capital_recovery_factor(rate: float, years: int) -> float:
    """The share of an investment to be earned at each year's end, at a real interest `rate`."""
    return rate / (1 - (1 + rate) ** -years) if rate else 1 / years


def cost_of_energy(
    investment: float, om_per_year: Amount, energy_per_year: float, rate: float, years: int
) -> Amount:
    """Levelised cost per unit of energy."""
    return (investment * capital_recovery_factor(rate, years) + om_per_year) / energy_per_year
