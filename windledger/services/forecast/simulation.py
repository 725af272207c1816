"""Running a scenario, whether it comes from a file or from a project's record."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from windledger.analytics.calculator.checks import check_scenario
from windledger.analytics.calculator.event_log import event_log
from windledger.analytics.calculator.model import Model
from windledger.analytics.calculator.outcomes import run_all, running_share
from windledger.analytics.calculator.weather import WeatherRecord, no_weather
from windledger.analytics.energy.long_term import Energy
from windledger.analytics.forecasting.futures import Outlook
from windledger.analytics.forecasting.prices import PriceTrend
from windledger.config.loading import read_toml, validated
from windledger.config.scenario import Scenario, flattened, with_changes
from windledger.config.times import instant, moment_of
from windledger.errors import SettingsError
from windledger.notes import Note
from windledger.services.costs.reconciliation import hiring_dates, standing_per_year
from windledger.services.forecast.budget import BudgetDates
from windledger.services.forecast.operation import Simulated
from windledger.services.forecast.other_costs import OtherCosts
from windledger.services.forecast.results import (
    STANDING,
    Basis,
    Calibration,
    Draws,
    Forecast,
    Input,
    RepairRisk,
)
from windledger.services.forecast.summary import MoneyInputs
from windledger.services.project.executors import Executor, Threads
from windledger.services.project.plain_data import plain
from windledger.services.project.progress import ShareDone
from windledger.services.wind.site import power_curve
from windledger.services.wind.weather import Weather, extent_of, file_weather, with_power

DEFAULT_REPLICATIONS = 1000
# A project's forecast puts its own sentences in place of these.
_RESTS_ON = "This forecast rests on the scenario's assumptions alone."
_WOULD_NARROW = Note(
    "would-narrow",
    "The record that would test them best is a maintenance log with each job's cost.",
    weight="basis",
)
# These describe the record itself, which a stored or compared run cannot read anew.
_OF_THE_RECORD = (
    *("weather.file", "weather.wind", "weather.waves", "weather.shear", "weather.wind_height_m"),
    *(
        "weather.timezone",
        "weather.date_format",
        "farm.power_curve",
        "farm.hub_m",
        "farm.mean_power_kw",
    ),
)


@dataclass(frozen=True)
class Case:
    """A scenario with its weather. `origins` tells, by dotted key, where its values came from."""

    scenario: Scenario
    record: WeatherRecord
    basis: Basis
    origins: dict[str, str]
    notes: list[Note]
    uptime: float | None = None
    outlook: Outlook | None = None
    # The mean rate of each failure that follows the outlook's futures.
    means: dict[str, float] = field(default_factory=dict)
    risks: list[RepairRisk] = field(default_factory=list)
    others: OtherCosts | None = None
    budget: BudgetDates | None = None
    # A scenario file's prices stay level unless it states an escalation.
    inflation: float = 0.0
    energy: Energy | None = None
    # The keys whose values are the reference's, and those of the weather that is not observed.
    by_reference: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    calibrations: list[Calibration] = field(default_factory=list)

    def settled(self) -> "Case":
        """The case with the uptime that turns its rates per calendar year into running ones."""
        check_scenario(self.scenario, self.record)
        return (
            self if self.uptime else replace(self, uptime=running_share(self.scenario, self.record))
        )

    def changed(self, changes: Mapping[str, Any], origin: str = "The change") -> "Case":
        """The same farm, luck and uptime under other settings."""
        changes = flattened(changes)
        if fixed := [
            key
            for key in changes
            if key in _OF_THE_RECORD
            or key.startswith(
                ("forecast.price_index", "forecast.zero_cost", "weather.substitute_sea")
            )
        ]:
            raise SettingsError(
                f"{fixed[0]} cannot differ between cases. Change it in the settings."
            )
        outlook = self.outlook
        if outlook and "forecast.escalation" in changes:
            outlook = replace(
                outlook, trend=PriceTrend()
            )  # a stated rise takes the fitted one's place
        before, after = self.scenario, self.scenario.changed(changes, origin)
        wave_m = self.record.wave_m * (after.weather.wave_factor / before.weather.wave_factor)
        power_kw = self.record.power_kw * (after.farm.efficiency / before.farm.efficiency)
        return replace(
            self,
            scenario=after,
            record=replace(self.record, wave_m=wave_m, power_kw=power_kw),
            basis=replace(self.basis, turbines=len(after.farm.names)),
            origins=self.origins | dict.fromkeys(changes, "overridden"),
            outlook=outlook,
            means=following(self.means, changes),
        )

    def as_stored(self) -> dict[str, Any]:
        """Plain data, with the weather record by its digest."""
        rest = {
            name: plain(value)
            for name, value in vars(self).items()
            if name not in ("scenario", "record")
        }
        return rest | {"scenario": self.scenario.as_data(), "record": self.record.digest()}

    @staticmethod
    def restored(stored: dict[str, Any], record: bytes) -> "Case":
        """The case that `as_stored` gave."""
        fields = get_type_hints(Case)
        values = {
            name: TypeAdapter(fields[name]).validate_python(stored[name])
            for name in fields.keys() & stored.keys() - {"record"}
        }
        return Case(record=WeatherRecord.unpacked(record), **values)

    def model(self) -> Model:
        """Ready to run."""
        replications = self.scenario.forecast.replications or DEFAULT_REPLICATIONS
        return Model(
            self.scenario,
            self.record,
            replications,
            self.settled().uptime or 1.0,
            self.outlook,
            self.means,
        )

    def run(self, progress: ShareDone = None, executor: Executor | None = None) -> Simulated:
        """Run every replication."""
        model, scenario = self.model(), self.scenario
        money = MoneyInputs(
            scenario.farm.currency,
            scenario.farm.timezone,
            scenario.contracts,
            scenario.forecast.escalation or 0.0,
            standing_per_year(scenario, scenario.forecast.fixed_per_year),
            self.outlook.trend if self.outlook else PriceTrend(),
            self.others,
            self.budget,
            STANDING,
            self.inflation * (scenario.forecast.escalation is None),
            self.energy
            or (Energy(planned) if (planned := scenario.economics.planned_mwh) else None),
            hiring_dates(scenario, scenario.farm.zone),
            stated_inflation=scenario.economics.inflation,
        )
        by_reference = {
            key.removeprefix("failures.").rpartition(".")[0]
            for key in self.by_reference
            if self.origins.get(key) != "overridden"
        }
        outcomes = run_all(model, (executor or Threads()).map, progress)
        return Simulated(model, outcomes, money, by_reference)

    def forecast(
        self, progress: ShareDone = None, executor: Executor | None = None
    ) -> tuple[Forecast, Draws]:
        """The result, and the replications behind it."""
        simulated = self.run(progress, executor)
        result = simulated.forecast(self.basis, self.inputs(), self.notes)
        changed = {
            key.rsplit(".", 1)[0] for key, origin in self.origins.items() if origin == "overridden"
        }
        risks = [risk for risk in self.risks if f"failures.{risk.name}" not in changed]
        result = replace(result, risks=risks, rests_on=_RESTS_ON, would_narrow=_WOULD_NARROW)
        return result, simulated.draws()

    def events(self, replication: int = 0) -> pd.DataFrame:
        """One replication's event log."""
        model = self.model()
        if not 0 <= replication < model.replications:
            raise SettingsError(f"Replications are numbered from 0 to {model.replications - 1}.")
        return event_log(model, replication)

    def inputs(self) -> list[Input]:
        """Every value that is set, under the key by which it can be overridden."""
        data = self.scenario.as_data()
        for key in ("farm", "alternatives", "economics"):
            data.pop(key, None)
        options = data.get("forecast", {})
        data["forecast"] = {
            key: options[key] for key in ("fixed_per_year", "escalation") if key in options
        }
        data["forecast"]["planned"] = {
            work.pop("name"): work for work in options.get("planned", [])
        }
        data["open_work"] = [
            f"{work.turbine} {work.failure}" for work in self.scenario.open_work
        ] or {}
        for work in data.get("failures", {}).values():
            work.pop("component", None)
        values = flattened(data) | {
            k: v for k, v in self.origins.items() if k.startswith("record.")
        }
        inputs = []
        for key, value in values.items():
            origins = (self.origins.get(key.rsplit(".", cut)[0]) for cut in range(3))
            origin = next((origin for origin in origins if origin), "assumed")
            if key.startswith("record."):
                origin = "assumed" if key in self.assumed else "observed"
            shown = ", ".join(map(str, value)) if isinstance(value, list) else value
            inputs.append(
                Input(key, str(shown).lower() if isinstance(shown, bool) else shown, origin)
            )
        return inputs + (self.others.listed() if self.others else [])


