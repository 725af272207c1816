"""A project's record and settings as a scenario, starting from the state of today."""

import math
from typing import Any

import pandas as pd

from windledger.analytics import spans
from windledger.config.loading import validated
from windledger.config.names import counted, fold, listing
from windledger.config.scenario import Resources, Scenario, flattened, with_changes
from windledger.config.settings import SETTINGS_FILE
from windledger.config.times import DAY_S, moment_of
from windledger.config.vocabulary import UNCLASSED
from windledger.errors import SettingsError
from windledger.services.forecast.inputs import Grounds, capital_of, grounds_of, left_out
from windledger.services.forecast.simulation import Case
from windledger.services.forecast.wear import failure_laws
from windledger.services.logistics import ALL, assumption, repair_figures, usual_spreads
from windledger.services.maintenance import maintenance_record
from windledger.services.stops import logged_stops
from windledger.services.weather import extent_of, farm_weather, relative_size
from windledger.services.workspace import Workspace

# Our key in a scenario, the figure of the Logistics block, and the prefix of its spread and error.
_FIGURES = (
    ("hours", "repair_hours", "hours"),
    ("crew", "crew", None),
    ("parts_cost", "parts_cost", "parts"),
    ("response_hours", "response_hours", None),
)
_FORGOTTEN_AFTER_S = 365 * DAY_S


def project_case(ws: Workspace, years: list[int], seed: int) -> Case:
    """The farm as it stands."""
    settings = ws.settings
    grounds = grounds_of(ws, needs_rates=not settings.failures)
    notes, origins, failures = list(grounds.notes), dict[str, str](), {}
    for (component, repair_class), law in failure_laws(ws, grounds, notes).items():
        name, values = (
            work_name(component, repair_class),
            law | _repair(ws, component, repair_class),
        )
        failures[name] = {"component": component} | {
            key: value for key, (value, _) in values.items()
        }
        origins |= {f"failures.{name}.{key}": origin for key, (_, origin) in values.items()}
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
        "farm": _farm(ws, grounds),
        "failures": failures,
        "forecast": settings.forecast.model_dump(mode="json", exclude_unset=True)
        | {"years": years, "seed": seed},
        "open_work": _open_work(ws, grounds, notes),
    }
    scenario = validated(Scenario, with_changes(data, own), SETTINGS_FILE)
    _require_figures(scenario, set(failures))
    weather = farm_weather(ws)
    origins |= {f"record.{part}": origin for part, origin in weather.origins.items()}
    origins |= {"open_work": "observed"} | (
        {"record.period": extent_of(weather.record)} if weather.origins else {}
    )
    notes += weather.notes + left_out(ws)
    if guessed := [key.split(".")[1] for key, origin in origins.items() if "whole cost" in origin]:
        notes.append(
            "Without a parts_cost, the whole cost stands for the parts of "
            f"{listing(guessed)}: too high."
        )
    capital, basis = capital_of(ws, grounds, notes)
    return Case(scenario, weather.record, basis, origins, notes, capital)


def work_name(component: str, repair_class: str) -> str:
    """The name of a component's repairs of one class. A dot would end it in a dotted key."""
    return f"{component.replace('.', ' ')}/{repair_class}"


def _farm(ws: Workspace, grounds: Grounds) -> dict[str, Any]:
    farm, turbines = (
        ws.settings.farm,
        {i: t for i, t in ws.turbines.items() if t.name in grounds.names},
    )
    dates = {
        key: {
            t.name: moment_of(at)
            for t in turbines.values()
            if (at := getattr(t, key)) and at > grounds.start
        }
        for key in ("commissioned", "decommissioned")
    }
    return dates | {
        "name": farm.name,
        "currency": farm.currency,
        "timezone": farm.timezone,
        "start": moment_of(grounds.start, farm.zone).date(),
        "turbines": grounds.names,
        "sizes": {t.name: size for i, t in turbines.items() if (size := relative_size(ws, i)) != 1},
    }


