"""What O&M has cost, by month and category, down to each job and each entry of the ledger."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from windledger.analytics import spans
from windledger.config.times import YEAR_S
from windledger.config.words import in_sentence, words
from windledger.errors import DataLacking, SettingsError
from windledger.pages import charts, colours
from windledger.pages.comparing import Covered, before
from windledger.pages.jobs import entries_table, origin_notes
from windledger.pages.model import Block, Chart, Link, Pointer, Section, Table
from windledger.pages.months import Months
from windledger.pages.selection import Selection
from windledger.services.costs.costs import costs
from windledger.services.costs.spending import spending, spending_rows, spent_period
from windledger.services.forecast.budget import farm_budget
from windledger.services.forecast.tracking import owners_spending
from windledger.services.work_orders.failure_record import failure_record

_MOST_MONTHS, _MOST_ROWS = 48, 2000
_NAMES = {
    "standing": "Standing costs",
    "total": "Not broken down",
    "maintenance": "Services and repairs",
}


@dataclass(frozen=True)
class Spent:
    """The farm's `cost` from `start` to `end`, of which the record has the `known` share."""

    cost: float
    start: int
    end: int
    known: float

    def covered(self) -> Covered:
        """What it rests on."""
        return self.start, self.end, self.known


def spent_in(view: Selection) -> Spent:
    """The whole farm's, in the part of the period that is on record."""
    spent = spending(view.farm)
    start, end = spent_period(spent, view.period)
    inside, years = spans.shares_within(spent.months, start, end), spent.months["years"]
    return Spent(
        spent.between(start, end), start, end, float(inside @ years) * YEAR_S / (end - start)
    )


def against_budget(view: Selection, spent: Spent) -> tuple[float, float] | None:
    """What the forecast counts as spent, and the budget of those of the days that the books reach."""
    ledger = spending(view.farm).ledger
    end = min(spent.end, int(ledger.booked[-1, 1])) if ledger and len(ledger.booked) else spent.end
    if not (budget := farm_budget(view.farm).between(spent.start, end)):
        return None
    return paid(view, spent), budget


def paid(view: Selection, spent: Spent) -> float:
    """The cost less what contracts pay, and less what open jobs are still expected to cost."""
    jobs = failure_record(view.farm).jobs
    is_open = jobs.loc[jobs["status"] == "open", "time"].between(spent.start, spent.end).any()
    with suppress(DataLacking, SettingsError):
        if is_open or view.farm.settings.contracts:
            return float(owners_spending(view.farm, [spent.start, spent.end])[1])
    return spent.cost


def caveats(view: Selection, spent: Spent) -> list[str]:
    """In what the sum is less than exact."""
    found, rows = spending(view.farm), spending_rows(view.farm, spent.start, spent.end)
    months = found.months[(found.months["end"] > spent.start) & (found.months["start"] < spent.end)]
    unpriced = found.jobs.loc[found.jobs["cost"].isna(), "time"].between(spent.start, spent.end)
    lines = {
        "Some jobs have no price, so it is at least that.": found.unpriced_jobs and unpriced.any(),
        "It is partly estimated.": months["estimated"].any(),
        "It has a share of totals for a longer time.": rows["spread"].any(),
    }
    return [line for line, holds in lines.items() if holds]


def beside(view: Selection, spent: Spent) -> list[str]:
    """Sentences on the budget and on the period before."""
    lines = []
    if abs((own := paid(view, spent)) - spent.cost) >= 1:
        rest = "contracts and open jobs" if view.farm.settings.contracts else "open jobs"
        lines.append(f"Allowing for {rest}, the owner has spent {view.money(own)}.")
    if pair := against_budget(view, spent):
        lines.append(
            f"That is {pair[0] / pair[1]:.0%} of the budget for these days, {view.money(pair[1])}."
        )
    if earlier := before(view, spent_in, Spent.covered):
        lines.append(f"Before: {view.money(earlier.cost)}.")
    return lines


