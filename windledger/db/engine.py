"""Connecting to SQLite or PostgreSQL, and explaining what goes wrong there."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, func, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from windledger.errors import SettingsError, StoreError

STORE_FILE = "windledger.db"
LOCK_WAIT_S = 900
_LOCK_SPACE = 0x57494E44

_CURES = {
    "disk is full": "Free some disk space and run it again.",
    "no space left": "Free some disk space and run it again.",
    "disk i/o": "Check that the disk is sound and has space, and run it again.",
    "locked": "Another program is writing to it. Run it again when that has finished.",
    "not a database": "Restore it from a backup, or move it away to start afresh.",
    "malformed": "Restore it from a backup, or move it away to start afresh.",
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
        engine = create_engine(url, connect_args={"timeout": LOCK_WAIT_S, "isolation_level": None})
        event.listen(engine, "connect", _prepare_sqlite)
        return engine
    patience = {"connect_timeout": 10, "keepalives_idle": 60, "client_encoding": "utf8"}
    try:
        return create_engine(
            url,
            pool_pre_ping=True,
            connect_args={key: value for key, value in patience.items() if key not in url.query},
        )
    except ImportError:
        raise SettingsError(
            'PostgreSQL needs its driver. Install Windledger as pip install ".[postgres]".'
        ) from None


def _prepare_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.execute("PRAGMA page_size = 16384")  # it counts only for a new store
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA cache_size = -32768")
    connection.execute("PRAGMA journal_size_limit = 67108864")
    # Switching to WAL does not wait for a lock, and two programs may both be the first.
    for patience in range(200, -1, -1):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if not patience or "locked" not in str(error):
                raise
            time.sleep(0.05)


@contextmanager
def transaction(engine: Engine, lock: int | None) -> Iterator[Connection]:
    """A snapshot to read or, with a `lock` number, a turn to write."""
    with explained(engine), engine.connect() as connection:
        if engine.name == "sqlite":
            connection.exec_driver_sql("BEGIN" if lock is None else "BEGIN IMMEDIATE")
        elif lock is None:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        else:
            connection.execute(select(func.pg_advisory_xact_lock(_LOCK_SPACE, lock)))
        yield connection
        connection.commit()


@contextmanager
def explained(engine: Engine) -> Iterator[None]:
    """Turn a driver's error into a `StoreError` that holds no password and no data."""
    try:
        yield
    except (SQLAlchemyError, engine.dialect.loaded_dbapi.Error) as error:
        cause = " ".join(str(error.orig if isinstance(error, DBAPIError) else error).split())
        for secret in (engine.url.password, engine.url.query.get("password")):
            cause = cause.replace(str(secret), "***") if secret else cause
        usual = "Check database_url and that the server is running, and run it again."
        cure = next((cure for sign, cure in _CURES.items() if sign in cause.lower()), usual)
        raise StoreError(
            f"The database {describe(engine.url)} failed: {cause.rstrip('.')}. Nothing "
            f"half-done was kept. {cure}"
        ) from None
