"""The journal of files and imports, and the rows that an import could not store."""

import json
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from sqlalchemy import Row, Select, and_, case, delete, func, insert, select, update

from windledger.db.models import Channel, File, Import, ImportSpan, ProblemRow
from windledger.db.transaction import Transaction

_OF_FILE = and_(File.farm_id == Import.farm_id, File.id == Import.file_id)
_OF_IMPORT = and_(Import.farm_id == ProblemRow.farm_id, Import.id == ProblemRow.import_id)
_AT_ONCE = 500


def save_file(tx: Transaction, source: str, path: str, member: str, **values: object) -> int:
    """Add or update a file's entry, and give its id."""
    for row in tx.rows(File, source=source, path=path, member=member):
        tx.change(File, row.id, **values)
        return int(row.id)
    return tx.add(
        File, source=source, path=path, member=member, checked=values["mapping_hash"], **values
    )


def files_at(tx: Transaction, source: str, paths: Sequence[str]) -> Iterator[Row[*tuple[Any, ...]]]:
    """What a source knows of the files at some paths."""
    query = select(File.__table__).where(*tx.of_farm(File.__table__, source=source))
    for at in range(0, len(paths), _AT_ONCE):
        some = query.where(File.path.in_(paths[at : at + _AT_ONCE]))
        yield from sorted(tx.connection.execute(some), key=lambda row: row.id)


def unchecked_files(tx: Transaction, source: str, mapping_hash: str) -> list[int]:
    """Those of a source whose records have not been checked against this mapping."""
    own = select(File.id).where(*tx.of_farm(File.__table__, source=source))
    # Each of the three is a range of an index, which passes over the many files that are checked.
    others = File.checked.is_(None), File.checked < mapping_hash, File.checked > mapping_hash
    return [id_ for other in others for id_ in tx.connection.scalars(own.where(other))]


def source_names(tx: Transaction) -> Iterator[str]:
    """Those that have a file. Each is one step in an index, however many files it has."""
    query = select(func.min(File.source)).where(*tx.of_farm(File.__table__))
    name = tx.connection.scalar(query)
    while name is not None:
        yield name
        name = tx.connection.scalar(query.where(File.source > name))


def rename_source(tx: Transaction, old: str, new: str) -> None:
    """Hand a source's files and channels to its new name."""
    for model in (File, Channel):
        where = tx.of_farm(model.__table__, source=old)
        tx.connection.execute(update(model).where(*where).values(source=new))


def imports(
    tx: Transaction, last: int | None = None, **equal: object
) -> list[Row[*tuple[Any, ...]]]:
    """Imports with their file's source, kind and path, oldest first; or only the `last` ones."""
    own = [column for column in Import.__table__.c if column.name != "reading"]
    query = select(*own, File.source, File.kind, File.path, File.member).join(File, _OF_FILE)
    query = query.where(*tx.of_farm(Import.__table__, **equal)).order_by(Import.id.desc())
    return list(tx.connection.execute(query.limit(last)))[::-1]


def files_of(tx: Transaction, import_ids: Collection[int]) -> list[Row[*tuple[Any, ...]]]:
    """The `id`, `time` and `file_id` of some imports, with their files' `source`, `path` and `member`."""
    query = select(Import.id, Import.time, Import.file_id, File.source, File.path, File.member)
    query, ids = query.join(File, _OF_FILE).where(*tx.of_farm(Import.__table__)), list(import_ids)
    parts = (ids[at : at + _AT_ONCE] for at in range(0, len(ids), _AT_ONCE))
    return [
        row for part in parts for row in tx.connection.execute(query.where(Import.id.in_(part)))
    ]


def first_import_of(tx: Transaction, file_id: int, sha256: str) -> int | None:
    """The import that first brought this content of a file."""
    own = tx.of_farm(Import.__table__, file_id=file_id, sha256=sha256)
    return tx.connection.scalar(select(func.min(Import.id)).where(*own))


