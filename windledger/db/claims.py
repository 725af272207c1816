"""Merging what files say about the same records, in a way that can be taken back.

Each file has at most one live claim on a key. The current record takes each column from the
best claim that fills it: the one with the shortest and fullest interval, then the newest.
This module is for series of intervals, one at a time.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windledger.db.models import RecordTable
from windledger.db.series import Stretch
from windledger.db.transaction import Transaction

Mask = NDArray[np.bool_]
# Given the file's earlier records, each with whether it is `gone`: which of those to withdraw.
Withdrawal = Callable[[pd.DataFrame], Mask]

_BOOKKEEPING = ("interval_s", "measured_s", "residue")


@dataclass
class Merged:
    """What a merge did. The masks follow the offered records; `current` is the whole stretch."""

    current: pd.DataFrame
    stored: Mask
    changed: Mask
    overruled: Mask
    withdrawn: int = 0
    touched: tuple[int, int] | None = None


def merge(
    tx: Transaction,
    table: RecordTable,
    stretch: Stretch,
    offered: pd.DataFrame,
    import_id: int,
    earlier_imports: Callable[[int], Collection[int]] | None,
    withdraw: Withdrawal | None,
    may_be_cut: bool = False,
) -> Merged:
    """Make `offered` the claims of a file. `earlier_imports` gives its own from a number on.

    Without `withdraw`, the file's earlier claims all stand, and only new keys are added.
    A first interval that `may_be_cut` by the start of a window does not replace a fuller one.
    """
    nothing = np.zeros(len(offered), bool)
    if _is_free(tx, table, stretch):
        stretch.insert(tx, table.current, offered, import_id=import_id)
        return Merged(offered, ~nothing, nothing, nothing, touched=_extent(offered))

    if (new := _extent(offered)) and not earlier_imports:
        # The usual case, a new file for a new day: nothing is contested, and its neighbours stay.
        own = Stretch(stretch.series, new[0], new[1] + 1)
        if _is_free(tx, table, own):
            around = stretch.read(tx, table.current)
            own.insert(tx, table.current, offered, import_id=import_id)
            current = pd.concat([around, offered]).sort_values(table.keys, ignore_index=True)
            return Merged(current, ~nothing, nothing, nothing, touched=new)

    before, claims = _load(tx, table, stretch)
    template = claims.iloc[:0]
    offered = offered.reindex(columns=[*table.keys, *table.values])
    offered = offered.astype(
        {name: "str" for name in table.values if template[name].dtype == "str"}
    )
    keys = pd.Index(offered["time"])
    ids = earlier_imports(int(claims["import_id"].min())) if earlier_imports and len(claims) else ()
    mine = claims[claims["retired_by"].isna() & claims["import_id"].isin(ids)].sort_values("time")
    place = pd.Index(mine["time"]).get_indexer(keys)
    stands = place >= 0
    retired = mine.index[:0]
    withdrawn = 0
    if withdraw:
        again = np.flatnonzero(stands)
        stands[again] = equal(mine.iloc[place[again]], offered.iloc[again], table.values).all(1)
        if may_be_cut and len(again) and again[0] == 0:
            stands[0] |= offered["measured_s"].iloc[0] < mine["measured_s"].iloc[place[0]]
        dropped = mine.index[withdraw(mine.assign(gone=~mine["time"].isin(keys)))]
        retired, withdrawn = mine.index[place[~stands & (place >= 0)]].append(dropped), len(dropped)
    added = offered[~stands].assign(import_id=import_id, retired_by=np.nan)
    claims.loc[retired, "retired_by"] = import_id
    touched = _extent(pd.concat([added["time"], claims.loc[retired, "time"]]).to_frame())
    after = before
    if touched:
        after = _settle(tx, table, stretch.series, touched, before, pd.concat([claims, added]))

    measured = [name for name in table.values if name not in _BOOKKEEPING]
    old, new = (frame.set_index("time").reindex(keys) for frame in (before, after))
    differs = ~equal(old, new, measured)
    stored = old["import_id"].isna().to_numpy() | differs.any(1)
    changed = (differs & old[measured].notna().to_numpy()).any(1)
    lost = (~equal(offered, new, measured) & offered[measured].notna().to_numpy()).any(1)
    return Merged(after, stored, changed, lost & ~stored, withdrawn, touched)


def live(
    tx: Transaction, table: RecordTable, stretch: Stretch, imports: Collection[int]
) -> pd.DataFrame:
    """The live claims of some imports, in the order of time."""
    claims = _load(tx, table, stretch)[1]
    chosen = claims["retired_by"].isna() & claims["import_id"].isin(imports)
    return claims[chosen].sort_values("time", ignore_index=True)


def take_back(
    tx: Transaction, table: RecordTable, stretch: Stretch, import_id: int
) -> tuple[pd.DataFrame, tuple[int, int] | None]:
    """Drop an import's claims and revive those that it retired.

    Gives the stretch as it now is, and the first and last time that this touched.
    """
    current, claims = _load(tx, table, stretch)
    own, retired = claims["import_id"] == import_id, claims["retired_by"] == import_id
    if touched := _extent(claims[own | retired]):
        claims.loc[retired, "retired_by"] = np.nan
        current = _settle(tx, table, stretch.series, touched, current, claims[~own])
    return current, touched


def _is_free(tx: Transaction, table: RecordTable, stretch: Stretch) -> bool:
    return not (stretch.extent(tx, table.current) or stretch.extent(tx, table.claims))


def _load(
    tx: Transaction, table: RecordTable, stretch: Stretch
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The current records and every claim; an uncontested record is its own only claim."""
    current, contested = stretch.read(tx, table.current), stretch.read(tx, table.claims)
    alone = current[~current["time"].isin(contested["time"])]
    claims = pd.concat([contested, alone], ignore_index=True)
    return current, claims.astype({"retired_by": float})


def _settle(
    tx: Transaction,
    table: RecordTable,
    series: int,
    touched: tuple[int, int],
    before: pd.DataFrame,
    claims: pd.DataFrame,
) -> pd.DataFrame:
    """Write the claims between the `touched` times, and the records that follow from them."""
    stretch = Stretch(series, touched[0], touched[1] + 1)
    claims = claims[claims["time"].between(*touched)].reset_index(drop=True)
    live = claims["retired_by"].isna()
    rank = {"interval_s": False, "measured_s": True, "import_id": True}
    ranked = claims[live].sort_values([*rank], ascending=[*rank.values()])
    after = ranked.drop(columns="retired_by").groupby(table.keys, as_index=False).last()
    stretch.rewrite(tx, table.current, after)
    contested = claims[claims.duplicated(table.keys, keep=False) | ~live]
    stretch.rewrite(tx, table.claims, contested.sort_values([*table.keys, "import_id"]))
    untouched = before[~before["time"].between(*touched)]
    return pd.concat([untouched, after]).sort_values(table.keys, ignore_index=True)


def equal(one: pd.DataFrame, other: pd.DataFrame, columns: list[str]) -> Mask:
    """Cell by cell, with one column for each of `columns`. Two empty cells are equal."""
    pairs = ((one[name].to_numpy(), other[name].to_numpy()) for name in columns)
    return np.column_stack([(a == b) | (pd.isna(a) & pd.isna(b)) for a, b in pairs])


def _extent(frame: pd.DataFrame) -> tuple[int, int] | None:
    time = frame["time"].to_numpy()
    return (int(time.min()), int(time.max())) if len(time) else None
