"""Commands about availability and stops."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from windledger.cli.options import End, Folder, Json, Start, Turbine, opened
from windledger.cli.printing import has_room, print_json, say, warn, when
from windledger.cli.tables import show, view_of

_LONGEST_LIST, _DEAREST = 15, 8


def availability(
    start: Start = None,
    end: End = None,
    turbine: Turbine = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Show availability, lost energy and their causes.

    Example: windledger availability --from 2024-01-01 --to 2025-01-01
    """
    with opened(project, "availability", json) as farm:
        found = farm.availability(start, end, turbine)
    if json:
        print_json(found)
        return warn(found.notes)
    from windledger.pages import availability as page
    from windledger.pages.stops import review_table

    view = view_of(farm)
    say(f"Availability from {when(found.start, view.zone)} to {when(found.end, view.zone)}.")
    show(*page.totals(view, found))
    lists = (
        *page.causes(view, found),
        page.contradictions(view, found),
        review_table(view, found.review),
    )
    show(*lists, zone=view.zone, most=_LONGEST_LIST)
    if has_room("") and (
        methods := [
            f"{m.replace('_', ' ')} {e:,.1f}" for m, e in found.lost_mwh_by_method.items() if e
        ]
    ):
        say(f"\nLost MWh by the source of potential power: {', '.join(methods)}.")
    return warn(found.notes)


def stops(
    start: Start = None,
    end: End = None,
    turbine: Turbine = None,
    unreported: Annotated[
        bool, Option("--unreported", help="Only faults that no report explains.")
    ] = False,
    project: Folder = None,
    json: Json = False,
    longest: Annotated[
        int | None, Option(min=1, metavar="N", help="Only the N longest, the longest first.")
    ] = None,
) -> None:
    """List stops, each with its first cause and its loss.

    Example: windledger stops --turbine T01 --from 2024-03-01
    """
    with opened(project) as farm:
        found = farm.stops(start, end, turbine, unreported)
        if longest:
            found = found.nlargest(longest, "hours")
        if unreported and not farm.farm.settings.sources_of("maintenance"):
            warn(
                [
                    "No source has maintenance reports, so only a report that you added explains a stop."
                ]
            )
    if json:
        return print_json({"stops": found})
    from windledger.pages.stops import stop_table

    view = view_of(farm)
    show(stop_table(view, found, ""), zone=view.zone)
    return say(f"Stops: {len(found):,}.")


def settle(
    contract: Annotated[str, Argument(help="The name of a contract with a guarantee.")],
    start: Start = None,
    end: End = None,
    statement: Annotated[
        Path | None, Option(metavar="FILE", help="The contractor's list of stops.")
    ] = None,
    claim: Annotated[
        Path | None, Option(metavar="FILE", help="Write the claim as this workbook.")
    ] = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Settle a year of a contract's availability guarantee.

    Example: windledger settle service --from 2025-01-01 --to 2026-01-01 --claim claim.xlsx
    """
    with opened(project, "guarantee", json) as farm:
        found = farm.settle(contract, start, end, statement=statement, claim=claim)
    if json:
        print_json(found)
        return warn(found.notes)
    from windledger.pages import guarantee as page
    from windledger.pages.stops import review_table

    view = view_of(farm)
    say(f"{page.answer(view, found)}\n{page.terms_text(found)}")
    stops = (page.differences_table if found.statement else page.stop_table)(view, found)
    show(page.year_table(view, found))
    lists = [review_table(view, found.review), stops]
    show(*lists[:: -1 if found.statement else 1], zone=view.zone, most=_DEAREST)
    if claim:
        say(f"\nThe claim is in {claim}.")
    return warn(found.notes)
