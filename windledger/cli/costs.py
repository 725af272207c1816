"""Commands about the cost ledger."""

from typing import Annotated

from typer import Argument, Option

from windledger.cli.maintenance import Exclude
from windledger.cli.options import By, End, Folder, Json, Start, Why, opened
from windledger.cli.printing import print_json, say, warn
from windledger.cli.tables import show


def costs(
    start: Start = None,
    end: End = None,
    entries: Annotated[bool, Option("--entries", help="List every entry, with its id.")] = False,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Show the cost ledger, reconciled with the work orders.

    Example: windledger costs --from 2024-01-01 --entries
    """
    from windledger.pages import costs as page
    from windledger.pages.model import Wording

    with opened(project, "costs", json) as farm:
        found, zone = farm.costs(start, end), farm.settings.farm.zone
    if json:
        print_json(found)
    else:
        say(page.answer(Wording(found.currency, zone), found))
        show(*(each for each in page.tables(found) if entries or not each.folded), zone=zone)
    warn(found.notes)


def correct_cost(
    entry: Annotated[str, Argument(help="As `costs --entries` lists it.")],
    why: Why,
    category: Annotated[str | None, Option(help="The right one, such as repairs.")] = None,
    cost: Annotated[float | None, Option(help="The right amount; a credit is negative.")] = None,
    work_order: Annotated[str | None, Option(help="The work order that it pays for.")] = None,
    exclude: Exclude = False,
    by: By = None,
    project: Folder = None,
) -> None:
    """Change or exclude an entry of the cost ledger.

    Example: windledger correct-cost 2024-03-05-1f0a77c2 --category repairs --why "Booked wrongly"
    """
    with opened(project) as farm:
        number = farm.correct_cost(
            entry,
            why=why,
            by=by,
            exclude=exclude,
            category=category,
            cost=cost,
            work_order=work_order,
        )
    say(f"Stored as correction {number}.")
