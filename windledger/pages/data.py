"""Where the data comes from, and how fresh and whole it is."""

from collections.abc import Sized

import pandas as pd

from windledger.config.names import counted
from windledger.notes import Note
from windledger.pages.cures import settings_pointer
from windledger.pages.data_tables import COUNTS, files_table, runs_table, sources_table
from windledger.pages.model import Block, Remarks, Section, Table
from windledger.pages.selection import Selection
from windledger.services.exports import recent_imports
from windledger.services.imports.results import ImportReport
from windledger.services.imports.status import farm_status

_NEWEST = 1000


def data(view: Selection) -> Section:
    """Sources, imports, rejected rows and jobs."""
    status = farm_status(view.farm)
    if not status.sources:
        return Section(
            "This project has no sources yet.", [settings_pointer("Connect your exports", "data")]
        )
    files = sum(source.files for source in status.sources)
    text = f"The store holds {counted(files, 'file')} from {counted(len(status.sources), 'source')}"
    waiting: dict[str, Sized] = {"problem": status.problems, "open question": status.questions}
    text += (
        ", and none has failed or is stale."
        if status.ok
        else f"; {' and '.join(counted(len(own), noun) for noun, own in waiting.items() if own)} to see to."
    )
    if refused := sum(source.rejected_rows for source in status.sources):
        text += f" Rows rejected: {refused:,}."
    text += f" The scheduler is {'running' if status.scheduler_running else 'not running'} here."
    imports = {"id": "Import|d", "time": "Time|time", "path": "File", **COUNTS}
    rejected = {
        "path": "File",
        "line": "Line|d",
        "outcome": "Outcome",
        "reason": "Reason",
        "text": "Row",
    }
    newest, problems = recent_imports(view.farm, _NEWEST)
    blocks: list[Block] = [
        Remarks("Problems", status.problems, urgent=True),
        Remarks("Open questions", [question.text for question in status.questions], urgent=True),
        sources_table(status.sources),
        Table(
            "The latest imports",
            newest,
            imports | {"error": "Error", "notes": "Notes"},
            printed_rows=0,
        ),
        Table("Rejected, conflicting and incomplete rows", problems, rejected, folded=True),
        runs_table(status.recent_runs),
    ]
    section = Section(text, blocks)
    if len(problems) == _NEWEST:
        section.notes.append(
            Note(
                "rows-cut",
                f"Only {_NEWEST:,} rows are shown.",
                "`windledger export rejected` gives them all.",
            )
        )
    return section


def import_outcome(report: ImportReport) -> Section:
    """What importing a file did, or would do."""
    problems = [vars(row) for file in report.files for row in (*file.rejected, *file.conflicts)]
    blocks: list[Block] = [
        Remarks("It cannot be read", [file.error or "" for file in report.failed], urgent=True),
        files_table(report.files),
        Table(
            "Rows with a problem", pd.DataFrame(problems), {"line": "Line|d", "reason": "Reason"}
        ),
    ]
    lead = (
        "Preview, with nothing stored yet"
        if report.dry_run
        else "Not all was read"
        if report.failed
        else "Done"
    )
    return Section(
        f"{lead}: {report.summary()}.", blocks, [n for f in report.files for n in f.notes]
    )
