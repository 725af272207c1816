"""The tables. Every key begins with the farm; every time is seconds since 1970 in UTC."""

from dataclasses import dataclass
from typing import Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column
from sqlalchemy.types import TypeEngine

from windledger.config.quantities import (
    COST_FIELDS,
    EVENT_FIELDS,
    INSPECTION_FIELDS,
    REPORT_FIELDS,
    SCADA_SIGNALS,
    Cell,
)


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        int: BigInteger,
        float: Double,
        str: Text,
        bytes: LargeBinary,
        dict[str, Any]: JSON,
        list[str]: JSON,
    }


class FarmRow(Base):
    """`revision` rises with every change to the farm's data, so that readers can notice one."""

    __tablename__ = "farms"
    id: Mapped[int] = mapped_column(Integer, primary_key=True, autoincrement=False)
    key: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    currency: Mapped[str]
    turbine_table: Mapped[dict[str, Any]]
    revision: Mapped[int]


class OfFarm:
    farm_id: Mapped[int] = mapped_column(
        Integer, ForeignKey("farms.id"), primary_key=True, sort_order=-2
    )


class Numbered(OfFarm):
    id: Mapped[int] = mapped_column(Integer, primary_key=True, autoincrement=False, sort_order=-1)


class Turbine(Numbered, Base):
    """One that has left the turbine table keeps its records, and is no longer `listed`."""

    __tablename__ = "turbines"
    __table_args__ = (UniqueConstraint("farm_id", "name"),)
    name: Mapped[str]
    listed: Mapped[bool]
    aliases: Mapped[list[str]]
    model: Mapped[str | None]
    rated_kw: Mapped[float | None]
    rotor_m: Mapped[float | None]
    hub_m: Mapped[float | None]
    x_m: Mapped[float | None]
    y_m: Mapped[float | None]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    commissioned: Mapped[int | None]
    decommissioned: Mapped[int | None]


class Channel(Numbered, Base):
    """A sensor of a met source, or a series of a meter or of prices, whose quantity is then that kind.

    With a turbine and no source, it is a load or a user's own signal.
    """

    __tablename__ = "channels"
    source: Mapped[str | None]
    turbine_id: Mapped[int | None] = mapped_column(Integer)
    name: Mapped[str]
    quantity: Mapped[str]
    height_m: Mapped[float | None]


class File(Numbered, Base):
    """A file that a source has met, and how the last look at it ended.

    It is `outdated` if an earlier version read it in a way that has been corrected since.
    Its records were last `checked` against the mapping with that hash. For a database, `days` has
    what it held on each day before the overlap; it is empty while a new count is awaited.
    """

    __tablename__ = "files"
    __table_args__ = (
        UniqueConstraint("farm_id", "source", "path", "member"),
        Index("ix_files_state", "farm_id", "state", "outdated"),
        Index("ix_files_checked", "farm_id", "source", "checked"),
    )
    source: Mapped[str]
    kind: Mapped[str]
    path: Mapped[str]
    member: Mapped[str]
    state: Mapped[str]
    signature: Mapped[str]
    sha256: Mapped[str]
    mapping_hash: Mapped[str]
    turbine_names: Mapped[dict[str, Any]]
    error: Mapped[str | None]
    outdated: Mapped[bool | None]
    checked: Mapped[str | None]
    days: Mapped[dict[str, Any] | None]


class Import(Numbered, Base):
    """One reading of a file, or a user's answer to a question about one.

    `reading` holds what is needed to retry its rejected rows, and to apply it again.
    """

    __tablename__ = "imports"
    __table_args__ = (
        Index("ix_imports_file", "farm_id", "file_id", "id", "sha256"),
        Index("ix_imports_status", "farm_id", "status", "file_id", "id"),
    )
    file_id: Mapped[int] = mapped_column(Integer)
    time: Mapped[int]
    status: Mapped[str]
    retry_of: Mapped[int | None] = mapped_column(Integer)
    sha256: Mapped[str]
    mapping: Mapped[dict[str, Any]]
    version: Mapped[str]
    counts: Mapped[dict[str, Any]]
    notes: Mapped[list[str]]
    error: Mapped[str | None]
    reading: Mapped[dict[str, Any]]
    only_turbine_id: Mapped[int | None] = mapped_column(Integer)
    stated_start: Mapped[int | None]
    stated_end: Mapped[int | None]
    first_time: Mapped[int | None]
    last_time: Mapped[int | None]


