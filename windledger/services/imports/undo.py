"""Taking an import back, and bringing it back. The store becomes what it would have been.

Later imports may have built on it. They are wound back with it, and then applied anew.
"""

from typing import Any

from windledger.db import claims, doubts, journal, log_claims, parking
from windledger.db.models import LOG_TABLES, RECORD_TABLES, File, Import, ImportSpan
from windledger.db.parking import Part
from windledger.db.series import ALWAYS, Stretch
from windledger.db.transaction import Transaction
from windledger.errors import SettingsError
from windledger.services.imports.answers import apply_answer
from windledger.services.imports.landing import merge_of
from windledger.services.imports.reach import check_reach
from windledger.services.imports.results import REMOVED, file_name
from windledger.services.imports.rollups import refresh_days
from windledger.services.imports.versions import Version, held_by, spans_of
from windledger.services.project.editing import editing
from windledger.services.project.farm import Farm


def undo_import(farm: Farm, import_id: int) -> str:
    """Remove what an import stored and bring back what it replaced. Gives the file's name.

    The file is then left alone until it changes.
    """
    with farm.store.write() as tx:
        entry, file = _entry(tx, import_id, "imported", "undo")
        later = _built_on(tx, entry, file)
        for id_ in (*later[::-1], import_id):
            _wind_back(tx, id_)
        journal.revive_problems(tx, import_id)
        tx.change(Import, import_id, status="undone")
        for id_ in later:
            _apply(tx, farm, id_)
        if entry.retry_of and "answer" not in entry.reading:
            # Otherwise the next import would try the same rows again.
            tried = tx.rows(Import, id=entry.retry_of)[0].reading
            how = {name: entry.reading[name] for name in ("mapping_hash", "turbine_names")}
            tx.change(Import, entry.retry_of, reading=tried | how)
        _conclude(tx, farm, entry, file, "undone")
    return file_name(file.path, file.member)


def redo_import(farm: Farm, import_id: int) -> str:
    """Bring back an import that was undone, in its old place among the others. Gives the file's name."""
    with farm.store.write() as tx:
        entry, file = _entry(tx, import_id, "undone", "redo")
        name = file_name(file.path, file.member)
        if file.source.endswith(REMOVED):
            raise SettingsError(
                f"The source of import {import_id} was removed. Connect {name} again."
            )
        if entry.first_time is not None and not parking.has(tx, import_id):
            raise SettingsError(
                f"Import {import_id} was undone by a version that kept none of its rows. Put the file "
                f"in its place, and run `windledger import --replace {file.path}`."
            )
        later = _built_on(tx, entry, file)
        for id_ in later[::-1]:
            _wind_back(tx, id_)
        tx.change(Import, import_id, status="imported")
        for id_ in (import_id, *later):
            _apply(tx, farm, id_)
        if entry.retry_of and "answer" not in entry.reading:
            journal.supersede_problems(tx, [entry.retry_of], import_id)
        _conclude(tx, farm, entry, file, "imported")
    return name


def remove_source(farm: Farm, name: str) -> int:
    """Undo all of a source's imports, and take it out of the settings. Gives their number.

    Its files stay where they are. The journal keeps it under another name, so a new source starts afresh.
    """
    source = farm.settings.source(name)
    rows, name = farm.imports(source.kind), source.name
    ids = rows.loc[rows["source"] == name, "id"].tolist()
    with editing(farm.folder) as draft:
        draft.sources().remove(draft.source(name))
        if farm.settings.met.reference == name:
            draft.put("met", "reference", value=None)
        draft.check()
        for id_ in ids[::-1]:
            undo_import(farm, id_)
        with farm.store.write() as tx:
            journal.rename_source(tx, name, f"{name} {tx.next_id(Import)}{REMOVED}")
            tx.touch()
    return len(ids)


def _entry(tx: Transaction, import_id: int, status: str, verb: str) -> tuple[Any, Any]:
    if not (found := tx.rows(Import, id=import_id)):
        raise SettingsError(f"There is no import {import_id}. See `windledger export imports`.")
    if found[0].status != status:
        raise SettingsError(f"Import {import_id} is {found[0].status}: there is nothing to {verb}.")
    return found[0], tx.rows(File, id=found[0].file_id)[0]


