"""The first step of a forecast: all that it needs of the record, read once."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from windledger.analytics.costs.accounts import Account
from windledger.analytics.costs.categories import REPAIRS
from windledger.analytics.costs.contracts import covers
from windledger.analytics.energy.long_term import Energy
from windledger.analytics.forecasting.counts import MOST_YEARS, YEARS
from windledger.analytics.logistics.jobs import COSTS
from windledger.analytics.reliability.exposure import Exposure
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.condition.health import health
from windledger.services.condition.loads import loads
from windledger.services.costs.reconciliation import (
    Books,
    farm_books,
    priced_jobs,
    reconciled_books,
)
from windledger.services.forecast.contractor import Contractor, find_contractor
from windledger.services.forecast.energy import expected_energy
from windledger.services.project.calendar import Period
from windledger.services.project.coverage import in_service
from windledger.services.project.farm import Farm
from windledger.services.project.recorded import recorded
from windledger.services.project.turbines import Turbines
from windledger.services.reliability.fleet_prior import FleetPrior, fleet_prior
from windledger.services.reliability.steady_period import chosen_period
from windledger.services.reliability.updated_rates import failing_components
from windledger.services.signals.grids import farm_extent
from windledger.services.work_orders.failure_history import REPORTS, FailureHistory, failure_history
from windledger.services.work_orders.register import NO_EXCHANGES, stated_exchanges

_NO_LACK = Note.from_data("")
# No breakdown has more components than this, so the names are then taken for free text.
_MOST_COMPONENTS, _KEPT_COMPONENTS = 100, 20
_OTHERS, _UNPRICED_OTHERS = "(other components)", "(other components, unpriced)"


@dataclass(frozen=True)
class Condition:
    """The fatigue `damage` of each turbine's parts, and the watch list; None where not known."""

    damage: pd.DataFrame | None = None
    watch_list: pd.DataFrame | None = None


@dataclass(frozen=True)
class ForecastRecord:
    """The farm at `start`. Where it has no `history` of failures, `lack` says why.

    `chosen` is the period that the user wants the rates from. `merged` counts the components
    that are forecast together. `energy` is what a fee by the MWh goes by. `exchanges` are the stated ones.
    """

    start: int
    turbines: Turbines
    jobs: pd.DataFrame
    history: FailureHistory | None
    lack: Note = _NO_LACK
    chosen: Period | None = None
    fleet: FleetPrior = field(default_factory=FleetPrior)
    condition: Condition = field(default_factory=Condition)
    books: Books | None = None
    merged: int = 0
    contractor: Contractor | None = None
    energy: Energy | None = None
    exchanges: pd.DataFrame = field(default_factory=NO_EXCHANGES.copy)

    @property
    def by_contractor(self) -> bool:
        """Whether a contractor does repairs that the record does not price."""
        return bool(self.contractor and self.contractor.repairs)

    def hides_replacements_of(self, component: str) -> bool:
        """Whether a contractor would replace it, without any report to the owner."""
        who, account = self.contractor, Account(component, component, "corrective")
        return bool(who and who.repairs and covers(who.terms, account))

    @property
    def by_reports(self) -> bool:
        """Whether its failures are those of a maintenance log."""
        return self.history is not None and self.history.log == REPORTS

    @property
    def has_spending(self) -> bool:
        """Whether a log or a ledger covers any time."""
        return bool(self.history or (self.books and len(self.books.ledger.covered)))

    @cached_property
    def service(self) -> dict[str, tuple[float, float]]:
        """When each turbine that serves in the YEARS ahead begins and ends, in years from now."""
        spans = {t.name: (in_service(t)[0] - self.start) / YEAR_S for t in self.turbines.values()}
        return {
            n: (max(-1.1, s[0]), min(MOST_YEARS + 0.1, s[1]))
            for n, s in spans.items()
            if s[0] < YEARS and s[1] > 0
        }

    @cached_property
    def installed(self) -> dict[str, int]:
        """When each turbine began: at its commissioning, or else when the record does."""
        first = self.history.exposure.extent[0] if self.history else self.start
        return {turbine.name: turbine.commissioned or first for turbine in self.turbines.values()}

    @cached_property
    def exposure(self) -> Exposure | None:
        """That of the period which the rates rest on."""
        if self.history and self.chosen:
            return self.history.clip(*self.chosen).exposure
        return self.history.exposure if self.history else None

    @cached_property
    def known_share(self) -> float:
        """The share of that period for which stops are known."""
        return self.exposure.known_share if self.exposure else 0.0

    @cached_property
    def uptime(self) -> float:
        """Exposure over calendar time."""
        return self.exposure.years / self.exposure.calendar_years if self.exposure else 1.0

    @cached_property
    def repair_accounts(self) -> dict[str, str]:
        """The ledger's account that has paid most for each component's repairs, and under "" for any."""
        if not self.books:
            return {"": "Repairs"}
        entries = self.books.ledger.counted.assign(account=self.books.ledger.accounts)
        sums = entries[entries["counts_as"].isin(REPAIRS)].groupby("account")["cost"].sum()
        paid = self.books.links.join(entries[["account", "cost"]], on="entry").join(
            self.jobs["component"], on="job"
        )
        paid = paid.groupby(["component", "account"])["cost"].sum().sort_values()
        return {"": sums.idxmax() if len(sums) else "Repairs"} | dict(paid.index.tolist())

    def without(self, ids: Collection[str]) -> "ForecastRecord":
        """The same record, less some jobs."""
        return replace(self, jobs=self.jobs.drop(index=list(ids)))

    def without_stops(self, why: Note) -> "ForecastRecord":
        """The same record, with no failure taken from a stop."""
        reports = self.jobs[self.jobs["maintenance_type_from"] != "stop"]
        return replace(self, jobs=reports, history=None, lack=why, chosen=None)

    def as_of(self, start: int) -> "ForecastRecord":
        """The record as far as it reached at an earlier date, with today's corrections.

        A job that went on beyond that date has no cost yet, and later invoices price no job.
        """
        jobs = self.jobs[self.jobs["time"] < start]
        jobs = self.books.unpriced(jobs) if self.books else jobs
        later = (jobs["started"] >= start) | (jobs["finished"] > start)
        if later.any():
            jobs.loc[later, ["hours", *COSTS, "cost"]] = np.nan
            jobs.loc[later, "status"] = "open"
        ledger = self.books.ledger.as_of(start) if self.books else None
        books = reconciled_books(ledger, jobs) if ledger else None
        began = self.history and self.history.exposure.extent[0] < start
        return ForecastRecord(
            start,
            self.turbines,
            books.priced(jobs) if books else jobs,
            self.history.clip(None, start) if self.history and began else None,
            self.lack or Note("record-begins-later", "The record of failures begins later."),
            fleet=self.fleet,
            books=books,
            contractor=self.contractor and replace(self.contractor, stops=None),
            energy=self.energy,
            exchanges=self.exchanges[self.exchanges["time"] < start],
        )


