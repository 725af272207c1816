"""A transaction on one farm's rows, with the few operations that every table needs."""

import time
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    FromClause,
    Row,
    delete,
    func,
    insert,
    select,
    update,
)

from windledger.config.times import DAY_S
from windledger.db.derived import CHANGES
from windledger.db.models import Base, FarmRow


@dataclass(frozen=True)
class Transaction:
    """Writers of one farm take turns, so the next free id is simply the highest plus one."""

    connection: Connection
    farm_id: int

    def of_farm(self, table: FromClause, **equal: object) -> list[ColumnElement[bool]]:
        """Conditions for this farm's rows with the given values."""
        given = {"farm_id": self.farm_id, **equal}
        return [table.c[name] == value for name, value in given.items()]

    def rows(self, model: type[Base], **equal: object) -> list[Row[*tuple[Any, ...]]]:
        """This farm's rows with the given values, in the order of their key."""
        table = model.__table__
        found = self.connection.execute(select(table).where(*self.of_farm(table, **equal)))
        # Asked for that order, SQLite would walk the whole key and leave the fitting index unused.
        return sorted(found, key=attrgetter(*(column.name for column in table.primary_key)))

    def next_id(self, model: type[Base]) -> int:
        """The id that the next row will get."""
        table = model.__table__
        highest = self.connection.scalar(select(func.max(table.c.id)).where(*self.of_farm(table)))
        return int(highest or 0) + 1

    def add(self, model: type[Base], /, **values: object) -> int:
        """Insert a numbered row and give its id."""
        id_ = self.next_id(model)
        self.connection.execute(insert(model), {"farm_id": self.farm_id, "id": id_, **values})
        return id_

    def change(self, model: type[Base], id_: int, /, **values: object) -> None:
        """Update a numbered row."""
        where = self.of_farm(model.__table__, id=id_)
        self.connection.execute(update(model).where(*where).values(**values))

    def revision(self) -> int:
        """A number that rises whenever the farm's data changes."""
        return int(
            self.connection.scalar(select(FarmRow.revision).where(FarmRow.id == self.farm_id)) or 0
        )

    def touch(self, kind: str = "", start: int = -(2**40), end: int = 2**40) -> None:
        """Note that a kind of record, or a subject of corrections, has changed; by default all of all."""
        # By the clock, so that a restored or rebuilt store never repeats an earlier number.
        revision = max(self.revision() + 1, time.time_ns() // 1000)
        self.connection.execute(
            update(FarmRow).where(FarmRow.id == self.farm_id).values(revision=revision)
        )
        # Whole days, so that a day's many imports leave one row.
        start, end = start // DAY_S * DAY_S, -(-end // DAY_S) * DAY_S
        within = *self.of_farm(CHANGES, kind=kind), CHANGES.c.start >= start, CHANGES.c.end <= end
        self.connection.execute(delete(CHANGES).where(*within))
        change = {
            "farm_id": self.farm_id,
            "kind": kind,
            "start": start,
            "end": end,
            "revision": revision,
        }
        self.connection.execute(insert(CHANGES), change)
