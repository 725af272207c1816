"""The cost of energy from the years behind, the forecast, and an extrapolation to the end of life."""

import time
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats
from windledger.analytics.availability.accounts import LOST
from windledger.analytics.calculator.distribution import Distribution, summarise
from windledger.analytics.economics import updating
from windledger.analytics.economics.lifecycle import SENSITIVITY_STEPS, planned_life
from windledger.analytics.energy.annual import mean_power_kw
from windledger.config.names import listing
from windledger.config.times import YEAR_S
from windledger.db import runs
from windledger.db.models import EnergyCost
from windledger.errors import DataLacking
from windledger.services.availability.daily_totals import period_totals
from windledger.services.availability.figures import Availability, availability_figures
from windledger.services.economics.planned import Planned, planned, require
from windledger.services.economics.yields import Yields, yields
from windledger.services.farm.farm import Farm
from windledger.services.farm.plain_data import plain
from windledger.services.forecast.forecasting import forecast_signature, inputs_of, run_forecast
from windledger.services.forecast.request import request_of
from windledger.services.record.spending import spending
from windledger.services.wind.met import met
from windledger.services.wind.site import power_curve
from windledger.version import __version__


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
    notes: list[str]


@dataclass(frozen=True)
class CostOfEnergy:
    """The plan's figure and the updated one; `notes` says what a missing one needs."""

    currency: str
    planned: Planned | None
    updated: Updated | None
    notes: list[str]


def cost_of_energy(farm: Farm, store: bool = False) -> CostOfEnergy:
    """Both figures. With `store`, the updated one joins its history if it has changed."""
    require(farm.settings.economics, whole=False)
    result = farm.cache.get(
        "cost of energy", lambda: _both(farm), rests_on=(), version=forecast_signature(farm)
    )
    if store and result.updated:
        stored = plain(result.updated)
        with farm.store.write() as tx:
            if [row.result for row in runs.newest(tx, EnergyCost, 1)] != [stored]:
                tx.add(EnergyCost, time=int(time.time()), version=__version__, result=stored)
    return result


def _both(farm: Farm) -> CostOfEnergy:
    currency, notes, plan, updated = farm.settings.farm.currency, [], None, None
    try:
        plan = planned(farm.settings.economics, currency, _energy_by_wind(farm))
        notes += plan.notes
    except DataLacking as lack:
        notes.append(f"There is no planning figure. {lack}")
    try:
        updated = _updated(farm, plan)
        notes += updated.notes
    except DataLacking as lack:
        notes.append(f"There is no updated figure. {lack}")
    if not (plan or updated):
        raise DataLacking(" ".join(notes))
    return CostOfEnergy(currency, plan, updated, notes)


def _energy_by_wind(farm: Farm) -> dict[float, float] | None:
    try:
        wind = met(farm).wind
    except DataLacking:
        return None
    if not (wind and wind.weibull and farm.settings.farm.power_curve):
        return None
    curve, fit = power_curve(farm.folder, farm.settings.farm.power_curve), wind.weibull
    scale = fit.a_ms * (wind.hub.power_law_ms / wind.mean_ms if wind.hub else 1)
    return {
        s: mean_power_kw(curve, scale * s, fit.k) / mean_power_kw(curve, scale, fit.k)
        for s in SENSITIVITY_STEPS
    }