def _conclude(tx: Transaction, farm: Farm, entry: Any, file: Any, state: str) -> None:
    is_newest = entry.sha256 == file.sha256 and not any(
        row.retry_of is None and row.id > entry.id and row.status == "imported"
        for row in journal.history(tx, file.id, tx.next_id(Import), whole=False)
    )
    if is_newest and not entry.retry_of and file.state != "failed":
        tx.change(File, file.id, state=state)
    # A database's rows are counted afresh, so that a later import does not take these for late ones.
    tx.change(File, file.id, checked=None, days={})
    for source in (source for source in farm.settings.sources if source.name == file.source):
        check_reach(tx, farm.folder, source)


def _built_on(tx: Transaction, entry: Any, file: Any) -> list[int]:
    """The later imports whose outcome may rest on this one's, oldest first."""
    later = journal.landed_after(tx, entry.id, file.kind)
    if file.kind in LOG_TABLES and file.kind != "status":
        return [row.id for row in later]
    (start, end), found = journal.window(tx, entry.id), []
    files = {file.id}
    for row in later:
        first, last = journal.window(tx, row.id)
        overlaps = first < end and last > start
        # Files of intervals never withdraw each other's records, as those of a status log may.
        if (
            (overlaps or row.file_id in files)
            if file.kind == "status"
            else overlaps and row.file_id in files
        ):
            start, end = (min(start, first), max(end, last)) if last else (start, end)
            found.append(row.id)
            files.add(row.file_id)
    return found


def _wind_back(tx: Transaction, import_id: int) -> None:
    """Park what an import read, and take it back. Nothing that stands may be built on it."""
    entry = tx.rows(Import, id=import_id)[0]
    kind = tx.rows(File, id=entry.file_id)[0].kind
    own = [import_id] if entry.retry_of else journal.ids_since(tx, entry.file_id, 0)
    if table := LOG_TABLES.get(kind):
        found = log_claims.read(
            tx, table, journal.window(tx, import_id) if kind == "status" else ALWAYS
        )
        mine = found[found["retired_by"].isna() & found["import_id"].isin(own)]
        by_turbine = dict(list(mine.groupby("turbine_id")))
        for (_, series), spans in spans_of(tx, [import_id]).items():
            records = by_turbine.get(series, mine.iloc[:0]).drop(columns="turbine_id")
            _park(tx, import_id, (table, series, records), spans)
        log_claims.take_back(tx, table, found, import_id)
    else:
        for span in tx.rows(ImportSpan, import_id=import_id):
            table = RECORD_TABLES[span.records]
            stretch = Stretch(span.series, span.window_start, span.window_end)
            if span.first_time is not None:
                _park(
                    tx,
                    import_id,
                    (table, span.series, claims.live(tx, table, stretch, own)),
                    [span],
                )
            refresh_days(tx, table, span.series, *claims.take_back(tx, table, stretch, import_id))
    doubts.take_back(tx, import_id)
    tx.touch(kind, *journal.window(tx, import_id))


def _park(tx: Transaction, import_id: int, part: Part, spans: list[Any]) -> None:
    table, series, records = part
    records = records[held_by(spans, records)].drop(columns=["import_id", "retired_by"])
    parking.park(tx, import_id, (table, series, records.sort_values(table.keys)))


def _apply(tx: Transaction, farm: Farm, import_id: int) -> None:
    entry = tx.rows(Import, id=import_id)[0]
    file = tx.rows(File, id=entry.file_id)[0]
    if "answer" in entry.reading:
        apply_answer(tx, entry)
    else:
        merge = merge_of(tx, Version.of(entry, file.source), file.kind, farm.settings)
        for table, series, records in parking.unpark(tx, import_id):
            if len(records):
                merge.add(table, series, records, None)
        journal.set_spans(tx, import_id, merge.finish().spans)
    tx.touch(file.kind, *journal.window(tx, import_id))
