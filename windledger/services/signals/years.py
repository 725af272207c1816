"""The record in years, so that a result is worked out again only for a year that has changed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC
from itertools import pairwise
from typing import Literal, TypeVar

import numpy as np

from windledger.analytics.arrays import Ints
from windledger.analytics.calendar import periods
from windledger.analytics.spans import FAR_AHEAD, LONG_AGO
from windledger.config.times import DAY_S
from windledger.services.farm.cache import digest_of
from windledger.services.farm.farm import Farm
from windledger.services.farm.stamps import imports_stamp, month_of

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
    `stamp` changes with the imports that touch it or its margins.
    """

    start: int
    end: int
    stamp: str = ""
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
        stamp = imports_stamp(farm, kind, *Year(start, end).around(LONG_AGO, FAR_AHEAD))
        years.append(Year(start, end, stamp))
    if is_cut:
        years[-2:] = replace(years[-2], part="settled"), replace(years[-1], part="latest")
    return years


def kept(farm: Farm, name: str, year: Year, compute: Callable[[], T], *inputs: object) -> T:
    """A year's result. `inputs` are all that goes into it, other than its own kind of source."""
    until = farm.calendar.until
    cut_at = until if until is not None and until < year.end + _MARGIN_S else None
    # A backtest's own results must not take the place of today's.
    is_shared = until is None or (cut_at is None and year.part == "whole")
    key = name, year.start if year.part == "whole" else year.part, is_shared
    return farm.cache.of_period(key, compute, digest_of(year.stamp, cut_at, *inputs))
