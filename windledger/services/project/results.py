"""A farm's results in the store: telling which are out of date, and building those.

The record's results are built together, in one transaction. A `slow` one is a job's, and lands alone.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, Literal, TypeVar

from windledger.db import fleet_rates
from windledger.db.store import Scratch, Store
from windledger.errors import DataLacking, SettingsError, Superseded
from windledger.services.project.digests import digest_of

F = TypeVar("F")
T = TypeVar("T")
# Which settings a result rests on: those of SCADA and the masts, those of the records too, or all.
Scope = Literal["signals", "record", "all"]
RECORD = "the record"
_MOST_REMEMBERED = 300
_FAILURES: dict[str, type[Exception]] = {"DataLacking": DataLacking, "SettingsError": SettingsError}


@dataclass(frozen=True)
class Result:
    """How a result is made. It `rests_on` some kinds of record and of correction, or on all.

    `version` gives anything else that goes into it. It writes its own `tables`, which are emptied if
    it fails; or `rows` gives those of its one table.
    """

    name: str
    make: Callable[[Any], Any]
    rests_on: Collection[str] | None = None
    scope: Scope = "all"
    version: Callable[[Any], object] = lambda farm: None
    slow: bool = False
    tables: Collection[Any] = ()
    rows: Callable[[Any, Any], Any] | None = None


def result(**how: Any) -> Callable[[Callable[[F], T]], Callable[[F], T]]:
    """Make a function of the farm a stored result. `how` has the fields of Result."""

    def stored(make: Callable[[F], T]) -> Callable[[F], T]:
        own = Result(make.__name__.strip("_"), make, **how)

        @wraps(make)
        def get(farm: Any) -> Any:
            return farm.results.of(own, farm)

        return get

    return stored


def today(farm: Any) -> object:
    """The `version` of a result that changes with the date."""
    return farm.calendar.today()


@dataclass(eq=False)
class Results:
    """One farm's. `digests` stand for the program and each scope of the settings.

    `build` calls each of the record's results. With `scratch`, nothing is written to the store.
    Results that stand beside those of a `base` farm are a what-if's; or else, if they are `standing`,
    they are what the store has, however old. Once they are `superseded` by other settings, none is built.
    """

    store: Store
    digests: Mapping[Scope, str]
    build: Callable[[Any], object] = lambda farm: None
    uses_fleet_prior: bool = False
    scratch: bool = False
    base: Any = None
    standing: bool = False
    superseded: bool = False
    _memory: tuple[object, OrderedDict[object, Any]] = field(
        init=False, default=(None, OrderedDict())
    )
    _at_work: ContextVar[str] = field(
        init=False, default_factory=lambda: ContextVar("at work", default="")
    )
    _lock: Any = field(init=False, default_factory=threading.Lock)

    @property
    def tables(self) -> Store | Scratch:
        """Where the rows of results lie."""
        if self.base and not self.scratch:
            return self.base.results.tables  # type: ignore[no-any-return]
        return self._scratch if self.scratch else self.store

    @cached_property
    def _scratch(self) -> Scratch:
        return Scratch()

    def revision(self) -> int:
        """A number that changes with the farm's data, and with any prior from other farms."""
        with self.store.read() as tx:
            return tx.revision() + (
                fleet_rates.revision_of_others(tx) if self.uses_fleet_prior else 0
            )

    def state(self) -> tuple[int, int]:
        """A value that changes with the data, and with every result that is stored."""
        from windledger.db.result_rows import serial

        with self.store.read() as tx:
            return self.revision(), serial(tx) if self.store.has_results else 0

    def changed(self, kinds: Collection[str], start: float = -1e15, end: float = 1e15) -> int:
        """The revision at which some kinds last changed in a period."""
        from windledger.db.result_rows import changes

        def noted() -> list[Any]:
            with self.store.read() as tx:
                return changes(tx) if self.store.has_results else []

        rows = (
            row for row in self.remembered("changes", noted) if not row.kind or row.kind in kinds
        )
        return int(max((r.revision for r in rows if r.start < end and r.end > start), default=0))

    def remembered(self, key: object, compute: Callable[[], T]) -> T:
        """What needs working out only once in this process, until the data changes."""
        moment = self.state() if self.standing else self.revision()
        with self._lock:
            if self._memory[0] != moment:
                self._memory = (moment, OrderedDict())
            known = self._memory[1]
            if key in known:
                known.move_to_end(key)
                return known[key]  # type: ignore[no-any-return]
        found = compute()
        with self._lock:
            known[key] = found
            if len(known) > _MOST_REMEMBERED:
                known.popitem(last=False)
        return found

    def query(self, farm: Any, key: object, compute: Callable[[], T]) -> T:
        """The same for what is read from results. All that it reads is of one moment."""
        with self.moment(farm):
            return self.remembered(key, compute)

    @contextmanager
    def moment(self, farm: Any) -> Iterator[None]:
        """Build what is pending, and then hold the store as it is for this thread's reading."""
        if self.scratch or self._at_work.get():
            yield
        elif self.base and not self.standing:
            with self.base.results.moment(self.base):
                yield
        else:
            while True:
                with self.store.snapshot(), self._working("reading"):
                    if self._will_do(self.made_from(RECORD), self.stamp(farm)):
                        yield
                        return
                if not self.store.is_writable:
                    self.scratch = True
                    yield
                    return
                self._unless_superseded()
                (self.base or farm).results.build_record(self.base or farm)

    def _unless_superseded(self) -> None:
        if self.superseded:
            raise Superseded(
                "These figures were made under earlier settings. Newer ones are on the way."
            )

    def stamp(self, farm: Any) -> tuple[str, str]:
        """What the record's results are made from, once they are up to date."""
        return self.digests["all"], f"{self.revision()} {today(farm)}"

    def is_pending(self, farm: Any) -> bool:
        """Whether the record's results are out of date."""
        return self.made_from(RECORD) != self.stamp(farm)

    def _will_do(self, found: tuple[str, str] | None, wanted: tuple[str, str]) -> bool:
        """Of a store that cannot be written, those of an earlier day will. What has a date is made anew."""
        if not found or found[0] != wanted[0]:
            return False
        same_data = found[1].split()[0] == wanted[1].split()[0]
        return found == wanted or self.standing or (same_data and not self.store.is_writable)

    def build_record(self, farm: Any) -> None:
        """Bring the record's results up to date. A reader sees all of them, or none."""
        with self.store.together(), self._working("building"):
            if self.made_from(RECORD) != (stamp := self.stamp(farm)):
                try:
                    self.build(farm)
                except BaseException:
                    self._memory = (None, OrderedDict())
                    raise
                self.put(RECORD, stamp, None)

    def of(self, own: Result, farm: Any) -> Any:
        """A result, which is made if it is missing or out of date."""
        value = self.query(
            farm, (own.name, own.version(farm)), lambda: self._found_or_made(own, farm)
        )
        if isinstance(value, tuple) and value[:1] == ("failed",):
            raise _FAILURES[value[1]](*value[2])
        return value

    def previous(self, name: str, scope: Scope) -> Any:
        """What is stored of a result that is being made anew, if its tables can be built on."""
        found = None if self.scratch else self.made_from(name)
        value = self._read(name) if found and found[0] == self.digests[scope] else None
        return None if isinstance(value, tuple) else value

    def part(self, name: str, compute: Callable[[], T], version: str) -> T:
        """What a settled period of the record gives. `version` is all that it rests on."""
        if self.made_from(name) == (self.digests["signals"], version):
            return self._read(name)  # type: ignore[no-any-return]
        self.keep_part(name, version, found := compute())
        return found

    def kept_part(self, name: str, version: str) -> Any:
        """Such a part if the store has it, and else None."""
        return (
            self._read(name) if self.made_from(name) == (self.digests["signals"], version) else None
        )

    def keep_part(self, name: str, version: str, value: object) -> None:
        """Store such a part, if these are the farm's own results."""
        if self._at_work.get() and not (self.scratch or self.base):
            self.put(name, (self.digests["signals"], version), value)

    def made_from(self, name: str) -> tuple[str, str] | None:
        """The digests of the settings and the other inputs of what is stored under a name."""
        from windledger.db.result_rows import made_from

        with self.store.read() as tx:
            return made_from(tx, name) if self.store.has_results else None

    def put(
        self, name: str, stamp: tuple[str, str], value: Any, rows: Mapping[Any, Any] = {}
    ) -> None:
        """Store a value with the `rows` of some tables, unless the store can only be read."""
        from windledger.db import packing, result_rows

        if self.store.is_writable:
            content = packing.packed(value)
            with self.store.write() as tx:
                result_rows.put(tx, name, stamp, content)
                for table, frame in rows.items():
                    result_rows.replace(tx, table, frame)

    def _found_or_made(self, own: Result, farm: Any) -> Any:
        settings = self.digests[own.scope]
        if self.scratch:
            return own.make(farm)
        if self.base and not self.standing:
            is_same = settings == self.base.results.digests[own.scope]
            return self.base.results.of(own, self.base) if is_same else own.make(farm)
        changed = self.revision() if own.rests_on is None else self.changed(own.rests_on)
        stamp, found = (settings, digest_of(changed, own.version(farm))), self.made_from(own.name)
        if found == stamp or (self.standing and found and found[0] == settings):
            return self._read(own.name)
        if self.standing:
            self._unless_superseded()
            return self.base.results.of(own, self.base)
        if not (own.slow or self._at_work.get() == "building"):
            return own.make(farm)
        try:
            value = own.make(farm)
            rows = {table: own.rows(farm, value) for table in own.tables if own.rows}
        except (DataLacking, SettingsError) as error:
            kind = next(name for name, type_ in _FAILURES.items() if isinstance(error, type_))
            value, rows = ("failed", kind, error.args), dict.fromkeys(own.tables)
        self.put(own.name, stamp, value, rows)
        return value

    def _read(self, name: str) -> Any:
        from windledger.db import packing, result_rows

        with self.store.read() as tx:
            return packing.unpacked(result_rows.content(tx, name))

    @contextmanager
    def _working(self, how: str) -> Iterator[None]:
        token = self._at_work.set(how)
        try:
            yield
        finally:
            self._at_work.reset(token)


def each_of(farm: Any, *results: Callable[[Any], object]) -> None:
    """Have some results made. One that lacks its data or has wrong settings says so when it is read."""
    for get in results:
        with suppress(DataLacking, SettingsError):
            get(farm)
