"""Cutting stamps of any usual spelling into their numbers."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windledger.config.times import DAY_S
from windledger.ingest.table import Ints, Mask

_STAMP = (
    r"^(?P<a>\d{1,4}|[a-z]{3,9})(?:[-/.] ?| )(?P<b>\d{1,2}|[a-z]{3,9})[-/., ]+(?P<c>\d{1,4})\.?"
    r"(?:(?:t|[ _,]+)(?P<h>\d{1,2})[:.](?P<m>\d\d)(?:[:.](?P<s>\d\d)(?:[.,](?P<f>\d)\d*)?)?"
    r" *(?P<half>[ap]m)?"
    r" *(?P<zone>z|utc|gmt)? ?(?:(?P<sign>[-+])(?P<zh>\d\d?):?(?P<zm>\d\d)?)?)?$"
)
_COMPACT = (
    (r"^(\d{4})(\d\d)(\d\d)[t _]?(\d\d):?(\d\d):?(\d\d)", r"\1-\2-\3 \4:\5:\6"),
    (r"^(\d{4})(\d\d)(\d\d)[t _]?(\d\d):?(\d\d)", r"\1-\2-\3 \4:\5"),
    (r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3"),
)
_MONTHS = pa.array(
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
)


@dataclass
class Fields:
    """Stamps in parts. `one` and `two` are month and day, in doubt only where `year_last`."""

    valid: Mask
    year: Ints
    one: Ints
    two: Ints
    year_last: Mask
    short_year: Mask
    time_s: Ints
    zoned: Mask

    def seconds(self, day_first: bool) -> tuple[Ints, Mask]:
        """Seconds since 1970, and which of the dates exist when read in this order."""
        swap = self.year_last & day_first
        month, day = np.where(swap, self.two, self.one), np.where(swap, self.one, self.two)
        months = ((self.year - 1970) * 12 + month - 1).astype("datetime64[M]")
        first, following = (
            m.astype("datetime64[D]").astype(np.int64) for m in (months, months + 1)
        )
        exists = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
        return (first + day - 1) * DAY_S + self.time_s, self.valid & exists


def fields_of(texts: pa.Array) -> Fields:
    """The parts of each text; `valid` is false where it is no stamp."""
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

    def length(name: str) -> Ints:
        return np.asarray(pc.binary_length(part[name]), np.int64)

    def month_named(name: str) -> Ints:
        place = pc.index_in(pc.utf8_slice_codeunits(part[name], 0, 3), _MONTHS)
        return np.asarray(pc.fill_null(place, -1), np.int64) + 1

    def equals(name: str, text: str) -> Mask:
        return np.asarray(pc.equal(part[name], text).to_numpy(zero_copy_only=False), bool)

    a, b, c, name_a, name_b = *map(number, "abc"), *map(month_named, "ab")
    year_first = (length("a") == 4) & (a > 0)
    short_year = ~year_first & (length("c") == 2)
    year = np.where(year_first, a, np.where(short_year, c + np.where(c < 70, 2000, 1900), c))
    one = np.select([name_a > 0, name_b > 0, year_first], [name_a, name_b, b], a)
    two = np.select([year_first, name_b > 0], [c, a], b)

    hour, minute, second = map(number, "hms")
    twelve = length("half") > 0
    valid = (length("a") > 0) & (year_first | short_year | (length("c") == 4))
    valid &= (minute < 60) & (second <= 60) & (number("zh") <= 14) & (number("zm") < 60)
    valid &= np.where(twelve, hour <= 12, (hour < 24) | ((hour == 24) & (minute + second == 0)))
    hour = np.where(twelve, hour % 12 + 12 * equals("half", "pm"), hour)
    offset = (number("zh") * 3600 + number("zm") * 60) * np.where(equals("sign", "-"), -1, 1)
    return Fields(
        valid=valid,
        year=year,
        one=one,
        two=two,
        year_last=valid & ~year_first & (name_a + name_b == 0),
        short_year=short_year,
        time_s=hour * 3600 + minute * 60 + second + (number("f") >= 5) - offset,
        zoned=length("zone") + length("sign") > 0,
    )
