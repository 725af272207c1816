"""Copying one farm's rows into another database, into a backup, and back from one."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import JSON, URL, Connection, Table, delete, func, insert, select, update

from windledger.config.names import listing
from windledger.db import derived, engine, upgrade
from windledger.db.backups import copy_pages, write_backup
from windledger.db.models import Base, FarmRow, JobRun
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
                tx.connection.execute(select(FarmRow.__table__).where(FarmRow.id == store.farm_id))
                .one()
                ._mapping
            )
            if writing.scalar(select(FarmRow.id).where(FarmRow.key == farm["key"])) is not None:
                raise SettingsError(
                    f'{engine.describe(url)} has a farm "{farm["key"]}" already, and '
                    "nothing was copied. Name a "
                    "database that does not have it."
                )
            new_id = (writing.scalar(select(func.max(FarmRow.id))) or 0) + 1
            writing.execute(insert(FarmRow), farm | {"id": new_id})
            return _copy_rows(tx.connection, store.farm_id, writing, new_id, progress)
    finally:
        target.dispose()


def back_up(store: Store, target: Path, step: Callable[[], None] = lambda: None) -> Path:
    """A checked SQLite file: all of a SQLite store, or this farm's part of a PostgreSQL one."""
    if store.is_local:
        return write_backup(target, lambda path: copy_pages(Path(store.address), path, step))
    return write_backup(target, lambda path: copy_farm(store, _url(path), lambda *_: step()))


def ready_to_restore(backup: Path, scratch: Path, key: str) -> Path:
    """A copy of a backup, at this version's schema. It must have the farm with this key."""
    path = write_backup(scratch / "store.db", partial(copy_pages, backup))
    source = engine.connect(_url(path))
    try:
        upgrade.upgrade(source, keep_copy=False)
        with engine.transaction(source, 0) as copy:
            keys = copy.scalars(select(FarmRow.key)).all()
            for table in _tables():
                copy.execute(select(table).limit(1)).all()
            # These were running as the backup was made, its own job among them. None has died.
            copy.execute(delete(JobRun).where(JobRun.status == "running"))
    except StoreError as error:
        cause = error.note.fact.replace(str(path), str(backup))
        raise StoreError(
            f"{backup} cannot be restored, and nothing was changed. Name another backup. {cause}"
        ) from None
    finally:
        source.dispose()
    if key not in keys:
        raise SettingsError(
            f'{backup} has no farm "{key}", but: {listing(keys) or "none"}. Nothing was changed. If '
            "the farm was only renamed, set its former name as [farm] key."
        )
    return path


def replace_farm(store: Store, backup: Path, key: str, aside: Path) -> Path:
    """Give the farm a backup's rows, all or none, and leave other farms alone. The old ones go `aside`."""
    source = engine.connect(_url(backup))
    try:
        with store.write() as tx, engine.transaction(source, None) as reading:
            back_up(store, aside)
            farm = reading.execute(select(FarmRow.__table__).where(FarmRow.key == key)).one()
            for table in reversed(_tables()):
                tx.connection.execute(delete(table).where(table.c.farm_id == store.farm_id))
            derived.empty(tx.connection, store.farm_id)
            _copy_rows(reading, farm.id, tx.connection, store.farm_id, lambda *_: None)
            # The revision only ever rises, or a running monitor would go on with its old results.
            values = {
                "turbine_table": farm.turbine_table,
                "revision": max(farm.revision, tx.revision()) + 1,
            }
            tx.connection.execute(
                update(FarmRow).where(FarmRow.id == store.farm_id).values(**values)
            )
    finally:
        source.dispose()
    return aside


def _url(path: Path) -> URL:
    return URL.create("sqlite", database=str(path))


def _tables() -> list[Table]:
    return [table for table in Base.metadata.sorted_tables if "farm_id" in table.c]


def _copy_rows(
    reading: Connection,
    old_id: int,
    writing: Connection,
    new_id: int,
    progress: Callable[[str, float], None],
) -> dict[str, int]:
    counts = {}
    for table in _tables():
        progress(table.name, 0.0)
        own = select(table).where(table.c.farm_id == old_id)
        with engine.explained(reading.engine):
            batches = reading.execute(own.execution_options(yield_per=_BATCH_ROWS)).partitions()
        for rows in batches:
            _write(writing, table, rows, new_id)
            progress(table.name, 0.0)
        before, after = _count(reading, table, old_id), _count(writing, table, new_id)
        if before != after:
            raise StoreError(
                f"Of the {before:,} rows of {table.name}, {after:,} arrived. "
                "Nothing was kept; run it again."
            )
        counts[table.name] = after
    return counts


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
