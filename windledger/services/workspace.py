"""What every service works with: the project's folder, settings, store and turbines."""

import copy
import hashlib
import os
import time
from collections.abc import Callable, Collection
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from windledger import __version__
from windledger.config.names import fold, listing, suggestion
from windledger.config.settings import SETTINGS_FILE, load_settings
from windledger.config.times import instant, moment_of
from windledger.config.turbines import Turbine
from windledger.db import assets, journal, lessons
from windledger.db.models import Correction
from windledger.db.store import Store
from windledger.errors import SettingsError
from windledger.ingest.roster import Roster
from windledger.services.executors import Executor, executor_for
from windledger.services.home import claim_home

if TYPE_CHECKING:
    from windledger.db.series import Stretch

URL_VARIABLE = "WINDLEDGER_DATABASE_URL"

When = str | date | datetime | None
T = TypeVar("T")


class Workspace:
    """A project as it was when opened. `is_outdated` tells when to open it again."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.on_worker = False
        self.until: int | None = None
        self._settings_stamp = _stamp(folder / SETTINGS_FILE)
        self.settings = load_settings(folder)
        self._table_stamps = self._stamps_of_tables()
        made_of = (__version__, _code_stamp(), self.settings.model_dump_json(), self._table_stamps)
        self.fingerprint = hashlib.sha256(repr(made_of).encode()).hexdigest()[:16]
        farm = self.settings.farm
        url = os.environ.get(URL_VARIABLE) or self.settings.database_url or farm.database_url
        self.store = Store(url, folder, farm)
        self.notes: list[str] = []
        if self.store.upgrade_backup:
            self.notes.append(f"The store was upgraded. Its backup: {self.store.upgrade_backup}")
        try:
            if not self.store.is_local:
                claim_home(self.store, folder, self.settings)
            self.turbines = self._load_turbines()
        except BaseException:
            self.store.close()
            raise
        self.turbine_ids = {turbine.name: id_ for id_, turbine in self.turbines.items()}
        self.roster = Roster({turbine.name: turbine.aliases for turbine in self.turbines.values()})
        self._cache: tuple[int, dict[object, Any]] = (-1, {})

    def is_outdated(self) -> bool:
        """Whether the settings, or a table that they name, have been edited."""
        now = (_stamp(self.folder / SETTINGS_FILE), self._stamps_of_tables())
        return now != (self._settings_stamp, self._table_stamps)

    def revision(self) -> int:
        """A number that changes with the farm's data, and with any prior that it borrows."""
        with self.store.read() as tx:
            borrowed = self.settings.reliability.prior == "fleet"
            return tx.revision() + (lessons.revision_of_others(tx) if borrowed else 0)

    def cached(self, key: object, compute: Callable[[], T]) -> T:
        """`compute()`, remembered for as long as the farm's data stays as it is."""
        revision = self.revision()
        if self._cache[0] != revision or len(self._cache[1]) > 300:
            self._cache = (revision, {})
        results = self._cache[1]
        if key not in results:
            results[key] = compute()
        result: T = results[key]
        return result

    def stamp(self, kinds: Collection[str]) -> str:
        """What changes with the records of these kinds of source, and corrections to these subjects."""

        def compute() -> str:
            with self.store.read() as tx:
                made = [tuple(row) for row in tx.rows(Correction) if row.subject in kinds]
                return hashlib.sha256(repr((journal.landed(tx, kinds), made)).encode()).hexdigest()

        return self.cached(("stamp", *kinds), compute)

    def kept(
        self,
        key: object,
        compute: Callable[[], T],
        kinds: Collection[str] | None = None,
        stamp: str = "",
    ) -> T:
        """`cached`, and on disk too, until the data changes; or only those `kinds`, or the `stamp`."""
        from windledger.db.result_cache import kept

        if self.until is not None:
            return self.cached(key, compute)
        state = (
            self.fingerprint,
            stamp or (self.revision() if kinds is None else self.stamp(kinds)),
        )
        return self.cached((key, stamp), lambda: kept(self.folder, key, state, compute))

    def as_of(self, until: int) -> "Workspace":
        """The project as it was known at an instant, which is its today."""
        past = copy.copy(self)
        past.until, past._cache = until, (-1, {})
        return past

    def stretch(self, series: int) -> "Stretch":
        """All that is known of a turbine or channel."""
        from windledger.db.series import Stretch

        return Stretch(series) if self.until is None else Stretch(series, end=self.until)

    def midnight(self, at: float) -> int:
        """The start of the farm's day in which an instant lies."""
        zone = self.settings.farm.zone
        return instant(moment_of(at, zone).date(), zone)

    def today(self) -> int:
        """The instant from which forecasts start."""
        return self.midnight(time.time()) if self.until is None else self.until

    def executor(self) -> Executor:
        """Where long work runs."""
        return executor_for(
            None if self.on_worker else self.settings.compute.dask, self.settings.compute.workers
        )

    def turbine_id(self, name: str) -> int:
        """The id of a turbine that the user names."""
        if found := self.roster.find(name):
            return self.turbine_ids[found]
        raise SettingsError(
            f'There is no turbine "{name}".{suggestion(name, self.turbine_ids)} '
            f"Turbines: {listing(self.turbine_ids) or 'none'}."
        )

    def turbine_name(self, name: str) -> str:
        """The table's own name of a turbine that the user names."""
        return self.turbines[self.turbine_id(name)].name

    def instant(self, when: When) -> int | None:
        """A date or time that the user gives, read in the farm's zone unless it has its own."""
        if isinstance(when, str):
            try:
                when = datetime.fromisoformat(when.strip())
            except ValueError:
                raise SettingsError(
                    f'"{when}" is not a date. Write it like 2024-01-31 or 2024-01-31T06:00.'
                ) from None
        return None if when is None else instant(when, self.settings.farm.zone)

    def period(self, start: When, end: When) -> tuple[int | None, int | None]:
        """The instants of a period that the user gives; its end is not part of it."""
        first, last = self.instant(start), self.instant(end)
        if first is not None and last is not None and last <= first:
            raise SettingsError(f"The period's end, {end}, must be after its start, {start}.")
        return first, last

    def _stamps_of_tables(self) -> list[object]:
        sources = self.settings.sources
        names = [
            self.settings.farm.turbines,
            self.settings.farm.power_curve,
            self.settings.weather.file,
        ]
        names += [name for s in sources for name in (s.mast, s.code_table, s.cleaning_log)]
        return [_stamp(self.folder / name) for name in names if name]

    def _load_turbines(self) -> dict[int, Turbine]:
        """The turbines. The table is parsed only when it has changed, which keeps start-up short."""
        farm = self.settings.farm
        path = self.folder / (farm.turbines or "")
        try:
            content = path.read_bytes() if farm.turbines else b""
        except OSError as error:
            raise SettingsError(
                f"The turbine table {farm.turbines} cannot be read: {error.strerror}. Create it, "
                "with an `id` column, or mend [farm] turbines."
            ) from None
        how = (__version__, farm.turbines, farm.timezone, farm.date_format, farm.encoding)
        digest = hashlib.sha256(content + repr(how).encode()).hexdigest()
        with self.store.read() as tx:
            state = assets.turbine_table_state(tx)
        if state.get("digest") != digest:
            from windledger.ingest.turbine_table import read_turbines

            table, notes = read_turbines(path, farm) if farm.turbines else ([], [])
            state = {"digest": digest}
            with self.store.write() as tx:
                before = {fold(turbine.name) for turbine in assets.turbines(tx).values()}
                assets.replace_turbines(tx, table, state)
                gone = [
                    t.name for t in assets.turbines(tx, False).values() if fold(t.name) in before
                ]
            if gone:
                notes.append(
                    f"{listing(gone)} left the turbine table. The records stay in the store, but "
                    "no analysis counts them. To keep a retired turbine's history, list it with a "
                    "`decommissioned` date."
                )
            self.notes += notes
        with self.store.read() as tx:
            return assets.turbines(tx)


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


@cache
def _code_stamp() -> int:
    """When this program was last changed: kept results must not outlive the code that made them."""
    return max(path.stat().st_mtime_ns for path in Path(__file__).parent.parent.rglob("*.py"))
