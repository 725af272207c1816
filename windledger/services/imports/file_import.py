"""Taking in one file: it lands whole, or fails and leaves only the record of its failure."""

import logging
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.loads.fatigue import ten_minute_record
from windledger.config.names import counted, listing
from windledger.db import doubts, journal
from windledger.db.bulk import insert_frame
from windledger.db.models import File, Import, ProblemRow
from windledger.db.transaction import Transaction
from windledger.errors import FileError, IncompleteFile, WindledgerError
from windledger.ingest.containers import Input, inputs_in
from windledger.ingest.formats import open_table, table_from_text, tables_in
from windledger.ingest.inbox import Arrival, is_remote
from windledger.ingest.ledger import INCOMPLETE
from windledger.ingest.mapping import NotForSource, read_options
from windledger.ingest.reading import Reading
from windledger.ingest.samples import SampleScan
from windledger.ingest.scanning import Scan, Surroundings
from windledger.ingest.table import Table
from windledger.notes import Note
from windledger.services.imports.due import SourceFiles
from windledger.services.imports.landing import hand_over, merge_of
from windledger.services.imports.merging import Outcome
from windledger.services.imports.results import FileResult, RowProblem, file_name
from windledger.services.imports.versions import Mode, Version
from windledger.services.project.coverage import beyond_covers
from windledger.services.project.farm import Farm
from windledger.services.project.questions import question_id
from windledger.version import __version__

log = logging.getLogger("windledger")

# A file that ends early is given this long by the scheduler before it counts as broken.
PATIENCE_S = 600
_LISTED_PROBLEMS = 100
_STILL_REJECTED = {"outcome": "rejected", "superseded_by": None}


class _StillWritten(Exception):
    """The file changed while it was read, or is fresh and ends early."""


