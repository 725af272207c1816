"""Going through the sources' files. Nothing heavy is loaded unless a file needs reading."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing, nullcontext
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windledger.config.names import listing
from windledger.config.sources import Source
from windledger.db import journal
from windledger.db.models import File
from windledger.db.transaction import Transaction
from windledger.errors import SettingsError
from windledger.ingest.inbox import Arrival
from windledger.ingest.task43 import with_mast
from windledger.notes import Note
from windledger.services.imports.due import Options, SourceFiles
from windledger.services.imports.reach import check_reach
from windledger.services.imports.results import REMOVED, FileResult, ImportReport
from windledger.services.project.farm import Farm
from windledger.services.project.questions import outdated_notes

if TYPE_CHECKING:
    from windledger.services.imports.file_import import FileImport


def import_sources(farm: Farm, names: Sequence[str], options: Options) -> ImportReport:
    """Import the new and changed files of the named sources, or of all."""
    sources = [farm.settings.source(name) for name in names] or farm.settings.sources
    imports = [SourceImport(farm, with_mast(source, farm.folder), options) for source in sources]
    known = {(farm.folder / path).resolve() for each in imports for path in each.files.replaced}
    for path in options.replace:
        if not {Path(path).resolve(), (farm.folder / path).resolve()} & known:
            raise SettingsError(f"{path} is not a file of any source. Name it as `status` does.")
    report = ImportReport(dry_run=options.dry_run)
    if not sources:
        report.notes.append(
            Note(
                "no-sources",
                "There are no sources.",
                "`windledger connect PATH` adds some.",
                "sources",
            )
        )
    with farm.store.rehearsal() if options.dry_run else nullcontext():
        for each in imports:
            each.run(report)
        report.notes += outdated_notes(farm, {source.name for source in sources})
    return report


class SourceImport:
    """One source's turn."""

    def __init__(self, farm: Farm, source: Source, options: Options) -> None:
        self._farm, self._store, self._settings = farm, farm.store, farm.settings
        self.source = source
        self.files = SourceFiles(
            farm.folder, source, farm.turbines.roster, options, farm.settings.farm.currency
        )

    def run(self, report: ImportReport) -> None:
        """Add this source's files to the report."""
        with closing(self.files.origin):
            self._run(report)

    def _run(self, report: ImportReport) -> None:
        name, known = self.source.name, self._known_files()
        if self.source.url:
            self._look_for_late_rows(next((row for rows in known.values() for row in rows), None))
        report.files += [
            FileResult(
                name, self.source.places[0], "", "failed", error=f'source "{name}": {trouble}'
            )
            for trouble in self.files.troubles
        ]
        if not self.files.arrivals and not self.files.troubles:
            report.notes.append(
                Note("no-files", f'Source "{name}" has no file at {listing(self.source.places)}.')
            )
        due = []
        for arrival in self.files.arrivals:
            rows = known.get(arrival.path, [])
            present = [row for row in rows if row.signature == arrival.signature]
            if (
                present
                and not (self.files.late or arrival.path in self.files.replaced)
                and all(map(self.files.is_done, present))
            ):
                report.files += [self.files.as_before(row) for row in present]
            elif self.files.is_settling(arrival):
                note = Note(
                    "not-settled", "It was written a moment ago, and is read once it has settled."
                )
                report.files.append(FileResult(name, arrival.path, "", "waiting", notes=[note]))
            else:
                due.append(arrival)
        for arrival in self._in_order_of_arrival(due, known):
            report.files += self._importer.take(arrival)
        # Stray samples make no cycles without their neighbours, so only their whole file can be retried.
        for import_id in [] if self.source.is_raw else self._to_retry(report):
            report.files += self._importer.retry(import_id)
        with self._store.read() as tx:
            unchecked = journal.unchecked_files(tx, name, self.files.mapping_hash)
        # A file that waits, or lies on a server that is down, is still to be read under the new settings.
        pending = self.files.troubles or any(
            f.status == "waiting" for f in report.files if f.source == name
        )
        if (unchecked or due) and not pending:
            with self._store.write() as tx:
                check_reach(tx, self._farm.folder, self.source, always=bool(due))

    def _look_for_late_rows(self, table: Any) -> None:
        """A table that is new to the store has none. After an undo, it is taken as it is now."""
        files = self.files
        files.late = files.origin.find_late(table.days if table else {}, files.options.patient)
        if table and table.days == {} and files.origin.days:
            with self._store.write() as tx:
                tx.change(File, table.id, days=files.origin.days)

    @cached_property
    def _importer(self) -> "FileImport":
        from windledger.services.imports.file_import import FileImport

        return FileImport(self._farm, self.files)

    def _known_files(self) -> dict[str, list[Any]]:
        with self._store.read() as tx:
            former = self._former_name(tx)
        if former:
            with self._store.write() as tx:
                journal.rename_source(tx, former, self.source.name)
                tx.touch()
        by_path = defaultdict(list)
        with self._store.read() as tx:
            for row in journal.files_at(tx, self.source.name, self.files.paths):
                by_path[row.path].append(row)
        return by_path

    def _former_name(self, tx: Transaction) -> str | None:
        """For a source that is new to the store: one that is gone from the settings and had its files."""
        stored = set(journal.source_names(tx))
        if self.source.name in stored:
            return None
        orphans = [
            row
            for name in stored - {source.name for source in self._settings.sources}
            for row in journal.files_at(tx, name, self.files.paths)
            if row.kind == self.source.kind and not name.endswith(REMOVED)
        ]
        return min(orphans, key=lambda row: row.id).source if orphans else None

    def _in_order_of_arrival(
        self, due: list[Arrival], known: dict[str, list[Any]]
    ) -> list[Arrival]:
        """Files that are read again keep their order, so that a later correction still wins."""
        if not any(arrival.path in known for arrival in due):
            return due

        def turn(arrival: Arrival) -> float:
            same = (r for r in known.get(arrival.path, []) if r.signature == arrival.signature)
            came = (journal.first_import_of(tx, row.id, row.sha256) for row in same)
            return min(filter(None, came), default=float("inf"))

        with self._store.read() as tx:
            return sorted(due, key=turn)

    def _to_retry(self, report: ImportReport) -> list[int]:
        """Imports whose rejected rows may now be readable, and are in no file that is due."""
        pending = {(f.path, f.member) for f in report.files if f.status in ("waiting", "failed")}
        with self._store.read() as tx:
            imports = journal.with_rejected_rows(tx, self.source.name)
        return sorted(
            row.id
            for row in imports
            if (row.path, row.member) not in pending
            and not self.files.reads_alike(
                row.reading["mapping_hash"], row.reading["turbine_names"]
            )
        )
