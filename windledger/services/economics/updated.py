"""The cost of energy from the years behind, the forecast, and an extrapolation to the end of life."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.economics import updating
from windledger.analytics.economics.lifecycle import (
    LOWEST_RATE,
    SENSITIVITY_STEPS,
    drawn_returns,
    planned_life,
    prices_per_mwh,
)
from windledger.analytics.energy.annual import mean_power_kw
from windledger.analytics.forecasting.counts import YEARS
from windledger.analytics.forecasting.distribution import Distribution, summarise
from windledger.config.names import listing
from windledger.config.scenario import flattened
from windledger.config.words import kind_words
from windledger.db import runs
from windledger.db.models import EnergyCost
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.economics.going_on import GoingOn, going_on
from windledger.services.economics.planned import Planned, planned
from windledger.services.forecast.forecasting import forecast_signature, inputs_of, run_forecast
from windledger.services.forecast.lifetime import life_so_far, require, updated_life
from windledger.services.forecast.request import changed_settings, request_of, with_estimate_changes
from windledger.services.forecast.results import Draws, Forecast
from windledger.services.project import results
from windledger.services.project.farm import Farm
from windledger.services.project.plain_data import plain
from windledger.services.wind.met import met
from windledger.services.wind.site import power_curve
from windledger.version import __version__

# Futures that never pay back count at the lowest rate, as long as they stay below P10.
_MOST_WITHOUT_IRR = 0.05


@dataclass(frozen=True)
class Updated:
    """`bridge` leads from `planned_per_mwh` to the mean. `years` has the mean of each year of life."""

    cost_per_mwh: Distribution
    planned_per_mwh: float | None
    bridge: dict[str, float]
    carrying_on_per_mwh: Distribution
    age_years: float
    long_term_mwh: float
    energy_origin: str
    years: pd.DataFrame
    notes: list[Note]
    npv: Distribution | None = None
    irr: Distribution | None = None


@dataclass(frozen=True)
class CostOfEnergy:
    """The plan's figure and the updated one; `notes` says what a missing one needs."""

    currency: str
    planned: Planned | None
    updated: Updated | None
    notes: list[Note]
    going_on: GoingOn | None = None


def cost_of_energy_if(farm: Farm, changes: Mapping[str, Any]) -> CostOfEnergy:
    """With other values for dotted keys: those of [economics], and any that a forecast's what-if takes."""
    flat = flattened(changes)
    own = {key: value for key, value in flat.items() if key.startswith("economics.")}
    other, rest = with_estimate_changes(farm, {key: flat[key] for key in flat if key not in own})
    if own:
        other = farm.what_if(changed_settings(other.settings, own))
    return _figures(other, rest)


def cost_of_energy(farm: Farm, store: bool = False) -> CostOfEnergy:
    """Both figures. With `store`, the updated one joins its history if it has changed."""
    result = _both(farm)
    if store and result.updated:
        stored = plain(result.updated)
        with farm.store.write() as tx:
            if [row.result for row in runs.newest(tx, EnergyCost, 1)] != [stored]:
                tx.add(EnergyCost, time=int(time.time()), version=__version__, result=stored)
    return result


@results.result(rests_on=(), version=forecast_signature, slow=True)
def _both(farm: Farm) -> CostOfEnergy:
    return _figures(farm, {})


