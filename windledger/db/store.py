"""One farm's door to the database."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from copy import copy
from pathlib import Path

from sqlalchemy import Connection, StaticPool, create_engine, func, insert, select, update

from windledger.config.settings import FarmSettings
from windledger.db import derived, engine, upgrade
from windledger.db.models import FarmRow
from windledger.db.transaction import Transaction


class Store:
    """Opening it creates or upgrades the schema and registers the farm.

    One that `is_writable` always `has_results`: their tables, as this version lays them out.
    """

    def __init__(self, url: str | None, folder: Path, farm: FarmSettings) -> None:
        self._engine = engine.connect(engine.parse_url(url, folder))
        # A connection that this thread holds, and whether it writes.
        self._held: ContextVar[tuple[Connection, bool] | None] = ContextVar("held", default=None)
        self.address = engine.describe(self._engine.url)
        self.is_local = self._engine.name == "sqlite"
        try:
            self.is_writable = engine.is_writable(self._engine)
            self.upgrade_backup = upgrade.upgrade(self._engine)
            self.has_results = self._lay_out_results()
            self.farm_id = self._register(farm, own_store=url is None)
        except BaseException:
            self.close()
            raise

    def apart(self) -> "Store":
        """The same store, with snapshots of its own."""
        other = copy(self)
        other._held = ContextVar("held", default=None)
        return other

    @contextmanager
    def read(self) -> Iterator[Transaction]:
        """A consistent snapshot, which never waits for a writer."""
        with self._transaction(None) as connection:
            yield Transaction(connection, self.farm_id)

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        """The farm's turn to write. All of it is kept, or none."""
        with self._transaction(self.farm_id) as connection:
            yield Transaction(connection, self.farm_id)

    def snapshot(self) -> AbstractContextManager[Connection]:
        """Within this, all of the thread's reading sees one moment."""
        return self._holding(None)

    def together(self) -> AbstractContextManager[Connection]:
        """Within this, the thread's writes see each other as usual, and at its end all land at once."""
        return self._holding(self.farm_id)

    @contextmanager
    def rehearsal(self) -> Iterator[None]:
        """The same, but at its end all are dropped."""
        with self.together() as connection:
            try:
                yield
            finally:
                connection.rollback()

    def close(self) -> None:
        """Close the connections."""
        self._engine.dispose()

    @contextmanager
    def _holding(self, lock: int | None) -> Iterator[Connection]:
        with self._transaction(lock) as connection:
            outer = self._held.get()
            token = self._held.set((connection, lock is not None or bool(outer and outer[1])))
            try:
                yield connection
            finally:
                self._held.reset(token)

    @contextmanager
    def _transaction(self, lock: int | None) -> Iterator[Connection]:
        held, writes = self._held.get() or (None, False)
        if held is None or (lock is not None and not writes):
            with engine.transaction(self._engine, lock) as connection:
                yield connection
        else:
            with (
                engine.explained(self._engine),
                nullcontext() if lock is None else held.begin_nested(),
            ):
                yield held

    def _lay_out_results(self) -> bool:
        with self._transaction(None) as connection:
            if (is_there := derived.is_laid_out(connection)) or not self.is_writable:
                return is_there
        with self._transaction(lock=0) as connection:
            if not derived.is_laid_out(connection):
                derived.lay_out(connection)
        return True

    def _register(self, farm: FarmSettings, own_store: bool) -> int:
        wanted = {"key": farm.identity, "name": farm.name, "currency": farm.currency}
        with self._transaction(None) as connection:
            if known := connection.scalar(select(FarmRow.id).filter_by(**wanted)):
                return int(known)
        with self._transaction(lock=0) as connection:
            id_ = connection.scalar(select(FarmRow.id).where(FarmRow.key == wanted["key"]))
            if id_ is None and own_store:
                # A project's own store with a single farm: that farm has been renamed.
                ids = connection.scalars(select(FarmRow.id)).all()
                id_ = ids[0] if len(ids) == 1 else None
            if id_ is None:
                id_ = (connection.scalar(select(func.max(FarmRow.id))) or 0) + 1
                fresh: dict[str, object] = {"id": id_, "turbine_table": {}, "revision": 0}
                connection.execute(insert(FarmRow), wanted | fresh)
            else:
                connection.execute(update(FarmRow).where(FarmRow.id == id_).values(**wanted))
        return int(id_)


class Scratch:
    """The tables of results alone, in memory. A backtest has them, and so has a store that is only read."""

    def __init__(self) -> None:
        self._engine = create_engine(
            "sqlite://", poolclass=StaticPool, connect_args={"check_same_thread": False}
        )
        self._turn = threading.RLock()
        derived.TABLES.create_all(self._engine, checkfirst=False)

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        """A turn to read or to write."""
        with self._turn, self._engine.begin() as connection:
            yield Transaction(connection, 1)

    read = write
