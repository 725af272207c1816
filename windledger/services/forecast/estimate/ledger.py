"""What the ledger gives the estimate: the months to learn from, and prices for repairs without one."""

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.costs.categories import MIXED, REPAIRS
from windledger.analytics.costs.months import month_of, start_of
from windledger.analytics.forecasting.counts import YEARS
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S, instant
from windledger.config.vocabulary import RESET, UNCLASSED
from windledger.services.forecast.estimate.laws import Laws
from windledger.services.forecast.estimate.model import Kind, Price, Sourced
from windledger.services.forecast.record import ForecastRecord
from windledger.services.project.coverage import in_service

FEWEST_MONTHS = 3
# Our assumptions: what the classes cost beside each other, how much single jobs scatter, and the
# doubt about the whole.
_WEIGHTS = {RESET: 0.0, "minor": 1.0, UNCLASSED: 2.0, "major": 5.0, "replacement": 25.0}
_SPREAD, _SHARED_ERROR = 1.0, 0.25
_RECENT_YEARS, _FEWEST_FAILURES = 3, 5


def ledger_suffices(record: ForecastRecord, settings: Settings) -> bool:
    """One that is too short must not take the place of any other ground for the forecast."""
    return int(np.count_nonzero(ledger_months(record, settings)[2])) >= FEWEST_MONTHS


def ledger_months(record: ForecastRecord, settings: Settings) -> tuple[Ints, Ints, Floats]:
    """Their numbers, their edges, and the share of each that is booked times that in service."""
    whole, zone = record.books.ledger.whole if record.books else spans.union([]), settings.farm.zone
    first, last = month_of(whole.ravel()[[0, -1]], zone) if len(whole) else (0, 0)
    months = np.arange(first, last)
    edges = start_of(np.append(months, last), zone)
    size = size_at(service_sizes(record), (edges[1:] + edges[:-1]) / 2)
    return months, edges, np.diff(spans.elapsed(whole, edges)) / np.diff(edges) * size


def size_at(sizes: list[tuple[int, int, float]], times: Floats | Ints) -> Floats:
    """The rating that is in service at each instant, over today's."""
    shares = (share * ((begin <= times) & (times < end)) for begin, end, share in sizes)
    return sum(shares, np.zeros(len(times)))


def service_sizes(record: ForecastRecord) -> list[tuple[int, int, float]]:
    """Turbines with the same time in service, each group with its share of those that go on serving."""
    sizes: dict[tuple[int, int], float] = {}
    for id_, turbine in record.turbines.items():
        for first, last in in_service(turbine).tolist():
            sizes[first, last] = sizes.get((first, last), 0.0) + record.turbines.relative_size(id_)
    serving = sum(
        record.turbines.relative_size(record.turbines.ids[name]) for name in record.service
    )
    return [(*span, size / (serving or 1)) for span, size in sizes.items()] or [
        (spans.LONG_AGO, spans.FAR_AHEAD, 1.0)
    ]


def ending_contracts(record: ForecastRecord, settings: Settings) -> list[str]:
    """Those that paid for repairs in the ledger's last year, and will not for all the years ahead."""
    if not record.books or not len(covered := record.books.ledger.covered):
        return []
    zone, last = settings.farm.zone, covered[-1, 1]
    paying = {n: c for n, c in settings.contracts.items() if "corrective" in c.types}
    if any(instant(c.until, zone) >= record.start + YEARS * YEAR_S for c in paying.values()):
        return []
    return [
        name
        for name, contract in paying.items()
        if instant(contract.until, zone) > last - YEAR_S / 2
        and (not contract.start or instant(contract.start, zone) < last)
    ]


def ledger_holds_repairs(record: ForecastRecord, settings: Settings) -> bool:
    """Whether the ledger's level can stand for the repairs to come.

    A service contract with nothing beside it is taken to cover them, unless the settings
    describe contracts that do not. Beside a contractor's work, it stands for the owner's own.
    """
    if not (record.books and ledger_suffices(record, settings)):
        return False
    if record.by_contractor or ending_contracts(record, settings):
        return record.by_contractor
    ledger = record.books.ledger
    stated = ["corrective" in contract.types for contract in settings.contracts.values()]
    by_contract = ledger.holds("service_contract") and (any(stated) or not stated)
    return by_contract or ledger.holds(*REPAIRS, *MIXED)


def shared_out(
    record: ForecastRecord, repairs: pd.DataFrame, laws: Laws, prices: dict[Kind, Price | None]
) -> dict[Kind, Price]:
    """Prices for the kinds without one, from what the ledger's last years spent on repairs.

    At the record's own number of failures they add up to that spending, less what the priced kinds
    explain. So the forecast follows the number of failures, and the weights only share it out.
    """
    if not (record.books and record.history):
        return {}
    ledger, exposure = record.books.ledger, record.history.exposure
    both = spans.intersect(ledger.whole, spans.union([exposure.extent]))
    if spans.length(both) < 0.9 * YEAR_S:
        return {}
    both = spans.clip(both, int(both[-1, 1] - _RECENT_YEARS * YEAR_S), None)
    pieces = ledger.pieces[spans.contains(both, ledger.pieces["start"].to_numpy(np.int64))]
    pieces = pieces[~pieces["entry"].isin(record.books.links["entry"])]
    spent = pieces.loc[
        ledger.entries.loc[pieces["entry"], "counts_as"].isin(REPAIRS).to_numpy(), "cost"
    ].sum()
    own = repairs[spans.contains(both, repairs["time"].to_numpy(np.int64))]
    kinds = list(zip(own["component"], own["repair_class"], strict=True))
    if not record.books.cites_orders:
        spent -= sum(price.value for kind in kinds if (price := prices.get(kind)))
    bare = {kind: law.rate.value for kind, law in laws.items() if not prices[kind]}
    failures = sum(kind in bare for kind in kinds)
    if spent <= 0 or failures < _FEWEST_FAILURES:
        return {}
    mean_weight = np.average([_WEIGHTS[kind[1]] for kind in bare], weights=[*bare.values()])
    unit, spread = float(spent / failures / mean_weight), Sourced(_SPREAD, "assumed")
    return {
        kind: Price(
            unit * _WEIGHTS[kind[1]],
            "the ledger's repairs, shared out",
            "share",
            spread,
            0.0,
            1.0,
            _SHARED_ERROR,
        )
        for kind in bare
    }
