"""The price of each kind of repair, in today's money."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Ints
from windledger.analytics.forecasting.prices import shrunk_spread
from windledger.analytics.logistics.figures import error_of_mean, figure, first_known, pooled_spread
from windledger.config.settings import Settings
from windledger.config.vocabulary import UNCLASSED
from windledger.services.forecast.estimate.model import UNSEEN, Kind, Sourced
from windledger.services.forecast.estimate.repairs import REPLACEMENT
from windledger.services.record.logistics import assumption

# The scatter of prices where no kind has enough jobs to show it, and the doubt about a price that
# is taken from other components or classes. Both are our assumptions.
_USUAL_SPREAD, _BORROWED_ERROR = 0.5, 0.7
_FEWEST_TO_LEND = 3
# What a replacement is assumed to cost on a farm that has had none, in jobs of a lighter class.
_REPLACEMENT_IN = {"major": 10, "minor": 100, UNCLASSED: 50}


@dataclass(frozen=True)
class Price:
    """`spread` is the scatter between jobs and `error` the doubt about `value`, as shares of it.

    `shared_error` is a further doubt, by which all prices that have one are off together.
    """

    value: float
    origin: str
    spread: Sourced[float]
    error: float
    from_record: float
    shared_error: float = 0.0


class PriceList:
    """One column of the closed repairs, `cost` or `parts_cost`, with the settings' assumptions.

    `rows` are the places of each kind's repairs.
    """

    def __init__(
        self, repairs: pd.DataFrame, rows: dict[Kind, Ints], column: str, settings: Settings
    ) -> None:
        self._column, self._settings = column, settings
        values = repairs[column].where(repairs["status"] != "open").to_numpy(float)
        self.jobs = int(np.isfinite(values).sum())
        self._kinds = {kind: values[own][np.isfinite(values[own])] for kind, own in rows.items()}
        self._classes = {
            name: np.concatenate([costs for kind, costs in self._kinds.items() if kind[1] == name])
            for name in {kind[1] for kind in rows}
        }
        self._usual = pooled_spread(self._kinds.values())

    def of(self, component: str, repair_class: str) -> Price | None:
        """By its own jobs and what the settings assume; None with neither."""
        stated = assumption(self._settings, component, repair_class)
        weight = self._settings.reliability.assumption_weight
        own = self._kinds.get((component, repair_class), np.empty(0))
        found = figure(own, getattr(stated, self._column), weight)
        if found.origin == "none":
            return None
        spread = self._spread(found.spread, found.reports, stated.cost_spread)
        error = error_of_mean(found, spread.value, weight) if found.reports else 0.0
        share = 1.0 if found.origin == "observed" else found.reports / (found.reports + weight or 1)
        return Price(found.used, found.origin, spread, error, share)

    def of_class(self, repair_class: str, fewest: int = _FEWEST_TO_LEND) -> Price | None:
        """The mean of a stated class over all components, for one that has no price of its own."""
        costs = self._classes.get(repair_class, np.empty(0))
        if repair_class == UNCLASSED or len(costs) < fewest:
            return None
        spread = self._spread(math.nan, len(costs), None)
        return Price(
            float(costs.mean()), "observed, of the whole class", spread, _BORROWED_ERROR, 0.0
        )

    def of_unseen(self) -> Price | None:
        """A large failure of a part that has not had one."""
        if found := self.of(UNSEEN, REPLACEMENT) or self.of_class(REPLACEMENT, 1):
            return found
        for name, times in _REPLACEMENT_IN.items():
            if len(costs := self._classes.get(name, np.empty(0))):
                spread = Sourced(_USUAL_SPREAD, "assumed")
                origin = f"assumed: {times} times the mean {name} job"
                return Price(times * float(costs.mean()), origin, spread, _BORROWED_ERROR, 0.0)
        return None

    def _spread(self, own: float, jobs: int, stated: float | None) -> Sourced[float]:
        # Rare repairs are the dear ones. Too few reports do not make their price a sure one.
        if not math.isnan(own):
            return Sourced(
                min(5, shrunk_spread(own, jobs, first_known(stated, self._usual))), "observed"
            )
        if stated is not None:
            return Sourced(stated, "assumed")
        if not math.isnan(self._usual):
            return Sourced(min(5, self._usual), "observed, of other repairs")
        return Sourced(_USUAL_SPREAD if jobs else 0.0, "assumed")
