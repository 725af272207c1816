"""The time in which turbines could fail and a failure would have been logged."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.spans import Spans
from windledger.config.times import YEAR_S


@dataclass(frozen=True)
class Exposure:
    """For each turbine: when it was `covered`, when its stops were `known`, and those `stops`."""

    covered: Mapping[str, Spans]
    known: Mapping[str, Spans]
    stops: Mapping[str, Spans]

    def clip(self, start: int | None, end: int | None) -> "Exposure":
        """The part from `start` to `end`."""
        covered = {name: spans.clip(s, start, end) for name, s in self.covered.items()}
        part = Exposure(covered, self.known, self.stops)
        # Cutting the whole's operating time is far quicker than taking the stops out again.
        vars(part)["operating"] = {n: spans.clip(s, start, end) for n, s in self.operating.items()}
        return part

    def of(self, turbine: str) -> "Exposure":
        """One turbine's part."""
        known = {name: s for name, s in self.known.items() if name == turbine}
        return Exposure({turbine: self.covered[turbine]}, known, self.stops)

    @cached_property
    def operating(self) -> dict[str, Spans]:
        """Covered time, less the known stops."""
        none = spans.union([])
        return {n: spans.subtract(s, self.stops.get(n, none)) for n, s in self.covered.items()}

    @cached_property
    def years(self) -> float:
        """Turbine-years of exposure."""
        return sum(map(spans.length, self.operating.values())) / YEAR_S

    @property
    def calendar_years(self) -> float:
        """Turbine-years, stops included."""
        return sum(map(spans.length, self.covered.values())) / YEAR_S

    @property
    def known_share(self) -> float:
        """The share of the covered time for which stops are known."""
        known = (spans.intersect(self.covered[n], s) for n, s in self.known.items())
        return sum(map(spans.length, known)) / YEAR_S / self.calendar_years

    @property
    def basis(self) -> str:
        """`operating`, `calendar`, or `mixed` where stops are known for part of the time."""
        share = self.known_share
        return "calendar" if share == 0 else "operating" if share > 0.999 else "mixed"

    @cached_property
    def extent(self) -> tuple[int, int]:
        """The first and the last covered instant."""
        edges = np.concatenate([s.ravel() for s in self.covered.values()])
        return int(edges.min()), int(edges.max())

    def until(self, times: Ints) -> Floats:
        """The fleet's cumulative exposure in years at each of the times."""
        (starts, of_starts), (ends, of_ends) = self._sorted_edges
        begun, ended = np.searchsorted(starts, times), np.searchsorted(ends, times)
        return np.asarray(((begun - ended) * times - (of_starts[begun] - of_ends[ended])) / YEAR_S)

    @cached_property
    def _sorted_edges(self) -> list[tuple[Ints, Ints]]:
        """The instants at which a turbine starts, and those at which one stops, with their running sums."""
        edges = np.concatenate([spans.union([]), *self.operating.values()]).T
        return [(own, np.append(0, own.cumsum())) for own in map(np.sort, edges)]

    def holds(self, events: pd.DataFrame) -> Mask:
        """Which events, by `turbine` and `time`, lie in covered time."""
        inside = np.zeros(len(events), bool)
        times = events["time"].to_numpy(np.int64)
        for name, rows in events.groupby("turbine").indices.items():
            inside[rows] = spans.contains(self.covered[name], times[rows])
        return inside

    def time_at(self, years: float) -> int:
        """The instant at which the fleet's exposure reaches `years`."""
        edges = spans.edges_of(*(own for own, _ in self._sorted_edges))
        return round(float(np.interp(years, self.until(edges), edges)))
