"""The whole of `windledger.toml`."""

from collections import Counter
from datetime import tzinfo
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

from pydantic import field_validator, model_validator

from windledger.config.availability import AvailabilitySettings
from windledger.config.base import Model, Name, Place, Positive, Secret, Zone
from windledger.config.breakdown import GENERIC_RATES, Breakdown
from windledger.config.components import Component, Reliability, Repair, Terms
from windledger.config.condition import HealthSettings, LoadSettings
from windledger.config.costs import ForecastSettings
from windledger.config.loading import read_toml, validated
from windledger.config.met import Exclusion, MetSettings
from windledger.config.names import fold, listing, suggestion
from windledger.config.operations import (
    Alerts,
    BackupSettings,
    Compute,
    MonitorSettings,
    ReportSettings,
    SchedulerSettings,
)
from windledger.config.quantities import Kind
from windledger.config.scenario import Resources
from windledger.config.sources import Source
from windledger.config.times import parse_zone
from windledger.config.vocabulary import RepairClass
from windledger.errors import SettingsError

SETTINGS_FILE = "windledger.toml"


class FarmSettings(Model):
    """The farm itself."""

    name: Name
    """The pages and reports show this name."""
    key: Name | None = None
    """This tells the farms of one database apart, and must differ between them. Without it, the
    name does."""
    currency: Name = "EUR"
    """All money is in this currency."""
    exchange_rates: dict[Name, Positive] = {}
    """One unit of it is worth so much of each of these, as in `{ EUR = 1.17 }`. A fleet's budget uses
    that."""
    timezone: Zone = "UTC"
    """Days, months and years are counted and shown in this zone."""
    turbines: Place | None = None
    """This is the path of the turbine table."""
    aliases: dict[Name, Name] = {}
    """These are further names of turbines, as in `{ "WTG 1" = "T01" }`."""
    power_curve: Place | None = None
    """This is the path of the warranted power curve."""
    parts: Place | None = None
    """This is the path of a table of main components that were exchanged before the record, with
    `turbine`, `component` and the date on which each was `installed`."""
    date_format: Name | None = None
    """The dates of the turbine table and of the parts are read in this format. Set it where they
    are ambiguous."""
    encoding: Name | None = None
    """The turbine table is read in this encoding. Set it where that is not recognised."""
    sheet: Name | None = None
    """The turbine table is on this sheet of its workbook."""
    synthetic: bool = False
    """If it is true, every page and report says that the data is synthetic."""
    database_url: Secret | None = None
    """This is the store's address, which may also stand at the top of the file. Without it, the
    store is the SQLite file `windledger.db`."""

    @property
    def zone(self) -> tzinfo:
        """The zone in which days, months and years are counted."""
        return parse_zone(self.timezone)

    @property
    def identity(self) -> str:
        """What tells this farm from others in its database."""
        return self.key or self.name


class Settings(Resources):
    """A project's settings."""

    database_url: Secret | None = None
    farm: FarmSettings
    sources: list[Source] = []
    components: dict[Name, Component] = {}
    repair_classes: dict[RepairClass | Literal["unclassed"], Repair] = {}
    terms: Terms = Terms()
    reliability: Reliability = Reliability()
    availability: AvailabilitySettings = AvailabilitySettings()
    forecast: ForecastSettings = ForecastSettings()
    scheduler: SchedulerSettings = SchedulerSettings()
    monitor: MonitorSettings = MonitorSettings()
    alerts: Alerts = Alerts()
    report: ReportSettings = ReportSettings()
    backup: BackupSettings = BackupSettings()
    compute: Compute = Compute()
    met: MetSettings = MetSettings()
    exclusions: list[Exclusion] = []
    loads: LoadSettings = LoadSettings()
    health: HealthSettings = HealthSettings()

    @model_validator(mode="after")
    def _known_masts(self) -> Self:
        masts = [source.name for source in self.sources_of("met")]
        for name in (self.met.mast, self.met.reference, *(e.source for e in self.exclusions)):
            if name and name not in masts:
                raise ValueError(
                    f'"{name}", in [met] or [[exclusions]], is no met '
                    f"source.{suggestion(name, masts)}"
                )
        return self

    @field_validator("sources")
    @classmethod
    def _distinct_sources(cls, sources: list[Source]) -> list[Source]:
        names = Counter(source.name for source in sources)
        if twice := [name for name, count in names.items() if count > 1]:
            raise ValueError(f"two sources are named {listing(twice)}. Give each its own name.")
        return sources

    @field_validator("components")
    @classmethod
    def _distinct_components(cls, components: dict[str, Component]) -> dict[str, Component]:
        owners: dict[str, str] = {}
        for name, component in components.items():
            if component.generic and fold(component.generic) not in map(fold, GENERIC_RATES):
                raise ValueError(
                    f'{name} has generic = "{component.generic}", which is no row of the generic '
                    f"table. Use one of: {listing(GENERIC_RATES, 20)}."
                )
            for word in (name, *component.aliases, *component.code):
                if owners.setdefault(fold(word), name) != name:
                    raise ValueError(
                        f'"{word}" stands for both {owners[fold(word)]} and {name}. Keep one.'
                    )
        return components

    @cached_property
    def breakdown(self) -> Breakdown:
        """The farm's components."""
        return Breakdown(self.components, self.reliability.breakdown == "default")

    @property
    def failures_from(self) -> str:
        """`reports` or `stops`: as the settings say, or else by the sources that there are."""
        kinds = {source.kind for source in self.sources}
        by_stops = "maintenance" not in kinds and kinds & {"status", "scada"}
        return self.reliability.failures_from or ("stops" if by_stops else "reports")

    def sources_of(self, kind: Kind) -> list[Source]:
        """The sources of one kind."""
        return [source for source in self.sources if source.kind == kind]

    def source(self, name: str) -> Source:
        """The source with this name."""
        by_name = {source.name: source for source in self.sources}
        if name not in by_name:
            raise SettingsError(
                f'There is no source "{name}".{suggestion(name, by_name)} '
                f"Sources: {listing(by_name) or 'none'}."
            )
        return by_name[name]


def load_settings(folder: Path) -> Settings:
    """The validated settings of the project in `folder`."""
    if not (folder / SETTINGS_FILE).exists():
        raise SettingsError(
            f"There is no {SETTINGS_FILE} in {folder}. Run `windledger connect` on your "
            "exports or `windledger init`, "
            "or name its folder with --project."
        )
    return validated(Settings, read_toml(folder / SETTINGS_FILE), SETTINGS_FILE)
