"""How often each kind of repair comes: the record as pools of yearly counts, each with its prior."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints
from windledger.analytics.forecasting.counts import Counts, dispersion, turbine_factors
from windledger.analytics.forecasting.futures import Outlook, Pool, mean_rates
from windledger.analytics.forecasting.large import chance_not_kept
from windledger.analytics.reliability.posterior import JEFFREYS_SHAPE, RATE_FLOOR, Gamma
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S
from windledger.config.vocabulary import COUNTED_CLASSES, UNCLASSED
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.forecast.estimate.laws import (
    Laws,
    add_condition,
    constant_law,
    rate_origin,
    stated_laws,
)
from windledger.services.forecast.estimate.model import UNSEEN, Kind
from windledger.services.forecast.estimate.reference import OFFER, FarmReference
from windledger.services.forecast.estimate.repairs import REPLACEMENT
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.results import work_name
from windledger.services.reliability.updated_rates import (
    Prior,
    UpdatedRate,
    failing_components,
    updated_rates,
)
from windledger.services.work_orders.failure_history import FailureHistory

# The weak prior of large failures, 0.075 a turbine-year, is our assumption.
_LARGE_FAILURES, _LARGE_YEARS = 3.0, 40.0
_LONGEST_RECORD_YEARS = 30


@dataclass(frozen=True)
class Rates:
    """`failed` counts the period's repairs, and `from_record` says how much a rate rests on them."""

    laws: Laws
    outlook: Outlook
    components: dict[str, UpdatedRate]
    failed: Counter[Kind]
    from_record: dict[Kind, float]
    notes: list[Note]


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
        raise DataLacking(record.lack.followed_by([OFFER]))
    if not record.service:
        raise DataLacking(
            Note(
                "not-in-service",
                "No turbine is in service from today on.",
                "Check the turbine table.",
            )
        )
    ever, failed = (
        Counter(t.groupby(["component", "repair_class"]).size().to_dict())
        for t in (repairs, in_period)
    )
    laws = stated_laws(record, components, settings)
    from_record = {k: min(1.0, failed[k] * law.rate_error.value**2) for k, law in laws.items()}
    kinds = _pooled_kinds(components, set(ever), failed, part, laws)
    spoken_for = any(kind[1] == REPLACEMENT for kind in (*laws, *(k for k in kinds if kinds[k])))
    pools = _pools_of(
        record, in_period, kinds, bool(part) and priced and not spoken_for, not spoken_for
    )
    outlook = Outlook(pools, _worse_turbines(record, in_period))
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