def _repair(ws: Workspace, component: str, repair_class: str) -> dict[str, tuple[Any, str]]:
    """A repair's own figures, else those of its class on all components, else a minor repair's."""
    layers = [(component, repair_class, ""), (ALL, repair_class, ", of the whole class")]
    if repair_class == UNCLASSED:
        layers += [(component, "minor", ", of minor repairs"), (ALL, "minor", ", of minor repairs")]
    found = [
        (repair_figures(ws, of, kind), assumption(ws.settings, of, kind), how)
        for of, kind, how in layers
    ]
    values: dict[str, tuple[Any, str]] = {}
    for key, name, prefix in _FIGURES:
        options = [(figures[name], stated, how) for figures, stated, how in found]
        if key == "parts_cost":
            # Another component's parts say nothing about this one's.
            options = [
                options[0],
                (found[0][0]["cost"], found[0][1], ": the whole cost"),
                *options[2:3],
            ]
        for figure, stated, how in [option for option in options if option[0].origin != "none"][:1]:
            values[key] = (
                max(1, round(figure.used)) if key == "crew" else figure.used,
                figure.origin + how,
            )
            # Rare repairs are the dear ones. Too few reports do not make their price a sure one.
            spreads = {
                "observed": figure.spread,
                "observed, of the whole class": found[1][0][name].spread
                if key == "hours"
                else None,
                "assumed": None if key == "hours" else stated.cost_spread,
                "observed, of other repairs": usual_spreads(ws)[name],
            }
            known = [(o, s) for o, s in spreads.items() if s is not None and not math.isnan(s)]
            origin, spread = known[0] if known else ("", 0.0)
            if prefix and (spread := min(5, spread)):
                weight = figure.reports + ws.settings.reliability.assumption_weight * (
                    figure.origin != "observed"
                )
                values[f"{prefix}_spread"] = (spread, origin)
                values[f"{prefix}_error"] = (spread / math.sqrt(max(1, weight)), origin)
    return values | _vessel(ws, layers)


def _vessel(ws: Workspace, layers: list[tuple[str, str, str]]) -> dict[str, tuple[Any, str]]:
    """The vessel that the settings name, or else the described one that the reports name most."""
    jobs, names = (
        maintenance_record(ws).failures,
        {fold(name): name for name in ws.settings.vessels},
    )
    for component, repair_class, how in layers:
        if stated := assumption(ws.settings, component, repair_class).vessel:
            return {"vessel": ([names.get(fold(stated), stated)], "assumed")}
        own = jobs[
            (jobs["repair_class"] == repair_class)
            & ((jobs["component"] == component) | (component == ALL))
        ]
        for name in own["vessel"].value_counts().index[:1]:
            if fold(name) in names:
                return {"vessel": ([names[fold(name)]], "observed" + how)}
    return {}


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


def _open_work(ws: Workspace, grounds: Grounds, notes: list[str]) -> list[dict[str, Any]]:
    jobs = maintenance_record(ws).jobs
    jobs = jobs[(jobs["status"] == "open") & jobs["turbine"].isin(grounds.names)]
    others = int(jobs["not_counted"].isin(("service", "condition-based")).sum())
    failed, stops, rows = jobs[jobs["not_counted"] == ""], logged_stops(ws), []
    for job in failed.itertuples():
        belief = grounds.beliefs.get(job.component)
        if (
            grounds.start - job.time > _FORGOTTEN_AFTER_S
            or not belief
            or job.repair_class not in belief.classes
        ):
            others += 1
            continue
        covered = stops.covered.get(ws.turbine_ids[job.turbine], spans.union([]))
        logged = len(covered) and covered[-1, 1] > job.time
        rows.append(
            {
                "failure": work_name(job.component, job.repair_class),
                "turbine": job.turbine,
                "hours_done": 0 if pd.isna(job.started) or pd.isna(job.hours) else job.hours,
                "days_waited": max(0, grounds.start - job.time) / DAY_S,
                "stopped": bool(job.restarted >= covered[-1, 1]) if logged else True,
            }
        )
    if others:
        notes.append(
            f"{counted(others, 'open job')} not carried into the forecast: planned work, "
            "or open for "
            "over a year. Close them, or list them under [[forecast.planned]]."
        )
    return rows
