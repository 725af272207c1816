"""The tables that the kernel works on. An index of -1 means none."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

YEAR_H = 8766.0
NEVER = 1e18
# Sums of hours are compared with this much slack.
INSTANT = 1e-7


def _record(whole: str, real: str) -> np.dtype[Any]:
    return np.dtype(
        [(n, np.int64) for n in whole.split()] + [(n, np.float64) for n in real.split()]
    )


# One step of a job: an inspection, a repair or a service. `then` follows it; `other` may stand
# in for it, and `makeshift` does when its spare is not on the shelf.
RECIPE = _record(
    "key account lane crew unbroken planned spare charter then other makeshift",
    "hours hours_sigma parts parts_sigma lead_h loss work_loss other_share",
)
# A way to fail, or planned work. The hazard by age a adds up to rate * ref_h * (a / ref_h)**shape.
MODE = _record(
    "key recipe foreseen_recipe renews",
    "rate shape ref_h response_h foreseen window_h late_loss",
)
# A mode on an asset. It has one open job at a time; `owed` counts those that wait behind it.
JOB = _record(
    "mode asset recipe phase reason owed failed served behind unit leads begun reached warned open",
    "due age wear warned_p warned_from warned_until raised queued_at ready call_at left visit "
    "loss late_loss done_h waited_h",
)
# A turbine or, after those, something that turbines share. `run` is its running time.
ASSET = _record("first_job end_job leader account serving running", "size loss run since")
# Jobs that need the same things queue in one lane, the oldest first.
LANE = _record("priority crew months head tail leads reason blocked", "")
# With `plans_at_h` from 0 up, it takes only the jobs that were waiting at that hour of the day.
# With `sails_at_h` from 0 up, it leaves its base at that hour or not at all.
# With `calm_until_h` from 0 up, the weather must hold until a job is done or until that hour.
VESSEL = _record(
    "first_unit end_unit hire places crews own_crew charter_days extend batch jobs_a_charter "
    "moves_crews called hired present account",
    "day_rate trip_cost travel_h transfer_h boarding_h mobilise_h mobilise_cost batch_wait_h "
    "first_call plans_at_h sails_at_h calm_until_h",
)
# It does one thing at a time: at `free_at` it has done all that is asked of it, and lies `beside`
# an asset. It must be back at its base by `until`.
UNIT = _record(
    "vessel trip hire aboard working teams beside account paid_day days_left",
    "left_port free_at until hired_until",
)
# Its row of `shelf` is a ring of the times from which each part, stocked or ordered, is at hand.
SPARE = _record("reorder_at order_size first count", "lead_h")
RELEASE = _record("job", "time window_h")
TIMER = _record("id", "time")
STATE = _record(
    "seed period month timers queued free logged released turbines begun_first",
    "now wake hourly_rate shortest_visit_h revenue_an_hour",
)
ENTRY = _record("event job recipe unit people", "time amount")


class Phase(IntEnum):
    """Where a job stands. An UNCALLED one waits for parts, and has not yet called its vessel."""

    CLOSED, NOTICED, UNCALLED, SUPPLYING, QUEUED, TRAVELLING, WORKING = range(7)


class Reason(IntEnum):
    """What a stopped turbine is waiting for."""

    RESPONSE, PARTS, VESSEL, WEATHER, SHIFT, CREW, TRAVEL, REPAIR = range(8)


class Sky(IntEnum):
    """Whether a vessel may work in an hour."""

    OPEN, OFF_SHIFT, ROUGH = range(3)


class Hire(IntEnum):
    """How a vessel is paid for."""

    OWNED, DAY, CHARTER = range(3)


class Charter(IntEnum):
    """Where a unit's hire stands."""

    AWAY, MOBILISING, PRESENT = range(3)


class Trip(IntEnum):
    """Where a unit is."""

    IN_PORT, OUT, HOMEWARD = range(3)


class Book(IntEnum):
    """The columns of an account. Jobs that a crew has REACHED had WAITED_H for its first visit."""

    LABOUR, PARTS, VESSELS, RAISED, FINISHED, LATE, DOWN_H, LOST_KWH, REACHED, WAITED_H = range(10)


class Use(IntEnum):
    """The columns of a vessel's use."""

    TRIPS, HOURS_OUT, DAYS_HIRED, CHARTERS, POOL_HOURS = range(5)


class Event(IntEnum):
    """What the log tells."""

    RAISED, PART_TAKEN, ASSIGNED, WORK_BEGINS, WORK_ENDS, FINISHED, LATE = range(7)
    DEPARTS, RETURNS, MOBILISES, ARRIVES, RELEASED, STOPS, RUNS = range(7, 14)
    LABOUR_COST, PARTS_COST, VESSEL_COST = range(14, 17)


class Timer(IntEnum):
    """A timer's id is its owner's number times the number of kinds, plus its kind."""

    PERIOD, RELEASE, FAILURE, JOB, DEADLINE, TRIP, HIRE, BATCH = range(8)


TIMER_KINDS = 8
# The two timers of the kind PERIOD.
NEXT_PERIOD, WAKE_UP = 0, 1


class SimulatedFarm(NamedTuple):
    """Everything that one replication reads and writes."""

    state: Any
    recipes: Any
    modes: Any
    levels: Any  # mode x year: a factor on the rate of a mode that does not age; negative if none
    jobs: Any
    assets: Any
    covers: Any  # shared asset x turbine
    lanes: Any
    choices: Any  # lane x the vessels that it may use, in order
    vessels: Any
    units: Any
    spares: Any
    shelf: Any
    releases: Any
    periods: Any  # a row for each edge: its hour, its month, then whether each turbine serves
    sky: Any  # vessel x hour
    change: Any  # vessel x hour: the next hour with another sky
    energy: Any  # a turbine's potential kWh up to each hour
    heap: Any
    place: Any  # each timer's place in the heap
    down: Any  # turbines that now stand, by reason
    books: Any  # period x account x Book
    waits: Any  # period x Reason
    uses: Any  # period x vessel x Use
    log: Any
