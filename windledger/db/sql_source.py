"""A table or a query in a database of the user's. It is only ever read."""

import csv
import hashlib
import math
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
    Date,
    NullPool,
    String,
    cast,
    create_engine,
    func,
    literal_column,
    make_url,
)
from sqlalchemy.exc import ArgumentError, DBAPIError, NoSuchModuleError, SQLAlchemyError

from windledger.config.secrets import with_variables, without_secrets
from windledger.config.sources import Source
from windledger.config.times import DAY_S, clock_text, parse_duration
from windledger.db.sql_dialects import Rows
from windledger.errors import FileError

_BATCH_ROWS = 20_000
_FORMS: dict[str, Any] = {"number": float, "day": date.fromisoformat, "text": str}
_ISO_DAY, _EPOCH = (
    re.compile(r"(?!0000)\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])"),
    date(1970, 1, 1),
)
_LOCK_S = 30
# By backend: the driver, and the extra that installs it.
_DRIVERS = {
    **dict.fromkeys(("postgresql", "postgres"), ("postgresql+psycopg", "postgres")),
    **dict.fromkeys(("mysql", "mariadb"), ("mysql+pymysql", "mysql")),
}
# These make a transaction read only, and have the server give up where we would.
_OPENING = {
    "postgresql": (
        "SET TRANSACTION READ ONLY",
        "SET LOCAL lock_timeout = '{lock_s}s'",
        "SET LOCAL statement_timeout = '{limit_s}s'",
        # The driver reads no other styles. The order of day and month in a query's dates stays.
        "SET LOCAL DateStyle = ISO",
        "SET LOCAL IntervalStyle = postgres",
    ),
    **dict.fromkeys(
        ("mysql", "mariadb"),
        ("SET SESSION lock_wait_timeout = {lock_s}", "START TRANSACTION READ ONLY"),
    ),
    "sqlite": ("PRAGMA query_only = ON", "PRAGMA busy_timeout = {lock_s}000"),
    "mssql": ("SET LOCK_TIMEOUT {lock_s}000",),
}


