"""A project's wind, energy, loads and health."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from windledger.api.store import StoreCommands
from windledger.services.project.calendar import When

if TYPE_CHECKING:
    import pandas as pd

    from windledger.services.condition.health import Health
    from windledger.services.condition.loads import Loads
    from windledger.services.condition.performance import Performance
    from windledger.services.condition.quality import Quality
    from windledger.services.condition.wake_check import WakeCheck
    from windledger.services.forecast.parts import Parts
    from windledger.services.signals.production import Production
    from windledger.services.wind.aep import AnnualEnergy
    from windledger.services.wind.met import Met
    from windledger.services.wind.weather_windows import Access


class ConditionCommands(StoreCommands):
    """What the measurements say."""

    def production(
        self, start: When = None, end: When = None, turbine: str | None = None
    ) -> Production:
        """Energy and wind by turbine and month."""
        from windledger.services.signals.production import measured_production

        return measured_production(self.farm, self._period(start, end), turbine)

    def quality(self) -> Quality:
        """Flagged values, and coverage by channel and month."""
        from windledger.services.condition.quality import quality

        return quality(self.farm)

    def met(
        self, start: When = None, end: When = None, channel: str | None = None, raw: bool = False
    ) -> Met:
        """What the masts and buoys measured. `raw` ignores the quality flags."""
        from windledger.services.wind.met import met

        return met(self.farm, self._period(start, end), channel, raw)

    def access(
        self,
        hours: float = 8,
        wave_limit_m: float | None = None,
        wind_limit_ms: float | None = None,
    ) -> Access:
        """Weather windows for a job, within these limits or those of each vessel."""
        from windledger.services.wind.weather_windows import weather_windows

        return weather_windows(self.farm, hours, wave_limit_m, wind_limit_ms)

    def performance(self) -> Performance:
        """Measured power curves, and their drift."""
        from windledger.services.condition.performance import performance

        return performance(self.farm)

    def wakes(self) -> WakeCheck:
        """Measured wake deficits beside modelled ones."""
        from windledger.services.condition.wake_check import wake_check

        return wake_check(self.farm)

    def aep(self) -> AnnualEnergy:
        """Annual energy with wakes, in the mast's wind climate."""
        from windledger.services.wind.farm_energy import project_aep

        return project_aep(self.farm)

    def loads(self) -> Loads:
        """Fatigue damage by turbine and part."""
        from windledger.services.condition.loads import loads

        return loads(self.farm)

    def health(self) -> Health:
        """The watch list, with its evidence."""
        from windledger.services.condition.health import health
        from windledger.services.project.frames import spelt_out

        found = health(self.farm)
        return replace(found, temperatures=spelt_out(found.temperatures))

    def overhauls(self) -> pd.DataFrame:
        """The chance of each overhaul in each of the next five years."""
        from windledger.services.forecast.parts import overhauls

        return overhauls(self.farm)

    def parts(self, chance: float = 0.9, lead_days: float | None = None) -> Parts:
        """The main components with their ages and chances, the reserve for them, and the spares to keep."""
        from windledger.services.forecast.parts import parts

        return parts(self.farm, chance, lead_days)

    def confirm(self, entry: str, *, why: str, by: str | None = None) -> int:
        """Confirm an entry of the watch list."""
        from windledger.services.condition.health import decide

        return decide(self.farm, entry, True, why, by)

    def dismiss(self, entry: str, *, why: str, by: str | None = None) -> int:
        """Dismiss an entry of the watch list."""
        from windledger.services.condition.health import decide

        return decide(self.farm, entry, False, why, by)
