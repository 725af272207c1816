"""The cost of energy: planned against updated, the bridge, and the sensitivity."""

from typing import Any

import pandas as pd

from windledger.config.words import words
from windledger.pages import charts, colours, going_on
from windledger.pages.forecast_tables import band, bands_table
from windledger.pages.language import P10_P90
from windledger.pages.model import Block, Heading, Metric, Section, Table, Wording
from windledger.pages.selection import Selection
from windledger.services.economics.planned import Planned
from windledger.services.economics.updated import CostOfEnergy, Updated, cost_of_energy
from windledger.services.exports import export_table

_TERMS = (
    "NPV is the net present value: all income less all cost, discounted to the start of operation. "
    "IRR, the internal rate of return, is the discount rate at which that is zero."
)
_SYMBOLS = ("circle", "square", "diamond", "cross", "triangle-up", "x")


def energy_cost(view: Selection) -> Section:
    """The whole farm's, and whether it pays to go on."""
    found = cost_of_energy(view.farm)
    if not (further := found.going_on):
        return _over_its_life(view, found)
    text, blocks = going_on.answer(view, further), going_on.blocks(view, further)
    if not (found.planned or found.updated):
        return Section(text, blocks, found.notes)
    section = _over_its_life(view, found)
    section.blocks[1:1] = [
        Heading("Is it worth going on?", text),
        *blocks,
        Heading("The plan and the years behind"),
    ]
    return section


def _over_its_life(view: Selection, found: CostOfEnergy) -> Section:
    unit = f"{view.currency}/MWh"
    if not (updated := found.updated):
        assert found.planned
        section = plan(view, found.planned)
        return Section(section.answer, section.blocks, found.notes, section.lead)
    cost, ahead = updated.cost_per_mwh, updated.carrying_on_per_mwh
    text = (
        f"Over the farm's life, energy will cost about {cost.p50:.1f} {unit} ({cost.p10:.1f} to "
        f"{cost.p90:.1f})"
    )
    metrics = [
        Metric("Updated", f"{cost.p50:.1f} {unit}", f"P10-P90: {cost.p10:.1f} to {cost.p90:.1f}"),
        Metric(
            "Running cost from today",
            f"{ahead.p50:.1f} {unit}",
            f"P10-P90: {ahead.p10:.1f} to {ahead.p90:.1f}, investment aside",
        ),
        Metric(
            "Long-term energy, without stops",
            f"{updated.long_term_mwh / 1000:,.1f} GWh a year",
            words(updated.energy_origin),
        ),
    ]
    blocks: list[Block] = [metrics]
    if npv := updated.npv:
        returns = [
            Metric(
                "Updated NPV",
                view.money(npv.p50),
                f"P10-P90: {view.money(npv.p10)} to {view.money(npv.p90)}",
            )
        ]
        if irr := updated.irr:
            returns.append(
                Metric("Updated IRR", f"{irr.p50:.2%}", f"P10-P90: {irr.p10:.2%} to {irr.p90:.2%}")
            )
        blocks.append(returns)
    if found.planned:
        text += f", against a planned {found.planned.cost_per_mwh:.1f}"
        metrics.insert(1, Metric("Planned", f"{found.planned.cost_per_mwh:.1f} {unit}"))
        blocks += [
            _bridge(found.planned.cost_per_mwh, updated.bridge, unit),
            *plan(view, found.planned).blocks,
        ]
    years = {
        "year": "Year of life|d",
        "behind": "Behind us|.0%",
        "om": f"O&M, {view.currency}|.0f",
        "energy_mwh": "Energy, MWh|.0f",
    }
    history = export_table(view.farm, "energy_costs").iloc[::-1].head(300)
    blocks += [
        *updated_tables(updated, view.currency),
        Table("Year by year", updated.years, years, True),
        Table("Earlier figures", history, {"time": "Made|time"} | band(unit, ".2f"), True),
    ]
    lead = f"This is the levelised cost of energy (LCOE) at P50, with P10-P90 beside it. {P10_P90}"
    return Section(f"{text}.", blocks, found.notes, f"{lead} {_TERMS}" if npv else lead)


