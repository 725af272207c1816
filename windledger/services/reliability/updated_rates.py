"""Each component's rate, from its record and the prior that the settings name."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum, auto

import pandas as pd

from windledger.analytics.reliability.posterior import Gamma, per_running_year, posteriors
from windledger.config.breakdown import GENERIC_RATES, Breakdown
from windledger.config.components import Component
from windledger.config.settings import Settings
from windledger.services.reliability.fleet_prior import FleetPrior
from windledger.services.work_orders.failure_history import FailureHistory


class Prior(StrEnum):
    """Where a rate's prior comes from. Jeffreys' assumes nothing."""

    JEFFREYS = auto()
    PLANNING = auto()
    GENERIC = auto()
    FLEET = auto()
    REFERENCE = auto()


@dataclass(frozen=True)
class UpdatedRate:
    """A component's rate by repair class. `assumed` is per calendar year, the rest per exposure."""

    prior: Prior
    assumed: dict[str, float] | float | None
    classes: dict[str, Gamma]

    @property
    def assumed_total(self) -> float | None:
        """The assumed rate of all classes together."""
        return sum(self.assumed.values()) if isinstance(self.assumed, dict) else self.assumed

    @property
    def total(self) -> Gamma:
        """The rate of all classes together."""
        gammas = list(self.classes.values())
        if len({gamma.years for gamma in gammas}) == 1:
            return Gamma(sum(gamma.shape for gamma in gammas), gammas[0].years)
        mean, variance = sum(g.mean for g in gammas), sum(g.mean / g.years for g in gammas)
        return Gamma(mean**2 / variance, mean / variance)


def updated_rates(
    part: FailureHistory | None, components: Collection[str], fleet: FleetPrior, settings: Settings
) -> dict[str, UpdatedRate]:
    """The posterior of each component, and of any other that the fleet has a rate for.

    With no record, only the components that have a prior are given.
    """
    options, breakdown = settings.reliability, settings.breakdown
    names = sorted({*components, *fleet.rates})
    sharing = Counter(map(breakdown.generic_row, names))
    years = part.exposure.years if part else 0.0
    uptime = years / part.exposure.calendar_years if part else 1.0
    counts = part.failures.groupby(["component", "repair_class"]).size().to_dict() if part else {}
    result = {}
    for name in names:
        component = breakdown.components.get(name, Component())
        rates = {c: r.assumed_rate for c, r in component.classes().items() if r.assumed_rate}
        assumed: dict[str, float] | float | None = rates or component.assumed_rate
        prior = Prior.PLANNING if options.prior == "planning" and assumed else Prior.JEFFREYS
        if options.prior == "generic" and (row := breakdown.generic_row(name)):
            assumed = {c: rate / sharing[row] for c, rate in GENERIC_RATES[row].items()}
            prior = Prior.GENERIC
        weight = options.prior_years
        if fleet.rates.get(name):
            assumed, prior, weight = fleet.rates[name], Prior.FLEET, min(weight, fleet.years)
        if prior is Prior.JEFFREYS and not part:
            continue
        used = None if prior is Prior.JEFFREYS else per_running_year(assumed, uptime)
        own = {c: count for (of, c), count in counts.items() if of == name}
        seen = part.of_component(name).exposure.years if part and part.exposure.logs else years
        classes = posteriors(own, seen, component.classes(), used, weight * uptime)
        result[name] = UpdatedRate(prior, assumed, classes)
    return result


def failing_components(failures: pd.DataFrame, breakdown: Breakdown) -> set[str]:
    """The components that are listed or have ever failed."""
    return {*breakdown.components, *failures["component"].unique()}
