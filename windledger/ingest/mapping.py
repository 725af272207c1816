"""Laying a source's settings over a file's header: which column gives what."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from windledger.config.condition import LoadChannel
from windledger.config.names import fold, listing, suggestion
from windledger.config.quantities import (
    BOOK_COLUMNS,
    COLUMNS,
    LOG_FIELDS,
    MET_QUANTITIES,
    OTHER,
    REQUIRED,
    SCADA_SIGNALS,
    TIME_COLUMN,
    TRADED,
    Conversion,
    Quantity,
    conversion,
    is_direction,
)
from windledger.config.sources import MetChannel, Source
from windledger.errors import FileError
from windledger.ingest import durations
from windledger.ingest.column_roles import document_column
from windledger.ingest.formats import ReadOptions
from windledger.ingest.headers import guess_channels, is_unit, matches, stated_conversion, unit_in
from windledger.ingest.table import Table
from windledger.notes import Note

# What a header has beside the time, where that is not the turbine.
_EXPECTED: dict[str, list[str]] = {
    "met": [],
    "costs": ["cost"],
    "meter": ["energy_mwh"],
    "prices": ["price_per_mwh"],
}


class NotForSource(FileError):
    """A file of a known format that holds another kind of data than the source takes."""


@dataclass(frozen=True)
class Measure:
    """A numeric column, and the stored field that it fills."""

    name: str
    column: int
    quantity: Quantity = OTHER
    conversion: Conversion = field(default_factory=Conversion)
    direction: bool = False


@dataclass
class Group:
    """Columns that are stored together: a turbine's signals, one sensor, or a log's fields."""

    measures: list[Measure]
    channel: MetChannel | None = None
    turbine: str | None = None
    load: LoadChannel | None = None


@dataclass
class Plan:
    """How to read one file."""

    times: dict[str, list[int]] = field(default_factory=dict)
    texts: dict[str, int] = field(default_factory=dict)
    turbine_column: int | None = None
    currency_column: int | None = None
    side_column: int | None = None
    books: dict[str, int] = field(default_factory=dict)
    availability: dict[int, int] = field(default_factory=dict)
    groups: list[Group] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def numeric_columns(self) -> list[int]:
        """The columns that hold numbers."""
        return sorted({measure.column for group in self.groups for measure in group.measures})

    def columns(self) -> list[int]:
        """Every column that is read."""
        times = (column for columns in self.times.values() for column in columns)
        others = (
            c
            for c in (self.turbine_column, self.currency_column, self.side_column)
            if c is not None
        )
        texts = (*self.texts.values(), *self.books.values(), *self.availability.values())
        return sorted({*times, *texts, *others, *self.numeric_columns()})


def read_options(source: Source) -> ReadOptions:
    """How a source wants its files opened."""
    names = [name for names in source.columns.values() for name in names]
    names += [*source.signals.values(), *(channel.column for channel in source.channels)]
    names += [load.column for load in source.loads]
    if not source.columns:
        names += [TIME_COLUMN[source.kind], *_EXPECTED.get(source.kind, ["turbine"])]
    told = (
        name for name, cell in LOG_FIELDS.get(source.kind, {}).items() if cell in ("text", "time")
    )
    ours = (TIME_COLUMN[source.kind], "turbine", *told)
    labels = [name for our in ours for name in source.columns.get(our, [our])]
    return ReadOptions(
        tuple(dict.fromkeys(names)),
        source.format,
        source.encoding,
        source.sheet,
        source.decimal,
        labels,
    )


_CURRENCY_COLUMN = ("currency", "ccy", "währung", "waehrung", "moneda", "moeda", "devise", "valuta")
Siblings = Callable[[], Sequence[Sequence[str]]]


def plan_for(table: Table, source: Source, siblings: Siblings) -> Plan:
    """The plan, or an error that lists every column that is not found.

    `siblings` gives the headers of the source's other files, which may hold its other signals.
    """
    facts = table.facts
    if facts.kind and facts.kind != source.kind and not source.columns:
        raise NotForSource(f"it is a {facts.format} {facts.kind} file, and no {source.kind} file.")
    finder = _Finder(table, source)
    plan = Plan()
    clock = TIME_COLUMN[source.kind]
    plan.times["time"] = finder.ours(clock, required=True)
    if "turbine" in COLUMNS[source.kind] and not (source.turbine or source.turbine_pattern):
        plan.turbine_column = next(iter(finder.ours("turbine")), None)
    if source.kind == "scada":
        plan.groups = finder.signal_groups()
    elif source.kind == "met":
        plan.groups = finder.channel_groups()
        plan.availability = {
            column: table.header.index(share)
            for column in plan.numeric_columns()
            if (share := facts.availability.get(table.header[column], "")) and share in table.header
        }
    elif source.kind == "loads":
        plan.groups = finder.load_groups()
    elif source.kind in TRADED:
        plan.groups = [Group(finder.traded(*TRADED[source.kind]))]
        plan.times |= {"end": columns} if (columns := finder.ours("end")) else {}
    else:
        plan.groups = [Group([])]
        for name, cell in LOG_FIELDS[source.kind].items():
            if columns := finder.ours(name, name in REQUIRED.get(source.kind, ())):
                if cell == "time":
                    plan.times[name] = columns
                elif cell == "text":
                    plan.texts[name] = columns[0]
                else:
                    plan.groups[0].measures.append(Measure(name, columns[0]))
        if source.kind == "costs":
            plan.side_column = next(iter(finder.ours("side")), None)
            plan.books = {name: column for name in BOOK_COLUMNS for column in finder.ours(name)}
            plan.groups[0].measures += [
                Measure("credit", column) for column in finder.ours("credit")
            ]
            # It tells a corrected invoice from a second one, so it is read even if it is not mapped.
            number = document_column(table.header)
            if (
                number is not None
                and number not in plan.columns()
                and "document" not in source.columns
            ):
                plan.texts.setdefault("document", number)
        if source.kind == "maintenance":
            named = (i for i, name in enumerate(table.header) if fold(name) in _CURRENCY_COLUMN)
            plan.currency_column = next(named, None)
        if source.kind == "status" and (column := finder.duration("end" in plan.times)) is not None:
            plan.groups[0].measures.append(Measure("duration", column))
    finder.conclude(bool(plan.groups), siblings)
    plan.notes = finder.notes
    ours = {fold(name) for name in COLUMNS[source.kind] if name not in source.columns}
    if passed := [
        n
        for i, n in enumerate(table.header)
        if fold(n) in ours
        and i not in plan.columns()
        and not facts.kind
        and fold(n) not in ("turbine", "duration")
    ]:
        plan.notes.append(
            Note(
                "columns-left-out",
                f"Left out, since the source does not map them: {listing(passed)}.",
                "A source that maps one column must map all that it wants.",
            )
        )
    if source.kind == "met" and not source.channels:
        used = plan.columns()
        if unused := [name for i, name in enumerate(table.header) if name and i not in used]:
            plan.notes.append(
                Note(
                    "sensors-left-out",
                    f"Not recognised as sensors and left out: {listing(unused, 6)}.",
                    "To choose the channels yourself, list them under [[sources.channels]].",
                )
            )
    return plan


class _Finder:
    """Finds columns by name and gathers what it cannot find."""

    def __init__(self, table: Table, source: Source) -> None:
        self.header, self.facts, self.source = table.header, table.facts, source
        self.decoding = table.notes()
        self.problems: list[str] = []
        self.notes: list[Note] = []
        self.lacks_time = False
        self.present: list[str] = []
        self.absent: dict[str, str] = {}

    def ours(self, name: str, required: bool = False) -> list[int]:
        """The columns for one of our names: as mapped, as the format has it, or by that name."""
        theirs, needed = self._their_names(name)
        found = [self._one(column, name, needed or required) for column in theirs]
        return [] if None in found else [column for column in found if column is not None]

    def duration(self, has_end: bool) -> int | None:
        """The column of the events' lengths. Where they have no end, its name is enough."""
        if "duration" in self.source.columns:
            return next(iter(self.ours("duration")), None)
        named = [i for i, name in enumerate(self.header) if durations.NAMED.search(name)]
        if has_end or self.source.events == "states" or not named:
            return None
        if fold(self.header[named[0]]) != "duration":
            self.notes.append(
                Note(
                    "duration-found",
                    f'Its events have no end, so "{self.header[named[0]]}" was read as their duration.',
                    weight="basis",
                )
            )
        return named[0]

    def signal_groups(self) -> list[Group]:
        """One group for each turbine that the header names, or one for all; then own signals."""
        standard: dict[str, Group] = {}
        for name, quantity in SCADA_SIGNALS.items():
            theirs, needed = self._their_names(name)
            for column, turbine in self._signal(theirs[0] if theirs else "", name, needed).items():
                convert = self._conversion(column, quantity, self.source.units.get(name))
                group = standard.setdefault(turbine, Group([], turbine=turbine or None))
                group.measures.append(Measure(name, column, quantity, convert, is_direction(name)))
        groups = list(standard.values())
        for name, theirs_own in self.source.signals.items():
            for column, turbine in self._signal(theirs_own, name, True).items():
                measure = Measure("value", column, direction=is_direction(name))
                channel = MetChannel(column=name, quantity="other")
                groups.append(Group([measure], channel, turbine or None))
        return groups

    def channel_groups(self) -> list[Group]:
        """One group for each sensor."""
        groups = []
        channels = self.source.channels or self.facts.channels
        if not channels and (channels := guess_channels(self.header, self.facts.units)):
            named = listing((f"{c.column} ({c.quantity})" for c in channels), 12)
            self.notes.append(
                Note(
                    "sensors-by-name", f"Taken for sensors by their names: {named}.", weight="basis"
                )
            )
        for channel in channels:
            for column in self._signal(channel.column, channel.quantity, True):
                quantity = MET_QUANTITIES[channel.quantity]
                convert = self._conversion(column, quantity, channel.unit)
                bearing = channel.quantity == "wind_direction"
                measures = [Measure("value", column, quantity, convert, bearing)]
                spread = Quantity(quantity.unit, 0, quantity.high - quantity.low)
                for name, theirs, of, how in (
                    ("std", channel.std_column, spread, Conversion(convert.scale)),
                    (
                        "std",
                        channel.variance_column,
                        spread,
                        Conversion(convert.scale, 0, "variance"),
                    ),
                    ("minimum", channel.min_column, quantity, convert),
                    ("maximum", channel.max_column, quantity, convert),
                ):
                    if theirs and (extra := self._one(theirs, name, True)) is not None:
                        measures.append(Measure(name, extra, of, how))
                groups.append(Group(measures, channel))
        return groups

    def traded(self, name: str, unit: str) -> list[Measure]:
        """A meter's energy or a market's price, in the unit that the settings or else its heading give."""
        stated = self.source.units.get(name)
        found = []
        for column in self.ours(name, required=True):
            heading = (
                f"{self.header[column]} {self.facts.units.get(self.header[column], '')}".strip()
            )
            convert = conversion(stated, unit) if stated else stated_conversion(heading, unit)
            found.append(Measure(name, column, OTHER, convert or Conversion()))
        return found

    def load_groups(self) -> list[Group]:
        """One group for each load. A ready equivalent load is brought to one cycle a second."""
        return [
            Group(
                [
                    Measure(
                        "equivalent", column, OTHER, Conversion((load.n_eq / 600) ** (1 / load.m))
                    )
                ],
                load=load,
            )
            for load in self.source.loads
            for column in self._signal(load.column, "a load", True)
        ]

    def conclude(self, has_data: bool, siblings: Siblings) -> None:
        """Raise the problems. A signal may be absent if another file has it instead of ours."""
        for name, purpose in self.absent.items():
            split = has_data and any(
                matches(name, other) and not all(matches(mine, other) for mine in self.present)
                for other in siblings()
            )
            if not split:
                self._not_found(name, purpose)
        if self.problems:
            columns = listing(filter(None, self.header), 30)
            raise FileError(
                Note(
                    "no-time-column" if self.lacks_time else "wrong-columns",
                    "\n".join([*self.problems, f"Its columns: {columns}."]),
                    f'Mend the names in source "{self.source.name}"; a column that only some files '
                    "have goes in its `optional` list." + "".join(f" {n}" for n in self.decoding),
                )
            )
        if self.absent:
            self.notes.append(
                Note("columns-lacking", f"It lacks {listing(self.absent)}, which other files hold.")
            )
        if not has_data:
            where = "[[sources.channels]]" if self.source.kind == "met" else "[sources.columns]"
            raise (NotForSource if self.facts.format == "siemens" else FileError)(
                f"none of its columns is mapped to a signal. Name them under {where}; "
                "`windledger inspect` on the file prints a start."
            )

    def _their_names(self, name: str) -> tuple[list[str], bool]:
        if name in self.source.columns:
            return self.source.columns[name], True
        if name in self.facts.columns and self.facts.kind == self.source.kind:
            return self.facts.columns[name], False
        essential = name in (*COLUMNS[self.source.kind][:2], *REQUIRED.get(self.source.kind, ()))
        return ([name] if essential or not self.source.columns else []), False

    def _signal(self, name: str, purpose: str, needed: bool) -> dict[int, str]:
        found = matches(name, self.header) if name else {}
        if len(set(found.values())) < len(found):
            self.problems.append(f'the column "{name}" occurs more than once. Rename one.')
        if found:
            self.present.append(name)
        elif needed and name not in self.source.optional:
            self.absent[name] = purpose
        return found

    def _one(self, name: str, purpose: str, needed: bool) -> int | None:
        found = list(matches(name, self.header))
        if len(found) > 1:
            self.problems.append(f'the column "{name}" occurs more than once. Rename one.')
        essential = purpose in COLUMNS[self.source.kind][:2]
        if not found and needed and (essential or name not in self.source.optional):
            self._not_found(name, purpose)
        return found[0] if found else None

    def _not_found(self, name: str, purpose: str) -> None:
        hint = suggestion(name, filter(None, self.header))
        self.lacks_time |= purpose in ("time", "start")
        self.problems.append(f'there is no column "{name}" (for {purpose}).{hint}')

    def _conversion(self, column: int, quantity: Quantity, unit: str | None) -> Conversion:
        name = self.header[column]
        stated = self.facts.units.get(name) or unit_in(name)
        in_file = conversion(stated, quantity.unit) if stated else None
        chosen = conversion(unit, quantity.unit) if unit else None
        if chosen and in_file and chosen != in_file and chosen.form != "variance":
            self.notes.append(
                Note(
                    "unit-overruled",
                    f'"{name}" says {stated}, but was read as {unit}, as the source says.',
                )
            )
        elif in_file and not chosen and in_file != Conversion():
            self.notes.append(
                Note(
                    "unit-converted",
                    f'"{name}" was converted from {stated} to {quantity.unit}.',
                    weight="basis",
                )
            )
        elif stated and quantity.unit and not (chosen or in_file):
            unknown = name in self.facts.units or is_unit(stated) or re.search("[/°]", stated)
            if unknown:
                self.notes.append(
                    Note(
                        "unknown-unit",
                        f'"{name}" is in "{stated}", which is not known as a unit for it, and was '
                        f"read as {quantity.unit}.",
                        "Set its unit if that is wrong.",
                    )
                )
        return chosen or in_file or Conversion()
