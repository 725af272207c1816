"""What the user states and what loads and health show about when a repair is needed."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats
from windledger.analytics.reliability.lives import (
    life_factor,
    observed_lives,
    scale_for_mean_hazard,
    weibull_scale,
)
from windledger.analytics.reliability.posterior import Gamma
from windledger.config.components import Component
from windledger.config.condition import Part
from windledger.config.names import listing
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S
from windledger.config.vocabulary import UNCLASSED
from windledger.config.words import in_sentence
from windledger.notes import Note
from windledger.services.condition.load_model import parts_of
from windledger.services.forecast.estimate.model import FailureLaw, Kind, Sourced
from windledger.services.forecast.record import ForecastRecord
from windledger.services.reliability.updated_rates import Prior, UpdatedRate
from windledger.services.work_orders.maintenance import replacements

Laws = dict[Kind, FailureLaw]
# A stated life weighs as much as this many replacements in the record.
_LIFE_WEIGHT = 2.0


def constant_law(rate: Gamma, origin: str, record: ForecastRecord) -> FailureLaw:
    """A rate with its doubt."""
    # Where stops are unknown, exposure is calendar time, and the rate is lower than per running year.
    calendar = round(1 - record.known_share, 3)
    return FailureLaw(
        Sourced(rate.mean, origin), Sourced(rate.shape**-0.5, origin), Sourced(calendar, origin)
    )


def stated_laws(record: ForecastRecord, rates: dict[str, UpdatedRate], settings: Settings) -> Laws:
    """The repairs whose ageing the user has stated, by a `shape` or by a part's life."""
    laws: Laws = {}
    for component, rate in rates.items():
        listed = settings.breakdown.components.get(component, Component())
        for repair_class, gamma in rate.classes.items():
            if shape := getattr(listed.classes().get(repair_class), "shape", None) or listed.shape:
                law = constant_law(gamma, rate_origin(rate.prior, record), record)
                years = settings.economics.lifetime_years or 20
                laws[component, repair_class] = _aged(
                    law, record, component, repair_class, shape, years
                )
    for component, own in _damaged_parts(record):
        if not math.isnan(life := own["life_years"].iloc[0]):
            # This law takes the place of the record's rate, so that no failure is in both.
            renewals = replacements(record.jobs, component).assign(failed=True)
            part = parts_of(settings)[own["part"].iloc[0]]
            law = _life_law(part, life, *_lives(record, renewals), settings.health.foreseen_share)
            laws[component, "replacement"] = law
    return laws


def rate_origin(prior: Prior, record: ForecastRecord) -> str:
    """Where a rate comes from, in words."""
    if prior is Prior.JEFFREYS:
        return "observed"
    if prior is Prior.REFERENCE:
        return prior.value
    return f"observed, with the {prior} prior" if record.history else "prior"


def add_condition(
    laws: Laws, record: ForecastRecord, overhaul_class: str, notes: list[Note]
) -> None:
    """Let each turbine's fatigue damage and the watch list bear on the laws."""

    def observed(values: pd.Series) -> Sourced[dict[str, float]]:
        return Sourced(values.round(3).to_dict(), "observed: fatigue damage")

    for component, own in _damaged_parts(record):
        if (key := (component, "replacement")) in laws:
            laws[key] = replace(laws[key], wear=observed(own["wear"].clip(lower=0.01)))
            if laws[key].shape:
                laws[key] = replace(laws[key], ages_years=observed(own["effective_age_years"]))
    if (entries := record.condition.watch_list) is not None:
        entries = entries[(entries["probability"] > 0) & entries["turbine"].isin(record.service)]
        _add_warnings(laws, entries, overhaul_class, notes)


def _aged(
    law: FailureLaw,
    record: ForecastRecord,
    component: str,
    repair_class: str,
    shape: float,
    farm_years: int,
) -> FailureLaw:
    """The law with its shape. A replacement makes the part new, and any other repair does not."""
    if shape == 1:
        return law
    renewals = replacements(record.jobs, component)
    watched = _lives(record, renewals)[1]
    last = pd.Series(record.installed | renewals.groupby("turbine")["time"].max().to_dict())
    today = ((record.start - last[list(record.service)]) / YEAR_S).clip(lower=0)
    scale = scale_for_mean_hazard(watched if len(watched) else np.array([[0.0, farm_years]]), shape)
    return replace(
        law,
        shape=Sourced(shape, "assumed"),
        life_years=Sourced(max(0.01, scale), "assumed"),
        renews=Sourced(repair_class == "replacement", "assumed"),
        ages_years=Sourced(today.round(3).to_dict(), "observed"),
    )


def _lives(record: ForecastRecord, renewals: pd.DataFrame) -> tuple[Floats, Floats]:
    return observed_lives(
        renewals, record.exposure.covered if record.exposure else {}, record.installed
    )


def _damaged_parts(record: ForecastRecord) -> Iterator[tuple[str, pd.DataFrame]]:
    """For each component its part with the shortest life, by turbine."""
    if (damage := record.condition.damage) is not None:
        table = damage[damage["turbine"].isin(record.service)].sort_values(
            "life_years", kind="stable"
        )
        for component, parts in table.groupby("component"):
            yield component, parts[parts["part"] == parts["part"].iloc[0]].set_index("turbine")


def _life_law(
    part: Part, life_years: float, ages: Floats, watched: Floats, foreseen: float
) -> FailureLaw:
    """A Weibull life through the stated one, updated by the replacements on record."""
    share = part.failed_share or (0.1 if part.design_load else 0.5)
    scale = weibull_scale(life_years, share, part.life_shape)
    factor = life_factor(scale, part.life_shape, _LIFE_WEIGHT, len(ages), watched)
    origin = "observed, with the stated life as prior"
    return FailureLaw(
        rate=Sourced(factor.mean / scale, origin),
        rate_error=Sourced(factor.shape**-0.5, origin),
        calendar_share=Sourced(1.0, "assumed"),
        shape=Sourced(part.life_shape, "assumed"),
        life_years=Sourced(max(0.01, scale), "assumed"),
        foreseen=Sourced(foreseen, "assumed"),
    )


def _add_warnings(
    laws: Laws, entries: pd.DataFrame, overhaul_class: str, notes: list[Note]
) -> None:
    left = []
    for entry in entries.itertuples():
        keys = ((entry.component, c) for c in (overhaul_class, "major", "replacement", UNCLASSED))
        if key := next((key for key in keys if key in laws), None):
            earlier = laws[key].warned
            own = {n: getattr(entry, n) for n in ("probability", "from_days", "until_days")}
            warned = (earlier.value if earlier else {}) | {entry.turbine: own}
            laws[key] = replace(laws[key], warned=Sourced(warned, "watch list"))
        else:
            left.append(f"{entry.turbine}'s {in_sentence(entry.component)}")
    if left:
        notes.append(
            Note(
                "watched-but-left-out",
                f"On the watch list but not in the forecast: {listing(left)}.",
                "Describe [components.NAME.major].",
            )
        )