def history(tx: Transaction, file_id: int, before: int, whole: bool) -> list[Row[*tuple[Any, ...]]]:
    """A file's imports `before` a number, oldest first.

    Unless `whole`, they begin with its last version that stands and has records.
    """
    own = [*tx.of_farm(Import.__table__, file_id=file_id), Import.id < before]
    last = select(Import.id).where(*own, Import.status == "imported", Import.retry_of.is_(None))
    last = last.where(Import.first_time.is_not(None)).order_by(Import.id.desc()).limit(1)
    first = None if whole else tx.connection.scalar(last)
    rows = tx.connection.execute(select(Import.__table__).where(*own, Import.id >= (first or 0)))
    return sorted(rows, key=lambda row: row.id)


def periods(tx: Transaction, file_ids: Collection[int], before: int) -> list[tuple[int, int]]:
    """Each time at which a version of these files began, with the latest at which such a one ended."""
    own = tx.of_farm(Import.__table__, status="imported", retry_of=None)
    query = select(Import.first_time, func.max(Import.last_time)).group_by(Import.first_time)
    query = query.where(*own, Import.file_id.in_(file_ids), Import.id < before)
    return [(a, b) for a, b in tx.connection.execute(query) if a is not None and b is not None]


def landed_after(tx: Transaction, import_id: int, kind: str) -> list[Row[int, int]]:
    """The later imports of a kind of source that stand, oldest first, each with its file."""
    query = select(Import.id, Import.file_id).join(File, _OF_FILE)
    later = (
        *tx.of_farm(Import.__table__, status="imported"),
        Import.id > import_id,
        File.kind == kind,
    )
    return list(tx.connection.execute(query.where(*later).order_by(Import.id)))


def of_file(tx: Transaction, file_id: int, contents: Collection[str] | None = None) -> Select[int]:
    """A query for the ids of a file's imports; perhaps only of those with some digests."""
    query = select(Import.id).where(*tx.of_farm(Import.__table__, file_id=file_id))
    return query if contents is None else query.where(Import.sha256.in_(contents))


def ids_since(tx: Transaction, file_id: int, first: int) -> list[int]:
    """Those of a file's imports from one number on."""
    return list(tx.connection.scalars(of_file(tx, file_id).where(Import.id >= first)))


def headers(tx: Transaction, source: str) -> list[tuple[str, ...]]:
    """The distinct column names of the files that a source has read."""
    query = select(Import.reading["header"].as_string()).select_from(Import).join(File, _OF_FILE)
    query = query.where(*tx.of_farm(File.__table__, source=source)).distinct()
    return [tuple(json.loads(text)) for text in tx.connection.scalars(query) if text]


def last_reading(tx: Transaction, source: str) -> dict[str, Any]:
    """How a source's newest import that stands was read; empty without one."""
    query = (
        select(Import.reading)
        .join(File, _OF_FILE)
        .where(*tx.of_farm(File.__table__, source=source))
    )
    query = query.where(Import.status == "imported", Import.retry_of.is_(None))
    return tx.connection.scalar(query.order_by(Import.id.desc()).limit(1)) or {}


def set_spans(tx: Transaction, import_id: int, spans: Sequence[dict[str, Any]]) -> None:
    """Record which stretches of which series an import dealt with."""
    own = tx.of_farm(ImportSpan.__table__, import_id=import_id)
    tx.connection.execute(delete(ImportSpan).where(*own))
    if spans:
        owner = {"farm_id": tx.farm_id, "import_id": import_id}
        tx.connection.execute(insert(ImportSpan), [owner | span for span in spans])


def supersede_problems(
    tx: Transaction, import_ids: Collection[int] | Select[int], by: int, only_repeated: bool = False
) -> None:
    """Mark these imports' problem rows as dealt with by a later one."""
    where = [*tx.of_farm(ProblemRow.__table__, superseded_by=None)]
    where += [ProblemRow.import_id.in_(import_ids), ProblemRow.import_id != by]
    if only_repeated:
        later = ProblemRow.__table__.alias()
        where.append(
            ProblemRow.text.in_(select(later.c.text).where(*tx.of_farm(later, import_id=by)))
        )
    tx.connection.execute(update(ProblemRow).where(*where).values(superseded_by=by))


