"""The farm's own time: its zone, its today, and the dates and periods that users give."""

import time
from calendar import monthrange
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from typing import NamedTuple

from windledger.config.times import instant, moment_of
from windledger.errors import SettingsError

When = str | date | datetime | None


class Period(NamedTuple):
    """Instants from `start` up to, but not including, `end`. Either may be left open."""

    start: int | None = None
    end: int | None = None


WHOLE_RECORD = Period()


@dataclass(frozen=True)
class Calendar:
    """With `until`, the farm is seen as it was known at that instant, which is then its today."""

    zone: tzinfo
    until: int | None = None

    def now(self) -> int:
        """This instant."""
        return int(time.time())

    def date_of(self, at: float) -> date:
        """The farm's day in which an instant lies."""
        return moment_of(at, self.zone).date()

    def midnight(self, at: float) -> int:
        """The start of the farm's day in which an instant lies."""
        return instant(self.date_of(at), self.zone)

    def today(self) -> int:
        """The instant from which forecasts start."""
        return self.midnight(self.now()) if self.until is None else self.until

    def years_after(self, start: int, years: int) -> int:
        """The start of the same date so many years later. 29 February may become the 28th."""
        day = self.date_of(start)
        year = day.year + years
        return instant(
            date(year, day.month, min(day.day, monthrange(year, day.month)[1])), self.zone
        )

    def instant(self, when: When) -> int | None:
        """A date or time that the user gives, read in the farm's zone unless it has its own."""
        if isinstance(when, str):
            try:
                when = datetime.fromisoformat(when.strip())
            except ValueError:
                raise SettingsError(
                    f'"{when}" is not a date. Write it like 2024-01-31 or 2024-01-31T06:00.'
                ) from None
        return None if when is None else instant(when, self.zone)

    def period(self, start: When, end: When) -> Period:
        """The instants of a period that the user gives; its end is not part of it."""
        first, last = self.instant(start), self.instant(end)
        if first is not None and last is not None and last <= first:
            raise SettingsError(f"The period's end, {end}, must be after its start, {start}.")
        return Period(first, last)
