"""Commands about availability and stops."""

from typing import Annotated

from typer import Option

from windledger.cli.options import End, Folder, Json, Start, Turbine, opened
from windledger.cli.printing import print_json, say, table, warn, when

_LONGEST_LIST = 15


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
        found, zone = farm.availability(start, end, turbine), farm.settings.farm.zone
    if json:
        print_json(found)
        return warn(found.notes)
    say(
        f"Availability from {when(found.start, zone)} to {when(found.end, zone)}, by time "
        "/ by energy."
    )
    lost = {"lost_mwh": "Lost, MWh|,.1f", "lost_revenue": f"Lost, {found.currency}|,.0f"}
    figures: dict[str, str] = {}
    for view in found.views:
        figures |= {view: f"{view.capitalize()}|.2%", f"{view}_production": "/ energy|.2%"}
    figures |= {"coverage": "Time known|.1%", "energy_mwh": "Energy, MWh|,.1f", **lost}
    figures |= {"scada_coverage": "SCADA|.1%"}
    turbines = [*found.turbines.to_dict("records"), {"turbine": "farm", **found.farm}]
    table("", turbines, {"turbine": "Turbine", "basis": "Stops from"} | figures)
    table("", found.months, {"month": "Month"} | figures)
    losses = {"stops": "Stops|,d", "hours": "Hours|,.1f", **lost, "loss_coverage": "Loss known|.0%"}
    table("", found.categories, {"category": "Category"} | losses)
    table("Faults by component", found.components, {"component": "Component"} | losses)
    table(
        f"The costliest of {len(found.pareto):,} causes, by {found.pareto_by.replace('_', ' ')}",
        found.pareto.head(_LONGEST_LIST),
        losses | {"cumulative_share": "Cumulative|.0%", "category": "Category", "cause": "Cause"},
    )
    table(
        f"Codes and messages without a category ({len(found.unmapped):,}), the longest first",
        found.unmapped.head(_LONGEST_LIST),
        {
            "hours": "Hours|,.1f",
            "events": "Events|,d",
            "counted_as": "Counted as",
            "cause": "Event",
        },
    )
    table(
        f"Contradictions ({len(found.contradictions):,}), the longest first",
        found.contradictions.nlargest(_LONGEST_LIST, "hours"),
        {
            "turbine": "Turbine",
            "start": "From|time",
            "end": "To|time",
            "hours": "Hours|,.1f",
            "energy_mwh": "MWh|,.1f",
            "kind": "Kind",
        },
        zone,
    )
    if methods := [
        f"{m.replace('_', ' ')} {e:,.1f}" for m, e in found.lost_mwh_by_method.items() if e
    ]:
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
    columns = {
        "id": "Stop",
        "hours": "Hours|,.2f",
        "category": "Category",
        "events": "Events|,d",
        "lost_mwh": "Lost, MWh|,.1f",
        "component": "Component",
        "report": "Report",
        "code": "Code",
        "message": "First cause",
    }
    table("", found, columns)
    return say(f"Stops: {len(found):,}.")