def following(means: dict[str, float], changes: Collection[str]) -> dict[str, float]:
    """The failures that still follow the outlook: a stated doubt or ageing takes its place."""
    keys = {key.replace('"', "") for key in changes}
    return {
        name: mean
        for name, mean in means.items()
        if not keys & {f"failures.{name}.{key}" for key in ("rate_error", "shape", "life_years")}
    }


def load_case(
    path: Path, changes: Mapping[str, Any] | None = None, weather: Path | None = None
) -> Case:
    """The scenario in a file, with changes by dotted key, and perhaps other weather."""
    changes = flattened(changes or {})
    if weather:
        changes = (
            {"weather.substitute_sea": "none"} | changes | {"weather.file": str(weather.resolve())}
        )
    data = with_changes(read_toml(path), changes)
    if isinstance(data.get("farm"), dict):
        data["farm"].setdefault("start", datetime.now(UTC).date())
    scenario = validated(Scenario, data, path.name)
    farm, found, origins = scenario.farm, Weather(no_weather(None), {}, []), {}
    if scenario.weather.file:
        found = file_weather(path.parent, scenario.weather, farm.hub_m)
        origins["record.period"] = extent_of(found.record)
    if farm.power_curve and scenario.weather.file:
        curve = power_curve(path.parent, farm.power_curve)
        found = with_power(
            found, lambda wind: curve.power(wind) * farm.efficiency, "the power curve"
        )
    elif mean_kw := farm.mean_power_kw:
        found = with_power(
            found, lambda wind: np.full(len(wind), mean_kw * farm.efficiency), "constant"
        )
    if farm.power_curve and not scenario.weather.file:
        found.notes.append(
            Note(
                "no-wind",
                "The power curve is not used, since there is no wind.",
                "Set [weather] file.",
            )
        )
    origins |= {f"record.{part}": origin for part, origin in found.origins.items()}
    assert farm.start
    basis = Basis(moment_of(instant(farm.start.date(), farm.zone)), len(farm.names))
    return Case(
        scenario,
        found.record,
        basis,
        origins | dict.fromkeys(changes, "overridden"),
        found.notes,
        assumed=[f"record.{part}" for part in found.assumed],
    )
