"""A job's way from being raised to being finished."""

from windledger.analytics.calculator.kernel.assets import (
    await_failure,
    count_down,
    draw_life,
    next_to_fail,
    set_loss,
    settle,
)
from windledger.analytics.calculator.kernel.booking import note, pay
from windledger.analytics.calculator.kernel.chance import Draw, scatter, uniform
from windledger.analytics.calculator.kernel.rounds import pick_up
from windledger.analytics.calculator.kernel.supply import call_vessel, is_on_shelf, take_spare
from windledger.analytics.calculator.kernel.tables import (
    INSTANT,
    NEVER,
    Book,
    Event,
    Phase,
    Reason,
    SimulatedFarm,
    Timer,
)
from windledger.analytics.calculator.kernel.timers import set_timer
from windledger.analytics.compiling import step


@step
def enter(farm: SimulatedFarm, number: int, phase: int, reason: int, until: float) -> None:
    """Move a job to a phase, taking along the turbines that stand for it."""
    job = farm.jobs[number]
    count_down(farm, number, -job.leads)
    job.phase, job.reason = phase, reason
    count_down(farm, number, job.leads)
    if until < NEVER:
        set_timer(farm, Timer.JOB.value, number, max(until, farm.state[0].now))


@step
def fail(farm: SimulatedFarm, asset: int) -> None:
    """An asset's next failure has come: as a stop or, if it was foreseen, as a warning."""
    settle(farm, asset)
    number = next_to_fail(farm.jobs, farm.assets[asset])
    job = farm.jobs[number]
    mode = farm.modes[job.mode]
    chance = uniform(farm.state[0].seed, mode.key, asset, job.failed, Draw.FORESEEN.value)
    foreseen = job.warned or chance < mode.foreseen
    job.failed += 1
    draw_life(farm, number)
    await_failure(farm, asset)
    recipe = mode.foreseen_recipe if foreseen else mode.recipe
    farm.books[farm.state[0].period, farm.recipes[recipe].account, Book.RAISED.value] += 1
    raise_job(farm, number, recipe, mode.window_h if foreseen else 0.0)


@step
def raise_job(farm: SimulatedFarm, number: int, recipe: int, window_h: float) -> None:
    """Open a job that is due within `window_h`, or owe it if the last one is still open."""
    job, now = farm.jobs[number], farm.state[0].now
    if job.phase != Phase.CLOSED:
        job.owed += 1
        return
    job.recipe, job.raised, job.reached = recipe, now, 0
    job.served += 1
    note(farm, Event.RAISED.value, number, -1, 0, 0.0)
    noticed = now + farm.modes[job.mode].response_h - job.waited_h
    enter(farm, number, Phase.NOTICED.value, Reason.RESPONSE.value, noticed)
    set_loss(farm, number, farm.recipes[recipe].loss)
    if window_h > 0:
        set_timer(farm, Timer.DEADLINE.value, number, now + window_h)


@step
def miss_deadline(farm: SimulatedFarm, number: int) -> None:
    """A job's window has closed. If it is still open it is late, and may stop its turbine."""
    job = farm.jobs[number]
    if job.phase != Phase.CLOSED:
        job.late_loss = farm.modes[job.mode].late_loss
        farm.books[farm.state[0].period, farm.recipes[job.recipe].account, Book.LATE.value] += 1
        note(farm, Event.LATE.value, number, -1, 0, 0.0)
        set_loss(farm, number, max(job.loss, job.late_loss))


@step
def _choose_recipe(farm: SimulatedFarm, number: int) -> None:
    """Repair or replace: by what the damage turns out to be, then by what is on the shelf."""
    job = farm.jobs[number]
    recipe = farm.recipes[job.recipe]
    if (
        uniform(farm.state[0].seed, recipe.key, job.asset, job.served, Draw.OTHER.value)
        < recipe.other_share
    ):
        job.recipe = recipe.other
        recipe = farm.recipes[job.recipe]
    if recipe.makeshift >= 0 and not is_on_shelf(farm, recipe.spare):
        job.recipe = recipe.makeshift


@step
def prepare(farm: SimulatedFarm, number: int) -> None:
    """Settle what the job's next step takes, and order its parts."""
    job, state = farm.jobs[number], farm.state[0]
    _choose_recipe(farm, number)
    recipe = farm.recipes[job.recipe]
    factor = scatter(
        recipe.hours_sigma, state.seed, recipe.key, job.asset, job.served, Draw.HOURS.value
    )
    job.left, job.begun = recipe.hours * factor, job.done_h > 0
    if job.begun:
        job.left = max(job.left - job.done_h, min(job.left, state.shortest_visit_h))
    ordered = state.now - job.waited_h
    job.ready = ordered if job.begun else ordered + recipe.lead_h
    if recipe.spare >= 0 and not job.begun:
        job.ready = max(job.ready, take_spare(farm, recipe.spare, number, ordered))
    # The vessel is called so that it comes no sooner than the parts.
    call = job.ready - farm.vessels[recipe.charter].mobilise_h if recipe.charter >= 0 else ordered
    job.call_at = max(call, ordered)
    job.done_h = job.waited_h = 0.0
    if job.call_at > state.now:
        enter(farm, number, Phase.UNCALLED.value, Reason.PARTS.value, job.call_at)
    else:
        await_parts(farm, number)


