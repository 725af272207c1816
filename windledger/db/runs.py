"""Job runs and stored forecasts."""

from typing import Any

from sqlalchemy import Row, func, insert, select, update

from windledger.db.models import Attachment, Base, JobRun
from windledger.db.transaction import Transaction


def newest(
    tx: Transaction, model: type[Base], most: int, **equal: object
) -> list[Row[*tuple[Any, ...]]]:
    """The last rows of a numbered table, newest first."""
    table = model.__table__
    query = select(table).where(*tx.of_farm(table, **equal)).order_by(table.c.id.desc())
    return list(tx.connection.execute(query.limit(most)))


def last_run_of_each_job(tx: Transaction) -> list[Row[*tuple[Any, ...]]]:
    """Each job's newest run that has ended."""
    table = JobRun.__table__
    ended = select(func.max(JobRun.id)).where(*tx.of_farm(table), JobRun.status != "running")
    query = select(table).where(*tx.of_farm(table), JobRun.id.in_(ended.group_by(JobRun.job)))
    return list(tx.connection.execute(query.order_by(JobRun.job)))


def abandon_running(tx: Transaction, **of: str) -> None:
    """Close the runs that a killed scheduler, or a lost connection, left open."""
    where = tx.of_farm(JobRun.__table__, status="running", **of)
    detail = "It ended without a word. Nothing half-done was kept."
    tx.connection.execute(update(JobRun).where(*where).values(status="interrupted", detail=detail))


def attach(tx: Transaction, digest: str, content: bytes) -> None:
    """Keep a large input, unless it is there already."""
    where = tx.of_farm(Attachment.__table__, digest=digest)
    if tx.connection.scalar(select(Attachment.digest).where(*where)) is None:
        tx.connection.execute(
            insert(Attachment), {"farm_id": tx.farm_id, "digest": digest, "content": content}
        )


def times_of(tx: Transaction, model: type[Base]) -> list[tuple[int, int]]:
    """The id and the time of each row, oldest first, without the rest of it."""
    table = model.__table__
    query = select(table.c.id, table.c.time).where(*tx.of_farm(table)).order_by(table.c.id)
    return [(row.id, row.time) for row in tx.connection.execute(query)]