class FileImport:
    """Reads and stores the files of one source."""

    def __init__(self, farm: Farm, files: SourceFiles) -> None:
        self._store, self._turbines, self._settings = farm.store, farm.turbines, farm.settings
        self._files, self._source = files, files.source
        self._progress = files.options.progress or (lambda name, done: None)
        self._wishes, self._step, self._mode = read_options(files.source), None, Mode.NEW_VERSION
        self._whole_from: int | None = None

    def take(self, arrival: Arrival) -> list[FileResult]:
        """Import a file, or each member of an archive."""
        whole = FileResult(self._source.name, arrival.path, "", "failed")
        since, origin = self._since(arrival), self._files.origin
        self._whole_from = origin.whole_from(since) if since else None
        if arrival.path in self._files.replaced:
            self._mode = Mode.REPLACE
        else:
            self._mode = (
                Mode.WINDOW if since else Mode.TABLE if self._source.url else Mode.NEW_VERSION
            )
        with self._guarded(arrival, whole), origin.here(arrival, since) as path:
            results = []
            for file in tables_in(path, self._source.members, self._wishes):
                result = FileResult(self._source.name, arrival.path, file.part, "failed")
                with self._guarded(arrival, result):
                    self._take(arrival, file, result)
                results.append(result)
            self._finished(arrival, results)
            if origin.days and results[0].status in ("imported", "unchanged"):
                with self._store.write() as tx:
                    tx.change(File, self._file(tx, results[0]).id, days=origin.days)
            return results
        return [whole]

    def _since(self, arrival: Arrival) -> str | None:
        """Where the last import of a database left off, unless all of it must be read again."""
        if not self._source.url or arrival.path in self._files.replaced:
            return None
        last = self._last_reading()
        alike = last and self._files.reads_alike(last["mapping_hash"], last["turbine_names"])
        if not (alike and (mark := last.get("mark"))):
            return None
        from windledger.db.sql_source import value_of

        return str(min(mark, self._files.late or mark, key=value_of))

    def _last_reading(self) -> dict[str, Any]:
        with self._store.read() as tx:
            return journal.last_reading(tx, self._source.name)

    def retry(self, import_id: int) -> list[FileResult]:
        """Read an import's kept rejected rows again, without their file."""
        with self._store.read() as tx:
            earlier = tx.rows(Import, id=import_id)[0]
            file = tx.rows(File, id=earlier.file_id)[0]
            rows = tx.rows(ProblemRow, import_id=import_id, **_STILL_REJECTED)
        head = earlier.reading["head"]
        lengths = np.array([row.text.count("\n") + 1 for row in rows])
        starts = head.count("\n") + 1 + lengths.cumsum() - lengths
        first_lines = pd.Series([row.line for row in rows], starts)
        result = FileResult(file.source, file.path, file.member, "failed")
        result.notes.append(
            Note(
                "rows-tried-again",
                f"The rejected rows of import {import_id} were tried again.",
                weight="basis",
            )
        )
        try:
            table = table_from_text(head + "".join(row.text + "\n" for row in rows), self._wishes)
            around = replace(self._around(result), settled=earlier.reading["settled"])
            scan = Scan(table, self._source, around)
            with closing(scan.spool):
                scan.run()
                with self._store.write() as tx:
                    if not tx.rows(ProblemRow, import_id=import_id, **_STILL_REJECTED):
                        return []
                    self._land(tx, scan, file.id, earlier.sha256, result, import_id, first_lines)
        except FileError as error:
            with self._store.write() as tx:
                names = {n: self._turbines.roster.find(n) for n in earlier.reading["turbine_names"]}
                tx.change(
                    Import,
                    import_id,
                    reading=earlier.reading | self._how(names),
                )
            result.status = "skipped"
            result.notes.append(Note("rows-still-unread", f"They still cannot be read: {error}"))
        return [result]

    def _take(self, arrival: Arrival, file: Input, result: FileResult) -> None:
        sha256, size = file.survey()
        if self._already_done(arrival, result, sha256):
            return
        self._progress(result.name, 0.0)
        self._step = self._last_reading().get("settled", {}).get("step")
        scan = self._scan(open_table(file, size, self._wishes), self._around(result))
        with closing(scan.spool):
            scan.run(lambda done: self._progress(result.name, done / 2))
            if scan.table.cut and self._is_fresh(arrival):
                raise _StillWritten
            with self._store.write() as tx:
                # Another importer may have stored it while this one was reading.
                if self._is_stored(tx, arrival, result, sha256):
                    return
                file_id = self._save(tx, arrival, result, "imported", sha256, scan.turbine_names)
                self._land(tx, scan, file_id, sha256, result)
                if result.error:
                    tx.change(File, file_id, state="failed", error=result.error)
                if self._files.origin.has_changed(arrival):
                    raise _StillWritten

    def _scan(self, table: Table, around: Surroundings) -> Scan:
        if self._source.is_raw:
            return SampleScan(table, self._source, around, ten_minute_record)
        return Scan(table, self._source, around)

    def _land(
        self,
        tx: Transaction,
        scan: Scan,
        file_id: int,
        sha256: str,
        result: FileResult,
        retry_of: int | None = None,
        first_lines: pd.Series | None = None,
    ) -> None:
        """Store a scanned file and its account, and fill in the result."""
        reading = Reading(scan)
        how = self._how(scan.turbine_names)
        if self._whole_from is not None and not retry_of:
            how["whole_from"] = self._whole_from
        mode, source = Mode.RETRY if retry_of else self._mode, self._source
        version = Version(
            tx.next_id(Import), file_id, source.name, mode, sha256, how, reading.ledger.rejected
        )
        merge = merge_of(tx, version, source.kind, self._settings)
        hand_over(
            tx,
            reading,
            merge,
            source,
            self._turbines.ids,
            first_lines,
            lambda done: self._progress(result.name, (1 + done) / 2),
        )
        outcome, history = merge.finish(), merge.past.history

        counts = reading.ledger.counts() | {"records_withdrawn": outcome.withdrawn}
        vars(result).update(counts, status="imported", import_id=version.id)
        result.notes += [*reading.notes, *_notes_on(tx, version, outcome)]
        result.notes += beyond_covers(source, outcome.period()["last_time"])
        problems = reading.ledger.problems()
        texts = scan.excerpts(problems["line"].to_numpy()) if len(problems) else ()
        problems["text"] = [text.replace("\x00", "") for text in texts]
        if first_lines is not None:
            problems["line"] = first_lines.reindex(problems["line"], method="ffill").to_numpy()
            problems = problems.drop_duplicates("line")
        for fate, listed in (("rejected", result.rejected), ("conflicting", result.conflicts)):
            first = problems[problems["outcome"] == fate].head(_LISTED_PROBLEMS)
            listed += map(RowProblem, first["line"].tolist(), first["reason"])
        if len(lacking := problems[problems["outcome"] == INCOMPLETE]):
            first = "".join(
                f"\n  line {row.line}: {row.reason}" for row in lacking.head(5).itertuples()
            )
            result.notes.append(
                Note(
                    "unreadable-cells",
                    f"Stored with an unreadable cell left empty: {counted(len(lacking), 'row')}.{first}",
                    "`export rejected` lists them all.",
                )
            )
        if result.rows_rejected == result.rows_read > 0 and not retry_of:
            result.status = "failed"
            cause = f"{result.rejected[0].reason} No row of the file could be stored."
            result.error = FileError(cause, result.rejected[0].line).in_file(result.name)
            if history and (history[-1].sha256, history[-1].error) == (sha256, result.error):
                result.import_id = history[-1].id
                return
        elif not result.rows_read:
            result.notes.append(Note("no-rows", "It has a header and no rows."))

        stated = reading.stated_period() or (None, None)
        only = scan.turbine_names.get(scan.only_turbine or "")
        tx.add(
            Import,
            **self._entry(file_id, sha256, result),
            retry_of=retry_of,
            counts=counts,
            reading={"head": scan.table.head, "header": scan.table.header, "mode": mode, **how}
            | {"settled": reading.settled(), "mark": self._files.origin.mark},
            only_turbine_id=self._turbines.ids.get(only or ""),
            stated_start=stated[0],
            stated_end=stated[1],
            **outcome.period(),
        )
        journal.set_spans(tx, version.id, outcome.spans)
        insert_frame(tx, ProblemRow.__table__, problems, {"import_id": version.id})
        if len(problems) and history:
            earlier = [retry_of] if retry_of else journal.of_file(tx, file_id)
            journal.supersede_problems(tx, earlier, version.id, only_repeated=True)
        if history:
            contents = _superseded(version, history, outcome)
            whole = [retry_of] if retry_of else journal.of_file(tx, file_id, contents)
            journal.supersede_problems(tx, whole, version.id)
        tx.touch(source.kind, *journal.window(tx, version.id))

    @contextmanager
    def _guarded(self, arrival: Arrival, result: FileResult) -> Iterator[None]:
        """Turn whatever is wrong with one file into its result, so that the others go on."""
        try:
            yield
            return
        except (_StillWritten, FileError) as error:
            fault: Exception = error
        except WindledgerError:
            raise
        except OSError as error:
            fault = FileError(f"{error.strerror}. Check the space in the temporary folder.")
        except Exception as error:
            log.debug("Reading %s failed", result.name, exc_info=True)
            fault = FileError(
                f"reading it failed unexpectedly ({type(error).__name__}: {error}). That is a "
                "fault in Windledger: please report it, with the file if you can."
            )
        vars(result).update(vars(FileResult(result.source, result.path, result.member, "failed")))
        early = isinstance(fault, IncompleteFile) and self._is_fresh(arrival)
        changed = self._files.origin.has_changed(arrival)
        if not isinstance(fault, FileError) or early or changed:
            result.status = "waiting"
            result.notes.append(
                Note("being-written", "It is still being written, and is read once it is whole.")
            )
        elif isinstance(fault, NotForSource):
            result.status = "skipped"
            result.notes.append(Note("not-for-source", f"Left out: {fault}"))
            with self._store.write() as tx:
                self._save(tx, arrival, result, "skipped", "", {})
        else:
            result.error = fault.in_file(result.name).replace("\x00", "")
            self._record_failure(arrival, result)

    def _record_failure(self, arrival: Arrival, result: FileResult) -> None:
        with self._store.write() as tx:
            before = self._file(tx, result)
            file_id = self._save(tx, arrival, result, "failed", "", {})
            if before is None or (before.state, before.error) != ("failed", result.error):
                entry = self._entry(file_id, "", result)
                result.import_id = tx.add(Import, **entry, counts={}, reading={})
                tx.touch(self._source.kind, 0, 0)

    def _already_done(self, arrival: Arrival, result: FileResult, sha256: str) -> bool:
        with self._store.read() as tx:
            row = self._file(tx, result)
        if row is None or row.sha256 != sha256:
            return False
        with self._store.write() as tx:
            return self._is_stored(tx, arrival, result, sha256)

    def _is_stored(
        self, tx: Transaction, arrival: Arrival, result: FileResult, sha256: str
    ) -> bool:
        row = self._file(tx, result)
        if row is None or row.sha256 != sha256 or result.path in self._files.replaced:
            return False
        if done := self._files.is_done(row):
            tx.change(File, row.id, signature=_signature(arrival, result))
            vars(result).update(vars(self._files.as_before(row)))
        return done

    def _finished(self, arrival: Arrival, results: list[FileResult]) -> None:
        """Mark an archive's members as seen, all at once: only then is the archive done."""
        if results[0].member and all(result.status != "waiting" for result in results):
            members = {result.member for result in results}
            with self._store.write() as tx:
                for row in tx.rows(File, source=self._source.name, path=arrival.path):
                    seen = row.member in members
                    state = row.state if seen or row.state != "failed" else "skipped"
                    tx.change(File, row.id, signature=arrival.signature * seen, state=state)

    def _file(self, tx: Transaction, result: FileResult) -> Any:
        rows = tx.rows(File, source=result.source, path=result.path, member=result.member)
        return rows[0] if rows else None

    def _save(
        self,
        tx: Transaction,
        arrival: Arrival,
        result: FileResult,
        state: str,
        sha256: str,
        turbine_names: dict[str, str | None],
    ) -> int:
        return journal.save_file(
            tx,
            result.source,
            result.path,
            result.member,
            kind=self._source.kind,
            state=state,
            signature=_signature(arrival, result),
            sha256=sha256,
            error=result.error,
            outdated=None,
            **self._how(turbine_names),
        )

    def _how(self, turbine_names: dict[str, str | None]) -> dict[str, Any]:
        return {"mapping_hash": self._files.mapping_hash, "turbine_names": turbine_names}

    def _entry(self, file_id: int, sha256: str, result: FileResult) -> dict[str, Any]:
        return {
            "file_id": file_id,
            "time": int(time.time()),
            "status": result.status,
            "sha256": sha256,
            "mapping": self._source.mapping(),
            "version": __version__,
            "notes": result.notes,
            "error": result.error,
        }

    def _is_fresh(self, arrival: Arrival) -> bool:
        return self._files.options.patient and abs(time.time() - arrival.modified) < PATIENCE_S

    def _around(self, result: FileResult) -> Surroundings:
        return Surroundings(
            file_name(result.path, result.member),
            self._turbines.roster,
            {turbine.name: turbine.rated_kw for turbine in self._turbines.values()},
            self._settings.farm.currency,
            lambda: self._headers,
            earlier_step=lambda: self._step,
        )

    @cached_property
    def _headers(self) -> list[tuple[str, ...]]:
        """The distinct headers of the source's files, on disk or imported earlier."""
        with self._store.read() as tx:
            headers = set(journal.headers(tx, self._source.name))
            known = journal.files_at(tx, self._source.name, self._files.paths)
            read = {row.path for row in known if row.state == "imported"}
        for arrival in self._files.arrivals:
            if arrival.path in read or is_remote(arrival.path):
                continue
            try:
                for file in inputs_in(self._files.folder / arrival.path, self._source.members):
                    headers.add(tuple(open_table(file, 1, self._wishes).header))
            except FileError:
                continue  # it fails, with its own message, when its turn comes
        return list(headers)


