"""Reading a farm's timelines from their rows."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints
from windledger.analytics.availability.contradictions import KINDS
from windledger.analytics.availability.timeline import FAULTS, States, Timeline
from windledger.analytics.spans import FAR_AHEAD, LONG_AGO, Spans
from windledger.db import result_rows
from windledger.db.derived import SPELLS, STATES, STOPS
from windledger.notes import Note
from windledger.services.project.results import Results

T = TypeVar("T")
# The kinds of spell. Those of contradictions count from 0.
VISIT, GRID_OUTAGE = -1, -2
_FLAGS = {"state": np.int8, "events": np.int32, "seconds": float, "open": bool, "confirmed": bool}


@dataclass
class Coverage:
    """What is said of some turbines' timelines: the time that they know of, and the `unmapped` events.

    `made_from` has digests of each one's inputs, week by week. `rewritten` has each instant from which
    rows were replaced, with the revision. Those before the `settled` instant seldom are.
    """

    covered: dict[int, Spans] = field(default_factory=dict)
    unmapped: list[pd.DataFrame] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    made_from: dict[int, Ints] = field(default_factory=dict)
    rewritten: list[tuple[int, int]] = field(default_factory=list)
    settled: int = LONG_AGO


class Stops:
    """The stored timelines of some turbines, by their ids."""

    def __init__(self, results: Results, said: Coverage) -> None:
        self.covered, self.unmapped, self.notes = said.covered, said.unmapped, said.notes
        self._results, self._said, self._ids = results, said, list(said.covered)
        self.settled = LONG_AGO if results.scratch or not self._ids else said.settled

    def version(self, until: int) -> str:
        """A text that changes with the rows before an instant."""
        revision = max((own for since, own in self._said.rewritten if since <= until), default=0)
        return f"{until} {revision} {self._results.digests['record']}"

    def of_settled(self, name: str, compute: Callable[[], T]) -> T:
        """What the settled rows give, which is worked out again only when they change."""
        if self.settled == LONG_AGO:
            return compute()
        name = f"settled {name} {self._ids[0]}"
        return self._results.part(name, compute, self.version(self.settled))

    def _whole(self, name: str, read: Callable[[int, int], T]) -> list[T]:
        if self.settled == LONG_AGO:
            return [read(LONG_AGO, FAR_AHEAD)]
        older = self.of_settled(name, partial(read, LONG_AGO, self.settled))
        return [older, read(self.settled, FAR_AHEAD)]

    def _rows(
        self, table: Any, start: int, end: int, /, *columns: str, **among: Collection[int]
    ) -> pd.DataFrame:
        ids = among.pop("ids", self._ids)
        with self._results.tables.read() as tx:
            return result_rows.of_turbines(tx, table, ids, (start, end), columns, **among)

    @cached_property
    def states(self) -> dict[int, States]:
        """Each turbine's states over all time."""

        def read(start: int, end: int) -> list[tuple[Ints, Ints]]:
            rows = self._rows(STATES, start, end, "turbine_id", "start", "state")
            time, state = rows["start"].to_numpy(np.int64), rows["state"].to_numpy(np.int8)
            return [(time[own], state[own]) for own in _places(rows, self._ids)]

        found = {}
        for id_, *parts in zip(self._ids, *self._whole("states", read), strict=True):
            time, state = map(np.concatenate, zip(*parts, strict=True))
            found[id_] = States(np.append(time, FAR_AHEAD), state)
        return found

    def timelines(
        self, start: int, end: int, ids: Collection[int] | None = None
    ) -> dict[int, Timeline]:
        """Those of all turbines, or of some, which hold in a period."""
        if not (ids := [id_ for id_ in self._ids if ids is None or id_ in ids]):
            return {}
        with self._results.tables.read() as tx:
            first = [result_rows.state_at(tx, id_, start) for id_ in ids]
        later = self._rows(STATES, start + 1, end, ids=ids)
        begun = {
            *(row.stop_start for row in first),
            *later["stop_start"][later["stop_start"] < start],
        }
        begun = {int(at) for at in begun if at is not None and at < start}
        stops = pd.concat(
            [
                self._rows(STOPS, LONG_AGO, start, ids=ids, start=begun),
                self._rows(STOPS, start, end, ids=ids),
            ]
        ).sort_values("turbine_id", kind="stable")
        places = zip(first, _places(later, ids), _places(stops, ids), strict=True)
        stops = stops.drop(columns=["turbine_id", "inferred"]).astype(_FLAGS)
        time, state = later["start"].to_numpy(np.int64), later["state"].to_numpy(np.int8)
        stop_starts, starts = later["stop_start"].to_numpy(float), stops["start"].to_numpy(np.int64)
        found = {}
        for row, own, its_stops in places:
            at = np.append(np.array(row.stop_start, float), stop_starts[own])
            found[row.turbine_id] = Timeline(
                np.concatenate([[LONG_AGO], time[own], [FAR_AHEAD]]),
                np.append(np.int8(row.state), state[own]),
                np.where(np.isnan(at), -1, np.searchsorted(starts[its_stops], at)).astype(np.int32),
                stops.iloc[its_stops].reset_index(drop=True),
            )
        return found

    def stop_start(self, id_: int, at: int) -> int | None:
        """When the stop began that a turbine is in at an instant."""
        if id_ not in self.covered:
            return None
        with self._results.tables.read() as tx:
            return result_rows.state_at(tx, id_, at).stop_start  # type: ignore[no-any-return]

    def contradictions(self, start: int, end: int) -> dict[int, Ints]:
        """Those of a log with SCADA or with itself that reach into a period, as `table_of` has them."""
        return self._spells(range(len(KINDS)), start, end)

    def spells(self, kind: int, since: int = LONG_AGO) -> dict[int, Spans]:
        """Visits or grid outages as the events give them, also where a fault overlies them."""
        found = self._spells([kind], since, FAR_AHEAD)
        return {id_: spans.union(rows[:, 2:]) for id_, rows in found.items()}

    def _spells(self, kinds: Collection[int], start: int, end: int) -> dict[int, Ints]:
        rows = self._rows(SPELLS, start, end, kind=list(kinds))
        table = rows[["kind", "case_start", "start", "end"]].to_numpy(np.int64)
        return {
            id_: table[own] for id_, own in zip(self._ids, _places(rows, self._ids), strict=True)
        }

    def faults(self, since: int, end: int = FAR_AHEAD, *columns: str) -> pd.DataFrame:
        """The forced outages and repairs that begin in a period, in order of turbine id and time."""
        return self._rows(STOPS, since, end, *columns, state=FAULTS)

    def all_faults(self) -> pd.DataFrame:
        """Those of all time, with their `turbine_id`, `start`, `end`, `seconds` and `component`."""
        columns = "turbine_id", "start", "end", "seconds", "component"
        parts = self._whole("faults", lambda start, end: self.faults(start, end, *columns))
        return pd.concat(parts).sort_values("turbine_id", kind="stable", ignore_index=True)

    def kinds(self) -> pd.DataFrame:
        """Each `code`, `message` and `component` that a stop has, perhaps twice."""

        def read(start: int, end: int) -> pd.DataFrame:
            with self._results.tables.read() as tx:
                return result_rows.stop_kinds(tx, self._ids, start, end)

        return pd.concat(self._whole("kinds", read))


def _places(rows: pd.DataFrame, ids: Collection[int]) -> list[slice]:
    owner = rows["turbine_id"].to_numpy()
    return [slice(*np.searchsorted(owner, [id_, id_ + 1])) for id_ in ids]
