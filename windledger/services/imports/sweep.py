"""Going through the sources' files. Nothing heavy is loaded unless a file needs reading."""

import hashlib
import json
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windledger.config.names import listing
from windledger.config.sources import Source
from windledger.config.times import parse_duration
from windledger.db import journal
from windledger.db.models import File, Import
from windledger.errors import SettingsError
from windledger.ingest.task43 import with_mast
from windledger.services.imports.inbox import Arrival, arrivals
from windledger.services.imports.results import FileResult, ImportReport, Progress
from windledger.services.workspace import Workspace

if TYPE_CHECKING:
    from windledger.services.imports.intake import Intake


@dataclass(frozen=True)
class Options:
    """`patient` lets a file that was only just written wait; `replace` names files to re-read."""

    dry_run: bool = False
    patient: bool = False
    replace: Sequence[str | Path] = ()
    progress: Progress | None = None


def import_sources(ws: Workspace, names: Sequence[str], options: Options) -> ImportReport:
    """Import the new and changed files of the named sources, or of all."""
    sources = [ws.settings.source(name) for name in names] or ws.settings.sources
    sweeps = [Sweep(ws, with_mast(source, ws.folder), options) for source in sources]
    known = {(ws.folder / path).resolve() for sweep in sweeps for path in sweep.replaced}
    for path in options.replace:
        if not {Path(path).resolve(), (ws.folder / path).resolve()} & known:
            raise SettingsError(f"{path} is not a file of any source. Name it as `status` does.")
    report = ImportReport(dry_run=options.dry_run)
    if not sources:
        report.notes.append("There are no sources. `windledger inspect FILE` prints one to add.")
    with ws.store.rehearsal() if options.dry_run else nullcontext():
        for sweep in sweeps:
            sweep.run(report)
    return report


class Sweep:
    """One source's turn."""

    def __init__(self, ws: Workspace, source: Source, options: Options) -> None:
        self.ws, self.source, self.options = ws, source, options
        self.arrivals, self._troubles = arrivals(ws.folder, source)
        mapping = json.dumps(source.mapping(), sort_keys=True)
        self.mapping_hash = hashlib.sha256(mapping.encode()).hexdigest()[:16]
        wanted = {p.resolve() for r in options.replace for p in (Path(r), ws.folder / r)}
        self.replaced = {
            a.path for a in self.arrivals if wanted and (ws.folder / a.path).resolve() in wanted
        }
        self._meanings: dict[str, str | None] = {}

    def run(self, report: ImportReport) -> None:
        """Add this source's files to the report."""
        name = self.source.name
        report.files += [
            FileResult(name, self.source.path[0], "", "failed", error=f'source "{name}": {trouble}')
            for trouble in self._troubles
        ]
        if not self.arrivals and not self._troubles:
            report.notes.append(f'Source "{name}" has no file at {listing(self.source.path)}.')
        known = self._known_files()
        due = []
        for arrival in self.arrivals:
            rows = known.get(arrival.path, [])
            present = [row for row in rows if row.signature == arrival.signature]
            if present and arrival.path not in self.replaced and all(map(self.is_done, present)):
                report.files += [self.as_before(row) for row in present]
            elif self._is_settling(arrival):
                note = "It was written a moment ago, and is read once it has settled."
                report.files.append(FileResult(name, arrival.path, "", "waiting", notes=[note]))
            else:
                due.append(arrival)
        for arrival in self._in_order_of_arrival(due, known):
            report.files += self._intake.take(arrival)
        # Stray samples make no cycles without their neighbours, so only their whole file can be retried.
        for import_id in [] if self.source.is_raw else self._to_retry(report):
            report.files += self._intake.retry(import_id)

    def is_done(self, row: Any) -> bool:
        """Whether reading this file's content again would give what it gave before."""
        if row.state == "undone":
            return True
        return row.state != "failed" and self._reads_alike(row.mapping_hash, row.turbine_names)

    def as_before(self, row: Any) -> FileResult:
        """The result for a file that needs no reading."""
        result = FileResult(self.source.name, row.path, row.member, "unchanged")
        if row.state == "undone":
            result.notes.append("Its import was undone. `import --replace` reads it again.")
        return result

    def _reads_alike(self, mapping_hash: str, turbine_names: Mapping[str, str | None]) -> bool:
        for name in turbine_names.keys() - self._meanings.keys():
            self._meanings[name] = self.ws.roster.find(name)
        return mapping_hash == self.mapping_hash and turbine_names.items() <= self._meanings.items()

    def _is_settling(self, arrival: Arrival) -> bool:
        age = time.time() - arrival.modified
        return self.options.patient and abs(age) < parse_duration(self.source.settle)

    @cached_property
    def _intake(self) -> "Intake":
        from windledger.services.imports.intake import Intake

        return Intake(self)

    def _known_files(self) -> dict[str, list[Any]]:
        with self.ws.store.read() as tx:
            rows = tx.rows(File, source=self.source.name) or self._former_files(tx.rows(File))
        if rows and rows[0].source != self.source.name:
            with self.ws.store.write() as tx:
                journal.rename_source(tx, rows[0].source, self.source.name)
                tx.touch()
        by_path = defaultdict(list)
        for row in rows:
            by_path[row.path].append(row)
        return by_path

    def _former_files(self, rows: list[Any]) -> list[Any]:
        """The files of a source that is gone from the settings and had this one's files."""
        names = {source.name for source in self.ws.settings.sources}
        paths = {arrival.path for arrival in self.arrivals}
        orphans = [r for r in rows if r.source not in names and r.kind == self.source.kind]
        former = next((row.source for row in orphans if row.path in paths), None)
        return [row for row in orphans if row.source == former]

    def _in_order_of_arrival(
        self, due: list[Arrival], known: dict[str, list[Any]]
    ) -> list[Arrival]:
        """Files that are read again keep their order, so that a later correction still wins."""
        if not any(arrival.path in known for arrival in due):
            return due
        with self.ws.store.read() as tx:
            came = journal.newest_import_by_file(tx)

        def turn(arrival: Arrival) -> float:
            same = (r for r in known.get(arrival.path, []) if r.signature == arrival.signature)
            return min((came.get(row.id, float("inf")) for row in same), default=float("inf"))

        return sorted(due, key=turn)

    def _to_retry(self, report: ImportReport) -> list[int]:
        """Imports whose rejected rows may now be readable, and are in no file that is due."""
        pending = {(f.path, f.member) for f in report.files if f.status in ("waiting", "failed")}
        with self.ws.store.read() as tx:
            counts = [c for c in journal.rejected_counts(tx) if c.source == self.source.name]
            imports = [tx.rows(Import, id=count.import_id)[0] for count in counts]
            files = [tx.rows(File, id=row.file_id)[0] for row in imports]
        return sorted(
            row.id
            for row, file in zip(imports, files, strict=True)
            if (file.path, file.member) not in pending
            and not self._reads_alike(row.reading["mapping_hash"], row.reading["turbine_names"])
        )
