"""Each turbine's time and energy by day. A year that has not changed keeps its rows."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.availability import accounts, causes
from windledger.analytics.availability.contradictions import NO_CASES, STANDSTILL, time_of
from windledger.analytics.availability.potential import CurveSums, background_of
from windledger.analytics.availability.timeline import LISTED, Segments, build_timeline
from windledger.analytics.calendar import midnights, periods
from windledger.analytics.energy.rollups import Grid
from windledger.config.times import moment_of
from windledger.db import result_rows
from windledger.db.derived import DISPUTE_DAYS, EXTENT, STATE_DAYS, STOP_DAYS
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.availability.potential_power import Potentials, mast_grid, nearest
from windledger.services.project import coverage
from windledger.services.project.digests import digest_of, digest_of_arrays
from windledger.services.project.farm import Farm
from windledger.services.project.results import result
from windledger.services.signals.grids import farm_extent, scada_extents
from windledger.services.signals.meter import energy_prices, tariffs_of
from windledger.services.signals.sensors import site_anemometer
from windledger.services.signals.years import Year, with_dates, years_of
from windledger.services.stops.stops import STOPS_REST_ON, inferred_stops, logged_stops

_TABLES = STATE_DAYS, STOP_DAYS, DISPUTE_DAYS
Rows = tuple[pd.DataFrame, ...]


@dataclass(frozen=True)
class BookedYear:
    """`digest` stands for all that its rows were made from, and `curve_sums` are its turbines' curves.

    `version` changes with that too, and can be told without reading the timelines.
    """

    year: Year
    version: str
    digest: str
    curve_sums: dict[int, CurveSums]


@dataclass(frozen=True)
class Booked:
    """The time that the timelines know of, their `basis` by turbine, and the `edges` of the stored days."""

    known: spans.Spans
    basis: dict[str, str]
    edges: Ints
    years: list[BookedYear]


@result(
    rests_on=(*STOPS_REST_ON, "prices"),
    scope="signals",
    version=lambda farm: (farm.results.digests["record"], repr(tariffs_of(farm))),
    tables=(*_TABLES, EXTENT),
)
def booked_days(farm: Farm) -> Booked:
    """Write the days of the record's years. Its own two ends cut their days in two."""
    logged, inferred, zone = logged_stops(farm), inferred_stops(farm), farm.calendar.zone
    if logged.covered and not any(map(len, logged.covered.values())):
        raise DataLacking(
            Note("no-covered-time", "The status log covers no time in service.").followed_by(
                logged.notes
            )
        )
    covered = (logged.covered or inferred.covered).values()
    if not len(known := spans.union(np.concatenate([spans.union([]), *covered]))):
        raise DataLacking(
            Note(
                "no-stops",
                "Availability needs a status log or SCADA.",
                'Add a source with kind = "status" or kind = "scada" and import it.',
                "status",
            )
        )
    first, last = known.ravel()[[0, -1]]
    new_years = date(moment_of(first, zone).year, 1, 1), date(moment_of(last, zone).year + 1, 1, 1)
    edges = np.union1d(midnights(*new_years, zone), [first, last])
    before = farm.results.previous("booked_days", "signals")
    stored = {
        key: each
        for each in (before.years if before else ())
        for key in (each.version, each.digest)
    }
    booking, years = _Booking(farm), list[BookedYear]()
    for year in years_of(farm, "scada", farm_extent(farm)):
        inputs = booking.inputs(year, year.cut(edges)[1], years)
        version = booking.version(inputs)
        if same := stored.get(version):
            years.append(same)
            continue
        parts = booking.parts(year)
        if same := stored.get(digest := booking.digest(inputs, parts)):
            years.append(replace(same, version=version))
            continue
        rows, curve_sums = booking.book(inputs, parts)
        years.append(BookedYear(year, version, digest, curve_sums))
        with farm.results.tables.write() as tx:
            for table, own in zip(_TABLES, rows, strict=True):
                result_rows.replace(tx, table, own, ("time", year.start, year.end))
    with farm.results.tables.write() as tx:
        result_rows.replace(tx, EXTENT, pd.DataFrame({"start": [first], "end": [last]}))
    basis = {
        farm.turbines[id_].name: word
        for word, stops in (("status log", logged), ("inferred", inferred))
        for id_ in stops.covered
    }
    return Booked(known, basis, edges, years)


def book_between(farm: Farm, start: int, end: int) -> list[Rows]:
    """Rows like the stored ones, for time that is no whole stored day."""
    years, booking = booked_days(farm).years, _Booking(farm)
    edges = periods(start, end, farm.calendar.zone, 1)[1]
    return [
        booking.book(
            booking.inputs(each.year, each.year.cut(edges)[1], years[:place]),
            booking.parts(each.year),
        )[0]
        for place, each in enumerate(years)
        if each.year.start < end and each.year.end > start
    ]


@dataclass(frozen=True)
class _Part:
    """One turbine in one year with its margins. Its stops have `starts`, and some say it was `calm`."""

    segments: Segments
    starts: Ints
    calm: Mask
    cases: Ints


