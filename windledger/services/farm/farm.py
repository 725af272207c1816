"""Opening a project's folder, which gives the parts that the services work with."""

import os
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from windledger.config.loading import toml_text
from windledger.config.settings import SETTINGS_FILE, Settings, load_settings
from windledger.db.backups import sweep
from windledger.db.store import Store
from windledger.notes import Note
from windledger.services.farm.cache import Mark, ResultCache, Versions, digest_of
from windledger.services.farm.calendar import Calendar
from windledger.services.farm.executors import Executor, executor_for
from windledger.services.farm.import_journal import ImportJournal
from windledger.services.farm.ownership import claim_farm
from windledger.services.farm.turbines import Turbines, load_turbines
from windledger.version import __version__

URL_VARIABLE = "WINDLEDGER_DATABASE_URL"
_NOT_OF_SIGNALS = {
    *("economics", "forecast", "alternatives", "reliability", "failures", "repair_classes"),
    *("technicians", "vessels", "spares", "contracts", "weather", "terms"),
    *("scheduler", "monitor", "alerts", "report", "backup", "compute"),
}


@dataclass(frozen=True)
class Farm:
    """A project's parts as they were when it was opened. `notes` are what the opening had to tell.

    A function takes the whole farm only if it fetches things: from the store or from other
    services. The functions that it then calls take the parts and frames that they use.
    """

    folder: Path
    settings: Settings
    store: Store
    imports: ImportJournal
    turbines: Turbines
    calendar: Calendar
    versions: Versions
    cache: ResultCache
    executor: Executor
    file_stamps: list[object]
    notes: list[Note]

    def is_outdated(self) -> bool:
        """Whether the settings, or a table that they name, have been edited since."""
        now = [_stamp(self.folder / SETTINGS_FILE), *_table_stamps(self.folder, self.settings)]
        return now != self.file_stamps

    def as_of(self, until: int) -> "Farm":
        """The farm as it was known at an instant, which is its today."""
        return replace(self, calendar=replace(self.calendar, until=until), cache=self._aside())

    def what_if(self, settings: Settings) -> "Farm":
        """The farm under other settings for its forecast."""
        return replace(self, settings=settings, cache=self._aside())

    def held(self, mark: Mark | None = None) -> "Farm":
        """The farm with the results of one moment, by default this one, however its data moves on."""
        mark = mark or self.versions.marked(self.calendar.now())
        versions = replace(self.versions, mark=mark)

        def is_current() -> bool:
            return self.versions.revision() == mark.revision and not self.is_outdated()

        return replace(
            self,
            versions=versions,
            calendar=replace(self.calendar, held_at=mark.time),
            cache=ResultCache(self.folder, versions, is_current=is_current),
        )

    def _aside(self) -> ResultCache:
        return ResultCache(self.folder, self.versions, True, self.cache.is_current)


def database_url(settings: Settings, given: str | None = None) -> str | None:
    """The store's address. One that is `given`, even as "", takes the variable's place."""
    given = os.environ.get(URL_VARIABLE) if given is None else given
    return given or settings.database_url or settings.farm.database_url


def open_farm(folder: Path, url: str | None = None) -> Farm:
    """Read the settings and the turbine table, and create or upgrade the store as needed."""
    mended = _mend_settings(folder)
    settings_stamp = _stamp(folder / SETTINGS_FILE)
    settings = load_settings(folder)
    for place in (folder, folder / settings.backup.folder):
        sweep(place)
    table_stamps = _table_stamps(folder, settings)
    store = Store(database_url(settings, url), folder, settings.farm)
    try:
        if not store.is_local:
            claim_farm(store, folder, settings)
        turbines, notes = load_turbines(store, folder, settings.farm)
    except BaseException:
        store.close()
        raise
    if store.upgrade_backup:
        notes.insert(
            0,
            Note(
                "store-upgraded",
                f"The store was upgraded. Its backup: {store.upgrade_backup}",
                weight="basis",
            ),
        )
    whole, of_signals = (
        digest_of(__version__, _code_stamp(), settings.model_dump_json(exclude=other), table_stamps)
        for other in (None, _NOT_OF_SIGNALS)
    )
    imports = ImportJournal(store, folder, digest_of(__version__, _code_stamp()))
    versions = Versions(store, imports, whole, of_signals, settings.reliability.prior == "fleet")
    return Farm(
        folder=folder,
        settings=settings,
        store=store,
        imports=imports,
        turbines=turbines,
        calendar=Calendar(settings.farm.zone),
        versions=versions,
        cache=ResultCache(folder, versions),
        executor=executor_for(settings.compute.dask, settings.compute.workers),
        file_stamps=[settings_stamp, *table_stamps],
        notes=notes + mended,
    )


def _mend_settings(folder: Path) -> list[Note]:
    path = folder / SETTINGS_FILE
    if not (path.is_file() and "proposed from its records" in toml_text(path)):
        return []
    load_settings(folder)
    from windledger.services.farm.editing import free_proposed_covers

    return free_proposed_covers(folder)


def _table_stamps(folder: Path, settings: Settings) -> list[object]:
    names = [settings.farm.turbines, settings.farm.power_curve, settings.weather.file]
    names += [name for s in settings.sources for name in (s.mast, s.code_table, s.cleaning_log)]
    return [_stamp(folder / name) for name in names if name]


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


@cache
def _code_stamp() -> int:
    """When this program was last changed: kept results must not outlive the code that made them."""
    return max(path.stat().st_mtime_ns for path in Path(__file__).parents[2].rglob("*.py"))
