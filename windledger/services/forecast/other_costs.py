"""The costs beside the repairs that have doubt of their own: the ledger's, and the reference's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from windledger.analytics import spans
from windledger.analytics.arrays import Floats
from windledger.analytics.forecasting.counts import stream
from windledger.analytics.forecasting.yearly_costs import YearlyCosts, draw_costs
from windledger.config.times import DAY_S, YEAR_S, moment_of
from windledger.services.forecast.results import Input


@dataclass(frozen=True)
class CostLine:
    """`amount` is a share of the ledger's forecast, or a reference cost for one year."""

    name: str
    type: str
    amount: float


@dataclass(frozen=True)
class OtherDraws:
    """Replications x spans: each line's cost, and the `rise` of prices in their sum.

    `unrecorded` is by budget year, and leaves out what the ledger has already.
    """

    lines: list[tuple[CostLine, Floats]]
    unrecorded: Floats
    rise: Floats
    doubts: dict[str, Floats]


@dataclass(frozen=True)
class OtherCosts:
    """The ledger's `past` goes on from `start`, shared among `ledger` lines and the `months`.

    `size` has the start, end and share of today's rating of each group of turbines in service.
    `recorded` is the time that the ledger covers.
    """

    start: int
    budget_edges: list[int]
    size: list[tuple[int, int, float]]
    past: YearlyCosts | None = None
    ledger: list[CostLine] = field(default_factory=list)
    months: list[float] = field(default_factory=list)
    recorded: list[tuple[int, int]] = field(default_factory=list)
    reference: list[CostLine] = field(default_factory=list)
    reference_error: float = 0.0

    def draw(self, edges: Floats, count: int, seed: int, escalation: Floats) -> OtherDraws:
        """For the spans between these instants, each with its stated `escalation`."""
        lines, doubts = list[tuple[CostLine, Floats]](), {}
        unrecorded, rise = (
            np.zeros((count, len(self.budget_edges) - 1)),
            np.zeros((count, len(edges) - 1)),
        )
        if self.past:
            years, middles = self._years(edges, self.months), (edges[1:] + edges[:-1]) / 2
            costs, drifted = draw_costs(
                self.past, (middles - self.start) / YEAR_S, years, count, seed
            )
            costs *= escalation
            lines += [(line, line.amount * costs) for line in self.ledger]
            unrecorded += costs @ self._into_budget_years(edges, self.months, self.recorded)
            rise += costs * (1 - 1 / drifted)
            doubts["how the ledger's costs move"] = costs[:, middles > self.start].sum(axis=1)
        factor, evenly = shared_factor(self.reference_error, count, seed), [1 / 12] * 12
        for line in self.reference:
            costs = line.amount * factor[:, None] * self._years(edges, evenly) * escalation
            lines.append((line, costs))
            unrecorded += costs @ self._into_budget_years(edges, evenly, [])
            doubts[SHARED_DOUBT] = factor
        return OtherDraws(lines, unrecorded, rise, doubts)

    def listed(self) -> list[Input]:
        """The figures that the draws start from."""
        found = [
            Input(f"{line.name}, a year", line.amount, "reference: our assumption")
            for line in self.reference
        ]
        for time, cost in zip(self.past.times, self.past.costs, strict=True) if self.past else ():
            end = moment_of(self.start + (time + 0.46) * YEAR_S)
            found.append(Input(f"ledger, the year through {end:%Y-%m}", cost, "observed"))
        return found

    def _into_budget_years(
        self, edges: Floats, months: list[float], without: Sequence[tuple[int, int]]
    ) -> Floats:
        """Spans x budget years: the share of each span's cost that falls in each, outside some time."""
        parts = [
            self._years(edges.clip(*year), months, without) for year in pairwise(self.budget_edges)
        ]
        return np.asarray(np.column_stack(parts) / self._years(edges, months).clip(1e-12)[:, None])

    def _years(
        self, edges: Floats, months: list[float], without: Sequence[tuple[int, int]] = ()
    ) -> Floats:
        """Each span as a share of a year at today's size, by the `months`' own shares."""
        days = np.arange(edges[0] // DAY_S, edges[-1] // DAY_S + 2).astype(np.int64)
        month = days.astype("datetime64[D]").astype("datetime64[M]")
        length = ((month + 1).astype("datetime64[D]") - month.astype("datetime64[D]")).astype(int)
        times = days * DAY_S
        size = sum(share * ((first <= times) & (times < last)) for first, last, share in self.size)
        daily = np.asarray(months)[month.astype(int) % 12] / length * size
        daily[spans.contains(spans.union(without), times + DAY_S // 2)] = 0
        return np.asarray(np.diff(np.interp(edges, times, np.cumsum(daily) - daily)))


SHARED_DOUBT = "the level of the prices that stand in for the farm's own"


def shared_factor(error: float, count: int, seed: int) -> Floats:
    """Lognormal factors with mean 1. All prices that share this doubt are off in the same direction."""
    sd = math.sqrt(math.log1p(error**2))
    return np.exp(sd * stream(seed, "shared prices").standard_normal(count) - sd**2 / 2)
