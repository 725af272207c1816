"""How often each kind of repair comes: the record as pools of yearly counts, each with its prior."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints, Mask
from windledger.analytics.forecasting.counts import Counts, dispersion, turbine_factors
from windledger.analytics.forecasting.futures import Outlook, Pool, mean_rates
from windledger.analytics.forecasting.hazards import Lives
from windledger.analytics.forecasting.main_components import SHARES, chance_not_kept
from windledger.analytics.reliability.posterior import JEFFREYS_SHAPE, RATE_FLOOR, Gamma
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S
from windledger.config.vocabulary import COUNTED_CLASSES, UNCLASSED
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.forecast.estimate.laws import (
    Laws,
    add_warnings,
    constant_law,
    rate_origin,
    stated_laws,
    stated_lives,
    stated_shape,
)
from windledger.services.forecast.estimate.model import UNSEEN, Kind, Sourced
from windledger.services.forecast.estimate.reference import OFFER, FarmReference
from windledger.services.forecast.estimate.register import OTHER_PARTS, Register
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

_USUAL_KW = 2000
_LONGEST_RECORD_YEARS = 30
# Each kind with the prior that the settings give it.
Priors = dict[Kind, Gamma | None]


@dataclass(frozen=True)
class Rates:
    """`failed` counts the period's repairs, and `from_record` says how much a rate rests on them.

    The `unseen` are replacements that neither the record nor the settings name.
    """

    laws: Laws
    outlook: Outlook
    components: dict[str, UpdatedRate]
    failed: Counter[Kind]
    from_record: dict[Kind, float]
    unseen: list[Kind]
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
    lives = stated_lives(record, settings)
    large = {k: kinds.pop(k) for k in list(kinds) if k[1] == REPLACEMENT}
    large = dict.fromkeys(((component, REPLACEMENT) for component in lives), None) | large
    worse = _worse_turbines(record, in_period)
    pools, unseen = _frequent_pools(record, in_period, kinds), list[Kind]()
    allows_unseen = bool(part) and (priced or any(kind[1] == REPLACEMENT for kind in ever))
    allows_unseen |= not large and _prices_replacements(settings)
    if large or allows_unseen:
        register = Register(record, repairs, settings)
        own, unseen = part_pools(record, register, in_period, settings, large, allows_unseen)
        pools += own
    outlook = Outlook(pools, worse)
    means, pool_of = mean_rates(outlook), {name: pool for pool in pools for name in pool.weights}
    for kind in (*kinds, *large, *unseen):
        name, rate = work_name(*kind), None if kind in unseen else components.get(kind[0])
        origin = rate_origin(rate.prior, record) if rate else "prior"
        if has_life := kind in large and kind[0] in lives:
            origin = "observed, with the stated life as prior"
        laws[kind] = constant_law(means[name], origin, record)
        if has_life:
            laws[kind] = replace(
                laws[kind], foreseen=Sourced(settings.health.foreseen_share, "assumed")
            )
        from_record[kind] = pool_of[name].credibility(name, failed[kind])
    laws = {k: laws[k] for k in sorted(laws, key=lambda k: (k[0], COUNTED_CLASSES.index(k[1])))}
    notes = [_not_kept_note(pool) for pool in pools if pool.unlisted][:1]
    notes += add_warnings(laws, record, settings.health.overhaul_class)
    return Rates(laws, outlook, components, failed, from_record, unseen, notes)


def _not_kept_note(pool: Pool) -> Note:
    return Note(
        "replacements-not-kept",
        "The maintenance log has no replacement of a main component, so it may not keep them. In "
        f"{chance_not_kept(sum(pool.counts.exposure)):.0%} of the futures none is therefore forecast.",
        "If the farm pays for them, give the `cost` of one under [repair_classes.replacement].",
        "prices",
    )


def _pooled_kinds(
    rates: dict[str, UpdatedRate],
    ever: set[Kind],
    failed: Counter[Kind],
    part: FailureHistory | None,
    laws: Laws,
) -> Priors:
    """Each kind without a law of its own, with the prior that the settings give it."""
    kinds: Priors = {}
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


def _frequent_pools(record: ForecastRecord, repairs: pd.DataFrame, kinds: Priors) -> list[Pool]:
    """One for each class and weight of a prior."""
    members: dict[tuple[str, float], Priors] = {}
    for kind, prior in kinds.items():
        members.setdefault((kind[1], round(prior.years, 6) if prior else 0.0), {})[kind] = prior
    pools: list[Pool] = []
    for (name, _), own in sorted(members.items()):
        while name in (pool.name for pool in pools):
            name = f"other {name}"
        pools.append(_pool(name, record, repairs, own, JEFFREYS_SHAPE))
    return pools


def part_pools(
    record: ForecastRecord,
    register: Register,
    repairs: pd.DataFrame,
    settings: Settings,
    kinds: Priors,
    allows_unseen: bool,
) -> tuple[list[Pool], list[Kind]]:
    """The replacements' pools, and the kinds that stand for those which have not come yet.

    Each main component has one, and so has any other with a stated law. The rest are pooled, as all
    are if the log has no usable names.
    """
    lives = stated_lives(record, settings)
    members: dict[tuple[str, float], Priors] = {(c, 0.0): {} for c in SHARES if register.has_names}
    for kind, prior in kinds.items():
        main, has_law = (
            register.main_component(kind[0]),
            kind[0] in lives or stated_shape(settings, *kind),
        )
        if has_law or (main and register.has_names):
            members.setdefault((main or kind[0], 0.0), {})[kind] = prior
        else:
            members.setdefault((OTHER_PARTS, round(prior.years, 6) if prior else 0.0), {})[kind] = (
                prior
            )
    if not any(component == OTHER_PARTS for component, _ in members):
        members[OTHER_PARTS, 0.0] = {}
    rest = 1 - np.sum([(0, 0), *(SHARES[c] for c, _ in members if c in SHARES)], axis=0)
    # Small repairs show which turbines are bad, but tell only half as much of their main components.
    worse = np.sqrt(pd.Series(_worse_turbines(record, repairs), dtype=float))
    worse, pools, unseen = worse / worse.mean(), [], []
    for (component, weight), own in members.items():
        is_other, new = component == OTHER_PARTS, None
        is_hidden = record.hides_replacements_of(register.own_name(component))
        if allows_unseen and not is_hidden and not any(own.values()) and (is_other or not own):
            new = UNSEEN if is_other else register.own_name(component), REPLACEMENT
            unseen.append(new)
        pool = _pool(f"{component} {REPLACEMENT} {weight:g}", record, repairs, own, 1.0, new)
        law = next((lives[c] for c, _ in own if c in lives), None)
        shape = next(filter(None, (stated_shape(settings, *kind) for kind in own)), None)
        failures = repairs[_are(repairs, own)]
        share, defects = rest.tolist() if is_other else SHARES.get(component, SHARES["blades"])
        parts = Lives(
            component,
            *register.lives(component, failures, not is_other, not is_hidden or len(failures) > 0),
            turbines=tuple(record.service),
            worse=tuple(round(float(worse.get(name, 1.0)), 3) for name in record.service),
            share=share,
            defect_share=defects,
            rated_kw=record.turbines.usual_kw or _USUAL_KW,
            uptime=record.uptime,
            renews=not is_other,
            shape=law[0] if law else shape,
            life_years=law[1] if law else None,
            prior_failures=pool.counts.prior_failures * pool.stated,
            prior_years=pool.counts.prior_years / record.uptime,
        )
        # Reports may leave out what others pay for. A job that stops do not show is still paid.
        unlisted = record.by_reports and not kinds and not _prices_replacements(settings)
        pools.append(replace(pool, lives=parts, unlisted=unlisted))
    return pools, unseen


def _prices_replacements(settings: Settings) -> bool:
    """Whoever states what a replacement costs expects to pay for some."""
    stated = settings.repair_classes.get("replacement")
    return bool(stated and (stated.cost or stated.parts_cost))


def _are(repairs: pd.DataFrame, kinds: Collection[Kind]) -> Mask:
    found = zip(repairs["component"].tolist(), repairs["repair_class"].tolist(), strict=True)
    return np.array([kind in kinds for kind in found], bool)


def _pool(
    name: str,
    record: ForecastRecord,
    repairs: pd.DataFrame,
    kinds: Priors,
    shape: float,
    unseen: Kind | None = None,
) -> Pool:
    """Without stated priors, theirs together weighs as `shape` failures."""
    exposure, own = record.exposure, _are(repairs, kinds)
    jobs = repairs[own]
    each = exposure.weights(repairs)[own] if exposure else pd.Series(1.0, jobs.index)
    sums = (
        each.groupby([jobs["component"], jobs["repair_class"]]).sum()
        * len(jobs)
        / (each.sum() or 1)
    )
    weights = {kind: float(sums.get(kind, 0.0)) for kind in kinds}
    stated = {kind: prior for kind, prior in kinds.items() if prior}
    priors = {k: own.shape for k, own in stated.items()} or _share_prior(shape, weights, unseen)
    edges, empty = _empty_counts(record, jobs)
    times = exposure.within(jobs["time"]) if exposure else np.empty(0, np.int64)
    counts = replace(
        empty,
        failures=tuple(np.histogram(times, edges)[0].astype(float).tolist()),
        dispersion=1.0 if any(kind[1] == REPLACEMENT for kind in kinds) else _repeats(jobs),
        prior_failures=sum(priors.values()),
        prior_years=round(max((prior.years for prior in stated.values()), default=0.0), 6),
    )
    named = {work_name(*k): weights.get(k, 0) + priors.get(k, 0) for k in weights | priors}
    return Pool(
        name, counts, {name: max(weight, 1e-9) for name, weight in named.items()}, bool(stated)
    )


def _share_prior(
    shape: float, failures: dict[Kind, float], unseen: Kind | None
) -> dict[Kind, float]:
    """What is listed and has not failed takes up to half a failure; the rest is for the unknown."""
    listed = [kind for kind, count in failures.items() if not count]
    priors = {kind: min(JEFFREYS_SHAPE, shape / len(listed)) for kind in listed}
    rest = shape - sum(priors.values())
    takers = failures if any(failures.values()) else priors
    if unseen and rest > 1e-9:
        takers = {unseen: 1.0}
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
    age = max(0.0, (record.start - float(np.mean(installed))) / YEAR_S)
    turbines = max(float(by_year.max()), len(installed) * record.uptime)
    return edges, Counts((), tuple(by_year.tolist()), turbines, age)
