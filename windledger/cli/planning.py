"""Commands for the owner: the cost of energy, studies, the report and the fleet."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from windledger.cli.options import Dask, End, Folder, Json, Set, Start, Workers, changes_of, opened
from windledger.cli.printing import print_json, say, tell, warn
from windledger.cli.tables import show
from windledger.errors import SettingsError

if TYPE_CHECKING:
    from windledger.pages.model import Section
    from windledger.services.economics.updated import Updated

Plot = Annotated[
    Path | None, Option(metavar="FILE.html", help="Write the charts and tables as a page.")
]


def _present(section: Section, title: str, currency: str, plot: Path | None, printed: bool) -> None:
    from windledger.config.files import save
    from windledger.pages.documents import as_html
    from windledger.pages.model import Table, Wording

    if plot:
        save(plot, as_html("Windledger", "", {title: section}, Wording(currency)))
    if printed:
        say(section.answer)
        for block in section.blocks:
            if isinstance(block, Table):
                show(block)
            elif isinstance(block, list):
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
    """Show the cost of energy, as planned and as updated.

    Example: windledger lcoe --plot spider.html
    """
    from windledger.api import planning
    from windledger.pages.energy_cost import plan
    from windledger.pages.model import Wording
    from windledger.services.economics.updated import CostOfEnergy

    if file:
        planned = planning.lcoe(file, changes_of(sets))
        found = CostOfEnergy(planned.currency, planned, None, planned.notes)
    elif sets:
        raise SettingsError("--set changes the plan in a file. Name one, such as windledger.toml.")
    else:
        with opened(project, "energy_cost", json) as farm:
            found = farm.lcoe()
    if json:
        print_json(found)
    elif found.updated:
        _print_updated(found.updated, found.currency)
    if found.planned:
        _present(
            plan(Wording(found.currency), found.planned),
            "Cost of energy",
            found.currency,
            plot,
            not json,
        )
    warn(found.notes)


def _print_updated(found: Updated, currency: str) -> None:
    from windledger.pages.energy_cost import updated_tables

    cost, plan = found.cost_per_mwh, found.planned_per_mwh
    say(
        f"Over the farm's life, energy will cost about {cost.p50:.2f} {currency}/MWh "
        f"({cost.p10:.2f} to {cost.p90:.2f}){'' if plan is None else f', against a planned {plan:.2f}'}."
    )
    show(*updated_tables(found, currency))
    say(
        f"\nLong-term energy without stops: {found.long_term_mwh:,.0f} MWh a year, "
        f"{found.energy_origin}.\n"
    )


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
    workers: Workers = None,
    dask: Dask = None,
    json: Json = False,
) -> None:
    """Rank several farms, after running their jobs side by side.

    Example: windledger fleet north south --run
    """
    from contextlib import ExitStack

    from windledger.errors import WindledgerError
    from windledger.operations.fleet import run_fleet
    from windledger.pages.fleet import farms_table
    from windledger.services.overview.ranking import ranking
    from windledger.services.project.executors import executor_for

    runs = run_fleet(folders, executor_for(dask, workers)) if run else []
    for each in runs:
        tell(f"{each.folder}: {each.detail}")
    failed = {each.folder for each in runs if not each.ok}
    with ExitStack() as stack:
        ranked = []
        for folder in folders:
            try:
                ranked.append(stack.enter_context(opened(folder)).farm)
            except WindledgerError:
                # Its run has said why it cannot be opened.
                if str(folder.resolve()) not in failed:
                    raise
        farms = ranking(ranked)
    warn(farms.attrs["notes"])
    if json:
        print_json({"farms": farms, "runs": runs})
    else:
        show(farms_table(ranked, farms))
    if failed or farms.attrs["notes"]:
        raise Exit(1)
