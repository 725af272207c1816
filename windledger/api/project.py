"""The public Python API: a project whose methods mirror the commands."""

from pathlib import Path

from windledger.api.condition import ConditionCommands
from windledger.api.outlook import OutlookCommands
from windledger.api.record import RecordCommands
from windledger.services.farm.calendar import When


class Project(RecordCommands, ConditionCommands, OutlookCommands):
    """A folder with `windledger.toml`. Edited settings and new imports are noticed.

    A period runs from `start` up to, but not including, `end`. Both are dates, times or ISO text,
    in the farm's zone unless they carry their own.
    """

    def report(
        self, path: str | Path | None = None, start: When = None, end: When = None
    ) -> list[Path]:
        """Write the report as HTML and as a workbook beside it; by default into `reports/`."""
        from windledger.pages.report import write_report

        return write_report(self.farm, path, start, end)
