"""Reports and events: giving each a key that is the same in every file that repeats it."""

import hashlib

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windledger.config.names import fold
from windledger.config.sources import Source
from windledger.ingest.table import Ints, Mask

_FEWEST_TO_TELL = 4
Texts = NDArray[np.object_]


def reference(*parts: object) -> int:
    """A stable number for what tells a record from others of its turbine and time."""
    digest = hashlib.blake2b("\x1f".join(map(str, parts)).encode(), digest_size=6).digest()
    return int.from_bytes(digest, "big")


def repeats(rows: pd.DataFrame, source: Source) -> Mask:
    """Which of one turbine's rows only repeat an earlier one. Not every equal row does."""
    equal = rows.duplicated().to_numpy()
    if source.equal_rows == "drop":
        return np.asarray(equal)
    if source.equal_rows == "count":
        return np.zeros(len(rows), bool)
    kind = rows.groupby(list(rows), dropna=False, sort=False).ngroup()
    if source.kind == "status":
        # Running, stopped and running again within one stamp are three states.
        block = (rows["time"].diff() != 0).cumsum()
        turn = (kind.diff() != 0).groupby([block, kind]).cumsum()
        if "end" in rows:
            turn = turn.where(rows["end"].isna(), 1)
        return np.asarray(pd.DataFrame({"kind": kind, "turn": turn}).duplicated())
    # Lines that were pasted twice are all there twice, whereas equal lines of a bill are only some.
    group = pd.Series(0, rows.index)
    if source.kind == "maintenance" and "work_order" in rows:
        group = rows.groupby(["time", "work_order"]).ngroup()
    elif source.kind != "costs":
        return np.asarray(equal)
    elif kind.nunique() < _FEWEST_TO_TELL:
        return np.zeros(len(rows), bool)
    copies = kind.map(kind.value_counts())
    kept = copies // copies.groupby(group.fillna(-1)).transform(np.gcd.reduce)
    return np.asarray(kind.groupby(kind).cumcount() >= kept.where(group >= 0, 1))


def keyed(rows: pd.DataFrame, again: Mask, source: Source) -> tuple[pd.DataFrame, Ints]:
    """One turbine's distinct records with their `ref`, and each row's record, -1 if it comes `again`.

    A report is known by its work order and component, an event by its code or else its message.
    Rows that agree on those and the time, yet differ otherwise, are separate records. An invoice is
    known by its amount too. Whether a report or an invoice is on record under another key is for
    `identity` to say.
    """
    kept = np.flatnonzero(~again)
    records = rows.iloc[kept] if again.any() else rows
    time, more = records["time"].to_numpy(), {}
    if source.kind == "status":
        # Order within a second can decide a state or a first cause.
        turn = 1 if np.sign(np.diff(time)).sum() >= 0 else -1
        more["position"] = _earlier_equals(time[::turn])[::turn]
    kinds, identities = pd.factorize(_identities(records, source))
    key = pd.factorize(time)[0] * len(identities) + kinds
    repeat = np.zeros(len(key), np.int64)
    if len(tied := np.flatnonzero(np.isin(key, key[_earlier_equals(key) > 0]))):
        tied = records.iloc[tied].set_axis(tied).sort_values(list(rows), kind="stable").index
        repeat[tied] = _earlier_equals(key[tied])
    codes, pairs = pd.factorize(repeat * len(identities) + kinds)
    counts, kinds = np.divmod(pairs, len(identities))
    refs = np.array([*map(reference, identities[kinds], counts.tolist())], np.int64)[codes]
    order = np.lexsort((refs, time))
    record_of = np.full(len(rows), -1, np.int64)
    record_of[kept[order]] = np.arange(len(order))
    return records.assign(**more, ref=refs).iloc[order].reset_index(drop=True), record_of


def _identities(records: pd.DataFrame, source: Source) -> Texts:
    if source.kind == "status":
        code = _folded(records, "code")
        return np.where(code != "", code, _folded(records, "message"))
    if source.kind != "costs":
        order, part, measure = (_folded(records, n) for n in ("work_order", "component", "measure"))
        return np.asarray(order + "\x1f" + part + measure)
    amount = records["cost"].map("{:.2f}".format)
    amount = amount.where(records["months"] == 0, (records["cost"] < 0).astype("str"))
    identity = source.name + "\x1f" + records["months"].astype("str") + "\x1f" + amount
    for name in ("category", "work_order", "description"):
        identity += "\x1f" + _folded(records, name)
    return np.asarray(identity, object)


def _earlier_equals(values: Ints) -> Ints:
    """How often each value has come before."""
    order = np.argsort(values, kind="stable")
    counts = np.empty(len(values), np.int64)
    counts[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return counts


def _folded(records: pd.DataFrame, name: str) -> Texts:
    if name not in records:
        return np.full(len(records), "", object)
    codes, texts = pd.factorize(records[name].array)
    return np.array([*map(fold, texts), ""], object).take(np.asarray(codes))
