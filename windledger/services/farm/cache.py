"""The result cache. A result is used again for as long as nothing that it rests on has changed."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Collection, Iterable
from copy import copy
from dataclasses import dataclass, replace
from enum import Flag, auto
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, get_args

from windledger.config.quantities import Kind
from windledger.db import fleet_rates
from windledger.db.models import Correction
from windledger.db.store import Store
from windledger.errors import DataLacking, DataMoved, WindledgerError
from windledger.services.farm.import_journal import ImportJournal
from windledger.services.farm.memory import give_back, resident_mb

T = TypeVar("T")
_MOST_IN_MEMORY = 300
_LARGE_BYTES = 30e6
# Memory that is handed back is slow to take again, so that waits until there is a need.
_TRIMMED_ABOVE_MB = 700
_NOTHING = object()


class Keep(Flag):
    """Where a result is kept. On disk it serves other processes too."""

    MEMORY = auto()
    DISK = auto()
    BOTH = MEMORY | DISK


@dataclass(frozen=True)
class Mark:
    """The state of a farm's data at a `time`, with a digest for each kind of source or correction."""

    time: int
    revision: int
    digests: dict[str, str]


@dataclass(frozen=True)
class Versions:
    """Tells when things have changed. `fingerprint` stands for the program and the settings.

    `signals_fingerprint` leaves out the settings that have no bearing on SCADA and the masts.

    With a `mark` it goes on giving the versions of that moment.
    """

    store: Store
    imports: ImportJournal
    fingerprint: str
    signals_fingerprint: str
    uses_fleet_prior: bool
    mark: Mark | None = None

    def revision(self) -> int:
        """A number that changes with the farm's data, and with any prior from other farms."""
        if self.mark:
            return self.mark.revision
        with self.store.read() as tx:
            others = fleet_rates.revision_of_others(tx) if self.uses_fleet_prior else 0
            return tx.revision() + others

    def of(self, kinds: Collection[str]) -> str:
        """A digest of the imports of these kinds of source, and the corrections to these subjects."""
        digests = self.mark.digests if self.mark else self._digests(kinds)
        return digest_of([digests.get(kind) for kind in kinds])

    def marked(self, time: int) -> Mark:
        """The state of the data as it is now."""
        return Mark(time, replace(self, mark=None).revision(), self._digests(get_args(Kind)))

    def _digests(self, kinds: Collection[str]) -> dict[str, str]:
        parts: dict[str, list[object]] = {}
        for kind in (kind for kind in kinds if kind in get_args(Kind)):
            # One that has failed counts too, since results carry a note on it.
            rows = self.imports.of(kind)
            columns = [
                rows[name].to_numpy() for name in ("id", "time", "content", "landed", "replay")
            ]
            parts[kind] = [digest_of_arrays(columns), list(rows["source"].unique())]
        with self.store.read() as tx:
            for row in tx.rows(Correction):
                parts.setdefault(row.subject, []).append(tuple(row))
        return {kind: digest_of(part) for kind, part in parts.items()}


