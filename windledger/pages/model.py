"""What a page is made of, whatever shows it. All text in it is plain text.

A lead, a heading's text and a remark may each be a `Note`, whose cure each surface words in its own way.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any

import pandas as pd

from windledger.config.settings import FarmSettings
from windledger.config.times import moment_of
from windledger.config.words import words
from windledger.notes import Note
from windledger.services.project.frames import without_formulas


@dataclass(frozen=True)
class Wording:
    """How times and money are shown."""

    currency: str
    zone: tzinfo = UTC

    def money(self, amount: float) -> str:
        """An amount for a sentence, to three figures."""
        if abs(amount) >= 999_500:
            return f"{self.currency} {float(f'{amount / 1e6:.3g}'):,g} million"
        return f"{self.currency} {float(f'{amount:.3g}') + 0:,.0f}"

    def between(self, low: float, high: float) -> str:
        """A range of amounts, with what they share said once."""
        first, last = self.money(low), self.money(high).removeprefix(f"{self.currency} ")
        return f"{first.removesuffix(' million')} to {last}"

    def day(self, moment: Any) -> str:
        """A date for a sentence."""
        day = moment if type(moment) is date else self._on_the_clock(moment)
        return f"{day:%d %b %Y}".lstrip("0")

    def minute(self, moment: Any) -> str:
        """A date and its time for a sentence."""
        return f"{self.day(moment)}, {self._on_the_clock(moment):%H:%M}"

    def until(self, end: Any) -> str:
        """The end of something. Midnight is the end of the day before."""
        moment = self._on_the_clock(end)
        if moment.time() == time.min:
            return f"the end of {self.day(moment - timedelta(seconds=1))}"
        return f"{moment:%H:%M} on {self.day(moment)}"

    def span(self, start: Any, end: Any) -> str:
        """A period by its first and its last day. `end` is not a part of it."""
        first, last = self.day(start), self.day(self._on_the_clock(end) - timedelta(seconds=1))
        return first if first == last else f"{first} through {last}"

    def local(self, times: pd.Series) -> pd.Series:
        """Times or instants as the farm's clock shows them."""
        if times.dtype.kind in "iuf":
            times = pd.to_datetime(times, unit="s", utc=True)
        return pd.to_datetime(times, utc=True).dt.tz_convert(self.zone).dt.tz_localize(None)

    def _on_the_clock(self, moment: Any) -> datetime:
        return (moment if isinstance(moment, datetime) else moment_of(moment)).astimezone(self.zone)


@dataclass(frozen=True)
class Link:
    """A view of the monitor: its page, and the query of its address."""

    page: str
    query: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Metric:
    """A headline figure, with a line that puts it in context. `link` opens what is in it."""

    label: str
    value: str
    detail: str = ""
    link: Link | None = None


@dataclass(frozen=True)
class Chart:
    """A Plotly figure as plain data. Two `half` charts in a row share it.

    `links` has, for each trace, where each of its points leads. `about` explains the chart.
    """

    title: str
    figure: dict[str, Any]
    half: bool = False
    about: str = ""
    links: Sequence[Sequence[Link | None]] = ()


@dataclass(frozen=True)
class Table:
    """`columns` maps a key to `heading`, or to `heading|` and `time`, `words`, `id` or a format.

    An `id` is what commands take, so only they and the downloads have it. The monitor folds a `folded`
    table away. The report prints `printed_rows` of it; by default none if it is folded. `link`
    gives where a row leads.
    """

    title: str
    rows: pd.DataFrame
    columns: Mapping[str, str]
    folded: bool = False
    printed_rows: int | None = None
    about: str = ""
    link: Callable[[Any], Link | None] | None = None

    def shown(self, selection: Wording, ids: bool = False) -> tuple[pd.DataFrame, dict[str, int]]:
        """The table under its headings, in local time and percent; and each number's decimals."""
        cells, decimals = {}, {}
        rows = self.rows.reindex(columns=list(self.columns)).reset_index(drop=True)
        for key, spec in self.columns.items():
            heading, _, form = spec.partition("|")
            if form == "time":
                cells[heading] = selection.local(rows[key])
            elif form in ("", "words") or (form == "id" and ids):
                cells[heading] = _texts(rows[key], form == "words")
            elif form != "id":
                heading += ", %" if form.endswith("%") else ""
                cells[heading] = rows[key].astype(float) * (100 if form.endswith("%") else 1)
                decimals[heading] = _decimals(form, cells[heading])
        return pd.DataFrame(cells), decimals


def _decimals(form: str, values: pd.Series) -> int:
    """For `digits`, as many as show three of the smallest value."""
    if form != "digits":
        return int(form[-2]) if "." in form else 0
    smallest = values[values != 0].abs().min()
    return 2 if pd.isna(smallest) else min(12, max(2, 2 - math.floor(math.log10(smallest))))


def _texts(values: pd.Series, as_words: bool) -> pd.Series:
    texts = values.fillna("") if values.dtype == "str" else values.astype(object).map(_text)
    return (texts.map({t: words(t) for t in texts.unique()}) if as_words else texts).astype("str")


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if pd.isna(value) else str(value)


@dataclass(frozen=True)
class Remarks:
    """A titled list of sentences. `urgent` ones call for action."""

    title: str
    lines: Sequence[str]
    urgent: bool = False


@dataclass(frozen=True)
class Heading:
    """The start of a part of a page, with a sentence or two under it."""

    title: str
    text: str = ""


@dataclass(frozen=True)
class Pointer:
    """A link on a line of its own."""

    label: str
    link: Link


@dataclass(frozen=True)
class Tile:
    """A turbine's state. The `sign` tells states apart without their colour."""

    name: str
    sign: str
    colour: str
    lines: list[str]
    link: Link


@dataclass(frozen=True)
class Tiles:
    """A small card for each turbine."""

    tiles: list[Tile]


@dataclass(frozen=True)
class Lack:
    """What a part of a page lacks. A `quiet` one is one of several."""

    note: Note
    quiet: bool = False


Block = list[Metric] | Chart | Table | Remarks | Heading | Pointer | Tiles | Lack


@dataclass
class Section:
    """An answer in a sentence, what backs it, and the notes on its limits. `lead` follows the answer."""

    answer: str
    blocks: list[Block] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    lead: str = ""


def spreadsheet_csv(frame: pd.DataFrame) -> bytes:
    """CSV in which no text can be taken for a formula."""
    return bytes(without_formulas(frame).to_csv(index=False).encode("utf-8-sig"))


def synthetic_label(about: FarmSettings) -> str:
    """The sentence that leads whatever shows a synthetic farm, and nothing for a real one."""
    return "SYNTHETIC DATA, of no real farm. " if about.synthetic else ""
