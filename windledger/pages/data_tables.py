"""The tables of sources, files and jobs. They load no analysis, so that `import` starts quickly."""

from collections.abc import Mapping, Sequence

import pandas as pd

from windledger.pages.model import Table
from windledger.services.imports.results import FileResult
from windledger.services.imports.status import Run, SourceStatus

COUNTS = {
    "status": "Status|words",
    "rows_read": "Read|,d",
    "rows_stored": "Stored|,d",
    "rows_duplicate": "Duplicate|,d",
    "rows_rejected": "Rejected|,d",
}


def sources_table(sources: Sequence[SourceStatus]) -> Table:
    """How much each source has brought, and how fresh it is."""
    columns = {
        "name": "Source",
        "kind": "Kind|words",
        "files": "Files|,d",
        "failed_files": "Failed|,d",
        "rejected_rows": "Rejected rows|,d",
        "last_import": "Last import|time",
        "newest_record": "Newest record|time",
        "age_hours": "Age, h|,.1f",
        "stale": "Stale",
    }
    return Table("Sources", pd.DataFrame(sources), columns)


def runs_table(runs: Sequence[Run]) -> Table:
    """Runs of the scheduler's jobs."""
    columns = {"job": "Job", "started": "Started|time", "status": "Status", "detail": "Detail"}
    return Table("The latest jobs", pd.DataFrame(runs), columns, folded=True)


def files_table(files: Sequence[FileResult]) -> Table:
    """What became of each file's rows."""
    rows = pd.DataFrame([vars(file) | {"name": file.name} for file in files])
    return Table("Rows by file", rows, {"import_id": "Import|.0f", "name": "File"} | COUNTS)


def copied_table(counts: Mapping[str, int]) -> Table:
    """The rows that a copy of the store holds."""
    rows = pd.DataFrame([{"table": name, "rows": rows} for name, rows in counts.items() if rows])
    return Table("Rows by table", rows, {"table": "Table", "rows": "Rows|,d"})
