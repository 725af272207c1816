"""Commands for the owner: the cost of energy, studies, the report and the fleet."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from windledger.cli.options import Dask, End, Folder, Json, Set, Start, Workers, changes_of, opened
from windledger.cli.printing import has_room, print_json, say, tell, warn
from windledger.cli.tables import show
from windledger.errors import SettingsError

if TYPE_CHECKING:
    from windledger.pages.model import Section
    from windledger.services.economics.updated import CostOfEnergy

Plot = Annotated[
    Path | None, Option(metavar="FILE.html", help="Write the charts and tables as a page.")
]


def _present(section: Section, title: str, currency: str, plot: Path | None, printed: bool) -> None:
    from windledger.config.files import save
    from windledger.pages.documents import as_html
    from windledger.pages.model import Table, Wording

    if plot:
        save(plot, as_html("Windledger", "", {title: section}, Wording(currency)))
    if printed and has_room("The plan"):
        say(section.answer)
        for block in section.blocks:
            if isinstance(block, Table):
                show(block)
            elif isinstance(block, list) and has_room("", len(block) + 1):
                say("\n" + "\n".join(f"{metric.label}: {metric.value}" for metric in block))


def lcoe(
    file: Annotated[
        Path | None, Argument(help="A file with [economics]; by default the project.")
    ] = None,
    sets: Set = None,
    plot: Plot = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Show the cost of energy, and whether going on pays.

    Example: windledger lcoe --plot spider.html
    """
    from windledger.api import planning
    from windledger.pages.energy_cost import plan
    from windledger.pages.model import Wording
    from windledger.services.economics.updated import CostOfEnergy

    if file:
        planned = planning.lcoe(file, changes_of(sets))
        found = CostOfEnergy(planned.currency, planned, None, planned.notes)
    else:
        with opened(project, "energy_cost", json) as farm:
            found = farm.lcoe(changes=changes_of(sets))
    if json:
        print_json(found)
    else:
        _print_ahead(found)
    if found.planned:
        _present(
            plan(Wording(found.currency), found.planned),
            "Cost of energy",
            found.currency,
            plot,
            not json,
        )
    warn(found.notes)


def _print_ahead(found: CostOfEnergy) -> None:
    from windledger.pages import going_on
    from windledger.pages.energy_cost import updated_tables
    from windledger.pages.model import Wording

    view, tables = Wording(found.currency), []
    if updated := found.updated:
        cost, plan = updated.cost_per_mwh, updated.planned_per_mwh
        say(
            f"Over the farm's life, energy will cost about {cost.p50:.2f} {found.currency}/MWh "
            f"({cost.p10:.2f} to {cost.p90:.2f}){'' if plan is None else f', against a planned {plan:.2f}'}. "
            f"Long-term energy without stops: {updated.long_term_mwh:,.0f} MWh a year, "
            f"{updated.energy_origin}."
        )
        tables = updated_tables(updated, found.currency)
    if found.going_on:
        say(going_on.answer(view, found.going_on))
        tables.insert(1, going_on.years_table(view, found.going_on))
    show(*tables)


def study(
    kind: Annotated[str, Argument(help="site, size or foundation.")],
    file: Annotated[Path, Argument(help="Its TOML file.")],
    sets: Set = None,
    plot: Plot = None,
    json: Json = False,
) -> None:
    """Run a planning study, with no database.

    Example: windledger study size size.toml --plot size.html
    """
    from windledger.api import planning
    from windledger.pages import studies

    found = planning.study(kind, file, changes_of(sets))
    if json:
        print_json(found)
    _present(
        getattr(studies, kind)(found), f"{kind.capitalize()} study", found.currency, plot, not json
    )
    warn(found.notes)


def report(
    path: Annotated[
        Path | None, Argument(help="FILE.html or a folder; by default reports/.")
    ] = None,
    start: Start = None,
    end: End = None,
    project: Folder = None,
) -> None:
    """Write the report as one HTML file and an Excel workbook.

    Example: windledger report budget.html --from 2024-01-01
    """
    with opened(project) as farm:
        say("\n".join(map(str, farm.report(path, start, end))))


def fleet(
    folders: Annotated[list[Path], Argument(help="The farms' projects.")],
    run: Annotated[bool, Option("--run", help="First import and refresh each farm.")] = False,
    currency: Annotated[
        str | None, Option(help="That of the budget; by default most farms'.")
    ] = None,
    rate: Annotated[
        list[str] | None,
        Option(metavar="GBP=1.17", help="What one unit of a farm's currency is worth in it."),
    ] = None,
    workers: Workers = None,
    dask: Dask = None,
    json: Json = False,
) -> None:
    """Give several farms one budget, and compare them.

    Example: windledger fleet north south --run
    """
    from contextlib import ExitStack

    from windledger.errors import WindledgerError
    from windledger.pages import fleet as page
    from windledger.services.overview import fleet as service

    rates, runs = dict(map(_rate, rate or ())), []
    if run:
        from windledger.operations.fleet import run_fleet
        from windledger.services.project.executors import executor_for

        runs = run_fleet(folders, executor_for(dask, workers))
    for each in runs:
        tell(f"{each.folder}: {each.detail}")
    failed = {each.folder for each in runs if not each.ok}
    with ExitStack() as stack:
        farms = []
        for folder in folders:
            try:
                farms.append(stack.enter_context(opened(folder)).farm)
            except WindledgerError:
                # Its run has said why it cannot be opened.
                if str(folder.resolve()) not in failed:
                    raise
        found = service.fleet(farms, currency, rates)
    if json:
        print_json(vars(found) | {"runs": runs})
    elif farms:
        say(page.answer(found, farms[0].settings.farm.zone))
        years, accounts, compared, items = page.tables(found, farms[0].settings.farm.zone)
        show(years, most=2)
        show(compared, accounts, items)
    warn(found.notes)
    if failed or any(note.code == "farm-left-out" for note in found.notes):
        raise Exit(1)


def _rate(text: str) -> tuple[str, float]:
    match = re.fullmatch(r"\s*([A-Za-z]{3})\s*=\s*(\d*\.?\d+)\s*", text)
    if not (match and float(match[2])):
        raise SettingsError(f'Write a rate like GBP=1.17, not "{text}".')
    return match[1].upper(), float(match[2])
