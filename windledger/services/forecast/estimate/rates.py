"""How often each kind of repair comes."""

from collections import Counter
from dataclasses import dataclass

import pandas as pd

from windledger.analytics.forecasting.futures import Outlook, Pool, mean_rates
from windledger.analytics.forecasting.large import chance_not_kept
from windledger.analytics.reliability.posterior import RATE_FLOOR, Gamma
from windledger.config.settings import Settings
from windledger.config.vocabulary import COUNTED_CLASSES, UNCLASSED
from windledger.errors import DataLacking
from windledger.services.forecast.estimate.laws import (
    Laws,
    add_condition,
    constant_law,
    rate_origin,
    stated_laws,
)
from windledger.services.forecast.estimate.model import UNSEEN, Kind
from windledger.services.forecast.estimate.pools import pools_of, worse_turbines
from windledger.services.forecast.estimate.reference import OFFER, FarmReference
from windledger.services.forecast.estimate.repairs import REPLACEMENT
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.results import work_name
from windledger.services.record.failure_history import FailureHistory
from windledger.services.reliability.updated_rates import (
    Prior,
    UpdatedRate,
    failing_components,
    updated_rates,
)


@dataclass(frozen=True)
class Rates:
    """`failed` counts the period's repairs, and `from_record` says how much a rate rests on them."""

    laws: Laws
    outlook: Outlook
    components: dict[str, UpdatedRate]
    failed: Counter[Kind]
    from_record: dict[Kind, float]
    notes: list[str]


def estimate_rates(
    record: ForecastRecord,
    repairs: pd.DataFrame,
    settings: Settings,
    needed: bool,
    priced: bool,
    reference: FarmReference | None,
) -> Rates:
    """Large failures that have not come yet are counted only if the record is `priced` enough."""
    exposure = record.exposure
    in_period = repairs[exposure.holds(repairs)] if exposure else repairs.iloc[:0]
    part = FailureHistory(in_period, exposure, []) if exposure else None
    components = updated_rates(
        part, failing_components(repairs, settings.breakdown), record.fleet, settings
    )
    if reference and not part and not settings.failures:
        components |= reference.rates(components)
    if not part and not components and needed:
        raise DataLacking(record.lack + OFFER)
    if not record.service:
        raise DataLacking("No turbine is in service from today on. Check the turbine table.")
    ever, failed = (
        Counter(t.groupby(["component", "repair_class"]).size().to_dict())
        for t in (repairs, in_period)
    )
    laws = stated_laws(record, components, settings)
    from_record = {k: min(1.0, failed[k] * law.rate_error.value**2) for k, law in laws.items()}
    kinds = _pooled_kinds(components, set(ever), failed, part, laws)
    spoken_for = any(kind[1] == REPLACEMENT for kind in (*laws, *(k for k in kinds if kinds[k])))
    pools = pools_of(
        record, in_period, kinds, bool(part) and priced and not spoken_for, not spoken_for
    )
    outlook = Outlook(pools, worse_turbines(record, in_period))
    means, pool_of = mean_rates(outlook), {name: pool for pool in pools for name in pool.weights}
    for kind in (*kinds, (UNSEEN, REPLACEMENT)):
        if (name := work_name(*kind)) in means:
            origin = rate_origin(components[kind[0]].prior, record) if kind in kinds else "prior"
            laws[kind] = constant_law(means[name], origin, record)
            from_record[kind] = pool_of[name].credibility(name, failed[kind])
    laws = {k: laws[k] for k in sorted(laws, key=lambda k: (k[0], COUNTED_CLASSES.index(k[1])))}
    notes = [_not_kept_note(pool) for pool in pools if pool.unlisted]
    add_condition(laws, record, settings.health.overhaul_class, notes)
    return Rates(laws, outlook, components, failed, from_record, notes)


def _not_kept_note(pool: Pool) -> str:
    return (
        "The maintenance log has no replacement of a main component, so it may not keep them. "
        f"In {chance_not_kept(pool.counts):.0%} of the futures none is therefore forecast. If the "
        "farm pays for them, give the `cost` of one under [components.NAME.replacement]."
    )


def _pooled_kinds(
    rates: dict[str, UpdatedRate],
    ever: set[Kind],
    failed: Counter[Kind],
    part: FailureHistory | None,
    laws: Laws,
) -> dict[Kind, Gamma | None]:
    """Each kind without a law of its own, with the prior that the settings give it."""
    kinds: dict[Kind, Gamma | None] = {}
    for component, rate in rates.items():
        years = part.of_component(component).exposure.years if part else 0.0
        for repair_class, gamma in rate.classes.items():
            kind = (component, repair_class)
            prior = Gamma(max(gamma.shape - failed[kind], RATE_FLOOR), gamma.years - years)
            kinds[kind] = None if rate.prior is Prior.JEFFREYS or prior.years <= 0 else prior
    # What has failed only outside the period keeps its own class, and needs no unclassed stand-in.
    for component, repair_class in sorted(ever - kinds.keys()):
        if component in rates and rates[component].prior is Prior.JEFFREYS:
            kinds[component, repair_class] = None
            if (component, UNCLASSED) not in ever:
                kinds.pop((component, UNCLASSED), None)
    return {kind: prior for kind, prior in kinds.items() if kind not in laws}
