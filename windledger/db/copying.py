"""Copying one farm's rows into another database."""

from collections.abc import Callable, Sequence
from typing import Any

from sqlalchemy import JSON, Connection, Table, func, insert, select

from windledger.db import engine, upgrade
from windledger.db.models import Base, Farm
from windledger.db.store import Store
from windledger.errors import SettingsError, StoreError

_BATCH_ROWS = 20_000


def copy_farm(store: Store, url: Any, progress: Callable[[str, float], None]) -> dict[str, int]:
    """The rows of each table. They come from one snapshot, and land all together or not at all."""
    target = engine.connect(url)
    try:
        upgrade.upgrade(target)
        with engine.transaction(target, lock=0) as writing, store.read() as tx:
            farm = dict(
                tx.connection.execute(select(Farm.__table__).where(Farm.id == store.farm_id))
                .one()
                ._mapping
            )
            if writing.scalar(select(Farm.id).where(Farm.key == farm["key"])) is not None:
                raise SettingsError(
                    f'{engine.describe(url)} has a farm "{farm["key"]}" already, and '
                    "nothing was copied. Name a "
                    "database that does not have it."
                )
            new_id = (writing.scalar(select(func.max(Farm.id))) or 0) + 1
            writing.execute(insert(Farm), farm | {"id": new_id})
            tables = [table for table in Base.metadata.sorted_tables if "farm_id" in table.c]
            counts = {}
            for table in tables:
                progress(table.name, 0.0)
                own = select(table).where(table.c.farm_id == store.farm_id)
                with engine.explained(tx.connection.engine):
                    batches = tx.connection.execute(
                        own.execution_options(yield_per=_BATCH_ROWS)
                    ).partitions()
                for rows in batches:
                    _write(writing, table, rows, new_id)
                before, after = (
                    _count(tx.connection, table, store.farm_id),
                    _count(writing, table, new_id),
                )
                if before != after:
                    raise StoreError(
                        f"Of the {before:,} rows of {table.name}, {after:,} arrived. "
                        "Nothing was kept; run it again."
                    )
                counts[table.name] = after
            return counts
    finally:
        target.dispose()


def _count(connection: Connection, table: Table, farm_id: int) -> int:
    return connection.scalar(select(func.count()).where(table.c.farm_id == farm_id)) or 0


def _write(connection: Connection, table: Table, rows: Sequence[Any], farm_id: int) -> None:
    names, place = table.c.keys(), table.c.keys().index("farm_id")
    values = [(*row[:place], farm_id, *row[place + 1 :]) for row in rows]
    with engine.explained(connection.engine):
        if connection.dialect.name == "sqlite" or any(isinstance(c.type, JSON) for c in table.c):
            connection.execute(
                insert(table), [dict(zip(names, row, strict=True)) for row in values]
            )
            return
        quoted = ", ".join(f'"{name}"' for name in names)
        cursor: Any = connection.connection.cursor()
        with cursor, cursor.copy(f'COPY "{table.name}" ({quoted}) FROM STDIN') as copy:
            for row in values:
                copy.write_row(row)
