"""From a replication's books to money: standing costs, contracts and rising prices."""

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.calculator.contracts import covers_standing, covers_work
from windledger.analytics.calculator.kernel.tables import YEAR_H
from windledger.analytics.calculator.schedule import Calendar
from windledger.analytics.calculator.standing import standing_per_year
from windledger.analytics.calculator.workplan import Account
from windledger.config.scenario import Scenario

KINDS = ("labour", "parts", "vessels", "fixed")
STANDING = Account("(standing)", "(standing)", "fixed", False)


class Pricing:
    """Tables of period x account x kind, whose last account is STANDING.

    With `year_before`, the first year's work is priced as if it had been done a year earlier:
    under the contracts of that time, and without what is done only once.
    """

    def __init__(
        self,
        scenario: Scenario,
        calendar: Calendar,
        accounts: list[Account],
        year_before: bool = False,
    ) -> None:
        starts = calendar.edges[:-1]
        month = np.searchsorted(calendar.months, starts, "right") - 1
        years = np.diff(calendar.edges) / np.diff(calendar.months)[month] / 12
        self._escalation = (1 + (scenario.forecast.escalation or 0)) ** (month // 12)[:, None, None]
        self._standing = np.zeros((len(starts), len(accounts) + 1, len(KINDS)))
        self._standing[:, -1] = np.outer(
            years, list(standing_per_year(scenario, scenario.forecast.fixed_per_year).values())
        )
        self._left_out = np.zeros(len(accounts) + 1, bool)
        if year_before:
            once = [w.name for w in scenario.forecast.planned if w.due and (w.every_years or 2) > 1]
            self._left_out[:-1] = [account.work in once for account in accounts]
            starts = starts - YEAR_H
        else:
            self._standing[0, -1, 1] += sum(
                spare.initial_cost for spare in scenario.spares.values()
            )
        self._covered = np.zeros(self._standing.shape, bool)
        for contract in scenario.contracts.values():
            during = starts < calendar.hour_of(contract.until)
            during &= starts >= (calendar.hour_of(contract.start) if contract.start else -np.inf)
            covered = [covers_work(contract, a.component, a.type) for a in accounts]
            covered.append(covers_standing(contract))
            self._covered[np.ix_(during, np.array(covered), np.isin(KINDS, contract.costs))] = True
            self._standing[:, -1, -1] += during * years * contract.fee_per_year

    def split(self, books: Floats) -> tuple[Floats, Floats]:
        """What the owner pays, fees included, and what contracts pay."""
        cost = self._standing.copy()
        cost[:, :-1, :3] += books[:-1, :, :3]
        cost *= self._escalation
        cost[:, self._left_out] = 0
        return cost * ~self._covered, cost * self._covered
