"""When each repair is needed: by its rate, its part's age and damage, and the watch list."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats
from windledger.analytics.reliability.lives import (
    observed_lives,
    scale_for_mean_hazard,
    updated_life,
    weibull_scale,
)
from windledger.analytics.reliability.trend import fit_power_law
from windledger.config.components import Component
from windledger.config.condition import Part
from windledger.config.names import listing
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S
from windledger.config.vocabulary import UNCLASSED
from windledger.services.condition.load_model import parts_of
from windledger.services.forecast.estimate.model import FailureLaw, Sourced
from windledger.services.forecast.record import ForecastRecord
from windledger.services.record.maintenance import replacements
from windledger.services.reliability.updated_rates import Prior, UpdatedRate

Laws = dict[tuple[str, str], FailureLaw]
# Wear is taken from the record only where it is clear: many components are tested at once.
_CONFIDENCE = 0.98
# A stated life weighs as much as this many replacements in the record.
_LIFE_WEIGHT = 2.0


def failure_laws(
    record: ForecastRecord, rates: dict[str, UpdatedRate], settings: Settings, notes: list[str]
) -> Laws:
    """By component and repair class."""
    laws: Laws = {}
    # Where stops are unknown, exposure is calendar time, and the rate is lower than per running year.
    calendar = round(1 - record.part.exposure.known_share, 3) if record.part else 1.0
    for component, rate in rates.items():
        known = f"observed, with the {rate.prior} prior" if record.part else "prior"
        origin = "observed" if rate.prior is Prior.JEFFREYS else known
        for repair_class, gamma in rate.classes.items():
            law = FailureLaw(
                Sourced(gamma.mean, origin),
                Sourced(gamma.shape**-0.5, origin),
                Sourced(calendar, origin),
            )
            laws[component, repair_class] = _aged(law, record, settings, component, repair_class)
    if record.condition.damage is not None:
        _add_damage(laws, record, settings, record.condition.damage)
    if (entries := record.condition.watch_list) is not None:
        entries = entries[(entries["probability"] > 0) & entries["turbine"].isin(record.names)]
        _add_warnings(laws, entries, settings.health.overhaul_class, notes)
    return laws


def _aged(
    law: FailureLaw, record: ForecastRecord, settings: Settings, component: str, repair_class: str
) -> FailureLaw:
    """The law with its shape. A replacement makes the part new, and any other repair does not."""
    listed = settings.breakdown.components.get(component, Component())
    stated = getattr(listed.classes().get(repair_class), "shape", None) or listed.shape
    if not stated and repair_class != "replacement":
        return law
    renewals = replacements(record.maintenance.jobs, component)
    ages, watched = _lives(record, renewals)
    fit = None if stated else fit_power_law(ages, watched, _CONFIDENCE)
    shape = stated or (min(fit.shape_lower, 20) if fit and fit.shape_lower > 1 else 1)
    if shape == 1:
        return law
    last = pd.Series(record.installed | renewals.groupby("turbine")["time"].max().to_dict())
    today = ((record.start - last[record.names]) / YEAR_S).clip(lower=0)
    if not len(watched):
        watched = np.array([[0, settings.economics.lifetime_years or 20]], float)
    origin = "assumed" if stated else "observed, at its lower bound"
    return replace(
        law,
        shape=Sourced(shape, origin),
        life_years=Sourced(max(0.01, scale_for_mean_hazard(watched, shape)), origin),
        renews=Sourced(repair_class == "replacement", "assumed"),
        ages_years=Sourced(today.round(3).to_dict(), "observed"),
    )


def _lives(record: ForecastRecord, renewals: pd.DataFrame) -> tuple[Floats, Floats]:
    return observed_lives(
        renewals, record.part.exposure.covered if record.part else {}, record.installed
    )


def _add_damage(
    laws: Laws, record: ForecastRecord, settings: Settings, damage: pd.DataFrame
) -> None:
    def observed(values: pd.Series) -> Sourced[dict[str, float]]:
        return Sourced(values.round(3).to_dict(), "observed: fatigue damage")

    table = damage[damage["turbine"].isin(record.names)].sort_values("life_years", kind="stable")
    for component, parts in table.groupby("component"):
        own = parts[parts["part"] == parts["part"].iloc[0]].set_index("turbine")
        key, life = (component, "replacement"), own["life_years"].iloc[0]
        if not math.isnan(life):
            # This law takes the place of the record's rate, so that no failure is in both.
            renewals = replacements(record.maintenance.jobs, component).assign(failed=True)
            part = parts_of(settings)[own["part"].iloc[0]]
            laws[key] = _life_law(
                part, life, *_lives(record, renewals), settings.health.foreseen_share
            )
        if key in laws:
            laws[key] = replace(laws[key], wear=observed(own["wear"].clip(lower=0.01)))
            if laws[key].shape:
                laws[key] = replace(laws[key], ages_years=observed(own["effective_age_years"]))


def _life_law(
    part: Part, life_years: float, ages: Floats, watched: Floats, foreseen: float
) -> FailureLaw:
    """A Weibull life through the stated one, updated by the replacements on record."""
    share = part.failed_share or (0.1 if part.design_load else 0.5)
    scale = weibull_scale(life_years, share, part.life_shape)
    factor = updated_life(scale, part.life_shape, _LIFE_WEIGHT, len(ages), watched)
    origin = "observed, with the stated life as prior"
    return FailureLaw(
        rate=Sourced(factor.mean / scale, origin),
        rate_error=Sourced(factor.shape**-0.5, origin),
        calendar_share=Sourced(1.0, "assumed"),
        shape=Sourced(part.life_shape, "assumed"),
        life_years=Sourced(max(0.01, scale), "assumed"),
        foreseen=Sourced(foreseen, "assumed"),
    )


def _add_warnings(laws: Laws, entries: pd.DataFrame, overhaul_class: str, notes: list[str]) -> None:
    left = []
    for entry in entries.itertuples():
        keys = ((entry.component, c) for c in (overhaul_class, "major", "replacement", UNCLASSED))
        if key := next((key for key in keys if key in laws), None):
            earlier = laws[key].warned
            own = {n: getattr(entry, n) for n in ("probability", "from_days", "until_days")}
            warned = (earlier.value if earlier else {}) | {entry.turbine: own}
            laws[key] = replace(laws[key], warned=Sourced(warned, "watch list"))
        else:
            left.append(entry.id)
    if left:
        notes.append(
            f"On the watch list but not in the forecast: {listing(left)}. Describe "
            "[components.NAME.major]."
        )
