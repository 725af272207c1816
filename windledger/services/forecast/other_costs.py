"""The costs beside the owner's repairs that have doubt of their own, as plain data and as draws."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from windledger.analytics import spans
from windledger.analytics.arrays import Floats
from windledger.analytics.costs.accounts import Account, Months
from windledger.analytics.costs.lines import (
    Line,
)
from windledger.analytics.costs.months import calendar_shares
from windledger.analytics.forecasting.counts import stream
from windledger.analytics.forecasting.quick_sum import (
    doubt,
    matched_means,
    monthly_failures,
    repair_costs,
    shared_factor,
)
from windledger.analytics.forecasting.yearly_costs import (
    YearlyCosts,
    draw_costs,
)
from windledger.config.times import DAY_S, YEAR_S, moment_of, parse_zone
from windledger.services.forecast.estimate.contracted import Contracted, ContractedWork
from windledger.services.forecast.estimate.ledger import (
    size_at,
)
from windledger.services.forecast.estimate.reference import (
    SHARED_ERROR,
)
from windledger.services.forecast.results import (
    LEDGER_DRIFT,
    SHARED_DOUBT,
    Input,
)

CONTRACTED_DOUBT = "what the contractor's work would cost"
# The scatter between the prices of one kind of the contractor's jobs is our assumption.
_JOB_SPREAD = 0.5


@dataclass(frozen=True)
class KnownLine:
    """An account that follows a `line` at a log `rise` a year, during a `term`.

    The line's months count from the one that is numbered `first`.
    """

    account: Account
    line: Line
    first: int
    rise: float
    term: tuple[int, int] = (int(spans.LONG_AGO), int(spans.FAR_AHEAD))


@dataclass(frozen=True)
class OtherDraws:
    """The accounts, and the `levels` of prices over today's that the indexed ones have in them.

    `events` counts the contractor's jobs by kind of work, as replications x months. `rises` are the draws
    that say how fast the ledger's prices rise.
    """

    lines: list[tuple[Account, Floats]] = field(default_factory=list)
    levels: dict[Account, Floats] = field(default_factory=dict)
    doubts: dict[str, Floats] = field(default_factory=dict)
    events: dict[str, Floats] = field(default_factory=dict)
    rises: list[Floats] = field(default_factory=list)


@dataclass(frozen=True)
class OtherCosts:
    """The ledger's `known` lines, and the `past` of its other accounts, go on from `start`.

    That past is shared among the `ledger` accounts and the `months`, and is drawn from each of the
    `steps` to the next. `reference` has a year's costs. `size` has the start, end and share of today's
    rating of each group of turbines in service. `due` is what the books still lack of each account at
    the instant `due_at`, and `fees` has the account and the months' shares of each stated fee.
    """

    start: int
    timezone: str
    steps: list[int]
    size: list[tuple[int, int, float]]
    past: YearlyCosts | None = None
    ledger: list[tuple[Account, float]] = field(default_factory=list)
    months: list[float] = field(default_factory=list)
    reference: list[tuple[Account, float]] = field(default_factory=list)
    known: list[KnownLine] = field(default_factory=list)
    due: dict[str, float] = field(default_factory=dict)
    due_at: int = 0
    fees: dict[str, tuple[str, list[float]]] = field(default_factory=dict)
    contracted: Contracted | None = None

    @property
    def of_ledger(self) -> list[Account]:
        """The accounts that go on from the ledger."""
        known = [own.account for own in self.known if own.account.source == "known"]
        return [account for account, _ in self.ledger] + known

    @property
    def by_ledger(self) -> bool:
        """Whether any of it rests on the ledger."""
        return bool(self.of_ledger or self.fees)

    def draw(self, months: Months, count: int, seed: int) -> OtherDraws:
        """So many replications of these months."""
        found, edges = OtherDraws(), months.edges
        if self.past:
            steps = np.unique(np.clip([edges[0], *self.steps, edges[-1]], edges[0], edges[-1]))
            middles = ((steps[1:] + steps[:-1]) / 2 - self.start) / YEAR_S
            years, step = self._years(steps, self.months), steps.searchsorted(months.middles) - 1
            costs, drift = draw_costs(self.past, middles, years, count, seed)
            found.doubts[LEDGER_DRIFT] = costs[:, middles > 0].sum(axis=1)
            found.rises.append(np.log(drift[:, -1]))
            shares = self._years(edges, self.months) / years[step].clip(1e-12)
            monthly, drift = (costs[:, step] * shares).astype(np.float32), drift[:, step]
            found.lines.extend((account, share * monthly) for account, share in self.ledger)
            found.levels.update((account, drift) for account, _ in self.ledger if account.indexed)
        years = self._years(edges, [1 / 12] * 12)
        for account, cost in self.reference:
            found.doubts[SHARED_DOUBT] = factor = shared_factor(SHARED_ERROR, count, seed)
            found.lines.append((account, cost * factor[:, None] * years))
        if any(known.line.error for known in self.known):
            found.rises.append(stream(seed, "known lines").standard_normal(count))
        for known in self.known:
            found.lines.append((known.account, bills := self._known(known, months, count, seed)))
            if len(bills) > 1:
                ahead = bills[:, months.year > 0].sum(axis=1, dtype=float)
                found.doubts[LEDGER_DRIFT] = found.doubts.get(LEDGER_DRIFT, 0) + ahead
            found.levels[known.account] = np.exp(
                known.rise * (months.middles - self.start) / YEAR_S
            )
        if self.contracted and self.contracted.work:
            self._add_contracted(self.contracted, found, months, count, seed)
        return found

    def _known(self, known: KnownLine, months: Months, count: int, seed: int) -> Floats:
        """The doubt about their rises moves all lines together, as inflation would."""
        line, times = known.line, months.middles
        month, shares = calendar_shares(months, parse_zone(self.timezone))
        bills = line.at(month - known.first, known.rise) * shares
        bills *= (known.term[0] <= times) & (times < known.term[1])
        if not (line.error or line.scatter):
            return np.asarray(bills[None])
        ahead = ((month - known.first).clip(0) // 12 + 1).astype(int)
        together = stream(seed, "known lines").standard_normal((count, 1))
        own = (
            stream(seed, "known line", known.account.heading or "")
            .standard_normal((ahead.max() + 1, count))
            .T
        )
        years = np.arange(ahead.max() + 1)
        # The level is as doubtful as a year's scatter, and stays so.
        logs = line.error * years * together + line.scatter * (own + own[:, :1]) / np.sqrt(2)
        factors = np.exp(logs).astype(np.float32)
        return np.asarray(
            (factors / factors.mean(axis=0, dtype=float).astype(np.float32))[:, ahead]
            * (bills * size_at(self.size, times)).astype(np.float32)
        )

    def _add_contracted(
        self, contracted: Contracted, found: OtherDraws, months: Months, count: int, seed: int
    ) -> None:
        level = found.doubts[CONTRACTED_DOUBT] = shared_factor(contracted.error, count, seed)
        years = months.years * size_at(self.size, months.middles)
        for work in contracted.work:
            rng, units = stream(seed, "contracted", work.account.work), work.jobs * years[None]
            if work.events:
                rates = work.jobs * doubt(work.events**-0.5, count, rng)[:, None]
                jobs = monthly_failures(
                    np.tile(rates, months.year.max() + 1), years, months.year, rng
                )
                found.events[work.account.work] = jobs.astype(np.float32)
                drawn = repair_costs(jobs, _JOB_SPREAD, np.ones(count), rng) * level[:, None]
                units = np.asarray(matched_means(drawn, units[0], months.year))
            else:
                units = units * level[:, None]
            found.lines.append((work.account, np.multiply(units, work.price, dtype=np.float32)))

    def listed(self) -> list[Input]:
        """The figures that the draws start from."""
        found = [
            Input(f"{account.work}, a year", cost, "reference: our assumption")
            for account, cost in self.reference
        ]
        for time, cost in zip(self.past.times, self.past.costs, strict=True) if self.past else ():
            end = moment_of(self.start + (time + 0.46) * YEAR_S)
            found.append(Input(f"ledger, the year through {end:%Y-%m}", cost, "observed"))
        for own in self.known:
            is_seen = own.line.error or own.account.source == "work"
            name, origin = own.account.heading, "observed" if is_seen else "assumed"
            found.append(Input(f"{name}, a year", sum(own.line.bills), origin))
            rise = math.expm1(own.rise)
            found.append(
                Input(f"{name}, its rise", rise, origin if own.line.rise == own.rise else "assumed")
            )
        kinds = defaultdict[str, list[ContractedWork]](list)
        for work in self.contracted.work if self.contracted else ():
            kinds[f"{work.account.heading}: {work.account.work.rpartition('/')[2]}"].append(work)
        for name, alike in kinds.items():
            jobs, origin = sum(work.jobs for work in alike), "estimated for the contractor"
            found.append(Input(f"{name}, jobs a year", jobs, origin))
            found.append(
                Input(f"{name}, price", sum(w.jobs * w.price for w in alike) / jobs, origin)
            )
        return found

    def _years(self, edges: Floats, months: list[float]) -> Floats:
        """Each span as a share of a year at today's size, by the `months`' own shares."""
        days = np.arange(edges[0] // DAY_S, edges[-1] // DAY_S + 2).astype(np.int64)
        month = days.astype("datetime64[D]").astype("datetime64[M]")
        length = ((month + 1).astype("datetime64[D]") - month.astype("datetime64[D]")).astype(int)
        times = days * DAY_S
        daily = np.asarray(months)[month.astype(int) % 12] / length * size_at(self.size, times)
        return np.asarray(np.diff(np.interp(edges, times, np.cumsum(daily) - daily)))
