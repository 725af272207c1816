"""What an import tells its caller."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

from windledger.config.names import counted
from windledger.notes import Note

# What ends the name under which the journal keeps a source that was removed.
REMOVED = " (removed)"


@dataclass(frozen=True)
class RowProblem:
    """A row that was rejected, or that conflicts with another."""

    line: int
    reason: str


@dataclass
class FileResult:
    """One file's account: read = stored + duplicate + rejected.

    Changed rows are among the stored, conflicting ones among the duplicates. The two lists hold
    the first 100 rows each; `export rejected` has them all.
    """

    source: str
    path: str
    member: str
    status: Literal["imported", "unchanged", "failed", "waiting", "skipped"]
    import_id: int | None = None
    rows_read: int = 0
    rows_stored: int = 0
    rows_duplicate: int = 0
    rows_rejected: int = 0
    rows_changed: int = 0
    rows_conflicting: int = 0
    records_withdrawn: int = 0
    error: str | None = None
    notes: list[Note] = field(default_factory=list)
    rejected: list[RowProblem] = field(default_factory=list)
    conflicts: list[RowProblem] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The path, and the member where it is an archive."""
        return file_name(self.path, self.member)


@dataclass
class ImportReport:
    """Every file that an import looked at."""

    files: list[FileResult] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    dry_run: bool = False

    @property
    def failed(self) -> list[FileResult]:
        """The files that could not be read."""
        return [file for file in self.files if file.status == "failed"]

    def summary(self) -> str:
        """The outcome in one line."""
        statuses = Counter(file.status for file in self.files)
        files = ", ".join(f"{count:,} {status}" for status, count in sorted(statuses.items()))
        text = counted(len(self.files), "file") + (f": {files}" if files else "")
        if read := sum(file.rows_read for file in self.files):
            text += f"; {counted(read, 'row')} read"
            for fate in ("stored", "duplicate", "rejected"):
                text += f", {sum(getattr(file, f'rows_{fate}') for file in self.files):,} {fate}"
        return text


def file_name(path: str, member: str) -> str:
    """A file's name for people."""
    return f"{path}/{member}" if member else path
