"""Availability and what was lost, by month, turbine and cause. Each of them opens into its stops."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

import pandas as pd

from windledger.config.times import instant
from windledger.config.vocabulary import UNKNOWN_COMPONENT
from windledger.config.words import words
from windledger.pages import charts, colours
from windledger.pages.comparing import before, share_known, thin
from windledger.pages.language import TECHNICAL
from windledger.pages.model import Block, Chart, Link, Metric, Section, Table
from windledger.pages.months import Months
from windledger.pages.selection import Selection
from windledger.pages.states import day_map, timeline
from windledger.pages.stops import review_table
from windledger.services.availability.daily_totals import inside_record
from windledger.services.availability.figures import (
    CONTRADICTIONS,
    Availability,
    availability_figures,
)

_MOST_BARS, _MOST_ROWS = 12, 1000
_RANKED_BY = {"lost_revenue": "lost revenue", "lost_mwh": "lost energy", "hours": "hours"}
_ABOUT = (
    f"{TECHNICAL} Operational availability counts every stop, whatever its cause. "
    "By energy, each hour weighs as much as the wind would have given in it."
)


def percent(share: float | None) -> str:
    """A share for a headline."""
    return "unknown" if share is None or pd.isna(share) else f"{share:.1%}"


def figures_of(view: Selection) -> Availability:
    """Those of the part of its period that the record covers."""
    return availability_figures(view.farm, inside_record(view.farm, view.period), view.turbine)


def availability(view: Selection) -> Section:
    """The selected period and turbine."""
    found = figures_of(view)
    farm, (start, end) = found.farm, map(instant, (found.start, found.end))
    of = f" of {view.turbine}" if view.turbine else ""
    text = (
        f"Technical availability{of} was {percent(farm['technical'])} from {view.span(start, end)}"
    )
    text += ", by stops inferred from SCADA." if "inferred" in set(found.turbines["basis"]) else "."
    text += thin(share_known(view, (start, end, farm["coverage"])))
    if farm["lost_mwh"] is not None:
        worth = f", worth {view.money(farm['lost_revenue'])}" if farm["lost_revenue"] else ""
        text += f" Stops and curtailment cost {farm['lost_mwh']:,.0f} MWh{worth}."
    blocks: list[Block] = [
        _metrics(view, found),
        *([_by_month(view, found)] if len(found.months) > 1 else []),
        _by_turbine(view, found),
        _by_cause(view, found),
        _by_component(view, found),
        day_map(view, start, end),
        timeline(view, start, end),
        *totals(view, found),
        *causes(view, found),
        review_table(view, found.review),
        _longest(contradictions(view, found)),
    ]
    return Section(text, blocks, found.notes, _ABOUT)


def _metrics(view: Selection, found: Availability) -> list[Metric]:
    farm, metrics = found.farm, []
    earlier = before(view, figures_of, lambda own: (own.start, own.end, own.farm["coverage"]))
    target = view.farm.settings.availability.target
    for name in found.views:
        details = [f"Target: {target:.1%}."] if target and name == "technical" else []
        details += [f"Before: {percent(earlier.farm[name])}."] if earlier else []
        if farm[f"{name}_production"] is not None:
            details.append(f"By energy: {percent(farm[f'{name}_production'])}.")
        metrics.append(
            Metric(words(name), percent(farm[name]), " ".join(details), view.link("stops"))
        )
    scada = f"SCADA covers {percent(farm['scada_coverage'])}." * bool(farm["scada_coverage"])
    return [*metrics, Metric("Time known", percent(farm["coverage"]), scada)]


def _by_month(view: Selection, found: Availability) -> Chart:
    rows, page = found.months, "stops" if view.turbine else "availability"
    months = Months(
        view, rows["month"], instant(found.start), instant(found.end), page, rows["coverage"] < 0.9
    )
    dashes = ("solid", "dot", *["dash"] * len(found.views))
    lines = [
        months.line(rows[name] * 100, words(name), dash)
        for name, dash in zip(found.views, dashes, strict=False)
    ]
    if target := view.farm.settings.availability.target:
        lines.append(
            charts.line(
                rows["month"], [target * 100] * len(rows), "Target", colours.GREY, "longdash"
            )
        )
    return months.chart("Availability by month", lines, "% of the time", half=True)


def _unit(view: Selection, found: Availability) -> str:
    units = {"lost_revenue": f"Lost, {view.currency}", "lost_mwh": "Lost, MWh", "hours": "Hours"}
    return units[found.pareto_by]


def _by_turbine(view: Selection, found: Availability) -> Chart:
    if view.turbine:
        rows = found.categories.query("stops > 0").sort_values(found.pareto_by, ascending=False)
        names = rows["category"].tolist()
        return charts.ranking(
            "By category",
            [*map(words, names)],
            rows[found.pareto_by],
            _unit(view, found),
            [colours.STATES[name][0] for name in names],
            [view.link("stops", category=name) for name in names],
        )
    rows = found.turbines.dropna(subset="technical").nsmallest(_MOST_BARS, "technical")
    return charts.ranking(
        "The turbines that were least available",
        rows["turbine"],
        (1 - rows["technical"]) * 100,
        "% of the time in faults and repairs",
        links=[view.link("stops", turbine=name) for name in rows["turbine"]],
    )


def _by_cause(view: Selection, found: Availability) -> Chart:
    rows = found.pareto.head(_MOST_BARS)
    return charts.ranking(
        "The costliest causes",
        rows["cause"].replace({"(no code)": words("(no code)")}),
        rows[found.pareto_by],
        _unit(view, found),
        [colours.STATES[name][0] for name in rows["category"]],
        [_cause(view, row) for row in rows.itertuples()],
        about="A bar has the colour of its category, which the pointer names.",
        hovertext=rows["cause"] + ": " + rows["category"].map(words).astype("str"),
    )


def _by_component(view: Selection, found: Availability) -> Chart:
    rows = found.components.sort_values(found.pareto_by, ascending=False).head(_MOST_BARS)
    rows = rows if set(rows["component"]) - {UNKNOWN_COMPONENT} else rows.iloc[:0]
    names = rows["component"].tolist()
    return charts.ranking(
        "Faults by component",
        [*map(words, names)],
        rows[found.pareto_by],
        _unit(view, found),
        colours.of_components(names, view.components),
        [view.link("stops", component=name) for name in names],
    )


def _cause(view: Selection, row: Any) -> Link:
    return view.link("stops", cause=row.cause, category=row.category)


def _lost(view: Selection) -> dict[str, str]:
    return {"lost_mwh": "Lost, MWh|,.1f", "lost_revenue": f"Lost, {view.currency}|,.0f"}


def _losses(view: Selection) -> dict[str, str]:
    counts = {"stops": "Stops|,d", "hours": "Hours|,.1f"}
    return counts | _lost(view) | {"loss_coverage": "Loss known|.0%"}


def totals(view: Selection, found: Availability) -> list[Table]:
    """The figures in all, and by turbine, month, category and component."""
    figures = {}
    for name in found.views:
        figures[name] = f"{words(name)}|.2%"
        figures[f"{name}_production"] = f"{words(name)}, by energy|.2%"
    figures |= {"coverage": "Time known|.1%", "energy_mwh": "Energy, MWh|,.1f", **_lost(view)}
    figures |= {"scada_coverage": "SCADA|.1%"}
    return [
        Table("In all", pd.DataFrame([found.farm]), figures, True),
        Table(
            "By turbine",
            found.turbines,
            {"turbine": "Turbine", **figures, "basis": "Stops from"},
            link=lambda row: view.link("stops", turbine=row.turbine),
        ),
        Table(
            "By month",
            found.months,
            {"month": "Month"} | figures,
            True,
            link=lambda row: view.in_month(row.month).link(
                "stops" if view.turbine else "availability"
            ),
        ),
        Table(
            "By category",
            found.categories,
            {"category": "Category|words"} | _losses(view),
            True,
            link=lambda row: view.link("stops", category=row.category),
        ),
        Table(
            "By kind of loss",
            found.losses,
            {"loss": "Loss|words"} | _losses(view),
            True,
            link=lambda row: view.link("stops", loss=row.loss),
        ),
        Table(
            "Faults by component",
            found.components,
            {"component": "Component|words"} | _losses(view),
            True,
            link=lambda row: view.link("stops", component=row.component),
        ),
    ]


def causes(view: Selection, found: Availability) -> list[Table]:
    """The causes, the costliest first; and the events without a category, the longest first."""
    ranked = {"cause": "Cause", "category": "Category|words", **_losses(view)}
    unmapped = {"cause": "Event", "events": "Events|,d", "hours": "Hours|,.1f"}
    return [
        Table(
            "By cause",
            found.pareto,
            ranked | {"cumulative_share": "Cumulative|.0%"},
            True,
            about=f"They are ranked by {_RANKED_BY[found.pareto_by]}.",
            link=lambda row: _cause(view, row),
        ),
        Table(
            "Events without a category",
            found.unmapped,
            unmapped | {"counted_as": "Counted as"},
            True,
            link=lambda row: Link("settings", {"part": "codes"}),
        ),
    ]


def contradictions(view: Selection, found: Availability) -> Table:
    """Where the log and other evidence disagree, the longest first."""

    def link(row: Any) -> Link:
        first, last = (at.astimezone(view.zone).date() for at in (row.start, row.end))
        return view.within(first, last + timedelta(1)).link("turbine", turbine=row.turbine)

    columns = {"turbine": "Turbine", "kind": "What", "start": "From|time", "end": "Until|time"}
    rows = found.contradictions.sort_values("hours", ascending=False, kind="stable")
    return Table(
        "Contradictions in the record",
        rows.assign(kind=rows["kind"].map(CONTRADICTIONS)),
        columns | {"hours": "Hours|,.1f", "energy_mwh": "MWh|,.1f"},
        link=link,
    )


def _longest(table: Table) -> Table:
    about = f"These are the longest {_MOST_ROWS:,} of {len(table.rows):,}."
    rows = table.rows.head(_MOST_ROWS)
    return replace(table, rows=rows, about=about * (len(rows) < len(table.rows)))
