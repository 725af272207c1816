"""Revenue against the budget, and the waterfall, each of whose losses opens into its stops."""

from datetime import timedelta

import numpy as np
import pandas as pd

from windledger.config.times import instant
from windledger.config.vocabulary import LOSSES
from windledger.config.words import in_sentence, words
from windledger.pages import charts, colours
from windledger.pages.model import Block, Chart, Link, Metric, Section, Table
from windledger.pages.months import Months
from windledger.pages.production import energy_text
from windledger.pages.selection import Selection
from windledger.services.economics.revenue import TOTALS, Revenue, revenue

_NAMES = {
    "potential": "What the wind offered",
    "losses_in_the_budget": "Losses that the budget allows for",
    "wind": "More or less wind",
    "price": "Prices beside the plan's",
}
_OPENS = {"wind": "wind", "underperformance": "health", "unexplained": "data"}


def revenue_page(view: Selection) -> Section:
    """The selected period."""
    found = revenue(view.farm, view.period)
    blocks: list[Block] = [
        metrics(view, found),
        *waterfall_charts(view, found),
        waterfall_table(view, found),
    ]
    if len(rows := found.months) > 1:
        months = Months(
            view,
            rows["month"],
            instant(found.start),
            instant(found.end),
            "revenue",
            rows["coverage"] < 0.9,
        )
        for key, plan, title, unit in (
            ("energy_mwh", "budget_mwh", "Energy sold", "MWh"),
            ("revenue", "budget_revenue", "Revenue", view.currency),
        ):
            traces = [
                months.bars(rows[key], title),
                charts.line(rows["month"], rows[plan], "Budget", colours.ORANGE, "dot"),
            ]
            traces = traces[: rows[key].notna().any() * (1 + rows[plan].notna().any())]
            blocks.append(months.chart(f"{title} by month", traces, unit, half=True))
    return Section(
        answer(view, found),
        [*blocks, month_table(view, found), energy_table(view, found)],
        found.notes,
    )


def answer(view: Selection, found: Revenue) -> str:
    """What was sold, how that stands to the budget, and the largest loss."""
    text = f"From {view.span(found.start, found.end)} the farm sold {energy_text(found.energy_mwh)}"
    text += "." if found.revenue is None else f" for {view.money(found.revenue)}."
    if found.budget_mwh:
        text += f" That is {found.energy_mwh / found.budget_mwh:.0%} of the budget's energy"
        both = found.revenue is not None and found.budget_revenue
        text += (
            f", and {(found.revenue or 0) / (found.budget_revenue or 1):.0%} of its revenue."
            if both
            else "."
        )
    if losses := [bar for bar in found.waterfall if bar.name in LOSSES and bar.mwh < 0]:
        known = "known " * any(note.code == "causes-lacking" for note in found.notes)
        worst = min(losses, key=lambda bar: bar.mwh)
        worth = "" if worst.money is None else f", worth {view.money(-worst.money)}"
        text += f" The largest {known}loss was to {in_sentence(worst.name)}"
        text += f": {energy_text(-worst.mwh)}{worth}."
    return text


def metrics(view: Selection, found: Revenue) -> list[Metric]:
    """Energy, revenue and the price that it fetched."""
    budget = f" The budget is {energy_text(found.budget_mwh)}." if found.budget_mwh else ""
    shown = [
        Metric("Energy sold", energy_text(found.energy_mwh), f"By {found.measured_by}.{budget}")
    ]
    if found.revenue is not None:
        budget = (
            f"The budget is {view.money(found.budget_revenue)}." if found.budget_revenue else ""
        )
        shown.append(Metric("Revenue", view.money(found.revenue), budget))
    if found.price_per_mwh is not None:
        shown.append(
            Metric("Price fetched", f"{view.currency} {found.price_per_mwh:,.2f}", "For each MWh.")
        )
    return shown


def _bars(found: Revenue) -> pd.DataFrame:
    rows = pd.DataFrame(map(vars, found.waterfall)).astype({"money": float})
    return rows.assign(step=[_NAMES.get(name, words(name)) for name in rows["name"]])


def _link(view: Selection, name: str) -> Link | None:
    if name in LOSSES:
        return view.link("stops", loss=name, turbine=None)
    return view.link(_OPENS[name]) if name in _OPENS else None


def waterfall_table(view: Selection, found: Revenue) -> Table:
    """The waterfall's steps in energy and in money."""
    rows, columns = _bars(found), {"step": "Step", "mwh": "MWh|,.1f"}
    columns |= {"money": f"{view.currency}|,.0f"} if rows["money"].notna().any() else {}
    about = "The first row and the steps add up to the last. A loss is priced at its own hour."
    return Table(
        "From the budget to the energy sold"
        if found.budget_mwh
        else "From the wind to the energy sold",
        rows[: len(rows) * (len(rows) > 1)],
        columns,
        about=about,
        link=lambda row: _link(view, row.name),
    )


def waterfall_charts(view: Selection, found: Revenue) -> list[Chart]:
    """One in energy, and one in money if that is known."""
    drawn, every = [], _bars(found)
    for key, title, unit in (("mwh", "energy", "MWh"), ("money", "money", view.currency)):
        rows = every[(every["name"] != "price") | (key == "money")]
        if len(rows) < 2 or rows[key].isna().any():
            continue
        is_total = rows["name"].isin(TOTALS)
        tints = np.where(
            is_total, colours.BLUE, np.where(rows[key] < 0, colours.RED, colours.GREEN)
        )
        drawn.append(
            charts.ranking(
                f"The waterfall in {title}",
                rows["step"].tolist(),
                rows[key],
                unit,
                tints.tolist(),
                [_link(view, name) for name in rows["name"]],
                base=(rows[key].cumsum() - rows[key]).mask(is_total, 0),
                hovertext=[f"{row.step}: {getattr(row, key):,.0f}" for row in rows.itertuples()],
                hoverinfo="text",
            )
        )
    return drawn


def month_table(view: Selection, found: Revenue) -> Table:
    """Each month against its budget."""
    columns = {"month": "Month", "budget_mwh": "Budget, MWh|,.1f", "energy_mwh": "Sold, MWh|,.1f"}
    columns |= {"scada_mwh": "SCADA, MWh|,.1f", "budget_revenue": f"Budget, {view.currency}|,.0f"}
    columns |= {"revenue": f"Revenue, {view.currency}|,.0f", "price_per_mwh": "Price|,.2f"}
    columns = {key: spec for key, spec in columns.items() if found.months[key].notna().any()}
    return Table(
        "Revenue by month",
        found.months,
        columns,
        link=lambda row: view.in_month(row.month).link("revenue"),
    )


def energy_table(view: Selection, found: Revenue) -> Table:
    """The energy that is expected of each budget year."""
    rows = pd.DataFrame(
        vars(year.energy_mwh)
        | {"days": f"{view.day(year.start)} through {view.day(year.end - timedelta(seconds=1))}"}
        for year in found.budget_years
    )
    columns = {"days": "Budget year", "mean": "Mean|,.0f"} | {
        p: f"{p.upper()}|,.0f" for p in ("p10", "p50", "p90")
    }
    about = "The energy lies below P10 in one year of ten. That is the P90 of a yield assessment."
    return Table("The energy to expect, in MWh", rows, columns, about=about)
