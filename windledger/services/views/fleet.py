"""Several farms, ranked."""

from collections.abc import Sequence

from windledger.services.fleet import ranking
from windledger.services.project import Project
from windledger.services.views import charts
from windledger.services.views.model import Section, Table

COLUMNS = {
    "farm": "Farm",
    "turbines": "Turbines|d",
    "technical": "Technical availability|.2%",
    "coverage": "Time known|.1%",
    "failure_rate": "Failures a turbine-year|.2f",
    "cost_per_mw": "Next year, per MW|,.0f",
    "currency": "Currency",
    "attention": "To look at|d",
}


def fleet(projects: Sequence[Project]) -> Section:
    """Each farm over its own whole record."""
    table = ranking(projects)
    known, text = table.dropna(subset="technical"), "No farm has an availability yet."
    if len(known):
        best, worst = known.iloc[0], known.iloc[-1]
        text = (
            f"{best['farm']} has the best availability, {best['technical']:.1%}, and "
            f"{worst['farm']} the worst, {worst['technical']:.1%}."
        )
    lost = charts.ranking(
        "Time lost to faults",
        known["farm"],
        {"": (1 - known["technical"].astype(float)) * 100},
        "%",
    )
    rates = charts.ranking(
        "Failure rate", table["farm"], {"": table["failure_rate"].astype(float)}, "Per turbine-year"
    )
    notes = [
        "Each farm is taken over its own record, and farms differ in what they report as a failure."
    ]
    return Section(text, [lost, rates, Table("The fleet", table, COLUMNS)], notes)
