"""Which rows of a printed ledger are entries, and which are the headings and totals around them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np
import pandas as pd

from windledger.config.names import fold
from windledger.ingest.booking_periods import is_date_or_period
from windledger.ingest.column_roles import TURBINE_NAME

TOTAL = re.compile(
    r"(?i)\b(?:(?:sub|sous-?)?tota(?:l|ls|le|ux|al)|\w*summen?|sum|suma|soma|gesamt\w*|\w*ergebnis|i alt)\b"
    r"|^\*+"
)
_BALANCE = re.compile(
    r"(?i)(?:(?:opening|closing|beginning|ending|account|history) )?balance(?: [bc]/f| \w+ forward)?:?|"
    r"\w*saldo(?:vortrag| inicial| final| anterior)?:?|solde|(?:brought|carried) forward|übertrag|eb-wert|"
    r"net (?:movement|change|(?:\w+ )?(?:income|profit))|gross profit"
)
# The sections of a statement say what kind of account follows, and are no part of its name.
_SECTION = re.compile(
    r"(?i)(?:(?:other|ordinary|operating|current|fixed) )?(?:income(?:/expenses?)?|revenues?|expenses?|"
    r"assets|liabilities|equity|overheads|cost of (?:goods sold|sales))"
)
_LABEL = re.compile(
    r"(?i)^(?:account|konto|sachkonto|cuenta|conta|compte|n/c|name)(?::\s*|\s+(?=\d)|$)"
)


@dataclass
class Outline:
    """All by line. `passed` are headings and totals, and `wrong` says why a total does not add up.

    `accounts` and `sections` give what each heading sets for the rows below it, and `dates` the
    dates of a journal entry's further lines.
    """

    passed: set[int] = field(default_factory=set)
    wrong: dict[int, str] = field(default_factory=dict)
    accounts: dict[int, str] = field(default_factory=dict)
    sections: dict[int, str] = field(default_factory=dict)
    dates: dict[int, str] = field(default_factory=dict)


def outline_of(rows: pd.DataFrame, odd: Mapping[int, Sequence[str]]) -> Outline:
    """`rows` has each line's `time`, `amount`, `account` and whether it is `dated` or `described`.

    `odd` has the filled cells of the lines that may be no entry.
    """
    found = Outline()
    _date_further_lines(rows, found)
    plain = rows["amount"].mask(rows.index.isin(list(odd.keys() - found.dates.keys()))).fillna(0)
    above, first = (
        plain.cumsum(),
        min(rows.index[rows["dated"] & rows["amount"].notna()], default=0),
    )
    closed = {_closes(cells) for cells in odd.values()}
    # A total is the sum of the entries since some earlier heading or total.
    marks, undated, open_ = [0.0], 0.0, list[str]()
    for line in sorted(odd.keys() - found.dates.keys()):
        cells, row, reached = odd[line], rows.loc[line], above[line] + undated
        amount, is_total = row["amount"], any(map(TOTAL.search, cells))
        gap = np.abs(np.abs(reached - np.array(marks)) - abs(amount)).min()
        is_balance = any(map(_BALANCE.fullmatch, cells))
        if np.isnan(amount) and row["dated"] and not is_balance:
            continue
        if is_total and (np.isnan(amount) or gap <= 1):
            names = [fold(name) for name in open_]
            if _closes(cells) in names:
                del open_[names.index(_closes(cells)) :]
                _note_headings(found, line, open_)
        elif is_total and not row["dated"]:
            found.wrong[line] = (
                f"the row has no date and states a total of {amount:,.2f}, but the entries above it add "
                f"up to {reached - marks[-1]:,.2f}. Check that the export is whole."
            )
        elif np.isnan(amount) and (name := _heading(cells)):
            # Without a heading above the first entry, a lone text is a remark or an unfinished row.
            if line > first and not found.accounts:
                continue
            while open_ and fold(open_[-1]) not in closed:
                open_.pop()
            open_.append(name)
            _note_headings(found, line, open_)
        elif not (is_balance or (gap < 0.005 and not row["described"])):
            undated += np.nan_to_num(amount)
            continue
        if abs(reached - marks[-1]) > 0.001:
            marks.append(reached)
        found.passed |= {line} - found.wrong.keys()
    if not found.accounts:
        _name_groups(rows, {line: _closes(odd[line]) for line in found.passed}, found)
    return found


def _name_groups(rows: pd.DataFrame, totals: Mapping[int, str], found: Outline) -> None:
    """An account may stand only in the first row of its group, whose total names it again."""
    named = rows.loc[rows["dated"] & (rows["account"] != ""), "account"]
    for line, closes in totals.items():
        if (at := int(named.index.searchsorted(line))) and fold(named.iloc[at - 1]) == closes:
            found.accounts |= {named.index[at - 1]: named.iloc[at - 1], line: ""}


def _date_further_lines(rows: pd.DataFrame, found: Outline) -> None:
    """A journal may date only the first line of each entry, whose lines add up to nothing."""
    booked = rows[
        (rows["account"] != "") & rows["amount"].notna() & (rows["dated"] | (rows["time"] == ""))
    ]
    entry = booked.groupby(booked["dated"].cumsum())
    day = entry["time"].transform("first")
    further = ~booked["dated"] & (entry["amount"].transform("sum").abs() < 0.005) & (day != "")
    found.dates = dict(zip(booked.index[further], day[further], strict=True))


def _note_headings(found: Outline, line: int, open_: list[str]) -> None:
    # Entries may be grouped by month or by turbine too, which are no accounts.
    own = [n for n in open_ if not (is_date_or_period(n) or re.fullmatch(f"(?i){TURBINE_NAME}", n))]
    sections = [name for name in own if _SECTION.fullmatch(name)]
    found.accounts[line] = ":".join([name for name in own if name not in sections] or sections[-1:])
    found.sections[line] = "".join(sections[-1:])


def _heading(cells: Sequence[str]) -> str:
    """The account that a row names, such as `6100 Repairs`, or `N/C: 7800 Name: Repairs`."""
    named = takewhile(lambda cell: not _BALANCE.fullmatch(cell), cells)
    words = [word for cell in named if (word := _LABEL.sub("", cell))]
    return " ".join(words) if len(words) == 1 or (len(words) == 2 and words[0][0].isdigit()) else ""


def _closes(cells: Sequence[str]) -> str:
    """The heading that a row such as `Total for Repairs` names."""
    label = next((cell for cell in cells if TOTAL.search(cell)), "")
    return fold(re.sub(r"(?i)^\s*(for|für|de|pour)\b| with sub-?\w+$", "", TOTAL.sub("", label, 1)))
