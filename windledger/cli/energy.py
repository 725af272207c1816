"""Commands about energy."""

from pathlib import Path
from typing import Annotated

from typer import Option

from windledger.cli.options import End, Folder, Json, Start, Turbine, opened
from windledger.cli.printing import print_json, say, warn, write_csv
from windledger.cli.tables import show, view_of
from windledger.errors import SettingsError


def production(
    start: Start = None,
    end: End = None,
    turbine: Turbine = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Show measured energy and wind by turbine and month.

    Example: windledger production --from 2024-01-01
    """
    with opened(project, "production", json) as farm:
        found = farm.production(start, end, turbine)
    if json:
        print_json(found)
    else:
        from windledger.pages.production import tables

        made = f"{found.energy_mwh:,.0f} MWh were measured by {found.measured_by}."
        say(made if found.coverage else "The energy is not known, since no record has any power.")
        show(*tables(view_of(farm), found))
    warn(found.notes)


def revenue(
    start: Start = None,
    end: End = None,
    months: Annotated[
        bool, Option("--months", help="Show each month, and the years ahead.")
    ] = False,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Show revenue, and why it differs from the budget.

    Example: windledger revenue --from 2025-11-01 --to 2025-12-01
    """
    with opened(project, "revenue", json) as farm:
        found = farm.revenue(start, end)
    if json:
        print_json(found)
        return warn(found.notes)
    from windledger.pages import revenue as page

    say(page.answer(view := view_of(farm), found))
    tables = [page.waterfall_table, *[page.month_table, page.energy_table] * months]
    show(*(make(view, found) for make in tables))
    return warn(found.notes)


def performance(turbine: Turbine = None, project: Folder = None, json: Json = False) -> None:
    """Show each turbine's power curve and its drift.

    It also tells whether an anemometer is the cause of a change.

    Example: windledger performance --turbine T01
    """
    with opened(project) as farm:
        found, name = farm.performance(), turbine and farm.turbine_name(turbine)
    if json:
        print_json(found)
        return warn(found.notes)
    from windledger.pages import performance as page

    show(page.turbines_table(found.turbines), page.years_table(found.years))
    show(page.changes_table(found.changes), page.curve_table(found.curves, name))
    return warn(found.notes)


def wakes(project: Folder = None, json: Json = False) -> None:
    """Show measured wake deficits beside modelled ones.

    It also shows the offsets of the vanes.

    Example: windledger wakes
    """
    with opened(project) as farm:
        found = farm.wakes()
    if json:
        print_json(found)
    else:
        from windledger.pages.performance import vanes_table, wakes_table

        show(wakes_table(found.pairs), vanes_table(found.vanes))
    warn(found.notes)


def aep(
    layout: Annotated[
        Path | None, Option(help="id, and x_m and y_m or latitude and longitude.")
    ] = None,
    curve: Annotated[Path | None, Option(help="wind_speed_ms, power_kw and ct.")] = None,
    wind: Annotated[
        Path | None, Option(help="sector_centre_deg, frequency, weibull_a_ms, weibull_k.")
    ] = None,
    rotor_m: Annotated[float | None, Option(help="The rotor's diameter.")] = None,
    decay: Annotated[
        float | None, Option(help="Of the wake; by default 0.04, as offshore.")
    ] = None,
    wake_table: Annotated[
        Path | None, Option(metavar="FILE", help="Write local speed and added turbulence as CSV.")
    ] = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Work out annual energy with wakes.

    It takes the project, or else a layout, a power curve and a wind climate.

    Example: windledger aep --layout layout.csv --curve curve.csv --wind wind.csv --rotor-m 80
    """
    from windledger.pages.performance import annual_energy_table
    from windledger.services.wind import aep as service

    if layout and curve and wind:
        found = service.aep(
            layout, curve, wind, rotor_m, **({} if decay is None else {"decay": decay})
        )
    elif layout or curve or wind or rotor_m or decay:
        raise SettingsError(
            "Give all of --layout, --curve and --wind; or, in a project, no such option."
        )
    else:
        with opened(project) as farm:
            found = farm.aep()
    if wake_table:
        write_csv(wake_table, found.wake_table())
    if json:
        print_json(found)
    else:
        say(
            f"Gross {found.gross_gwh:,.3f} GWh a year, net {found.net_gwh:,.3f}: wakes take "
            f"{found.wake_loss:.2%}."
        )
        show(annual_energy_table(found.turbines))
    warn(found.notes)
