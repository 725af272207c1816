"""The record in years, so that a result is worked out again only for a year that has changed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from itertools import pairwise
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Ints
from windledger.analytics.calendar import periods
from windledger.analytics.spans import FAR_AHEAD, LONG_AGO
from windledger.config.times import DAY_S
from windledger.services.project.digests import digest_of
from windledger.services.project.farm import Farm
from windledger.services.project.recorded import month_of

T = TypeVar("T")
# A stop, or a run of stuck values, may begin in the year before or end in the next.
_MARGIN_S = 7 * DAY_S
# An import looks two days back, and should not reach the margin of the months before.
_SETTLED_AFTER_S = _MARGIN_S + 3 * DAY_S
_ENOUGH_TO_LEARN_S = 270 * DAY_S


@dataclass(frozen=True)
class Year:
    """A calendar year in UTC. The first and the last reach out to all time before and after.

    The last may come in two parts: its `settled` months, and the `latest` weeks.
    `stamp` is the revision of the last change in it or its margins.
    """

    start: int
    end: int
    stamp: int = 0
    part: Literal["whole", "settled", "latest"] = "whole"

    def around(self, start: int, end: int) -> tuple[int, int]:
        """The year with its margins, as far as it lies in a period."""
        return max(start, self.start - _MARGIN_S), min(end, self.end + _MARGIN_S)

    def cut(self, edges: Ints) -> tuple[int, Ints]:
        """Of the intervals between edges, the place of the first in the year, and their parts in it."""
        first = max(0, int(np.searchsorted(edges, self.start, "right")) - 1)
        return first, edges[first : np.searchsorted(edges, self.end) + 1].clip(self.start, self.end)


def years_of(farm: Farm, kind: str, extent: tuple[int, int] | None) -> list[Year]:
    """Those of one kind of source. The first runs on until it has twelve months to learn from.

    The last is cut where the latest month begins, so that a new day costs only the weeks since.
    """
    if not extent:
        return [Year(LONG_AGO, FAR_AHEAD)]
    first, last = extent
    new_years = periods(first, last, UTC, 12)[1][1:-1]
    edges = [LONG_AGO, *new_years[new_years >= first + 365 * DAY_S].tolist()]
    cut = month_of(last - _SETTLED_AFTER_S)
    is_cut = cut > edges[-1] and cut >= first + _ENOUGH_TO_LEARN_S
    years = []
    for start, end in pairwise([*edges, *[cut] * is_cut, FAR_AHEAD]):
        stamp = farm.results.changed([kind], *Year(start, end).around(LONG_AGO, FAR_AHEAD))
        years.append(Year(start, end, stamp))
    if is_cut:
        years[-2:] = replace(years[-2], part="settled"), replace(years[-1], part="latest")
    return years


def kept(farm: Farm, name: str, year: Year, compute: Callable[[], T], *inputs: object) -> T:
    """A year's result. `inputs` are all that goes into it, other than its own kind of source."""
    until = farm.calendar.until
    cut_at = until if until is not None and until < year.end + _MARGIN_S else None
    key = f"{name} {year.start if year.part == 'whole' else year.part}"
    return farm.results.part(key, compute, digest_of(year, cut_at, *inputs))


def whole_days(edges: Ints, start: int, end: int) -> tuple[tuple[int, int], list[tuple[int, int]]]:
    """The part of a period that lies between two of some edges, and the parts before and after that."""
    inside = edges[(edges >= start) & (edges <= end)].tolist() or [start]
    outer = (start, inside[0]), (inside[-1], end)
    return (inside[0], inside[-1]), [part for part in outer if part[0] < part[1]]


def with_dates(rows: pd.DataFrame, zone: tzinfo) -> pd.DataFrame:
    """Rows with the `day` of their `time`, counted from 1970, and its `month`, counted from the year 0."""
    clock = (
        pd.to_datetime(rows["time"], unit="s", utc=True).dt.tz_convert(zone).dt.tz_localize(None)
    )
    days = clock.to_numpy().astype("datetime64[D]")
    return rows.assign(
        day=days.astype(np.int64), month=days.astype("datetime64[M]").astype(np.int64) + 1970 * 12
    )


def day_numbers(months: pd.Series) -> Any:
    """The first day of each such month."""
    return (
        (months.to_numpy(np.int64) - 1970 * 12)
        .astype("datetime64[M]")
        .astype("datetime64[D]")
        .astype(np.int64)
    )


def month_names(months: pd.Series) -> pd.Series:
    """Each such month as 2024-01."""
    return months.map({n: f"{n // 12}-{n % 12 + 1:02}" for n in months.unique().tolist()}).astype(
        "str"
    )
