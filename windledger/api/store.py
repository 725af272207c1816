"""A project's folder and store."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Self

from windledger.config.secrets import with_variables
from windledger.errors import FileError, SettingsError
from windledger.services.imports.results import ImportReport
from windledger.services.project.calendar import Period, When
from windledger.services.project.farm import Farm, open_farm
from windledger.services.project.progress import Progress

if TYPE_CHECKING:
    import pandas as pd

    from windledger.config.settings import Settings
    from windledger.services.imports.status import Status


def open_built(folder: Path, url: str | None = None) -> Farm:
    """A farm whose results are built when they are first asked for."""

    def build(farm: Farm) -> None:
        from windledger.services.overview.building import build_record

        build_record(farm)

    return open_farm(folder, url, build)


class StoreCommands:
    """Opening a project, and moving data into and out of its store."""

    def __init__(self, folder: str | Path = ".") -> None:
        self.folder = Path(folder).expanduser().resolve()
        self._lock = threading.Lock()
        self._opened = open_built(self.folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections to the database."""
        self._opened.store.close()

    @property
    def farm(self) -> Farm:
        """Internal: the parts that the services work with, opened again after an edit."""
        with self._lock:
            if self._opened.is_outdated():
                former, self._opened = self._opened, open_built(self.folder)
                former.store.close()
            return self._opened

    @property
    def settings(self) -> Settings:
        """The validated settings."""
        return self.farm.settings

    def state(self) -> tuple[object, ...]:
        """Internal: a value that changes whenever the data or the settings do."""
        from windledger.services.project.correction_log import next_number

        farm = self.farm
        return farm.file_stamps, farm.results.revision(), next_number(farm.store)

    def import_files(
        self,
        sources: Sequence[str] = (),
        *,
        dry_run: bool = False,
        replace: Sequence[str | Path] = (),
        progress: Progress | None = None,
    ) -> ImportReport:
        """Import the new and changed files of some sources, or of all."""
        from windledger.services.imports.due import Options
        from windledger.services.imports.job_runs import record_manual_import
        from windledger.services.imports.source_import import import_sources

        farm, started = self.farm, int(time.time())
        names = [sources] if isinstance(sources, str) else list(sources)
        report = import_sources(farm, names, Options(dry_run, False, replace, progress))
        if not dry_run:
            record_manual_import(
                farm.store, report, names or [s.name for s in farm.settings.sources], started
            )
        return report

    def undo(self, import_id: int) -> str:
        """Take an import back, restoring what it replaced. Gives its file's name."""
        from windledger.services.imports.undo import undo_import

        return undo_import(self.farm, import_id)

    def redo(self, import_id: int) -> str:
        """Bring back an import that was undone. Gives its file's name."""
        from windledger.services.imports.undo import redo_import

        return redo_import(self.farm, import_id)

    def answer(self, question: str, answer: str, by: str | None = None) -> str:
        """Give one of its `answers` to a question of `status()`. Gives a sentence on what was done."""
        from windledger.services.imports.answers import answer_question

        return answer_question(self.farm, question, answer, by)

    def export(
        self, table: str, start: When = None, end: When = None, turbine: str | None = None
    ) -> pd.DataFrame:
        """A table of the store, in our column names."""
        from windledger.services.exports import export_table

        return export_table(self.farm, table, self._period(start, end), turbine)

    def export_parts(
        self, table: str, start: When = None, end: When = None, turbine: str | None = None
    ) -> Iterator[pd.DataFrame]:
        """The same, one turbine or channel at a time, for tables too large for memory."""
        from windledger.services.exports import export_parts

        return export_parts(self.farm, table, self._period(start, end), turbine)

    def status(self) -> Status:
        """What ran, what failed and how old each source's data is."""
        from windledger.services.imports.status import farm_status

        return farm_status(self.farm)

    def backup(self, target: str | Path | None = None) -> Path:
        """Copy the live store into a SQLite file, and check that; by default into `backups/`."""
        from windledger.services.project.backups import make_backup

        return make_backup(self.farm, None if target is None else Path(target))

    def copy_store(self, url: str, progress: Progress | None = None) -> dict[str, int]:
        """Copy this farm's whole store into another database. Gives the rows of each table."""
        from windledger.db.copying import copy_farm
        from windledger.db.engine import parse_url
        from windledger.db.sql_source import ForeignTable

        try:
            address = parse_url(with_variables(url), self.folder)
        except FileError as error:
            raise SettingsError(f"Nothing was copied: {error}") from None
        for source in (source for source in self.settings.sources if source.url):
            with suppress(FileError):
                if ForeignTable(source, self.folder, [], None).lies_in(address):
                    raise SettingsError(
                        f'That is the database of source "{source.name}", which is only read. Name another.'
                    )
        return copy_farm(self.farm.store, address, progress or (lambda name, done: None))

    def _period(self, start: When, end: When) -> Period:
        return self.farm.calendar.period(start, end)
