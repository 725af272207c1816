"""What the first rows of each column hold: times, numbers, money or names."""

import re
import unicodedata
import warnings
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa

from windledger.ingest import limits
from windledger.ingest.headers import CURRENCY, money_scale, without_number, without_unit
from windledger.ingest.numbers import NO_VALUE
from windledger.ingest.table import Table

_ROWS = 400
DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](?:\d\d?|[^\W\d]{3,9}\.?)[-/. "
    r"]\d\d(?:\d\d)?|[a-z]{3,9} \d\d?, \d{4}"
)
_CLOCK = r"(?:1(?:899|900)-\d\d-\d\d )?[012]?\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?"
_SIGNS = {"€": "EUR", "£": "GBP", "r$": "BRL", "$": "USD", "zł": "PLN", "₹": "INR"}
_NUMBER = (
    rf"[-+(<>]?\s*(?:{CURRENCY}|kr\.?)?\s*-?[.,]?\d[\d.,' \xa0]*(?:e[-+]?\d+)?"
    rf"\s*(?:{CURRENCY}|kr\.?|h)?\s*(?:[-)]|cr)?"
)
_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe"})


# Each of some hundred patterns for a role is tried on every name.
@lru_cache(2 * limits.COLUMNS)
def plain(name: str) -> str:
    """A name in small letters and digits alone, without its accents, its unit or its currency."""
    bare = re.sub(rf"(?i){CURRENCY}", "", without_unit(without_number(money_scale(name)[1])))
    return re.sub(
        "[^a-z0-9]", "", unicodedata.normalize("NFKD", bare.casefold().translate(_LETTERS))
    )


@dataclass(frozen=True, eq=False)
class Column:
    """`cells` are those of the first rows that have a value, by row."""

    name: str
    cells: pd.Series

    def share(self, pattern: str) -> float:
        """That of the cells which match. It is 0 where there are none."""
        match = re.compile(pattern, re.IGNORECASE).fullmatch
        return sum(map(bool, map(match, self.cells))) / max(1, len(self.cells))

    @cached_property
    def is_time(self) -> bool:
        """Whether it holds dates, with or without a time of day."""
        return self.share(rf"(?:{DATE})(?:[ T_,]+\d.*)?") > 0.5

    @cached_property
    def is_day(self) -> bool:
        """Whether it holds dates alone."""
        return self.share(rf"(?:{DATE})(?:[ T]00:00(?::00(?:\.0+)?)?)?") > 0.9

    @cached_property
    def is_clock(self) -> bool:
        """Whether it holds times of day alone."""
        return self.share(_CLOCK) > 0.9

    @cached_property
    def is_number(self) -> bool:
        """Whether it holds numbers, which may carry a currency's sign."""
        return not self.is_time and self.share(_NUMBER) > 0.5

    @cached_property
    def numbers(self) -> pd.Series:
        """Its values, roughly read."""
        return pd.to_numeric(self.cells.str.replace(",", "."), errors="coerce").dropna()

    @cached_property
    def currency(self) -> str | None:
        """The one that its name or its numbers carry."""
        texts = [money_scale(self.name)[1].upper(), *(self.cells if self.is_number else ())]
        signs = [m[0] for text in texts if (m := re.search(CURRENCY, text))]
        if not signs and re.search(r"(?i)(?<![a-z])kr\b", " ".join(texts)):
            return "kr"
        sign = max(sorted(set(signs)), key=signs.count) if signs else None
        return _SIGNS.get(sign.lower(), sign) if sign else None

    @cached_property
    def times(self) -> pd.Series:
        """Its dates, read well enough to compare one column with another."""
        day_first = self.share(r"\d{4}.*|\d\d?\D(1[3-9]|[23]\d)\D.*") == 0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return pd.to_datetime(
                self.cells, format="mixed", dayfirst=day_first, utc=True, errors="coerce"
            )

    def precedes(self, other: "Column") -> bool:
        """Whether its time is nearly always the earlier one of the two, or the same."""
        lag = (other.times - self.times).dropna()
        return bool((lag >= pd.Timedelta(0)).mean() >= 0.8 and (lag > pd.Timedelta(0)).any())


def first_rows(table: Table) -> pd.DataFrame:
    """Some of the first rows as text, with a column for each name of the header."""
    first = {name: place for place, name in reversed(list(enumerate(table.header))) if name}
    places = sorted(first.values())
    chunk = next((c for c in table.chunks(places, least=1) if len(c.lines)), None)
    cells: dict[str, list[str]] = {
        table.header[place]: chunk.cells[place][:_ROWS].cast(pa.string()).to_pylist()
        if chunk
        else []
        for place in places
    }
    return pd.DataFrame(cells, dtype=object)


def columns_of(rows: pd.DataFrame) -> list[Column]:
    """Each column of those rows."""
    columns = []
    for name, cells in zip(rows.columns, rows.to_numpy(object).T, strict=True):
        texts = np.array([cell.strip() if isinstance(cell, str) else "" for cell in cells], object)
        filled = np.array([text.lower() not in NO_VALUE for text in texts], bool)
        columns.append(Column(name, pd.Series(texts[filled], rows.index[filled], object)))
    return columns
