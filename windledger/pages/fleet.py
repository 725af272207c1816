"""Several farms, ranked."""

from collections.abc import Sequence

import pandas as pd

from windledger.config.names import listing
from windledger.notes import Note
from windledger.pages import charts
from windledger.pages.model import Link, Section, Table
from windledger.services.overview.ranking import ranking
from windledger.services.project.farm import Farm

_WELL_KNOWN = 0.9
_COLUMNS = {
    "farm": "Farm",
    "turbines": "Turbines|d",
    "technical": "Technical availability|.2%",
    "coverage": "Time known|.1%",
    "failure_rate": "Failures a turbine-year|.2f",
    "cost_per_mw": "Next year, per MW|,.0f",
    "currency": "Currency",
    "attention": "To look at|d",
}


def fleet(farms: Sequence[Farm]) -> Section:
    """Each farm over its own whole record."""
    table = ranking(farms)
    known, text = table.dropna(subset="technical"), "No farm has an availability yet."
    if len(known):
        best, worst = known.iloc[0], known.iloc[-1]
        text = (
            f"{best['farm']} has the best availability, {best['technical']:.1%}, and "
            f"{worst['farm']} the worst, {worst['technical']:.1%}."
        )
        if round(best["technical"], 3) == round(worst["technical"], 3):
            text = f"Availability is {best['technical']:.1%} at {listing(known['farm'])}."
        if len(thin := known.loc[known["coverage"] < _WELL_KNOWN, "farm"]):
            text += f" Less than {_WELL_KNOWN:.0%} of the time is known at {listing(thin)}."
    lost = charts.ranking(
        "Time lost to faults",
        known["farm"],
        (1 - known["technical"].astype(float)) * 100,
        "%",
    )
    rates = charts.ranking(
        "Failure rate", table["farm"], table["failure_rate"].astype(float), "Per turbine-year"
    )
    notes = [
        Note(
            "own-records",
            "Each farm is taken over its own record, and farms differ in what they report as a failure.",
        ),
        *table.attrs["notes"],
    ]
    return Section(text, [lost, rates, farms_table(farms, table)], notes)


def farms_table(farms: Sequence[Farm], ranked: pd.DataFrame) -> Table:
    """The ranking, in which each farm opens."""
    keys = {farm.settings.farm.name: farm.settings.farm.identity for farm in farms}
    return Table(
        "The fleet", ranked, _COLUMNS, link=lambda row: Link("overview", {"farm": keys[row.farm]})
    )
