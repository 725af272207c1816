"""A project's folder and store."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self

from windledger.services.imports.results import ImportReport, Progress
from windledger.services.workspace import When, Workspace

if TYPE_CHECKING:
    import pandas as pd

    from windledger.config.settings import Settings
    from windledger.services.status import Status


class StoreCommands:
    """Opening a project, and moving data into and out of its store."""

    def __init__(self, folder: str | Path = ".") -> None:
        self.folder = Path(folder).expanduser().resolve()
        self._lock = threading.Lock()
        self._opened = Workspace(self.folder)

    @classmethod
    def of(cls, ws: Workspace) -> Self:
        """Internal: a project around a workspace that is open already, and stays its owner's."""
        project = cls.__new__(cls)
        project.folder, project._lock, project._opened = ws.folder, threading.Lock(), ws
        return project

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections to the database."""
        self._opened.store.close()

    @property
    def workspace(self) -> Workspace:
        """Internal: what the services work with."""
        with self._lock:
            if self._opened.is_outdated():
                former, self._opened = self._opened, Workspace(self.folder)
                former.store.close()
            return self._opened

    @property
    def settings(self) -> Settings:
        """The validated settings."""
        return self.workspace.settings

    def state(self) -> tuple[object, ...]:
        """Internal: a value that changes whenever the data or the settings do."""
        return self.workspace.fingerprint, self.workspace.revision()

    def import_files(
        self,
        sources: Sequence[str] = (),
        *,
        dry_run: bool = False,
        replace: Sequence[str | Path] = (),
        progress: Progress | None = None,
    ) -> ImportReport:
        """Import the new and changed files of some sources, or of all."""
        from windledger.services.imports.sweep import Options, import_sources
        from windledger.services.job_runs import record_manual_import

        ws, started = self.workspace, int(time.time())
        names = [sources] if isinstance(sources, str) else list(sources)
        report = import_sources(ws, names, Options(dry_run, False, replace, progress))
        if not dry_run:
            record_manual_import(
                ws, report, names or [s.name for s in ws.settings.sources], started
            )
        return report

    def undo(self, import_id: int) -> str:
        """Take an import back, restoring what it replaced. Gives its file's name."""
        from windledger.services.imports.undo import undo_import

        return undo_import(self.workspace, import_id)

    def export(
        self, table: str, start: When = None, end: When = None, turbine: str | None = None
    ) -> pd.DataFrame:
        """A table of the store, in our column names."""
        import pandas as pd

        parts = list(self.export_parts(table, start, end, turbine))
        return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)

    def export_parts(
        self, table: str, start: When = None, end: When = None, turbine: str | None = None
    ) -> Iterator[pd.DataFrame]:
        """The same, one turbine or channel at a time, for tables too large for memory."""
        from windledger.services.exports import export_parts

        return export_parts(self.workspace, table, start, end, turbine)

    def recent_imports(self, most: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Internal: the newest imports, and the newest rejected rows."""
        from windledger.services.exports import recent_imports

        return recent_imports(self.workspace, most)

    def status(self) -> Status:
        """What ran, what failed and how old each source's data is."""
        from windledger.services.status import status

        return status(self.workspace)

    def backup(self, target: str | Path | None = None) -> Path:
        """Copy a live SQLite store; by default into `backups/`."""
        return self.workspace.store.backup(None if target is None else Path(target))
