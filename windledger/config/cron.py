"""Crontab lines as APScheduler triggers."""

import re
from datetime import tzinfo

from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.combining import OrTrigger
from apscheduler.triggers.cron import CronTrigger

_DAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat", "sun")


def cron_trigger(line: str, zone: tzinfo) -> BaseTrigger:
    """A trigger that reads five fields as cron does.

    APScheduler's own reading counts Monday as day 0, and needs both the day of the month and
    the weekday to match where cron needs either.
    """
    try:
        minute, hour, day, month, weekday = line.lower().split()
        common = {"minute": minute, "hour": hour, "month": month, "timezone": zone}
        weekdays = ",".join(name for part in weekday.split(",") for name in _day_names(part))
        if day.startswith("*") or weekday.startswith("*"):
            return CronTrigger(day=day, day_of_week=weekdays, **common)
        return OrTrigger(
            [CronTrigger(day=day, **common), CronTrigger(day_of_week=weekdays, **common)]
        )
    except ValueError as error:
        raise ValueError(
            f'"{line}" is not a cron line ({error}). Write minute, hour, day, month and '
            'weekday, like "30 2 * * *".'
        ) from None


def _day_names(part: str) -> tuple[str, ...]:
    part = re.sub("[a-z]+", lambda name: str(_DAYS.index(name[0])), part.replace("-sun", "-7"))
    match = re.fullmatch(r"([0-7])(?:-([0-7]))?(?:/([1-7]))?", part.replace("*", "0-6"))
    names = match and _DAYS[int(match[1]) : int(match[2] or match[1]) + 1 : int(match[3] or 1)]
    if not names:
        raise ValueError("the weekday must be 0 to 7 or a name")
    return names
