"""The tables of results. They follow from the records and the settings, so they need no migration.

A row of a `_days` table is the part of a farm's day that begins at `time`. Its `day` counts from 1970
and its `month` from the year 0, both on the farm's clock.
"""

import hashlib
from functools import cache
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Double,
    Index,
    LargeBinary,
    MetaData,
    Table,
    Text,
    delete,
    inspect,
    select,
)

from windledger.db.views import views

TABLES = MetaData()
_LOSSES = (
    "loss_known_s lost_kwh_own_curve lost_kwh_neighbours lost_kwh_mast lost_value lost_valued_kwh"
)


def _table(
    name: str, key: str, whole: str = "", real: str = "", text: str = "", *more: Any
) -> Table:
    """Each argument names some columns. Without a `key`, the rows are found by their farm alone."""
    keys = ["farm_id", *key.split()]
    return Table(
        f"built_{name}",
        TABLES,
        *(
            Column(
                own,
                Text if own in text.split() else BigInteger,
                primary_key=bool(key),
                autoincrement=False,
            )
            for own in keys
        ),
        *(
            Column(own, type_)
            for names, type_ in ((whole, BigInteger), (real, Double), (text, Text))
            for own in names.split()
            if own not in keys
        ),
        *more,
        # SQLite keeps small rows best in the order of their key, and large ones apart from it.
        sqlite_with_rowid=not key or bool(more),
    )


# The times in which a kind of record, or a subject of corrections, has changed.
CHANGES = _table("changes", "kind start end", "revision", text="kind")
# What has no rows of its own, packed, and what each result was made from.
RESULTS = _table(
    "results", "name", "serial", "", "name settings inputs", Column("content", LargeBinary)
)
Index("ix_built_results_serial", RESULTS.c.farm_id, RESULTS.c.serial)
STATES = _table("states", "turbine_id start", "state stop_start")
STOPS = _table(
    "stops",
    "turbine_id start",
    "end state events open confirmed inferred",
    "seconds",
    "code message component component_from",
)
SPELLS = _table("spells", "turbine_id kind start", "end case_start")
STOP_CAUSES = _table("stop_causes", "", text="code message cause component reason")
STOP_REPORTS = _table("stop_reports", "turbine_id start", text="report component")
STATE_DAYS = _table(
    "state_days",
    "time turbine_id state",
    "day month",
    f"seconds calm_s energy_kwh scada_s replaced_s unchecked_s {_LOSSES} energy_value energy_valued_kwh "
    "short_kwh short_value short_valued_kwh",
)
STOP_DAYS = _table("stop_days", "time turbine_id start", real=f"seconds {_LOSSES}")
Index("ix_built_stop_days_stop", *(STOP_DAYS.c[n] for n in ("farm_id", "turbine_id", "start")))
DISPUTE_DAYS = _table("dispute_days", "time turbine_id kind start", "end case_start", "kwh")
ENERGY_DAYS = _table(
    "energy_days", "time turbine_id", "day month", "energy_kwh power_s wind_hours_ms wind_s"
)
# From when to when the status logs, or else SCADA, reach.
EXTENT = _table("extent", "", "start end")
FAILURES = _table(
    "failures", "", "time", "downtime_hours cost", "turbine report component repair_class"
)
COST_MONTHS = _table("cost_months", "", "day", "cost", "turbine category kind")
DAMAGE_MONTHS = _table("damage_months", "", "day", "relative", "turbine part")
FORECAST_YEARS = _table("forecast_years", "", "first_day last_day", "spent mean p10 p50 p90 budget")
_LAYOUT = Table("built_layout", TABLES, Column("digest", Text))


@cache
def _layout() -> str:
    columns = [
        (t.name, [(c.name, str(c.type), c.primary_key) for c in t.c])
        for t in TABLES.tables.values()
    ]
    return hashlib.sha256(
        repr((columns, views("sqlite"), views("postgresql"))).encode()
    ).hexdigest()


def is_laid_out(connection: Connection) -> bool:
    """Whether the tables are there, as this version has them."""
    there = set(inspect(connection).get_table_names())
    return there >= set(TABLES.tables) and connection.scalar(select(_LAYOUT.c.digest)) == _layout()


def lay_out(connection: Connection) -> None:
    """Make the tables anew and empty, and the views on them."""
    drop(connection)
    TABLES.create_all(connection, checkfirst=False)
    for name, query in views(connection.dialect.name).items():
        connection.exec_driver_sql(f"CREATE VIEW {name} AS {query}")
    connection.execute(_LAYOUT.insert(), {"digest": _layout()})


def drop(connection: Connection) -> None:
    """Drop the views, and whichever tables of results there are."""
    for name in views(connection.dialect.name):
        connection.exec_driver_sql(f"DROP VIEW IF EXISTS {name}")
    for name in inspect(connection).get_table_names():
        if name.startswith("built_"):
            Table(name, MetaData()).drop(connection)


def empty(connection: Connection, farm_id: int) -> None:
    """Remove one farm's results, so that they are built from nothing."""
    for table in (table for table in TABLES.tables.values() if "farm_id" in table.c):
        connection.execute(delete(table).where(table.c.farm_id == farm_id))
