"""Commands about wind and energy."""

from windledger.cli.options import End, Folder, Json, Start, opened
from windledger.cli.printing import print_json, say, table, warn


def production(
    start: Start = None, end: End = None, project: Folder = None, json: Json = False
) -> None:
    """Show measured energy and wind by turbine and month.

    Example: windledger production --from 2024-01-01
    """
    with opened(project) as farm:
        found = farm.production(start, end)
    if json:
        print_json(found)
    else:
        say(f"{found.energy_mwh:,.0f} MWh were measured.")
        figures = {
            "energy_mwh": "Energy, MWh|,.1f",
            "wind_speed_ms": "Wind, m/s|.2f",
            "capacity_factor": "Capacity factor|.1%",
            "coverage": "Coverage|.1%",
        }
        table("", found.turbines, {"turbine": "Turbine"} | figures)
        table("", found.months, {"month": "Month"} | figures)
    warn(found.notes)


def met(start: Start = None, end: End = None, project: Folder = None, json: Json = False) -> None:
    """Show what the masts and buoys measured.

    Example: windledger met --json
    """
    with opened(project) as farm:
        found = farm.met(start, end)
    if json:
        print_json(found)
    else:
        columns = {
            "source": "Source",
            "column": "Channel",
            "quantity": "Quantity",
            "height_m": "Height, m|g",
            "count": "Values|,d",
            "mean": "Mean|.4f",
            "unit": "Unit",
        }
        table("", found.channels, columns)
    warn(found.notes)
