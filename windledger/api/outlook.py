"""A project's forecasts and reports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from windledger.api.store import StoreCommands
from windledger.services.project.calendar import When

if TYPE_CHECKING:
    import pandas as pd

    from windledger.services.economics.updated import CostOfEnergy
    from windledger.services.forecast.backtest import Backtest
    from windledger.services.forecast.comparison import Comparison
    from windledger.services.forecast.optimiser import Optimum
    from windledger.services.forecast.results import Forecast
    from windledger.services.forecast.tracking import Tracking
    from windledger.services.project.progress import ShareDone


class OutlookCommands(StoreCommands):
    """What the next years will cost. `changes` are a scenario's settings by dotted key."""

    def forecast(
        self,
        years: Sequence[int] | None = None,
        seed: int | None = None,
        *,
        store: bool = True,
        changes: Mapping[str, Any] | None = None,
        quick: bool = False,
        progress: ShareDone = None,
    ) -> Forecast:
        """The O&M cost of the next years. One with `changes` is a what-if, and is never stored."""
        from windledger.services.forecast.forecasting import make_forecast
        from windledger.services.forecast.request import request_of

        request = request_of(self.settings.forecast, years, seed)
        return make_forecast(
            self.farm, request, changes, quick=quick, store=store, progress=progress
        )

    def repeat_forecast(self, forecast_id: int) -> Forecast:
        """A stored forecast, computed again from its stored inputs."""
        from windledger.services.forecast.stored import repeat_forecast

        return repeat_forecast(self.farm.store, forecast_id)

    def forecasts(self, most: int = 20) -> list[Forecast]:
        """The last stored forecasts, newest first."""
        from windledger.services.forecast.stored import stored_forecasts

        return stored_forecasts(self.farm.store, most)

    def events(
        self,
        replication: int = 0,
        years: Sequence[int] | None = None,
        seed: int | None = None,
        changes: Mapping[str, Any] | None = None,
    ) -> pd.DataFrame:
        """The event log of one of the forecast's replications."""
        from windledger.services.forecast.forecasting import case_of
        from windledger.services.forecast.request import request_of

        return case_of(self.farm, request_of(self.settings.forecast, years, seed), changes).events(
            replication
        )

    def compare(
        self,
        alternatives: Mapping[str, Mapping[str, Any]] | None = None,
        years: Sequence[int] | None = None,
        seed: int | None = None,
        *,
        changes: Mapping[str, Any] | None = None,
        progress: ShareDone = None,
    ) -> Comparison:
        """Alternatives beside the baseline; by default those of the settings."""
        from windledger.services.forecast.comparison import compare_project

        return compare_project(self.farm, alternatives, years, seed, changes, progress)

    def optimise(
        self,
        ranges: Mapping[str, Sequence[Any]] | None = None,
        years: Sequence[int] | None = None,
        seed: int | None = None,
        *,
        changes: Mapping[str, Any] | None = None,
        progress: ShareDone = None,
    ) -> Optimum:
        """The values in `ranges` with the lowest cost plus lost revenue; by default of resources."""
        from windledger.services.forecast.forecasting import case_of
        from windledger.services.forecast.optimiser import optimise
        from windledger.services.forecast.request import request_of

        case = case_of(self.farm, request_of(self.settings.forecast, years, seed), changes)
        return optimise(case, ranges, progress, self.farm.executor)

    def backtest(
        self, dates: Sequence[When] = (), years: Sequence[int] = (1,), seed: int | None = None
    ) -> Backtest:
        """Forecasts from past dates, scored against what happened."""
        from windledger.services.forecast.backtest import backtest

        return backtest(self.farm, dates, years, seed)

    def approve_budget(
        self,
        year: int,
        level: str = "p50",
        *,
        why: str,
        by: str | None = None,
        seen: float | None = None,
    ) -> int:
        """Freeze the forecast's p50, mean or p90 as the budget of the year that begins in `year`."""
        from windledger.services.forecast.tracking import approve_budget

        return approve_budget(self.farm, year, level, why, by, seen)

    def budget(self, year: int | None = None) -> Tracking:
        """Spending against the budget, month by month; by default in the running budget year."""
        from windledger.services.forecast.tracking import track_budget

        return track_budget(self.farm, year)

    def lcoe(self, *, store: bool = True, changes: Mapping[str, Any] | None = None) -> CostOfEnergy:
        """The planned and the updated cost of energy, and what each further year is worth.

        One with `changes` to the settings is a what-if, and is never stored.
        """
        from windledger.services.economics.updated import cost_of_energy, cost_of_energy_if

        if changes:
            return cost_of_energy_if(self.farm, changes)
        return cost_of_energy(self.farm, store)
