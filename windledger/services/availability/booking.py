"""Booking each turbine's time and energy by day. A year that has not changed is not booked again."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints, Mask
from windledger.analytics.availability import accounts, causes
from windledger.analytics.availability.accounts import Columns
from windledger.analytics.availability.contradictions import NO_CASES, STANDSTILL, time_of
from windledger.analytics.availability.potential import Lesson, background_of
from windledger.analytics.availability.timeline import (
    NOT_LOGGED,
    STOPPED,
    Segments,
    build_timeline,
)
from windledger.analytics.energy.rollups import Grid
from windledger.services.availability.potential_power import Potentials, mast_grid, nearest
from windledger.services.farm import coverage
from windledger.services.farm.cache import digest_of_arrays
from windledger.services.farm.farm import Farm
from windledger.services.farm.memory import give_back
from windledger.services.record.stops import inferred_stops, logged_stops
from windledger.services.signals.grids import farm_extent, scada_extents
from windledger.services.signals.sensors import site_anemometer
from windledger.services.signals.years import Year, kept, years_of

# A large farm has a million stops, with few distinct texts.
_LEAN = ("code", "message", "component", "component_from")
# Single precision holds the seconds of a day exactly.
_SECONDS = [name for name in accounts.SUMS if name == "seconds" or name.endswith("_s")]


@dataclass(frozen=True)
class Entries:
    """Sums by `day`, which is a place in `edges`: of each `turbine` and `state`, and each `stop`.

    A turbine is a place in the turbine table, and a stop one in `stops`, whose texts are categorical.
    """

    edges: Ints
    states: pd.DataFrame
    of_stops: pd.DataFrame
    stops: pd.DataFrame
    contradictions: pd.DataFrame


@dataclass(frozen=True)
class _Part:
    """One turbine in one year. Its stops count from the first of them, and some say it was `calm`."""

    segments: Segments
    calm: Mask
    cases: Ints


@dataclass(frozen=True)
class _Booked:
    """A year's tables, in which days and each turbine's stops count from the year's first."""

    states: Columns
    of_stops: Columns
    cases: Columns
    lessons: dict[int, Lesson]


