"""A table or a query in a database of the user's. It is only ever read."""

import csv
import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from sqlalchemy import (
    URL,
    Connection,
    NullPool,
    Select,
    column,
    create_engine,
    func,
    literal_column,
    make_url,
    select,
    table,
    text,
)
from sqlalchemy.exc import ArgumentError, DBAPIError, NoSuchModuleError, SQLAlchemyError

from windledger.config.names import fold
from windledger.config.secrets import with_variables, without_secrets
from windledger.config.sources import Source
from windledger.config.times import DAY_S, clock_text
from windledger.errors import FileError

_BATCH_ROWS = 20_000
_FORMS: dict[str, Any] = {"number": float, "day": date.fromisoformat, "text": str}
# By backend: the driver, the extra that installs it, and what makes a transaction read only.
_BACKENDS = {
    **dict.fromkeys(
        ("postgresql", "postgres"), ("postgresql+psycopg", "postgres", "SET TRANSACTION READ ONLY")
    ),
    **dict.fromkeys(
        ("mysql", "mariadb"), ("mysql+pymysql", "mysql", "START TRANSACTION READ ONLY")
    ),
    "sqlite": ("sqlite", "", "PRAGMA query_only = ON"),
}


class ForeignTable:
    """Rows are taken from a day on. A `mark` is that day as the time column writes it, with its type."""

    def __init__(
        self, source: Source, folder: Path, clocks: Sequence[str], overlap_s: float | None
    ) -> None:
        self._source, self._folder, self._clocks, self._overlap_s = (
            source,
            folder,
            clocks,
            overlap_s,
        )
        self._ends = source.columns.get("end", [])[:1] or ["end", "TimeOff"]
        if source.query:
            query = source.query.strip().rstrip(";").replace(":", "\\:")
            self._rows: Any = text(f"(\n{query}\n) source_rows")
        else:
            schema, _, name = str(source.table).rpartition(".")
            self._rows = table(name, schema=schema or None)

    def survey(self) -> tuple[str | None, str]:
        """The mark from which late rows may still come, and a digest of the rows from there on."""
        with self._connection() as connection:
            mark, total, count = self._mark(connection), 0, 0
            for rows in self._batches(connection, mark):
                # A sum does not depend on the order in which the rows come.
                total += sum(
                    int.from_bytes(
                        hashlib.blake2b(repr(tuple(row)).encode(), digest_size=12).digest()
                    )
                    for row in rows
                )
                count += len(rows)
        return mark, f"{count}:{total:x}"

    def fetch(self, mark: str | None, target: Path) -> None:
        """Write the rows from a mark on, or all, as CSV."""
        with (
            self._connection() as connection,
            target.open("w", encoding="utf-8", newline="") as file,
        ):
            writer = csv.writer(file, lineterminator="\n")
            for number, rows in enumerate(self._batches(connection, mark, with_names=True)):
                writer.writerows(
                    [_cell(value, self._source.decimal) for value in row] if number else row
                    for row in rows
                )

    def lies_in(self, url: URL) -> bool:
        """Whether a store at this address would be in the same database."""
        own = self._address()
        if own.get_backend_name() == "sqlite":
            return (
                Path(unquote(str(own.database).removeprefix("file:"))).resolve()
                == Path(str(url.database)).resolve()
            )
        return (own.host, own.port or 5432, own.database) == (
            url.host,
            url.port or 5432,
            url.database,
        )

    def _all(self) -> Select[*tuple[Any, ...]]:
        return select(literal_column("*")).select_from(self._rows)

    def _named(self, connection: Connection, wanted: Sequence[str]) -> Any:
        header = connection.execute(self._all().where(text("1 = 0"))).keys()
        names = {fold(name): name for name in header}
        return next((column(names[fold(name)]) for name in wanted if fold(name) in names), None)

    def _mark(self, connection: Connection) -> str | None:
        if self._overlap_s is None or (clock := self._named(connection, self._clocks)) is None:
            return None
        newest, now = select(func.max(clock)).select_from(self._rows), datetime.now(UTC)
        last = connection.scalar(newest)
        if self._source.date_format in ("unix", "excel") and isinstance(last, int | float):
            kind, (unit, zero) = (
                "number",
                (1, 0) if self._source.date_format == "unix" else (DAY_S, 25_569),
            )
            soon: Any = (now.timestamp() + DAY_S) / unit + zero
        elif isinstance(last, date | str) and re.match(r"\d{4}-\d\d-\d\d", str(last)):
            kind = "text" if isinstance(last, str) else "day"
            soon = _FORMS[kind](str(now.date() + timedelta(2)))
        else:
            return None
        # One row with a slip in its year must not hide all that comes before it.
        if (last := connection.scalar(newest.where(clock < soon))) is None:
            return None
        # An event that is still open will be given its end, however long ago it began.
        if (
            self._source.kind == "status"
            and (end := self._named(connection, self._ends)) is not None
        ):
            opened = connection.scalar(
                select(func.min(clock)).select_from(self._rows).where(end.is_(None))
            )
            last = min(last, opened or last)
        if kind == "number":
            return f"number:{(last * unit - self._overlap_s) // DAY_S * DAY_S / unit}"
        return f"{kind}:{date.fromisoformat(str(last)[:10]) - timedelta(seconds=self._overlap_s)}"

    def _batches(
        self, connection: Connection, mark: str | None, with_names: bool = False
    ) -> Iterator[Sequence[Any]]:
        query, clock = self._all(), self._named(connection, self._clocks)
        if mark and clock is not None:
            kind, _, since = mark.partition(":")
            query = query.where(clock >= _FORMS[kind](since))
        if self._source.is_raw and clock is not None:
            query = query.order_by(clock)
        with connection.execute(query.execution_options(yield_per=_BATCH_ROWS)) as result:
            if with_names:
                yield [list(result.keys())]
            yield from result.partitions()

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        url = self._address()
        _, extra, read_only = _BACKENDS.get(url.get_backend_name(), ("", "", ""))
        secrets = [
            url.password,
            *(
                value
                for key, value in url.query.items()
                if re.search("(?i)pass|pwd|odbc|token", key)
            ),
        ]
        patience = {"connect_timeout": 15} if extra and "connect_timeout" not in url.query else {}
        patience |= (
            {"read_timeout": 900} if extra == "mysql" else {"keepalives_idle": 60} if extra else {}
        )
        try:
            engine = create_engine(url, poolclass=NullPool, connect_args=patience)
        except (ImportError, NoSuchModuleError, ArgumentError):
            cure = (
                f'Install Windledger as pip install ".[{extra}]".'
                if extra
                else "Install the one that SQLAlchemy names for it."
            )
            raise FileError(f"the database needs its driver. {cure}") from None
        try:
            with engine.connect() as connection:
                if read_only:
                    connection.exec_driver_sql(read_only)
                yield connection
        except (SQLAlchemyError, engine.dialect.loaded_dbapi.Error, ValueError) as error:
            cause = without_secrets(error.orig if isinstance(error, DBAPIError) else error, secrets)
            raise FileError(
                f"the database failed: {cause}. Nothing half-done was kept. Check `url`, "
                "the table or the query, and the connection."
            ) from None

    def _address(self) -> URL:
        try:
            url = make_url(with_variables(str(self._source.url)))
        except (ArgumentError, ValueError):
            url = None
        if url is None or "@" in f"{url.host}":
            # The text is not repeated here, since it may hold a password.
            raise FileError(
                '`url` must look like "postgresql://user:${PASSWORD}@host/name", with mysql or sqlite alike.'
            )
        if url.drivername in _BACKENDS:
            url = url.set(drivername=_BACKENDS[url.drivername][0])
        if url.get_backend_name() == "sqlite":
            place = quote((self._folder / str(url.database)).as_posix())
            return URL.create(
                "sqlite", database=f"file:{place}", query={"mode": "ro", "uri": "true"}
            )
        return (
            url.set(password=os.environ.get("MYSQL_PWD"))
            if "mysql" in url.drivername and not url.password
            else url
        )


def _cell(value: object, decimal: str | None) -> object:
    if isinstance(value, timedelta):
        return clock_text(value)
    if isinstance(value, bytes | memoryview):
        return bytes(value).decode(errors="replace")
    if value is None or isinstance(value, str | date):
        return value
    number = str(int(value)) if isinstance(value, bool) else str(value)
    # A fourth decimal shows that the point is no thousands separator.
    return (number + "0" * bool(re.fullmatch(r"-?\d{1,3}\.\d{3}", number))).replace(
        ".", decimal or "."
    )
