"""The headline figures of one period, each beside the period before or its target."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from windledger.config.times import instant
from windledger.errors import DataLacking, SettingsError
from windledger.pages.availability import figures_of, percent
from windledger.pages.comparing import WHOLE, Covered, before, share_known, small_share
from windledger.pages.condition import on_map
from windledger.pages.model import Block, Lack, Metric, Section
from windledger.pages.production import energy_by_month, energy_text, production_in
from windledger.pages.selection import Selection
from windledger.pages.spending import beside, caveats, spent_in
from windledger.services.availability.figures import Availability
from windledger.services.economics.revenue import planned_energy
from windledger.services.economics.updated import cost_of_energy
from windledger.services.forecast.forecasting import current_forecast
from windledger.services.work_orders.failure_history import failure_history

# A figure, and the charts that go with it.
Figure = Callable[[Selection], tuple[Metric, list[Block]]]


def period_figures(view: Selection) -> Section:
    """Each that the project has the data for, and what the others need."""
    figures = {"Energy": _energy, "Availability": _availability, "Losses": _lost}
    blocks = _gathered(view, figures | {"Failures": _failures, "O&M cost": _spend})
    earlier = view.before()
    lead = (
        f'"Before" is of the same days in {view.span(*earlier.period)}, where the record has them all.'
        if earlier
        else ""
    )
    return Section("", blocks, lead=lead)


def outlook(view: Selection) -> Section:
    """What lies ahead of the whole farm, whatever the period."""
    figures = {"Forecast": _budget_year, "Next year": _next_year, "Cost of energy": _energy_cost}
    section = Section("", _gathered(view, figures))
    with suppress(DataLacking, SettingsError):
        section.lead = current_forecast(view.farm).rests_on
    return section


def _gathered(view: Selection, figures: Mapping[str, Figure]) -> list[Block]:
    """The figures, their charts, and then once each what the others lack."""
    metrics, blocks, lacks = [], [], dict[str, Lack]()
    for name, figure in figures.items():
        try:
            metric, more = figure(view)
        except (DataLacking, SettingsError) as error:
            lacks.setdefault(error.note, Lack(error.note.led_by(f"{name}:"), quiet=True))
        else:
            metrics.append(metric)
            blocks += more
    return [metrics, *blocks, *lacks.values()]


def _thin(view: Selection, covered: Covered) -> list[str]:
    share = share_known(view, covered)
    return [] if share >= WHOLE else [f"The data covers only {small_share(share)} of the period."]


def _energy(view: Selection) -> tuple[Metric, list[Block]]:
    found, covered = production_in(view)
    details = _thin(view, covered)
    plan = planned_energy(view.farm, *covered[:2])
    if plan and not view.turbine and found.coverage >= WHOLE:
        details.append(
            f"That is {found.energy_mwh / plan:.0%} of the plan for these days, {energy_text(plan)}."
        )
    if earlier := before(view, production_in, lambda pair: pair[1]):
        details.append(f"Before: {energy_text(earlier[0].energy_mwh)}.")
    metric = Metric("Energy", energy_text(found.energy_mwh), " ".join(details), view.link("wind"))
    return metric, [energy_by_month(view, found, covered)]


def _covered(found: Availability) -> Covered:
    return found.start, found.end, found.farm["coverage"]


def _availability(view: Selection) -> tuple[Metric, list[Block]]:
    found, target = figures_of(view), view.farm.settings.availability.target
    details = _thin(view, _covered(found))
    details += ["It is inferred from SCADA."] if "inferred" in set(found.turbines["basis"]) else []
    details += [f"Target: {target:.1%}."] if target else []
    if earlier := before(view, figures_of, _covered):
        details.append(f"Before: {percent(earlier.farm['technical'])}.")
    details.append("It is the time without a fault or its repair.")
    value, link = percent(found.farm["technical"]), view.link("availability")
    shares = found.turbines.set_index("turbine")["technical"] * 100
    chart = on_map(view, "Technical availability", shares, "%", "stops")
    return Metric("Technical availability", value, " ".join(details), link), [chart] * (
        not view.turbine
    )


def _lost(view: Selection) -> tuple[Metric, list[Block]]:
    def loss(found: Availability) -> str:
        if (money := found.farm["lost_revenue"]) is not None:
            return view.money(money)
        if (energy := found.farm["lost_mwh"]) is not None:
            return energy_text(energy)
        return f"{found.pareto['hours'].sum():,.0f} h"

    found = figures_of(view)
    details = [f"That is {energy_text(found.farm['lost_mwh'] or 0)}."] * bool(
        found.farm["lost_revenue"]
    )
    details += _thin(view, _covered(found))
    if (known := found.farm["loss_coverage"]) and known < WHOLE:
        details.append(f"It is known for only {known:.0%} of the time in stops.")
    if earlier := before(view, figures_of, _covered):
        details.append(f"Before: {loss(earlier)}.")
    return Metric("Lost in all stops", loss(found), " ".join(details), view.link("stops")), []


def _failures(view: Selection) -> tuple[Metric, list[Block]]:
    def count(of: Selection) -> tuple[int, Covered]:
        part = failure_history(of.farm).clip(*of.period)
        part = part.of(of.turbine) if of.turbine else part
        return len(part.failures), (*part.exposure.extent, 1.0)

    failures, covered = count(view)
    details = _thin(view, covered)
    if earlier := before(view, count, lambda pair: pair[1]):
        details.append(f"Before: {earlier[0]:,}.")
    return Metric("Failures", f"{failures:,}", " ".join(details), view.link("failures")), []


def _spend(view: Selection) -> tuple[Metric, list[Block]]:
    spent = spent_in(view)
    details = _thin(view, spent.covered()) + beside(view, spent) + caveats(view, spent)
    label = "O&M cost of the whole farm" if view.turbine else "O&M cost"
    return Metric(
        label, view.money(spent.cost), " ".join(details), view.link("costs", turbine=None)
    ), []


def _budget_year(view: Selection) -> tuple[Metric, list[Block]]:
    found = current_forecast(view.farm)
    year = found.budget_years[0]
    detail = f"It ends on {view.day(instant(year.end) - 1)}."
    if year.budget:
        detail += (
            f" The chance of exceeding the budget of {view.money(year.budget)} is "
            f"{year.chance_over_budget:.0%}."
        )
    value = ("" if found.complete else "At least ") + view.money(year.cost.mean)
    return Metric("This budget year", value, detail, view.link("forecast")), []


def _next_year(view: Selection) -> tuple[Metric, list[Block]]:
    found = current_forecast(view.farm)
    cost = found.by_year[0].cost
    detail = f"Eight outcomes of ten (P10-P90) lie from {view.between(cost.p10, cost.p90)}."
    if not found.complete:
        return Metric(
            "The next twelve months",
            f"At least {view.money(cost.mean)}",
            "Some work has no price.",
            view.link("forecast"),
        ), []
    return Metric(
        "The next twelve months", view.money(cost.mean), detail, view.link("forecast")
    ), []


def _energy_cost(view: Selection) -> tuple[Metric, list[Block]]:
    found, unit = cost_of_energy(view.farm), f"{view.currency}/MWh"
    planned = f"{found.planned.cost_per_mwh:.1f} {unit}" if found.planned else ""
    metric = Metric(
        "Cost of energy over the farm's life",
        planned,
        "This is the plan's figure.",
        view.link("energy_cost"),
    )
    if found.updated:
        detail = f"Planned: {planned}." if planned else ""
        metric = replace(
            metric, value=f"{found.updated.cost_per_mwh.p50:.1f} {unit}", detail=detail
        )
    return metric, []
