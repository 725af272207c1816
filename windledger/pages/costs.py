"""The cost ledger: what it holds, and whether the work orders agree."""

from dataclasses import replace

from windledger.config.names import counted
from windledger.config.words import words
from windledger.pages.jobs import entries_table
from windledger.pages.model import Block, Link, Section, Table, Wording
from windledger.pages.selection import Selection
from windledger.services.costs.costs import Costs, costs


def category_words(category: str) -> str:
    """One of our categories for a reader."""
    return "No O&M cost" if category == "ignore" else words(category)


def counts_as_words(category: str, unassigned: bool) -> str:
    """What an account counts as, or what becomes of it until it is assigned."""
    if not unassigned:
        return category_words(category)
    return "Unassigned, " + ("set aside" if category == "ignore" else "counted") + " for now"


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
    """By year and category, the way from the files' sum, the jobs that call for a look, and each entry."""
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
    accounts = found.accounts[
        found.accounts["unassigned"] | (found.accounts["counts_as"] == "ignore")
    ]
    accounts = accounts.assign(
        counts_as=list(map(counts_as_words, accounts["counts_as"], accounts["unassigned"]))
    )
    tied = {"step": "Step", "entries": "Entries|,d", "amount": "Amount|,.2f"}
    aside = {"account": "Account", "counts_as": "Counts as", "entries": "Entries|,d"}
    aside |= {"booked": "In the files|,.0f", "counted": "Counted|,.0f"}
    return [
        Table(f"By year, in {found.currency}", found.years, years),
        Table(f"By category, in {found.currency}", categories, about | {"cost": "Cost|,.0f"}),
        Table(f"From the files to what counts, in {found.currency}", found.tie_out, tied),
        Table("Accounts that are unassigned or no O&M cost", accounts, aside),
        Table("Where the ledger and the work orders disagree", jobs[~jobs["agrees"]], compared),
        Table("Entries", entries, listed, folded=True),
    ]


def ledger(view: Selection) -> Section:
    """The selected period, for the whole farm."""
    found, whole = costs(view.farm, view.period), replace(view, turbine=None)
    years, categories, tie_out, accounts, disagreeing, _ = tables(found)
    counts_as = found.categories["counts_as"]
    blocks: list[Block] = [
        replace(years, link=lambda row: whole.in_month(str(row.year)).link("costs")),
        replace(categories, link=lambda row: whole.link("costs", category=counts_as[row.Index])),
        tie_out,
        replace(accounts, link=lambda row: Link("settings", {"part": "accounts"})),
        replace(disagreeing, link=lambda row: whole.link("maintenance", report=row.job)),
        replace(entries_table(whole, found.entries, "Entries"), folded=True),
    ]
    lead = "This is the whole farm's, whatever the turbine." if view.turbine else ""
    return Section(answer(view, found), blocks, found.notes, lead)
