"""Which of a file's reports, inspections or ledger entries are on record already, perhaps corrected.

Each row stands for one earlier record at most. The surest likeness is tried first, and two different
documents or work orders are never one record.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from windledger.config.names import fold
from windledger.config.quantities import LOG_FIELDS, Kind
from windledger.config.times import DAY_S
from windledger.config.vocabulary import NO_ORDER
from windledger.ingest.table import Ints, Mask

_SMALL_MOVE_S = 7 * DAY_S
# Document numbers begin anew each year.
_REISSUED_WITHIN_S = 180 * DAY_S
_LIKELY = 0.05
_TOLD = ("order", "what", "text", "amount")
Fits = Callable[["_Pairs"], "pd.Series"]


class _Pairs:
    """Candidates: a new row beside an earlier record. A trait that is empty is 0."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows = rows

    def __getitem__(self, name: str) -> pd.Series:
        return self.rows[name]

    def same(self, name: str) -> pd.Series:
        return self.agree(name) & (self[name] != 0) & (self[f"{name}_old"] != 0)

    def agree(self, *names: str) -> pd.Series:
        return self.differences(*names) == 0

    def differences(self, *names: str) -> pd.Series:
        pairs = ((self[name], self[f"{name}_old"]) for name in names)
        return sum(((a != b) & (a != 0) & (b != 0) for a, b in pairs), self["row"] * 0)

    def alone(self) -> pd.Series:
        """Whether its number is on no other row of the file, nor on any other record."""
        return (self["lines"] == 1) & (self["lines_old"] == 1)

    def apart(self) -> pd.Series:
        return (self["at"] - self["at_old"]).abs()


