"""Running one replication from its first hour to its last."""

from typing import Any

from windledger.analytics.calculator.kernel.assets import await_failure, draw_life, review, set_loss
from windledger.analytics.calculator.kernel.dispatch import dispatch_crews, move_unit
from windledger.analytics.calculator.kernel.jobs import advance, fail, miss_deadline, raise_job
from windledger.analytics.calculator.kernel.reference import by_reference
from windledger.analytics.calculator.kernel.supply import charter_day, open_charter, reorder
from windledger.analytics.calculator.kernel.tables import (
    NEXT_PERIOD,
    TIMER_KINDS,
    Book,
    SimulatedFarm,
    Sky,
    Timer,
)
from windledger.analytics.calculator.kernel.timers import set_timer, take_first
from windledger.analytics.compiling import kernel, step


@step
def lay_out_weather(
    farm: SimulatedFarm, hours: Any, workable: Any, on_duty: Any, power_kw: Any
) -> None:
    """Fill in sky, change and energy from the record's `hours` that this replication drew."""
    last = len(hours) - 1
    for hour in range(last + 1):
        farm.energy[hour + 1] = farm.energy[hour] + power_kw[hours[hour]]
    for vessel in range(len(farm.vessels)):
        sky, change = farm.sky[vessel], farm.change[vessel]
        sky[last], change[last] = Sky.OFF_SHIFT.value, last
        for hour in range(last - 1, -1, -1):
            duty = Sky.OPEN.value if on_duty[vessel, hour] else Sky.OFF_SHIFT.value
            sky[hour] = duty if workable[vessel, hours[hour]] else Sky.ROUGH.value
            change[hour] = change[hour + 1] if sky[hour] == sky[hour + 1] else hour + 1


@step
def begin_period(farm: SimulatedFarm) -> None:
    """Close the books of one period, and open the next."""
    state = farm.state[0]
    following = state.period + 1
    for turbine in range(state.turbines):
        farm.assets[turbine].serving = farm.periods[following, 2 + turbine] > 0
        review(farm, turbine)
    state.period, state.month = following, int(farm.periods[following, 1])
    if following + 1 < len(farm.periods):
        set_timer(farm, Timer.PERIOD.value, NEXT_PERIOD, farm.periods[following + 1, 0])


@step
def release_planned(farm: SimulatedFarm) -> None:
    """Raise the planned work whose time has come."""
    state = farm.state[0]
    while state.released < len(farm.releases):
        release = farm.releases[state.released]
        if release.time > state.now:
            set_timer(farm, Timer.RELEASE.value, 0, release.time)
            return
        state.released += 1
        recipe = farm.modes[farm.jobs[release.job].mode].recipe
        farm.books[state.period, farm.recipes[recipe].account, Book.RAISED.value] += 1
        raise_job(farm, release.job, recipe, release.window_h)


@step
def open_farm(farm: SimulatedFarm) -> None:
    """Start every clock, and take up the work that is open."""
    for spare in range(len(farm.spares)):
        reorder(farm.spares[spare], farm.shelf[spare], 0.0, farm.spares[spare].reorder_at)
    for number in range(len(farm.jobs)):
        draw_life(farm, number)
    begin_period(farm)
    for asset in range(farm.state[0].turbines, len(farm.assets)):
        await_failure(farm, asset)
    for number in range(len(farm.jobs)):
        job = farm.jobs[number]
        if job.open:
            raise_job(farm, number, job.recipe, 0.0)
            if job.open < 0:  # it is open, but the turbine is known to run
                set_loss(farm, number, 0.0)
    set_timer(farm, Timer.RELEASE.value, 0, 0.0)


@step
def ring(farm: SimulatedFarm, kind: int, owner: int) -> None:
    """Do what a timer was set for."""
    if kind == Timer.JOB:
        advance(farm, owner)
    elif kind == Timer.FAILURE:
        fail(farm, owner)
    elif kind == Timer.TRIP:
        move_unit(farm, owner)
    elif kind == Timer.HIRE:
        charter_day(farm, owner)
    elif kind == Timer.BATCH:
        open_charter(farm, owner, farm.state[0].now)
    elif kind == Timer.DEADLINE:
        miss_deadline(farm, owner)
    elif kind == Timer.RELEASE:
        release_planned(farm)
    elif owner == NEXT_PERIOD:
        begin_period(farm)


@step
def run_to_the_end(farm: SimulatedFarm) -> None:
    """Take the timers in order. Crews are dispatched once all of an instant's have rung."""
    state = farm.state[0]
    while state.period < len(farm.periods) - 1:
        time = farm.heap[0].time
        for reason in range(len(farm.down)):
            farm.waits[state.period, reason] += farm.down[reason] * (time - state.now)
        state.now = time
        timer = take_first(state, farm.heap, farm.place)
        ring(farm, timer % TIMER_KINDS, timer // TIMER_KINDS)
        if state.queued and state.period < len(farm.periods) - 1 and farm.heap[0].time > time:
            dispatch_crews(farm)


@kernel
def replicate(
    tables: SimulatedFarm, hours: Any, workable: Any, on_duty: Any, power_kw: Any
) -> None:
    """One replication, from an empty farm to its last hour."""
    farm = by_reference(tables)
    lay_out_weather(farm, hours, workable, on_duty, power_kw)
    open_farm(farm)
    run_to_the_end(farm)
