"""A `[[sources]]` block: where files arrive and how to read them."""

import codecs
import hashlib
import json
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
    Secret,
    Zone,
)
from windledger.config.condition import LoadChannel
from windledger.config.names import fold, listing, suggestion
from windledger.config.quantities import (
    COLUMNS,
    MET_QUANTITIES,
    SCADA_SIGNALS,
    TIME_COLUMN,
    TRADED,
    Kind,
    MetQuantity,
    check_unit,
)
from windledger.config.times import instant, parse_zone
from windledger.config.vocabulary import Category, Reason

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
    "datev",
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
    *("loads", "form", "start", "duration_unit", "equal_rows", "table", "company_code"),
    *("columns", "optional", "units", "signals", "channels", "mast", "clock_changes"),
}
_ONLY_FOR: dict[str, tuple[Kind, ...]] = {
    "units": ("scada", "meter", "prices"),
    "signals": ("scada",),
    "counter": ("meter",),
    **dict.fromkeys(("channels", "mast", "cleaning_log"), ("met",)),
    **dict.fromkeys(("categories", "codes", "code_table", "events", "duration_unit"), ("status",)),
    "equal_rows": ("maintenance", "costs"),
    "company_code": ("costs",),
    **dict.fromkeys(
        ("turbine", "turbine_pattern"),
        ("scada", "status", "maintenance", "loads", "inspections", "costs", "meter"),
    ),
    **dict.fromkeys(("loads", "form", "start"), ("loads",)),
}


class MetChannel(Model):
    """One sensor of a mast or buoy."""

    column: Name
    """This column holds the sensor's means."""
    quantity: MetQuantity
    """The sensor measures this."""
    height_m: float | None = None
    """The sensor is at this height."""
    unit: Name | None = None
    """The column has this unit."""
    std_column: Name | None = None
    """This column holds the standard deviation."""
    variance_column: Name | None = None
    """This column holds the variance, in place of the standard deviation."""
    min_column: Name | None = None
    """This column holds the minimum."""
    max_column: Name | None = None
    """This column holds the maximum."""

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
    """The change holds from this reading of the logger's clock."""
    timezone: Zone
    """The clock then keeps this zone."""