def spent(view: Selection, category: str | None = None) -> Section:
    """The selected period and turbine, and perhaps only one category."""
    whole = spent_in(view)
    rows, lead = spending_rows(view.farm, whole.start, whole.end), caveats(view, whole)
    if view.turbine:
        rows = rows[rows["turbine"] == view.turbine]
        lead.append("Costs of the whole farm are left out.")
    if category:
        rows = rows[rows["category"] == category]
    what = (_name(category) if category else "O&M") + (
        f" on {view.turbine}" if view.turbine else ""
    )
    text = f"{what} cost {view.money(rows['cost'].sum())} from {view.span(whole.start, whole.end)}."
    lead = lead if view.turbine or category else beside(view, whole) + lead
    sums = rows.groupby("category")["cost"].sum().sort_values(ascending=False)
    blocks: list[Block] = [
        _by_month(view, rows, whole, list(sums.index)),
        charts.ranking(
            "Cost by category",
            [*map(_name, sums.index)],
            sums,
            view.currency,
            [colours.of_cost(name)[0] for name in sums.index],
            [view.link("costs", category=name) for name in sums.index],
        ),
        _rows(view, rows),
    ]
    return Section(text, blocks, spending(view.farm).notes, " ".join(lead))


def _name(category: str) -> str:
    return _NAMES.get(category, words(category))


def _by_month(view: Selection, rows: pd.DataFrame, whole: Spent, categories: list[str]) -> Chart:
    edges = view.local(pd.Series([whole.start, whole.end - 1]))
    names = pd.period_range(edges[0], edges[1], freq="M").astype(str)
    size = 4 if len(names) > _MOST_MONTHS else 7
    names = names.str[:size].unique()
    month = (
        view.local(rows["time"]).to_numpy().astype("datetime64[M]").astype(str).astype(f"U{size}")
    )
    months, traces = Months(view, names, whole.start, whole.end, "costs"), []
    for name in categories:
        own = (rows["category"] == name).to_numpy()
        sums = rows.loc[own, "cost"].groupby(month[own]).sum().reindex(names, fill_value=0)
        traces.append(months.bars(sums, _name(name), *colours.of_cost(name)))
    return months.chart(
        f"Cost by {'year' if size == 4 else 'month'}", traces, view.currency, half=True
    )


def _rows(view: Selection, rows: pd.DataFrame) -> Table:
    def link(row: Any) -> Link | None:
        if row.kind == "standing":
            return Link("settings", {"part": "budget"})
        return (
            view.link("costs", entry=row.id)
            if row.kind == "entry"
            else view.link("maintenance", report=row.id)
        )

    first = dict.fromkeys(("time", "turbine", "category", "component", "description"), "first")
    rows = rows.groupby(["kind", "id"], dropna=False, as_index=False).agg(first | {"cost": "sum"})
    rows = rows.sort_values("cost", key=abs, ascending=False)
    about = "Each row has its cost inside the period."
    if len(rest := rows.iloc[_MOST_ROWS:]):
        about += f" Not listed are {len(rest):,} smaller ones, of {view.money(rest['cost'].sum())} in all."
    rows = rows.head(_MOST_ROWS)
    rows = rows.assign(
        category=rows["category"].map(_name),
        origin=rows["kind"].map(
            {"entry": "Ledger", "job": "Report", "estimate": "An estimate", "standing": "Settings"}
        ),
    )
    columns = {"id": "Id|id", "time": "From|time", "turbine": "Turbine", "category": "Category"}
    columns |= {"component": "Component|words", "description": "Description"}
    columns = {name: spec for name, spec in columns.items() if rows[name].notna().any()}
    columns |= {"cost": f"Cost, {view.currency}|.0f", "origin": "Known from"}
    return Table("What it is made of", rows, columns, printed_rows=15, about=about, link=link)


def entry(view: Selection, id_: str) -> Section:
    """One entry of the ledger."""
    entries = costs(view.farm).entries
    if (own := entries[entries["id"] == id_]).empty:
        raise DataLacking("There is no such entry. A later import may have changed it.")
    row = own.iloc[0]
    text = (
        f"{view.currency} {row['cost']:,.2f} from {view.day(row['time'])}, booked as "
        f"{in_sentence(row['counts_as'])}."
    )
    jobs = row["job"].split(", ") if isinstance(row["job"], str) else []
    blocks: list[Block] = [replace(entries_table(view, own, "Its row"), link=None)]
    blocks += [Pointer("Open its job", view.link("maintenance", report=job)) for job in jobs]
    lead = f"It is left out as {row['not_counted']}." if row["not_counted"] else ""
    return Section(text, blocks, origin_notes(own), lead)
