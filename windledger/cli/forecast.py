"""The command for the cost forecast."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

from windledger.cli.options import Folder, Json, opened
from windledger.cli.printing import print_json, say, table, warn
from windledger.config.names import counted
from windledger.errors import SettingsError

if TYPE_CHECKING:
    from windledger.services.forecast.results import Forecast

Years = Annotated[str | None, Option(metavar="1,2,5", help="The horizons, 1 to 5 years.")]
Seed = Annotated[int | None, Option(help="The same seed gives the same result.")]


def band(form: str = ",.0f") -> dict[str, str]:
    """The columns of a distribution."""
    return {name: f"{name.capitalize()}|{form}" for name in ("mean", "p10", "p50", "p90")}


def horizons_of(years: str | None) -> list[int] | None:
    """The numbers in `--years`."""
    try:
        return None if years is None else [int(part) for part in years.split(",")]
    except ValueError:
        raise SettingsError(f'Write whole years, as in --years 1,2,5, not "{years}".') from None


def forecast(
    years: Years = None,
    seed: Seed = None,
    repeat: Annotated[
        int | None, Option(metavar="ID", max=2**31 - 1, help="Compute a stored forecast again.")
    ] = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Forecast the O&M cost of the next 1 to 5 years, and store it.

    Example: windledger forecast --years 1,2,5 --seed 7
    """
    if repeat is not None and (years or seed is not None):
        raise SettingsError("--repeat uses the stored years and seed. Leave out the others.")
    with opened(project) as farm:
        if repeat is None:
            found = farm.forecast(horizons_of(years), seed)
        else:
            found = farm.repeat_forecast(repeat)
    if json:
        print_json(found)
    else:
        print_forecast(found)
    warn(found.notes)


def print_forecast(found: Forecast) -> None:
    """The totals, then the longest horizon by its parts."""
    basis, last = found.basis, found.horizons[-1]
    say(
        f"Forecast {found.id}: O&M cost of {counted(basis.turbines, 'turbine')} from "
        f"{basis.start:%Y-%m-%d}, in {found.currency} ({found.method} method, "
        f"{found.replications:,} replications, seed {found.seed})."
    )
    if basis.rates_from and basis.rates_to:
        period = f"{basis.rates_from:%Y-%m-%d} to {basis.rates_to:%Y-%m-%d}"
        say(f"Rates are from the {basis.rates_origin} period, {period}.")
    if not found.complete:
        say(f"INCOMPLETE, and so a lower limit. Without a cost: {', '.join(found.unpriced)}.")
    totals = [{"years": h.years, **vars(h.cost)} for h in found.horizons]
    table("Cost, summed over the horizon", totals, {"years": "Years|d"} | band())
    span = counted(last.years, "year")
    types = [{"type": part.type, **vars(part.cost)} for part in last.types]
    table(f"By maintenance type, {span}", types, {"type": "Type"} | band())
    parts = [vars(part) | (vars(part.cost) if part.cost else {}) for part in last.components]
    columns = {
        "component": "Component",
        "failures": "Failures|,.1f",
        **band(),
        "complete": "Priced",
    }
    table(f"By component, {span}", parts, columns)
    energy = [
        {"years": h.years, **vars(h.cost_of_energy_per_mwh)}
        for h in found.horizons
        if h.cost_of_energy_per_mwh
    ]
    if energy:
        title = (
            f"Cost of energy, {found.currency}/MWh, at {basis.annual_energy_mwh:,.0f} MWh a year"
        )
        table(f"{title} ({basis.energy_origin})", energy, {"years": "Years|d"} | band(".2f"))
