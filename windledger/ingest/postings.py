"""A ledger's rows as postings: each amount with its sign, on the account that it was booked to."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from windledger.config.names import counted, fold, listing
from windledger.config.sources import Source
from windledger.errors import FileError
from windledger.ingest.booking_periods import is_date_or_period
from windledger.ingest.cells import clean_text, each
from windledger.ingest.formats import datev
from windledger.ingest.ledger_outline import TOTAL, Outline, outline_of
from windledger.ingest.mapping import Plan
from windledger.ingest.numbers import NumberReader
from windledger.ingest.spool import Columns
from windledger.ingest.table import Chunk, Mask, Table
from windledger.ingest.values import signed
from windledger.notes import Note

_GERMAN = "gegenkonto|soll|haben|beleg|buchung"
# QuickBooks and Sage write income as positive, like a cost. A column that only each has, and its sales.
_SOLD = {"split": ("deposit", "invoice", "salesreceipt"), "nc": ("si", "sc")}
_VAT_ACCOUNT = "Vorsteuer"


class Postings:
    """It looks at the whole file once, since a row's meaning may depend on those around it."""

    def __init__(self, table: Table, source: Source, plan: Plan, numbers: NumberReader) -> None:
        self._table, self._source, self._plan, self._numbers = table, source, plan, numbers
        self._odd: dict[int, list[str]] = {}

    def sift(self, chunk: Chunk) -> Chunk:
        """The chunk's entries, without headings, totals and other companies' rows."""
        outline, wrong = self._outline, self._outline.wrong
        gone = outline.passed | self._of_others
        broken = [(line, wrong.get(line, why)) for line, why in chunk.broken if line not in gone]
        broken += [(line, wrong[line]) for line in chunk.lines.tolist() if line in wrong]
        kept = ~np.isin(chunk.lines, [*gone, *wrong])
        lines, cells = chunk.lines[kept], {c: own.filter(kept) for c, own in chunk.cells.items()}
        if outline.dates and (clock := self._plan.times["time"][0]) in cells:
            days = map(
                outline.dates.get, lines.tolist(), cells[clock].cast(pa.string()).to_pylist()
            )
            cells[clock] = pa.array(days, pa.string())
        return replace(chunk, lines=lines, cells=cells, broken=broken)

    def legs(self, columns: Columns) -> Iterator[tuple[Columns, Mask]]:
        """The postings of some rows, and which rows have each: the account, its contra, and VAT."""
        rows, cost = self._postings.loc[columns["line"]], columns["cost"]
        if not self._has_accounts:
            yield columns, np.ones(len(cost), bool)
            return
        tax = np.round(cost * rows["vat"].to_numpy() / (1 + rows["vat"].to_numpy()), 2)
        on_contra = rows["contra_is_net"].to_numpy()
        for account, amount, chosen in (
            (rows["account"], cost - tax * ~on_contra, rows["has_own"]),
            (rows["contra"], tax * on_contra - cost, rows["contra"] != ""),
            (pd.Series(_VAT_ACCOUNT, rows.index), np.where(on_contra, -tax, tax), rows["vat"] > 0),
        ):
            names = np.where(account == "", None, account.to_numpy(object))
            yield columns | {"category": names, "cost": amount.round(6)}, chosen.to_numpy()

    def headings(self, line: int) -> str:
        """The line of text that gives a row its account again when it is read without its file."""
        name = self._headed["account"].get(line, "")
        return '"{}"\n'.format(name.replace('"', '""')) if name else ""

    def stated(self) -> dict[str, Any]:
        """What the file says of its accounts: their chart, and by name their numbers and types."""
        rows, facts = self._postings, self._table.facts
        is_german = re.search(_GERMAN, " ".join(self._table.header), re.IGNORECASE)
        found: dict[str, Any] = {
            "chart": facts.chart,
            "digits": facts.account_digits or 4 * bool(is_german),
        }
        for key, column in (("numbers", "account_number"), ("types", "account_type")):
            own = rows[(rows[column] != "") & (rows["account"] != "")].drop_duplicates("account")
            found[key] = dict(zip(own["account"], own[column], strict=True))
        return found

    def notes(self) -> Iterator[Note]:
        """What was passed over."""
        if passed := self._outline.passed:
            fact = f"Passed over as headings, balances and totals that add up: {counted(len(passed), 'row')}."
            yield Note("headings-passed", fact, weight="basis")
        if self._of_others:
            fact = f"Passed over as another company's: {counted(len(self._of_others), 'row')}."
            yield Note("other-companies", fact, weight="basis")

    @cached_property
    def _rows(self) -> pd.DataFrame:
        """By line, the texts that say what a row is, and its `amount`."""
        plan, header, parts = self._plan, self._table.header, []
        places: dict[str, int | None] = {**plan.texts, **plan.books, "time": plan.times["time"][0]}
        places["tax_key"] = datev.place_of(datev.TAX_KEY, header)
        places["deal"] = datev.place_of("(transaction)?type", header)
        names = ["time", "category", "description", "document", "tax_key", "deal"]
        names += ["account_number", "account_type", "contra", "company_code"]
        for chunk in self._table.chunks(range(len(header)), 1):
            if not len(chunk.lines):
                continue
            texts = {
                n: each(chunk.cells[at], _text) for n in names if (at := places.get(n)) is not None
            }
            rows = pd.DataFrame(dict.fromkeys(names, "") | texts, chunk.lines)
            amounts = {
                m.name: self._numbers.read(
                    chunk.cells[m.column], chunk.lines, self._source.missing, False
                )[0]
                for m in plan.groups[0].measures
            }
            rows["amount"] = signed(amounts["cost"], amounts.get("credit"), chunk, plan)
            rows["dated"] = each(chunk.cells[plan.times["time"][0]], _may_be_a_time).astype(bool)
            rows["account"] = rows["category"].mask(rows["category"] == "", rows["account_number"])
            rows["described"] = (rows["description"] != "") | (rows["document"] != "")
            summed = (rows["account"] == "") & rows["description"].str.match(TOTAL.pattern)
            odd = (~rows["dated"] | rows["amount"].isna() | summed).to_numpy()
            cells = zip(
                *(each(own.filter(odd), _text) for own in chunk.cells.values()), strict=True
            )
            for line, own in zip(chunk.lines[odd].tolist(), cells, strict=True):
                self._odd[line] = list(filter(None, own))
            parts.append(rows)
        if parts:
            return pd.concat(parts)
        none = pd.DataFrame(
            columns=[*names, "account", "amount", "dated", "described"], dtype="str"
        )
        return none.astype({"amount": float, "dated": bool})

    @cached_property
    def _outline(self) -> Outline:
        return outline_of(self._rows, self._odd)

    @cached_property
    def _headed(self) -> pd.DataFrame:
        """The `account` and the `section` that the headings give each row without an account."""
        outline, rows = self._outline, self._rows
        found = pd.DataFrame(
            {"account": outline.accounts, "section": outline.sections}, dtype="str"
        )
        return found.reindex(rows.index).ffill().fillna("").loc[rows["account"] == ""]

    @cached_property
    def _has_accounts(self) -> bool:
        rows, plan = self._postings, self._plan
        found, amounts = bool((rows["account"] != "").any()), rows["amount"].dropna()
        has_sides = plan.side_column is not None or len(plan.groups[0].measures) > 1
        if not found and has_sides and (amounts > 0).sum() > 2 and abs(amounts.sum()) < 0.005:
            raise FileError(
                "its debits and credits cancel out, as in a journal, and no column names their "
                "accounts. Export it with the accounts, or map their column as `category`."
            )
        return found or "category" in plan.texts

    @cached_property
    def _of_others(self) -> set[int]:
        rows, wanted = self._rows, self._source.company_code
        codes = rows.loc[rows["dated"] & (rows["company_code"] != ""), "company_code"]
        if not wanted and codes.nunique() > 1:
            raise FileError(
                Note(
                    "several-companies",
                    f"It has the books of several companies: {listing(codes.unique())}.",
                    f'Set company_code to the farm\'s, or to "*" for all, for source "{self._source.name}".',
                )
            )
        others = codes.index[codes.map(fold) != fold(wanted)] if wanted and wanted != "*" else []
        if len(codes) and len(others) == len(codes):
            raise FileError(
                f'it has no row of company "{wanted}", only of {listing(codes.unique())}. Mend company_code.'
            )
        return set(others)

    @cached_property
    def _postings(self) -> pd.DataFrame:
        """The entries with their `account`, any `contra` that needs a posting of its own, and `vat`."""
        rows = self._rows.drop(index=list(self._outline.passed))
        headed = self._headed.reindex(rows.index).fillna("")
        rows["account"] = rows["account"].mask(rows["account"] == "", headed["account"])
        known = (key for key in _SOLD if datev.place_of(key, self._table.header) is not None)
        sales = [deal for key in known for deal in _SOLD[key]]
        sold = (rows["deal"].map(fold).isin(sales) & (rows["amount"] > 0)).groupby(rows["account"])
        section = headed["section"].mask(
            (headed["section"] == "") & sold.transform("all"), "income"
        )
        rows["account_type"] = rows["account_type"].mask(rows["account_type"] == "", section)
        rows = rows.assign(has_own=True, vat=0.0, contra_is_net=False)
        if "contra" not in self._plan.books or not len(rows):
            return rows
        number = rows["account_number"].mask(rows["account_number"] == "", rows["account"])
        digits = self._table.facts.account_digits
        if not digits and _lists_both_sides(rows["time"], number, rows["contra"]):
            return rows.assign(contra="")
        # VAT is taken out on the side that is a cost, or else an asset.
        ranks = [own.map(lambda n: _costliness(n, digits or 4)) for own in (number, rows["contra"])]
        rows["contra_is_net"] = ranks[1] > ranks[0]
        net = number.mask(rows["contra_is_net"], rows["contra"])
        if digits or (rows["tax_key"] != "").any():
            rows["vat"] = list(map(datev.input_tax, rows["tax_key"], net, rows["time"]))
        if digits:
            # Longer numbers are suppliers and customers, whose side of an entry says nothing new.
            personal = rows["contra"].str.len() > digits
            rows["has_own"] = personal | (number.str.len() <= digits) | (rows["contra"] == "")
            rows["contra"] = rows["contra"].mask(personal, "")
        named = dict(zip(number, rows["account"], strict=True)) | {"": ""}
        return rows.assign(contra=rows["contra"].map(lambda contra: named.get(contra, contra)))


def _text(cell: str) -> str:
    return clean_text(cell) or ""


def _may_be_a_time(cell: str) -> bool:
    return bool(cell) and (not re.search(r"[^\W\d]{3}", cell) or is_date_or_period(cell))


def _lists_both_sides(days: pd.Series, accounts: pd.Series, contras: pd.Series) -> bool:
    """Whether an entry has a row under each of its two accounts, as far as the file has those."""
    own = set(zip(days, accounts, contras, strict=True))
    listed = {account for _, account, _ in own}
    mirrored = [(day, contra, account) in own for day, account, contra in own if contra in listed]
    return 2 * sum(mirrored) > len(mirrored)


def _costliness(number: str, digits: int) -> int:
    """How likely an account is a cost, by its class in either of DATEV's usual charts."""
    if not number or len(number) > digits:
        return -1
    return {"4": 3, "5": 3, "6": 3, "3": 2, "0": 1}.get(number.zfill(digits)[0], 0)
