"""The commands that look ahead."""

from __future__ import annotations

import math
from datetime import tzinfo
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from windledger.cli.options import Dask, Folder, Json, Set, Workers, changes_of, opened
from windledger.cli.printing import has_room, print_json, room, say, warn, when, write_csv
from windledger.cli.progress import progress
from windledger.cli.tables import show
from windledger.config.names import counted
from windledger.errors import SettingsError

if TYPE_CHECKING:
    from windledger.services.forecast.results import Forecast

Scenario = Annotated[Path | None, Argument(help="A scenario; by default the project.")]
Years = Annotated[str | None, Option(metavar="1,2,5", help="The horizons, in whole years.")]
Seed = Annotated[int | None, Option(help="The same seed gives the same result.")]
Replications = Annotated[int | None, Option(help="How many futures to simulate.")]
Weather = Annotated[
    Path | None, Option(metavar="FILE", help="Wind and waves, in place of the scenario's.")
]
Months = Annotated[
    bool, Option("--months", help="Show each month, and the budget's accounts by month.")
]
Inputs = Annotated[bool, Option("--inputs", help="Show each input, with its key and origin.")]
Events = Annotated[
    Path | None, Option(metavar="FILE", help="Write one replication's event log as CSV.")
]
Replication = Annotated[int, Option(help="Which replication that is, from 0.")]


def horizons_of(years: str | None) -> list[int] | None:
    """The numbers in `--years`."""
    try:
        return None if years is None else [int(part) for part in years.split(",")]
    except ValueError:
        raise SettingsError(f'Write whole years, as in --years 1,2,5, not "{years}".') from None


def _changes(sets: list[str] | None, **options: object) -> dict[str, Any]:
    return changes_of(sets) | {
        f"forecast.{key}": value for key, value in options.items() if value is not None
    }


def _show(found: Forecast, zone: tzinfo, json: bool, months: bool, inputs: bool) -> None:
    if json:
        print_json(found)
    else:
        _print(found, zone, months, inputs)
    warn(found.notes)


def _print(found: Forecast, zone: tzinfo, months: bool, inputs: bool) -> None:
    """The totals, then the longest horizon by its parts."""
    from windledger.pages import forecast_tables as page

    basis, last = found.basis, found.horizons[-1]
    first, who = (
        found.horizons[0],
        counted(basis.turbines, "turbine") if basis.turbines else "the farm",
    )
    say(
        f"The O&M cost of {who} in the next {counted(first.years, 'year').removeprefix('1 ')} is "
        f"{found.currency} {first.cost.mean:,.0f}, from {first.cost.p10:,.0f} (P10) to "
        f"{first.cost.p90:,.0f} (P90)."
    )
    if found.rests_on:
        say(f"{found.rests_on}\n{found.would_narrow}")
    say(
        f"{f'Forecast {found.id}, in' if found.id else 'In'} {found.currency} ({found.method}, "
        f"{counted(found.replications, 'replication')}, seed {found.seed})."
        + (
            f" Rates are from the {basis.rates_origin} period, {when(basis.rates_from, zone)[:10]} to "
            f"{when(basis.rates_to, zone)[:10]}."
            if basis.rates_from and basis.rates_to
            else ""
        )
    )
    if not found.complete:
        say(f"INCOMPLETE, and so a lower limit. Without a cost: {', '.join(found.unpriced)}.")
    show(page.horizons_table(found), page.budget_table(found, zone))
    show(page.accounts_table(found, zone))
    if room() < math.inf:
        has_room("The parts of the cost and what makes its band wide", 1000)
        return
    for year in found.budget_years[: None if months else 2]:
        show(*page.year_tables(found, year, zone)[: 1 + months])
    show(page.periods_table(found, months and bool(found.by_month)), zone=zone)
    show(*page.parts_tables(found), page.items_table(found), *page.operation_tables(found))
    show(page.self_check_table(found, zone), page.drivers_table(found))
    if lines := page.basis_text(found):
        say("\n" + "\n".join(lines))
    if (left := found.open_at_end) is not None:
        say(
            f"\nAt the end {sum(left.jobs.values()):,.1f} jobs are open on average, and still "
            "need parts for "
            f"{left.parts_cost:,.0f}. {left.late_jobs:,.1f} jobs missed their due date."
        )
    if cost := last.cost_of_energy_per_mwh:
        say(
            f"\nUpdated cost of energy over the farm's life: {cost.p50:.2f} {found.currency}/MWh "
            f"({cost.p10:.2f} to {cost.p90:.2f}). `windledger lcoe` sets the plan beside it."
        )
    if found.changes:
        show(page.changes_table(found.changes))
    if inputs:
        show(page.inputs_table(found))


