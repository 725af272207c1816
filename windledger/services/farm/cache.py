"""The result cache. A result is used again for as long as nothing that it rests on has changed."""

import hashlib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import Flag, auto
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from windledger.db import fleet_rates, journal
from windledger.db.models import Correction
from windledger.db.store import Store

T = TypeVar("T")
_MOST_IN_MEMORY = 300


class Keep(Flag):
    """Where a result is kept. On disk it serves other processes too."""

    MEMORY = auto()
    DISK = auto()
    BOTH = MEMORY | DISK


@dataclass(frozen=True)
class Versions:
    """Tells when things have changed. `fingerprint` stands for the program and the settings."""

    store: Store
    fingerprint: str
    uses_fleet_prior: bool

    def revision(self) -> int:
        """A number that changes with the farm's data, and with any prior from other farms."""
        with self.store.read() as tx:
            others = fleet_rates.revision_of_others(tx) if self.uses_fleet_prior else 0
            return tx.revision() + others

    def of(self, kinds: Collection[str]) -> str:
        """A digest of the imports of these kinds of source, and the corrections to these subjects."""
        with self.store.read() as tx:
            made = [tuple(row) for row in tx.rows(Correction) if row.subject in kinds]
            return digest_of(journal.landed(tx, kinds), made)


class ResultCache:
    """One farm's results. A cache that stands `aside` serves an earlier date, or a what-if."""

    def __init__(self, folder: Path, versions: Versions, aside: bool = False) -> None:
        self._folder, self._versions, self._aside = folder, versions, aside
        self._memory: tuple[int, dict[object, Any]] = (-1, {})

    def get(
        self,
        key: object,
        compute: Callable[[], T],
        *,
        rests_on: Collection[str] | None = None,
        version: str = "",
        keep: Keep = Keep.BOTH,
    ) -> T:
        """The result under `key`, computed if it is missing or out of date.

        It always rests on the program and the settings, and by default on all the farm's data.
        `rests_on` narrows that to some kinds of source and subjects of correction. `version` is
        the caller's own digest of anything else that went in.
        """
        # A result aside shares its key with today's, so only a version can tell them apart.
        if Keep.DISK in keep and (version or not self._aside):
            compute = partial(self._from_disk, key, compute, rests_on, version)
        if Keep.MEMORY not in keep:
            return compute()
        revision = self._versions.revision()
        if self._memory[0] != revision or len(self._memory[1]) > _MOST_IN_MEMORY:
            self._memory = (revision, {})
        results = self._memory[1]
        if (key, version) not in results:
            results[key, version] = compute()
        result: T = results[key, version]
        return result

    def _from_disk(
        self, key: object, compute: Callable[[], T], rests_on: Collection[str] | None, version: str
    ) -> T:
        from windledger.db.result_files import read_result, write_result

        stamp = (self._versions.fingerprint, self._data_version(rests_on), version)
        result: T | None = read_result(self._folder, key, stamp)
        if result is None:
            result = compute()
            write_result(self._folder, key, stamp, result)
        return result

    def _data_version(self, kinds: Collection[str] | None) -> int | str:
        if kinds is None:
            return self._versions.revision()
        return self.get(("version", *kinds), lambda: self._versions.of(kinds), keep=Keep.MEMORY)


def digest_of(*parts: object) -> str:
    """A short text that changes with any of the parts, as `repr` shows them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
