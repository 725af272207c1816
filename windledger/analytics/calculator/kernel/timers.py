"""Timers in a binary heap. Each has one place, so setting it again moves it."""

from typing import Any

from windledger.analytics.calculator.kernel.tables import TIMER_KINDS, SimulatedFarm
from windledger.analytics.compiling import step


@step
def set_timer(farm: SimulatedFarm, kind: int, owner: int, time: float) -> None:
    """Let a timer ring at `time`."""
    _move(farm.state[0], farm.heap, farm.place, owner * TIMER_KINDS + kind, time)


@step
def _move(state: Any, heap: Any, place: Any, id_: int, time: float) -> None:
    at = place[id_]
    if at < 0:
        at = state.timers
        state.timers += 1
    _sift(heap, place, state.timers, at, id_, time)


@step
def take_first(state: Any, heap: Any, place: Any) -> int:
    """Remove the earliest timer, and give its id."""
    id_: int = heap[0].id
    place[id_] = -1
    state.timers -= 1
    if state.timers:
        last = heap[state.timers]
        _sift(heap, place, state.timers, 0, last.id, last.time)
    return id_


@step
def _before(time: float, id_: int, other: Any) -> bool:
    return bool(time < other.time or (time == other.time and id_ < other.id))


@step
def _put(heap: Any, place: Any, at: int, id_: int, time: float) -> None:
    heap[at].id, heap[at].time, place[id_] = id_, time, at


@step
def _sift(heap: Any, place: Any, size: int, at: int, id_: int, time: float) -> None:
    while at and _before(time, id_, heap[(at - 1) >> 1]):
        parent = (at - 1) >> 1
        _put(heap, place, at, heap[parent].id, heap[parent].time)
        at = parent
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and _before(heap[child + 1].time, heap[child + 1].id, heap[child]):
            child += 1
        if _before(time, id_, heap[child]):
            break
        _put(heap, place, at, heap[child].id, heap[child].time)
        at = child
    _put(heap, place, at, id_, time)
