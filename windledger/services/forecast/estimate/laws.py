"""What the user states and what loads and health show about when a repair is needed."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from windledger.analytics.reliability.lives import (
    observed_lives,
    scale_for_mean_hazard,
    weibull_scale,
)
from windledger.analytics.reliability.posterior import Gamma
from windledger.analytics.texts.labels import ComponentNames, same_component
from windledger.config.components import Component
from windledger.config.names import listing
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S
from windledger.config.vocabulary import UNCLASSED
from windledger.config.words import in_sentence
from windledger.notes import Note
from windledger.services.condition.load_model import parts_of
from windledger.services.forecast.estimate.model import FailureLaw, Kind, Sourced
from windledger.services.forecast.estimate.repairs import REPLACEMENT
from windledger.services.forecast.record import ForecastRecord
from windledger.services.reliability.updated_rates import Prior, UpdatedRate
from windledger.services.work_orders.maintenance import replacements

Laws = dict[Kind, FailureLaw]


def constant_law(rate: Gamma, origin: str, record: ForecastRecord) -> FailureLaw:
    """A rate with its doubt."""
    # Where stops are unknown, exposure is calendar time, and the rate is lower than per running year.
    calendar = round(1 - record.known_share, 3)
    return FailureLaw(
        Sourced(rate.mean, origin), Sourced(rate.shape**-0.5, origin), Sourced(calendar, origin)
    )


def stated_laws(record: ForecastRecord, rates: dict[str, UpdatedRate], settings: Settings) -> Laws:
    """The lesser repairs whose ageing the user has stated by a `shape`. They make no part new."""
    laws: Laws = {}
    for component, rate in rates.items():
        for repair_class, gamma in rate.classes.items():
            shape = stated_shape(settings, component, repair_class)
            if shape and repair_class != REPLACEMENT:
                law = constant_law(gamma, rate_origin(rate.prior, record), record)
                years = settings.economics.lifetime_years or 20
                laws[component, repair_class] = _aged(law, record, component, shape, years)
    return laws


def stated_shape(settings: Settings, component: str, repair_class: str) -> float | None:
    """The Weibull shape that the settings give a repair."""
    listed = settings.breakdown.components.get(component, Component())
    return getattr(listed.classes().get(repair_class), "shape", None) or listed.shape


def stated_lives(record: ForecastRecord, settings: Settings) -> dict[str, tuple[float, float]]:
    """By component: the shape and the scale in years of the Weibull law through a part's stated life."""
    parts, lives = parts_of(settings), {}
    if record.condition.damage is not None:
        for component, own in _damaged_parts(record):
            lives[component] = parts[own["part"].iloc[0]], own["life_years"].iloc[0]
    elif settings.health.in_forecast:
        # Without SCADA, every turbine is taken to bear the reference turbine's loads.
        names = ComponentNames(settings.breakdown, record.jobs["component"].unique())
        for name, part in sorted(
            parts.items(), key=lambda item: -(item[1].reference_life_years or 0)
        ):
            if part.reference_life_years:
                own_name = settings.breakdown.find(part.component or name) or names.own(
                    part.component or name
                )
                lives[own_name or name] = part, part.reference_life_years
    found = {}
    for component, (part, life) in lives.items():
        if not math.isnan(life):
            share = part.failed_share or (0.1 if part.design_load else 0.5)
            found[component] = (
                part.life_shape,
                max(0.01, weibull_scale(life, share, part.life_shape)),
            )
    return found


def rate_origin(prior: Prior, record: ForecastRecord) -> str:
    """Where a rate comes from, in words."""
    if prior is Prior.JEFFREYS:
        return "observed"
    if prior is Prior.REFERENCE:
        return prior.value
    return f"observed, with the {prior} prior" if record.history else "prior"


def _aged(
    law: FailureLaw, record: ForecastRecord, component: str, shape: float, farm_years: int
) -> FailureLaw:
    """The law with its shape, by the age of the part."""
    if shape == 1:
        return law
    renewals = replacements(record.jobs, component)
    covered = record.exposure.covered if record.exposure else {}
    watched = observed_lives(renewals, covered, record.installed)[1]
    last = pd.Series(record.installed | renewals.groupby("turbine")["time"].max().to_dict())
    today = ((record.start - last[list(record.service)]) / YEAR_S).clip(lower=0)
    scale = scale_for_mean_hazard(watched if len(watched) else np.array([[0.0, farm_years]]), shape)
    return replace(
        law,
        shape=Sourced(shape, "assumed"),
        life_years=Sourced(max(0.01, scale), "assumed"),
        renews=Sourced(False, "assumed"),
        ages_years=Sourced(today.round(3).to_dict(), "observed"),
    )


def _damaged_parts(record: ForecastRecord) -> Iterator[tuple[str, pd.DataFrame]]:
    """For each component its part with the shortest life, by turbine."""
    if (damage := record.condition.damage) is not None:
        table = damage[damage["turbine"].isin(record.service)].sort_values(
            "life_years", kind="stable"
        )
        for component, parts in table.groupby("component"):
            yield component, parts[parts["part"] == parts["part"].iloc[0]].set_index("turbine")


def add_warnings(laws: Laws, record: ForecastRecord, overhaul_class: str | None) -> list[Note]:
    """Let the watch list bear on the laws. An entry's chance is shared among the repairs that it may need."""
    if (entries := record.condition.watch_list) is None:
        return []
    left, notes = [], []
    entries = entries[(entries["probability"] > 0) & entries["turbine"].isin(record.service)]
    for entry in entries.sort_values("probability", ascending=False, kind="stable").itertuples():
        choices = ([overhaul_class], ["major", REPLACEMENT], [UNCLASSED])
        named = [key for key in laws if key[0] == entry.component]
        alike = [key for key in laws if same_component(key[0], entry.component)]
        found = (
            [key for key in keys if key[1] in own] for own in choices for keys in (named, alike)
        )
        if not (keys := next(filter(None, found), None)):
            left.append(f"{entry.turbine}'s {in_sentence(entry.component)}")
            continue
        for key in keys:
            share, earlier = (
                laws[key].rate.value / sum(laws[k].rate.value for k in keys),
                laws[key].warned,
            )
            own = {"from_days": entry.from_days, "until_days": entry.until_days}
            warned = {entry.turbine: own | {"probability": entry.probability * share}}
            # Two entries for one part are one warning, of the graver chance.
            warned |= earlier.value if earlier else {}
            laws[key] = replace(laws[key], warned=Sourced(warned, "watch list"))
    if left:
        notes.append(
            Note(
                "watched-but-left-out",
                f"On the watch list but not in the forecast: {listing(left)}.",
                "Describe [components.NAME.major].",
            )
        )
    return notes