class ResultCache:
    """One farm's results. A cache that stands `aside` serves an earlier date, or a what-if.

    One whose versions have a mark keeps that moment's results while the data moves on. It takes
    newer ones from disk where the older are gone, and writes only as long as it `is_current`.
    """

    def __init__(
        self,
        folder: Path,
        versions: Versions,
        aside: bool = False,
        is_current: Callable[[], bool] = lambda: True,
    ) -> None:
        self._folder, self._versions, self._aside = folder, versions, aside
        self.is_current = is_current
        self._memory: tuple[int, OrderedDict[tuple[object, str], Any]] = (-1, OrderedDict())
        self._holds_much = False
        self._lock = threading.Lock()
        self._in_work: dict[object, threading.RLock] = {}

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
            method = digest_of(self._versions.fingerprint, version)
            compute = partial(self._from_disk, key, compute, rests_on, method)
        if Keep.MEMORY not in keep:
            return compute()
        return self._from_memory((key, version), compute)

    def of_period(self, key: object, compute: Callable[[], T], version: str) -> T:
        """What a month or a year of SCADA or of the masts gives. It is kept on disk only.

        It rests on its `version` alone of all the data, and outlives a change of prices or alerts.
        """
        method = digest_of(self._versions.signals_fingerprint, version)
        return self._from_disk(key, compute, (), method)

    def last(self, key: object) -> Any:
        """What is on disk under `key` by this program and these settings, from whatever data."""
        from windledger.db.result_files import Stamp, read_result

        stamp = Stamp(digest_of(self._versions.fingerprint, ""), revision=-1)
        return read_result(self._folder, key, stamp, or_newer=True)

    def make_room(self, above_mb: float = 0, but: Collection[object] = ()) -> None:
        """Let go of what is in memory, if any of it is large and the process takes up so much.

        What is large can be read from disk again. The results under the keys in `but` stay.
        """
        if self._holds_much and resident_mb() >= above_mb:
            give_back()
        if self._holds_much and resident_mb() >= above_mb:
            with self._lock:
                revision, results = self._memory
                left = OrderedDict((key, results[key]) for key in results if key[0] in but)
                self._memory, self._holds_much = (revision, left), bool(left)
            del results
            give_back()

    def _from_memory(self, key: tuple[object, str], compute: Callable[[], T]) -> T:
        revision = self._versions.revision()
        with self._lock:
            if self._memory[0] != revision:
                self._memory = (revision, OrderedDict())
            results, turn = self._memory[1], self._in_work.setdefault(key, threading.RLock())
        # A thread that wants what another is working out waits for it.
        with turn:
            try:
                result: T = results.get(key, _NOTHING)
                if result is _NOTHING:
                    result = self._or_its_lack(compute, revision)
                with self._lock:
                    results[key] = result
                    results.move_to_end(key)
                    if len(results) > _MOST_IN_MEMORY:
                        results.popitem(last=False)
            finally:
                self._in_work.pop(key, None)
        if isinstance(result, DataLacking):
            raise copy(result)
        return result

    def _or_its_lack(self, compute: Callable[[], T], revision: int) -> Any:
        """What was lacking at a marked moment stays so, or later data would meet its older results."""
        try:
            return compute()
        except DataLacking as lack:
            if not self._versions.mark:
                raise
            return copy(lack)
        except WindledgerError:
            raise
        except Exception as error:
            # A true fault comes again once the data rests, and is reported then.
            if self.is_current() and self._versions.revision() == revision:
                raise
            raise DataMoved(
                "The data changed while this was being worked out. "
                "A page renews itself; a command can be run again."
            ) from error

    def _from_disk(
        self, key: object, compute: Callable[[], T], rests_on: Collection[str] | None, method: str
    ) -> T:
        from windledger.db.result_files import Stamp, read_result, size_of, write_result

        versions = self._versions
        stamp = Stamp(
            method,
            digest_of(self._data_version(rests_on)),
            versions.revision(),
        )
        result: T | None = read_result(self._folder, key, stamp, or_newer=not self.is_current())
        if result is None:
            result = compute()
            if self.is_current():
                write_result(self._folder, key, stamp, result)
        if size_of(self._folder, key) > _LARGE_BYTES:
            self._holds_much = True
        if self._holds_much and resident_mb() > _TRIMMED_ABOVE_MB:
            give_back()
        return result

    def _data_version(self, kinds: Collection[str] | None) -> int | str:
        if kinds is None:
            return self._versions.revision()
        return self.get(("version", *kinds), lambda: self._versions.of(kinds), keep=Keep.MEMORY)


def digest_of_arrays(arrays: Iterable[Any]) -> str:
    """A short text that changes with any value in some arrays."""
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(array.shape).encode() + array.tobytes())
    return digest.hexdigest()[:32]


def digest_of(*parts: object) -> str:
    """A short text that changes with any of the parts, as `repr` shows them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
