"""What an import had read, kept while it is undone so that it can be redone without its file."""

import io
from collections.abc import Iterator

import pandas as pd
from sqlalchemy import delete, insert, select

from windledger.db.models import RECORD_TABLES, Parked, RecordTable
from windledger.db.transaction import Transaction

Part = tuple[RecordTable, int, pd.DataFrame]


def park(tx: Transaction, import_id: int, part: Part) -> None:
    """Keep the records of one series."""
    table, series, records = part
    key = {"farm_id": tx.farm_id, "import_id": import_id, "records": table.name, "series": series}
    content = records.to_parquet(index=False, compression="zstd")
    tx.connection.execute(insert(Parked), key | {"content": content})


def unpark(tx: Transaction, import_id: int) -> Iterator[Part]:
    """Give each series back, and keep it no longer."""
    own = tx.of_farm(Parked.__table__, import_id=import_id)
    for name, series in tx.connection.execute(
        select(Parked.records, Parked.series).where(*own)
    ).all():
        [row] = tx.rows(Parked, import_id=import_id, records=name, series=series)
        yield RECORD_TABLES[name], series, pd.read_parquet(io.BytesIO(row.content))
    tx.connection.execute(delete(Parked).where(*own))


def has(tx: Transaction, import_id: int) -> bool:
    """Whether anything of an import is kept."""
    own = tx.of_farm(Parked.__table__, import_id=import_id)
    return tx.connection.scalar(select(Parked.series).where(*own).limit(1)) is not None
