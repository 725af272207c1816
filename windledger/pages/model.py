"""What a page is made of, whatever shows it. All text in it is plain text."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from typing import Any

import pandas as pd

from windledger.config.settings import Farm as FarmSettings
from windledger.services.farm.calendar import Period, When
from windledger.services.farm.farm import Farm


@dataclass(frozen=True)
class Wording:
    """How times and money are shown."""

    currency: str
    zone: tzinfo = UTC

    def money(self, amount: float) -> str:
        """An amount for a sentence, to three figures."""
        if abs(amount) >= 999_500:
            return f"{self.currency} {float(f'{amount / 1e6:.3g}'):,g} million"
        return f"{self.currency} {float(f'{amount:.3g}'):,.0f}"

    def between(self, low: float, high: float) -> str:
        """A range of amounts, with what they share said once."""
        first, last = self.money(low), self.money(high).removeprefix(f"{self.currency} ")
        return f"{first.removesuffix(' million')} to {last}"

    def day(self, moment: Any) -> str:
        """A date for a sentence."""
        return f"{moment.astimezone(self.zone):%d %b %Y}".lstrip("0")

    def local(self, times: pd.Series) -> pd.Series:
        """Times or instants as the farm's clock shows them."""
        if times.dtype.kind in "iuf":
            times = pd.to_datetime(times, unit="s", utc=True)
        return pd.to_datetime(times, utc=True).dt.tz_convert(self.zone).dt.tz_localize(None)


@dataclass(frozen=True, kw_only=True)
class Selection(Wording):
    """The farm, period and turbine that a page is about. `end` is not part of the period."""

    farm: Farm
    start: When = None
    end: When = None
    turbine: str | None = None

    @property
    def period(self) -> Period:
        """Its start and end as instants."""
        return self.farm.calendar.period(self.start, self.end)


def select(
    farm: Farm, start: When = None, end: When = None, turbine: str | None = None
) -> Selection:
    """A selection, in its farm's own currency and time."""
    return Selection(
        farm.settings.farm.currency,
        farm.calendar.zone,
        farm=farm,
        start=start,
        end=end,
        turbine=turbine,
    )


@dataclass(frozen=True)
class Metric:
    """A headline figure, with a line that puts it in context."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Chart:
    """A Plotly figure as plain data. Two `half` charts in a row share it."""

    title: str
    figure: dict[str, Any]
    half: bool = False


@dataclass(frozen=True)
class Table:
    """`columns` maps a key to `heading`, `heading|time` or `heading|format`.

    The monitor folds a `folded` table away. The report prints `printed_rows` of it; by default
    none if it is folded.
    """

    title: str
    rows: pd.DataFrame
    columns: Mapping[str, str]
    folded: bool = False
    printed_rows: int | None = None

    def shown(self, selection: Wording) -> tuple[pd.DataFrame, dict[str, int]]:
        """The table under its headings, in local time and percent; and each number's decimals."""
        cells, decimals = {}, {}
        rows = self.rows.reindex(columns=list(self.columns)).reset_index(drop=True)
        for key, spec in self.columns.items():
            heading, _, form = spec.partition("|")
            if form == "time":
                cells[heading] = selection.local(rows[key])
            elif form:
                heading += ", %" if form.endswith("%") else ""
                cells[heading] = rows[key].astype(float) * (100 if form.endswith("%") else 1)
                decimals[heading] = _decimals(form, cells[heading])
            else:
                cells[heading] = rows[key].astype(object).map(_text).astype("str")
        return pd.DataFrame(cells), decimals


def _decimals(form: str, values: pd.Series) -> int:
    """For `digits`, as many as show three of the smallest value."""
    if form != "digits":
        return int(form[-2]) if "." in form else 0
    smallest = values[values != 0].abs().min()
    return 2 if pd.isna(smallest) else min(12, max(2, 2 - math.floor(math.log10(smallest))))


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if pd.isna(value) else str(value)


@dataclass(frozen=True)
class Remarks:
    """A titled list of sentences. `urgent` ones call for action."""

    title: str
    lines: list[str]
    urgent: bool = False


Block = list[Metric] | Chart | Table | Remarks


@dataclass
class Section:
    """An answer in a sentence, what backs it, and the notes on its limits."""

    answer: str
    blocks: list[Block] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def words(name: str) -> str:
    """One of our fixed names as words."""
    return name.replace("_", " ").capitalize()


def spreadsheet_csv(frame: pd.DataFrame) -> bytes:
    """CSV in which no text can be taken for a formula."""

    def guarded(text: Any) -> Any:
        risky = isinstance(text, str) and text.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{text}" if risky else text

    texts = {
        name: column.map(guarded) for name, column in frame.items() if column.dtype.kind == "O"
    }
    return bytes(
        frame.assign(**texts).rename(columns=guarded).to_csv(index=False).encode("utf-8-sig")
    )


def synthetic_label(about: FarmSettings) -> str:
    """The sentence that leads whatever shows a synthetic farm, and nothing for a real one."""
    return "SYNTHETIC DATA, of no real farm. " if about.synthetic else ""
