"""The first step of a forecast: all that it needs of the record, read once."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.calculator.quick import YEARS
from windledger.config.times import YEAR_S, instant, moment_of, show
from windledger.errors import DataLacking
from windledger.services.condition.health import health
from windledger.services.condition.loads import loads
from windledger.services.farm.coverage import in_service
from windledger.services.farm.farm import Farm
from windledger.services.farm.turbines import Turbines
from windledger.services.forecast.results import Basis
from windledger.services.record.failure_history import FailureHistory, failure_history
from windledger.services.record.maintenance import Record, maintenance_record
from windledger.services.reliability.fleet_prior import FleetPrior, fleet_prior
from windledger.services.reliability.steady_period import steady_stretch
from windledger.services.reliability.updated_rates import failing_components
from windledger.services.signals.production import farm_extent


@dataclass(frozen=True)
class Condition:
    """The fatigue `damage` of each turbine's parts, and the watch list; None where not known."""

    damage: pd.DataFrame | None = None
    watch_list: pd.DataFrame | None = None


@dataclass(frozen=True)
class ForecastRecord:
    """The farm at `start`. `names` are the turbines that serve from then on, for `turbine_years`.

    `part` is the steady part of the `whole` history. Where there is no history, `lack` says why.
    """

    start: int
    turbines: Turbines
    names: list[str]
    turbine_years: list[float]
    whole: FailureHistory | None
    part: FailureHistory | None
    lack: str
    maintenance: Record
    fleet: FleetPrior
    condition: Condition
    basis: Basis
    notes: list[str]

    @property
    def installed(self) -> dict[str, int]:
        """When each turbine began: at its commissioning, or else when the record does."""
        first = self.whole.exposure.extent[0] if self.whole else self.start
        return {turbine.name: turbine.commissioned or first for turbine in self.turbines.values()}


def read_record(farm: Farm, with_condition: bool) -> ForecastRecord:
    """The record as it stands today. Loads and health take long, so they are read on request."""
    start = farm.calendar.today()
    edges = (start + YEAR_S * np.arange(YEARS + 1)).astype(np.int64)
    serving = {t.name: np.diff(spans.elapsed(in_service(t), edges)) for t in farm.turbines.values()}
    years = (np.sum([np.zeros(YEARS), *serving.values()], axis=0) / YEAR_S).tolist()
    names = [name for name, seconds in serving.items() if seconds.any()]
    whole: FailureHistory | None
    try:
        whole = failure_history(farm)
    except DataLacking as error:
        whole, part, lack = None, None, str(error)
        basis, notes = Basis(moment_of(start), len(names), rates_origin="prior"), []
    else:
        steady, lack = steady_stretch(farm), ""
        part, notes = whole.clip(instant(steady.start), instant(steady.end)), list(whole.notes)
        basis = Basis(moment_of(start), len(names), steady.start, steady.end, steady.origin)
        if start - (end := whole.exposure.extent[1]) > YEAR_S:
            notes.append(f"The record ends on {show(end)}; nothing later is known.")
    maintenance = maintenance_record(farm)
    components = failing_components(maintenance.failures, farm.settings.breakdown)
    return ForecastRecord(
        start=start,
        turbines=farm.turbines,
        names=names,
        turbine_years=years,
        whole=whole,
        part=part,
        lack=lack,
        maintenance=maintenance,
        fleet=fleet_prior(farm.store, farm.turbines, farm.settings, components),
        condition=_condition(farm)
        if with_condition and farm.settings.health.in_forecast
        else Condition(),
        basis=basis,
        notes=notes,
    )


def _condition(farm: Farm) -> Condition:
    damage = watch_list = None
    with suppress(DataLacking):
        damage = loads(farm).turbines if farm_extent(farm) else None
    with suppress(DataLacking):
        watch_list = health(farm).watch_list
    return Condition(damage, watch_list)
