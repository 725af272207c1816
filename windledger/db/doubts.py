"""The records that an import could not decide on. Each stays as it is until a user answers."""

from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import Row, and_, delete, insert, select, update

from windledger.db.models import Doubt, File, Import
from windledger.db.transaction import Transaction

_AT_ONCE = 500


def add(tx: Transaction, import_id: int, records: str, found: Sequence[dict[str, Any]]) -> None:
    """Note an import's doubts about the records of one table."""
    if found:
        first = tx.next_id(Doubt)
        owner = {"farm_id": tx.farm_id, "import_id": import_id, "records": records}
        rows = [owner | {"id": first + n} | doubt for n, doubt in enumerate(found)]
        tx.connection.execute(insert(Doubt), rows)


def listed(tx: Transaction, **equal: object) -> list[Row[*tuple[Any, ...]]]:
    """Doubts in the order of time, each with its `file_id`, `source`, `kind`, `path` and `member`."""
    # There is seldom any, and a planner would go through all files to learn that.
    if (
        tx.connection.scalar(select(Doubt.id).where(*tx.of_farm(Doubt.__table__, **equal)).limit(1))
        is None
    ):
        return []
    query = (
        select(Doubt.__table__, Import.file_id, File.source, File.kind, File.path, File.member)
        .join(Import, and_(Import.farm_id == Doubt.farm_id, Import.id == Doubt.import_id))
        .join(File, and_(File.farm_id == Import.farm_id, File.id == Import.file_id))
        .where(*tx.of_farm(Doubt.__table__, **equal))
    )
    return list(tx.connection.execute(query.order_by(Doubt.time, Doubt.id)))


def clear(tx: Transaction, ids: Collection[int], by: int, answer: str | None = None) -> None:
    """Mark doubts as settled by a later import, or by the entry of a user's answer."""
    ids = list(ids)
    for at in range(0, len(ids), _AT_ONCE):
        chosen = *tx.of_farm(Doubt.__table__), Doubt.id.in_(ids[at : at + _AT_ONCE])
        tx.connection.execute(update(Doubt).where(*chosen).values(cleared_by=by, answer=answer))


def drop(tx: Transaction, **equal: object) -> None:
    """Forget the doubts with these values."""
    tx.connection.execute(delete(Doubt).where(*tx.of_farm(Doubt.__table__, **equal)))


def take_back(tx: Transaction, import_id: int) -> None:
    """Forget an import's doubts, and reopen those that it had settled."""
    drop(tx, import_id=import_id)
    settled = tx.of_farm(Doubt.__table__, cleared_by=import_id)
    tx.connection.execute(update(Doubt).where(*settled).values(cleared_by=None, answer=None))
