"""A store as text, and back.

Each table is a file of JSON lines: the columns' names, and then its rows. Bytes are in Base64.
Tables are reflected, never taken from the models, which later versions change.
"""

import json
import shutil
from base64 import b64decode, b64encode
from contextlib import contextmanager

from sqlalchemy import LargeBinary, MetaData

from windledger.db import engine, upgrade

VERSIONS = "alembic_version"


@contextmanager
def _database(folder, url):
    database = engine.connect(engine.parse_url(url, folder))
    try:
        yield database
    finally:
        database.dispose()


def _tables(connection):
    found = MetaData()
    found.reflect(connection)
    return [table for table in found.sorted_tables if not table.name.startswith("built_")]


def rows_in(folder, url=None):
    """The rows of each table of a project's store, as they would be written."""

    def as_text(value):
        return b64encode(value).decode() if isinstance(value, bytes) else value

    with _database(folder, url) as database, database.connect() as connection:
        return {
            table.name: [
                {name: as_text(value) for name, value in row.items()}
                for row in connection.execute(
                    table.select().order_by(*table.primary_key)
                ).mappings()
            ]
            for table in _tables(connection)
        }


def write(release, tables):
    """Write the rows into a release's folder."""
    (release / "store").mkdir(parents=True)
    for name, rows in tables.items():
        lines = [list(rows[0]), *(list(row.values()) for row in rows)]
        text = "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines)
        (release / "store" / f"{name}.jsonl").write_text(text, "utf-8")


def read(release):
    """The rows of each table that a release wrote."""
    tables = {}
    for path in sorted((release / "store").glob("*.jsonl")):
        names, *rows = map(json.loads, path.read_text("utf-8").splitlines())
        tables[path.stem] = [dict(zip(names, row, strict=True)) for row in rows]
    return tables


def restore(release, folder, url=None):
    """Make the release's project in a new folder, with its store at the release's schema."""
    shutil.copytree(release, folder, ignore=shutil.ignore_patterns("store"))
    if url:
        settings = folder / "windledger.toml"
        settings.write_text(f'database_url = "{url}"\n{settings.read_text("utf-8")}', "utf-8")
    tables = read(release)
    with _database(folder, url) as database:
        upgrade.upgrade(database, tables.pop(VERSIONS)[0]["version_num"])
        with engine.transaction(database, 0) as connection:
            for table in _tables(connection):
                if table.name in tables:
                    rows = [_decoded(table, row) for row in tables.pop(table.name)]
                    connection.execute(table.insert(), rows)
    assert not tables, f"The released migrations no longer make {list(tables)}."
    return folder


def _decoded(table, row):
    binary = [column.name for column in table.c if isinstance(column.type, LargeBinary)]
    return row | {name: b64decode(row[name]) for name in binary if row[name] is not None}
