"""A project's wind, energy, loads and health."""

from __future__ import annotations

from typing import TYPE_CHECKING

from windledger.services.api.store import StoreCommands
from windledger.services.workspace import When

if TYPE_CHECKING:
    import pandas as pd

    from windledger.services.aep import AnnualEnergy
    from windledger.services.condition.health import Health
    from windledger.services.condition.loads import Loads
    from windledger.services.met import Met
    from windledger.services.performance import Performance
    from windledger.services.production import Production
    from windledger.services.quality import Quality
    from windledger.services.wake_check import WakeCheck
    from windledger.services.windows import Access


class ConditionCommands(StoreCommands):
    """What the measurements say."""

    def production(
        self, start: When = None, end: When = None, turbine: str | None = None
    ) -> Production:
        """Energy and wind by turbine and month."""
        from windledger.services.production import production

        return production(self.workspace, start, end, turbine)

    def quality(self) -> Quality:
        """Flagged values, and coverage by channel and month."""
        from windledger.services.quality import quality

        return quality(self.workspace)

    def met(
        self, start: When = None, end: When = None, channel: str | None = None, raw: bool = False
    ) -> Met:
        """What the masts and buoys measured. `raw` ignores the quality flags."""
        from windledger.services.met import met

        return met(self.workspace, start, end, channel, raw)

    def access(
        self,
        hours: float = 8,
        wave_limit_m: float | None = None,
        wind_limit_ms: float | None = None,
    ) -> Access:
        """Weather windows for a job, within these limits or those of each vessel."""
        from windledger.services.windows import access

        return access(self.workspace, hours, wave_limit_m, wind_limit_ms)

    def performance(self) -> Performance:
        """Measured power curves, and their drift."""
        from windledger.services.performance import performance

        return performance(self.workspace)

    def wakes(self) -> WakeCheck:
        """Measured wake deficits beside modelled ones."""
        from windledger.services.wake_check import wake_check

        return wake_check(self.workspace)

    def aep(self) -> AnnualEnergy:
        """Annual energy with wakes, in the mast's wind climate."""
        from windledger.services.aep import project_aep

        return project_aep(self.workspace)

    def loads(self) -> Loads:
        """Fatigue damage by turbine and part."""
        from windledger.services.condition.loads import loads

        return loads(self.workspace)

    def health(self) -> Health:
        """The watch list, with its evidence."""
        from windledger.services.condition.health import health

        return health(self.workspace)

    def overhauls(self) -> pd.DataFrame:
        """The chance of each overhaul in each of the next five years."""
        from windledger.services.forecast.wear import overhauls

        return overhauls(self.workspace)

    def confirm(self, entry: str, *, why: str, by: str | None = None) -> int:
        """Confirm an entry of the watch list."""
        from windledger.services.condition.health import decide

        return decide(self.workspace, entry, True, why, by)

    def dismiss(self, entry: str, *, why: str, by: str | None = None) -> int:
        """Dismiss an entry of the watch list."""
        from windledger.services.condition.health import decide

        return decide(self.workspace, entry, False, why, by)
