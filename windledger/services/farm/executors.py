"""The one seam through which work fans out: threads here, or the workers of a Dask cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Protocol

from windledger.errors import SettingsError, WindledgerError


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
        try:
            yield from pool.map(function, items)
        finally:
            pool.shutdown(cancel_futures=True)


@dataclass(frozen=True)
class Cluster:
    """A running Dask cluster, whose workers have this version of Windledger."""

    address: str

    def map(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        """The results, in the order of the items. A dead worker's tasks are run again elsewhere."""
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise SettingsError(
                'Dask is an extra. Install Windledger as pip install ".[dask]".'
            ) from None
        try:
            client: Any = Client(self.address, timeout=15, set_as_default=False)
        except (OSError, ValueError) as error:
            raise WindledgerError(
                f"The Dask cluster at {self.address} does not answer: {error}"
            ) from None
        with client:
            try:
                client.wait_for_workers(1, timeout=60)
                # Held as a task's result, the function is sent once and outlives any worker.
                shared = client.submit(_same, [function], pure=False)
                for future in [client.submit(_call, shared, item, pure=False) for item in items]:
                    yield future.result()
            except (KilledWorker, TimeoutError) as error:
                raise WindledgerError(
                    f"The cluster at {self.address} lacks sound workers: {error}"
                ) from None


def _same(value: Any) -> Any:
    return value


def _call(function: list[Callable[[Any], Any]], item: Any) -> Any:
    return function[0](item)


def executor_for(dask: str | None = None, workers: int | None = None) -> Executor:
    """A cluster by its address, or else threads."""
    return Cluster(dask) if dask else Threads(workers)
