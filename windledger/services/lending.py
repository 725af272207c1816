"""Farms of one database that have the same turbine model lend each other their failure rates."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

from windledger.analytics.reliability.posterior import JEFFREYS_SHAPE
from windledger.config.names import fold, listing
from windledger.db import lessons
from windledger.errors import SettingsError
from windledger.services.workspace import Workspace


@dataclass(frozen=True)
class Loan:
    """Rates per calendar year, by component and class, from so many turbine-years."""

    rates: dict[str, dict[str, float]] = field(default_factory=dict)
    years: float = 0.0
    notes: list[str] = field(default_factory=list)


def borrowed(ws: Workspace, components: Collection[str]) -> Loan:
    """The other farms' steady rates, under this farm's names; nothing unless the prior is the fleet's."""
    if ws.settings.reliability.prior != "fleet":
        return Loan()
    models = {fold(turbine.model or "") for turbine in ws.turbines.values()}
    if len(models) != 1 or "" in models:
        raise SettingsError(
            'prior = "fleet" needs one and the same `model` for every turbine in the table.'
        )
    with ws.store.read() as tx:
        others = lessons.of_others(tx, models.pop())
    if not others:
        return Loan(
            notes=[
                "No other farm of this database has lent rates for this model, so there is "
                "no prior. Each does at its refresh."
            ]
        )
    names, years = (
        {fold(name): name for name in components},
        sum(row.calendar_years for row in others),
    )
    counts: dict[str, Counter[str]] = {}
    for component, classes in (pair for row in others for pair in row.failures.items()):
        name = ws.settings.breakdown.find(component) or names.setdefault(fold(component), component)
        counts.setdefault(name, Counter()).update(classes)
    rates = {
        name: {c: (n + JEFFREYS_SHAPE / len(own)) / years for c, n in own.items()}
        for name, own in counts.items()
    }
    return Loan(
        rates,
        years,
        [
            f"The prior is lent by {listing(row.name for row in others)}: {years:,.0f} "
            "turbine-years."
        ],
    )