def _superseded(version: Version, history: list[Any], outcome: Outcome) -> list[str] | None:
    """The contents whose rejected rows an import has read afresh, or withdrawn; None for all."""
    if version.mode is Mode.REPLACE:
        return None
    read = [row for row in history if row.reading and row.retry_of is None]
    return [version.sha256] + [
        row.sha256 for row in read[-1:] if outcome.spans and not outcome.kept
    ]


def _notes_on(tx: Transaction, version: Version, outcome: Outcome) -> list[Note]:
    notes = list(outcome.notes)
    if outcome.withdrawn:
        notes.append(
            Note(
                "records-withdrawn",
                f"It is the whole file again, less {counted(outcome.withdrawn, 'record')}, now withdrawn.",
            )
        )
    if asked := dict.fromkeys(map(question_id, doubts.listed(tx, import_id=version.id))):
        notes.append(
            Note(
                "open-question",
                f"It leaves a question open: {listing(asked)}.",
                "`windledger status` shows it.",
                "imports",
            )
        )
    elif outcome.kept and version.mode is Mode.NEW_VERSION:
        notes.append(
            Note(
                "records-kept",
                "Records of its earlier version that it lacks were kept, as a rolling export needs.",
                "If this file is the whole record, `windledger import --replace FILE` withdraws them.",
            )
        )
    return notes


def _signature(arrival: Arrival, result: FileResult) -> str:
    return "" if result.member else arrival.signature
