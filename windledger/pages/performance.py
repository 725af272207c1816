"""The tables of power curves, vanes and wakes."""

import pandas as pd

from windledger.pages.model import Table

_RATIOS = {"of_fleet": "Of the fleet's|.1%", "of_warranted": "Of the warranted|.1%"}
_SPELL = {"turbine": "Turbine", "start": "From|time", "end": "To|time"}


def turbines_table(rows: pd.DataFrame) -> Table:
    """Each turbine's energy ratios, and their drift."""
    columns = {"turbine": "Turbine", **_RATIOS, "drift_per_year": "Drift a year|+.2%"}
    columns |= {"drift_error": "Its error|.2%", "capacity_factor": "Capacity factor|.1%"}
    columns |= {name: f"{name.capitalize()}|,d" for name in ("used", "stopped", "curtailed")}
    return Table(
        "Energy in normal operation, over what a curve gives in the same winds", rows, columns
    )


def years_table(rows: pd.DataFrame) -> Table:
    """The energy ratios by turbine and year."""
    columns = {"turbine": "Turbine", "year": "Year", "records": "Records|,.0f"}
    return Table("Performance by year", rows, columns | {"of_own": "Of its own mean|.1%"} | _RATIOS)


def changes_table(rows: pd.DataFrame) -> Table:
    """When a power curve moved, and whether its anemometer was the cause."""
    columns = _SPELL | {
        "kind": "Kind|words",
        "cause": "Cause|words",
        "anemometer_change": "Anemometer|+.1%",
        "anemometer_error": "The anemometer's error|.1%",
        "power_change": "Power at part load|+.1%",
        "power_error": "The power's error|.1%",
    }
    return Table("Changes, set against the neighbours' power", rows, columns)


def curve_table(curves: pd.DataFrame, turbine: str | None) -> Table:
    """One turbine's power curve, bin by bin."""
    columns = {"wind_speed_ms": "m/s|.2f", "count": "Records|,.0f", "power_kw": "kW|,.0f"}
    columns |= {"warranted_kw": "Warranted|,.0f"}
    return Table(f"The curve of {turbine}", curves[curves["turbine"] == turbine], columns, True)


def vanes_table(rows: pd.DataFrame) -> Table:
    """The offsets of wind vanes."""
    columns = {
        "offset_deg": "Offset, deg|+.0f",
        "error_deg": "Its error|.1f",
        "corrected": "Corrected",
    }
    return Table("What the vane reads too much", rows, _SPELL | columns, True)


def wakes_table(pairs: pd.DataFrame) -> Table:
    """Measured and modelled deficits between near turbines."""
    columns = {"upwind": "Upwind", "downwind": "Downwind", "rotors_apart": "Rotors|.1f"}
    columns |= {"direction_deg": "From, deg|.0f", "records": "Records|,d"}
    columns |= {"modelled_deficit": "Modelled|.1%", "deficit": "Measured|.1%"}
    columns |= {"deepest_deficit": "Deepest|.1%", "deepest_offset_deg": "At, deg|+d"}
    return Table("Wake deficits", pairs, columns)


def annual_energy_table(turbines: pd.DataFrame) -> Table:
    """Each turbine's energy in a year, before and after wakes."""
    columns = {"turbine": "Turbine", "gross_gwh": "Gross, GWh|.4f", "net_gwh": "Net, GWh|.4f"}
    columns |= {"wake_loss": "Wake loss|.2%", "added_turbulence": "Added turbulence|.3f"}
    return Table("Annual energy by turbine", turbines, columns)