class Bookkeeper:
    """Books the farm's timelines for the days between some edges."""

    def __init__(self, farm: Farm, edges: Ints) -> None:
        self._farm, self._edges = farm, edges
        logged, self._inferred = logged_stops(farm), inferred_stops(farm).timelines
        self._known, self._cases = logged.timelines | self._inferred, logged.contradictions
        nothing = build_timeline(causes.NO_EVENTS, spans.union([]))
        self._timelines = {id_: self._known.get(id_, nothing) for id_ in farm.turbines}
        self._calm = {id_: accounts.says_calm(t.stops) for id_, t in self._timelines.items()}
        with_scada = [id_ for id_ in scada_extents(farm) if id_ in self._known]
        self._neighbours = nearest(farm.turbines, with_scada) if with_scada else {}
        self._cup = site_anemometer(farm) if with_scada else None
        extent = farm_extent(farm)
        self._years = years_of(farm, "scada", extent)
        covered = [
            own for stops in (logged, inferred_stops(farm)) for own in stops.covered.values()
        ]
        known = spans.union(np.concatenate([spans.union([extent or (0, 0)]), *covered]))
        self._reach = int(known[0, 0]), int(known[-1, 1])

    def entries(self) -> Entries:
        """Those of every year, joined."""
        counts = [len(timeline.stops) for timeline in self._timelines.values()]
        before = np.cumsum([0, *counts[:-1]])
        years: list[_Booked] = []
        for year in self._years:
            first_day, days = year.cut(self._edges)
            parts, first_stops = self._parts(year)
            booked = self._booked(year, days, parts, [each.lessons for each in years])
            for table in (booked.states, booked.of_stops, booked.cases):
                table["day"] = table["day"] + first_day
            places = booked.of_stops.pop("turbine")
            booked.of_stops["stop"] = booked.of_stops["stop"] + (before + first_stops)[places]
            years.append(booked)
        states, of_stops, cases = (
            pd.DataFrame(accounts.joined([getattr(each, name) for each in years]), copy=False)
            for name in ("states", "of_stops", "cases")
        )
        give_back()
        return Entries(self._edges, states, of_stops, self._stops(counts), cases)

    def _stops(self, counts: list[int]) -> pd.DataFrame:
        def whole(name: str) -> pd.Series:
            own = pd.concat([t.stops[name] for t in self._timelines.values()], ignore_index=True)
            return own.astype("category") if name in _LEAN else own

        names = next(iter(self._timelines.values())).stops.columns.drop("seconds")
        stops = pd.DataFrame({name: whole(name) for name in names}, copy=False)
        places = np.repeat(np.arange(len(counts)), counts)
        inferred = np.array([id_ in self._inferred for id_ in self._timelines])[places]
        return stops.assign(
            turbine=pd.Categorical.from_codes(places, self._farm.turbines.names),
            inferred=(stops["message"] == NOT_LOGGED) | inferred,
        )

    def _parts(self, year: Year) -> tuple[dict[int, _Part], Ints]:
        """Each turbine's part of a year with its margins, and the number of its first stop there."""
        parts, firsts = {}, []
        start, end = year.around(spans.LONG_AGO, spans.FAR_AHEAD)
        for id_, timeline in self._timelines.items():
            segments, stops = timeline.between(start, end)
            cases = self._cases.get(id_, NO_CASES)
            cases = cases[(cases[:, -1] > start) & (cases[:, -2] < end)]
            parts[id_] = _Part(segments, self._calm[id_][stops], cases)
            firsts.append(stops.start)
        return parts, np.array(firsts)

    def _booked(
        self, year: Year, days: Ints, parts: dict[int, _Part], lessons: list[dict[int, Lesson]]
    ) -> _Booked:
        mast = mast_grid(self._cup, *year.around(*self._reach)) if self._neighbours else None
        background = {
            id_: background_of([each[id_] for each in lessons], year.part == "latest")
            for id_ in (lessons[-1] if lessons else ())
        }
        book = partial(self._book, year, days, parts, mast, background)
        if len(self._years) == 1 or not mast:
            return book()
        arrays: list[object] = [days, mast.wind_ms]
        for part in parts.values():
            arrays += [*vars(part.segments).values(), part.calm, part.cases]
        for lesson in background.values():
            arrays += [lesson.own, lesson.mast, lesson.shared]
        shown = [lesson.shown for lesson in background.values()]
        given = digest_of_arrays(arrays), mast.start, shown, sorted(self._known), self._neighbours
        return kept(self._farm, "booked", year, book, *given)

    def _book(
        self,
        year: Year,
        days: Ints,
        parts: dict[int, _Part],
        mast: Grid | None,
        background: dict[int, Lesson],
    ) -> _Booked:
        timelines = {id_: part.segments for id_, part in parts.items()}
        potentials = mast and Potentials(
            self._farm, year, mast, timelines, self._neighbours, background
        )
        states, of_stops, cases = [], [], []
        for place, (id_, part) in enumerate(parts.items()):
            production = None
            if potentials and id_ in self._known:
                production = potentials.of(id_, time_of(part.cases, STANDSTILL))
            # Outside its time in service, a turbine's days have no length.
            own = days.clip(*coverage.in_service(self._farm.turbines[id_])[0])
            pieces = accounts.pieces(part.segments, part.calm, own, production)
            stopped = np.flatnonzero(np.isin(pieces["state"], STOPPED))
            states.append(accounts.summed(pieces, "day", "state"))
            of_stops.append(
                accounts.summed(pieces, "stop", "day", only=stopped, names=accounts.OF_A_STOP)
            )
            cases.append(accounts.contradicted(part.cases, days, production))
            for table in (states[-1], of_stops[-1], cases[-1]):
                table |= {
                    name: table[name].astype(np.float32) for name in _SECONDS if name in table
                }
                table["turbine"] = np.full(len(table["day"]), place, np.int32)
        tables = map(accounts.joined, (states, of_stops, cases))
        return _Booked(
            next(tables), next(tables), next(tables), potentials.lessons if potentials else {}
        )
