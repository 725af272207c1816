"""A project's stops, reports and failure rates."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from windledger.api.store import StoreCommands
from windledger.services.project.calendar import When

if TYPE_CHECKING:
    import pandas as pd

    from windledger.services.availability.figures import Availability
    from windledger.services.availability.settlement import Settlement
    from windledger.services.costs.costs import Costs
    from windledger.services.economics.revenue import Revenue
    from windledger.services.reliability.results import Failures
    from windledger.services.work_orders.logistics import Logistics


class RecordCommands(StoreCommands):
    """What failed, what that took, and corrections to it."""

    def availability(
        self, start: When = None, end: When = None, turbine: str | None = None
    ) -> Availability:
        """Availability and losses."""
        from windledger.services.availability.figures import availability_figures

        return availability_figures(self.farm, self._period(start, end), turbine)

    def stops(
        self,
        start: When = None,
        end: When = None,
        turbine: str | None = None,
        unreported: bool = False,
    ) -> pd.DataFrame:
        """Stops with their first cause; `unreported` keeps the faults that no report explains."""
        from windledger.services.availability.stop_lists import list_stops

        return list_stops(self.farm, self._period(start, end), turbine, unreported)

    def revenue(self, start: When = None, end: When = None) -> Revenue:
        """Revenue, and the waterfall from the energy budget to the meter."""
        from windledger.services.economics.revenue import revenue

        return revenue(self.farm, self._period(start, end))

    def settle(
        self,
        contract: str,
        start: When = None,
        end: When = None,
        *,
        statement: str | Path | None = None,
        claim: str | Path | None = None,
    ) -> Settlement:
        """A contract's availability and damages. `claim` names a workbook that is to have them."""
        from windledger.services.availability.settlement import settle

        found = settle(
            self.farm, contract, self._period(start, end), Path(statement) if statement else None
        )
        if claim:
            from windledger.pages.claim import write_claim

            write_claim(self.farm, found, Path(claim), Path(statement or ""))
        return found

    def components(self) -> list[str]:
        """The components of the breakdown, and any others that reports name."""
        from windledger.services.work_orders.failure_record import failure_record
        from windledger.services.work_orders.maintenance import component_list

        return component_list(failure_record(self.farm).jobs, self.settings.breakdown)

    def reports(
        self, start: When = None, end: When = None, turbine: str | None = None
    ) -> pd.DataFrame:
        """Maintenance jobs, with their stops and whether they count as failures."""
        from windledger.services.work_orders.failure_history import counted_jobs

        return counted_jobs(self.farm, self._period(start, end), turbine)

    def failures(
        self,
        start: When = None,
        end: When = None,
        confidence: float = 0.9,
        method: str = "exact",
        component: str | None = None,
        turbine: str | None = None,
    ) -> Failures:
        """Failure rates, by default over the whole covered period."""
        from windledger.services.reliability.failures import failure_rates

        return failure_rates(
            self.farm, self._period(start, end), confidence, method, component, turbine
        )

    def choose_period(
        self, start: When = None, end: When = None, *, why: str, by: str | None = None
    ) -> int:
        """Store the period whose rates the forecast is to use."""
        from windledger.services.reliability.steady_period import choose_period
        from windledger.services.work_orders.failure_history import failure_history

        return choose_period(
            self.farm.store, failure_history(self.farm), self._period(start, end), why, by
        )

    def forget_period(self, by: str | None = None) -> None:
        """Let the forecast use the whole record again."""
        from windledger.services.reliability.steady_period import forget_period

        forget_period(self.farm.store, by)

    def logistics(self) -> Logistics:
        """What repairs take."""
        from windledger.services.work_orders.logistics import logistics

        return logistics(self.farm)

    def costs(self, start: When = None, end: When = None) -> Costs:
        """The cost ledger by year and category, reconciled with the work orders."""
        from windledger.services.costs.costs import costs

        return costs(self.farm, self._period(start, end))

    def add_report(
        self, turbine: str, time: When, *, why: str, by: str | None = None, **fields: Any
    ) -> int:
        """Register a report; `fields` are the columns of a maintenance source."""
        from windledger.services.corrections import add_report

        return add_report(self.farm, turbine, time, why, by, **fields)

    def correct_report(
        self, job: str, *, why: str, by: str | None = None, exclude: bool = False, **changes: Any
    ) -> int:
        """Exclude a job, or change its component, maintenance_type, repair_class or status."""
        from windledger.services.corrections import correct_report

        return correct_report(self.farm, job, why, by, exclude, **changes)

    def correct_stop(
        self, stop: str, *, why: str, by: str | None = None, exclude: bool = False, **changes: Any
    ) -> int:
        """Exclude a stop, change its category or component, `split` it at a time, or give it a `mark`."""
        from windledger.services.corrections import correct_stop

        return correct_stop(self.farm, stop, why, by, exclude, **changes)

    def correct_cost(
        self, entry: str, *, why: str, by: str | None = None, exclude: bool = False, **changes: Any
    ) -> int:
        """Exclude an entry of the ledger, or change its category, cost or work_order."""
        from windledger.services.corrections import correct_cost

        return correct_cost(self.farm, entry, why, by, exclude, **changes)

    def corrections(self) -> pd.DataFrame:
        """Every correction, with who made it, when and why."""
        return self.export("corrections")

    def revoke(self, correction_id: int, *, why: str, by: str | None = None) -> int:
        """Take a correction back."""
        from windledger.services.project.correction_log import revoke

        return revoke(self.farm.store, correction_id, why, by)

    def why_uncounted(self, correction_id: int) -> str:
        """Internal: a sentence if an added failure changes no rate, and otherwise nothing."""
        from windledger.services.corrections import why_uncounted

        return why_uncounted(self.farm, correction_id)

    def turbine_name(self, name: str) -> str:
        """Internal: the turbine table's own name for a name or an alias."""
        return self.farm.turbines.name_of(name)
