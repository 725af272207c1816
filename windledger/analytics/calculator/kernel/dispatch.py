"""Sending crews out. A unit takes on crews as it leaves, and moves them from job to job."""

from typing import Any

from windledger.analytics.calculator.kernel.booking import note, pay
from windledger.analytics.calculator.kernel.jobs import enter
from windledger.analytics.calculator.kernel.rounds import (
    is_worth_another,
    set_down_at,
    work_ends_by,
)
from windledger.analytics.calculator.kernel.tables import (
    INSTANT,
    NEVER,
    WAKE_UP,
    Book,
    Charter,
    Event,
    Hire,
    Phase,
    Reason,
    SimulatedFarm,
    Sky,
    Timer,
    Trip,
    Use,
)
from windledger.analytics.calculator.kernel.timers import set_timer
from windledger.analytics.compiling import step

_PLACED = -1


@step
def dispatch_crews(farm: SimulatedFarm) -> None:
    """Place every job that can go now, by priority and then by age."""
    state = farm.state[0]
    for lane in farm.lanes:
        lane.blocked = lane.head < 0 or not lane.months >> state.month & 1
    wake = NEVER
    number = _next_lane(farm.lanes, farm.jobs, state.begun_first)
    while number >= 0:
        wake = min(wake, _serve_lane(farm, number))
        number = _next_lane(farm.lanes, farm.jobs, state.begun_first)
    if wake != state.wake:
        state.wake = wake
        set_timer(farm, Timer.PERIOD.value, WAKE_UP, wake)


@step
def _serve_lane(farm: SimulatedFarm, number: int) -> float:
    """Place a lane's first job, or else block the lane and give the hour when its sky changes."""
    lane, wake, reason = farm.lanes[number], NEVER, 0
    for rank in range(farm.choices.shape[1]):
        vessel = farm.choices[number, rank]
        if vessel < 0:
            break
        outcome = _try_vessel(farm, lane.head, vessel)
        if outcome == _PLACED:
            lane.blocked = lane.head < 0
            return NEVER
        if rank == 0:
            reason = outcome
        wake = min(wake, float(farm.change[vessel, int(farm.state[0].now)]))
    farm.down[lane.reason] -= lane.leads
    farm.down[reason] += lane.leads
    lane.reason, lane.blocked = reason, True
    return wake


@step
def _next_lane(lanes: Any, jobs: Any, begun_first: bool) -> int:
    """A lane's begun jobs are at its head."""
    for number in range(len(lanes) if begun_first else 0):
        if not lanes[number].blocked and jobs[lanes[number].head].begun:
            return number
    best = -1
    for number in range(len(lanes)):
        if lanes[number].blocked:
            continue
        if best >= 0 and lanes[number].priority > lanes[best].priority:
            break  # they are sorted by priority
        if best < 0 or jobs[lanes[number].head].raised < jobs[lanes[best].head].raised:
            best = number
    return best


@step
def _try_vessel(farm: SimulatedFarm, number: int, kind: int) -> int:
    """Put a job on a unit of this vessel, or give the reason why it must wait."""
    state, vessel, job = farm.state[0], farm.vessels[kind], farm.jobs[number]
    recipe, hour = farm.recipes[job.recipe], int(state.now)
    if not vessel.present:
        return Reason.VESSEL.value
    one_way, closes = vessel.travel_h + vessel.boarding_h, farm.change[kind, hour]
    at_one_go = recipe.unbroken or (vessel.calm_until_h >= 0 and closes % 24 != vessel.calm_until_h)
    needed = (job.left if at_one_go else min(job.left, state.shortest_visit_h)) - INSTANT
    if farm.sky[kind, hour] != Sky.OPEN:
        return _waits_for(farm.sky[kind, hour])
    if state.now + needed + one_way > closes:
        return _waits_for(farm.sky[kind, closes])
    planned_at = _last(vessel.plans_at_h, state.now)
    if vessel.plans_at_h >= 0 and not job.begun and job.queued_at > planned_at + INSTANT:
        return Reason.SHIFT.value

    has_people = vessel.own_crew or state.free >= recipe.crew
    in_port, soonest, start = -1, -1, NEVER
    for index in range(vessel.first_unit, vessel.end_unit):
        unit = farm.units[index]
        if unit.trip == Trip.OUT and _has_room(unit, vessel, recipe.crew, has_people, state.now):
            at = set_down_at(unit, vessel, job.asset, state.now)
            # However short the work, the unit must get from here to the crews that it has out.
            ends = at + max(needed, vessel.transfer_h * (unit.teams > 0) - INSTANT)
            if at < start and ends <= work_ends_by(unit, vessel):
                soonest, start = index, at
        elif in_port < 0 and unit.trip == Trip.IN_PORT and unit.hire == Charter.PRESENT:
            in_port = index if state.now + 2 * one_way + needed <= unit.hired_until else -1
    if soonest >= 0 and not (
        in_port >= 0 and has_people and is_worth_another(farm.units[soonest], vessel, start, state)
    ):
        _assign(farm, number, soonest, start)
        return _PLACED
    if state.now + 2 * one_way + needed > closes:
        return _waits_for(farm.sky[kind, closes])
    if not has_people or in_port < 0:
        return Reason.VESSEL.value if has_people else Reason.CREW.value
    sailed_at = _last(vessel.sails_at_h, state.now)
    if vessel.sails_at_h >= 0 and state.now > sailed_at + INSTANT:
        return _waits_for(farm.sky[kind, max(0, int(sailed_at + INSTANT))])
    _depart(farm, in_port, recipe.account, closes)
    _assign(farm, number, in_port, state.now + one_way)
    return _PLACED


