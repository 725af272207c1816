"""Spare parts, and chartered vessels."""

from typing import Any

from windledger.analytics.calculator.kernel.booking import note, pay
from windledger.analytics.calculator.kernel.tables import (
    INSTANT,
    NEVER,
    Book,
    Charter,
    Event,
    SimulatedFarm,
    Timer,
    Trip,
    Use,
)
from windledger.analytics.calculator.kernel.timers import set_timer
from windledger.analytics.compiling import step


@step
def is_on_shelf(farm: SimulatedFarm, number: int) -> bool:
    """Whether a spare is at hand now."""
    spare = farm.spares[number]
    return bool(spare.count and farm.shelf[number, spare.first] <= farm.state[0].now)


@step
def reorder(spare: Any, shelf: Any, now: float, least: int) -> None:
    """Order until more than `least` are on the shelf or on their way."""
    while spare.count <= least:
        for _ in range(spare.order_size):
            shelf[(spare.first + spare.count) % len(shelf)] = now + spare.lead_h
            spare.count += 1


@step
def take_spare(farm: SimulatedFarm, number: int, job: int, ordered_at: float) -> float:
    """Claim the next spare for a job, and give the time from which it is at hand."""
    spare, shelf = farm.spares[number], farm.shelf[number]
    reorder(spare, shelf, ordered_at, 0)
    ready: float = shelf[spare.first]
    spare.first = (spare.first + 1) % len(shelf)
    spare.count -= 1
    reorder(spare, shelf, ordered_at, spare.reorder_at)
    note(farm, Event.PART_TAKEN.value, job, -1, 0, ready)
    return ready


@step
def call_vessel(farm: SimulatedFarm, number: int, account: int, called_at: float) -> None:
    """Count one more job that needs a chartered vessel."""
    vessel = farm.vessels[number]
    if not vessel.called:
        vessel.first_call, vessel.account = called_at, account
    vessel.called += 1
    open_charter(farm, number, called_at)


@step
def open_charter(farm: SimulatedFarm, number: int, ordered_at: float) -> None:
    """Mobilise a unit if a batch is full or has waited long enough, beyond what those hired can do."""
    vessel, state = farm.vessels[number], farm.state[0]
    waiting = vessel.called - vessel.hired * vessel.jobs_a_charter
    if waiting <= 0:
        return
    patience = vessel.first_call + vessel.batch_wait_h
    if waiting < vessel.batch and (vessel.hired or state.now < patience - INSTANT):
        if not vessel.hired:
            set_timer(farm, Timer.BATCH.value, number, patience)
        return
    for index in range(vessel.first_unit, vessel.end_unit):
        unit = farm.units[index]
        if unit.hire == Charter.AWAY:
            unit.hire, unit.account = Charter.MOBILISING.value, vessel.account
            vessel.hired += 1
            note(farm, Event.MOBILISES.value, -1, index, 0, 0.0)
            set_timer(farm, Timer.HIRE.value, index, max(state.now, ordered_at + vessel.mobilise_h))
            return


@step
def charter_day(farm: SimulatedFarm, index: int) -> None:
    """A unit arrives, begins another paid day, or leaves."""
    unit, state = farm.units[index], farm.state[0]
    vessel = farm.vessels[unit.vessel]
    if unit.hire == Charter.MOBILISING:
        unit.hire, unit.days_left = Charter.PRESENT.value, vessel.charter_days
        unit.hired_until = NEVER if vessel.extend else state.now + 24.0 * vessel.charter_days
        vessel.present += 1
        farm.uses[state.period, unit.vessel, Use.CHARTERS.value] += 1
        note(farm, Event.ARRIVES.value, -1, index, 0, 0.0)
        pay(farm, unit.account, Book.VESSELS.value, vessel.mobilise_cost, -1, index)
    needed = unit.trip == Trip.OUT or vessel.called >= vessel.present
    if unit.days_left > 0 or (vessel.extend and needed):
        unit.days_left -= 1
        farm.uses[state.period, unit.vessel, Use.DAYS_HIRED.value] += 1
        pay(farm, unit.account, Book.VESSELS.value, vessel.day_rate, -1, index)
        set_timer(farm, Timer.HIRE.value, index, state.now + 24.0)
        return
    unit.hire = Charter.AWAY.value
    vessel.hired -= 1
    vessel.present -= 1
    note(farm, Event.RELEASED.value, -1, index, 0, 0.0)
    open_charter(farm, unit.vessel, state.now)
