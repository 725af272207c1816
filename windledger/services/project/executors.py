"""The one seam through which work fans out: threads here, or the workers of a Dask cluster."""

import logging
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from windledger.db.waiting import ended_by
from windledger.errors import SettingsError, WindledgerError
from windledger.version import code_identity


class Executor(Protocol):
    """Runs a function on items. A task may be run twice, so it must be safe to repeat."""

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        """The results, in the order of the items."""


@dataclass(frozen=True)
class Threads:
    """This machine's cores."""

    workers: int | None = None

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        """The results, in the order of the items."""
        usable = (
            len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        )
        pool = ThreadPoolExecutor(self.workers or usable)
        stop = threading.Event()
        try:
            yield from pool.map(function, items)
        except KeyboardInterrupt:
            stop.set()  # only this thread has heard it, and others may be waiting for a lock
            raise
        finally:
            with ended_by(stop):
                pool.shutdown(cancel_futures=True)


@dataclass(frozen=True)
class Cluster:
    """A running Dask cluster, whose workers have this very Windledger. Its scheduler needs none.

    It may be without workers for `patience_s`. `if_deadly` gives the result for an item that has
    killed every worker that tried it, which is otherwise an error.
    """

    address: str
    patience_s: float = 60
    if_deadly: Callable[[Any], Any] | None = None

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        """The results, in the order of the items. A dead worker's tasks are run again elsewhere."""
        try:
            from distributed import Client
        except ImportError:
            raise SettingsError(
                'Dask is an extra. Install Windledger as pip install ".[dask]".'
            ) from None
        # Dask would print a traceback for each thing that is said in a sentence below.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            client: Any = Client(
                self.address, timeout=min(15, self.patience_s), set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise WindledgerError(
                f"The Dask cluster at {self.address} does not answer: {error}"
            ) from None
        try:
            yield from self._results(client, function, items)
        except (CancelledError, OSError, RuntimeError) as error:
            if (
                not isinstance(error, CancelledError)
                and client.status == "running"
                and client.scheduler_comm
                and not client.scheduler_comm.closed()
            ):
                raise
            raise WindledgerError(
                f"The Dask scheduler at {self.address} was lost. Start it, and run this again; "
                "nothing half-done was kept."
            ) from None
        finally:
            with suppress(OSError):
                client.close(timeout=5)

    def _results(
        self, client: Any, function: Callable[[Any], Any], items: Sequence[Any]
    ) -> Iterator[Any]:
        import cloudpickle
        from distributed import KilledWorker

        task, own = _task(), code_identity()
        self._wait(client, lambda: bool(client.nthreads()))
        for worker, found in client.run(task, "", b"", b"", on_error="ignore").items():
            self._check(found, own, f"The worker {worker}")
        # Held as a task's result, the function is sent once and outlives any worker.
        shared = client.submit(bytes, cloudpickle.dumps(function), pure=False)
        futures = [
            client.submit(task, own, shared, pickle.dumps(item), pure=False) for item in items
        ]
        for item, future in zip(items, futures, strict=True):
            self._wait(client, partial(_is_done, future))
            try:
                result = future.result()
            except KilledWorker as error:
                if not self.if_deadly:
                    raise WindledgerError(
                        f"The cluster at {self.address} lacks sound workers: {error}"
                    ) from None
                yield self.if_deadly(item)
                continue
            if isinstance(result, str):
                self._check(result, own, "A worker that joined later")
            yield pickle.loads(result)

    def _wait(self, client: Any, is_done: Callable[[], bool]) -> None:
        seen = time.monotonic()
        while not is_done():
            if client.status != "running":
                raise CancelledError
            if client.nthreads():
                seen = time.monotonic()
            elif time.monotonic() - seen > self.patience_s:
                raise WindledgerError(
                    f"The cluster at {self.address} has had no worker for {self.patience_s:g} s. "
                    "Start some, and run this again; nothing half-done was kept."
                )
            else:
                time.sleep(0.2)

    def _check(self, found: str, own: str, who: str) -> None:
        if found != own:
            raise WindledgerError(
                f"{who} at {self.address} has Windledger {found}, and this machine {own}. "
                "Install the same on all of them, and restart the workers."
            )


def _is_done(future: Any) -> bool:
    with suppress(TimeoutError):
        future.exception(timeout=1)
    return bool(future.done())


def _task() -> Callable[[str, bytes, bytes], bytes | str]:
    """A local function is sent as its code, so that a machine without Windledger can unpack it."""

    def run(expected: str, function: bytes, item: bytes) -> bytes | str:
        import pickle

        try:
            from windledger.version import code_identity
        except ImportError:
            return "0.1 or none"
        if code_identity() != expected:
            return code_identity()
        return pickle.dumps(pickle.loads(function)(pickle.loads(item)))

    return run


def executor_for(dask: str | None = None, workers: int | None = None) -> Executor:
    """A cluster by its address, or else threads."""
    return Cluster(dask) if dask else Threads(workers)