def forecast(
    years: Years = None,
    seed: Seed = None,
    sets: Set = None,
    quick: Annotated[
        bool, Option("--quick", help="The quick method, even with resources.")
    ] = False,
    repeat: Annotated[
        int | None,
        Option(metavar="ID", min=1, max=2**31 - 1, help="Compute a stored forecast again."),
    ] = None,
    months: Months = False,
    inputs: Inputs = False,
    events: Events = None,
    replication: Replication = 0,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Forecast the O&M cost of the next 1 to 5 years.

    The forecast is stored, unless --set changes it.

    Example: windledger forecast --years 1,2,5 --seed 7
    """
    if repeat and (years or seed is not None or sets or quick or events):
        raise SettingsError(
            "--repeat uses the stored inputs. Leave out the options that change them."
        )
    horizons, changes = horizons_of(years), changes_of(sets)
    with opened(project, "forecast", json) as farm, progress() as tell:
        if events:
            write_csv(events, farm.events(replication, horizons, seed, changes))
        if repeat:
            found = farm.repeat_forecast(repeat)
        else:
            found = farm.forecast(
                horizons, seed, changes=changes, quick=quick, progress=partial(tell, "the forecast")
            )
        zone = farm.settings.farm.zone
    _show(found, zone, json, months, inputs)


def simulate(
    scenario: Annotated[Path, Argument(help="A scenario's TOML file.")],
    weather: Weather = None,
    sets: Set = None,
    years: Years = None,
    seed: Seed = None,
    replications: Replications = None,
    months: Months = False,
    inputs: Inputs = False,
    events: Events = None,
    replication: Replication = 0,
    workers: Workers = None,
    dask: Dask = None,
    json: Json = False,
) -> None:
    """Forecast a planned farm from a scenario file.

    Example: windledger simulate scenario.toml --set vessels.CTV.count=4
    """
    from windledger.services.forecast.simulation import load_case
    from windledger.services.project.executors import executor_for

    changes = _changes(sets, years=horizons_of(years), seed=seed, replications=replications)
    case = load_case(scenario, changes, weather).settled()
    if events:
        write_csv(events, case.events(replication))
    with progress() as tell:
        found = case.forecast(partial(tell, "the simulation"), executor_for(dask, workers))[0]
    _show(found, case.scenario.farm.zone, json, months, inputs)


def compare(
    scenario: Scenario = None,
    others: Annotated[
        list[str] | None,
        Option("--with", metavar="KEY=VALUE", help="An alternative; join its changes with ;"),
    ] = None,
    weather: Weather = None,
    sets: Set = None,
    years: Years = None,
    seed: Seed = None,
    replications: Replications = None,
    workers: Workers = None,
    dask: Dask = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Compare offers or strategies on the same failures.

    Example: windledger compare --with technicians.count=12 --with vessels.CTV.count=3
    """
    from windledger.pages.forecast_tables import alternative_tables, offers_table
    from windledger.pages.model import Wording
    from windledger.pages.offers import verdict

    alternatives = {text: changes_of(text.split(";")) for text in others or ()}
    changes = _changes(sets, replications=replications)
    place = {"weather": weather, "workers": workers, "dask": dask}
    found = _run("compare", alternatives, scenario, project, changes, years, seed, place)
    if json:
        print_json(found)
    else:
        say(
            f"Sums over {counted(found.years, 'year')} in {found.currency}, on the same "
            f"{found.replications:,} replications."
        )
        if found.discount_rate is not None:
            say(verdict(Wording(found.currency), found))
            show(offers_table(found))
        for other in found.alternatives:
            show(*alternative_tables(found, other))
    warn(found.notes)


def optimise(
    scenario: Scenario = None,
    ranges: Annotated[
        list[str] | None,
        Option("--vary", metavar="KEY=VALUES", help="A choice, as KEY=4..12 or KEY=1,2,4."),
    ] = None,
    weather: Weather = None,
    sets: Set = None,
    years: Years = None,
    seed: Seed = None,
    replications: Replications = None,
    workers: Workers = None,
    dask: Dask = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Find the resources with the lowest cost plus lost revenue.

    Without --vary it tries technicians, vessels, charter terms, spares and the season of services.

    Example: windledger optimise --vary technicians.count=4..12 --vary vessels.CTV.count=1..3
    """
    from windledger.pages import optimum
    from windledger.pages.model import Wording
    from windledger.services.forecast.optimiser import parse_ranges

    changes = _changes(sets, replications=replications)
    place = {"weather": weather, "workers": workers, "dask": dask}
    found = _run(
        "optimise", parse_ranges(ranges or ()), scenario, project, changes, years, seed, place
    )
    if json:
        print_json(found)
    else:
        say(optimum.verdict(Wording(found.currency), found))
        show(*optimum.tables(found))
    warn(found.notes)


def _run(
    name: str,
    asked: dict[str, Any],
    scenario: Path | None,
    project: Path | None,
    changes: dict[str, Any],
    years: str | None,
    seed: int | None,
    place: dict[str, Any],
) -> Any:
    """`compare` or `optimise`, on a scenario file or else on the project."""
    from windledger.api import planning

    horizons = horizons_of(years)
    with progress() as bar:
        tell = partial(bar, "the comparison" if name == "compare" else "the search")
        if scenario:
            changes |= _changes(None, years=horizons, seed=seed)
            return getattr(planning, name)(scenario, asked, changes, progress=tell, **place)
        if any(place.values()):
            raise SettingsError("For a project, set these under [weather] and [compute].")
        with opened(project) as farm:
            return getattr(farm, name)(asked, horizons, seed, changes=changes, progress=tell)


def backtest(
    dates: Annotated[
        list[str] | None,
        Option("--as-of", metavar="DATE", help="By default each anniversary of the record."),
    ] = None,
    years: Years = None,
    seed: Seed = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Score forecasts from past dates against what happened.

    Example: windledger backtest --as-of 2017-01-01
    """
    from windledger.pages.forecast_tables import backtest_tables, track_record_text

    with opened(project) as farm:
        found, zone = (
            farm.backtest(dates or (), horizons_of(years) or (1,), seed),
            farm.settings.farm.zone,
        )
    if json:
        print_json(found)
    else:
        totals, components = backtest_tables(found)
        show(totals, zone=zone)
        say("\n" + "\n".join(map(track_record_text, found.summary)))
        show(components, zone=zone)
    warn(found.notes)
