"""Writing the tables of results, and the queries that pages make of them."""

import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from sqlalchemy import (
    BigInteger,
    Row,
    Select,
    Table,
    Text,
    and_,
    bindparam,
    case,
    cast,
    column,
    delete,
    func,
    select,
    update,
    values,
)

from windledger.config.vocabulary import CATEGORIES
from windledger.db.bulk import insert_frame, read_frame
from windledger.db.derived import (
    CHANGES,
    DISPUTE_DAYS,
    RESULTS,
    SPELLS,
    STATES,
    STOP_CAUSES,
    STOP_DAYS,
    STOP_REPORTS,
    STOPS,
)
from windledger.db.transaction import Transaction

Query = Select[*tuple[Any, ...]]
_OF_A_STOP = STOP_DAYS.c.keys()[4:]


def changes(tx: Transaction) -> list[Row[*tuple[Any, ...]]]:
    """Each with its `kind`, `start`, `end` and `revision`."""
    return list(tx.connection.execute(select(CHANGES).where(*tx.of_farm(CHANGES))))


def made_from(tx: Transaction, name: str) -> tuple[str, str] | None:
    """The digests of the settings and of the other inputs of a packed result, if it is there."""
    query = select(RESULTS.c.settings, RESULTS.c.inputs).where(*tx.of_farm(RESULTS, name=name))
    row = tx.connection.execute(query).first()
    return None if row is None else (row.settings, row.inputs)


def content(tx: Transaction, name: str) -> bytes:
    """A packed result."""
    query = select(RESULTS.c.content).where(*tx.of_farm(RESULTS, name=name))
    return bytes(tx.connection.execute(query).scalar_one())