class ImportSpan(OfFarm, Base):
    """The times of one series that an import read, and those that it looked at.

    `lacks` has the runs of the file's earlier records between those times that it did not hold, each as
    its first and last time and ref.
    """

    __tablename__ = "import_spans"
    import_id: Mapped[int] = mapped_column(Integer, primary_key=True)
    records: Mapped[str] = mapped_column(primary_key=True)
    series: Mapped[int] = mapped_column(Integer, primary_key=True)
    first_time: Mapped[int | None]
    last_time: Mapped[int | None]
    window_start: Mapped[int]
    window_end: Mapped[int]
    lacks: Mapped[list[list[int]] | None] = mapped_column(JSON(none_as_null=True))


class Doubt(Numbered, Base):
    """A record of a log, or a run of `rows` from `time` to `until`, on which an import could not decide.

    `shown` names it to the user. It is open until it is `cleared_by` a later import or an `answer`.
    """

    __tablename__ = "doubts"
    import_id: Mapped[int] = mapped_column(Integer)
    reason: Mapped[str]
    records: Mapped[str]
    series: Mapped[int] = mapped_column(Integer)
    time: Mapped[int]
    until: Mapped[int]
    ref: Mapped[int]
    rows: Mapped[int]
    cost: Mapped[float | None]
    shown: Mapped[str]
    cleared_by: Mapped[int | None] = mapped_column(Integer)
    answer: Mapped[str | None]


class Parked(OfFarm, Base):
    """One series of an import that is undone, as Parquet."""

    __tablename__ = "parked"
    import_id: Mapped[int] = mapped_column(Integer, primary_key=True)
    records: Mapped[str] = mapped_column(primary_key=True)
    series: Mapped[int] = mapped_column(Integer, primary_key=True)
    content: Mapped[bytes]


class ProblemRow(OfFarm, Base):
    """A rejected, conflicting or incomplete row, as it stood in its file."""

    __tablename__ = "problem_rows"
    import_id: Mapped[int] = mapped_column(Integer, primary_key=True)
    line: Mapped[int] = mapped_column(primary_key=True)
    outcome: Mapped[str]
    reason: Mapped[str]
    text: Mapped[str]
    superseded_by: Mapped[int | None] = mapped_column(Integer)


class ScadaDay(OfFarm, Base):
    """A turbine's day in UTC. `slots` packs its power, wind and seconds in ten-minute steps."""

    __tablename__ = "scada_days"
    turbine_id: Mapped[int] = mapped_column(Integer, primary_key=True)
    time: Mapped[int] = mapped_column(primary_key=True)
    slots: Mapped[bytes]
    # The turbine's other signals in the same steps, one after the other, and their names.
    names: Mapped[str]
    others: Mapped[bytes]


class JobRun(Numbered, Base):
    __tablename__ = "job_runs"
    __table_args__ = (Index("ix_job_runs_job", "farm_id", "job", "id"),)
    job: Mapped[str]
    started: Mapped[int]
    finished: Mapped[int | None]
    status: Mapped[str]
    detail: Mapped[str]


class Forecast(Numbered, Base):
    """A forecast, with all that is needed to repeat it."""

    __tablename__ = "forecasts"
    time: Mapped[int]
    method: Mapped[str]
    seed: Mapped[int]
    data_until: Mapped[int | None]
    version: Mapped[str]
    inputs: Mapped[dict[str, Any]]
    result: Mapped[dict[str, Any]]
    # Set on a forecast that the settings alone asked for: the state of things that it is fresh for.
    signature: Mapped[str | None]
    # Only a forecast that a refresh stored, and that no user has asked for since, may be thinned.
    automatic: Mapped[bool | None]


class Attachment(OfFarm, Base):
    """A large input, such as a weather record, kept once for all the forecasts that used it."""

    __tablename__ = "attachments"
    digest: Mapped[str] = mapped_column(primary_key=True)
    content: Mapped[bytes]


class EnergyCost(Numbered, Base):
    """The updated cost of energy, as it stood at a time."""

    __tablename__ = "energy_costs"
    time: Mapped[int]
    version: Mapped[str]
    result: Mapped[dict[str, Any]]