@step
def _waits_for(sky: int) -> int:
    return Reason.WEATHER.value if sky == Sky.ROUGH else Reason.SHIFT.value


@step
def _last(hour_of_day: float, now: float) -> float:
    """When it was last that hour of the day."""
    return now - (now - hour_of_day) % 24


@step
def _has_room(unit: Any, vessel: Any, crew: int, has_people: bool, now: float) -> bool:
    """People board as it leaves. After that it has only those whose work is done."""
    leaving = unit.left_port == now
    if unit.teams >= vessel.crews or not (leaving or vessel.moves_crews):
        return False
    return bool(unit.working + crew <= (vessel.places if leaving and has_people else unit.aboard))


@step
def _depart(farm: SimulatedFarm, index: int, account: int, closes: float) -> None:
    unit, state = farm.units[index], farm.state[0]
    unit.trip, unit.left_port, unit.until = Trip.OUT.value, state.now, min(closes, unit.hired_until)
    farm.uses[state.period, unit.vessel, Use.TRIPS.value] += 1
    note(farm, Event.DEPARTS.value, -1, index, 0, 0.0)
    pay(farm, account, Book.VESSELS.value, farm.vessels[unit.vessel].trip_cost, -1, index)


@step
def _assign(farm: SimulatedFarm, number: int, index: int, start: float) -> None:
    state, job, unit = farm.state[0], farm.jobs[number], farm.units[index]
    recipe, vessel = farm.recipes[job.recipe], farm.vessels[unit.vessel]
    job.unit, job.visit = index, min(job.left, max(0.0, work_ends_by(unit, vessel) - start))
    unit.free_at, unit.beside = start, job.asset
    unit.working += recipe.crew
    unit.teams += 1
    unit.account = recipe.account
    boarding = max(0, unit.working - unit.aboard)
    unit.aboard += boarding
    state.free -= 0 if vessel.own_crew else boarding
    note(farm, Event.ASSIGNED.value, number, index, boarding, job.visit)
    if vessel.hire == Hire.DAY:
        last_day = int((start + job.visit + vessel.boarding_h + vessel.travel_h - INSTANT) // 24)
        days = max(0, last_day - max(unit.paid_day, int(state.now // 24) - 1))
        unit.paid_day = max(unit.paid_day, last_day)
        farm.uses[state.period, unit.vessel, Use.DAYS_HIRED.value] += days
        pay(farm, recipe.account, Book.VESSELS.value, days * vessel.day_rate, -1, index)
    farm.lanes[recipe.lane].head = job.behind
    state.queued -= 1
    enter(farm, number, Phase.TRAVELLING.value, Reason.TRAVEL.value, start)


@step
def move_unit(farm: SimulatedFarm, index: int) -> None:
    """A unit with nobody at work turns for home; one that is home lets its people go."""
    unit, state = farm.units[index], farm.state[0]
    vessel = farm.vessels[unit.vessel]
    if unit.trip == Trip.OUT and not unit.teams:
        unit.trip = Trip.HOMEWARD.value
        set_timer(farm, Timer.TRIP.value, index, max(state.now, unit.free_at + vessel.travel_h))
    elif unit.trip == Trip.HOMEWARD:
        hours, from_pool = state.now - unit.left_port, 0 if vessel.own_crew else unit.aboard
        farm.uses[state.period, unit.vessel, Use.HOURS_OUT.value] += hours
        farm.uses[state.period, unit.vessel, Use.POOL_HOURS.value] += hours * from_pool
        note(farm, Event.RETURNS.value, -1, index, unit.aboard, hours)
        state.free += from_pool
        unit.trip, unit.aboard = Trip.IN_PORT.value, 0
