"""The contractor who does the work today, and of whose work the owner's own records show little."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.costs.contracts import in_term
from windledger.config.contracts import Contract
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S, instant
from windledger.config.vocabulary import RESET, UNKNOWN_COMPONENT
from windledger.services.costs.reconciliation import Books, is_routine
from windledger.services.forecast.request import has_resources
from windledger.services.project.farm import Farm
from windledger.services.stops.stop_failures import forced_episodes
from windledger.services.stops.stops import among, logged_stops
from windledger.services.work_orders.failure_history import REPORTS, FailureHistory
from windledger.services.work_orders.maintenance import maintenance_record

# Turbines need several repairs a year, so a log with fewer than this is not the contractor's. Nor is one
# that has under half of the stops that needed a visit.
_FEWEST_A_TURBINE_YEAR = 0.5
_RECENT_YEARS = 5


@dataclass(frozen=True)
class Contractor:
    """`terms` are those of contract `name` at the instant `at`. The record lacks its `repairs` or `services`.

    `stops` counts the failures without a report by component and class, in so many `turbine_years`.
    `owners` are the components for whose repairs the ledger shows that the owner has paid beside it.
    """

    name: str
    terms: Contract
    at: int
    repairs: bool
    services: bool
    owners: frozenset[str] = frozenset()
    stops: pd.Series | None = None
    turbine_years: float = 0.0


def find_contractor(
    farm: Farm, jobs: pd.DataFrame, history: FailureHistory | None, books: Books | None
) -> Contractor | None:
    """Of the contracts that held when the record last did, the widest; None if it hides no work."""
    settings, zone, today = farm.settings, farm.calendar.zone, farm.calendar.today()
    ends = [history.exposure.extent[1]] if history else []
    ends += books.ledger.covered[-1:, 1].tolist() if books else []
    times = min(today, max(ends, default=today)) - np.array([1, YEAR_S / 2])
    found = [
        (-at, "corrective" not in term.types, not term.has_fee, len(term.components), name, term)
        for name, contract in settings.contracts.items()
        for term in contract.terms
        for at in times[in_term(term, times, zone)]
    ]
    if not found or not ends:
        return None
    at, *_, name, terms = min(found, key=lambda row: row[:5])
    contract = settings.contracts[name]
    term = (
        max(
            instant(contract.start, zone) if contract.start else 0,
            int(today - _RECENT_YEARS * YEAR_S),
        ),
        instant(contract.until, zone),
    )
    jobs = jobs[jobs["time"].between(*term)]
    services = "calendar_based" in terms.types and not (
        any(map(is_routine, settings.forecast.planned))
        or (jobs.loc[jobs["maintenance_type"] == "calendar_based", "cost"] > 0).any()
    )
    stops, years = _unreported(farm, term)
    # One that names a few components and has no fee is a warranty on those, and hides little.
    hides = "corrective" in terms.types and (terms.has_fee or not terms.components)
    if not (hides and _lacks_repairs(settings, history, books, term, stops, years)):
        return (
            Contractor(name, terms, -int(at), False, True) if services and terms.has_fee else None
        )
    paid = jobs.index[books.jobs["in_ledger"].reindex(jobs.index) > 0] if books else jobs.index[:0]
    owners = frozenset(jobs.loc[paid, "component"])
    return Contractor(name, terms, -int(at), True, services, owners, stops, years)


def _unreported(farm: Farm, term: tuple[int, int]) -> tuple[pd.Series | None, float]:
    """None without a year of status logs in the term."""
    if not farm.settings.sources_of("status"):
        return None, 0.0
    covered = [spans.clip(own, *term) for own in logged_stops(farm).covered.values()]
    if max(map(spans.length, covered), default=0) < 0.9 * YEAR_S:
        return None, 0.0
    found = forced_episodes(farm)
    reported = found.stops.loc[among(found.stops, maintenance_record(farm).reported), "episode"]
    table = found.table[~found.table.index.isin(reported)]
    table = table[(table["not_counted"] == "") & table["start"].between(*term)]
    counts = table.groupby([table["component"].fillna(UNKNOWN_COMPONENT), "repair_class"]).size()
    return counts if len(counts) else None, sum(map(spans.length, covered)) / YEAR_S


def _lacks_repairs(
    settings: Settings,
    history: FailureHistory | None,
    books: Books | None,
    term: tuple[int, int],
    stops: pd.Series | None,
    years: float,
) -> bool:
    """Whether neither the record nor the settings can give the cost of the repairs under the contract."""
    if settings.failures or settings.reliability.prior != "none":
        return False
    if not history or history.log != REPORTS:
        described = has_resources(settings) or settings.repair_classes
        return bool(books and not (history and described))
    if not (logged := history.exposure.clip(*term).calendar_years):
        return False
    rate = history.failures["time"].between(*term).sum() / logged
    visited = 0 if stops is None else stops.drop(RESET, level=1, errors="ignore").sum() / years
    return bool(rate < _FEWEST_A_TURBINE_YEAR or rate < visited)
