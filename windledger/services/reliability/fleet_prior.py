"""Farms of one database that have the same turbine model lend each other their failure rates and prices."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np

from windledger.analytics import spans
from windledger.analytics.forecasting import main_components
from windledger.analytics.reliability.posterior import pooled_rates
from windledger.analytics.texts.labels import includes, is_small_item
from windledger.config.names import fold, listing
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S
from windledger.config.turbines import Turbine
from windledger.db import fleet_rates
from windledger.db.store import Store
from windledger.errors import SettingsError
from windledger.notes import Note
from windledger.services.project.turbines import Turbines
from windledger.services.work_orders.failure_history import FailureHistory

# A lent rate stands for so many years around today.
_BEHIND, _AHEAD, _USUAL_KW = 3, 5, 2000


@dataclass(frozen=True)
class FleetPrior:
    """Rates per calendar year, by component and class, from so many turbine-years, and one job's price."""

    rates: dict[str, dict[str, float]] = field(default_factory=dict)
    years: float = 0.0
    notes: list[Note] = field(default_factory=list)
    prices: dict[tuple[str, str], float] = field(default_factory=dict)


def fleet_prior(
    store: Store, turbines: Turbines, settings: Settings, components: Collection[str], today: int
) -> FleetPrior:
    """The other farms' steady rates, at this farm's age; nothing unless the prior is the fleet's."""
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
    own = outages_around(turbines.values(), today)
    counts, prices, worn = (
        dict[str, Counter[str]](),
        defaultdict[tuple[str, str], list[float]](list),
        0.0,
    )

    def ours(component: str) -> str:
        """Two farms may have other words for one component, or name it more or less finely."""
        if found := settings.breakdown.find(component) or names.get(fold(component)):
            return found
        wholes = [name for name in names.values() if includes(name, component)]
        parts = [n for n in components if includes(component, n) and not is_small_item(n)]
        like = wholes or (parts if len(parts) == 1 else [])
        return like[0] if like else names.setdefault(fold(component), component)

    unconverted = set[str]()
    for row in others:
        details = row.details or {}
        # A year of an old farm holds more replacements than one of a young farm, so it counts for more.
        theirs = details.get("outages")
        worn += row.calendar_years * (theirs / own if own and theirs else 1)
        for component, classes in row.failures.items():
            counts.setdefault(ours(component), Counter()).update(classes)
        rate = settings.farm.exchange_rates.get(details.get("currency", ""))
        if rate := 1.0 if details.get("currency") == settings.farm.currency else rate:
            for component, repair_class, price in details["prices"]:
                prices[ours(component), repair_class].append(price / rate)
        elif details.get("prices"):
            unconverted.add(details["currency"])
    rates = {
        name: {
            c: rate * (years / worn if c == "replacement" else 1)
            for c, rate in pooled_rates(n, years).items()
        }
        for name, n in counts.items()
    }
    lent = (
        f"The prior is lent by {listing(row.name for row in others)}: {years:,.0f} turbine-years."
    )
    notes = [Note("fleet-prior", lent, weight="basis")]
    notes += [
        Note(
            "prices-not-lent",
            f"The other farms' prices in {theirs} are not used, for want of an exchange rate.",
            f"State what one {settings.farm.currency} is worth in {theirs} under [farm] exchange_rates.",
        )
        for theirs in sorted(unconverted)
    ]
    return FleetPrior(rates, years, notes, {kind: fmean(own) for kind, own in prices.items()})


def outages_around(turbines: Iterable[Turbine], today: float) -> float | None:
    """The usual long outages a turbine-year in the years that a lent rate stands for."""
    return usual_outages(turbines, today - _BEHIND * YEAR_S, today + _AHEAD * YEAR_S)


def usual_outages(turbines: Iterable[Turbine], start: float, end: float) -> float | None:
    """Long outages a turbine-year between two instants, at these turbines' ages; None if one is not known."""
    rates = []
    for turbine in turbines:
        if turbine.commissioned is None:
            return None
        ages = (
            np.linspace(max(start, turbine.commissioned), end, 20) - turbine.commissioned
        ) / YEAR_S
        curve = main_components.CURVE
        rates.append(curve.young + float(curve.worn(ages, turbine.rated_kw or _USUAL_KW).mean()))
    return fmean(rates) if rates else None


def publish_rates(
    store: Store,
    turbines: Turbines,
    part: FailureHistory,
    currency: str,
    prices: list[tuple[str, str, float]],
) -> None:
    """Give the other farms of the database this part of the record, by turbine model.

    `prices` has the component, the class and today's price of each kind of repair that the farm has paid for.
    """
    models = {turbine.name: fold(turbine.model) for turbine in turbines.values() if turbine.model}
    rows = []
    for model in set(models.values()):
        names = [name for name in models if models[name] == model]
        own = part.failures[part.failures["turbine"].isin(names)]
        if years := sum(spans.length(part.exposure.covered[name]) for name in names) / YEAR_S:
            failed = own.groupby("component")["repair_class"]
            counts = {component: classes.value_counts().to_dict() for component, classes in failed}
            outages = usual_outages(
                (turbines[turbines.ids[name]] for name in names), *part.exposure.extent
            )
            details = {"outages": outages, "currency": currency, "prices": prices}
            rows.append(
                {"model": model, "calendar_years": years, "failures": counts, "details": details}
            )
    with store.write() as tx:
        fleet_rates.publish(tx, rows)
