"""What each further year of operation is worth from today. Money that is already spent does not enter."""

from dataclasses import dataclass

import numpy as np

from windledger.analytics.arrays import Floats


@dataclass(frozen=True)
class Worth:
    """All as replications x further years, but the `break_even` price of each year's mean.

    `of_year` is the present value of running one more year, and `so_far` that of running up to its end, over
    stopping today.
    """

    of_year: Floats
    so_far: Floats
    break_even: Floats

    @property
    def best_years(self) -> int:
        """The number of further years with the highest mean value; 0 if stopping today is best."""
        return int(np.argmax(np.append(0, self.so_far.mean(axis=0))))


def worth(costs: Floats, energy_mwh: Floats, prices: Floats, rate: float, ending: float) -> Worth:
    """From replications x years of real costs and energy, with each year's price of a MWh.

    Amounts fall at each year's end. The `ending`, which is dismantling less salvage, comes anyway, so a
    year is credited only with the interest on putting it off.
    """
    discounts = (1 + rate) ** -np.arange(1.0, costs.shape[1] + 1)
    net_costs = costs - ending * rate
    of_year = (prices * energy_mwh - net_costs) * discounts
    with np.errstate(divide="ignore", invalid="ignore"):
        made = energy_mwh.mean(axis=0)
        break_even = np.where(made > 0, net_costs.mean(axis=0) / made, np.nan)
    return Worth(of_year, of_year.cumsum(axis=1), break_even)
