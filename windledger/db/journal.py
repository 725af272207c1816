"""The journal of files and imports, and the rows that an import could not store."""

from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import Row, Select, and_, func, insert, select, update

from windledger.db.models import Channel, File, Import, ImportSpan, ProblemRow
from windledger.db.transaction import Transaction

_OF_FILE = and_(File.farm_id == Import.farm_id, File.id == Import.file_id)
_OF_IMPORT = and_(Import.farm_id == ProblemRow.farm_id, Import.id == ProblemRow.import_id)


def save_file(tx: Transaction, source: str, path: str, member: str, **values: object) -> int:
    """Add or update a file's entry, and give its id."""
    for row in tx.rows(File, source=source, path=path, member=member):
        tx.change(File, row.id, **values)
        return int(row.id)
    return tx.add(File, source=source, path=path, member=member, **values)


def rename_source(tx: Transaction, old: str, new: str) -> None:
    """Hand a source's files and channels to its new name."""
    for model in (File, Channel):
        where = tx.of_farm(model.__table__, source=old)
        tx.connection.execute(update(model).where(*where).values(source=new))


def imports(
    tx: Transaction, last: int | None = None, kinds: Collection[str] = (), **equal: object
) -> list[Row[*tuple[Any, ...]]]:
    """Imports with their file's source, kind and path, oldest first; or only the `last` ones."""
    own = [column for column in Import.__table__.c if column.name != "reading"]
    query = select(*own, File.source, File.kind, File.path, File.member).join(File, _OF_FILE)
    query = query.where(*tx.of_farm(Import.__table__, **equal)).order_by(Import.id.desc())
    query = query.where(File.kind.in_(kinds)) if kinds else query
    return list(tx.connection.execute(query.limit(last)))[::-1]


def newest_import_by_file(tx: Transaction) -> dict[int, int]:
    """For each file, the import that brought its present content."""
    query = select(Import.file_id, func.min(Import.id)).join(File, _OF_FILE)
    query = query.where(Import.farm_id == tx.farm_id, Import.sha256 == File.sha256)
    return dict(tx.connection.execute(query.group_by(Import.file_id)).all())


def headers(tx: Transaction, source: str) -> list[tuple[str, ...]]:
    """The column names of each file that a source has read."""
    query = select(Import.reading).join(File, _OF_FILE)
    readings = tx.connection.scalars(query.where(*tx.of_farm(File.__table__, source=source)))
    return [tuple(reading["header"]) for reading in readings if reading]


def last_reading(tx: Transaction, source: str) -> dict[str, Any]:
    """How a source's newest import that stands was read; empty without one."""
    query = (
        select(Import.reading)
        .join(File, _OF_FILE)
        .where(*tx.of_farm(File.__table__, source=source))
    )
    query = query.where(Import.status == "imported", Import.retry_of.is_(None))
    return tx.connection.scalar(query.order_by(Import.id.desc()).limit(1)) or {}


def add_spans(tx: Transaction, import_id: int, spans: Sequence[dict[str, Any]]) -> None:
    """Record which stretches of which series an import dealt with."""
    if spans:
        owner = {"farm_id": tx.farm_id, "import_id": import_id}
        tx.connection.execute(insert(ImportSpan), [owner | span for span in spans])


def supersede_problems(
    tx: Transaction, import_ids: Collection[int], by: int, only_repeated: bool = False
) -> None:
    """Mark these imports' problem rows as dealt with by a later one."""
    if not import_ids:
        return
    where = [*tx.of_farm(ProblemRow.__table__, superseded_by=None)]
    where.append(ProblemRow.import_id.in_(import_ids))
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


def _open(tx: Transaction, query: Select[*tuple[Any, ...]]) -> Select[*tuple[Any, ...]]:
    joined = query.select_from(ProblemRow).join(Import, _OF_IMPORT).join(File, _OF_FILE)
    where = tx.of_farm(ProblemRow.__table__, superseded_by=None)
    return joined.where(*where, Import.status != "undone")


def landed(tx: Transaction, kinds: Collection[str]) -> list[tuple[Any, ...]]:
    """What identifies the imports of these kinds of source whose records are in the store."""
    query = select(Import.id, Import.time, Import.sha256, File.source).join(File, _OF_FILE)
    query = query.where(*tx.of_farm(Import.__table__, status="imported"), File.kind.in_(kinds))
    return [tuple(row) for row in tx.connection.execute(query.order_by(Import.id))]


def windows(tx: Transaction, kind: str) -> list[Row[*tuple[Any, ...]]]:
    """Each import of a kind that has changed the store, with the `start` and `end` of that change.

    Those that were undone are there too, so the list never becomes what it once was.
    """
    own = Import.id, Import.time, Import.sha256, Import.status
    edges = (
        func.min(ImportSpan.window_start).label("start"),
        func.max(ImportSpan.window_end).label("end"),
    )
    of_import = and_(ImportSpan.farm_id == Import.farm_id, ImportSpan.import_id == Import.id)
    query = select(*own, *edges).join(File, _OF_FILE).join(ImportSpan, of_import)
    query = query.where(*tx.of_farm(Import.__table__), File.kind == kind)
    return list(tx.connection.execute(query.group_by(*own).order_by(Import.id)))
