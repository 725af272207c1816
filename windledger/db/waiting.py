"""Waiting for another program's lock, or for a source: only for as long as this one is meant to run."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import TypeVar

from windledger.config.times import show_duration
from windledger.errors import FileError, Stopping, StoreError

log = logging.getLogger("windledger")

# A driver waits only this long by itself, since it hears no signal meanwhile.
SLICE_S = 0.2
_QUIET_S, _AGAIN_S = 2, 60
T = TypeVar("T")
_stops: list[threading.Event] = []


@contextmanager
def ended_by(stop: threading.Event) -> Iterator[None]:
    """Within this, every thread gives up waiting once `stop` is set."""
    _stops.append(stop)
    try:
        yield
    finally:
        _stops.remove(stop)


def wait_until(got_it: Callable[[], bool], database: str, longest_s: float | None) -> None:
    """Try until it works."""
    began, tell_at = time.monotonic(), _QUIET_S
    while not got_it():
        waited = time.monotonic() - began
        if any(stop.is_set() for stop in _stops):
            raise Stopping(f"Stopped while waiting for {database}. Nothing half-done was kept.")
        if longest_s and waited > longest_s:
            raise StoreError(
                f"The database {database} has been locked for {waited / 60:.0f} min. Another "
                "program is writing to it. Run this again when that has finished."
            )
        if waited > tell_at:
            log.warning(
                "Waiting for another program that is writing to %s. Ctrl+C gives up.", database
            )
            tell_at += _AGAIN_S
        time.sleep(0.02)


def patiently(
    work: Callable[[], T], limit_s: float, sign: Callable[[], object] = lambda: None
) -> T:
    """Do what may block for ever in a thread, which is left behind on a stop or a long silence.

    The work is alive as long as its `sign` changes within the limit.
    """
    done: Future[T] = Future()

    def run() -> None:
        try:
            done.set_result(work())
        except BaseException as error:  # noqa: BLE001  # it is raised where the result is taken
            done.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    last, since = sign(), time.monotonic()
    while not wait([done], SLICE_S).done:
        if any(stop.is_set() for stop in _stops):
            raise Stopping("Stopped while waiting for the source. Nothing half-done was kept.")
        if (now := sign()) != last:
            last, since = now, time.monotonic()
        elif time.monotonic() - since > limit_s:
            raise FileError(
                f"it has not answered for {show_duration(limit_s)}. Nothing half-done was kept. "
                "Check that it is up and not locked, or raise the source's `timeout`."
            )
    return done.result()