class Matching:
    """`partner` gives each new row's place among the earlier records, or -1.

    Those say whether they are of the file's `own` earlier versions, and of the `same_source`.
    """

    def __init__(self, kind: Kind, new: pd.DataFrame, old: pd.DataFrame) -> None:
        self._is_ledger, self._is_reading = kind == "costs", kind == "inspections"
        traits = _traits(kind, pd.concat([new, old], ignore_index=True))
        self._new, self._old = (
            part.reset_index(drop=True).assign(
                row=np.arange(len(part)),
                lines=part.groupby("number")["at"].transform("size").to_numpy(),
            )
            for part in (traits.iloc[: len(new)], traits.iloc[len(new) :])
        )
        self._old = self._old.assign(own=old["own"].array, same_source=old["same_source"].array)
        self._first = self._new["at"].min()
        self.partner = np.full(len(new), -1, np.int64)
        self._equal()
        self._in_place()

    def taken(self) -> Mask:
        """The earlier records that a row stands for."""
        return np.isin(np.arange(len(self._old)), self.partner)

    def numbered(self) -> bool:
        """Whether most of the new rows have a document or a work order."""
        return bool((self._new["number"] != 0).mean() > 0.5)

    def among_missed(self, listed: Mask, shares: bool) -> None:
        """Go on among the records of the export that the file is a new version of.

        These would be in it if they had not changed, so a lesser likeness will do. Without any that it
        `shares`, the file may be the next part as well. A row later than all of them is a new one.
        """
        if not listed.any():
            return
        end = self._old.loc[listed, "at"].max()
        within = listed & (self._old["at"] >= self._first).to_numpy()
        if shares or self._new["at"].max() <= end:
            self._pair(["at", "number"], lambda p: (p["number"] != 0) & self._told_of(p), within)
            self._pair(
                ["at", "months", "sign"],
                lambda p: (
                    p.agree("number") & (p.differences("turbine", *_TOLD) <= 1) & self._told_of(p)
                ),
                within,
            )
        if shares:
            self._pair(["number", "sign"], lambda p: (p["number"] != 0) & p.alone(), within)
            self._pair(
                ["number", "sign"],
                lambda p: (
                    (p["number"] != 0)
                    & p.alone()
                    & (p.same("amount") | p.same("text"))
                    & ((p["at"] <= end) | p.agree(*_TOLD))
                ),
                listed,
            )
        alike = ["turbine", "months", "number", *_TOLD]
        for rows in (self._new, self._old):
            rows["likes"] = rows.groupby(alike)["at"].transform("size")
        self._pair(
            alike,
            lambda p: (
                (p["at"] <= end)
                & (p["months"] == 0)
                & (
                    (p.apart() <= _SMALL_MOVE_S)
                    & (shares | (p["at_old"] >= self._first) | (p["likes"] == 1))
                    | (p["text"] != 0) & (p["likes"] == 1) & (p["likes_old"] == 1) & shares
                )
            ),
            listed,
        )

    def twins(self, among: Mask) -> tuple[Ints, Ints]:
        """New rows that may or may not correct one of these records, and those records."""
        sure = self.partner.copy()
        self._pair(
            ["number", "sign"],
            lambda p: (
                (p["number"] != 0)
                & p.alone()
                & (p.apart() < _REISSUED_WITHIN_S)
                & (p.same("amount") & p.agree("text") | p.same("text") & self._is_ledger)
                & (self._is_ledger | p.same("turbine"))
            ),
            among,
        )
        if self._is_ledger:
            alike = ["turbine", "at", "months", "sign", "what", "order", "text"]
            # Some books are full of entries that differ only in their amount.
            if not any(
                rows[rows["number"] == 0].duplicated(alike).any() for rows in (self._new, self._old)
            ):
                before = self.partner.copy()
                self._pair(
                    alike,
                    lambda p: p.agree("number") & p["same_source"] & (p["text"] + p["order"] != 0),
                    among,
                )
                self._unpair_chance(before)
            # Two systems may each have a number of their own for one invoice.
            self._pair(
                ["at", "amount", "text"], lambda p: (p["text"] != 0) & ~p["same_source"], among
            )
        if not self._is_reading:
            # An amount that occurs only once may have come again with its date or its turbine mended.
            for rows in (self._new, self._old):
                rows["likes"] = rows.groupby("amount")["at"].transform("size")
            end = self._old["at"].max()
            self._pair(
                ["amount", "text", "months"],
                lambda p: (
                    p.agree("number", "what", "order")
                    & p.same("amount")
                    & ((p["text"] != 0) | p.same("what") & (not self._is_ledger))
                    & p["same_source"]
                    & (p["likes"] + p["likes_old"] == 2)
                    & (p["at"] <= end)
                    & (p.apart() <= _SMALL_MOVE_S * (p["turbine"] == p["turbine_old"]))
                ),
                among,
            )
        rows = np.flatnonzero(self.partner != sure)
        records, self.partner = self.partner[rows], sure
        return rows, records

    def _unpair_chance(self, before: Ints) -> None:
        """Of many late entries with a stock text, one may well fall on the day of another."""
        late = int((self._new["at"][before < 0] <= self._old["at"].max()).sum())
        days = np.ptp(self._old["at"]) / DAY_S + 1
        others = self._old.groupby(["turbine", "what", "order", "text"])["at"].transform("size") - 1
        by_chance = (late > 1) & (others.to_numpy()[self.partner] * late / days > _LIKELY)
        self.partner[by_chance] = before[by_chance]

    def _equal(self) -> None:
        on = ["turbine", "at", "months", "number", *_TOLD, "rest"]
        new, old = (
            rows.assign(nth=rows.groupby(on).cumcount())
            for rows in (self._new, self._old.sort_values("own", ascending=False, kind="stable"))
        )
        found = new.merge(old, on=[*on, "nth"], suffixes=("", "_old"))
        self.partner[found["row"]] = found["row_old"]

    def _in_place(self) -> None:
        """The likenesses that hold whichever file the earlier record came from."""
        if self._is_ledger:
            self._pair(["at", "months", "amount"], lambda p: p.agree("turbine", "number", *_TOLD))
            # A total is restated, though not by a credit.
            self._pair(
                ["turbine", "at", "months", "sign", "order", "what", "text"],
                lambda p: (p["months"] > 0) & p["same_source"] & p.agree("number"),
            )
            self._pair(
                ["at", "number", "sign"],
                lambda p: (
                    (p["number"] != 0)
                    & (p.same("amount") | p.agree("what", "text"))
                    & self._told_of(p)
                ),
            )
        else:
            self._pair(
                ["turbine", "at"],
                lambda p: (
                    p.agree("number", *_TOLD)
                    & (p.same("number") | p.same("what") | p.same("text") | p.same("amount"))
                ),
            )
            self._pair(
                ["turbine", "at", "number", "what"],
                lambda p: (p["number"] != 0) | p.same("text") | p.same("amount") | self._is_reading,
            )
            self._pair(
                ["at", "number"],
                lambda p: (
                    (p["number"] != 0)
                    & (p["same_source"] & ~p["own"] | p.same("amount") | p.same("text"))
                    & self._told_of(p)
                ),
            )
        self._pair(
            ["number", "sign"],
            lambda p: (
                (p["number"] != 0)
                & p.alone()
                & self._told_of(p)
                & (
                    (p.apart() < DAY_S) & (p.same("amount") | p.same("text"))
                    | (p["at_old"] >= self._first)
                    & p.agree("turbine")
                    & (p.apart() < _REISSUED_WITHIN_S)
                    & p.same("amount")
                )
            ),
        )

    def _told_of(self, pairs: _Pairs) -> pd.Series:
        """One order may be for several turbines, so one turbine's file does not correct another's."""
        return pairs.agree("turbine") | (self._new["turbine"].nunique() > 1)

    def _pair(self, on: Sequence[str], fits: Fits, among: Mask | None = None) -> None:
        new = self._new[self.partner < 0]
        old = self._old[~self.taken() if among is None else among & ~self.taken()]
        if "number" in on and "at" not in on and "text" not in on:
            new = new[(new["number"] != 0) & (new["lines"] == 1)]
        if new.empty or old.empty:
            return
        both = new.merge(old.assign(**{f"{name}_key": old[name] for name in on}), left_on=on,
                         right_on=[f"{name}_key" for name in on], suffixes=("", "_old"))  # fmt: skip
        pairs = _Pairs(both)
        ranked = both.assign(
            unlike=pairs.differences("turbine", *_TOLD, "rest"),
            apart=pairs.apart(),
            other=~both["own"],
        )[fits(pairs).astype(bool)].sort_values(["unlike", "apart", "other"], kind="stable")
        used = set[int]()
        for row, record in zip(ranked["row"].tolist(), ranked["row_old"].tolist(), strict=True):
            if self.partner[row] < 0 and record not in used:
                self.partner[row] = record
                used.add(record)


