"""Dates and times as text, read into clock readings. Zones are the business of `clock`."""

import re
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from windledger.config.times import DAY_S, YEAR_S
from windledger.errors import FileError
from windledger.ingest.cells import distinct, quoted
from windledger.ingest.day_order import settle_day_first
from windledger.ingest.numbers import NO_VALUE
from windledger.ingest.stamp_fields import Fields, fields_of
from windledger.ingest.table import Floats, Ints, Mask
from windledger.notes import Note

_EARLIEST, _LATEST = -946_771_200, 4_102_444_800  # 1940 and 2100
_EXCEL_1970 = 25_569
_PLACEHOLDERS_UNTIL = 315_619_200  # 2 January 1980
_NEVER = r"(?i)^([-+]?inf(inity)?|0[-0./: T]*|-1|9999[-/.]?12.*|[\d./-]{4,6}9999\b.*|0001-01-01.*)$"
# The last days of a 32-bit Unix time, and of SQL Server's smalldatetime.
_LAST_DAYS = np.array(["2038-01-18", "2038-01-19", "2079-06-06"], "datetime64[D]")
DAY_ORDERS = {"day_first": True, "month_first": False}


class State(IntEnum):
    """What a stamp turned out to be."""

    LOCAL = 0
    UTC = 1
    EMPTY = 2
    BAD = 3


@dataclass
class Stamps:
    """Seconds since 1970 on the file's clock, or in UTC where the stamp gave its offset."""

    seconds: Ints
    state: NDArray[np.int8]
    exact: Floats | None = None  # with the fraction of a second, where that was read


def joined(parts: Sequence[pa.Array], needs_time: bool) -> pa.Array:
    """A date column and its time columns as one column of stamps."""
    if len(parts) == 1:
        return parts[0]
    day, *rest = (part.cast(pa.string()) for part in parts)
    day = pc.replace_substring_regex(day, r"[ T]00:00(:00(\.0+)?)?$", "")
    # Excel gives a bare time the first day of its calendar.
    rest = [pc.replace_substring_regex(part, r"^1(899|900)-\d\d-\d\d ", "") for part in rest]
    rest = [pc.fill_null(part, "(no time)" if needs_time else "") for part in rest]
    return pc.utf8_trim_whitespace(pc.binary_join_element_wise(day, *rest, " "))


def why_unreadable(text: str, date_format: str | None) -> str:
    """The reason, and the cure, for a stamp that could not be read."""
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):
        return f'{quoted(text)} looks like an Excel day number. If so, set date_format = "excel".'
    if re.fullmatch(r"\d{9,10}(\.\d+)?", text):
        return f'{quoted(text)} looks like Unix seconds. If so, set date_format = "unix".'
    if date_format:
        return f'{quoted(text)} is no date in the date_format "{date_format}". Mend either.'
    return f"{quoted(text)} is not a date and time. Mend it, or set date_format."


