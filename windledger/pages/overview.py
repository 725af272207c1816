"""The first page: how the farm is doing, and what needs attention today."""

from collections.abc import Callable

from windledger.config.names import counted
from windledger.config.times import YEAR_S, moment_of
from windledger.errors import DataLacking, SettingsError
from windledger.pages import charts
from windledger.pages.availability import percent
from windledger.pages.condition import on_map
from windledger.pages.model import Block, Metric, Remarks, Section, Selection
from windledger.services.availability.figures import availability_figures
from windledger.services.economics.updated import cost_of_energy
from windledger.services.forecast.forecasting import current_forecast
from windledger.services.overview.attention import needing_attention
from windledger.services.record.spending import spending
from windledger.services.signals.production import measured_production

_MOST_LINES = 8
_UNKNOWN = "Not known"
_SAID = {
    "Technical availability": "Availability{of} stands at {value}.",
    "Next twelve months": "The next twelve months should cost{whom} {about} {value}.",
}


def overview(view: Selection) -> Section:
    """Each figure that the project has the data for; the notes say what the others need."""
    farm, metrics, notes = view.farm, [], []
    if not farm.settings.sources or not (farm.turbines or farm.settings.sources_of("costs")):
        steps = [
            "List the turbines in the turbine table, turbines.csv.",
            "Put exports into inbox/, and add what `windledger inspect FILE` prints to "
            "windledger.toml.",
            "Run `windledger import`. This page then fills by itself.",
        ]
        return Section("This project is not set up yet.", [Remarks("What to add", steps)])
    blocks: list[Block] = []
    figures: dict[str, Callable[[Selection, list[Block]], tuple[str, str]]] = {
        "Technical availability": _availability,
        "Energy": _energy,
        "O&M spend": _spend,
        "Next twelve months": _next_year,
        "Cost of energy": _energy_cost,
    }
    for label, figure in figures.items():
        try:
            metrics.append(Metric(label, *figure(view, blocks)))
        except (DataLacking, SettingsError) as lack:
            metrics.append(Metric(label, _UNKNOWN, "See the notes"))
            notes.append(f"{label}: {lack}")
    attention = list(needing_attention(farm).values())
    more = [f"And {len(attention) - _MOST_LINES} more."] if len(attention) > _MOST_LINES else []
    text = (
        f"{counted(len(attention), 'thing')} to look at today."
        if attention
        else "Nothing calls for attention today."
    )
    for metric in metrics:
        if metric.label in _SAID and metric.value != _UNKNOWN:
            least = "at least" if metric.detail.startswith("At least") else "about"
            of, whom = (f" of {view.turbine}", " the farm") if view.turbine else ("", "")
            text += " " + _SAID[metric.label].format(
                value=metric.value, about=least, of=of, whom=whom
            )
    return Section(
        text,
        [metrics, Remarks("Needs attention", attention[:_MOST_LINES] + more, True), *blocks],
        notes,
    )


def _availability(view: Selection, blocks: list[Block]) -> tuple[str, str]:
    found = availability_figures(view.farm, view.period, view.turbine)
    blocks.append(
        on_map(
            view,
            "Technical availability",
            found.turbines.set_index("turbine")["technical"] * 100,
            "%",
        )
    )
    inferred = ", inferred" if "inferred" in set(found.turbines["basis"]) else ""
    return percent(
        found.farm["technical"]
    ), f"{view.day(found.start)} to {view.day(found.end)}{inferred}"


def _energy(view: Selection, blocks: list[Block]) -> tuple[str, str]:
    found = measured_production(view.farm, view.period, view.turbine)
    bars = [charts.bars(found.months["month"], found.months["energy_mwh"])]
    blocks.append(charts.chart("Energy by month", bars, y="MWh", half=True, height=400))
    return (
        f"{found.energy_mwh / 1000:,.1f} GWh",
        f"SCADA covers {found.coverage:.0%}",
    )


def _spend(view: Selection, blocks: list[Block]) -> tuple[str, str]:
    farm = view.farm
    spent, (start, end) = spending(farm), view.period
    months = spent.months
    last = min(end or months["end"].iloc[-1], months["end"].iloc[-1])
    first = max(start or last - YEAR_S, months["start"].iloc[0])
    if last <= first:
        raise DataLacking("Neither a log nor a ledger covers this period.")
    if not months["total"].any():
        raise DataLacking(
            "No cost is known. Add a cost ledger, map the reports' cost columns, or give components a cost."
        )
    budget = (farm.settings.forecast.budget_per_year or 0) * (last - first) / YEAR_S
    cost, period = (
        spent.between(first, last),
        f"{view.day(moment_of(first))} to {view.day(moment_of(last))}",
    )
    how = (
        "At least; "
        if spent.unpriced_jobs
        else "Partly estimated; "
        if months["estimated"].any()
        else ""
    )
    share = f"{cost / budget:.0%} of the budget" if budget else "no budget is set"
    return view.money(cost), f"{how}{share}, {period}{', whole farm' if view.turbine else ''}"


def _next_year(view: Selection, blocks: list[Block]) -> tuple[str, str]:
    found = current_forecast(view.farm)
    cost = found.by_year[0].cost
    return (
        view.money(cost.mean),
        view.between(cost.p10, cost.p90) if found.complete else "At least: some work has no price",
    )


def _energy_cost(view: Selection, blocks: list[Block]) -> tuple[str, str]:
    found, unit = cost_of_energy(view.farm), f"{view.currency}/MWh"
    planned = f"{found.planned.cost_per_mwh:.1f}" if found.planned else ""
    if found.updated:
        return (
            f"{found.updated.cost_per_mwh.p50:.1f} {unit}",
            f"Planned: {planned}" if planned else "Updated",
        )
    return f"{planned} {unit}", "As planned"
