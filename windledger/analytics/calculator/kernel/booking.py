"""Booking costs, and the event log."""

from windledger.analytics.calculator.kernel.tables import Event, SimulatedFarm
from windledger.analytics.compiling import step


@step
def note(farm: SimulatedFarm, event: int, job: int, unit: int, people: int, amount: float) -> None:
    """Count an event, and write it down if the log has room."""
    state = farm.state[0]
    if state.logged < len(farm.log):
        entry = farm.log[state.logged]
        entry.time, entry.event, entry.job, entry.unit = state.now, event, job, unit
        entry.recipe = farm.jobs[job].recipe if job >= 0 else -1
        entry.people, entry.amount = people, amount
    state.logged += 1


@step
def pay(farm: SimulatedFarm, account: int, column: int, amount: float, job: int, unit: int) -> None:
    """Book labour, parts or vessels."""
    if amount:
        farm.books[farm.state[0].period, account, column] += amount
        note(farm, Event.LABOUR_COST + column, job, unit, 0, amount)