class ForeignTable:
    """Rows are taken from a day on. A `mark` is that day as the time column writes it, with its type.

    `batches` counts those that have come.
    """

    def __init__(
        self, source: Source, folder: Path, clocks: Sequence[str], overlap_s: float | None
    ) -> None:
        self._source, self._folder, self._clocks = source, folder, clocks
        self._overlap_s, self.batches = overlap_s, 0
        self._unit, self._zero = (DAY_S, 25_569) if source.date_format == "excel" else (1, 0)

    def survey(self) -> tuple[str | None, str]:
        """The mark from which rows may still change, and a digest of the rows from there on."""
        with self._connection() as rows:
            mark, total, count = self._mark(rows), 0, 0
            for batch in self._batches(rows, mark, in_order=False):
                # A sum does not depend on the order in which the rows come.
                total += sum(int.from_bytes(_digest(tuple(row))) for row in batch)
                count += len(batch)
        return mark, f"{count}:{total:x}"

    def fetch(self, mark: str | None, target: Path) -> None:
        """Write the rows from a mark on, or all, as CSV."""
        with self._connection() as rows, target.open("r+", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(rows.names)
            for batch in self._batches(rows, mark, in_order=True):
                writer.writerows(
                    [_cell(value, self._source.decimal) for value in rows.mended(row)]
                    for row in batch
                )

    def count_days(self, mark: str) -> dict[str, Any]:
        """For each day `before` a mark: its number of rows, and a digest of its events' ends."""
        kind, columns = mark.partition(":")[0], self._source.columns
        with self._connection() as rows:
            clock = rows.named(self._clocks)
            day: Any = {
                "day": cast(clock, Date),
                "text": func.substring(clock, literal_column("1"), literal_column("10")),
                "number": func.floor(clock.op("/")(literal_column(f"{DAY_S / self._unit}"))),
            }[kind]
            # An open event is given its end however long ago it began, and whatever stood there.
            ends = (
                rows.named(columns.get("end", [])[:1] or ["end", "TimeOff"]),
                rows.named(columns.get("duration", ["duration"])),
            )
            told = [
                figure
                for end in ends
                if end is not None and self._source.kind == "status"
                for figure in (
                    *(func.count(end), func.count(end.distinct())),
                    *(cast(edge(end), String(40)) for edge in (func.min, func.max)),
                )
            ]
            query = (
                rows.select(day, func.count(), *told).where(clock < value_of(mark)).group_by(day)
            )
            found: Any = rows.execute(query)
            days = {
                self._day(row[0]): [row[1], _digest(row[2:]).hex()[:8]]
                for row in found
                if kind == "number" or _ISO_DAY.match(str(row[0]))
            }
        return {"before": mark, "days": days}

    def late_mark(self, before: dict[str, Any] | None, now: dict[str, Any]) -> str | None:
        """The mark from which rows have not been seen, by two counts of days; None if all have.

        Rows that were purged from the table's beginning are no news. `before` is None if the table
        has been read and never counted.
        """
        kind, days = now["before"].partition(":")[0], now["days"]
        if before == {} or not days:
            return None
        first, old = min(days), before["days"] if before else {}
        counted = self.day_of(before["before"] if before else now["before"])
        # The days since the last count are read again only if the overlap has passed them by.
        late = [
            day
            for day in days.keys() | old.keys()
            if first <= day < counted
            and days.get(day) != old.get(day)
            and not (day == first and day in old and days[day][0] < old[day][0])
        ]
        if not late:
            return before["before"] if before and counted < self.day_of(now["before"]) else None
        # A row at midnight may end an interval of the day before.
        day = max(date.fromisoformat(min(late)), date(1900, 1, 2)) - timedelta(1)
        if kind == "number":
            return f"number:{((day - _EPOCH).days * DAY_S) / self._unit + self._zero}"
        return f"{kind}:{day}"

    def _day(self, value: Any) -> str:
        if isinstance(value, str | date):
            return str(value)[:10]
        return str(_EPOCH + timedelta(max(int(value) - self._zero, -25_000)))

    def day_of(self, mark: str) -> str:
        """A mark's day, as 2024-01-31."""
        value = value_of(mark)
        return self._day(value * self._unit / DAY_S if isinstance(value, float) else value)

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

    def _mark(self, rows: Rows) -> str | None:
        if self._overlap_s is None or (clock := rows.named(self._clocks)) is None:
            return None
        newest, now = rows.select(func.max(clock)), datetime.now(UTC)
        last = rows.execute(newest).scalar()
        if self._source.date_format in ("unix", "excel") and isinstance(last, int | float):
            kind, soon = "number", str((now.timestamp() + DAY_S) / self._unit + self._zero)
        elif isinstance(last, date | str) and _ISO_DAY.match(str(last)):
            kind, soon = "text" if isinstance(last, str) else "day", str(now.date() + timedelta(2))
        else:
            return None
        # One row with a slip in its year must not hide all that comes before it.
        if (
            last := rows.execute(newest.where(clock < value_of(f"{kind}:{soon}"))).scalar()
        ) is None:
            return None
        if kind == "number":
            return f"number:{(last * self._unit - self._overlap_s) // DAY_S * DAY_S / self._unit}"
        return f"{kind}:{date.fromisoformat(str(last)[:10]) - timedelta(seconds=self._overlap_s)}"

    def _batches(self, rows: Rows, mark: str | None, in_order: bool) -> Iterator[Sequence[Any]]:
        query, clock = rows.everything(), rows.named(self._clocks)
        if mark and clock is not None:
            query = query.where(clock >= value_of(mark))
        if in_order:
            query = query.order_by(*rows.order(clock))
        with rows.execute(query, yield_per=_BATCH_ROWS) as result:
            for batch in result.partitions():
                self.batches += 1
                yield batch

    @contextmanager
    def _connection(self) -> Iterator[Rows]:
        url = self._address()
        extra = _DRIVERS.get(url.get_backend_name(), ("", ""))[1]
        secrets = [
            url.password,
            *(
                value
                for key, value in url.query.items()
                if re.search("(?i)pass|pwd|odbc|token", key)
            ),
        ]
        limit_s = math.ceil(parse_duration(self._source.timeout))
        limits = {"limit_s": limit_s, "lock_s": min(limit_s, _LOCK_S)}
        patience = {"connect_timeout": 15} if extra and "connect_timeout" not in url.query else {}
        patience |= {
            "mysql": {"read_timeout": limit_s},
            "postgres": {"keepalives_idle": 60},
        }.get(extra, {})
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
                for statement in _OPENING.get(engine.dialect.name, ()):
                    connection.exec_driver_sql(statement.format(**limits))
                yield Rows(connection, self._source)
        except (SQLAlchemyError, engine.dialect.loaded_dbapi.Error, ValueError) as error:
            cause = without_secrets(error.orig if isinstance(error, DBAPIError) else error, secrets)
            raise FileError(
                f"the database failed: {cause}. Nothing half-done was kept. Check `url`, "
                "the table or the query, and the connection."
            ) from None

    def _address(self) -> URL:
        assert self._source.url
        try:
            url = make_url(with_variables(self._source.url.get_secret_value()))
        except (ArgumentError, ValueError):
            url = None
        if url is None or "@" in f"{url.host}":
            # The text is not repeated here, since it may hold a password.
            raise FileError(
                '`url` must look like "postgresql://user:${PASSWORD}@host/name", with mysql or sqlite alike.'
            )
        if url.drivername in _DRIVERS:
            url = url.set(drivername=_DRIVERS[url.drivername][0])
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


def value_of(mark: str) -> Any:
    """A mark as the time column would hold it."""
    kind, _, text = mark.partition(":")
    return _FORMS[kind](text)


def _digest(values: object) -> bytes:
    return hashlib.blake2b(repr(values).encode(), digest_size=12).digest()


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
