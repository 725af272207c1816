"""The steady period of the record, as the user chose it or the CUSUM curve proposes it."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from windledger.analytics.reliability.knee import Knee, find_knees, time_of_knee
from windledger.config.times import instant, moment_of
from windledger.db.store import Store
from windledger.services.project import correction_log
from windledger.services.project.calendar import Period
from windledger.services.project.farm import Farm
from windledger.services.work_orders.failure_history import FailureHistory, failure_history


@dataclass(frozen=True)
class SteadyStretch:
    """A period with a steady rate: `chosen`, `proposed` or the `whole` record.

    The forecast rests on a chosen one, and otherwise on the whole record.
    """

    start: datetime
    end: datetime
    origin: str
    knee_time: datetime | None
    knee: Knee | None


def steady_stretch(farm: Farm) -> SteadyStretch:
    """The user's stored choice, else the stretch after the last knee, else everything."""
    return farm.results.query(
        farm,
        "steady stretch",
        lambda: _steady_stretch(
            failure_history(farm), chosen_period(farm.store, farm.calendar.until)
        ),
    )


def chosen_period(store: Store, until: int | None) -> Period | None:
    """The period that the user wants the forecast's rates from, if there is one."""
    if not (choices := correction_log.in_force(store, "period", until)):
        return None
    return Period(
        **{key: instant(datetime.fromisoformat(v)) for key, v in choices[-1].changes.items()}
    )


def _steady_stretch(whole: FailureHistory, chosen: Period | None) -> SteadyStretch:
    start, end = whole.exposure.extent
    times = whole.failures["time"].to_numpy(np.int64)
    knees = find_knees(whole.exposure.until(times), whole.exposure.years)
    origin, knee_time = "whole", None
    if knees:
        start = time_of_knee(knees[-1], whole.exposure, times)
        origin, knee_time = "proposed", moment_of(start)
    if chosen:
        start, end = whole.clip(*chosen).exposure.extent
        origin = "chosen"
    return SteadyStretch(
        moment_of(start), moment_of(end), origin, knee_time, knees[-1] if knees else None
    )


def choose_period(
    store: Store, history: FailureHistory, period: Period, why: str, by: str | None = None
) -> int:
    """Store the period that the forecast is to rest on. An open end grows with the record."""

    history.clip(*period)
    given = period._asdict()
    changes = {key: moment_of(at).isoformat() for key, at in given.items() if at is not None}
    return correction_log.record(store, "period", "choose", why, by, changes=changes)


def forget_period(store: Store, by: str | None = None) -> None:
    """Let the forecast rest on the whole record again."""
    for choice in correction_log.in_force(store, "period"):
        correction_log.revoke(store, choice.id, "Back to the whole record", by)
