"""A user's table or query as something to select from, in the dialect of their database."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    Connection,
    CursorResult,
    Select,
    Text,
    cast,
    column,
    func,
    inspect,
    literal_column,
    quoted_name,
    select,
    table,
    text,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.expression import ClauseElement, Executable

from windledger.config.names import fold
from windledger.config.quantities import LOG_FIELDS
from windledger.config.sources import Source

_NAME = r'\[(?:[^\]]|\]\])+\]|"(?:[^"]|"")+"|`[^`]+`'
_COMMENT = r"--[^\n]*|/\*.*?\*/"
_TOKEN = re.compile(rf"{_COMMENT}|'(?:[^']|'')*'|{_NAME}|[()]|\w+", re.DOTALL)
_TERM = re.compile(rf"(?is)\s*(?:(?:{_NAME}|\w+)\.)*({_NAME}|\w+)(?:\s+(asc|desc))?\s*")
# Without these, one server refuses an ORDER BY within brackets, and the other ignores it.
_KEEPS_ORDER = {"mssql": "OFFSET 0 ROWS"} | dict.fromkeys(
    ("mysql", "mariadb"), f"LIMIT {2**64 - 1}"
)
_ROW_PLACES = {"sqlite": "_rowid_", "postgresql": "ctid"}
_POSTGRES_TIMES, _MYSQL_TIMESTAMP = (1082, 1114, 1184), 7


@dataclass(frozen=True)
class Wrapped:
    """What stands after FROM, the WITH clause that must go before it all, and the query's own order."""

    rows: Any
    head: str = ""
    order: str | None = None

    @staticmethod
    def of(source: Source, dialect: str) -> "Wrapped":
        """SQL Server allows neither WITH nor a bare ORDER BY within brackets."""
        if not source.query:
            *schema, name = map(_unquoted, re.findall(rf"{_NAME}|[^.]+", str(source.table).strip()))
            whole = ".".join(schema) if len(schema) != 1 else schema[0]
            return Wrapped(table(name, schema=whole or None))
        query = re.sub(rf"(?s)^\s*;|;(\s*(?:{_COMMENT}))*\s*$", "", source.query)
        words, depth = list[tuple[str, re.Match[str]]](), 0
        for token in _TOKEN.finditer(query):
            depth += (token[0] == "(") - (token[0] == ")")
            if not depth and token[0].isalpha():
                words.append((token[0].lower(), token))
        first, last = dict(words[::-1]), dict(words)
        body = first["select"].start() if "select" in first and words[0][0] == "with" else 0
        order, ending = None, ""
        if "order" in last and "by" in last:
            limits = [last[word] for word in ("limit", "offset", "fetch") if word in last]
            order = query[last["by"].end() : min((m.start() for m in limits), default=None)]
            ending = "" if limits or "top" in last else _KEEPS_ORDER.get(dialect, "")
        head, own = (part.replace(":", "\\:") for part in (query[:body], query[body:]))
        return Wrapped(text(f"(\n{own}\n{ending}) source_rows"), head, order)


class Headed(Executable, ClauseElement):
    """A query after a WITH clause that is given as text."""

    inherit_cache = False

    def __init__(self, head: str, query: Select[*tuple[Any, ...]]) -> None:
        self.head, self.query = head, query


@compiles(Headed)
def _compile(element: Headed, compiler: Any, **options: Any) -> str:
    return "".join(compiler.process(p, **options) for p in (text(element.head), element.query))