def read_record(farm: Farm, condition: bool = True) -> ForecastRecord:
    """The record as it stands today; without the turbines' `condition` if that is not needed."""
    try:
        history, lack = failure_history(farm), _NO_LACK
    except DataLacking as error:
        history, lack = None, error.note
    jobs = _without_strays(farm, priced_jobs(farm), history)
    components = failing_components(jobs[jobs["not_counted"] == ""], farm.settings.breakdown)
    record = ForecastRecord(
        start=farm.calendar.today(),
        turbines=farm.turbines,
        jobs=jobs,
        history=history,
        lack=lack,
        chosen=chosen_period(farm.store, farm.calendar.until) if history else None,
        fleet=fleet_prior(
            farm.store, farm.turbines, farm.settings, components, farm.calendar.today()
        ),
        condition=read_condition(farm) if condition else Condition(),
        books=farm_books(farm),
        contractor=find_contractor(farm, jobs, history, farm_books(farm)),
        energy=expected_energy(farm),
        exchanges=stated_exchanges(farm),
    )
    return _merged(record, farm.settings) if len(components) > _MOST_COMPONENTS else record


def _merged(record: ForecastRecord, settings: Settings) -> ForecastRecord:
    """The record with all but the costliest components as one, unless something names them.

    Rates are estimated by repair class, so their sum stays. Components without any price are
    kept apart from the others, whose price they would otherwise take unnoticed.
    """
    jobs, breakdown = record.jobs, settings.breakdown
    failures = jobs[jobs["not_counted"] == ""]
    costs = failures["cost"].fillna(failures["parts_cost"]).groupby(failures["component"])
    ranked = costs.agg(["sum", "size"]).sort_values(["sum", "size"], ascending=False).index
    named = {*breakdown.components, *record.fleet.rates}
    named |= {
        name
        for contract in settings.contracts.values()
        for term in contract.terms
        for name in (*term.components, *term.excludes)
    }
    named |= {name.rpartition("/")[0] for name in settings.failures}
    for table in (record.condition.damage, record.condition.watch_list):
        named |= set() if table is None else set(table["component"])
    if settings.reliability.prior == "generic":
        named |= set(filter(breakdown.generic_row, ranked))
    priced = costs.max() > 1
    names = {
        name: _OTHERS if priced[name] else _UNPRICED_OTHERS
        for name in ranked[_KEPT_COMPONENTS:]
        if name not in named
    }
    jobs = jobs.assign(component=jobs["component"].map(names).fillna(jobs["component"]))
    return replace(record, jobs=jobs, merged=len(names))


def _without_strays(farm: Farm, jobs: pd.DataFrame, history: FailureHistory | None) -> pd.DataFrame:
    """A slip in one job's year would bend the trend of all prices."""
    for source in farm.settings.sources_of("maintenance"):
        if history and (found := recorded(farm, source)) and found.has_strays:
            own = (jobs["log"] == source.name) & (jobs["status"] != "open")
            far = own & ~jobs["time"].between(*found.within)
            jobs = jobs[~far | history.exposure.holds(jobs)]
    return jobs


def read_condition(farm: Farm) -> Condition:
    """What loads and health show, if the forecast is to take it in."""
    damage = watch_list = None
    if not farm.settings.health.in_forecast or not any(
        source.kind in ("scada", "status", "inspections") for source in farm.settings.sources
    ):
        return Condition()
    with suppress(DataLacking):
        damage = loads(farm).turbines if farm_extent(farm) else None
    with suppress(DataLacking):
        watch_list = health(farm).watch_list
    return Condition(damage, watch_list)