def _traits(kind: Kind, rows: pd.DataFrame) -> pd.DataFrame:
    """What tells records apart, as whole numbers."""

    def coded(*names: str, is_number: bool = False) -> Ints:
        codes = np.zeros(len(rows), np.int64)
        for name in (name for name in names if name in rows):
            which, texts = pd.factorize(rows[name].array)
            folded = pd.Series([fold(str(text)) for text in texts], dtype="str")
            if is_number:
                folded = folded.mask(folded.str.upper().str.fullmatch(NO_ORDER)).str.lstrip("0")
            codes = codes * (len(texts) + 1) + np.append(pd.factorize(folded)[0] + 1, 0)[which]
        return codes

    is_ledger = kind == "costs"
    amount = rows["value" if kind == "inspections" else "cost"].to_numpy(float).round(6)
    time = rows["time"].to_numpy(np.int64)
    told = (
        "description",
        "work_order",
        "document",
        "category",
        "component",
        "measure",
        "cost",
        "value",
    )
    rest = rows[[name for name in LOG_FIELDS[kind] if name not in told]]
    return pd.DataFrame(
        {
            "turbine": rows["turbine_id"].to_numpy(np.int64),
            # A ledger's bare date is the same day in whichever zone it was read.
            "at": np.where(
                is_ledger & (time % 900 == 0), (time + DAY_S // 2) // DAY_S * DAY_S, time
            ),
            "months": rows["months"].to_numpy(np.int64) if is_ledger else 0,
            "number": coded("document" if is_ledger else "work_order", is_number=True),
            "order": coded("work_order", is_number=True) if is_ledger else 0,
            "what": coded("category", "component", "measure"),
            "text": coded("description"),
            "amount": pd.factorize(amount)[0] + 1,
            "sign": is_ledger & (amount < 0),
            "rest": rest.groupby(list(rest), dropna=False, sort=False).ngroup().to_numpy() + 1,
        }
    )
