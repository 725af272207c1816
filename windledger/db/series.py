"""Reading and rewriting a stretch of one turbine's or channel's rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import (
    BigInteger,
    ColumnElement,
    FromClause,
    Select,
    and_,
    bindparam,
    delete,
    func,
    literal_column,
    select,
)

from windledger.config.times import DAY_S
from windledger.db.bulk import insert_frame, read_frame, read_whole
from windledger.db.models import EVENTS, WHOLE_FARM, ScadaDay
from windledger.db.transaction import Transaction

ALWAYS = (-(2**40), 2**40)


@dataclass(frozen=True)
class Stretch:
    """The rows of `series` with `start <= time < end`, in any table keyed by farm, series, time."""

    series: int
    start: int = ALWAYS[0]
    end: int = ALWAYS[1]

    @staticmethod
    def before(series: int, end: int | None) -> "Stretch":
        """All of a series up to an instant, or all of it."""
        return Stretch(series) if end is None else Stretch(series, end=end)

    def read(
        self, tx: Transaction, table: FromClause, columns: Sequence[str] | None = None
    ) -> pd.DataFrame:
        """The rows in the order of their key; by default every column after the series."""
        return read_frame(tx, _rows(table, tuple(columns or table.c.keys()[2:])), self._bounds(tx))

    def read_days(self, tx: Transaction, *columns: str) -> dict[str, Sequence[Any]]:
        """Columns of the daily rollups. For so few rows a frame would cost more than the reading."""
        rows = tx.connection.execute(_rows(ScadaDay.__table__, columns), self._bounds(tx)).all()
        return {name: [row[place] for row in rows] for place, name in enumerate(columns)}

    def extent(self, tx: Transaction, table: FromClause) -> tuple[int, int] | None:
        """The first and the last time, if there are rows."""
        first, last = tx.connection.execute(_extent(table), self._bounds(tx)).one()
        return None if first is None else (first, last)

    def edges(self, tx: Transaction, table: FromClause, count: int) -> list[list[int]]:
        """The first few times and the last few, each in rising order."""
        return [
            sorted(tx.connection.scalars(_edge(table, count, late), self._bounds(tx)))
            for late in (False, True)
        ]

    def insert(self, tx: Transaction, table: FromClause, rows: pd.DataFrame, **same: int) -> None:
        """Add rows to the series."""
        insert_frame(tx, table, rows, {table.c[1].name: self.series, **same})

    def rewrite(self, tx: Transaction, table: FromClause, rows: pd.DataFrame) -> None:
        """Replace the stretch by those of `rows` that lie in it."""
        tx.connection.execute(delete(table).where(_within(table)), self._bounds(tx))  # type: ignore[arg-type]
        time = rows["time"].to_numpy()
        self.insert(tx, table, rows[(time >= self.start) & (time < self.end)])

    def _bounds(self, tx: Transaction) -> dict[str, int]:
        return {"farm": tx.farm_id, "series": self.series, "since": self.start, "until": self.end}


# Building a statement takes far longer than running it on a few rows, so each is built once.
@cache
def _within(table: FromClause) -> ColumnElement[bool]:
    own = table.c.farm_id == bindparam("farm"), table.c[1] == bindparam("series")
    return and_(*own, table.c.time >= bindparam("since"), table.c.time < bindparam("until"))


@cache
def _rows(table: FromClause, columns: tuple[str, ...]) -> Select[*tuple[Any, ...]]:
    chosen = (table.c[name] for name in columns)
    return select(*chosen).where(_within(table)).order_by(*table.primary_key)


@cache
def _extent(table: FromClause) -> Select[*tuple[Any, ...]]:
    edges = (select(edge(table.c.time)).where(_within(table)) for edge in (func.min, func.max))
    return select(*(edge.scalar_subquery() for edge in edges))


@cache
def _edge(table: FromClause, count: int, late: bool) -> Select[int]:
    time = table.c.time
    return select(time).where(_within(table)).order_by(time.desc() if late else time).limit(count)


def count_by_day(
    tx: Transaction, table: FromClause, series: Sequence[int], start: int, end: int
) -> pd.DataFrame:
    """By `import_id` and `day` in UTC: the `rows`, their `first` and `last` time, and when `over`."""
    time, day = table.c.time, (table.c.time // literal_column(str(DAY_S), BigInteger)).label("day")
    over = func.coalesce(table.c.end, time) if "end" in table.c else time
    sums = {
        "rows": func.count(),
        "first": func.min(time),
        "last": func.max(time),
        "over": func.max(over),
    }
    query = select(table.c.import_id, day, *(value.label(name) for name, value in sums.items()))
    query = query.where(*tx.of_farm(table), table.c[1].in_(series), time >= start, time < end)
    return read_frame(tx, query.group_by(table.c.import_id, day))


def read_series(
    tx: Transaction,
    table: FromClause,
    series: Sequence[int],
    end: int | None,
    start: int = ALWAYS[0],
) -> pd.DataFrame:
    """The rows of several series before `end` in one query, with the series as the first column."""
    where = [
        *tx.of_farm(table),
        table.c[1].in_(series),
        table.c.time >= start,
        table.c.time < (ALWAYS[1] if end is None else end),
    ]
    return read_frame(tx, select(*list(table.c)[1:]).where(*where).order_by(*table.primary_key))


def read_events(tx: Transaction, ids: Sequence[int], start: int, end: int) -> list[pd.DataFrame]:
    """Each of some turbines' status events in a period, with those of the whole farm, in the log's order."""
    table = EVENTS.current
    chosen = [table.c[name] for name in ("turbine_id", "time", "ref", "import_id", *EVENTS.values)]
    where = (
        *tx.of_farm(table),
        table.c.turbine_id.in_([WHOLE_FARM, *ids]),
        table.c.time >= start,
        table.c.time < end,
    )
    rows = read_whole(tx, select(*chosen).where(*where))
    if (is_shared := rows["turbine_id"] == WHOLE_FARM).any():
        copies = (rows[is_shared].assign(turbine_id=id_) for id_ in ids)
        rows = pd.concat([rows[~is_shared], *copies], ignore_index=True)
    owner = rows.pop("turbine_id").to_numpy()
    order = np.lexsort([rows.pop("ref"), rows["position"], rows["time"], owner])
    rows, owner = rows.take(order), owner[order]
    return [rows.iloc[slice(*owner.searchsorted([i, i + 1]))].reset_index(drop=True) for i in ids]
