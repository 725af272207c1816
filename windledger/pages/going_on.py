"""Whether the farm is worth running on."""

import pandas as pd

from windledger.config.names import counted
from windledger.pages import charts
from windledger.pages.model import Block, Table, Wording
from windledger.services.economics.going_on import GoingOn


def answer(view: Wording, found: GoingOn) -> str:
    """When to stop, what that is worth, and the price that the next year needs."""
    worth = (
        f"{view.money(found.value.mean)} today ({view.between(found.value.p10, found.value.p90)})"
    )
    if not found.best_years:
        text = "No further year is expected to pay for itself."
    elif found.stop:
        text = (
            f"It pays to go on for {counted(found.best_years, 'year')}, and to stop in {found.stop:%Y}. "
            f"That is worth {worth}."
        )
    else:
        text = f"It pays to go on for all the {found.best_years} years looked at. They are worth {worth}."
    if found.break_even_per_mwh is not None:
        text += f" The next year breaks even at {found.break_even_per_mwh:.2f} {view.currency}/MWh."
    return text


def years_table(view: Wording, found: GoingOn) -> Table:
    """Each further year."""
    rows = pd.DataFrame(
        vars(year)
        | vars(year.value)
        | {"until": f"{year.end:%Y-%m}", "so_far": year.value_so_far.mean}
        for year in found.years
    )
    columns = {"year": "Year|d", "until": "Until", "age_years": "Age|.0f", "energy_mwh": "MWh|,.0f"}
    columns |= {
        "price_per_mwh": "Price|.2f",
        "cost": "Cost|,.0f",
        "break_even_per_mwh": "Break-even price|.2f",
    }
    columns |= {"mean": "Value today|,.0f", "p10": "P10|,.0f", "p90": "P90|,.0f"}
    columns |= {"chance_of_a_loss": "Chance of a loss|.0%", "so_far": "All years so far|,.0f"}
    return Table(f"Each further year, in {view.currency} of today", rows, columns)


def blocks(view: Wording, found: GoingOn) -> list[Block]:
    """The value of each year and of all up to it, with their bands, and the table."""
    ends, drawn = [year.end.year for year in found.years], list[Block]()
    for title, key in (
        ("The value of each further year", "value"),
        ("The value of going on until", "value_so_far"),
    ):
        own = pd.DataFrame(vars(getattr(year, key)) for year in found.years)
        traces = [
            charts.band(ends, own["p10"], own["p90"], "P10-P90"),
            charts.line(ends, own["mean"], "Mean"),
        ]
        drawn.append(charts.chart(title, traces, y=f"{view.currency} of today", half=True))
    return [*drawn, years_table(view, found)]
