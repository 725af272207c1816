"""The simulation's calendar: its months, shifts, and the dates of planned work."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.calculator.kernel.tables import YEAR_H
from windledger.analytics.calculator.weather import runs_ahead
from windledger.analytics.costs.contracts import changes_of_terms
from windledger.config.scenario import Scenario
from windledger.config.times import HOUR_S, instant, moment_of
from windledger.config.work import PlannedWork

# Work is released in the first part of its season, so that the last turbine's can still be done.
_RELEASED_WITHIN = 0.75


@dataclass(frozen=True)
class Calendar:
    """Hours count from local midnight of the first day, on a clock without summer time.

    A forecast's months run from that day of one month to the same of the next. `edges` cuts them
    further wherever a calendar month, a contract or a turbine's service begins or ends.
    """

    first_day: datetime
    start: int
    months: Floats
    edges: Floats

    def hour_of(self, moment: datetime) -> float:
        """A date or time of the settings, in hours from the simulation's start."""
        if moment.tzinfo:
            return (instant(moment) - self.start) / HOUR_S
        return (moment - self.first_day).total_seconds() / HOUR_S

    def month_at(self, hours: Floats) -> Ints:
        """The calendar month, from 0, in which each of the simulation's hours lies."""
        times = np.datetime64(self.first_day, "s") + np.round(hours * HOUR_S).astype(
            "timedelta64[s]"
        )
        return np.asarray(times.astype("datetime64[M]").astype(np.int64) % 12)

    def later(self, hour: float, years: float) -> float:
        """The hour of the same date so many years on. A part of a year goes by whole months if it can."""
        if abs(years * 12 - round(years * 12)) > 1e-6:
            return hour + years * YEAR_H
        moment = pd.Timestamp(self.first_day) + pd.Timedelta(hours=hour)
        return self.hour_of((moment + pd.DateOffset(months=round(years * 12))).to_pydatetime())


def calendar_of(scenario: Scenario) -> Calendar:
    """The scenario's calendar, up to its longest horizon."""
    farm, count = scenario.farm, 12 * max(scenario.forecast.years)
    assert farm.start
    day = datetime(farm.start.year, farm.start.month, farm.start.day)
    bare = Calendar(day, instant(day, farm.zone), np.empty(0), np.empty(0))
    months = np.array([bare.later(0, n / 12) for n in range(count + 1)])
    dates = [
        *pd.date_range(day, periods=count + 1, freq="MS").to_pydatetime(),
        *farm.commissioned.values(),
        *farm.decommissioned.values(),
        *(
            moment_of(at, farm.zone).replace(tzinfo=None)
            for at in changes_of_terms(scenario.contracts.values(), farm.zone)
        ),
        *(
            own.start
            for own in (scenario.technicians, *scenario.vessels.values())
            if own and own.start
        ),
    ]
    cuts = np.array([bare.hour_of(date) for date in dates]).clip(0, months[-1])
    return Calendar(day, bare.start, months, np.union1d(months, cuts))


def on_duty(shift: tuple[int, int], days_a_week: int, hours: int, first_weekday: int) -> Mask:
    """Which of the simulation's hours lie in a shift, given as the hours of the day that bound it.

    A shift that passes midnight belongs to the day on which it began.
    """
    since = np.arange(hours) - shift[0]
    length = (shift[1] - shift[0]) % 24 or 24
    return np.asarray((since % 24 < length) & ((since // 24 + first_weekday) % 7 < days_a_week))


def due_hours(work: PlannedWork, calendar: Calendar, count: int) -> list[Floats]:
    """For each of `count` turbines, the hours at which the work is due, up to beyond the horizon."""
    every, reach = work.every_years or 1.0, calendar.months[-1] + work.window_days * 24
    turns = np.arange(int(reach / YEAR_H / every) + 2)
    if work.due:
        first = calendar.hour_of(work.due)
        passed = max(0, int(-first / YEAR_H / every))
        times = np.array(
            [calendar.later(first, n * every) for n in turns + passed]
            if work.every_years
            else [first]
        )
        return [times[times >= 0]] * count
    # Turbines take turns: evenly over the years of the cycle, and over the season of each year.
    years = (turns[:, None] + np.arange(count) / count) * every
    anniversaries = np.array([calendar.later(0, n) for n in range(int(years.max()) + 2)])
    if not work.months:
        times = np.interp(years, np.arange(len(anniversaries)), anniversaries)
    else:
        days = np.arange(0, YEAR_H - 24, 24.0)
        inside = np.isin(calendar.month_at(days) + 1, work.months)
        left = _days_left(inside)
        usable = (
            days[inside & (left > (1 - _RELEASED_WITHIN) * left.max())]
            if not inside.all()
            else days
        )
        times = anniversaries[years.astype(int)] + usable[(years % 1 * len(usable)).astype(int)]
    return list((np.floor(times / 24 + 1e-6) * 24 + work.window_days * 24).T)


def _days_left(inside: Mask) -> Ints:
    """For each day of a year that repeats, the days until its season ends."""
    return runs_ahead(np.tile(inside, 2))[: len(inside)]