class StampReader:
    """Reads a file's time columns, with day and month in one order for the whole file.

    `survey` gives those columns again from the top, with their line numbers.
    """

    def __init__(
        self,
        date_format: str | None,
        survey: Callable[[], Iterable[tuple[Ints, pa.Array]]],
        owner: str,
        day_first: bool | None = None,
    ) -> None:
        self.date_format = None if date_format in DAY_ORDERS else date_format
        self.day_first = DAY_ORDERS.get(date_format or "", day_first)
        self._survey, self._owner = survey, owner
        self.notes: list[Note] = []

    def read(self, cells: pa.Array, may_be_open: bool = False) -> Stamps:
        """Each cell's stamp. Where a time `may_be_open`, a placeholder for "not yet" is empty."""
        if pa.types.is_timestamp(cells.type):
            stamps = _typed(cells)
        else:
            texts, which = distinct(cells)
            found = self._formatted(texts) if self.date_format else self._free(texts)
            empty = pc.is_in(pc.utf8_lower(texts), pa.array(NO_VALUE))
            if may_be_open:
                empty = pc.or_(empty, pc.fill_null(pc.match_substring_regex(texts, _NEVER), False))
            found.state[empty.to_numpy(zero_copy_only=False)] = State.EMPTY
            stamps = Stamps(
                found.seconds[which],
                found.state[which],
                None if found.exact is None else found.exact[which],
            )
        if may_be_open:
            stamps.state[_is_placeholder(stamps.seconds) & (stamps.state <= State.UTC)] = (
                State.EMPTY
            )
        absurd = (stamps.seconds < _EARLIEST) | (stamps.seconds > _LATEST)
        stamps.state[absurd & (stamps.state <= State.UTC)] = State.BAD
        return stamps

    def _free(self, texts: pa.Array) -> Stamps:
        for zone in (None, "UTC"):
            try:
                return _typed(texts.cast(pa.timestamp("us", zone)))
            except pa.ArrowInvalid:
                continue
        fields = fields_of(texts)
        if fields.year_last.any() and self.day_first is None:
            self.day_first, notes = settle_day_first(self._survey(), self._owner)
            self.notes += notes
        return _composed(fields, bool(self.day_first))

    def _formatted(self, texts: pa.Array) -> Stamps:
        assert self.date_format
        values = texts.to_pandas()
        if self.date_format in ("excel", "unix"):
            number = pd.to_numeric(values.str.replace(",", "."), errors="coerce").to_numpy(float)
            unix = self.date_format == "unix"
            seconds = number.copy() if unix else (number - _EXCEL_1970) * DAY_S
            good = np.abs(seconds) < 1e12
            state = np.where(good, State.UTC if unix else State.LOCAL, State.BAD)
            stamps = Stamps(
                np.where(good, seconds, 0).round().astype(np.int64), state.astype("i1"), seconds
            )
        else:
            stamps = self._by_pattern(values, self.date_format)
        # Year-first stamps need no format, and that is how a workbook's date cells arrive.
        if (unread := stamps.state >= State.EMPTY).any():
            fields = fields_of(texts.filter(unread))
            other = _composed(fields, self.date_format.startswith("%d"))
            in_order = self.date_format.startswith(("%d", "%m"))
            other.state[fields.short_year if in_order else fields.year_last] = State.BAD
            if self.date_format.startswith("%Y") and self.date_format[3:].startswith("%d"):
                other.state[:] = State.BAD
            stamps.seconds[unread], stamps.state[unread] = other.seconds, other.state
            if stamps.exact is not None:
                stamps.exact[unread] = other.seconds
        return stamps

    @staticmethod
    def _by_pattern(values: pd.Series, pattern: str) -> Stamps:
        try:
            # pandas would read these two words as the present moment.
            values = values.mask(values.isin(["now", "today"]))
            zoned = "%z" in pattern.lower()
            times = pd.to_datetime(values, format=pattern, errors="coerce", utc=zoned)
        except (ValueError, re.error) as error:
            raise FileError(
                f'date_format = "{pattern}" cannot be used ({error}). Write it like '
                '"%d.%m.%Y %H:%M".'
            ) from None
        return _typed(pa.array(times))


def _is_placeholder(seconds: Ints) -> Mask:
    """The turn of a year that is far from any record's, such as 1900, 1970 or 2099."""
    found = (seconds < _PLACEHOLDERS_UNTIL) | (seconds > time.time() + 5 * YEAR_S)
    days = (seconds[found] // DAY_S).astype("datetime64[D]")
    found[found] = np.isin(days, _LAST_DAYS) | (
        (days - 1).astype("datetime64[Y]") != (days + 2).astype("datetime64[Y]")
    )
    return found


def _typed(cells: pa.Array) -> Stamps:
    per_second = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[cells.type.unit]
    ticks = pc.fill_null(cells.cast(pa.int64()), 0).to_numpy()
    state = np.full(len(cells), State.UTC if cells.type.tz else State.LOCAL, np.int8)
    state[cells.is_null().to_numpy(zero_copy_only=False)] = State.EMPTY
    return Stamps((ticks + per_second // 2) // per_second, state, ticks / per_second)


def _composed(fields: Fields, day_first: bool) -> Stamps:
    seconds, valid = fields.seconds(day_first)
    state = np.where(valid, np.where(fields.zoned, State.UTC, State.LOCAL), State.BAD)
    return Stamps(seconds, state.astype(np.int8))
