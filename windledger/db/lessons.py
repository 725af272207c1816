"""The one table that a farm reads other farms' rows of."""

from typing import Any

from sqlalchemy import Row, delete, func, insert, select

from windledger.db.models import Farm, Lesson
from windledger.db.transaction import Transaction


def publish(tx: Transaction, lessons: list[dict[str, Any]]) -> None:
    """Replace this farm's lessons."""
    tx.connection.execute(delete(Lesson).where(Lesson.farm_id == tx.farm_id))
    if lessons:
        own = {"farm_id": tx.farm_id, "revision": tx.revision()}
        tx.connection.execute(insert(Lesson), [own | lesson for lesson in lessons])


def of_others(tx: Transaction, model: str) -> list[Row[*tuple[Any, ...]]]:
    """The `name`, `calendar_years` and `failures` of each other farm with this turbine model."""
    query = select(Farm.name, Lesson.calendar_years, Lesson.failures).join(
        Farm, Farm.id == Lesson.farm_id
    )
    return list(
        tx.connection.execute(query.where(Lesson.model == model, Lesson.farm_id != tx.farm_id))
    )


def revision_of_others(tx: Transaction) -> int:
    """A number that changes with the other farms' lessons."""
    query = select(func.sum(Lesson.revision % 2**40)).where(Lesson.farm_id != tx.farm_id)
    return int(tx.connection.scalar(query) or 0)
