"""Opening a project's folder, which gives the parts that the services work with."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from windledger.config.loading import toml_text
from windledger.config.settings import SETTINGS_FILE, Settings, load_settings
from windledger.db import assets, journal
from windledger.db.backups import sweep
from windledger.db.store import Store
from windledger.errors import SettingsError
from windledger.notes import Note
from windledger.services.project.calendar import Calendar
from windledger.services.project.digests import digest_of
from windledger.services.project.executors import Executor, executor_for
from windledger.services.project.results import Results, Scope
from windledger.services.project.turbines import Turbines, load_turbines
from windledger.version import __version__

if TYPE_CHECKING:
    import pandas as pd

URL_VARIABLE = "WINDLEDGER_DATABASE_URL"
_OF_RUNNING = {"scheduler", "monitor", "alerts", "report", "backup", "compute", "database_url"}
_OF_MONEY = {
    *("economics", "forecast", "alternatives", "failures", "repair_classes"),
    *("technicians", "vessels", "spares", "contracts", "weather"),
}
_LEFT_OUT: dict[Scope, set[str]] = {
    "all": _OF_RUNNING,
    "record": _OF_RUNNING | _OF_MONEY,
    "signals": _OF_RUNNING | _OF_MONEY | {"reliability", "terms"},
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
    turbines: Turbines
    calendar: Calendar
    results: Results
    executor: Executor
    file_stamps: list[object]
    notes: list[Note]

    def is_outdated(self) -> bool:
        """Whether the settings, or a table that they name, have been edited since."""
        return self.file_stamps != [
            *map(_stamp, [self.folder / SETTINGS_FILE, *_tables(self.folder, self.settings)])
        ]

    def imports(self, kind: str) -> "pd.DataFrame":
        """The imports of a kind of log whose records stand, oldest first, as `journal.landed` has them."""
        from windledger.db.bulk import read_whole

        def read() -> "pd.DataFrame":
            with self.store.read() as tx:
                rows = read_whole(tx, journal.landed(tx, kind)).sort_values("id", ignore_index=True)
            return rows.astype(dict.fromkeys(rows.columns[5:], float))

        return self.results.remembered(("imports", kind), read)

    def as_of(self, until: int) -> "Farm":
        """The farm as it was known at an instant, which is its today."""
        results = replace(self.results, scratch=True, base=None, standing=False)
        return replace(self, calendar=replace(self.calendar, until=until), results=results)

    def what_if(self, settings: Settings) -> "Farm":
        """The farm under other settings for its forecast."""
        digests = _digests(self.folder, settings)
        is_other = digests["record"] != self.results.digests["record"]
        results = replace(
            self.results, digests=digests, base=self, standing=False, scratch=is_other
        )
        return replace(self, settings=settings, results=results)

    def as_built(self) -> "Farm":
        """The farm with the results that the store has, however its data has moved on."""
        store = self.store.apart()
        return replace(
            self, store=store, results=replace(self.results, store=store, base=self, standing=True)
        )


def database_url(settings: Settings, given: str | None = None) -> str | None:
    """The store's address. One that is `given`, even as "", takes the variable's place."""
    given = os.environ.get(URL_VARIABLE) if given is None else given
    stated = settings.database_url or settings.farm.database_url
    return given or (stated.get_secret_value() if stated else None)


def open_farm(
    folder: Path, url: str | None = None, build: Callable[[Farm], object] = lambda farm: None
) -> Farm:
    """Read the settings and the turbine table, and create or upgrade the store as needed.

    A caller that wants figures gives the function that will `build` the record's results.
    """
    mended = _mend_settings(folder)
    settings_stamp = _stamp(folder / SETTINGS_FILE)
    settings = load_settings(folder)
    for place in (folder, folder / settings.backup.folder):
        sweep(place)
    table_stamps = [*map(_stamp, _tables(folder, settings))]
    store = Store(database_url(settings, url), folder, settings.farm)
    try:
        if store.is_writable and not store.is_local:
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
    results = Results(
        store, _digests(folder, settings), build, settings.reliability.prior == "fleet"
    )
    return Farm(
        folder=folder,
        settings=settings,
        store=store,
        turbines=turbines,
        calendar=Calendar(settings.farm.zone),
        results=results,
        executor=executor_for(settings.compute.dask, settings.compute.workers),
        file_stamps=[settings_stamp, *table_stamps],
        notes=notes + mended,
    )


def _mend_settings(folder: Path) -> list[Note]:
    path = folder / SETTINGS_FILE
    if not (path.is_file() and "proposed from its records" in toml_text(path)):
        return []
    load_settings(folder)
    from windledger.services.project.editing import free_proposed_covers

    return free_proposed_covers(folder)


def _tables(folder: Path, settings: Settings) -> list[Path]:
    names = [
        settings.farm.turbines,
        settings.farm.power_curve,
        settings.farm.parts,
        settings.weather.file,
    ]
    names += [name for s in settings.sources for name in (s.mast, s.code_table, s.cleaning_log)]
    return [folder / name for name in names if name]


def _digests(folder: Path, settings: Settings) -> dict[Scope, str]:
    """By their content, so that a copy of the project keeps its results."""
    tables = [_content(path) for path in _tables(folder, settings)]
    return {
        scope: digest_of(_program(), settings.model_dump_json(exclude=others), tables)
        for scope, others in _LEFT_OUT.items()
    }


def _content(path: Path) -> bytes:
    try:
        return hashlib.sha256(path.read_bytes()).digest()
    except OSError:
        return b""


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


@cache
def _program() -> str:
    """Results must not outlive the code that made them."""
    return digest_of(__version__, [*map(_content, sorted(Path(__file__).parents[2].rglob("*.py")))])


def claim_farm(store: Store, folder: Path, settings: Settings) -> None:
    """Note the farm's folder. One that has moved, or lies on another machine, is no obstacle."""
    place = [store.address, str(folder.resolve())]
    with store.read() as tx:
        before = assets.turbine_table_state(tx).get("home")
    if before == place:
        return
    if before and before[0] == store.address and _is_twin(Path(before[1]), folder, settings):
        raise SettingsError(
            f'The farm "{settings.farm.name}" in this database belongs to the project in '
            f"{before[1]}. Give this one its own [farm] name or key; or, if it is the same farm, "
            "rename that folder."
        )
    with store.write() as tx:
        assets.note_state(tx, {"home": place})


def _is_twin(other: Path, folder: Path, settings: Settings) -> bool:
    try:
        return not other.samefile(folder) and _address(load_settings(other)) == _address(settings)
    except (OSError, SettingsError):
        return False


def _address(settings: Settings) -> tuple[object, str]:
    farm = settings.farm
    return settings.database_url or farm.database_url, farm.identity
