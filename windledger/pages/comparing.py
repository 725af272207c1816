"""Setting a figure beside that of the period before, where the record has all of that."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import TypeVar

from windledger.config.times import DAY_S, instant
from windledger.errors import DataLacking
from windledger.pages.selection import Selection

T = TypeVar("T")
# From when to when a result has data, and for which share of that time.
Covered = tuple[datetime | int, datetime | int, float | None]
WHOLE = 0.95


def share_known(view: Selection, covered: Covered) -> float:
    """The share of a selection's period that a result rests on. Today counts up to the data's end."""
    first, last = (instant(at) if isinstance(at, datetime) else at for at in covered[:2])
    start, end = view.period.start or first, view.period.end or last
    today = view.farm.calendar.today()
    if today - DAY_S <= last < end <= today + DAY_S + 3600:
        end = max(last, today)
    inside = max(0, min(end, last) - max(start, first))
    return inside / (end - start) * (covered[2] or 0) if end > start else 0.0


def before(
    view: Selection, figure: Callable[[Selection], T], covered: Callable[[T], Covered]
) -> T | None:
    """The figure of the period before; None if there is none, or the record lacks a part of it."""
    if not view.before():
        return None
    try:
        first, last = (
            instant(at) if isinstance(at, datetime) else at for at in covered(figure(view))[:2]
        )
        day = view.farm.calendar.date_of
        if not (earlier := view.before((day(first), day(last - 1) + timedelta(1)))):
            return None
        found = figure(earlier)
    except DataLacking:
        return None
    return found if share_known(earlier, covered(found)) >= WHOLE else None


def small_share(share: float) -> str:
    """A share in percent, with the decimals that keep a small one from looking like none."""
    return f"{share:.0%}" if share >= 0.095 or not share else f"{100 * share:.2g}%"


def thin(share: float) -> str:
    """A sentence to follow a headline that rests on only this share of its period."""
    return f" That rests on {small_share(share)} of the period." * (share < WHOLE)
