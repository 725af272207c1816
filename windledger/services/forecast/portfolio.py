"""One budget for several farms, from the replications that each has stored."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.forecasting.distribution import Distribution, summarise
from windledger.analytics.forecasting.joining import REPLICATIONS, Cause, placed, ranks
from windledger.config.names import fold
from windledger.services.forecast.forecasting import current_forecast, inputs_of, run_forecast
from windledger.services.forecast.request import request_of
from windledger.services.forecast.results import (
    PRICES,
    REFERENCE,
    REPLACEMENTS,
    AccountYear,
    BudgetMonth,
    BudgetYear,
)
from windledger.services.project.farm import Farm

# Our assumptions: so much of the doubt about replacements lies in the prior that all farms have, and so much
# more in the defects and the wear of one turbine model.
_OF_THE_PRIOR, _OF_THE_MODEL = 0.1, 0.4
_KEPT_BY_MONTH = 1000


@dataclass(frozen=True)
class Share:
    """What a farm brings to a portfolio: its budget years, and their cost as replications x months.

    Those are only some of the replications. `totals` has them all, by year, and `accounts` has each one's so.
    """

    years: list[BudgetYear]
    costs: Floats
    totals: Floats
    accounts: dict[str, Floats]
    causes: list[Cause]
    is_complete: bool

    @property
    def months(self) -> list[BudgetMonth]:
        """Those of all its years."""
        return [month for year in self.years for month in year.months]


@dataclass(frozen=True)
class PortfolioYear(BudgetYear):
    """The `reserve` is the P90 less the mean. Each farm by itself would hold its part of `farms_reserves`."""

    reserve: float = 0.0
    farms_reserves: float = 0.0


def share_of(farm: Farm) -> Share:
    """From the farm's current forecast."""
    forecast, request = current_forecast(farm), request_of(farm.settings.forecast)
    request = request if max(request.years) > 1 else replace(request, years=(1, 2))
    draws = run_forecast(inputs_of(farm, request), farm.results, farm.executor)[1]
    assert draws.to_come
    years, kept = forecast.budget_years, slice(REPLICATIONS)

    def with_means(own: Floats, means: Sequence[float]) -> Floats:
        """What is spent is the same in every replication."""
        own = own[:, : len(means)]
        return np.asarray(own - own.mean(axis=0) + means, np.float32)

    accounts = {}
    for name in dict.fromkeys(account.account for year in years for account in year.accounts):
        means = [sum(a.cost.mean for a in year.accounts if a.account == name) for year in years]
        nothing = np.zeros((len(draws.cost), len(years)))
        accounts[name] = with_means(draws.to_come.drawn.get(name, nothing), means)[kept]
    models = Counter(fold(t.model) for t in farm.turbines.values() if t.model).most_common(1)
    shares = {
        PRICES: {PRICES: 1.0},
        REFERENCE: {REFERENCE: 1.0},
        REPLACEMENTS: {REPLACEMENTS: _OF_THE_PRIOR}
        | {f"model {name}": _OF_THE_MODEL for name, _ in models},
    }
    by_month = with_means(draws.to_come.total, [m.cost.mean for year in years for m in year.months])
    return Share(
        years,
        by_month[:_KEPT_BY_MONTH],
        by_month.reshape(len(by_month), -1, 12).sum(axis=2),
        accounts,
        [Cause(own[kept].astype(np.float32), shares[name]) for name, own in draws.causes],
        forecast.complete,
    )


