"""Crontab lines as APScheduler triggers."""

from datetime import UTC, datetime, timedelta, tzinfo

from apscheduler.triggers.base import BaseTrigger
from cronsim import CronSim, CronSimError

_TICK, _LARGEST_CHANGE = timedelta(seconds=1), timedelta(hours=2)


class CronTrigger(BaseTrigger):  # type: ignore[misc]
    """Fires when a zone's wall clock shows one of a cron line's times.

    A time that a clock change skips comes that much later. One that it repeats comes once, unless
    the job runs in every hour. Given the zone, cronsim would drop some of the skipped times.
    """

    def __init__(self, line: str, zone: tzinfo) -> None:
        self._line = line.lower().replace("-sun", "-7").replace("last", "l")
        try:
            if len(line.split()) != 5:
                raise CronSimError("Wrong number of fields")
            CronSim(self._line, datetime.now(UTC))
        except CronSimError as error:
            raise ValueError(
                f'"{line}" is not a cron line ({error}). Write minute, hour, day, month and '
                'weekday, like "30 2 * * *".'
            ) from None
        self._zone, self._folds = zone, (0, 1) if line.split()[1] in ("*", "*/1", "0-23") else (0,)

    def get_next_fire_time(self, previous: datetime | None, now: datetime) -> datetime | None:
        """The first after the previous one, or else from now on."""
        earliest = (previous + _TICK if previous else now).astimezone(UTC)
        start = earliest.astimezone(self._zone).replace(tzinfo=None) - _LARGEST_CHANGE
        found: list[datetime] = []
        for wall in CronSim(self._line, start):
            times = [wall.replace(tzinfo=self._zone, fold=f).astimezone(UTC) for f in self._folds]
            if found and times[0] > min(found) + _LARGEST_CHANGE:
                break
            found += [time for time in times if time >= earliest]
        return min(found, default=None)