@dataclass(frozen=True)
class _Inputs:
    year: Year
    days: Ints
    mast: Grid | None
    background: dict[int, CurveSums]
    prices: tuple[Floats, Floats] | None


class _Booking:
    def __init__(self, farm: Farm) -> None:
        logged, inferred = logged_stops(farm), inferred_stops(farm)
        self._farm, self._stops = farm, (logged, inferred)
        self._known = {*logged.covered, *inferred.covered}
        with_scada = [id_ for id_ in scada_extents(farm) if id_ in self._known]
        self._neighbours = nearest(farm.turbines, with_scada) if with_scada else {}
        self._cup = site_anemometer(farm) if with_scada else None
        covered = [*logged.covered.values(), *inferred.covered.values()]
        known = spans.union(np.concatenate([spans.union([farm_extent(farm) or (0, 0)]), *covered]))
        self._reach = int(known[0, 0]), int(known[-1, 1])

    def parts(self, year: Year) -> dict[int, _Part]:
        (logged, inferred), (start, end) = self._stops, year.around(spans.LONG_AGO, spans.FAR_AHEAD)
        timelines = logged.timelines(start, end) | inferred.timelines(start, end)
        cases, nothing = (
            logged.contradictions(start, end),
            build_timeline(causes.NO_EVENTS, spans.union([])),
        )
        parts = {}
        for id_ in self._farm.turbines:
            line = timelines.get(id_, nothing)
            segments, stops = line.between(start, end)
            starts, calm = line.stops["start"].to_numpy(np.int64), accounts.says_calm(line.stops)
            parts[id_] = _Part(segments, starts[stops], calm[stops], cases.get(id_, NO_CASES))
        return parts

    def inputs(self, year: Year, days: Ints, earlier: list[BookedYear]) -> _Inputs:
        mast = mast_grid(self._cup, *year.around(*self._reach)) if self._neighbours else None
        background = {
            id_: background_of([each.curve_sums[id_] for each in earlier], year.part == "latest")
            for id_ in (earlier[-1].curve_sums if earlier else ())
        }
        prices = energy_prices(self._farm)
        slots = prices.between(mast.edges) if mast and len(prices.known) else None
        return _Inputs(year, days, mast, background, slots if slots and slots[1].any() else None)

    def version(self, given: _Inputs) -> str:
        end = given.year.around(spans.LONG_AGO, spans.FAR_AHEAD)[1]
        return digest_of(
            self.digest(given, {}), [own.version(end) for own in self._stops if own.covered]
        )

    def digest(self, given: _Inputs, parts: dict[int, _Part]) -> str:
        arrays: list[object] = [given.days, *([given.mast.wind_ms] if given.mast else [])]
        arrays += [own.round(6) for own in given.prices or ()]
        for part in parts.values():
            arrays += [*vars(part.segments).values(), part.starts, part.calm, part.cases]
        for sums in given.background.values():
            arrays += [sums.own, sums.mast, sums.shared]
        shown = [sums.shown for sums in given.background.values()]
        about = given.year, given.mast and given.mast.start, sorted(self._known), self._neighbours
        return digest_of(digest_of_arrays(arrays), shown, about)

    def book(self, given: _Inputs, parts: dict[int, _Part]) -> tuple[Rows, dict[int, CurveSums]]:
        timelines, days = {id_: part.segments for id_, part in parts.items()}, given.days
        potentials = given.mast and Potentials(
            self._farm, given.year, given.mast, timelines, self._neighbours, given.background
        )
        states, stops, disputes = [], [], []
        for id_, part in parts.items():
            production = None
            if potentials and id_ in self._known:
                production = replace(
                    potentials.of(id_, time_of(part.cases, STANDSTILL)), prices=given.prices
                )
            # Outside its time in service, a turbine's days have no length.
            own = days.clip(*coverage.in_service(self._farm.turbines[id_])[0])
            pieces = accounts.pieces(part.segments, part.calm, own, production)
            stopped = np.flatnonzero(np.isin(pieces["state"], LISTED))
            states.append(accounts.summed(pieces, "day", "state"))
            stops.append(
                accounts.summed(pieces, "stop", "day", only=stopped, names=accounts.OF_A_STOP)
            )
            stops[-1]["start"] = part.starts[stops[-1].pop("stop")]
            disputes.append(accounts.contradicted(part.cases, days, production))
            disputes[-1]["case_start"] = disputes[-1].pop("case")
            for table in (states[-1], stops[-1], disputes[-1]):
                table["time"] = days[table.pop("day")]
                table["turbine_id"] = np.full(len(table["time"]), id_)
        first, *rest = (
            pd.DataFrame(accounts.joined(own), copy=False).sort_values("time", kind="stable")
            for own in (states, stops, disputes)
        )
        return (
            with_dates(first, self._farm.calendar.zone),
            *rest,
        ), potentials.curve_sums if potentials else {}