def _figures(farm: Farm, changes: Mapping[str, Any]) -> CostOfEnergy:
    given, notes = farm.settings.economics, list[Note]()
    currency, plan, updated, further = farm.settings.farm.currency, None, None, None

    @cache
    def ahead() -> tuple[Forecast, Draws]:
        request = request_of(farm.settings.forecast, [*farm.settings.forecast.years, YEARS])
        forecast, draws = run_forecast(
            inputs_of(farm, request, changes), farm.results, farm.executor
        )
        if not forecast.complete:
            fact = f"The forecast lacks prices, for: {listing(map(kind_words, forecast.unpriced))}."
            raise DataLacking(Note("unpriced", fact, "State them under [components].", "prices"))
        return forecast, draws

    try:
        further = going_on(farm, ahead)
        notes += further.notes + ahead()[0].notes
    except DataLacking as lack:
        notes.append(lack.note.led_by("What further years are worth is not known."))
    try:
        require(given, whole=False)
    except DataLacking as lack:
        if not further:
            raise
        return CostOfEnergy(currency, None, None, [*notes, lack.note], further)
    try:
        plan = planned(farm.settings.economics, currency, _energy_by_wind(farm))
        notes += plan.notes
    except DataLacking as lack:
        notes.append(lack.note.led_by("There is no planning figure."))
    try:
        updated = _updated(farm, plan, ahead)
        notes += updated.notes
    except DataLacking as lack:
        notes.append(lack.note.led_by("There is no updated figure."))
    if not (plan or updated or further):
        raise DataLacking(notes[1].followed_by(notes[2:]))
    return CostOfEnergy(currency, plan, updated, list(dict.fromkeys(notes)), further)


def _energy_by_wind(farm: Farm) -> dict[float, float] | None:
    if not (name := farm.settings.farm.power_curve):
        return None
    try:
        wind = met(farm).wind
    except DataLacking:
        return None
    if not (wind and wind.weibull):
        return None
    curve, fit = power_curve(farm.folder, name), wind.weibull
    scale = fit.a_ms * (wind.hub.power_law_ms / wind.mean_ms if wind.hub else 1)
    return {
        s: mean_power_kw(curve, scale * s, fit.k) / mean_power_kw(curve, scale, fit.k)
        for s in SENSITIVITY_STEPS
    }


def _updated(
    farm: Farm, plan: Planned | None, ahead: Callable[[], tuple[Forecast, Draws]]
) -> Updated:
    given, so_far = farm.settings.economics, life_so_far(farm)
    forecast, draws = ahead()
    found = updated_life(so_far, given, draws, forecast)
    life, notes, steps = found.life, list(found.notes), {}
    if plan:
        steps = updating.bridge(planned_life(given), found.as_windy, found.as_available, life)
    if plan and len(so_far.energy.months) and "availability" not in given.factors.model_fields_set:
        notes.append(
            Note(
                "planned-availability",
                "The plan states no availability, so the bridge takes it as 100%.",
                "State it as [economics.factors] availability.",
            )
        )
    notes.append(
        Note(
            "late-life",
            "Beyond five years, O&M and availability go on at each replication's mean of years 3 to "
            f"5, with O&M rising by {given.late_life_escalation:.1%} a year.",
            "Change that with [economics] late_life_escalation.",
            weight="basis",
        )
    )
    years, npv, irr = life.om.shape[1], None, None
    if (prices := prices_per_mwh(given, years, int(so_far.edges[0]))) is not None:
        values, rates = drawn_returns(life, prices)
        npv, lacking = summarise(values), float(np.isnan(rates).mean())
        if lacking <= _MOST_WITHOUT_IRR:
            irr = summarise(np.nan_to_num(rates, nan=LOWEST_RATE))
        else:
            notes.append(
                Note(
                    "no-irr",
                    f"There is no updated IRR: {lacking:.0%} of the futures have no single one.",
                )
            )
    table = {
        "year": np.arange(years) + 1,
        "behind": 1 - updating.share_between(years, so_far.age, years),
        "om": life.om.mean(axis=0),
        "energy_mwh": life.energy_mwh.mean(axis=0),
    }
    return Updated(
        cost_per_mwh=summarise(life.cost_per_mwh()),
        planned_per_mwh=plan.cost_per_mwh if plan else None,
        bridge=steps,
        carrying_on_per_mwh=summarise(updating.carrying_on(life, found.om, found.made, so_far.age)),
        age_years=so_far.age,
        long_term_mwh=so_far.energy.long_term_mwh,
        energy_origin=so_far.energy.origin,
        years=pd.DataFrame(table),
        notes=notes + forecast.notes,
        npv=npv,
        irr=irr,
    )
