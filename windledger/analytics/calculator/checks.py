"""Refusing a scenario that cannot work, with every reason by name."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from windledger.analytics.calculator.schedule import on_duty
from windledger.analytics.calculator.weather import WeatherRecord, runs_ahead
from windledger.analytics.costs.contracts import unknown_components
from windledger.config.names import listing, suggestion
from windledger.config.resources import Technicians, Vessel
from windledger.config.scenario import Scenario
from windledger.config.times import HOUR_S
from windledger.config.work import Failure, PlannedWork, Visit, Work
from windledger.errors import DataLacking, SettingsError
from windledger.notes import Note


def works_of(scenario: Scenario) -> list[tuple[str, Work]]:
    """Every failure and every planned work, by name."""
    return [*scenario.failures.items(), *((work.name, work) for work in scenario.forecast.planned)]


def needs_a_crew(work: Visit) -> bool:
    """Whether work needs people: all does but a remote reset, and planned work that is only a price."""
    if isinstance(work, PlannedWork):
        return bool(work.hours or work.crew or work.vessel)
    return not (isinstance(work, Failure) and work.remote)


def vessels_of(scenario: Scenario) -> dict[str, Vessel]:
    """The vessels, without their limits where the weather settings lift them."""
    lifted = {} if scenario.weather.limits else {"wave_limit_m": None, "wind_limit_ms": None}
    return {name: vessel.model_copy(update=lifted) for name, vessel in scenario.vessels.items()}


def able_vessels(scenario: Scenario, visit: Visit) -> list[str]:
    """Those of a visit's vessels that exist in some number, and for which there are people."""
    pool, crew = scenario.technicians.count if scenario.technicians else 0, visit.crew or 0
    vessels = ((name, scenario.vessels[name]) for name in visit.vessel if name in scenario.vessels)
    return [n for n, v in vessels if v.count and crew <= v.places and (v.own_crew or crew <= pool)]


def check_scenario(scenario: Scenario, record: WeatherRecord) -> None:
    """Raise an error that lists all that is impossible."""
    for name, vessel in vessels_of(scenario).items():
        for limit, values, what in (
            (vessel.wave_limit_m, record.wave_m, "wave height"),
            (vessel.wind_limit_ms, record.wind_ms, "wind"),
        ):
            if limit and not np.isfinite(values).any():
                raise DataLacking(
                    Note(
                        "no-weather",
                        f"{name} has a limit on {what}, but there is no record of {what}.",
                        'Add a source with kind = "met" or a [weather] file, or set [weather] limits '
                        "= false.",
                        "met",
                    )
                )
    problems = list(_general(scenario))
    for name, work in works_of(scenario):
        problems += [f'"{name}" {problem}' for problem in _of_work(scenario, record, work)]
    if problems:
        lines = "".join(f"\n- {problem}" for problem in dict.fromkeys(problems))
        raise SettingsError(f"The work cannot be simulated:{lines}")


def _unknown(kind: str, names: Iterable[str | None], known: Iterable[str]) -> Iterator[str]:
    known = list(known)
    for name in (name for name in names if name and name not in known):
        hint = suggestion(name, known) or f" Known: {listing(known) or 'none'}."
        yield f'names the {kind} "{name}", which is not described.{hint}'


def _general(scenario: Scenario) -> Iterator[str]:
    works, farm = works_of(scenario), scenario.farm
    if not works:
        yield "There is no work. Add [failures.NAME] or [[forecast.planned]]."
    for names in ([name for name, _ in works], farm.names):
        yield from (
            f'"{name}" is named twice. Rename one.' for name, n in Counter(names).items() if n > 1
        )
    named = [
        *farm.sizes,
        *farm.commissioned,
        *farm.decommissioned,
        *(w.turbine for w in scenario.open_work),
    ]
    yield from (f"The scenario {text}" for text in _unknown("turbine", named, farm.names))
    opened = (work.failure for work in scenario.open_work)
    yield from (f"Open work {text}" for text in _unknown("failure", opened, scenario.failures))
    components = {work.component or name for name, work in works}
    for name, contract in scenario.contracts.items():
        yield from (
            f'Contract "{name}" {t}'
            for t in _unknown("component", unknown_components(contract, components), components)
        )


