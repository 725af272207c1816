"""The public Python API: a project whose methods mirror the commands."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from windledger.services.imports.results import ImportReport, Progress
from windledger.services.workspace import When, Workspace

# Each method loads its own service, so that opening a project stays quick.
if TYPE_CHECKING:
    import pandas as pd

    from windledger.config.settings import Settings
    from windledger.services.availability import Availability
    from windledger.services.failures import Failures
    from windledger.services.forecast.results import Forecast
    from windledger.services.logistics import Logistics
    from windledger.services.production import Met, Production
    from windledger.services.status import Status


class Project:
    """A folder with `windledger.toml`. Edited settings and new imports are noticed.

    A period runs from `start` up to, but not including, `end`. Both are dates, times or ISO text,
    in the farm's zone unless they carry their own.
    """

    def __init__(self, folder: str | Path = ".") -> None:
        self.folder = Path(folder).expanduser().resolve()
        self._lock = threading.Lock()
        self._opened = Workspace(self.folder)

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

    def production(self, start: When = None, end: When = None) -> Production:
        """Energy and wind by turbine and month."""
        from windledger.services.production import production

        return production(self.workspace, start, end)

    def met(self, start: When = None, end: When = None) -> Met:
        """What the masts and buoys measured."""
        from windledger.services.production import met

        return met(self.workspace, start, end)

    def availability(
        self, start: When = None, end: When = None, turbine: str | None = None
    ) -> Availability:
        """Availability and losses."""
        from windledger.services.availability import availability

        return availability(self.workspace, start, end, turbine)

    def stops(
        self,
        start: When = None,
        end: When = None,
        turbine: str | None = None,
        unreported: bool = False,
    ) -> pd.DataFrame:
        """Stops with their first cause; `unreported` keeps the faults that no report explains."""
        from windledger.services.availability import list_stops

        return list_stops(self.workspace, start, end, turbine, unreported)

    def longest_stops(self, start: When, end: When, turbine: str | None, most: int) -> pd.DataFrame:
        """Internal: the longest stops."""
        from windledger.services.availability import list_stops

        return list_stops(self.workspace, start, end, turbine, longest=most)

    def components(self) -> list[str]:
        """The components of the breakdown, and any others that reports name."""
        from windledger.services.maintenance import component_list

        return component_list(self.workspace)

    def exposure_years(self, start: When, end: When, turbine: str | None = None) -> float:
        """Internal: the turbine-years of exposure in a period."""
        from windledger.services.evidence import evidence

        ws = self.workspace
        exposure = evidence(ws).exposure.clip(ws.instant(start), ws.instant(end))
        return (exposure.of(ws.turbine_name(turbine)) if turbine else exposure).years

    def reports(
        self, start: When = None, end: When = None, turbine: str | None = None
    ) -> pd.DataFrame:
        """Maintenance jobs, with their stops and whether they count as failures."""
        from windledger.services.maintenance import list_jobs

        return list_jobs(self.workspace, start, end, turbine)

    def failures(
        self,
        start: When = None,
        end: When = None,
        confidence: float = 0.9,
        method: str = "exact",
        component: str | None = None,
        turbine: str | None = None,
    ) -> Failures:
        """Failure rates, by default over the whole covered period."""
        from windledger.services.failures import failures

        return failures(self.workspace, start, end, confidence, method, component, turbine)

    def choose_period(
        self, start: When = None, end: When = None, *, why: str, by: str | None = None
    ) -> int:
        """Store the period whose rates the forecast is to use."""
        from windledger.services.evidence import choose_period

        return choose_period(self.workspace, start, end, why, by)

    def forget_period(self, by: str | None = None) -> None:
        """Let the forecast use the proposed period again."""
        from windledger.services.evidence import forget_period

        forget_period(self.workspace, by)

    def logistics(self) -> Logistics:
        """What repairs take."""
        from windledger.services.logistics import logistics

        return logistics(self.workspace)

    def forecast(
        self, years: Sequence[int] | None = None, seed: int | None = None, *, store: bool = True
    ) -> Forecast:
        """The O&M cost of the next years."""
        from windledger.services.forecast.history import make_forecast

        return make_forecast(self.workspace, years, seed, store)

    def repeat_forecast(self, forecast_id: int) -> Forecast:
        """A stored forecast, computed again from its stored inputs."""
        from windledger.services.forecast.history import repeat_forecast

        return repeat_forecast(self.workspace, forecast_id)

    def forecasts(self, most: int = 20) -> list[Forecast]:
        """The last stored forecasts, newest first."""
        from windledger.services.forecast.history import stored_forecasts

        return stored_forecasts(self.workspace, most)

    def add_report(
        self, turbine: str, time: When, *, why: str, by: str | None = None, **fields: Any
    ) -> int:
        """Register a report; `fields` are the columns of a maintenance source."""
        from windledger.services.corrections import add_report

        return add_report(self.workspace, turbine, time, why, by, **fields)

    def correct_report(
        self, job: str, *, why: str, by: str | None = None, exclude: bool = False, **changes: Any
    ) -> int:
        """Exclude a job, or change its component, maintenance_type, repair_class or status."""
        from windledger.services.corrections import correct_report

        return correct_report(self.workspace, job, why, by, exclude, **changes)

    def correct_stop(
        self, stop: str, *, why: str, by: str | None = None, exclude: bool = False, **changes: Any
    ) -> int:
        """Exclude a stop, or change its category or component."""
        from windledger.services.corrections import correct_stop

        return correct_stop(self.workspace, stop, why, by, exclude, **changes)

    def corrections(self) -> pd.DataFrame:
        """Every correction, with who made it, when and why."""
        return self.export("corrections")

    def revoke(self, correction_id: int, *, why: str, by: str | None = None) -> int:
        """Take a correction back."""
        from windledger.services.correction_log import revoke

        return revoke(self.workspace, correction_id, why, by)