class CodeRule(Model):
    """What a status code, or a message that matches a pattern, means."""

    code: Names = []
    """The rule is for this code, or for a list of codes."""
    pattern: Pattern | None = None
    """The rule is for the messages that match this regular expression, in place of a `code`."""
    category: Category | Literal["ignore"]
    """Such events have this category, or are left out under `ignore`."""
    component: Name | None = None
    """Such events are put down to this component."""
    reason: Reason | None = None
    """Such events hold a turbine back for the `grid`, the `market`, for `noise` or wildlife, or for a
    `fault`. Without it, that is read from the message."""
    start: Moment | None = Field(None, alias="from")
    """The rule holds from this date."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.code) == bool(self.pattern):
            raise ValueError("give either code or pattern.")
        return self


class Source(Model):
    """Files of one kind and layout, or a table of a database."""

    name: Name
    """Commands and messages call the source by this name."""
    kind: Kind
    """This says what the files hold."""
    path: Places = []
    """The files match this pattern, or one of a list of patterns. A pattern may have `*` and `**`,
    and may begin with `sftp://` or `s3://`."""
    url: Secret | None = None
    """The rows come from the database at this address, in place of a `path`."""
    table: Name | None = None
    """This table of the database is read."""
    query: Name | None = Field(None, repr=False)
    """This query is run on the database, in place of reading a `table`."""
    overlap: Every | Literal["all"] | None = None
    """A database's rows are read again this far back, for values that have changed. It is a duration
    or `all`."""
    timeout: Every = "5min"
    """An import fails when its database, server or folder has not answered for this long."""
    members: Name = "*"
    """Of a zip archive, the files that match this pattern are read."""
    format: Format | None = None
    """Set the format where it is not recognised from the content."""
    encoding: Name | None = None
    """Set the encoding where it is not recognised. It is also that of the code table."""
    sheet: Name | None = None
    """This sheet of a workbook is read, or under `*` every sheet that has the columns. Without it,
    the one that has the columns is, or all such sheets if their names differ only in a number or a
    month."""
    decimal: Literal[".", ","] | None = None
    """Set the decimal mark where it is not recognised."""
    missing: list[float | str] = []
    """These numbers or texts stand for a missing value."""
    short_rows: Literal["reject", "pad"] = "reject"
    """A row with too few cells is refused under `reject`, and filled with empty cells under
    `pad`."""

    timezone: Zone | None = None
    """Time stamps without an offset are in this zone. It is never guessed."""
    clock_changes: list[ClockChange] = []
    """These are the times at which the logger's clock was set to another zone."""
    repeated_hour: Literal["row_order", "first", "second"] = "row_order"
    """The hour that autumn repeats is told apart by `row_order`, or is always taken as the `first`
    or the `second`."""
    date_format: Name | None = None
    """Times are read in this format, as by `strptime`. It may also be `day_first`, `month_first`,
    `unix`, or `excel` for Excel's day numbers."""
    stamp: Literal["start", "end"] | None = None
    """A time stamp marks the `start` or the `end` of its interval. Without it, the format's custom
    applies, or else the start, and a note says so."""
    interval: Every | None = None
    """This is the step between rows. Set it where they are too few to show it. For a meter or prices,
    `31d` means a month and `366d` a year."""
    covers: (
        Annotated[list[Moment], Field(min_length=1, max_length=2)] | Literal["records"] | None
    ) = None
    """The log is complete in `[start, end]`, which leaves out the end. Without an end, it is
    complete until the last import, or until it fell silent for longer than chance allows. Under
    `records`, the period follows what has been imported."""

    turbine: Name | None = None
    """All files are of this one turbine."""
    turbine_pattern: Pattern | None = None
    """This regular expression is tried on a file's name, and its one capturing group is the
    turbine."""
    columns: dict[str, Names] = {}
    """This maps our columns to the file's, as in `{ time = "Date" }`."""
    optional: Names = []
    """A file may lack these of our columns."""
    units: dict[str, Name] = {}
    """This gives the units of SCADA, a meter or prices where they are not ours, as in `{ power_kw = "MW"
    }`."""
    counter: bool | None = None
    """If it is true, a meter gives its running total. Without it, that is told from its readings."""
    signals: dict[str, Name] = {}
    """This maps SCADA signals of your own to the file's columns."""
    channels: list[MetChannel] = []
    """These are the sensors of a met source. Without them, sensors are told by their columns'
    names."""
    mast: Place | None = None
    """This is the path of a met source's description in the form of IEA Wind Task 43."""
    cleaning_log: Place | None = None
    """This is the path of a table of periods in which a met source's sensors are not to be used."""

    loads: list[LoadChannel] = []
    """These are the measured loads of a loads source."""
    form: Literal["raw", "equivalent"] | None = None
    """A loads source holds `raw` samples, unless this says that it holds `equivalent` loads."""
    start: Moment | None = None
    """The seconds of a file of loads count from this time."""

    events: Literal["intervals", "states"] | None = None
    """A status log lists `intervals`, or `states` of which each ends the one before. Without it,
    the log is one of states if `columns` is given, maps neither `end` nor `duration`, and the log
    shows turbines running."""
    categories: dict[str, Category | Literal["ignore"]] = {}
    """This maps a status log's own words for a category to ours, or to `ignore`."""
    codes: list[CodeRule] = []
    """These rules give a status log's codes and messages their meaning."""
    code_table: Place | None = None
    """This is the path of a table of such rules."""
    duration_unit: Literal["ms", "s", "min", "h", "d"] | None = None
    """A status log's `duration` has this unit, where it is a bare number with no unit in its
    heading."""
    equal_rows: Literal["count", "drop"] | None = None
    """Reports or costs that equal an earlier row are kept under `count`, and left out under `drop`.
    Without it, that is judged from the file."""
    company_code: Name | None = None
    """Of a ledger with several companies, this one's rows are read, or under `*` those of all."""

    every: Every | None = None
    """The scheduler looks for new data this often. Without this or `cron`, it looks every ten
    minutes."""
    cron: Name | None = None
    """The scheduler looks for new data at the times of this cron line."""
    settle: Duration = "5s"
    """A file must rest for this long before the scheduler reads it."""
    stale_after: Every | Literal["never"] | None = None
    """The source is stale once its newest record is this old, or `never`. Without it, SCADA and met
    sources are stale after two days, status logs after seven, and the others never. Nor is a source
    whose `covers` has ended."""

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
        from windledger.config.cron import CronTrigger

        CronTrigger(line, UTC)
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
        ours = {name: own.unit for name, own in SCADA_SIGNALS.items()} | dict(TRADED.values())
        for name, unit in units.items():
            if name not in ours:
                raise ValueError(f'"{name}" is not a SCADA signal.{suggestion(name, ours)}')
            check_unit(unit, ours[name])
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
    def is_remote(self) -> bool:
        """Whether it waits on a database or a server."""
        return any("://" in place for place in self.places)

    @property
    def is_raw(self) -> bool:
        """Whether its files hold load samples, which are reduced on import."""
        return self.kind == "loads" and self.form != "equivalent"

    def instant(self, moment: datetime) -> int:
        """A date from this block as an instant, read in the source's zone."""
        return instant(moment, parse_zone(self.timezone or "UTC"))

    @property
    def stated_covers(self) -> list[datetime]:
        """The dates of `covers`, if it has any."""
        return self.covers if isinstance(self.covers, list) else []

    def covered(self) -> tuple[int | None, int | None]:
        """The start and the end of `covers`, where they are given."""
        bounds = [self.instant(moment) for moment in self.stated_covers]
        return (bounds[0] if bounds else None, bounds[1] if len(bounds) > 1 else None)

    def mapping(self) -> dict[str, Any]:
        """The settings that decide what a file yields."""
        keys = self.model_dump(mode="json", include=_MAPPING, exclude_defaults=True, by_alias=True)
        # A query may hold what is not for the store, so only its digest goes there.
        return keys | (
            {"query": hashlib.sha256(self.query.encode()).hexdigest()[:16]} if self.query else {}
        )

    def mapping_hash(self) -> str:
        """A short text that changes with the mapping."""
        return hashlib.sha256(json.dumps(self.mapping(), sort_keys=True).encode()).hexdigest()[:16]
