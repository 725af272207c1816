"""A `[[sources]]` block: where files arrive and how to read them."""

import codecs
import hashlib
import re
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from windledger.config.base import (
    Duration,
    Every,
    Model,
    Moment,
    Name,
    Names,
    Pattern,
    Place,
    Places,
    Zone,
)
from windledger.config.condition import LoadChannel
from windledger.config.names import fold, listing, suggestion
from windledger.config.quantities import (
    COLUMNS,
    MET_QUANTITIES,
    SCADA_SIGNALS,
    TIME_COLUMN,
    Kind,
    MetQuantity,
    check_unit,
)
from windledger.config.times import instant, parse_zone
from windledger.config.vocabulary import Category

Format = Literal[
    "csv",
    "excel",
    "parquet",
    "toa5",
    "windographer",
    "nrg",
    "ndbc",
    "greenbyte",
    "siemens",
    "fast",
    "ammonit",
    "zephir",
    "windcube",
    "era5",
]

# Settings that change what a file yields; a change to one of them re-reads the source's files.
_MAPPING = {
    *("kind", "timezone", "stamp", "turbine", "turbine_pattern", "date_format", "missing"),
    *(
        "members",
        "format",
        "encoding",
        "decimal",
        "sheet",
        "interval",
        "repeated_hour",
        "short_rows",
    ),
    *("loads", "form", "start", "duration_unit", "equal_rows", "table"),
    *("columns", "optional", "units", "signals", "channels", "mast", "clock_changes"),
}
_ONLY_FOR: dict[str, tuple[Kind, ...]] = {
    **dict.fromkeys(("units", "signals"), ("scada",)),
    **dict.fromkeys(("channels", "mast", "cleaning_log"), ("met",)),
    **dict.fromkeys(("categories", "codes", "code_table", "events", "duration_unit"), ("status",)),
    "equal_rows": ("maintenance", "costs"),
    **dict.fromkeys(
        ("turbine", "turbine_pattern"),
        ("scada", "status", "maintenance", "loads", "inspections", "costs"),
    ),
    **dict.fromkeys(("loads", "form", "start"), ("loads",)),
}


class Channel(Model):
    """One sensor of a mast or buoy."""

    column: Name
    quantity: MetQuantity
    height_m: float | None = None
    unit: Name | None = None
    std_column: Name | None = None
    variance_column: Name | None = None
    min_column: Name | None = None
    max_column: Name | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.std_column and self.variance_column:
            raise ValueError("give std_column or variance_column, not both.")
        if self.unit:
            check_unit(self.unit, MET_QUANTITIES[self.quantity].unit)
        return self


class ClockChange(Model):
    """From this reading of the logger's clock on, the clock keeps another zone."""

    start: Moment = Field(alias="from")
    timezone: Zone


class CodeRule(Model):
    """What a status code, or a message that matches a pattern, means."""

    code: Names = []
    pattern: Pattern | None = None
    category: Category | Literal["ignore"]
    component: Name | None = None
    start: Moment | None = Field(None, alias="from")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.code) == bool(self.pattern):
            raise ValueError("give either code or pattern.")
        return self


