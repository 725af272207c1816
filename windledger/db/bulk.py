"""Frames into and out of the database, by each driver's fastest way."""

import io
import sqlite3
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.json
from numpy.typing import NDArray
from sqlalchemy import FromClause, Integer, LargeBinary, Select, Text, func, insert, select
from sqlalchemy.types import TypeEngine

from windledger.db.transaction import Transaction

_BATCH_ROWS = 50_000
_VALUES_A_STATEMENT = 12_000
Cells = Mapping[str, NDArray[Any]]


def arrow_type(type_: TypeEngine[Any]) -> pa.DataType:
    """The Arrow type that holds a column of this SQL type."""
    kinds = ((Text, pa.string()), (LargeBinary, pa.binary()), (Integer, pa.int64()))
    return next((arrow for sql, arrow in kinds if isinstance(type_, sql)), pa.float64())


def read_frame(
    tx: Transaction, query: Select[*tuple[Any, ...]], given: Mapping[str, int] | None = None
) -> pd.DataFrame:
    """A query's rows. An integer column that has a null comes as floats, with NaN."""
    schema = pa.struct([(c.name, arrow_type(c.type)) for c in query.selected_columns])
    batches = [pa.array([], schema)]
    with tx.connection.execute(query, given) as result:
        while rows := result.cursor.fetchmany(_BATCH_ROWS):
            batches.append(pa.array(rows, schema))
    return pa.Table.from_struct_array(pa.chunked_array(batches)).to_pandas()


def read_whole(tx: Transaction, query: Select[*tuple[Any, ...]]) -> pd.DataFrame:
    """`read_frame` for integers and texts, in no promised order, and not for millions of rows.

    SQLite packs the columns as JSON in one step, so Python's other threads run on meanwhile.
    """
    if tx.connection.dialect.name != "sqlite":
        return read_frame(tx, query)
    columns = list(query.subquery().c)
    count, *texts = tx.connection.execute(
        select(func.count(), *map(func.json_group_array, columns))
    ).one()
    found = {
        column.name: _unpacked(text, count, arrow_type(column.type))
        for column, text in zip(columns, texts, strict=True)
    }
    return pa.table(found).to_pandas()


def _unpacked(text: str, count: int, type_: pa.DataType) -> pa.Array:
    """A JSON array's cells. Integers, and a column without any value, need no parser."""
    if text == f"[{('null,' * count)[:-1]}]":
        return pa.nulls(count, type_)
    if type_ == pa.int64():
        cells = pc.split_pattern(pa.array([text[1:-1]]), ",").flatten()
        return (pc.if_else(pc.equal(cells, "null"), None, cells) if "n" in text else cells).cast(
            type_
        )
    line = f'{{"cells":{text}}}'.encode()
    found = pyarrow.json.read_json(
        pa.BufferReader(line),
        pyarrow.json.ReadOptions(use_threads=False, block_size=len(line) + 1),
        pyarrow.json.ParseOptions(explicit_schema=pa.schema([("cells", pa.list_(type_))])),
    )
    return found["cells"].chunk(0).values


def insert_frame(
    tx: Transaction, table: FromClause, frame: pd.DataFrame, same: Mapping[str, int]
) -> None:
    """Insert rows for this farm. `same` gives columns that have one value in every row."""
    same = {"farm_id": tx.farm_id, **same}
    whole = {name: column.to_numpy() for name, column in frame.items()}
    for start in range(0, len(frame), _BATCH_ROWS):
        batch = {name: cells[start : start + _BATCH_ROWS] for name, cells in whole.items()}
        batch = {name: cells for name, cells in batch.items() if not pd.isna(cells).all()}
        if tx.connection.dialect.name == "sqlite":
            _insert_values(tx, table, batch, same)
        elif any(isinstance(table.c[name].type, LargeBinary) for name in batch):
            rows = zip(*(cells.tolist() for cells in batch.values()), strict=True)
            given = [same | dict(zip(batch, row, strict=True)) for row in rows]
            tx.connection.execute(insert(table), given)  # type: ignore[arg-type]
        else:
            _copy(tx, table, batch, same)


def _insert_values(
    tx: Transaction, table: FromClause, batch: Cells, same: Mapping[str, int]
) -> None:
    """Many rows to a statement. SQLite stores NaN as null, and a whole float as an integer."""
    # A number that is written into the statement need not be bound for each row.
    fixed = [n for n, v in list(batch.items())[1:] if v.dtype.kind == "i" and (v == v[0]).all()]
    same = {**same, **{name: batch[name][0] for name in fixed}}
    batch = {name: cells for name, cells in batch.items() if name not in fixed}
    numeric = all(cells.dtype.kind in "iuf" for cells in batch.values())
    cells = np.stack([*batch.values()], axis=1, dtype=np.float64 if numeric else object)
    names = ", ".join(f'"{name}"' for name in (*same, *batch))
    row = "(" + ", ".join([*(str(int(v)) for v in same.values()), *"?" * cells.shape[1]]) + ")"
    driver: Any = tx.connection.connection.driver_connection
    most = min(_VALUES_A_STATEMENT, driver.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER))
    # Long statements run faster, but each must be used a few times to repay its parsing.
    many = max(1, min(most // cells.shape[1], len(cells) // 20))
    whole = len(cells) - len(cells) % many
    cursor: Any = tx.connection.connection.cursor()
    for part, rows in ((cells[:whole], many), (cells[whole:], 1)):
        if len(part):
            sql = f"INSERT INTO {table.description} ({names}) VALUES {', '.join([row] * rows)}"
            statements: Any = part.reshape(-1, rows * cells.shape[1])
            # A view makes each number only as it is bound, which is much quicker than a list.
            rows_of = (row.data for row in statements) if numeric else statements.tolist()
            cursor.executemany(sql, rows_of)
    cursor.close()


def _copy(tx: Transaction, table: FromClause, batch: Cells, same: Mapping[str, int]) -> None:
    columns = {
        name: pa.array(cells, from_pandas=True).cast(arrow_type(table.c[name].type))
        for name, cells in batch.items()
    }
    rows = max(map(len, batch.values()))
    columns |= {name: pa.repeat(int(value), rows) for name, value in same.items()}
    text = io.BytesIO()
    pyarrow.csv.write_csv(pa.table(columns), text, pyarrow.csv.WriteOptions(include_header=False))
    names = ", ".join(f'"{name}"' for name in columns)
    cursor: Any = tx.connection.connection.cursor()
    with cursor, cursor.copy(f"COPY {table.description} ({names}) FROM STDIN (FORMAT csv)") as copy:
        copy.write(text.getbuffer())
