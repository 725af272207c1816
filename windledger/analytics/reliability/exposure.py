"""The time in which turbines could fail and a failure would have been logged."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.spans import Spans
from windledger.config.times import YEAR_S


@dataclass(frozen=True)
class Exposure:
    """For each turbine: when it was `covered`, when its stops were `known`, and those `stops`.

    Logs that are kept side by side hold different work, so their rates add up. `logs` has what each of
    them covers. For some failures, a year then counts with the `shares` of their rate that were watched.
    """

    covered: Mapping[str, Spans]
    known: Mapping[str, Spans]
    stops: Mapping[str, Spans]
    logs: Mapping[str, Mapping[str, Spans]] = field(default_factory=dict)
    shares: Mapping[str, float] = field(default_factory=dict)
    period: tuple[int, int] = (spans.LONG_AGO, spans.FAR_AHEAD)

    def clip(self, start: int | None, end: int | None) -> "Exposure":
        """The part of the exposure between two instants in seconds, either of which may be left open."""

        def cut(own: Mapping[str, Spans]) -> dict[str, Spans]:
            return {name: spans.clip(s, start, end) for name, s in own.items()}

        first, last = self.period
        period = (
            max(first, first if start is None else start),
            min(last, last if end is None else end),
        )
        logs = {log: cut(own) for log, own in self.logs.items()}
        part = replace(self, covered=cut(self.covered), logs=logs, period=period)
        # Cutting the whole's operating time is far quicker than taking the stops out again.
        vars(part)["operating"] = cut(self.operating)
        return part

    def of(self, turbine: str) -> "Exposure":
        """The exposure of one turbine."""
        known = {name: s for name, s in self.known.items() if name == turbine}
        logs = {log: {turbine: own[turbine]} for log, own in self.logs.items()}
        return replace(self, covered={turbine: self.covered[turbine]}, known=known, logs=logs)

    def for_these(self, events: pd.DataFrame) -> "Exposure":
        """The exposure over which the number of these events gives the sum of their logs' rates."""
        if not self.logs:
            return self
        rates = self.weights(events).groupby(self._log_of(events)).sum()
        return replace(self, shares=(rates / rates.sum()).to_dict())

    def weights(self, events: pd.DataFrame) -> pd.Series:
        """How many events of all the time each one of a shorter log stands for."""
        if not self.logs:
            return pd.Series(1.0, events.index)
        whole = self._by_log[""].years
        ratios = {log: whole / own.years for log, own in self._by_log.items() if own.years}
        return self._log_of(events).map(ratios).fillna(1.0).astype(float)

    def _log_of(self, events: pd.DataFrame) -> pd.Series:
        return events["log"].where(events["log"].isin(list(self.logs)), "")

    @cached_property
    def _by_log(self) -> dict[str, "Exposure"]:
        own = {"": self.covered, **self.logs}
        return {log: Exposure(covered, self.known, self.stops) for log, covered in own.items()}

    @cached_property
    def operating(self) -> dict[str, Spans]:
        """Each turbine's covered time less its known stops, as spans of seconds."""
        none = spans.union([])
        return {n: spans.subtract(s, self.stops.get(n, none)) for n, s in self.covered.items()}

    @cached_property
    def years(self) -> float:
        """The exposure in turbine-years, without the known stops."""
        if self.shares:
            return sum(share * self._by_log[log].years for log, share in self.shares.items())
        return sum(map(spans.length, self.operating.values())) / YEAR_S

    @property
    def calendar_years(self) -> float:
        """The covered time in turbine-years, stops included."""
        if self.shares:
            return sum(
                share * self._by_log[log].calendar_years for log, share in self.shares.items()
            )
        return sum(map(spans.length, self.covered.values())) / YEAR_S

    @property
    def known_share(self) -> float:
        """The share of the covered time for which stops are known."""
        known = (spans.intersect(self.covered[n], s) for n, s in self.known.items())
        return sum(map(spans.length, known)) / sum(map(spans.length, self.covered.values()))

    @property
    def basis(self) -> str:
        """`operating`, `calendar`, or `mixed` where stops are known for part of the time."""
        share = self.known_share
        return "calendar" if share == 0 else "operating" if share > 0.999 else "mixed"

    @cached_property
    def extent(self) -> tuple[int, int]:
        """The first and the last covered instant, in seconds."""
        edges = np.concatenate([s.ravel() for s in self.covered.values()])
        return int(edges.min()), int(edges.max())

    @property
    def anywhere(self) -> Spans:
        """The time in which any turbine was covered."""
        return spans.union(np.concatenate([*self.covered.values()]))

    def until(self, times: Ints) -> Floats:
        """The fleet's cumulative exposure in turbine-years at each of these instants in seconds."""
        if self.shares:
            return np.asarray(
                sum(s * self._by_log[log].until(times) for log, s in self.shares.items())
            )
        (starts, of_starts), (ends, of_ends) = self._sorted_edges
        begun, ended = np.searchsorted(starts, times), np.searchsorted(ends, times)
        return np.asarray(((begun - ended) * times - (of_starts[begun] - of_ends[ended])) / YEAR_S)

    @cached_property
    def _sorted_edges(self) -> list[tuple[Ints, Ints]]:
        """The instants at which a turbine starts, and those at which one stops, with their running sums."""
        edges = np.concatenate([spans.union([]), *self.operating.values()]).T
        return [(own, np.append(0, own.cumsum())) for own in map(np.sort, edges)]

    def holds(self, events: pd.DataFrame) -> Mask:
        """Which events, by `turbine` and `time`, lie in time that their `log` covers.

        One that was entered `by_hand` is known to have happened, and counts anywhere in the period.
        """
        inside = np.zeros(len(events), bool)
        times = events["time"].to_numpy(np.int64)
        for name, rows in events.groupby("turbine").indices.items():
            inside[rows] = spans.contains(self.covered[name], times[rows])
        for log in self.logs if "log" in events else ():
            own = (events["log"] == log).to_numpy()
            inside[own] = self._by_log[log].holds(events[own])
        if "by_hand" in events:
            asked = events["turbine"].isin(list(self.covered)) & events["time"].between(
                *self.period, "left"
            )
            inside |= (asked & events["by_hand"].eq(True)).to_numpy()
        return inside

    def within(self, times: pd.Series) -> Ints:
        """The times of events that it holds, any that lie beyond its ends moved onto those."""
        return np.asarray(times.to_numpy(np.int64).clip(self.extent[0], self.extent[1] - 1))

    def time_at(self, years: float) -> int:
        """The instant in seconds at which the fleet's exposure reaches so many turbine-years."""
        edges = spans.edges_of(*(own for own, _ in self._sorted_edges))
        return round(float(np.interp(years, self.until(edges), edges)))