def joint_years(shares: Mapping[str, Share], rates: Mapping[str, float]) -> list[PortfolioYear]:
    """The years that all the farms' forecasts cover. `rates` bring each farm's money to one currency.

    They are the budget years of most farms, or else of the first.
    """
    firsts = [share.months[0].month[5:] for share in shares.values()]
    lead = [*shares.values()][firsts.index(Counter(firsts).most_common(1)[0][0])]
    known = set.intersection(
        *({month.month for month in share.months} for share in shares.values())
    )
    years = [year for year in lead.years if {month.month for month in year.months} <= known]
    sums = [_Sum(year) for year in years]
    for name, share in shares.items() if years else ():
        place = {month.month: at for at, month in enumerate(share.months)}
        months = [[place[month.month] for month in year.months] for year in years]
        if months[0][0] % 12:
            totals = np.column_stack([share.costs[:, own].sum(axis=1) for own in months])
        else:
            totals = share.totals[:, [own[0] // 12 for own in months]]
        kept = slice(min(len(totals), REPLICATIONS))
        causes = [replace(cause, draws=cause.draws[kept]) for cause in share.causes]
        order = ranks(totals[kept].astype(float), causes, name, 1)
        for number, (total, own) in enumerate(zip(sums, months, strict=True)):
            total.add(share, rates[name], own, totals[:, number], order[:, [number]])
    return [total.year() for total in sums]


class _Sum:
    """One year, to which the farms are added."""

    def __init__(self, like: BudgetYear) -> None:
        self._like, self._reserves, self._in_part = like, 0.0, False
        self._budgets: list[float | None] = []
        self._costs, self._spent = np.zeros((REPLICATIONS, 13)), np.zeros(12)
        self._means = np.zeros(12)
        self._accounts = defaultdict[str, Floats](lambda: np.zeros(REPLICATIONS))
        self._account_months = defaultdict[str, Floats](lambda: np.zeros(12))
        self._account_spent = defaultdict[str, float](float)

    def add(
        self, share: Share, rate: float, months: list[int], whole: Floats, places: Floats
    ) -> None:
        """`months` are the places of this year's among the farm's, and `whole` is their cost."""
        years, spent = np.array(months) // 12, np.array([month.spent for month in share.months])
        expected = np.array([month.cost.mean for month in share.months])[months]
        self._costs[:, :12] += rate * placed(share.costs[:, months], places)
        self._costs[:, 12:] += rate * placed(whole[:, None], places)
        self._means += rate * expected
        self._spent += rate * spent[months]
        self._reserves += rate * max(0.0, float(np.percentile(whole, 90) - expected.sum()))
        self._in_part |= any(share.years[n].spent_in_part for n in years)
        budgets = [share.years[n].budget for n in years]
        self._budgets.append(rate * sum(filter(None, budgets)) / 12 if all(budgets) else None)
        for name, drawn in share.accounts.items():
            cost = np.zeros(len(drawn))
            for n in np.unique(years).tolist():
                own, inside = [a for a in share.years[n].accounts if a.account == name], years == n
                for account in own:
                    means = np.array(account.months)[np.array(months)[inside] % 12]
                    part = means.sum() / (account.cost.mean or 1)
                    cost += part * drawn[:, n]
                    self._account_months[name][inside] += rate * means
                    paid = spent[np.array(months)[inside]].sum() / (share.years[n].spent or 1)
                    self._account_spent[name] += rate * account.spent * paid
            self._accounts[name] += rate * placed(cost[:, None], places)[:, 0]

    def year(self) -> PortfolioYear:
        whole, like = self._costs[:, 12], self._like
        cost, budget = (
            _with_mean(whole, self._means.sum()),
            sum(filter(None, self._budgets)) if all(self._budgets) else None,
        )
        accounts = [
            AccountYear(name, paid, own.mean - paid, own, self._account_months[name].tolist())
            for name, paid in self._account_spent.items()
            for own in [_with_mean(self._accounts[name], self._account_months[name].sum())]
        ]
        months = [
            replace(month, spent=paid, to_come=own.mean - paid, cost=own)
            for month, paid, own in zip(
                like.months,
                self._spent.tolist(),
                map(_with_mean, self._costs.T, self._means),
                strict=False,
            )
        ]
        return PortfolioYear(
            like.start,
            like.end,
            float(self._spent.sum()),
            cost,
            budget,
            float((whole > budget).mean()) if budget else None,
            self._in_part,
            sorted(accounts, key=lambda account: -account.cost.mean),
            months,
            reserve=max(0.0, cost.p90 - cost.mean),
            farms_reserves=self._reserves,
        )


def _with_mean(draws: Floats, mean: float) -> Distribution:
    """Means add up exactly, whichever replications are kept."""
    return replace(summarise(draws), mean=float(mean))
