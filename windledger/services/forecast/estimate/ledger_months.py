"""The months of the ledger that a forecast can learn from, and whether they are enough."""

import numpy as np

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.costs.months import month_of, start_of
from windledger.config.settings import Settings
from windledger.services.farm.coverage import in_service
from windledger.services.forecast.record import ForecastRecord

FEWEST_MONTHS = 3


def ledger_suffices(record: ForecastRecord, settings: Settings) -> bool:
    """One that is too short must not take the place of any other ground for the forecast."""
    return int(np.count_nonzero(ledger_months(record, settings)[2])) >= FEWEST_MONTHS


def ledger_months(record: ForecastRecord, settings: Settings) -> tuple[Ints, Ints, Floats]:
    """Their numbers, their edges, and the share of each that is booked times that in service."""
    whole, zone = record.books.ledger.whole if record.books else spans.union([]), settings.farm.zone
    first, last = month_of(whole.ravel()[[0, -1]], zone) if len(whole) else (0, 0)
    months = np.arange(first, last)
    edges = start_of(np.append(months, last), zone)
    middles = (edges[1:] + edges[:-1]) / 2
    size = sum(
        share * ((begin <= middles) & (middles < end))
        for begin, end, share in service_sizes(record)
    )
    return months, edges, np.diff(spans.elapsed(whole, edges)) / np.diff(edges) * size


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
