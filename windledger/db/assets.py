"""The farm's turbines and channels."""

from dataclasses import asdict, fields, replace
from typing import Any

from sqlalchemy import select, update

from windledger.config.names import fold
from windledger.config.quantities import TRADED
from windledger.config.sources import MetChannel
from windledger.config.turbines import Turbine as TurbineRow
from windledger.db.models import Channel, FarmRow, Turbine
from windledger.db.transaction import Transaction

LOAD = "load"


def turbine_table_state(tx: Transaction) -> dict[str, Any]:
    """What was noted about the turbine table, and the folder it lies in, when it was last read."""
    return tx.connection.scalar(select(FarmRow.turbine_table).where(FarmRow.id == tx.farm_id)) or {}


def note_state(tx: Transaction, state: dict[str, Any]) -> None:
    """Add to what is noted."""
    merged = turbine_table_state(tx) | state
    tx.connection.execute(
        update(FarmRow).where(FarmRow.id == tx.farm_id).values(turbine_table=merged)
    )


def turbines(tx: Transaction, listed: bool = True) -> dict[int, TurbineRow]:
    """The turbines that are, or once were, in the turbine table; by name, keyed by id."""
    found = {}
    for row in sorted(tx.rows(Turbine, listed=listed), key=lambda row: row.name):
        given: dict[str, Any] = {f.name: getattr(row, f.name) for f in fields(TurbineRow)}
        found[row.id] = replace(TurbineRow(**given), aliases=tuple(row.aliases))
    return found


def replace_turbines(tx: Transaction, table: list[TurbineRow], state: dict[str, Any]) -> None:
    """Take a new turbine table. A turbine whose old id is now its alias keeps its records."""
    stored = {fold(row.name): row.id for row in tx.rows(Turbine)}
    tx.connection.execute(update(Turbine).where(Turbine.farm_id == tx.farm_id).values(listed=False))
    for turbine in table:
        known = (stored[n] for n in map(fold, (turbine.name, *turbine.aliases)) if n in stored)
        if id_ := next(known, None):
            tx.change(Turbine, id_, listed=True, **asdict(turbine))
        else:
            tx.add(Turbine, listed=True, **asdict(turbine))
    note_state(tx, state)
    tx.touch()


def load_channel_id(tx: Transaction, turbine_id: int, name: str) -> int:
    """The id of a turbine's load channel, which is added if it is new."""
    known = (
        row.id
        for row in tx.rows(Channel, turbine_id=turbine_id, quantity=LOAD)
        if fold(row.name) == fold(name)
    )
    return int(next(known, 0)) or tx.add(Channel, name=name, turbine_id=turbine_id, quantity=LOAD)


def traded_channel_id(
    tx: Transaction, source: str, kind: str, turbine_id: int | None, name: str
) -> int:
    """The id of a meter's or a market's series of periods, which is added if it is new."""
    given = {"source": source, "turbine_id": turbine_id, "quantity": kind, "name": name}
    return next((int(row.id) for row in tx.rows(Channel, **given)), 0) or tx.add(Channel, **given)


def sensor_channels(tx: Transaction) -> list[Any]:
    """Those of masts, and turbines' own signals."""
    return [row for row in tx.rows(Channel) if row.quantity not in (LOAD, *TRADED)]


def channel_id(tx: Transaction, source: str, turbine_id: int | None, channel: MetChannel) -> int:
    """The id of a mast's sensor or a turbine's own signal, which is added or brought up to date."""
    owner = {"source": None if turbine_id else source, "turbine_id": turbine_id}
    given = {"quantity": channel.quantity, "height_m": channel.height_m}
    for row in tx.rows(Channel, **owner):
        if fold(row.name) == fold(channel.column) and row.quantity not in (LOAD, *TRADED):
            if (row.quantity, row.height_m) != (channel.quantity, channel.height_m):
                tx.change(Channel, row.id, **given)
            return int(row.id)
    return tx.add(Channel, name=channel.column, **owner, **given)
