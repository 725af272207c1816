"""Commands about energy."""

from pathlib import Path
from typing import Annotated

from typer import Option

from windledger.cli.options import End, Folder, Json, Start, Turbine, opened
from windledger.cli.printing import print_json, say, table, warn, write_csv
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
        say(f"{found.energy_mwh:,.0f} MWh were measured.")
        figures = {"energy_mwh": "Energy, MWh|,.1f", "wind_speed_ms": "Wind, m/s|.2f"}
        figures |= {"capacity_factor": "Capacity factor|.1%", "coverage": "Coverage|.1%"}
        table("", found.turbines, {"turbine": "Turbine"} | figures)
        table("", found.months, {"month": "Month"} | figures)
    warn(found.notes)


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
    ratios = {"of_warranted": "Of warranted|.1%", "of_fleet": "Of fleet|.1%"}
    columns = {
        "turbine": "Turbine",
        **ratios,
        "drift_per_year": "Drift a year|+.2%",
        "drift_error": "Its error|.2%",
    }
    columns |= {
        "capacity_factor": "Capacity factor|.1%",
        **{n: f"{n.capitalize()}|,d" for n in ("used", "stopped", "curtailed")},
    }
    table(
        "Energy in normal operation, over what a curve gives in the same winds",
        found.turbines,
        columns,
    )
    table(
        "", found.years, {"turbine": "Turbine", "year": "Year", "of_own": "Of its own|.1%"} | ratios
    )
    changes = {"turbine": "Turbine", "kind": "Kind", "start": "From|time", "end": "To|time"}
    changes |= {"cause": "Cause", "anemometer_change": "Anemometer|+.1%"}
    changes |= {"anemometer_error": "Its error|.1%", "power_change": "Power at part load|+.1%"}
    changes |= {"power_error": "Its error|.1%"}
    table("Changes, set against the neighbours' power", found.changes, changes)
    curve = {
        "wind_speed_ms": "m/s|.2f",
        "count": "Records|,.0f",
        "power_kw": "kW|,.0f",
        "warranted_kw": "Warranted|,.0f",
    }
    table(f"The curve of {name}", found.curves[found.curves["turbine"] == name], curve)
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
        columns = {
            "upwind": "Upwind",
            "downwind": "Downwind",
            "rotors_apart": "Rotors|.1f",
            "direction_deg": "From, deg|.0f",
        }
        columns |= {
            "records": "Records|,d",
            "modelled_deficit": "Modelled|.1%",
            "deficit": "Measured|.1%",
        }
        table(
            "",
            found.pairs,
            columns | {"deepest_deficit": "Deepest|.1%", "deepest_offset_deg": "At, deg|+d"},
        )
        vanes = {"turbine": "Turbine", "start": "From|time", "end": "To|time"}
        vanes |= {"offset_deg": "Offset, deg|+.0f", "error_deg": "Its error|.1f"}
        table("What each vane reads too much", found.vanes, vanes | {"corrected": "Corrected"})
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
        columns = {
            "turbine": "Turbine",
            "gross_gwh": "Gross, GWh|.4f",
            "net_gwh": "Net, GWh|.4f",
            "wake_loss": "Wake loss|.2%",
        }
        table("", found.turbines, columns | {"added_turbulence": "Added turbulence|.3f"})
    warn(found.notes)
