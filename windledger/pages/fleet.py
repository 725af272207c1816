"""Several farms: their joint budget, and each one's own figures."""

from datetime import tzinfo
from typing import Any

import pandas as pd

from windledger.config.names import counted, listing
from windledger.pages import charts
from windledger.pages.forecast_tables import accounts_table, budget_table, year_title
from windledger.pages.model import Block, Link, Section, Table, Wording
from windledger.services.overview.fleet import Fleet

_WELL_KNOWN = 0.9
_COLUMNS = {
    "farm": "Farm",
    "turbines": "Turbines|.0f",
    "technical": "Technical availability|.2%",
    "coverage": "Time known|.1%",
    "stops_from": "By",
    "failure_rate": "Failures a turbine-year|.2f",
    "failures_from": "From",
    "next_year": "Next 12 months|,.0f",
    "cost_per_mw": "Per MW|,.0f",
    "currency": "Currency",
    "costs_are": "These are",
    "attention": "To look at|d",
}


def fleet(found: Fleet, zone: tzinfo) -> Section:
    """The budget first. Rates of another basis are in another chart."""
    known = found.farms.dropna(subset="technical")
    lost = (1 - known["technical"].astype(float)) * 100
    blocks: list[Block] = [
        *tables(found, zone),
        charts.ranking("Time lost to faults", known["farm"], lost, "%"),
    ]
    blocks += [
        charts.ranking(
            f"Failure rate, from {basis}",
            own["farm"],
            own["failure_rate"].astype(float),
            "Per turbine-year",
        )
        for basis, own in found.farms.groupby("failures_from")
    ]
    return Section(answer(found, zone), blocks, found.notes, _availability(known))


def answer(found: Fleet, zone: tzinfo) -> str:
    """The first budget year of which most is still to come, and its reserve."""
    if not found.budget_years:
        return f"There is no joint budget for these {counted(len(found.farms), 'farm')} yet."
    ahead = (own for own in found.budget_years if own.spent <= own.cost.mean / 2)
    year = next(ahead, found.budget_years[-1])
    view, count = Wording(found.currency), len(found.in_budget)
    who = (
        counted(count, "farm")
        if count == len(found.farms)
        else f"{count} of {len(found.farms)} farms"
    )
    text = (
        f"In {year_title(year, zone)}, {who} should cost {view.money(year.cost.mean)} "
        f"({view.between(year.cost.p10, year.cost.p90)}). A reserve of {view.money(year.reserve)} reaches P90"
    )
    if (
        count > 1
        and year.farms_reserves
        and (saved := round(1 - year.reserve / year.farms_reserves, 2)) > 0
    ):
        text += f", which is {saved:.0%} less than the {view.money(year.farms_reserves)} of the farms' own"
    rates = [f"{own} at {rate:g}" for own, rate in found.rates.items() if own != found.currency]
    return f"{text}." + f" That takes {listing(rates)}." * bool(rates)


def tables(found: Fleet, zone: tzinfo) -> list[Table]:
    """The budget by year and by account, the farms, and what they have to look at. Each farm opens."""
    years = budget_table(found, zone)
    if found.budget_years:
        reserves = {"reserve": "Reserve|,.0f", "farms_reserves": "The farms' own reserves|,.0f"}
        years = Table(years.title, years.rows, {**years.columns, **reserves})

    def link(row: Any) -> Link:
        return Link("overview", {"farm": row.key})

    return [
        years,
        accounts_table(found, zone),
        Table("The farms", found.farms, _COLUMNS, link=link),
        Table("To look at", found.to_look_at, {"farm": "Farm", "item": "What"}, link=link),
    ]


def _availability(known: pd.DataFrame) -> str:
    if known.empty:
        return ""
    best, worst = known.iloc[0], known.iloc[-1]
    text = (
        f"{best['farm']} has the best availability, {best['technical']:.1%}, and "
        f"{worst['farm']} the worst, {worst['technical']:.1%}."
    )
    if round(best["technical"], 3) == round(worst["technical"], 3):
        text = f"Availability is {best['technical']:.1%} at {listing(known['farm'])}."
    if len(thin := known.loc[known["coverage"] < _WELL_KNOWN, "farm"]):
        text += f" Less than {_WELL_KNOWN:.0%} of the time is known at {listing(thin)}."
    return text
