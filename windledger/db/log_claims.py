"""The claims on the entries of a log or a ledger, for all turbines at once. See `claims`."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from sqlalchemy import FromClause, bindparam, delete, select

from windledger.db.bulk import insert_frame, read_frame
from windledger.db.models import WHOLE_FARM, RecordTable, Turbine
from windledger.db.transaction import Transaction

KEYS = ["turbine_id", "time", "ref"]


def keys_of(rows: pd.DataFrame) -> pd.MultiIndex:
    """What each row is a claim on."""
    return pd.MultiIndex.from_frame(rows[KEYS].astype(np.int64))


def read(
    tx: Transaction, table: RecordTable, window: tuple[int, int], series: list[int] | None = None
) -> pd.DataFrame:
    """Every claim in a window of time, live or retired, the oldest import's first."""
    # With the turbines named, the window is a range of the key.
    series = series or [WHOLE_FARM, *(row.id for row in tx.rows(Turbine))]

    def of(own: FromClause) -> pd.DataFrame:
        within = own.c.turbine_id.in_(series), own.c.time >= window[0], own.c.time < window[1]
        return read_frame(tx, select(*list(own.c)[1:]).where(*tx.of_farm(own), *within))

    current, contested = of(table.current), of(table.claims)
    alone = current[~keys_of(current).isin(keys_of(contested))] if len(contested) else current
    claims = pd.concat([contested, alone]).astype({"retired_by": float})
    return claims.sort_values(["import_id", *KEYS], ignore_index=True)


def standing(claims: pd.DataFrame) -> pd.DataFrame:
    """The records that follow from some claims: each column from the newest live one that fills it."""
    live = claims[claims["retired_by"].isna()].drop(columns="retired_by")
    several = live.duplicated(KEYS, keep=False)
    if not several.any():
        return live.reset_index(drop=True)
    merged = live[several].sort_values("import_id").groupby(KEYS, as_index=False).last()
    return pd.concat([live[~several], merged], ignore_index=True)


def change(
    tx: Transaction,
    table: RecordTable,
    claims: pd.DataFrame,
    import_id: int,
    retired: Collection[int],
    added: pd.DataFrame,
) -> None:
    """Have an import retire those of `claims` at some places, and add its own."""
    added = added.assign(import_id=import_id, retired_by=np.nan)
    is_retired = claims.index.isin(retired)
    claims = claims.assign(retired_by=claims["retired_by"].mask(is_retired, import_id))
    touched = keys_of(claims).isin(keys_of(pd.concat([claims.loc[is_retired, KEYS], added[KEYS]])))
    _rewrite(tx, table, claims[touched], pd.concat([claims[touched], added], ignore_index=True))


def take_back(tx: Transaction, table: RecordTable, claims: pd.DataFrame, import_id: int) -> None:
    """Drop an import's claims, and revive those that it retired."""
    own, retired = claims["import_id"] == import_id, claims["retired_by"] == import_id
    touched = keys_of(claims).isin(keys_of(claims[own | retired]))
    after = claims.assign(retired_by=claims["retired_by"].mask(retired))[touched & ~own]
    _rewrite(tx, table, claims[touched], after)


def _rewrite(
    tx: Transaction, table: RecordTable, before: pd.DataFrame, after: pd.DataFrame
) -> None:
    if keys := before[KEYS].drop_duplicates().astype(np.int64).to_dict("records"):
        for own in (table.current, table.claims):
            chosen = (own.c[name] == bindparam(name) for name in KEYS)
            tx.connection.execute(delete(own).where(*tx.of_farm(own), *chosen), keys)
    contested = after[after.duplicated(KEYS, keep=False) | after["retired_by"].notna()]
    insert_frame(tx, table.current, standing(after).sort_values(KEYS), {})
    insert_frame(tx, table.claims, contested, {})
