"""Connecting to SQLite or PostgreSQL, and explaining what goes wrong there."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, func, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from windledger.config.secrets import without_secrets
from windledger.db.waiting import SLICE_S, wait_until
from windledger.errors import SettingsError, StoreError
from windledger.notes import Note

STORE_FILE = "windledger.db"
LOCK_WAIT_S = 900
_LOCK_SPACE = 0x57494E44
_PRAGMAS = (
    "PRAGMA page_size = 16384",  # it counts only for a new store
    "PRAGMA foreign_keys = ON",
    "PRAGMA journal_size_limit = 67108864",
    "PRAGMA journal_mode = WAL",
)
# Every thread's connection has a cache, and only writing gains by a large one.
_TO_READ = ("PRAGMA cache_size = -4096", "BEGIN", "PRAGMA schema_version")
_TO_WRITE = ("PRAGMA cache_size = -32768", "BEGIN IMMEDIATE")

_CURES = {
    "disk is full": "Free some disk space and run it again.",
    "no space left": "Free some disk space and run it again.",
    "disk i/o": "Check that the disk is sound and has space, and run it again.",
    "locked": "Another program is writing to it. Run it again when that has finished.",
    "not a database": "Go back to a backup with `windledger restore FILE`.",
    "malformed": "Go back to a backup with `windledger restore FILE`.",
    "readonly": "Check the permissions of the file and its folder.",
    "unable to open": "Check that its folder exists and may be written to.",
}


def parse_url(text: str | None, folder: Path) -> URL:
    """The database's address; by default a SQLite file in the project."""
    try:
        url = make_url(text or f"sqlite:///{STORE_FILE}")
    except (ArgumentError, ValueError):
        url = None
    backend = url.get_backend_name() if url else None
    if url and backend == "sqlite" and url.database and url.database != ":memory:":
        return URL.create("sqlite", database=str(folder / url.database))
    if url and backend in ("postgresql", "postgres") and "@" not in f"{url.host}{url.database}":
        return url.set(drivername="postgresql+psycopg")
    # The text is not repeated here, since it may hold a password.
    raise SettingsError(
        'database_url must look like "postgresql://user:password@host:5432/name" or '
        '"sqlite:///file.db". In a password, write @ as %40 and / as %2F.'
    )


def describe(url: URL) -> str:
    """The address without its secrets."""
    if url.get_backend_name() == "sqlite":
        return str(url.database)
    return str(URL.create("postgresql", url.username, None, url.host, url.port, url.database))


def connect(url: URL) -> Engine:
    """An engine; nothing is opened until it is used."""
    if url.get_backend_name() == "sqlite":
        options: dict[str, Any] = {"timeout": SLICE_S, "isolation_level": None}
        if _is_read_only(path := Path(str(url.database))):
            # Without its log beside it, SQLite would have to make one even to read.
            mode = "mode=ro" if path.with_name(f"{path.name}-wal").exists() else "immutable=1"
            opened = partial(
                sqlite3.connect,
                f"{path.resolve().as_uri()}?{mode}",
                uri=True,
                check_same_thread=False,
                **options,
            )
            return create_engine(url, creator=opened, max_overflow=-1)
        engine = create_engine(url, connect_args=options, max_overflow=-1)
        event.listen(engine, "connect", partial(_prepare_sqlite, describe(url)))
        return engine
    patience = {"connect_timeout": 10, "keepalives_idle": 60, "client_encoding": "utf8"}
    try:
        return create_engine(
            url,
            pool_pre_ping=True,
            max_overflow=-1,
            connect_args={key: value for key, value in patience.items() if key not in url.query},
        )
    except ImportError:
        raise SettingsError(
            'PostgreSQL needs its driver. Install Windledger as pip install ".[postgres]".'
        ) from None


def is_writable(engine: Engine) -> bool:
    """False for a read-only copy, a standby server, and a user who may only read."""
    if engine.name == "sqlite":
        return not _is_read_only(Path(str(engine.url.database)))
    with transaction(engine, None) as connection:
        query = (
            "SELECT current_setting('transaction_read_only') = 'off' "
            "AND COALESCE(has_table_privilege(to_regclass('farms'), 'UPDATE'), true)"
        )
        return bool(connection.exec_driver_sql(query).scalar())


def _is_read_only(path: Path) -> bool:
    return path.exists() and not (os.access(path, os.W_OK) and os.access(path.parent, os.W_OK))


def _prepare_sqlite(address: str, connection: sqlite3.Connection, _: Any) -> None:
    wait_until(partial(_unless_locked, connection, _PRAGMAS), address, LOCK_WAIT_S)


def _unless_locked(connection: sqlite3.Connection, statements: tuple[str, ...]) -> bool:
    try:
        for statement in statements:
            connection.execute(statement).fetchall()
    except sqlite3.OperationalError as error:
        if "locked" not in str(error):
            raise
        connection.rollback()
        return False
    return True


@contextmanager
def transaction(engine: Engine, lock: int | None) -> Iterator[Connection]:
    """A snapshot to read or, with a `lock` number, a turn to write."""
    with explained(engine), engine.connect() as connection:
        if engine.name == "sqlite":
            # The driver's connection begins it, so SQLAlchemy must be told that there is one to end.
            connection.begin()
            driver: Any = connection.connection.driver_connection
            begin = _TO_READ if lock is None else _TO_WRITE
            wait_until(partial(_unless_locked, driver, begin), describe(engine.url), LOCK_WAIT_S)
        elif lock is None:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        else:
            turn = select(func.pg_try_advisory_xact_lock(_LOCK_SPACE, lock))
            wait_until(lambda: bool(connection.scalar(turn)), describe(engine.url), None)
        yield connection
        connection.commit()


@contextmanager
def explained(engine: Engine) -> Iterator[None]:
    """Turn a driver's error into a `StoreError` that holds no password and no data."""
    try:
        yield
    except (SQLAlchemyError, engine.dialect.loaded_dbapi.Error) as error:
        secrets = (engine.url.password, engine.url.query.get("password"))
        cause = without_secrets(
            error.orig if isinstance(error, DBAPIError) else error, secrets, 2000
        )
        usual = "Check database_url and that the server is running, and run it again."
        cure = next((cure for sign, cure in _CURES.items() if sign in cause.lower()), usual)
        fact = f"The database {describe(engine.url)} failed: {cause.rstrip('.')}."
        raise StoreError(
            Note("database-failed", fact, f"Nothing half-done was kept. {cure}")
        ) from None
