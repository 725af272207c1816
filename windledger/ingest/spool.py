"""Rows sorted into series as they are read, and moved to disk when there are many."""

import tempfile
from collections.abc import Hashable, Iterator
from typing import IO, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from windledger.ingest.limits import MIB

Columns = dict[str, NDArray[Any]]
Key = TypeVar("Key", bound=Hashable)

IN_MEMORY_BYTES = 160 * MIB


class Spool(Generic[Key]):
    """Gives back one series at a time, so that memory holds the largest series, not the file."""

    def __init__(self) -> None:
        self._parts: dict[Key, list[Columns | tuple[int, list[str]]]] = {}
        self._bytes = 0
        self._disk: IO[bytes] | None = None

    def __len__(self) -> int:
        return len(self._parts)

    def add(self, key: Key, columns: Columns) -> None:
        """Append rows to a series. Text stays in memory: its cells are shared and few."""
        self._bytes += sum(column.nbytes for column in columns.values())
        parts = self._parts.setdefault(key, [])
        if self._bytes < IN_MEMORY_BYTES or any(c.dtype == object for c in columns.values()):
            parts.append(columns)
            return
        self._disk = self._disk or tempfile.TemporaryFile()  # noqa: SIM115
        parts.append((self._disk.tell(), list(columns)))
        for column in columns.values():
            np.save(self._disk, column)

    def drain(self) -> Iterator[tuple[Key, Columns]]:
        """Each series, whole and in the order in which its rows were added."""
        for key in list(self._parts):
            parts = [self._loaded(part) for part in self._parts.pop(key)]
            yield key, {name: np.concatenate([p[name] for p in parts]) for name in parts[0]}

    def close(self) -> None:
        """Give up the disk space."""
        if self._disk:
            self._disk.close()

    def _loaded(self, part: Columns | tuple[int, list[str]]) -> Columns:
        if isinstance(part, dict):
            return part
        assert self._disk
        self._disk.seek(part[0])
        return {name: np.load(self._disk) for name in part[1]}
