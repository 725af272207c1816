"""Metered energy and prices as periods of any length, and their sums over other periods.

A table of periods has a `start` and an `end` in epoch seconds, and a `value`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints
from windledger.config.times import HOUR_S

NO_PERIODS = pd.DataFrame(
    {"start": np.empty(0, np.int64), "end": np.empty(0, np.int64), "value": np.empty(0)}
)
_FEWEST_RISES = 8


def covered(periods: pd.DataFrame) -> spans.Spans:
    """The time that some periods cover."""
    return spans.union(periods[["start", "end"]].to_numpy(np.int64))


def summed(periods: pd.DataFrame, edges: Ints, values: Floats | None = None) -> Floats:
    """The sum of sorted periods' values between each two edges, with each spread evenly over its time."""
    if periods.empty:
        return np.zeros(len(edges) - 1)
    so_far = np.append(0, np.cumsum(periods["value"].to_numpy() if values is None else values))
    times = periods[["start", "end"]].to_numpy(float).ravel()
    return np.asarray(np.diff(np.interp(edges, times, np.repeat(so_far, 2)[1:-1])))


def averaged(periods: pd.DataFrame, edges: Ints, column: str = "value") -> Floats:
    """The mean over time of a rate, such as a price, between each two edges. It is 0 outside the periods."""
    seconds = (periods["end"] - periods["start"]).to_numpy()
    return np.asarray(
        summed(periods, edges, periods[column].to_numpy() * seconds) / np.diff(edges).clip(1)
    )


def layered(series: Sequence[pd.DataFrame], are_totals: bool) -> pd.DataFrame:
    """Several series as one, in which each yields to those before it.

    Where values `are_totals`, a period keeps what the earlier ones within it leave of its total.
    """
    found = NO_PERIODS
    for own in series:
        own = own.sort_values("start", ignore_index=True)
        own["end"] = np.minimum(own["end"], own["start"].shift(-1, fill_value=spans.FAR_AHEAD))
        pairs = own[["start", "end"]].to_numpy(np.int64)
        edges = spans.edges_of(pairs.ravel(), covered(found).ravel())
        is_new = spans.contains(spans.subtract(covered(own), covered(found)), edges[:-1])
        start, end = edges[:-1][is_new], edges[1:][is_new]
        row = np.searchsorted(pairs[:, 0], start, "right") - 1
        values = own["value"].to_numpy(float)[row]
        if are_totals and len(own):
            rest = values - summed(found, pairs.ravel())[::2][row]
            values = rest * (end - start) / np.bincount(row, end - start)[row]
        more = pd.DataFrame({"start": start, "end": end, "value": values})
        found = pd.concat([found, more]).sort_values("start", ignore_index=True)
    return found


def is_counter(readings: pd.DataFrame, rated_kw: float | None) -> bool:
    """Whether a meter's MWh are a running total: they keep rising, or are more than the turbines can make."""
    steps = np.diff(readings["value"][readings["value"] != 0])
    if (steps < 0).sum() > min(len(steps) / 20, 1 + len(steps) / 500):
        return False
    most = (rated_kw or np.inf) / 1000 * (readings["end"] - readings["start"]) / HOUR_S
    return bool((steps > 0).sum() >= _FEWEST_RISES or (readings["value"] > 1.5 * most).mean() > 0.5)


def between_readings(times: Ints, totals: Floats) -> pd.DataFrame:
    """The energy from each reading of a counter to the next.

    A reading of 0 that the total recovers from at once is a dropout. Across a reset the energy is not known.
    """
    times, first = np.unique(times, return_index=True)
    totals = totals[first]
    known = pd.Series(totals).where(totals > 0)
    is_sound = (totals > 0) | ~(known.bfill() >= known.ffill()).to_numpy()
    times, totals = times[is_sound], totals[is_sound]
    rows = pd.DataFrame({"start": times[:-1], "end": times[1:], "value": np.diff(totals)})
    return rows[rows["value"] >= 0]


@dataclass(frozen=True)
class Prices:
    """A MWh is worth the `value` of its period in `known`, for that period's `share` of it.

    The rest of it goes at the `usual` price, if there is one.
    """

    known: pd.DataFrame
    usual: float | None

    def between(self, edges: Ints) -> tuple[Floats, Floats]:
        """The mean `value` and `share` between each two instants."""
        return averaged(self.known, edges), averaged(self.known, edges, "share")

    def worth(self, mwh: Any, value: Any, valued_mwh: Any) -> Any:
        """That of some energy, of which the `valued_mwh` have this `value`; NaN if the rest has no price."""
        rest = mwh - valued_mwh
        if self.usual is not None:
            return value + rest * self.usual
        return value + np.where((np.abs(rest) < 1e-6) & bool(len(self.known)), 0 * mwh, np.nan)

    def mean(self, edges: Ints) -> Floats:
        """The mean price of a MWh over the time between each two instants."""
        return np.asarray(self.worth(np.ones(len(edges) - 1), *self.between(edges)))


NO_PRICES = Prices(NO_PERIODS.assign(share=0.0), None)