class Source(Model):
    """Files of one kind and layout, or a table of a database."""

    name: Name
    kind: Kind
    path: Places = []
    url: Name | None = Field(None, repr=False)
    table: Name | None = None
    query: Name | None = Field(None, repr=False)
    overlap: Every | Literal["all"] | None = None
    members: Name = "*"
    format: Format | None = None
    encoding: Name | None = None
    sheet: Name | None = None
    decimal: Literal[".", ","] | None = None
    missing: list[float | str] = []
    short_rows: Literal["reject", "pad"] = "reject"

    timezone: Zone | None = None
    clock_changes: list[ClockChange] = []
    repeated_hour: Literal["row_order", "first", "second"] = "row_order"
    date_format: Name | None = None
    stamp: Literal["start", "end"] | None = None
    interval: Every | None = None
    covers: Annotated[list[Moment], Field(min_length=1, max_length=2)] | None = None

    turbine: Name | None = None
    turbine_pattern: Pattern | None = None
    columns: dict[str, Names] = {}
    optional: Names = []
    units: dict[str, Name] = {}
    signals: dict[str, Name] = {}
    channels: list[Channel] = []
    mast: Place | None = None
    cleaning_log: Place | None = None

    loads: list[LoadChannel] = []
    form: Literal["raw", "equivalent"] | None = None
    start: Moment | None = None

    events: Literal["intervals", "states"] | None = None
    categories: dict[str, Category | Literal["ignore"]] = {}
    codes: list[CodeRule] = []
    code_table: Place | None = None
    duration_unit: Literal["ms", "s", "min", "h", "d"] | None = None
    equal_rows: Literal["count", "drop"] | None = None

    every: Every | None = None
    cron: Name | None = None
    settle: Duration = "5s"
    stale_after: Every | Literal["never"] | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            b"".decode(codecs.lookup(name).name)
        except LookupError:
            raise ValueError(
                f'"{name}" is not an encoding. Try "utf-8", "cp1252" or "cp1250".'
            ) from None
        return name

    @field_validator("path")
    @classmethod
    def _known_servers(cls, paths: list[str]) -> list[str]:
        for path in (path for path in paths if "://" in path):
            if not re.match("(sftp|s3)://[^/]", path):
                raise ValueError(
                    "an address begins with sftp:// or s3://. A database goes under `url`."
                )
            if re.match(r"\w+://[^/:]*:(?!\$\{\w+\}@|\d+(/|$))", path):
                raise ValueError(
                    "a password comes from the environment. Write sftp://user:${NAME}@host/folder."
                )
        return paths

    @field_validator("cron")
    @classmethod
    def _valid_cron(cls, line: str) -> str:
        from windledger.config.cron import cron_trigger

        cron_trigger(line, UTC)
        return line

    @field_validator("columns")
    @classmethod
    def _known_columns(
        cls, columns: dict[str, list[str]], info: ValidationInfo
    ) -> dict[str, list[str]]:
        kind = info.data.get("kind")
        if kind is None:
            return columns
        columns = dict(columns)
        clock = TIME_COLUMN[kind]
        if "date" in columns:
            columns[clock] = columns.pop("date") + columns.get(clock, [])
        cure = " Signals of your own go under [sources.signals]." if kind == "scada" else ""
        problems = [
            f'"{name}" is not a column of a {kind} source.'
            + (suggestion(name, COLUMNS[kind]) or f" Known: {listing(COLUMNS[kind], 30)}.")
            + cure
            for name in columns
            if name not in COLUMNS[kind]
        ]
        problems += [
            f'"{name}" takes one column; only a time may be a list of a date and a time column.'
            for name, theirs in columns.items()
            if len(theirs) != 1 and not (theirs and name in (clock, "end", "started", "finished"))
        ]
        if problems:
            raise ValueError("\n".join(problems))
        return columns

    @field_validator("units")
    @classmethod
    def _known_units(cls, units: dict[str, str]) -> dict[str, str]:
        for name, unit in units.items():
            if name not in SCADA_SIGNALS:
                raise ValueError(
                    f'"{name}" is not a SCADA signal.{suggestion(name, SCADA_SIGNALS)}'
                )
            check_unit(unit, SCADA_SIGNALS[name].unit)
        return units

    @field_validator("signals")
    @classmethod
    def _own_names(cls, signals: dict[str, str]) -> dict[str, str]:
        for name in signals:
            if name in (*COLUMNS["scada"], "interval_s"):
                raise ValueError(f'"{name}" is a standard column. Map it under [sources.columns].')
        return signals

    @model_validator(mode="after")
    def _check(self) -> Self:
        problems = [
            f"{key} does not apply to a {self.kind} source. Remove it."
            for key, kinds in _ONLY_FOR.items()
            if getattr(self, key) and self.kind not in kinds
        ]
        if self.kind == "loads" and not self.loads:
            problems.append("a loads source needs [[sources.loads]], each with column, part and m.")
        if bool(self.path) == bool(self.url):
            problems.append("path is required, or else a database's url, but not both.")
        if (
            bool(self.url) != (bool(self.table) != bool(self.query))
            or (self.table and self.query)
            or (self.overlap and not self.url)
        ):
            problems.append(
                "a url needs either table or query; those and overlap go with a url only."
            )
        if self.every and self.cron:
            problems.append("give every or cron, not both.")
        if sum(map(bool, (self.turbine, self.turbine_pattern, "turbine" in self.columns))) > 1:
            problems.append("give only one of turbine, turbine_pattern and columns.turbine.")
        if self.turbine_pattern and re.compile(self.turbine_pattern).groups != 1:
            problems.append("turbine_pattern needs one pair of brackets around the name.")
        start, end = self.covered()
        if start is not None and end is not None and end <= start:
            problems.append("covers must be [start, end], with the end after the start.")
        if len({fold(channel.column) for channel in self.channels}) < len(self.channels):
            problems.append("two channels name the same column. Remove one.")
        if problems:
            raise ValueError("\n".join(problems))
        return self

    @property
    def places(self) -> list[str]:
        """Where its data lies, in words that hold no secret."""
        return [re.sub(r":\$\{\w+\}@", "@", path) for path in self.path] or [
            f"database://{self.table or 'query'}"
        ]

    @property
    def is_raw(self) -> bool:
        """Whether its files hold load samples, which are reduced on import."""
        return self.kind == "loads" and self.form != "equivalent"

    def instant(self, moment: datetime) -> int:
        """A date from this block as an instant, read in the source's zone."""
        return instant(moment, parse_zone(self.timezone or "UTC"))

    def covered(self) -> tuple[int | None, int | None]:
        """The start and the end of `covers`, where they are given."""
        bounds = [self.instant(moment) for moment in self.covers or []]
        return (bounds[0] if bounds else None, bounds[1] if len(bounds) > 1 else None)

    def mapping(self) -> dict[str, Any]:
        """The settings that decide what a file yields."""
        keys = self.model_dump(mode="json", include=_MAPPING, exclude_defaults=True, by_alias=True)
        # A query may hold what is not for the store, so only its digest goes there.
        return keys | (
            {"query": hashlib.sha256(self.query.encode()).hexdigest()[:16]} if self.query else {}
        )