def _of_work(scenario: Scenario, record: WeatherRecord, work: Work) -> Iterator[str]:
    yield from _unknown("spare", [work.spare], scenario.spares)
    turbines = list(work.turbines)
    if isinstance(work, Failure):
        yield from _of_failure(scenario, work)
        groups = work.groups if isinstance(work.groups, list) else []
        turbines += [
            *work.ages_years,
            *work.wear,
            *work.warned,
            *(n for group in groups for n in group),
        ]
    yield from _unknown("turbine", turbines, scenario.farm.names)
    months = work.months if isinstance(work, PlannedWork) else []
    if needs_a_crew(work):
        yield from _of_visit(scenario, record, work, work.unbroken, months)
    if work.inspection:
        yield from (
            f"has an inspection that {t}"
            for t in _of_visit(scenario, record, work.inspection, False, months)
        )


def _of_failure(scenario: Scenario, failure: Failure) -> Iterator[str]:
    yield from _unknown("failure", [failure.replace_with, failure.without_spare], scenario.failures)
    if failure.rate is None and failure.life_years is None:
        yield (
            "needs a rate, or life_years with a shape. Give rate = 0 if it only stands in "
            "for another."
        )
    if failure.shape != 1 and failure.life_years is None:
        yield "has a shape, and so needs life_years, the Weibull scale."
    if failure.remote and (failure.hours is None or failure.vessel or failure.crew):
        yield "is remote, and so needs hours and neither crew nor vessel."
    if bool(failure.replace_with) != bool(failure.replace_share):
        yield "needs both replace_with and replace_share, or neither."
    if failure.without_spare and not failure.spare:
        yield "has without_spare, and so needs a spare."
    if isinstance(failure.groups, int) and failure.groups > len(
        failure.turbines or scenario.farm.names
    ):
        yield "has more groups than turbines."


def _of_visit(
    scenario: Scenario, record: WeatherRecord, visit: Visit, unbroken: bool, months: list[int]
) -> Iterator[str]:
    if missing := [key for key in ("hours", "crew", "vessel") if getattr(visit, key) in (None, [])]:
        yield f"needs its {listing(missing)}."
        return
    if unknown := list(_unknown("vessel", visit.vessel, scenario.vessels)):
        yield from unknown
        return
    pool = scenario.technicians or Technicians(count=0)
    if not (able := able_vessels(scenario, visit)):
        vessel = scenario.vessels[visit.vessel[0]]
        yield (
            f"needs a crew of {visit.crew} on {visit.vessel[0]}, but there are {pool.count} "
            f"technicians, and {vessel.count} of that vessel with {vessel.places} places."
        )
        return
    hours = (
        (visit.hours or 0)
        if unbroken
        else min(visit.hours or 0, pool.shortest_visit(scenario.vessels.values()))
    )
    vessels = vessels_of(scenario)
    windows = {name: longest_window(scenario, record, vessels[name], months) for name in able}
    if all(windows[name] < max(hours + vessels[name].round_trip, 1e-9) for name in able):
        yield (
            f"needs a window of {hours + vessels[able[0]].round_trip:.1f} h with travel "
            f"on {able[0]}, "
            f"but its shift, weather limits and charter never leave more than {windows[able[0]]} h."
        )


def longest_window(
    scenario: Scenario, record: WeatherRecord, vessel: Vessel, months: list[int]
) -> int:
    """The most hours in a row that a vessel could ever work in these months, by weather and shift."""
    pool = scenario.technicians or Technicians(count=0)
    hours, offset = len(record.wind_ms), scenario.farm.zone.utcoffset(scenario.farm.start)
    phase = int(record.start + (offset.total_seconds() if offset else 0)) // HOUR_S % 24
    duty = on_duty(
        vessel.shift or pool.shift, 7 if vessel.shift else pool.days_a_week, hours + phase, 0
    )
    fine = record.workable(vessel) & duty[phase:]
    season = np.isin(record.months + 1, months) & record.known([vessel], False)
    ahead, (opens, closes) = runs_ahead(fine), vessel.shift or pool.shift
    if vessel.sails_once and (closes - opens) % 24:
        ahead = ahead * ((np.arange(hours) + phase) % 24 == opens % 24)
    longest = int(ahead[season if season.any() else slice(None)].max())
    return (
        min(longest, 24 * vessel.charter_days)
        if vessel.hire == "charter" and not vessel.extend
        else longest
    )
