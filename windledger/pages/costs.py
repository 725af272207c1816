"""The cost ledger: what was spent, on what, and whether the work orders agree."""

from datetime import timedelta

from windledger.config.names import counted
from windledger.pages import charts
from windledger.pages.model import Section, Selection, Table, Wording, words
from windledger.services.record.costs import Costs, costs


def answer(view: Wording, found: Costs) -> str:
    """The total in a sentence or two."""
    text = (
        f"The ledger has {view.money(found.ledger)} from {view.day(found.start)} through "
        f"{view.day(found.end - timedelta(seconds=1))}."
    )
    if round(found.work_orders_beside):
        text += f" Work orders that are not in it add {view.money(found.work_orders_beside)}."
    if len(jobs := found.reconciliation):
        odd = int((~jobs["agrees"]).sum())
        text += (
            f" Of {counted(len(jobs), 'job')} with a cost, {odd:,} differ from it or are not in it."
        )
    return text


def tables(found: Costs) -> list[Table]:
    """By year, by category, the jobs that call for a look, and folded away every entry."""
    years = {"year": "Year", "months_covered": "Months covered|.0f", "ledger": "Ledger|,.0f"}
    if len(jobs := found.reconciliation):
        years |= {
            "work_orders": "Work orders|,.0f",
            "work_orders_beside": "Of those, not in the ledger|,.0f",
            "total": "Counted once|,.0f",
        }
    about = {"category": "Category", "counts_as": "Counts as"}
    compared = {
        "job": "Job",
        "time": "Reported|time",
        "component": "Component",
        "reported": "Work order|,.0f",
        "in_ledger": "Ledger|,.0f",
        "difference": "Difference|,.0f",
        "found": "Found by",
    }
    listed = {
        "id": "Entry",
        "time": "From|time",
        "months": "Months|d",
        **about,
        "cost": "Cost|,.2f",
    }
    listed |= {"job": "Job", "description": "Description", "not_counted": "Left out as"}
    categories, entries = (
        rows.assign(counts_as=rows["counts_as"].map(words))
        for rows in (found.categories, found.entries)
    )
    return [
        Table(f"By year, in {found.currency}", found.years, years),
        Table(f"By category, in {found.currency}", categories, about | {"cost": "Cost|,.0f"}),
        Table("Where the ledger and the work orders disagree", jobs[~jobs["agrees"]], compared),
        Table("Entries", entries, listed, folded=True),
    ]


def ledger(view: Selection) -> Section:
    """The selected period, for the whole farm."""
    found = costs(view.farm, view.period)
    years, sums = (
        found.years,
        found.categories.groupby("counts_as")["cost"].sum().sort_values(ascending=False),
    )
    names = [
        f"{row.year}"
        if row.months_covered > 11.5
        else f"{row.year}, {row.months_covered:.0f} months"
        for row in years.itertuples()
    ]
    bars = [charts.bars(names, years["total"])]
    drawn = [
        charts.chart("Cost by year", bars, y=view.currency, half=True, xaxis={"type": "category"}),
        charts.ranking(
            "Cost by category", [*map(words, sums.index)], {"": sums.tolist()}, view.currency
        ),
    ]
    notes = (
        ["The ledger is of the whole farm: the turbine filter does not apply."]
        if view.turbine
        else []
    )
    return Section(answer(view, found), [*drawn, *tables(found)], found.notes + notes)
