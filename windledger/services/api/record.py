"""A project's stops, reports and failure rates."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from windledger.services.api.store import StoreCommands
from windledger.services.workspace import When

if TYPE_CHECKING:
    import pandas as pd

    from windledger.services.availability import Availability
    from windledger.services.failures import Failures
    from windledger.services.logistics import Logistics


class RecordCommands(StoreCommands):
    """What failed, what that took, and corrections to it."""

    def availability(
        self, start: When = None, end: When = None, turbine: str | None = None
    ) -> Availability:
        """Availability and losses."""
        from windledger.services.availability import availability

        return availability(self.workspace, start, end, turbine)

    def stops(
        self,
        start: When = None,
        end: When = None,
        turbine: str | None = None,
        unreported: bool = False,
    ) -> pd.DataFrame:
        """Stops with their first cause; `unreported` keeps the faults that no report explains."""
        from windledger.services.availability import list_stops

        return list_stops(self.workspace, start, end, turbine, unreported)

    def longest_stops(self, start: When, end: When, turbine: str | None, most: int) -> pd.DataFrame:
        """Internal: the longest stops."""
        from windledger.services.availability import list_stops

        ws = self.workspace
        key = ("longest stops", ws.period(start, end), turbine, most)
        return ws.kept(key, lambda: list_stops(ws, start, end, turbine, longest=most))

    def components(self) -> list[str]:
        """The components of the breakdown, and any others that reports name."""
        from windledger.services.maintenance import component_list

        return component_list(self.workspace)

    def exposure_years(self, start: When, end: When, turbine: str | None = None) -> float:
        """Internal: the turbine-years of exposure in a period."""
        from windledger.services.evidence import evidence

        ws = self.workspace
        exposure = evidence(ws).exposure.clip(ws.instant(start), ws.instant(end))
        return (exposure.of(ws.turbine_name(turbine)) if turbine else exposure).years

    def reports(
        self, start: When = None, end: When = None, turbine: str | None = None
    ) -> pd.DataFrame:
        """Maintenance jobs, with their stops and whether they count as failures."""
        from windledger.services.evidence import counted_jobs

        return counted_jobs(self.workspace, start, end, turbine)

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
        from windledger.services.failures import failures

        return failures(self.workspace, start, end, confidence, method, component, turbine)

    def choose_period(
        self, start: When = None, end: When = None, *, why: str, by: str | None = None
    ) -> int:
        """Store the period whose rates the forecast is to use."""
        from windledger.services.evidence import choose_period

        return choose_period(self.workspace, start, end, why, by)

    def forget_period(self, by: str | None = None) -> None:
        """Let the forecast use the proposed period again."""
        from windledger.services.evidence import forget_period

        forget_period(self.workspace, by)

    def logistics(self) -> Logistics:
        """What repairs take."""
        from windledger.services.logistics import logistics

        return logistics(self.workspace)

    def add_report(
        self, turbine: str, time: When, *, why: str, by: str | None = None, **fields: Any
    ) -> int:
        """Register a report; `fields` are the columns of a maintenance source."""
        from windledger.services.corrections import add_report

        return add_report(self.workspace, turbine, time, why, by, **fields)

    def correct_report(
        self, job: str, *, why: str, by: str | None = None, exclude: bool = False, **changes: Any
    ) -> int:
        """Exclude a job, or change its component, maintenance_type, repair_class or status."""
        from windledger.services.corrections import correct_report

        return correct_report(self.workspace, job, why, by, exclude, **changes)

    def correct_stop(
        self, stop: str, *, why: str, by: str | None = None, exclude: bool = False, **changes: Any
    ) -> int:
        """Exclude a stop, or change its category or component."""
        from windledger.services.corrections import correct_stop

        return correct_stop(self.workspace, stop, why, by, exclude, **changes)

    def corrections(self) -> pd.DataFrame:
        """Every correction, with who made it, when and why."""
        return self.export("corrections")

    def revoke(self, correction_id: int, *, why: str, by: str | None = None) -> int:
        """Take a correction back."""
        from windledger.services.correction_log import revoke

        return revoke(self.workspace, correction_id, why, by)
