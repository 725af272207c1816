"""The third step of a simulated forecast: the estimate and the settings as a scenario."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from windledger.analytics import spans
from windledger.analytics.forecasting.prices import inflation
from windledger.analytics.spans import Spans
from windledger.config.loading import validated
from windledger.config.names import listing
from windledger.config.scenario import Resources, Scenario, flattened, with_changes
from windledger.config.settings import SETTINGS_FILE, FarmSettings, Settings
from windledger.config.times import DAY_S, moment_of
from windledger.config.words import kind_words
from windledger.errors import SettingsError
from windledger.notes import Note
from windledger.services.forecast.budget import budget_dates
from windledger.services.forecast.estimate.model import Estimate, keyed
from windledger.services.forecast.other_inputs import other_costs
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.request import Request, left_out
from windledger.services.forecast.results import work_name
from windledger.services.forecast.simulation import Case, following
from windledger.services.wind.weather import Weather, extent_of


def simulation_inputs(
    record: ForecastRecord,
    found: Estimate,
    settings: Settings,
    request: Request,
    weather: Weather,
    logged: Mapping[int, Spans],
) -> Case:
    """The farm as it stands. `logged` is the time that each turbine's status log covers."""
    notes, origins, failures = list(found.notes), dict[str, str](), {}
    for repair in found.repairs:
        values = keyed(repair.law) | keyed(repair.work)
        failures[repair.risk.name] = {"component": repair.risk.component} | {
            key: each.value for key, each in values.items()
        }
        origins |= {
            f"failures.{repair.risk.name}.{key}": each.origin for key, each in values.items()
        }
    data = settings.model_dump(
        mode="json", by_alias=True, include=set(Resources.model_fields), exclude_unset=True
    )
    own = flattened({"failures": data.pop("failures", {})})
    # A rate that the user states replaces the record's, along with its doubt and its basis.
    for name in (name for name, failure in settings.failures.items() if failure.rate is not None):
        for key in ("rate_error", "calendar_share"):
            failures.get(name, {}).pop(key, None)
    origins |= {key: "overridden" for key in own if key.split(".")[1] in failures}
    data |= {
        "farm": farm_of(record, settings.farm),
        "failures": failures,
        "forecast": settings.forecast.model_dump(mode="json", exclude_unset=True)
        | {"years": list(request.years), "seed": request.seed},
        "open_work": _open_work(record, found.open_jobs, logged),
    }
    scenario = validated(Scenario, with_changes(data, own), SETTINGS_FILE)
    _require_figures(scenario, set(failures))
    origins |= {f"record.{part}": origin for part, origin in weather.origins.items()}
    origins |= {"open_work": "observed"} | (
        {"record.period": extent_of(weather.record)} if weather.origins else {}
    )
    beside = other_costs(record, found, settings, simulated=True)
    notes += weather.notes + beside.notes + left_out(settings.forecast, record.jobs, beside.given)
    parts = {
        r.risk.name: r.parts
        for r in found.repairs
        if f"failures.{r.risk.name}.parts_cost" not in own
    }
    if guessed := [name for name, price in parts.items() if price and price.is_whole]:
        notes.append(
            Note(
                "whole-cost-as-parts",
                "Without a cost of parts, the whole cost stands for the parts of "
                f"{listing(map(kind_words, guessed))}: too high.",
                "Give their parts_cost.",
            )
        )
    stated = {name for name, failure in settings.failures.items() if failure.rate is not None}
    pooled = {name for pool in found.outlook.pools for name in pool.weights} - stated
    means = {r.risk.name: r.law.rate.value for r in found.repairs if r.risk.name in pooled}
    # A price that the user states stays as stated.
    trended = [name for name in found.outlook.trended if f"failures.{name}.parts_cost" not in own]
    outlook, risks = (
        replace(found.outlook, trended=trended),
        [repair.risk for repair in found.repairs],
    )
    return Case(
        scenario,
        weather.record,
        beside.added_to(found, record),
        origins,
        notes,
        None,
        outlook,
        following(means, own),
        risks,
        beside.costs,
        budget_dates(record, settings),
        inflation(settings.forecast),
        record.energy,
        [
            *(
                f"failures.{name}.parts_cost"
                for name, p in parts.items()
                if p and p.source == "reference"
            ),
            *(f"failures.{r.name}.rate" for r in risks if r.rate_origin == "reference"),
        ],
        [f"record.{part}" for part in weather.assumed],
    )


def farm_of(record: ForecastRecord, farm: FarmSettings) -> dict[str, Any]:
    """A scenario's [farm] from the record's start on."""
    turbines = {i: t for i, t in record.turbines.items() if t.name in record.service}
    dates = {
        key: {
            t.name: moment_of(at)
            for t in turbines.values()
            if (at := getattr(t, key)) and at > record.start
        }
        for key in ("commissioned", "decommissioned")
    }
    return dates | {
        "name": farm.name,
        "currency": farm.currency,
        "timezone": farm.timezone,
        "start": moment_of(record.start, farm.zone).date(),
        "turbines": list(record.service),
        "sizes": {
            t.name: size
            for i, t in turbines.items()
            if (size := record.turbines.relative_size(i)) != 1
        },
    }


def _require_figures(scenario: Scenario, derived: set[str]) -> None:
    lacking: dict[tuple[str, str], list[str]] = {}
    for name in sorted(derived):
        failure = scenario.failures[name]
        given = {
            "repair_hours": failure.hours,
            "crew": failure.crew,
            "vessel": failure.vessel or None,
        }
        if not failure.remote and (keys := [key for key, value in given.items() if value is None]):
            component, _, repair_class = name.rpartition("/")
            lacking.setdefault((repair_class, listing(keys)), []).append(component)
    if lacking:
        lines = (
            f"\n- [repair_classes.{c}] needs {keys}, for {listing(names)}."
            for (c, keys), names in lacking.items()
        )
        raise SettingsError(
            f"Neither the reports nor the settings say what these repairs take:{''.join(lines)}"
        )


def _open_work(
    record: ForecastRecord, jobs: pd.DataFrame, logs: Mapping[int, Spans]
) -> list[dict[str, Any]]:
    rows = []
    for job in jobs.itertuples():
        covered = logs.get(record.turbines.ids[job.turbine], spans.union([]))
        logged = len(covered) and covered[-1, 1] > job.time
        rows.append(
            {
                "failure": work_name(job.component, job.repair_class),
                "turbine": job.turbine,
                "hours_done": 0 if pd.isna(job.started) or pd.isna(job.hours) else job.hours,
                "days_waited": max(0, record.start - job.time) / DAY_S,
                "stopped": bool(job.restarted >= covered[-1, 1]) if logged else True,
            }
        )
    return rows
