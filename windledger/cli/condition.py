"""Commands about fatigue and health."""

from typing import Annotated

from typer import Option

from windledger.cli.options import By, Folder, Json, opened
from windledger.cli.printing import print_json, say, warn
from windledger.cli.tables import show, view_of
from windledger.errors import SettingsError


def loads(project: Folder = None, json: Json = False) -> None:
    """Show fatigue damage by turbine and part.

    Example: windledger loads
    """
    with opened(project) as farm:
        found = farm.loads()
    if json:
        print_json(found)
        return warn(found.notes)
    from windledger.pages.condition import damage_tables
    from windledger.pages.measured_loads import flag_table

    show(*damage_tables(found))
    show(flag_table(found), zone=farm.settings.farm.zone)
    if fit := found.calibration:
        say(
            f"\nNacelle deviation = {fit.slope:.2f} x the mast's + {fit.offset_ms:.2f} m/s, "
            f"from {fit.records:,} records."
        )
    return warn(found.notes)


def health(
    confirm: Annotated[
        str | None, Option(metavar="ENTRY", help="Confirm it, after a look.")
    ] = None,
    dismiss: Annotated[str | None, Option(metavar="ENTRY", help="Dismiss it.")] = None,
    why: Annotated[str, Option(help="The reason, for the record.")] = "",
    by: By = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Show the watch list, or decide on an entry.

    Example: windledger health --confirm T13/generator --why "Noise at the bearing"
    """
    if confirm and dismiss:
        raise SettingsError("Give --confirm or --dismiss, not both.")
    with opened(project) as farm:
        if entry := confirm or dismiss:
            (farm.confirm if confirm else farm.dismiss)(entry, why=why, by=by)
        found, overhauls = farm.health(), farm.overhauls()
    if json:
        print_json(
            {
                "watch_list": found.watch_list,
                "hit_rates": found.hit_rates,
                "alarms": found.alarms,
                "overhauls": overhauls,
                "notes": found.notes,
            }
        )
        return warn(found.notes)
    from windledger.pages.condition import health_tables, overhaul_table

    view = view_of(farm)
    say(f"On the watch list: {len(found.watch_list):,}.")
    show(*health_tables(view, found), zone=view.zone)
    show(overhaul_table(overhauls), most=15)
    return warn(found.notes)


def parts(
    chance: Annotated[
        float, Option(help="The wanted chance that an exchange finds a spare.")
    ] = 0.9,
    lead_days: Annotated[float | None, Option(help="The days that a spare takes to come.")] = None,
    every: Annotated[bool, Option("--all", help="List every part.")] = False,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Show main components' ages, chances and reserve.

    Example: windledger parts --chance 0.95 --lead-days 270
    """
    with opened(project) as farm:
        found = farm.parts(chance, lead_days)
    if json:
        print_json(found)
        return warn(found.notes)
    from windledger.pages import parts as page

    view = view_of(farm)
    say(page.answer(view, found))
    show(page.component_table(view, found))
    show(page.part_table(found.parts), zone=view.zone, most=None if every else 8)
    return warn(found.notes)
