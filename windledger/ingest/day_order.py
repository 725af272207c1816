"""Whether 03/04/2024 is in April or in March: settled from the whole column, or not at all."""

import calendar
import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from windledger.config.times import HOUR_S
from windledger.errors import FileError
from windledger.ingest.cells import distinct
from windledger.ingest.stamp_fields import Fields, fields_of
from windledger.ingest.table import Ints
from windledger.notes import Note

Witness = tuple[int, str]


def settle_day_first(
    columns: Iterable[tuple[Ints, pa.Array]], owner: str
) -> tuple[bool, list[Note]]:
    """Whether the day comes first, and notes. `owner` names the settings that could say so.

    Proof is a date that exists in one order only or, failing that, a series that runs on through
    midnight in one order and leaps a month in the other.
    """
    proof: dict[bool, Witness] = {}
    runs_on: set[bool] = set()
    doubt: Witness | None = None
    short: Witness | None = None
    years: set[int] = set()
    dates: set[tuple[int, int]] = set()
    for lines, cells in columns:
        if pa.types.is_timestamp(cells.type):
            continue
        texts, which = distinct(cells)
        fields = fields_of(texts)
        (_, as_day), (_, as_month) = fields.seconds(True), fields.seconds(False)
        cases = {
            "day": as_day & ~as_month,
            "month": as_month & ~as_day,
            "doubt": as_day & as_month & (fields.day_first != fields.month_first),
            "short": fields.short_year,
        }
        first = {
            case: (int(lines[np.argmax(which == i)]), str(texts[int(i)].as_py()))
            for case, mask in cases.items()
            for i in np.flatnonzero(mask & fields.year_last)[:1]
        }
        proof = {case == "day": first[case] for case in ("day", "month") if case in first} | proof
        doubt, short = doubt or first.get("doubt"), short or first.get("short")
        runs_on |= _through_midnight(fields)
        for text in texts.filter(fields.year_last & fields.short_year).to_pylist():
            one, two, year = map(int, re.findall(r"\d+", text)[:3])
            years.add(year)
            dates.add((one, two))

    notes = []
    if short:
        if re.match(r"\d\d-\d\d-\d\d\b", short[1]) or len(years) > len(dates):
            raise FileError(
                f'"{short[1]}" could have its year first or last. Set date_format for {owner}, '
                f'such as "{_pattern(short[1], "%d", "%m")}".',
                short[0],
            )
        notes.append(
            Note(
                "year-last",
                f'In stamps such as "{short[1]}" the two-digit year was read as coming last.',
                weight="basis",
            )
        )
    if len(proof) == 2:
        raise FileError(
            f'"{proof[True][1]}" has the day first, but "{proof[False][1]}" on line '
            f"{proof[False][0]} has the month first. Mend the file, or set date_format for "
            f"{owner} to have the other rows rejected.",
            proof[True][0],
        )
    if proof or doubt is None:
        return next(iter(proof), True), notes
    if len(runs_on) == 1:
        day_first = runs_on.pop()
        notes.append(
            Note(
                "day-order",
                f'"{doubt[1]}" was read with the {"day" if day_first else "month"} first: only then '
                "does the series run on through midnight.",
                weight="basis",
            )
        )
        return day_first, notes
    line, text = doubt
    one, two = map(int, re.findall(r"\d+", text)[:2])
    raise FileError(
        Note(
            "ambiguous-date",
            f'"{text}" could be {one} {calendar.month_name[two]} or {two} {calendar.month_name[one]}.',
            f'Set date_format = "{_pattern(text, "%d", "%m")}" or "{_pattern(text, "%m", "%d")}" for '
            f"{owner}.",
        ),
        line,
    )


def _through_midnight(fields: Fields) -> set[bool]:
    """The orders in which two stamps of different dates lie within an hour of each other."""
    orders = set()
    for day_first in (True, False):
        seconds, valid = fields.seconds(day_first)
        seconds, midnight = seconds[valid], (seconds - fields.time_s)[valid]
        order = np.argsort(seconds)
        if ((np.diff(seconds[order]) <= HOUR_S) & (np.diff(midnight[order]) != 0)).any():
            orders.add(day_first)
    return orders


def _pattern(text: str, one: str, two: str) -> str:
    """The date_format that reads `text` with these two codes in front."""
    body, offsets = re.subn(r"(?<=\d:\d\d)( ?)(Z|[-+]\d\d:?\d\d)$", r"\1", text)
    body, halves = re.subn("[AaPp][Mm]", "%p", body)
    year = "%Y" if len(re.findall(r"\d+", body)[2]) == 4 else "%y"
    codes = iter((one, two, year, "%I" if halves else "%H", "%M", "%S", "%f"))
    return re.sub(r"\d+", lambda _: next(codes, ""), body) + ("%z" if offsets else "")
