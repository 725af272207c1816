"""Commands about wind and sea."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

from windledger.cli.options import End, Folder, Json, Start, opened
from windledger.cli.printing import print_json, say, warn
from windledger.cli.tables import show

if TYPE_CHECKING:
    from windledger.services.wind.met import Wind


def quality(
    months: Annotated[bool, Option("--months", help="Show each month.")] = False,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Show flagged values and each channel's coverage.

    Example: windledger quality --months
    """
    with opened(project) as farm:
        found, zone = farm.quality(), farm.settings.farm.zone
    if json:
        print_json(found)
    else:
        from windledger.pages.wind import coverage_table, faults_table

        show(coverage_table(found.months if months else found.channels))
        show(faults_table(found.episodes), zone=zone, most=20)
    warn(found.notes)


def met(
    start: Start = None,
    end: End = None,
    channel: Annotated[
        str | None, Option(help="The anemometer; by default the highest sound one.")
    ] = None,
    raw: Annotated[bool, Option("--raw", help="Ignore the quality flags.")] = False,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Show the wind climate that the masts measured.

    Example: windledger met --from 2024-01-01 --channel Spd80m
    """
    with opened(project) as farm:
        found = farm.met(start, end, channel, raw)
    if json:
        print_json(found)
        return warn(found.notes)
    from windledger.pages.wind import met_tables

    show(*met_tables(found))
    if found.wind:
        _print_wind(found.wind)
    return warn(found.notes)


def _print_wind(wind: Wind) -> None:
    say(f"\nMean: {wind.mean_ms:.3f} m/s.")
    if fit := wind.weibull:
        say(f"Weibull: A {fit.a_ms:.3f} m/s, k {fit.k:.3f}, with {fit.calms:,} calms set aside.")
    if shear := wind.shear:
        say(f"Shear: exponent {shear.exponent:.4f}, roughness length {shear.roughness_m:.3g} m.")
    if hub := wind.hub:
        say(
            f"At {hub.height_m:g} m: {hub.power_law_ms:.2f} m/s by the power law, "
            f"{hub.log_law_ms:.2f} by the log law."
        )
    if wind.air_density:
        where = f" at {wind.density_height_m:g} m" if wind.density_height_m else ""
        say(f"Air density: {wind.air_density:.3f} kg/m3{where}.")
    if link := wind.long_term:
        say(
            f"Long-term mean: {link.long_term_mean:.2f} m/s, with a cross-validated error of "
            f"{link.mean_error:.2f} "
            f"(slope {link.slope:.3f}, offset {link.offset:.3f}, R2 {link.r2:.3f}, "
            f"{link.points} days)."
        )
    say(wind.rests_on())


def access(
    hours: Annotated[float, Option(help="The job's length.")] = 8,
    wave_limit_m: Annotated[float | None, Option(help="In place of the vessels' limits.")] = None,
    wind_limit_ms: Annotated[float | None, Option(help="In place of the vessels' limits.")] = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Show how long vessels wait for a weather window.

    Example: windledger access --hours 8 --wave-limit-m 1.5 --wind-limit-ms 12
    """
    with opened(project) as farm:
        found = farm.access(hours, wave_limit_m, wind_limit_ms)
    if json:
        print_json(found)
    else:
        from windledger.pages.wind import window_tables

        show(*window_tables(found))
    warn(found.notes)
