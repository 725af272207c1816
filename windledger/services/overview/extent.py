"""How far the record reaches, and from which day "yesterday" and "this month" are counted."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

from windledger.config.times import DAY_S, HOUR_S
from windledger.db import journal
from windledger.errors import DataLacking, SettingsError
from windledger.services.availability.daily_availability import booked_days
from windledger.services.costs.ledger import required_ledger
from windledger.services.project.coverage import stated_or_found_end
from windledger.services.project.farm import Farm
from windledger.services.project.recorded import recorded
from windledger.services.project.results import result, today
from windledger.services.signals.production import measured_period, metered_period
from windledger.services.work_orders.failure_history import STATUS, failure_history

_LONG_AGO_S = 2 * DAY_S
_STUB_S = 6 * HOUR_S
_LONGEST_SILENCE_S = 7 * DAY_S


@dataclass(frozen=True)
class Extent:
    """The record's first and last instant, and its `last_day`. If it `is_old`, that is its `today`."""

    start: int
    end: int
    last_day: date
    today: date
    is_old: bool

    @property
    def yesterday(self) -> date:
        """Of an old record, its last day."""
        return self.today - timedelta(0 if self.is_old else 1)


def record_extent(farm: Farm) -> Extent | None:
    """Of SCADA, the logs and the ledger together; or else of whatever was imported."""
    edges = record_edges(farm)
    if not edges:
        return None
    now = farm.calendar.now()
    start, end = min(edges), min(max(edges), now)
    is_old = now - end > _LONG_AGO_S
    # An old export in another zone runs a few hours into a new day, or even a new year.
    last_day = farm.calendar.date_of(max(start, end - 1 - _STUB_S * is_old))
    return Extent(start, end, last_day, last_day if is_old else farm.calendar.date_of(now), is_old)


def log_end(farm: Farm, covered_until: int) -> int:
    """Up to when the status log can be believed to be news.

    A log whose `covers` has no end counts as complete up to its import, even if it is an old export.
    """
    logs = farm.settings.sources_of("status")
    found = [own for log in logs if (own := recorded(farm, log))]
    last = max((own.within[1] for own in found), default=covered_until)
    is_open = any(log.covers and stated_or_found_end(farm, log) is None for log in logs)
    return int(last if is_open and covered_until - last > _LONGEST_SILENCE_S else covered_until)


@result(version=today)
def record_edges(farm: Farm) -> list[int]:
    """Where each kind of record begins and ends."""
    edges = [*(measured_period(farm) or ()), *(metered_period(farm) or ())]
    with suppress(DataLacking, SettingsError):
        if farm.settings.sources_of("status"):
            known = booked_days(farm).known
            edges += [known[0, 0], log_end(farm, known[-1, 1])]
    with suppress(DataLacking, SettingsError):
        if farm.settings.sources_of("maintenance") and failure_history(farm).log != STATUS:
            edges += failure_history(farm).exposure.extent
    with suppress(DataLacking, SettingsError):
        edges += required_ledger(farm).covered.ravel().tolist()
    if not edges:
        with farm.store.read() as tx:
            dated = [row for row in journal.by_source(tx).values() if row.oldest is not None]
        edges = [edge for row in dated for edge in (row.oldest, row.newest + 1)]
    return [int(edge) for edge in edges]
