"""Turbines: when they run, what they lose, and when they next fail."""

import math
from typing import Any

from windledger.analytics.calculator.kernel.booking import note
from windledger.analytics.calculator.kernel.chance import Draw, uniform
from windledger.analytics.calculator.kernel.tables import (
    NEVER,
    YEAR_H,
    Book,
    Event,
    Phase,
    SimulatedFarm,
    Timer,
)
from windledger.analytics.calculator.kernel.timers import set_timer
from windledger.analytics.compiling import step


@step
def _energy_until(energy: Any, time: float) -> float:
    hour = int(time)
    return float(energy[hour] + (energy[hour + 1] - energy[hour]) * (time - hour))


@step
def settle(farm: SimulatedFarm, number: int) -> None:
    """Book an asset's time and loss up to now."""
    state, asset = farm.state[0], farm.assets[number]
    hours = state.now - asset.since
    asset.run += hours * asset.running
    if asset.loss > 0:
        potential = _energy_until(farm.energy, state.now) - _energy_until(farm.energy, asset.since)
        farm.books[state.period, asset.account, Book.LOST_KWH.value] += (
            potential * asset.loss * asset.size
        )
        farm.books[state.period, asset.account, Book.DOWN_H.value] += hours * (asset.loss >= 1)
    asset.since = state.now


@step
def count_down(farm: SimulatedFarm, number: int, turbines: int) -> None:
    """Count so many more turbines as standing for whatever this job waits for."""
    job = farm.jobs[number]
    if job.phase == Phase.QUEUED:
        lane = farm.lanes[farm.recipes[job.recipe].lane]
        lane.leads += turbines
        farm.down[lane.reason] += turbines
    else:
        farm.down[job.reason] += turbines


@step
def _worse(jobs: Any, recipes: Any, number: int, worst: int) -> int:
    """The job that a loss is put down to: the larger, then a failure, then the earlier."""
    job = jobs[number]
    if job.loss <= 0 or worst < 0:
        return worst if job.loss <= 0 else number
    other = jobs[worst]
    mine = (-job.loss, recipes[job.recipe].planned, job.raised)
    return number if mine < (-other.loss, recipes[other.recipe].planned, other.raised) else worst


@step
def _worst_job(farm: SimulatedFarm, turbine: int) -> int:
    worst, turbines = -1, farm.state[0].turbines
    for job in range(farm.assets[turbine].first_job, farm.assets[turbine].end_job):
        worst = _worse(farm.jobs, farm.recipes, job, worst)
    for shared in range(len(farm.covers)):
        if farm.covers[shared, turbine]:
            worst = _worse(farm.jobs, farm.recipes, farm.assets[turbines + shared].first_job, worst)
    return worst


@step
def review(farm: SimulatedFarm, turbine: int) -> None:
    """Work out afresh whether a turbine runs, and to which job its loss is due."""
    settle(farm, turbine)
    asset = farm.assets[turbine]
    worst = _worst_job(farm, turbine) if asset.serving else -1
    if asset.leader >= 0:
        farm.jobs[asset.leader].leads -= 1
        count_down(farm, asset.leader, -1)
    asset.loss = farm.jobs[worst].loss if worst >= 0 else 0.0
    asset.account = farm.recipes[farm.jobs[worst].recipe].account if worst >= 0 else -1
    asset.leader = worst if asset.loss >= 1 else -1
    if asset.leader >= 0:
        farm.jobs[worst].leads += 1
        count_down(farm, worst, 1)
    running = asset.serving and asset.leader < 0
    if running != asset.running:
        asset.running = running
        note(farm, Event.RUNS.value if running else Event.STOPS.value, worst, -1, 0, float(turbine))
        await_failure(farm, turbine)


@step
def set_loss(farm: SimulatedFarm, number: int, loss: float) -> None:
    """Let a job take this share of its turbines' output."""
    job, turbines = farm.jobs[number], farm.state[0].turbines
    if loss == job.loss == 0:
        return
    job.loss = loss
    if job.asset < turbines:
        review(farm, job.asset)
        return
    for turbine in range(turbines):
        if farm.covers[job.asset - turbines, turbine]:
            review(farm, turbine)


@step
def next_to_fail(jobs: Any, asset: Any) -> int:
    """The asset's job that is due first; -1 if it has none."""
    first = -1
    for job in range(asset.first_job, asset.end_job):
        if first < 0 or jobs[job].due < jobs[first].due:
            first = job
    return first


@step
def await_failure(farm: SimulatedFarm, number: int) -> None:
    """Set an asset's timer. Its parts age only while it runs."""
    asset = farm.assets[number]
    job = next_to_fail(farm.jobs, asset) if asset.running else -1
    time = asset.since + max(0.0, farm.jobs[job].due - asset.run) if job >= 0 else NEVER
    set_timer(farm, Timer.FAILURE.value, number, time)


@step
def _hours_until(levels: Any, now: float, hours: float) -> float:
    """How long `hours` at the mean rate take from now, with each year's level of the rate."""
    time, last = now, len(levels) - 1
    for year in range(min(int(now / YEAR_H), last), last + 1):
        span = NEVER if year == last else (year + 1) * YEAR_H - time
        if levels[year] > 0 and hours <= levels[year] * span:
            return float(time + hours / levels[year] - now)
        time, hours = time + span, hours - levels[year] * span * (year < last)
    return NEVER


@step
def draw_life(farm: SimulatedFarm, number: int) -> None:
    """Draw the running time of a part's next failure, and the age that it will then have."""
    job = farm.jobs[number]
    mode, run, seed = farm.modes[job.mode], farm.assets[job.asset].run, farm.state[0].seed
    job.due, job.warned = NEVER, 0
    if mode.rate > 0:
        hazard = (
            -math.log(uniform(seed, mode.key, job.asset, job.failed, Draw.LIFE.value)) / mode.rate
        )
        if farm.levels[job.mode, 0] >= 0:
            hazard = job.wear * _hours_until(
                farm.levels[job.mode], farm.state[0].now, hazard / job.wear
            )
        age = job.age + hazard
        if mode.shape != 1:
            age = ((job.age / mode.ref_h) ** mode.shape + hazard / mode.ref_h) ** (
                1 / mode.shape
            ) * mode.ref_h
        job.due, job.age = run + (age - job.age) / job.wear, age
    if not job.failed and uniform(seed, mode.key, job.asset, 0, Draw.WARNED.value) < job.warned_p:
        share = uniform(seed, mode.key, job.asset, 0, Draw.WARNED_WHEN.value)
        # The warning brings this same failure forward; it does not add one.
        job.due = min(job.due, run + job.warned_from + share * (job.warned_until - job.warned_from))
        job.warned = 1
    if mode.renews:
        job.age = 0.0
