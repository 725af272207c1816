"""The farm, the period and the turbine that a page is about, and the links that keep them."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import pandas as pd

from windledger.config.times import instant
from windledger.errors import DataLacking, SettingsError
from windledger.pages.model import Link, Wording
from windledger.services.overview.extent import Extent, record_extent
from windledger.services.project.calendar import Period, When
from windledger.services.project.farm import Farm
from windledger.services.work_orders.failure_record import failure_record
from windledger.services.work_orders.maintenance import component_list

PRESETS = {
    "yesterday": "Yesterday",
    "7-days": "7 days",
    "this-month": "This month",
    "last-month": "Last month",
    "budget-year": "This budget year",
    "12-months": "12 months",
    "all": "All",
}
# What a period that is still running is compared with: the same days, so many months earlier.
_MONTHS_BACK = {"this-month": 1, "budget-year": 12, "12-months": 12}


@dataclass(frozen=True, kw_only=True)
class Selection(Wording):
    """`end` is not part of the period. `preset` is the one of PRESETS that gave it, if any."""

    farm: Farm
    start: When = None
    end: When = None
    turbine: str | None = None
    preset: str | None = None

    @property
    def period(self) -> Period:
        """Its start and end as instants."""
        return self.farm.calendar.period(self.start, self.end)

    @property
    def reach(self) -> str:
        """What a count is of, for a sentence."""
        return "in this period" if self.start or self.end else "on record"

    @cached_property
    def components(self) -> list[str]:
        """Those of the farm, in the order that gives each its colour."""

        def names() -> list[str]:
            with suppress(DataLacking, SettingsError):
                return component_list(failure_record(self.farm).jobs, self.farm.settings.breakdown)
            return []

        return self.farm.results.query(self.farm, "components", names)

    def during(self, preset: str) -> "Selection":
        """The same with one of PRESETS."""
        extent = None if preset == "all" else record_extent(self.farm)
        first_month = self.farm.settings.forecast.year_starts_month
        start, end = preset_days(preset, extent, first_month) if extent else (None, None)
        return replace(self, start=start, end=end, preset=preset)

    def within(self, start: date, end: date) -> "Selection":
        """The part of its period that lies between two days."""
        first, last = self._days()
        return replace(
            self, start=max(start, first or start), end=min(end, last or end), preset=None
        )

    def in_month(self, name: str) -> "Selection":
        """Its part of a month that is named like 2024-01, or of a year."""
        first = date.fromisoformat(f"{name}-01-01"[:10])
        return self.within(first, months_after(first, 12 if len(name) == 4 else 1))

    def before(self, known: tuple[date, date] | None = None) -> "Selection | None":
        """The period to compare with; None for an open one. It has only the days that are `known`."""
        start, end = self._days()
        if not (start and end):
            return None
        whole = (end.year - start.year) * 12 + end.month - start.month
        back = _MONTHS_BACK.get(self.preset or "", whole if start.day == end.day == 1 else 0)
        first, last = (max(start, known[0]), min(end, known[1])) if known else (start, end)
        if back:
            start, end = months_after(first, -back), months_after(last, -back)
        else:
            start, end = first - (end - start), last - (end - start)
        if end <= start:
            return None
        return replace(self, start=start, end=end, preset=None)

    def link(self, page: str, **more: str | None) -> Link:
        """To a page with this period and turbine. `more` adds to the query, or with None takes away."""
        return Link(page, {key: value for key, value in (self._query | more).items() if value})

    def is_part(self, month: str, start: int, end: int) -> bool:
        """Whether the time from `start` to `end` lacks a day or so of a month or a year."""
        first = date.fromisoformat(f"{month}-01-01"[:10])
        last, slack = months_after(first, 12 if len(month) == 4 else 1), 12 * 3600
        return start > instant(first, self.zone) + slack or end < instant(last, self.zone) - slack

    @cached_property
    def _query(self) -> dict[str, str | None]:
        start, end = self._days()
        if self.preset or not (start or end):
            return {"period": self.preset or "all", "turbine": self.turbine}
        days = {"from": str(start or ""), "to": str(end - timedelta(1)) if end else None}
        return days | {"turbine": self.turbine}

    def _days(self) -> tuple[date | None, date | None]:
        start, end = (at and self.farm.calendar.date_of(at) for at in self.period)
        return start or None, end or None


def select(
    farm: Farm, start: When = None, end: When = None, turbine: str | None = None
) -> Selection:
    """A selection, in its farm's own currency and time."""
    return Selection(
        farm.settings.farm.currency,
        farm.calendar.zone,
        farm=farm,
        start=start,
        end=end,
        turbine=turbine,
    )


def preset_days(preset: str, extent: Extent, first_month: int) -> tuple[date, date]:
    """A preset's first day, and the day after its last."""
    today, end = extent.today, extent.last_day + timedelta(1)
    month, year = (
        today.replace(day=1),
        date(today.year - (today.month < first_month), first_month, 1),
    )
    return {
        "yesterday": (extent.yesterday, extent.yesterday + timedelta(1)),
        "7-days": (end - timedelta(7), end),
        "this-month": (month, max(end, month + timedelta(1))),
        "last-month": (months_after(month, -1), month),
        "budget-year": (year, max(end, year + timedelta(1))),
        "12-months": (months_after(end, -12), end),
    }[preset]


def months_after(day: date, months: int) -> date:
    """The same day so many months later. One that the month lacks becomes the next month's first."""
    moved: date = (pd.Timestamp(day) + pd.DateOffset(months=months)).date()
    return moved if moved.day == day.day else moved + timedelta(1)