def updated_tables(found: Updated, currency: str) -> list[Table]:
    """The updated figures with their bands, and the steps to them from the plan."""
    unit = f"{currency}/MWh"
    costs = {
        "Over the whole life": found.cost_per_mwh,
        "Ahead only, investment aside": found.carrying_on_per_mwh,
    }
    steps = pd.DataFrame({"name": map(words, found.bridge), "step": found.bridge.values()})
    return [
        bands_table(f"Updated cost of energy, in {unit}", "Cost", costs, ".2f"),
        bands_table(f"Updated NPV, in {currency}", "Figure", {"NPV": found.npv}),
        bands_table("Updated IRR", "Figure", {"IRR": found.irr}, ".2%"),
        Table(
            "From the plan to the updated mean",
            steps,
            {"name": "Step", "step": f"{unit}|+.2f"},
            True,
        ),
    ]


def _bridge(planned: float, steps: dict[str, float], unit: str) -> Block:
    changes = pd.Series(steps)
    levels = planned + changes.cumsum()
    names, ends = [words(name) for name in steps], [planned, levels.iloc[-1]]
    signs = [colours.RED if change > 0 else colours.GREEN for change in changes]
    traces = [
        charts.points(
            ["Planned", "Updated, mean"],
            ends,
            mode="markers+text",
            text=[f"{v:.1f}" for v in ends],
            textposition="top center",
            marker={"size": 14},
        ),
        charts.bars(
            names,
            changes,
            base=levels - changes,
            marker={"color": signs},
            text=changes.map("{:+.2f}".format),
            textposition="outside",
        ),
    ]
    low, high = min(planned, levels.min()), max(planned, levels.max())
    axes: dict[str, Any] = {
        "xaxis": {"categoryarray": ["Planned", *names, "Updated, mean"]},
        "yaxis": {"range": [low - 0.2 * (high - low) - 0.1, high + 0.2 * (high - low) + 0.1]},
    }
    return charts.chart(
        "From the plan to today's figure", traces, "", unit, True, barmode="overlay", **axes
    )


def plan(view: Wording, found: Planned) -> Section:
    """The planning figure, with its spider plot."""
    unit, table = f"{view.currency}/MWh", found.sensitivity
    table = table.assign(input=[words(name) for name in table["input"]])
    lines = [
        charts.line(
            (own["factor"] - 1) * 100,
            own["cost_per_mwh"],
            name,
            mode="lines+markers",
            marker={"symbol": symbol},
        )
        for (name, own), symbol in zip(table.groupby("input", sort=False), _SYMBOLS, strict=False)
    ]
    wide = table.pivot(index="input", columns="factor", values="cost_per_mwh").rename(columns=str)
    terms = pd.DataFrame(
        {
            "term": [words(name) for name in found.terms],
            "cost": found.terms.values(),
        }
    )
    blocks: list[Block] = [
        charts.chart(
            "What the planned cost is sensitive to",
            lines,
            "Change in the input, %",
            unit,
            half=True,
        ),
        Table("What the planned cost is made of", terms, {"term": "Term", "cost": f"{unit}|.2f"}),
        Table(
            f"Sensitivity, {unit}",
            wide.reset_index(),
            {"input": "Input"} | {f: f"x {f}|.2f" for f in wide},
            True,
        ),
    ]
    if earns := found.returns:
        irr = "none" if earns.irr is None else f"{earns.irr:.2%}"
        payback = "never" if earns.payback_years is None else f"{earns.payback_years:.1f} years"
        blocks.insert(
            1,
            [
                Metric("The plan's NPV", view.money(earns.npv)),
                Metric("Its IRR", irr),
                Metric("Its payback", payback),
            ],
        )
    return Section(
        f"As planned, energy costs {found.cost_per_mwh:.2f} {unit}.",
        blocks,
        found.notes,
        _TERMS if earns else "",
    )
