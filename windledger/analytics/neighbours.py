"""Setting each turbine against the others, and finding when one of them changed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints, Mask

# A change needs so many days with data on each side, and must be so many of its standard errors.
FEWEST_DAYS, _CLEAR = 14, 5.0
# A drift has one more free date than a step, so it must explain this much more chi-square.
_SHORTEST_DRIFT_DAYS, _DRIFT_PENALTY, _DRIFT_KNOTS = 56, 3.0, 40
_MOST_CHANGES, _SLOW_DAYS = 12, 60
# In a larger farm, no single turbine moves the median of the others.
_SMALL_FARM = 6

Shape = tuple[int, int]


@dataclass(frozen=True)
class Change:
    """A series moves evenly by `size` between two of its days. For a step they follow each other."""

    first: int
    last: int
    size: float
    error: float


@dataclass(frozen=True)
class Fit:
    """A series as a level with changes; `values` is that on every day."""

    changes: list[Change]
    values: Floats

    @property
    def shapes(self) -> list[Shape]:
        """The days of each change."""
        return [(change.first, change.last) for change in self.changes]


def median_of_others(table: Floats) -> Floats:
    """For each cell, the median of the rest of its row, passing over NaN; NaN if there is none."""
    order = np.argsort(table, axis=1)
    ordered, rank = np.take_along_axis(table, order, 1), np.argsort(order, axis=1)
    others = np.isfinite(table).sum(axis=1, keepdims=True) - np.isfinite(table)
    low, high = (
        np.take_along_axis(ordered, (place + (place >= rank)).clip(0, table.shape[1] - 1), 1)
        for place in ((others - 1) // 2, others // 2)
    )
    return np.where(others > 0, (low + high) / 2, np.nan)


class Series:
    """Daily values with gaps and lone outliers, whose noise lasts for days.

    `season` is the likely size of a yearly wave in them, which is then not taken for a change.
    """

    def __init__(self, values: Floats, weights: Floats, season: float = 0) -> None:
        self._days = np.flatnonzero(np.isfinite(values) & (weights > 0))
        self._length, self._weights = len(values), weights[self._days]
        own = values[self._days]
        usual = (
            pd.Series(own).rolling(FEWEST_DAYS + 1, center=True, min_periods=1).median().to_numpy()
        )
        reach = 3 * 1.48 * np.median(np.abs(own - usual)) if len(own) else 0
        self._values = own.clip(usual - reach, usual + reach)
        self._bests: dict[object, Shape] = {}
        angle = 2 * np.pi * np.arange(self._length) / 365.25
        self._waves = [np.sin(angle), np.cos(angle)] if season and self.is_long_enough else []
        self._restraint = [(self._noise(self._values) / season) ** 2 for _ in self._waves]

    @property
    def is_long_enough(self) -> bool:
        """Whether the series has enough days with data for its noise to be judged."""
        return len(self._days) >= 6 * FEWEST_DAYS

    def fit(self, shapes: Sequence[Shape], slow: bool = False) -> Fit:
        """Sizes of the steps and drifts on these days, in the series' unit, by weighted least squares.

        With `slow`, their errors also allow for noise that lasts for months.
        """
        if not len(self._days):
            return Fit([], np.full(self._length, np.nan))
        terms, inverse, sizes, left = self._solve(shapes)
        noise = self._noise(left)
        if slow and self.is_long_enough:
            apart = self._differences(left, min(_SLOW_DAYS, len(left) // 4))
            noise = max(noise, float(np.sqrt(np.mean(apart**2))))
        errors = noise * np.sqrt(np.diag(inverse).clip(0))
        changes = [
            Change(*shape, float(sizes[place]), float(errors[place]))
            for place, shape in enumerate(shapes)
        ]
        return Fit(changes, terms @ sizes)

    def search(self, least: float, drifts: bool) -> Fit:
        """Change points of the series: steps, and with `drifts` also ramps, added the clearest first.

        Each must be five standard errors, and of the `least` size in the series' unit.
        """
        found: list[Shape] = []
        while self.is_long_enough and len(found) < _MOST_CHANGES:
            more = list(found)
            # A fault that came and went may be clear only once both of its ends are in.
            for _ in range(2):
                more.append(self._best(more, drifts))
                for place in [*range(len(more))] * 2 if len(more) > 1 else ():
                    more[place] = self._best(more[:place] + more[place + 1 :], drifts)
                if len(clear := self._clear(more, least)) > len(found):
                    break
            else:
                break
            found = clear
        return self.fit(found)

    def _clear(self, shapes: list[Shape], least: float) -> list[Shape]:
        """These, less the weakest for as long as one is not clear."""
        shapes = sorted(set(shapes))
        while shapes:
            sure = [abs(c.size) / max(least, _CLEAR * c.error) for c in self.fit(shapes).changes]
            if min(sure) >= 1:
                break
            del shapes[int(np.argmin(sure))]
        return shapes

    def _solve(self, shapes: Sequence[Shape]) -> tuple[Floats, Floats, Floats, Floats]:
        days = np.arange(self._length)
        terms = np.column_stack(
            [*(((days - a) / (b - a)).clip(0, 1) for a, b in shapes), days * 0 + 1, *self._waves]
        )
        own, restraint = terms[self._days], np.diag([0] * (len(shapes) + 1) + self._restraint)
        inverse = np.linalg.pinv(own.T * self._weights @ own + restraint)
        sizes = inverse @ (own.T * self._weights) @ self._values
        return terms, inverse, sizes, self._values - own @ sizes

    def _noise(self, left: Floats) -> float:
        """The deviation for a unit of weight, from how one fortnight differs from the next."""
        if not self.is_long_enough:
            return np.inf
        return max(1e-9, 1.48 * float(np.median(np.abs(self._differences(left, FEWEST_DAYS)))))

    def _differences(self, left: Floats, days: int) -> Floats:
        """Between the means of so many days and of as many after them, for a unit of weight."""
        weight, total = (
            np.convolve(v, np.ones(days), "valid") for v in (self._weights, self._weights * left)
        )
        apart = (total / weight)[days:] - (total / weight)[:-days]
        return np.asarray(apart / np.sqrt(1 / weight[days:] + 1 / weight[:-days]))

    def _best(self, shapes: Sequence[Shape], drifts: bool) -> Shape:
        """The change that explains most of what these leave."""
        if (key := (drifts, *sorted(shapes))) not in self._bests:
            self._bests[key] = self._search_once(shapes, drifts)
        return self._bests[key]

    def _search_once(self, shapes: Sequence[Shape], drifts: bool) -> Shape:
        first, last = self._candidates(drifts)
        terms, inverse, _, left = self._solve(shapes)
        days, weights = self._days.astype(float), self._weights
        begun, ended = np.searchsorted(days, first, "right"), np.searchsorted(days, last)

        def sums(values: Floats) -> tuple[Floats, Floats]:
            """During each candidate, and after it."""
            total = np.append(0, values.cumsum())
            return total[ended] - total[begun], total[-1] - total[ended]

        def product(values: Floats) -> Floats:
            during, after = sums(weights * values)
            return (sums(weights * values * days)[0] - first * during) / (last - first) + after

        (during, after), (linear, _), (square, _) = (sums(weights * days**n) for n in range(3))
        norm = (square - 2 * first * linear + first**2 * during) / (last - first) ** 2 + after
        shared = np.array([product(term) for term in terms[self._days].T])
        norm -= (shared * (inverse @ shared)).sum(axis=0)
        gain = product(left) ** 2 / norm.clip(1e-6) / self._noise(left) ** 2
        gain -= _DRIFT_PENALTY * (last - first > 1)
        # A change within a fortnight of a like one would only fit a few odd days.
        for a, b in shapes:
            near = np.abs(ended - np.searchsorted(days, b)) < FEWEST_DAYS
            gain[near & (np.abs(begun - np.searchsorted(days, a, "right")) < FEWEST_DAYS)] = -np.inf
        return int(first[gain.argmax()]), int(last[gain.argmax()])

    def _candidates(self, drifts: bool) -> tuple[Ints, Ints]:
        steps = self._days[FEWEST_DAYS : 1 - FEWEST_DAYS]
        knots = self._days[np.linspace(0, len(self._days) - 1, _DRIFT_KNOTS * drifts).astype(int)]
        first, last = np.nonzero(knots - knots[:, None] >= _SHORTEST_DRIFT_DAYS)
        return np.append(steps - 1, knots[first]), np.append(steps, knots[last])


def own_changes(
    table: Floats, weights: Floats, least: float, drifts: bool, season: float = 0
) -> list[Fit]:
    """Each turbine's own change points, from days x turbines that also hold something that all share.

    In a small farm a change in two turbines looks like the opposite change in the rest. So each
    turbine is tried as the first to be fitted, and the account with the fewest changes wins.
    `least` (the smallest change sought) and `season` (a yearly wave's size) are in the table's unit.
    """
    count, accounts = table.shape[1], []
    start = np.nan_to_num(pd.DataFrame(table - median_of_others(table)).median().to_numpy())
    for leader in range(count if count <= _SMALL_FARM else 1):
        levels, fits, shapes = np.tile(start, (len(table), 1)), {}, [list[Shape]()] * count
        for _ in range(3 if count <= _SMALL_FARM else 2):
            for turn, turbine in enumerate(np.roll(np.arange(count), -leader).tolist()):
                if count <= _SMALL_FARM or not turn:
                    apart = table - median_of_others(table - levels)
                fits[turbine] = Series(apart[:, turbine], weights[:, turbine], season).search(
                    least, drifts
                )
                levels[:, turbine] = fits[turbine].values
            before, shapes = shapes, [fits[turbine].shapes for turbine in range(count)]
            if shapes == before:
                break
        accounts.append([fits[turbine] for turbine in range(count)])
        if sum(map(len, shapes)) <= 1:
            break
    return min(accounts, key=_complexity)


def _complexity(fits: list[Fit]) -> tuple[int, float]:
    sizes = [abs(change.size) for fit in fits for change in fit.changes]
    return len(sizes), sum(sizes)


def sums_by(groups: Ints, values: Floats | Mask, count: int) -> Floats:
    """Sums as groups x turbines, from turbines x hours and each hour's group. NaN counts as nothing."""
    known = (np.where(np.isnan(row), 0, row) for row in values)
    return np.column_stack([np.bincount(groups, row, count) for row in known])
