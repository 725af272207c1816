"""The public Python API: a project whose methods mirror the commands."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from windledger.api.condition import ConditionCommands
from windledger.api.outlook import OutlookCommands
from windledger.api.record import RecordCommands
from windledger.services.project.calendar import When

if TYPE_CHECKING:
    import pandas as pd

    from windledger.services.overview.attention import Concern


class Project(RecordCommands, ConditionCommands, OutlookCommands):
    """A folder with `windledger.toml`. Edited settings and new imports are noticed.

    A period runs from `start` up to, but not including, `end`. Both are dates, times or ISO text,
    in the farm's zone unless they carry their own.
    """

    def now(self) -> pd.DataFrame:
        """Each turbine's state at its latest data, with the stop that it is in."""
        from windledger.services.overview.now import turbine_states

        return turbine_states(self.farm)

    def attention(self) -> list[Concern]:
        """What needs attention, the costliest first."""
        from windledger.services.overview.attention import concerns

        return concerns(self.farm)

    def acknowledge(self, key: str, *, why: str, by: str | None = None) -> int:
        """Set one of those items aside until it gets worse."""
        from windledger.services.overview.attention import acknowledge

        return acknowledge(self.farm, key, why, by)

    def report(
        self, path: str | Path | None = None, start: When = None, end: When = None
    ) -> list[Path]:
        """Write the report as HTML and as a workbook beside it; by default into `reports/`."""
        from windledger.pages.report import write_report

        return write_report(self.farm, path, start, end)
