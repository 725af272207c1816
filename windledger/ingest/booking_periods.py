"""The times of a cost ledger, which may name a month, a quarter or a year in place of a day."""

import re
import unicodedata

import numpy as np
import pyarrow as pa

from windledger.config.vocabulary import MONTH_NAMES
from windledger.errors import FileError
from windledger.ingest.cells import distinct
from windledger.ingest.profiling import DATE
from windledger.ingest.table import Ints

# How the name of each month begins in English, German, Spanish, Portuguese, French and Danish.
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_NUMBER, _NAME, _QUARTER = r"(?P<month>\d\d?)", r"(?P<name>[a-z]{3,10})\.?", r"q(?P<quarter>[1-4])"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}(?:[.,]0+)?",
        rf"{_YEAR}(?:[-/. _]|-?m){_NUMBER}",
        rf"{_YEAR}(?P<month>\d\d)",
        rf"{_NUMBER}[-/. ]{_YEAR}",
        rf"{_NAME}(?:[-/ ,]*| de ){_YEAR}",
        rf"{_NAME}[-/ ]'?(?P<year>\d\d)",
        rf"{_YEAR}[-/ ]{_NAME}",
        rf"{_YEAR}[-/ ]?{_QUARTER}",
        rf"{_QUARTER}[-/ ]?{_YEAR}",
    )
]


def as_first_days(cells: pa.Array, date_format: str | None) -> tuple[pa.Array, Ints]:
    """The cells with each period as its first day, and the months that each spans; 0 for a date."""
    if pa.types.is_timestamp(cells.type):
        return cells, np.zeros(len(cells), np.int64)
    usual = 0
    if date_format and "%" in date_format and not re.search("%-?[dejFDx]", date_format):
        usual = 1 if re.search("%-?[mbB]", date_format) else 12
    texts, which = distinct(cells)
    _refuse_fiscal_years(texts.to_pylist())
    found = [_period(text) or (text, usual) for text in texts.to_pylist()]
    days = pa.array([day for day, _ in found], pa.string())
    return days.take(which), np.array([months for _, months in found], np.int64)[which]


def is_date_or_period(text: str) -> bool:
    """Whether a text begins with a date, or names a month, a quarter or a year, fiscal or not."""
    return bool(_period(text) or re.match(rf"(?i)(?:{DATE})(?!\d)|(?:fy|gj) ?'?\d", text))


def _refuse_fiscal_years(texts: list[str]) -> None:
    """`2008/09` would pass for September, and no such label says when its year begins."""
    pairs = [
        m for text in texts if (m := re.fullmatch(rf"{_YEAR} ?[-/] ?(\d\d|\d{{4}})", text.strip()))
    ]
    spanning = [m for m in pairs if int(m[2]) % 100 == (int(m[1]) + 1) % 100]
    sure = len(spanning) == len(pairs) > 1
    labels = [m[0] for m in spanning if sure or not 1 <= int(m[2]) <= 12]
    labels += [text for text in texts if re.fullmatch(r"(?i)\s*(fy|gj) ?'?[\d/-]+\s*", text)]
    if labels:
        raise FileError(
            f'"{labels[0]}" is a fiscal year, and does not say when that ends. Date each total by '
            "the last day of its year, such as 2024-03-31."
        )


def _period(text: str) -> tuple[str, int] | None:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower().strip()
    if not (match := next(filter(None, (form.fullmatch(plain) for form in _FORMS)), None)):
        return None
    parts = match.groupdict()
    year, month, months = int(parts["year"]), 1, 12
    if "quarter" in parts:
        month, months = 3 * int(parts["quarter"]) - 2, 3
    elif "name" in parts:
        named = (n for n, start in enumerate(MONTH_NAMES, 1) if re.match(start, parts["name"]))
        month, months = next(named, 0), 1
    elif "month" in parts:
        month, months = int(parts["month"]), 1
    year += 2000 if year < 100 else 0
    return (f"{year}-{month:02}-01", months) if 1 <= month <= 12 else None
