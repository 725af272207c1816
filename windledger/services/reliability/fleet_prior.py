"""Farms of one database that have the same turbine model lend each other their failure rates."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

from windledger.analytics import spans
from windledger.analytics.reliability.posterior import pooled_rates
from windledger.config.names import fold, listing
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S
from windledger.db import fleet_rates
from windledger.db.store import Store
from windledger.errors import SettingsError
from windledger.notes import Note
from windledger.services.project.turbines import Turbines
from windledger.services.work_orders.failure_history import FailureHistory


@dataclass(frozen=True)
class FleetPrior:
    """Rates per calendar year, by component and class, from so many turbine-years."""

    rates: dict[str, dict[str, float]] = field(default_factory=dict)
    years: float = 0.0
    notes: list[Note] = field(default_factory=list)


def fleet_prior(
    store: Store, turbines: Turbines, settings: Settings, components: Collection[str]
) -> FleetPrior:
    """The other farms' steady rates, under this farm's names; nothing unless the prior is the fleet's."""
    if settings.reliability.prior != "fleet":
        return FleetPrior()
    models = {fold(turbine.model or "") for turbine in turbines.values()}
    if len(models) != 1 or "" in models:
        raise SettingsError(
            'prior = "fleet" needs one and the same `model` for every turbine in the table.'
        )
    with store.read() as tx:
        others = fleet_rates.of_others(tx, models.pop())
    if not others:
        return FleetPrior(
            notes=[
                Note(
                    "no-fleet-prior",
                    "No other farm of this database has lent rates for this model, so there is no "
                    "prior. Each does at its refresh.",
                )
            ]
        )
    names, years = (
        {fold(name): name for name in components},
        sum(row.calendar_years for row in others),
    )
    counts: dict[str, Counter[str]] = {}
    for component, classes in (pair for row in others for pair in row.failures.items()):
        name = settings.breakdown.find(component) or names.setdefault(fold(component), component)
        counts.setdefault(name, Counter()).update(classes)
    rates = {name: pooled_rates(own, years) for name, own in counts.items()}
    return FleetPrior(
        rates,
        years,
        [
            Note(
                "fleet-prior",
                f"The prior is lent by {listing(row.name for row in others)}: {years:,.0f} "
                "turbine-years.",
                weight="basis",
            )
        ],
    )


def publish_rates(store: Store, turbines: Turbines, part: FailureHistory) -> None:
    """Give the other farms of the database this part of the record, by turbine model."""
    models = {turbine.name: fold(turbine.model) for turbine in turbines.values() if turbine.model}
    rows = []
    for model in set(models.values()):
        names = [name for name in models if models[name] == model]
        own = part.failures[part.failures["turbine"].isin(names)]
        if years := sum(spans.length(part.exposure.covered[name]) for name in names) / YEAR_S:
            failed = own.groupby("component")["repair_class"]
            counts = {component: classes.value_counts().to_dict() for component, classes in failed}
            rows.append({"model": model, "calendar_years": years, "failures": counts})
    with store.write() as tx:
        fleet_rates.publish(tx, rows)
