"""The one table that a farm reads other farms' rows of."""

from typing import Any

from sqlalchemy import Row, delete, func, insert, select

from windledger.db.models import FarmRow, FleetRates
from windledger.db.transaction import Transaction


def publish(tx: Transaction, rows: list[dict[str, Any]]) -> None:
    """Replace this farm's failure counts by turbine model."""
    tx.connection.execute(delete(FleetRates).where(FleetRates.farm_id == tx.farm_id))
    if rows:
        own = {"farm_id": tx.farm_id, "revision": tx.revision()}
        tx.connection.execute(insert(FleetRates), [own | row for row in rows])


def of_others(tx: Transaction, model: str) -> list[Row[*tuple[Any, ...]]]:
    """The `name`, `calendar_years`, `failures` and `details` of each other farm with this turbine model."""
    query = select(
        FarmRow.name, FleetRates.calendar_years, FleetRates.failures, FleetRates.details
    ).join(FarmRow, FarmRow.id == FleetRates.farm_id)
    return list(
        tx.connection.execute(
            query.where(FleetRates.model == model, FleetRates.farm_id != tx.farm_id)
        )
    )


def revision_of_others(tx: Transaction) -> int:
    """A number that changes with the other farms' rows."""
    query = select(func.sum(FleetRates.revision % 2**40)).where(FleetRates.farm_id != tx.farm_id)
    return int(tx.connection.scalar(query) or 0)