class FleetRates(OfFarm, Base):
    """What a farm's record says of a turbine model, for the other farms of the database to read."""

    __tablename__ = "lessons"
    model: Mapped[str] = mapped_column(primary_key=True)
    revision: Mapped[int]
    calendar_years: Mapped[float]
    failures: Mapped[dict[str, Any]]
    # The `outages` a year that are usual at its age, and its `prices` in its `currency`.
    details: Mapped[dict[str, Any] | None]


class Alert(Numbered, Base):
    """An alert for one channel. While its cause lasts it is `open`, and not sent again.

    As long as it has yet to reach someone, `served` lists those that it has reached.
    """

    __tablename__ = "alerts"
    time: Mapped[int]
    key: Mapped[str]
    channel: Mapped[str]
    text: Mapped[str]
    open: Mapped[bool]
    served: Mapped[str | None]


class Correction(Numbered, Base):
    """What a user added, changed, excluded, chose or revoked. Rows are only ever added."""

    __tablename__ = "corrections"
    time: Mapped[int]
    author: Mapped[str]
    reason: Mapped[str]
    subject: Mapped[str]
    action: Mapped[str]
    turbine_id: Mapped[int | None] = mapped_column(Integer)
    target: Mapped[str]
    changes: Mapped[dict[str, Any]]


@dataclass(frozen=True)
class RecordTable:
    """Imported records, in series by turbine or channel.

    `current` has one row for each key. Where more than one import has had something to say about
    a key, `claims` has what each of them said, so that any of them can be taken back.

    An entry of a log also has its `line`, as the file stood at its import. That is none of its
    `values`: an entry that has only moved within its file is the same entry.
    """

    current: Table
    claims: Table
    series: str
    keys: list[str]
    values: list[str]

    @property
    def name(self) -> str:
        return self.current.name

    @property
    def is_log(self) -> bool:
        return "ref" in self.keys


def _record_table(
    name: str, series: str, keys: list[str], values: dict[str, type[TypeEngine[Any]]]
) -> RecordTable:
    def table(table_name: str, claims: bool) -> Table:
        return Table(
            table_name,
            Base.metadata,
            Column("farm_id", Integer, primary_key=True),
            Column(series, Integer, primary_key=True),
            *(Column(key, BigInteger, primary_key=True) for key in keys),
            Column("import_id", Integer, primary_key=claims, nullable=False),
            *([Column("retired_by", Integer)] if claims else []),
            *(Column(value, type_) for value, type_ in values.items()),
            *([Column("line", Integer)] if "ref" in keys else []),
            sqlite_with_rowid=False,
        )

    return RecordTable(table(name, False), table(f"{name}_claims", True), series, keys, [*values])


def _typed(fields: dict[str, Cell]) -> dict[str, type[TypeEngine[Any]]]:
    types: dict[Cell, type[TypeEngine[Any]]] = {"time": BigInteger, "text": Text, "number": Double}
    return {name: types[cell] for name, cell in fields.items()}


def _interval_data(*names: str) -> dict[str, type[TypeEngine[Any]]]:
    return {"interval_s": Integer, "measured_s": Integer, **dict.fromkeys(names, Double)}


SCADA = _record_table("scada", "turbine_id", ["time"], _interval_data(*SCADA_SIGNALS))
READINGS = _record_table(
    "readings", "channel_id", ["time"], _interval_data("value", "std", "minimum", "maximum")
)
REPORTS = _record_table("reports", "turbine_id", ["time", "ref"], _typed(REPORT_FIELDS))
EVENTS = _record_table(
    "events", "turbine_id", ["time", "ref"], {"position": Integer, **_typed(EVENT_FIELDS)}
)
LOADS = _record_table(
    "loads",
    "channel_id",
    ["time"],
    _interval_data("slope", "equivalent", "mean", "std", "minimum", "maximum")
    | {"cycles": Text, "residue": Text},
)
INSPECTIONS = _record_table("inspections", "turbine_id", ["time", "ref"], _typed(INSPECTION_FIELDS))
# An entry spans so many `months`, or none if it has a date. It may belong to no single turbine.
COSTS = _record_table(
    "costs", "turbine_id", ["time", "ref"], {"months": Integer, **_typed(COST_FIELDS)}
)
WHOLE_FARM = 0
LOG_TABLES = {"status": EVENTS, "maintenance": REPORTS, "inspections": INSPECTIONS, "costs": COSTS}
RECORD_TABLES = {
    table.name: table for table in (SCADA, READINGS, REPORTS, EVENTS, LOADS, INSPECTIONS, COSTS)
}