def revive_problems(tx: Transaction, undone: int) -> None:
    """Reopen the problem rows that an undone import had superseded."""
    where = tx.of_farm(ProblemRow.__table__, superseded_by=undone)
    tx.connection.execute(update(ProblemRow).where(*where).values(superseded_by=None))


def open_problems(tx: Transaction, most: int | None = None) -> list[Row[*tuple[Any, ...]]]:
    """Problem rows that no later import has dealt with, newest import first."""
    row = ProblemRow
    query = select(
        File.source,
        File.path,
        File.member,
        row.import_id,
        row.line,
        row.outcome,
        row.reason,
        row.text,
    )
    query = _open(tx, query).order_by(row.import_id.desc(), row.line).limit(most)
    return list(tx.connection.execute(query))


def rejected_counts(tx: Transaction, outcome: str = "rejected") -> list[Row[*tuple[Any, ...]]]:
    """`source`, `import_id` and `rows` for each import that still has rows with this outcome."""
    query = select(File.source, ProblemRow.import_id, func.count().label("rows"))
    query = _open(tx, query).where(ProblemRow.outcome == outcome)
    return list(tx.connection.execute(query.group_by(File.source, ProblemRow.import_id)))


def with_rejected_rows(tx: Transaction, source: str) -> list[Row[*tuple[Any, ...]]]:
    """The `id`, `reading`, `path` and `member` of each of a source's imports that still has any."""
    rejected = tx.of_farm(ProblemRow.__table__, superseded_by=None, outcome="rejected")
    query = select(Import.id, Import.reading, File.path, File.member).join(File, _OF_FILE)
    query = query.where(*tx.of_farm(Import.__table__), Import.status != "undone")
    query = query.where(Import.id.in_(select(ProblemRow.import_id).where(*rejected)))
    rows = tx.connection.execute(query.add_columns(File.source).order_by(Import.id))
    return [row for row in rows if row.source == source]


def _open(tx: Transaction, query: Select[*tuple[Any, ...]]) -> Select[*tuple[Any, ...]]:
    joined = query.select_from(ProblemRow).join(Import, _OF_IMPORT).join(File, _OF_FILE)
    where = tx.of_farm(ProblemRow.__table__, superseded_by=None)
    return joined.where(*where, Import.status != "undone")


def landed(tx: Transaction, kind: str) -> Select[*tuple[Any, ...]]:
    """A query for the imports of a kind whose records stand, each with its `source`."""
    return (
        select(
            *(Import.id, Import.file_id, Import.time, Import.sha256, File.source),
            *(Import.only_turbine_id, Import.stated_start, Import.stated_end),
            *(Import.first_time, Import.last_time),
            Import.counts["rows_stored"].as_integer().label("rows_stored"),
        )
        .join(File, _OF_FILE)
        .where(*tx.of_farm(File.__table__, kind=kind), Import.status == "imported")
    )


def by_source(tx: Transaction) -> dict[str, Row[*tuple[Any, ...]]]:
    """Of the imports that stand: their `files`, the `last` time, and the `oldest` and `newest` record.

    `fresh` is the newest record that was not dated after its import.
    """
    fresh = case((Import.last_time > Import.time, Import.time), else_=Import.last_time)
    query = select(
        *(
            File.source,
            func.count(File.id.distinct()).label("files"),
            func.max(Import.time).label("last"),
        ),
        *(func.min(Import.first_time).label("oldest"), func.max(Import.last_time).label("newest")),
        func.max(fresh).label("fresh"),
    ).join_from(Import, File, _OF_FILE)
    query = query.where(*tx.of_farm(Import.__table__, status="imported")).group_by(File.source)
    return {row.source: row for row in tx.connection.execute(query)}


def window(tx: Transaction, import_id: int) -> tuple[int, int]:
    """The time that an import has dealt with."""
    edges = func.min(ImportSpan.window_start), func.max(ImportSpan.window_end)
    own = tx.of_farm(ImportSpan.__table__, import_id=import_id)
    start, end = tx.connection.execute(select(*edges).where(*own)).one()
    return start or 0, end or 0
