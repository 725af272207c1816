"""Bringing a store to this version's schema."""

import threading
from functools import partial
from pathlib import Path

from sqlalchemy import Connection, Engine, inspect, text

from windledger.db import derived
from windledger.db.backups import VERSION_TABLE, backup_name, copy_pages, write_backup
from windledger.db.engine import describe, transaction
from windledger.errors import StoreError

# Known here so that an up-to-date store opens without loading Alembic.
REVISIONS = tuple(f"{number:04}" for number in range(1, 11))
MIGRATIONS = Path(__file__).parent.parent / "migrations"
# Alembic keeps the running migration in global variables, and a fleet opens its farms in threads.
_ONE_AT_A_TIME = threading.Lock()


def upgrade(engine: Engine, target: str = REVISIONS[-1], keep_copy: bool = True) -> Path | None:
    """Migrate if need be, in one transaction. Gives the backup that was taken first, if any."""
    with transaction(engine, None) as connection:
        if revision_of(connection) == target:
            return None
    from alembic import command
    from alembic.config import Config

    with _ONE_AT_A_TIME, transaction(engine, lock=0) as connection:
        revision, copy = revision_of(connection), None
        if revision == target:
            # Another farm or program has migrated it meanwhile, and may be using its results.
            return None
        if revision and engine.name == "sqlite" and keep_copy:
            store = Path(str(engine.url.database))
            name = backup_name(store.parent / "backups", store.stem, f"-before-{target}")
            copy = write_backup(name, partial(copy_pages, store))
        # A view would stand in the way of a change to its tables.
        derived.drop(connection)
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        command.upgrade(config, target)
    return copy


def revision_of(connection: Connection) -> str | None:
    """A store's revision; None for an empty database."""
    if not inspect(connection).has_table(VERSION_TABLE):
        return None
    revision: str | None = connection.scalar(text(f"SELECT version_num FROM {VERSION_TABLE}"))
    if revision is not None and revision not in REVISIONS:
        raise StoreError(
            f"The database {describe(connection.engine.url)} was written by a newer Windledger "
            f"(schema {revision}; this one knows up to {REVISIONS[-1]}) and was left untouched. "
            "Upgrade Windledger, or restore a backup from before the upgrade."
        )
    return revision