def _updated(farm: Farm, plan: Planned | None) -> Updated:
    given = farm.settings.economics
    start = farm.calendar.instant(given.start) or min(
        (t.commissioned for t in farm.turbines.values() if t.commissioned), default=None
    )
    if start is None:
        raise DataLacking(
            "It needs the start of operation: [economics] start, or commissioning dates."
        )
    years, age = given.lifetime_years or 0, (farm.calendar.today() - start) / YEAR_S
    if not 0 < age < years:
        raise DataLacking(
            f"The farm is {age:.1f} years old, outside its lifetime_years of {years}."
        )
    energy = yields(farm)
    request = request_of(farm.settings.forecast, [*farm.settings.forecast.years, 5])
    forecast, draws = run_forecast(inputs_of(farm, request), farm.cache, farm.executor)
    if not forecast.complete:
        raise DataLacking(f"The forecast lacks prices, for: {listing(forecast.unpriced)}.")
    notes, seen = list(spending(farm).notes), energy.months[["energy_mwh", "potential_mwh"]].sum()
    edges = (start + YEAR_S * np.arange(years + 1)).clip(max=farm.calendar.today())
    past = _past(spending(farm).months, energy, edges, float(draws.cost[:, 0].mean()), notes)

    available = draws.production_availability
    if available is None:
        available = np.full(draws.cost.shape, seen["energy_mwh"] / seen["potential_mwh"])
    else:
        # The simulation knows failures and services. Resets, storms and grid stops go on as they have.
        available = available * (
            1 - _other_losses(availability_figures(farm), period_totals(farm).stops)
        )
    rng = np.random.default_rng([forecast.seed, 2])
    winds = updating.wind_years(rng, energy.error, energy.scatter, len(available), years)
    share = updating.share_between(years, age, years)
    potential = energy.long_term_mwh * winds * share
    made = potential * updating.ahead(available, years, age) / share.clip(1e-12)
    om = updating.ahead(draws.cost, years, age, given.late_life_escalation)

    # SCADA measures at the turbines; the plan's losses after that point still apply.
    delivered = given.factors.transmission * given.factors.utilisation
    as_available = planned_life(given, (past.energy_mwh + made) * delivered)
    life, steps = replace(as_available, om=past.om + om), {}
    if plan:
        as_windy = planned_life(
            given, (past.potential_mwh + potential) * delivered * given.factors.availability
        )
        steps = updating.bridge(planned_life(given), as_windy, as_available, life)
    if plan and "availability" not in given.factors.model_fields_set:
        notes.append(
            "The plan states no [economics.factors] availability, so the bridge takes it as 100%."
        )
    notes.append(
        "Beyond five years, O&M and availability go on at each replication's mean of years 3 to 5, "
        f"with O&M rising by {given.late_life_escalation:.1%} a year ([economics] "
        "late_life_escalation)."
    )
    table = {
        "year": np.arange(years) + 1,
        "behind": 1 - share,
        "om": life.om.mean(axis=0),
        "energy_mwh": life.energy_mwh.mean(axis=0),
    }
    return Updated(
        cost_per_mwh=summarise(life.cost_per_mwh()),
        planned_per_mwh=plan.cost_per_mwh if plan else None,
        bridge=steps,
        carrying_on_per_mwh=summarise(updating.carrying_on(life, om, made * delivered, age)),
        age_years=age,
        long_term_mwh=energy.long_term_mwh,
        energy_origin=energy.origin,
        years=pd.DataFrame(table),
        notes=notes + forecast.notes,
    )


def _other_losses(found: Availability, stops: pd.DataFrame) -> float:
    """The share of potential energy lost in stops that are neither a reported repair nor a service."""

    simulated = (
        stops["report"].notna() | stops["inferred"] | (stops["category"] == "scheduled_maintenance")
    )
    simulated &= stops["category"].isin(
        ("forced_outage", "planned_corrective_action", "scheduled_maintenance")
    )
    lost, made = found.farm["lost_mwh"] or 0, found.farm["energy_mwh"] or 0
    return (
        float((lost - stops.loc[simulated, LOST].sum(axis=None) / 1000) / (made + lost))
        if made > 0
        else 0.0
    )


def _past(
    spent: pd.DataFrame, energy: Yields, edges: Floats, om_a_year: float, notes: list[str]
) -> updating.Past:
    """Time without a record is filled from the long-term energy and the forecast's first year."""

    behind = np.diff(edges) / YEAR_S

    def by_year(
        months: pd.DataFrame, column: str, usual: float, known_years: Floats | None = None
    ) -> Floats:
        months = months[months[column].notna()]
        first, last = (months[name].to_numpy()[:, None] for name in ("start", "end"))
        share = np.diff(edges.clip(first, last)) / (last - first)
        known = ((last - first)[:, 0] / YEAR_S if known_years is None else known_years) @ share
        if (gap := float((behind - known).sum())) > 0.1 and column != "potential_mwh":
            what = "O&M cost" if column == "total" else "energy"
            notes.append(
                f"{gap:.1f} of the {behind.sum():.1f} years behind have no record of {what}, "
                "and take the expected one."
            )
        return np.asarray(months[column].to_numpy() @ share + (behind - known).clip(0) * usual)

    months = energy.months
    uptime = months["energy_mwh"].sum() / months["potential_mwh"].sum()
    return updating.Past(
        by_year(spent, "total", om_a_year, spent["years"].to_numpy()),
        by_year(months, "energy_mwh", energy.long_term_mwh * uptime),
        by_year(months, "potential_mwh", energy.long_term_mwh),
    )
