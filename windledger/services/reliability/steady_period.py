"""The period of the record that the forecast's rates rest on."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from windledger.analytics.reliability.knee import Knee, find_knees, time_of_knee
from windledger.config.times import instant, moment_of
from windledger.db.store import Store
from windledger.services.farm import correction_log
from windledger.services.farm.calendar import Period
from windledger.services.farm.farm import Farm
from windledger.services.record.failure_history import FailureHistory, failure_history


@dataclass(frozen=True)
class SteadyStretch:
    """The period that the forecast rests on: `chosen`, `proposed` or the `whole` record."""

    start: datetime
    end: datetime
    origin: str
    knee_time: datetime | None
    knee: Knee | None


def steady_stretch(farm: Farm) -> SteadyStretch:
    """The user's stored choice, else the stretch after the last knee, else everything."""

    def compute() -> SteadyStretch:
        choices = correction_log.in_force(farm.store, "period", farm.calendar.until)
        return _steady_stretch(failure_history(farm), choices)

    return farm.cache.get("steady stretch", compute)


def _steady_stretch(whole: FailureHistory, choices: list[Any]) -> SteadyStretch:
    start, end = whole.exposure.extent
    times = whole.failures["time"].to_numpy(np.int64)
    knees = find_knees(whole.exposure.until(times), whole.exposure.years)
    origin, knee_time = "whole", None
    if knees:
        start = time_of_knee(knees[-1], whole.exposure, times)
        origin, knee_time = "proposed", moment_of(start)
    if choices:
        chosen = {key: instant(datetime.fromisoformat(v)) for key, v in choices[-1].changes.items()}
        start, end = whole.clip(chosen.get("start"), chosen.get("end")).exposure.extent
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
    """Go back to the proposed period."""
    for choice in correction_log.in_force(store, "period"):
        correction_log.revoke(store, choice.id, "Back to the proposed period", by)