def _not_kept_note(pool: Pool) -> Note:
    return Note(
        "replacements-not-kept",
        "The maintenance log has no replacement of a main component, so it may not keep them. In "
        f"{chance_not_kept(pool.counts):.0%} of the futures none is therefore forecast.",
        "If the farm pays for them, give the `cost` of one under [components.NAME.replacement].",
        "prices",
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
        own = part.of_component(component) if part and part.exposure.logs else part
        years = own.exposure.years if own else 0.0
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


def _pools_of(
    record: ForecastRecord,
    repairs: pd.DataFrame,
    kinds: dict[Kind, Gamma | None],
    unseen: bool,
    only_large: bool,
) -> list[Pool]:
    """`kinds` has each kind's stated prior, or None. With `unseen`, UNSEEN stands for new ones.

    `only_large` says that no prior or stated life speaks for any replacement.
    """
    exposure = record.exposure
    rows = repairs.groupby(["component", "repair_class"]).indices
    members: dict[tuple[str, float], list[Kind]] = {(REPLACEMENT, 0.0): []} if unseen else {}
    for kind, prior in kinds.items():
        members.setdefault((kind[1], round(prior.years, 6) if prior else 0.0), []).append(kind)
    pools: list[Pool] = []
    for (repair_class, prior_years), own in sorted(members.items()):
        jobs = repairs.iloc[[row for kind in own for row in rows.get(kind, ())]]
        edges, empty = _empty_counts(record, jobs)
        each = exposure.weights(repairs).to_numpy() if exposure else np.ones(len(repairs))
        weights = {kind: float(each[rows.get(kind, [])].sum()) for kind in own}
        if total := sum(weights.values()):
            weights = {kind: weight * len(jobs) / total for kind, weight in weights.items()}
        times = exposure.within(jobs["time"]) if exposure else np.empty(0, np.int64)
        large, stated = repair_class == REPLACEMENT, prior_years > 0
        if stated:
            priors = {kind: prior.shape for kind in own if (prior := kinds[kind])}
        else:
            weak = large and only_large and record.exposure is not None
            shape, prior_years = (_LARGE_FAILURES, _LARGE_YEARS) if weak else (JEFFREYS_SHAPE, 0.0)
            priors = _share_prior(shape, weights, large and unseen)
        counts = replace(
            empty,
            failures=tuple(np.histogram(times, edges)[0].astype(float).tolist()),
            dispersion=1.0 if large else _repeats(jobs),
            prior_failures=sum(priors.values()),
            prior_years=prior_years,
        )
        named = {work_name(*k): weights.get(k, 0) + priors.get(k, 0) for k in weights | priors}
        name = repair_class
        while name in (pool.name for pool in pools):
            name = f"other {name}"
        # Reports may leave out what others pay for. A job that stops do not show is still paid.
        unlisted = record.by_reports and not own
        pools.append(Pool(name, counts, named, large, stated, unlisted))
    return pools


def _share_prior(shape: float, failures: dict[Kind, float], unseen: bool) -> dict[Kind, float]:
    """What is listed and has not failed takes up to half a failure; the rest is for the unknown."""
    listed = [kind for kind, count in failures.items() if not count]
    priors = {kind: min(JEFFREYS_SHAPE, shape / len(listed)) for kind in listed}
    rest = shape - sum(priors.values())
    takers = failures if any(failures.values()) else priors
    if unseen and rest > 1e-9:
        takers = {(UNSEEN, REPLACEMENT): 1.0}
    shares = {kind: rest * weight / sum(takers.values()) for kind, weight in takers.items()}
    return {kind: priors.get(kind, 0) + shares.get(kind, 0) for kind in priors | shares}


def _worse_turbines(record: ForecastRecord, repairs: pd.DataFrame) -> dict[str, float]:
    """The rate of each turbine that goes on serving, over the fleet's."""
    if not record.exposure:
        return {}
    seconds = pd.Series(
        {name: spans.length(own) for name, own in record.exposure.operating.items()}
    )
    failures = repairs["turbine"].value_counts().reindex(seconds.index, fill_value=0)
    factors = turbine_factors(failures.to_numpy(float), seconds.to_numpy(float), _repeats(repairs))
    return {n: float(v) for n, v in zip(seconds.index, factors, strict=True) if n in record.service}


def _repeats(repairs: pd.DataFrame) -> float:
    return dispersion(pd.factorize(repairs["turbine"])[0], repairs["time"].to_numpy(np.int64))


def _empty_counts(record: ForecastRecord, jobs: pd.DataFrame) -> tuple[Ints, Counts]:
    """The edges of the years before today, and their exposure. The last year holds today too."""
    exposure = record.exposure and record.exposure.for_these(jobs)
    first = exposure.extent[0] if exposure else record.start
    years = int(
        np.clip(math.ceil((record.start - first) / YEAR_S - 0.01), 1, _LONGEST_RECORD_YEARS)
    )
    edges = (record.start - YEAR_S * np.arange(years, -1, -1)).astype(np.int64)
    edges[[0, -1]] = spans.LONG_AGO, spans.FAR_AHEAD
    by_year = np.diff(exposure.until(edges)) if exposure else np.zeros(years)
    installed = [record.installed[name] for name in record.service]
    known = all(t.commissioned for t in record.turbines.values() if t.name in record.service)
    age = max(0.0, (record.start - float(np.mean(installed))) / YEAR_S)
    turbines = max(float(by_year.max()), len(installed) * record.uptime)
    return edges, Counts((), tuple(by_year.tolist()), turbines, age, known)
