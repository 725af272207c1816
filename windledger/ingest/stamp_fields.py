"""Cutting stamps into a date, which pandas reads, and a logger's clock, which may show 24:00."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from windledger.config.times import DAY_S
from windledger.ingest.cells import distinct
from windledger.ingest.table import Floats, Ints, Mask

_STAMP = (
    r"^(?P<date>(?:\d{1,4}|[a-z]{3,9})(?:[-/.] ?| )(?:\d{1,2}|[a-z]{3,9})[-/., ]+\d{1,4})\.?"
    r"(?:(?:t|[ _,]+)(?P<h>\d{1,2})[:.](?P<m>\d\d)(?:[:.](?P<s>\d\d)(?:[.,](?P<f>\d)\d*)?)?"
    r" *(?P<half>[ap]m)?"
    r" *(?P<zone>z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<zh>\d\d?):?(?P<zm>\d\d)?)?)?$"
)
_COMPACT = (
    (r"^(\d{4})(\d\d)(\d\d)[t _]?(\d\d):?(\d\d):?(\d\d)", r"\1-\2-\3 \4:\5:\6"),
    (r"^(\d{4})(\d\d)(\d\d)[t _]?(\d\d):?(\d\d)", r"\1-\2-\3 \4:\5"),
    (r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3"),
)
# Left to itself, pandas would choose between day and month anew for each date.
_CERTAIN = ("%Y-%m-%d", "%Y-%b-%d", "%d-%b-%Y", "%b-%d-%Y", "%d-%b-%y", "%b-%d-%y")
_DAY_FIRST, _MONTH_FIRST = ("%d-%m-%Y", "%d-%m-%y"), ("%m-%d-%Y", "%m-%d-%y")


@dataclass
class Fields:
    """Stamps in parts. Each date is its midnight in seconds since 1970, and NaN if there is none.

    The two readings of it differ only where it is all numbers, with the `year_last`.
    """

    day_first: Floats
    month_first: Floats
    year_last: Mask
    short_year: Mask
    time_s: Ints
    zoned: Mask

    def seconds(self, day_first: bool) -> tuple[Ints, Mask]:
        """Seconds since 1970, and which of the dates exist when read in this order."""
        midnight = self.day_first if day_first else self.month_first
        return np.nan_to_num(midnight).astype(np.int64) + self.time_s, ~np.isnan(midnight)


def fields_of(texts: pa.Array) -> Fields:
    """The parts of each text."""
    texts = pc.utf8_lower(pc.replace_substring_regex(texts, "[\xa0\u202f]", " "))
    if pc.match_substring_regex(texts, r"^\d{8}").true_count:
        for pattern, replacement in _COMPACT:
            texts = pc.replace_substring_regex(texts, pattern, replacement)
    found = pc.extract_regex(texts, _STAMP)
    part = {
        field.name: pc.fill_null(cells, "")
        for field, cells in zip(found.type, found.flatten(), strict=True)
    }

    def number(name: str) -> Ints:
        digits = pc.if_else(pc.ascii_is_decimal(part[name]), part[name], "0")
        return np.asarray(digits.cast(pa.int64()), np.int64)

    def has(name: str, pattern: str = ".") -> Mask:
        return np.array(pc.match_substring_regex(part[name], pattern), bool)

    hour, minute, second = map(number, "hms")
    valid = (minute < 60) & (second <= 60) & (number("zh") <= 14) & (number("zm") < 60)
    valid &= np.where(
        has("half"), hour <= 12, (hour < 24) | (hour * 3600 + minute + second == DAY_S)
    )
    hour = np.where(has("half"), hour % 12 + 12 * has("half", "pm"), hour)
    offset = (number("zh") * 3600 + number("zm") * 60) * np.where(has("sign", "-"), -1, 1)

    written, which = distinct(part["date"])
    dates = written.to_pandas().str.replace(r"[-/., ]+", "-", regex=True)
    dates = dates.str.replace(r"([a-z]{3})[a-z]+", r"\1", regex=True)
    year_last = dates.str.fullmatch(r"\d\d?-\d\d?-(\d\d|\d{4})").to_numpy()
    day_first = _midnights(dates, ~year_last, _CERTAIN)
    month_first = np.fmax(day_first, _midnights(dates, year_last, _MONTH_FIRST))
    day_first = np.fmax(day_first, _midnights(dates, year_last, _DAY_FIRST))
    return Fields(
        day_first=np.where(valid, day_first[which], np.nan),
        month_first=np.where(valid, month_first[which], np.nan),
        year_last=valid & year_last[which],
        short_year=(year_last & dates.str.contains(r"-\d\d$").to_numpy())[which],
        time_s=hour * 3600 + minute * 60 + second + (number("f") >= 5) - offset,
        zoned=has("zone") | has("sign"),
    )


def _midnights(dates: pd.Series, chosen: Mask, formats: tuple[str, ...]) -> Floats:
    """Those of the `chosen` dates, each by the first format that fits it."""
    seconds = np.full(len(dates), np.nan)
    for form in formats:
        if (unread := chosen & np.isnan(seconds)).any():
            days = pd.to_datetime(dates[unread], format=form, errors="coerce").to_numpy("M8[s]")
            seconds[unread] = np.where(np.isnat(days), np.nan, days.astype(np.int64))
    return seconds
