"""The main components: which are likely next, what to hold in reserve, and how long they last."""

import pandas as pd

from windledger.config.names import counted
from windledger.config.words import in_sentence, words
from windledger.pages import charts, colours
from windledger.pages.model import Block, Chart, Metric, Section, Table, Wording
from windledger.pages.selection import Selection
from windledger.services.forecast.parts import USUAL_CHANCE, Parts, parts


def main_components(
    view: Selection, chance: float = USUAL_CHANCE, lead_days: float | None = None
) -> Section:
    """The page."""
    found = parts(view.farm, chance, lead_days)
    rows = found.parts[(found.parts["turbine"] == view.turbine) | (not view.turbine)]
    metrics = [
        Metric(
            "Exchanges in the next year" if own.years == 1 else f"In {own.years} years",
            f"{own.exchanges.mean:,.1f}",
            f"Reserve at P90: {view.money(own.cost.p90)}"
            if own.cost
            else f"P90: {own.exchanges.p90:,.0f}",
        )
        for own in found.reserves
    ]
    first = rows.head(10)
    labels = [f"{row.turbine}, {in_sentence(row.component)}" for row in first.itertuples()]
    blocks: list[Block] = [
        metrics,
        charts.ranking(
            "Likely next", labels, 100 * first["year_1"], "Chance within a year, %", half=False
        ),
        component_table(view, found),
        *(
            _survival(str(name), own, found.lives)
            for name, own in found.survival.groupby("component", sort=False)
        ),
        part_table(rows),
    ]
    return Section(answer(view, found), blocks, found.notes)


def answer(view: Wording, found: Parts) -> str:
    """The exchanges to expect, their reserve, and the likeliest part."""
    last, top = found.reserves[-1], found.parts.iloc[0]
    text = (
        f"Expect {last.exchanges.mean:,.1f} replacements in {last.years} years "
        f"({last.exchanges.p10:,.0f} to {last.exchanges.p90:,.0f})."
    )
    if last.cost:
        text += (
            f" A reserve of {view.money(last.cost.p90)} covers the owner's share in nine futures of ten; "
            f"the mean is {view.money(last.cost.mean)}."
        )
    alike = int((found.parts["year_1"] > 0.99 * top["year_1"]).sum()) - 1
    others = f", as for {counted(alike, 'more part')}" * bool(alike)
    return (
        f"{text} The likeliest next is the {in_sentence(top['component'])} of {top['turbine']}, with "
        f"{top['year_1']:.0%} within a year{others}."
    )


def component_table(view: Wording, found: Parts) -> Table:
    """Each component's exchanges, reserve and spares."""
    columns = {
        "component": "Component|words",
        "mean_age_years": "Mean age|.1f",
        "on_record": "Failed so far|.0f",
        "next_year": "Next year|.1f",
        "five_years": "Five years|.1f",
        "five_years_p90": "P90|.0f",
        "reserve_p90": f"Reserve, {view.currency}|.0f",
        "lead_days": "Lead days|.0f",
        "spares": "Spares|.0f",
    }
    about = (
        "A reserve is the P90 of five years, after contracts; the whole is less than their sum. With "
        f"the spares, an exchange finds one on the shelf with a chance of at least {found.chance:.0%}."
    )
    return Table("Exchanges to expect", found.components, columns, about=about)


def part_table(rows: pd.DataFrame) -> Table:
    """Each part's age, and the chance that its exchange falls in each year."""
    columns = {"turbine": "Turbine", "component": "Component|words", "age_years": "Age|.1f"}
    columns |= {"known_from": "Known from"} | {f"year_{n}": f"Year {n}|.1%" for n in range(1, 6)}
    return Table("Each part's chance of an exchange", rows, columns)


def _survival(component: str, curve: pd.DataFrame, lives: pd.DataFrame) -> Chart:
    ages, own = curve["age_years"], lives[lives["component"] == component]
    traces = [
        charts.band(ages, 100 * curve["p10"], 100 * curve["p90"], "P10 to P90"),
        charts.line(ages, 100 * curve["share"], "Estimate", colours.BLUE),
    ]
    if len(own):
        record = charts.line(
            own["age_years"], 100 * own["share"], "This farm's record", colours.ORANGE
        )
        traces.append(record | {"line": {"shape": "hv"}})
    about = (
        "The record begins on the estimate, at the first age that it has seen. Only it has serial "
        "defects."
    )
    title = f"{words(component)}: the share that lasts"
    return charts.chart(title, traces, "Age, years", "%", True, about, yaxis={"range": [0, 102]})
