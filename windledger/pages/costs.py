"""The cost ledger: what it holds, and whether the work orders agree."""

from dataclasses import replace

from windledger.config.names import counted
from windledger.config.words import words
from windledger.pages.jobs import entries_table
from windledger.pages.model import Block, Section, Table, Wording
from windledger.pages.selection import Selection
from windledger.services.costs.costs import Costs, costs


def answer(view: Wording, found: Costs) -> str:
    """The total in a sentence or two."""
    text = f"The ledger has {view.money(found.ledger)} from {view.span(found.start, found.end)}."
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
    about = {"category": "Category|words", "counts_as": "Counts as"}
    compared = {
        "job": "Job|id",
        "time": "Reported|time",
        "component": "Component|words",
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
    found, whole = costs(view.farm, view.period), replace(view, turbine=None)
    years, categories, disagreeing, _ = tables(found)
    counts_as = found.categories["counts_as"]
    blocks: list[Block] = [
        replace(years, link=lambda row: whole.in_month(str(row.year)).link("costs")),
        replace(categories, link=lambda row: whole.link("costs", category=counts_as[row.Index])),
        replace(disagreeing, link=lambda row: whole.link("maintenance", report=row.job)),
        replace(entries_table(whole, found.entries, "Entries"), folded=True),
    ]
    lead = "This is the whole farm's, whatever the turbine." if view.turbine else ""
    return Section(answer(view, found), blocks, found.notes, lead)