def put(tx: Transaction, name: str, digests: tuple[str, str], packed: bytes) -> None:
    """Store a packed result in the place of any earlier one."""
    row = {"name": name, "serial": max(serial(tx) + 1, time.time_ns() // 1000), "content": packed}
    row |= dict(zip(("settings", "inputs"), digests, strict=True))
    tx.connection.execute(delete(RESULTS).where(*tx.of_farm(RESULTS, name=name)))
    tx.connection.execute(RESULTS.insert(), {"farm_id": tx.farm_id, **row})


def serial(tx: Transaction) -> int:
    """A number that rises with every result that is stored."""
    return tx.connection.scalar(select(func.max(RESULTS.c.serial)).where(*tx.of_farm(RESULTS))) or 0


def replace(
    tx: Transaction,
    table: Table,
    rows: pd.DataFrame | None,
    between: tuple[str, int, int] | None = None,
    **same: int,
) -> None:
    """Replace the rows that have the `same` values, and a column `between` two others, its end left out."""
    where = tx.of_farm(table, **same)
    if between:
        where += [table.c[between[0]] >= between[1], table.c[between[0]] < between[2]]
    tx.connection.execute(delete(table).where(*where))
    if rows is not None and len(rows):
        add(tx, table, rows.assign(**same))


def keep_turbines(tx: Transaction, table: Table, ids: Collection[int]) -> None:
    """Remove the rows of all other turbines."""
    # Each step to the next turbine is one look into the key, however many rows there are.
    following = select(func.min(table.c.turbine_id)).where(*tx.of_farm(table))
    id_ = 0
    while id_ := tx.connection.scalar(following.where(table.c.turbine_id > id_)) or 0:
        if id_ not in ids:
            replace(tx, table, None, turbine_id=id_)


def cut_timelines(tx: Transaction, since: Mapping[int, int]) -> None:
    """Remove what each turbine's timeline says from an instant on. Its state at that instant stays."""
    given = [{"turbine": id_, "at": at} for id_, at in since.items()]
    turbine, at = bindparam("turbine", type_=BigInteger), bindparam("at", type_=BigInteger)
    for table in (STATES, STOPS, SPELLS) if given else ():
        later = table.c.start > at if table is STATES else table.c.start >= at
        tx.connection.execute(
            delete(table).where(*tx.of_farm(table, turbine_id=turbine), later), given
        )
    if given:
        own = *tx.of_farm(SPELLS, turbine_id=turbine), SPELLS.c.end > at
        tx.connection.execute(update(SPELLS).where(*own).values(end=at), given)


def add(tx: Transaction, table: Table, rows: pd.DataFrame) -> None:
    """Insert rows."""
    insert_frame(tx, table, rows.astype(dict.fromkeys(rows.select_dtypes(bool), int)), {})


def of_turbines(
    tx: Transaction,
    table: Table,
    ids: Collection[int],
    period: tuple[int, int],
    columns: Sequence[str] = (),
    **among: Collection[int],
) -> pd.DataFrame:
    """Some turbines' rows that begin in a period, or spells that reach into it, in their key's order."""
    start, end = period
    where = [*tx.of_farm(table), table.c.turbine_id.in_(ids), table.c.start < end]
    where += [table.c.end > start if table is SPELLS else table.c.start >= start]
    where += [table.c[name].in_(wanted) for name, wanted in among.items()]
    chosen = [table.c[name] for name in columns or table.c.keys()[1:]]
    return read_frame(tx, select(*chosen).where(*where).order_by(*table.primary_key))


_STATE_AT = (
    select(STATES.c.turbine_id, STATES.c.start, STATES.c.state, STATES.c.stop_start)
    .where(STATES.c.farm_id == bindparam("farm"), STATES.c.turbine_id == bindparam("turbine"))
    .where(STATES.c.start <= bindparam("at"))
    .order_by(STATES.c.start.desc())
    .limit(1)
)


def state_at(tx: Transaction, turbine_id: int, at: int) -> Row[*tuple[Any, ...]]:
    """The row of STATES that holds at an instant, for a turbine that has a timeline."""
    given = {"farm": tx.farm_id, "turbine": turbine_id, "at": at}
    return tx.connection.execute(_STATE_AT, given).one()


def stop_kinds(tx: Transaction, ids: Collection[int], start: int, end: int) -> pd.DataFrame:
    """The distinct `code`, `message` and `component` of the stops that begin in a period."""
    stop = STOPS.c
    where = *tx.of_farm(STOPS), stop.turbine_id.in_(ids), stop.start >= start, stop.start < end
    return read_frame(tx, select(stop.code, stop.message, stop.component).where(*where).distinct())


def stop_lengths(
    tx: Transaction, states: Collection[int], least_s: float, messages: Collection[str] = ()
) -> pd.DataFrame:
    """The stops of some states that last so long; perhaps only those with one of some codes or messages."""
    stop = STOPS.c
    kind = func.coalesce(stop.code, stop.message, "").label("kind")
    query = select(
        stop.turbine_id, stop.start, stop.end, stop.seconds, stop.state, stop.confirmed, kind
    )
    where = [*tx.of_farm(STOPS), stop.state.in_(states), stop.seconds >= least_s]
    return read_frame(tx, query.where(*where, *[kind.in_(messages)] * bool(messages)))


def _loss(faults: Sequence[int]) -> Any:
    """What a stop's loss is put down to: one of LOSSES."""
    state, reason = STOPS.c.state, STOP_CAUSES.c.reason
    service, grid, partial = map(
        CATEGORIES.index,
        ("scheduled_maintenance", "out_of_electrical_specification", "partial_performance"),
    )
    loss = case(
        (state.in_(faults), "faults"),
        (state == service, "services"),
        (reason == "grid", "grid_curtailment"),
        (reason == "market", "market_curtailment"),
        (reason == "noise", "noise_and_wildlife"),
        (state == grid, "grid_outages"),
        (state != partial, "other_stops"),
        (reason == "fault", "derating_by_a_fault"),
        else_="other_curtailment",
    )
    return cast(loss, Text)


@dataclass(frozen=True)
class Days:
    """The stored days from `start` to `end`, of one turbine or all.

    `stop_fringe` has rows like those of STOP_DAYS for a period's parts before and after them.
    """

    start: int
    end: int
    turbine_id: int | None = None
    stop_fringe: pd.DataFrame | None = None

    def _where(self, tx: Transaction, table: Table) -> list[Any]:
        own = {"turbine_id": self.turbine_id} if self.turbine_id else {}
        return [*tx.of_farm(table, **own), table.c.time >= self.start, table.c.time < self.end]

    def sums(self, tx: Transaction, table: Table, *by: str) -> pd.DataFrame:
        """A table's sums by turbine and some other columns."""
        keys = [table.c[name] for name in ("turbine_id", *by)]
        sums = [func.sum(c).label(c.name) for c in table.c if c.type.python_type is float]
        query = select(*keys, *sums).where(*self._where(tx, table))
        return read_frame(tx, query.group_by(*keys).order_by(*keys))

    def by_day(self, tx: Transaction, table: Table, *by: str) -> pd.DataFrame:
        """A table's sums over all turbines, by `time` and some other columns."""
        keys = [table.c[name] for name in ("time", *by)]
        sums = [func.sum(c).label(c.name) for c in table.c if c.type.python_type is float]
        return read_frame(tx, select(*keys, *sums).where(*self._where(tx, table)).group_by(*keys))

    def disputes(self, tx: Transaction) -> pd.DataFrame:
        """Each day's part of each contradiction."""
        query = select(*list(DISPUTE_DAYS.c)[1:]).where(*self._where(tx, DISPUTE_DAYS))
        return read_frame(tx, query.order_by(*DISPUTE_DAYS.primary_key))

    def stop_kinds(self, tx: Transaction, faults: Sequence[int]) -> pd.DataFrame:
        """By `state`, `component`, `open`, `cause` and `loss`: the number of `stops`, and their sums."""
        stops = self._stops(tx, faults).subquery()
        keys = [stops.c[name] for name in ("state", "component", "open", "cause", "loss")]
        sums = [func.sum(stops.c[name]).label(name) for name in _OF_A_STOP]
        return read_frame(
            tx, select(*keys, func.count().label("stops"), *sums).group_by(*keys).order_by(*keys)
        )

    def stops(
        self,
        tx: Transaction,
        faults: Sequence[int],
        most: int | None = None,
        by_loss: bool = False,
        **among: Collection[Any],
    ) -> pd.DataFrame:
        """The stops with their sums in the period; perhaps only the longest, or those that lost `most`.

        `among` gives the values that some of their columns may have, which may include None.
        """
        stops = self._stops(tx, faults).subquery()
        query, order = select(stops), list[Any]([stops.c.turbine_id, stops.c.start])
        for name, wanted in among.items():
            given = stops.c[name].in_([value for value in wanted if value is not None])
            query = query.where(given | stops.c[name].is_(None) if None in wanted else given)
        if most is not None:
            lost: Any = sum(stops.c[name] for name in _OF_A_STOP if name.startswith("lost_kwh"))
            order = [*([lost.desc()] if by_loss else []), stops.c.seconds.desc(), *order]
        return read_frame(tx, query.order_by(*order).limit(most))

    def losses(self, tx: Transaction, faults: Sequence[int]) -> pd.DataFrame:
        """The stops' sums by the `time` of their day and by their `loss`."""
        day, stop, cause = STOP_DAYS.c, STOPS.c, STOP_CAUSES.c
        texts = (cause[name] == func.coalesce(stop[name], "") for name in ("code", "message"))
        rows = (
            select(day.time, _loss(faults).label("loss"), *(day[name] for name in _OF_A_STOP))
            .join(STOPS, and_(*tx.of_farm(STOPS, turbine_id=day.turbine_id, start=day.start)))
            .outerjoin(STOP_CAUSES, and_(*tx.of_farm(STOP_CAUSES), *texts))
            .where(*self._where(tx, STOP_DAYS))
            .subquery()
        )
        keys = rows.c.time, rows.c.loss
        return read_frame(
            tx, select(*keys, *(func.sum(rows.c[n]).label(n) for n in _OF_A_STOP)).group_by(*keys)
        )

    def _stops(self, tx: Transaction, faults: Sequence[int]) -> Query:
        names = ["turbine_id", "start", *_OF_A_STOP]
        days: Any = select(*(STOP_DAYS.c[name] for name in names)).where(
            *self._where(tx, STOP_DAYS)
        )
        if self.stop_fringe is not None and len(self.stop_fringe):
            columns = [column(name, STOP_DAYS.c[name].type) for name in names]
            rows = list(self.stop_fringe[names].itertuples(index=False, name=None))
            days = days.union_all(select(values(*columns, literal_binds=True).data(rows).cte()))
        days = days.subquery()
        keys = days.c.turbine_id, days.c.start
        sums = (
            select(*keys, *(func.sum(days.c[n]).label(n) for n in _OF_A_STOP))
            .group_by(*keys)
            .subquery()
        )
        stop, cause, job = STOPS.c, STOP_CAUSES.c, STOP_REPORTS.c
        # A technician's report knows better than the alarm what had failed, and the alarm than its text.
        by_text = case((stop.state.in_(faults) & (stop.inferred == 0), cause.component))
        own = ("end", "state", "code", "message", "events", "open", "confirmed", "inferred")
        texts = (cause[name] == func.coalesce(stop[name], "") for name in ("code", "message"))

        def of_the_stop(table: Table) -> Any:
            return and_(*tx.of_farm(table, turbine_id=sums.c.turbine_id, start=sums.c.start))

        return (
            select(
                sums,
                *(stop[name] for name in own),
                cause.cause,
                job.report,
                _loss(faults).label("loss"),
            )
            .add_columns(func.coalesce(job.component, stop.component, by_text).label("component"))
            .select_from(sums)
            .join(STOPS, of_the_stop(STOPS))
            .outerjoin(STOP_REPORTS, of_the_stop(STOP_REPORTS))
            .outerjoin(STOP_CAUSES, and_(*tx.of_farm(STOP_CAUSES), *texts))
        )