@step
def await_parts(farm: SimulatedFarm, number: int) -> None:
    """Call the job's chartered vessel, if it needs one, and queue once the parts are in."""
    job = farm.jobs[number]
    recipe = farm.recipes[job.recipe]
    if recipe.charter >= 0:
        call_vessel(farm, recipe.charter, recipe.account, job.call_at)
    if job.ready > farm.state[0].now:
        enter(farm, number, Phase.SUPPLYING.value, Reason.PARTS.value, job.ready)
    else:
        join_queue(farm, number)


@step
def join_queue(farm: SimulatedFarm, number: int) -> None:
    """Wait for a crew; a job that has begun goes first. One that needs nobody starts at once."""
    job, state = farm.jobs[number], farm.state[0]
    if farm.recipes[job.recipe].lane < 0:
        job.visit, job.unit = job.left, -1
        enter(farm, number, Phase.TRAVELLING.value, Reason.REPAIR.value, state.now)
        return
    lane = farm.lanes[farm.recipes[job.recipe].lane]
    enter(farm, number, Phase.QUEUED.value, Reason.CREW.value, NEVER)
    state.queued += 1
    job.queued_at = state.now
    before = lane.tail if lane.head >= 0 else -1
    if job.begun:
        before = -1
    job.behind = lane.head if before < 0 else -1
    if before < 0:
        lane.head = number
    else:
        farm.jobs[before].behind = number
    if job.behind < 0:
        lane.tail = number


@step
def begin_work(farm: SimulatedFarm, number: int) -> None:
    """The crew is on the turbine. The parts are paid for at the first visit."""
    job, state = farm.jobs[number], farm.state[0]
    recipe = farm.recipes[job.recipe]
    note(farm, Event.WORK_BEGINS.value, number, job.unit, recipe.crew, job.visit)
    if not job.reached:
        job.reached = 1
        farm.books[state.period, recipe.account, Book.REACHED.value] += 1
        farm.books[state.period, recipe.account, Book.WAITED_H.value] += state.now - job.raised
    if not job.begun:
        job.begun = 1
        factor = scatter(
            recipe.parts_sigma, state.seed, recipe.key, job.asset, job.served, Draw.PARTS.value
        )
        pay(farm, recipe.account, Book.PARTS.value, recipe.parts * factor, number, -1)
    enter(farm, number, Phase.WORKING.value, Reason.REPAIR.value, state.now + job.visit)
    set_loss(farm, number, max(job.loss, recipe.work_loss))


@step
def end_work(farm: SimulatedFarm, number: int) -> None:
    """The visit is over: the job goes back to its queue, on to its next step, or is finished."""
    job, state = farm.jobs[number], farm.state[0]
    recipe = farm.recipes[job.recipe]
    note(farm, Event.WORK_ENDS.value, number, job.unit, recipe.crew, job.visit)
    if job.unit >= 0:
        _free_crew(farm, number)
    job.left -= job.visit
    if job.left > INSTANT:
        set_loss(farm, number, max(recipe.loss, job.late_loss))
        join_queue(farm, number)
        return
    if recipe.charter >= 0:
        farm.vessels[recipe.charter].called -= 1
        farm.vessels[recipe.charter].first_call = state.now
    if recipe.then >= 0:
        set_loss(farm, number, max(recipe.loss, job.late_loss))
        job.recipe = recipe.then
        enter(farm, number, Phase.NOTICED.value, Reason.RESPONSE.value, state.now)
    else:
        _finish(farm, number)


@step
def _free_crew(farm: SimulatedFarm, number: int) -> None:
    job, state = farm.jobs[number], farm.state[0]
    recipe, unit = farm.recipes[job.recipe], farm.units[job.unit]
    if not farm.vessels[unit.vessel].own_crew:
        wages = job.visit * recipe.crew * state.hourly_rate
        pay(farm, recipe.account, Book.LABOUR.value, wages, number, job.unit)
    pick_up(unit, farm.vessels[unit.vessel], job.asset, state.now)
    unit.working -= recipe.crew
    unit.teams -= 1
    if not unit.teams:
        # It rings just after the next dispatch, which may find the unit more work.
        set_timer(farm, Timer.TRIP.value, job.unit, state.now + INSTANT / 10)


@step
def _finish(farm: SimulatedFarm, number: int) -> None:
    job = farm.jobs[number]
    farm.books[farm.state[0].period, farm.recipes[job.recipe].account, Book.FINISHED.value] += 1
    note(farm, Event.FINISHED.value, number, -1, 0, 0.0)
    set_loss(farm, number, 0.0)
    job.phase, job.late_loss = Phase.CLOSED.value, 0.0
    if farm.modes[job.mode].window_h > 0:
        set_timer(farm, Timer.DEADLINE.value, number, NEVER)
    if job.owed:
        job.owed -= 1
        raise_job(farm, number, farm.modes[job.mode].recipe, 0.0)


@step
def advance(farm: SimulatedFarm, number: int) -> None:
    """A job's timer has rung."""
    phase = farm.jobs[number].phase
    if phase == Phase.NOTICED:
        prepare(farm, number)
    elif phase == Phase.UNCALLED:
        await_parts(farm, number)
    elif phase == Phase.SUPPLYING:
        join_queue(farm, number)
    elif phase == Phase.TRAVELLING:
        begin_work(farm, number)
    else:
        end_work(farm, number)