class Rows:
    """A source's rows on an open connection. `names` are those of their columns."""

    def __init__(self, connection: Connection, source: Source) -> None:
        self._connection, self._source = connection, source
        self._dialect = connection.dialect.name
        self._wrapped = Wrapped.of(source, self._dialect)
        with self.execute(self.select(literal_column("*")).where(text("1 = 0"))) as result:
            self.names, types = list(result.keys()), [own[1] for own in result.cursor.description]
        special = {"postgresql": _POSTGRES_TIMES, "mysql": [_MYSQL_TIMESTAMP]}
        wanted = special.get(self._dialect.replace("mariadb", "mysql"), ())
        self._times = [place for place, own in enumerate(types) if own in wanted]

    def select(self, *columns: Any) -> Select[*tuple[Any, ...]]:
        """A query on the rows."""
        return select(*columns).select_from(self._wrapped.rows)

    def execute(self, query: Select[*tuple[Any, ...]], **options: Any) -> CursorResult[Any]:
        """Run one."""
        whole = Headed(self._wrapped.head, query) if self._wrapped.head else query
        return self._connection.execute(whole, execution_options=options)

    def named(self, wanted: Sequence[str]) -> Any:
        """The first of some columns that is there, in any letter case; else None."""
        names = {fold(name): name for name in self.names}
        return next((column(names[fold(name)]) for name in wanted if fold(name) in names), None)

    def everything(self) -> Select[*tuple[Any, ...]]:
        """Every column. PostgreSQL's times come as text, since Python has no `infinity` for them.

        MySQL would give a TIMESTAMP on the server's clock, and with no offset.
        """
        if not self._times:
            return self.select(literal_column("*"))
        columns: list[Any] = [column(name) for name in self.names]
        for place in self._times:
            own = columns[place]
            safe = cast(own, Text) if self._dialect == "postgresql" else func.unix_timestamp(own)
            columns[place] = safe.label(f"windledger_time_{place}")
        return self.select(*columns)

    def mended(self, row: Sequence[Any]) -> Sequence[Any]:
        """A row of `everything`, with its instants as times in UTC."""
        if not self._times or self._dialect == "postgresql":
            return row
        return [
            datetime.fromtimestamp(float(value), UTC) if value and place in self._times else value
            for place, value in enumerate(row)
        ]

    def order(self, clock: Any) -> list[Any]:
        """The order in which the rows were written, which tells the two passes of autumn's hour apart.

        It is the query's own, or that of a running number, or else that of time and place on the disk.
        """
        if (own := self._wrapped.order) is not None:
            terms = [_TERM.fullmatch(re.sub(_COMMENT, "", term)) for term in own.split(",")]
            found = [(self.named([_unquoted(t[1])]), t[2] or "") for t in terms if t]
            if len(found) < len(terms) or any(name is None for name, _ in found):
                return []
            return [name.desc() if way.lower() == "desc" else name for name, way in found]
        by_time = [] if clock is None else [clock]
        if (number := self._running_number(clock)) is not None:
            return [*by_time, number] if self._source.is_raw else [number]
        places: list[Any] = (
            [literal_column(_ROW_PLACES[self._dialect])] if self._has_places() else []
        )
        return (places or by_time) if self._source.kind in LOG_FIELDS else by_time + places

    def _running_number(self, clock: Any) -> Any:
        rows, keys = self._wrapped.rows, list[str]()
        if self._source.table:
            found = inspect(self._connection).get_pk_constraint(rows.name, rows.schema)
            keys = found["constrained_columns"]
        number = self.named(keys if len(keys) == 1 else ["id"])
        mapped = {fold(name) for names in self._source.columns.values() for name in names}
        if (
            number is None
            or fold(number.name) in mapped
            or number.name == getattr(clock, "name", "")
        ):
            return None
        sample = self.execute(self.select(number).limit(1)).scalar()
        return number if isinstance(sample, int) else None

    def _has_places(self) -> bool:
        """A view has none, nor has a table of SQLite that is kept in the order of its key."""
        if not self._source.table or self._dialect not in _ROW_PLACES:
            return False
        rows, found = self._wrapped.rows, inspect(self._connection)
        if rows.name not in found.get_table_names(rows.schema):
            return False
        return self._dialect != "sqlite" or bool(
            found.get_table_options(rows.name, rows.schema).get("sqlite_with_rowid", True)
        )


def _unquoted(name: str) -> str:
    if not re.fullmatch(_NAME, name):
        return name
    return quoted_name(name[1:-1].replace(name[-1] * 2, name[-1]), quote=True)
