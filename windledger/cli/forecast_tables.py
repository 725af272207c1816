"""Printing forecasts and comparisons."""

from datetime import tzinfo

from windledger.cli.printing import say, table, when
from windledger.config.names import counted
from windledger.pages.forecast_tables import basis_text, budget_table, items_table, self_check_table
from windledger.services.forecast.comparison import Comparison
from windledger.services.forecast.results import Forecast, Horizon, Period, shown


def band(form: str = ",.0f") -> dict[str, str]:
    """The columns of a distribution."""
    return {name: f"{name.capitalize()}|{form}" for name in ("mean", "p10", "p50", "p90")}


def _named(title: str, heading: str, distributions: dict[str, object], form: str = ",.0f") -> None:
    rows = [
        {"name": name.replace("_", " "), **vars(found)}
        for name, found in distributions.items()
        if found
    ]
    table(title, rows, {"name": heading} | band(form))


def print_forecast(
    found: Forecast, zone: tzinfo, months: bool = False, inputs: bool = False
) -> None:
    """The totals, then the longest horizon by its parts."""
    basis, last = found.basis, found.horizons[-1]
    if found.rests_on:
        say(f"{found.rests_on}\n{found.would_narrow}\n")
    say(
        f"{f'Forecast {found.id}: ' if found.id else ''}O&M cost of "
        f"{counted(basis.turbines, 'turbine') if basis.turbines else 'the farm'}, in "
        f"{found.currency} ({found.method}, {counted(found.replications, 'replication')}, "
        f"seed {found.seed})."
    )
    if basis.rates_from and basis.rates_to:
        say(
            f"Rates are from the {basis.rates_origin} period, {when(basis.rates_from, zone)[:10]} to "
            f"{when(basis.rates_to, zone)[:10]}."
        )
    if not found.complete:
        say(f"INCOMPLETE, and so a lower limit. Without a cost: {', '.join(found.unpriced)}.")
    totals = [{"years": h.years, **vars(h.cost)} for h in found.horizons]
    table(
        "Cost, summed over the horizon",
        totals,
        {"years": "Years|d", **band(), "error": "Error of the mean|,.0f"},
    )
    budget = budget_table(found, zone)
    table(budget.title, budget.rows, budget.columns)
    _periods(found.by_month if months and found.by_month else found.by_year)
    span = counted(last.years, "year")
    _named(f"By maintenance type, {span}", "Type", {part.type: part.cost for part in last.types})
    parts = [vars(part) | (vars(part.cost) if part.cost else {}) for part in last.components]
    columns = {
        "component": "Component",
        "failures": "Failures|,.1f",
        **band(),
        "complete": "Priced",
    }
    table(f"By component, {span}", parts, columns)
    items = items_table(found)
    table(items.title, items.rows, items.columns)
    _operation(last, span)
    check = self_check_table(found, zone)
    table(check.title, check.rows, check.columns)
    table("", last.drivers, {"input": "What makes the band wide", "share": "Of the variance|.0%"})
    if lines := basis_text(found):
        say("\n" + "\n".join(lines))
    if (left := found.open_at_end) is not None:
        say(
            f"\nAt the end {sum(left.jobs.values()):,.1f} jobs are open on average, and still "
            "need parts for "
            f"{left.parts_cost:,.0f}. {left.late_jobs:,.1f} jobs missed their due date."
        )
    if cost := last.cost_of_energy_per_mwh:
        say(
            f"\nUpdated cost of energy over the farm's life: {cost.p50:.2f} {found.currency}/MWh "
            f"({cost.p10:.2f} to {cost.p90:.2f}). `windledger lcoe` sets the plan beside it."
        )
    if changes := found.changes:
        rows = [
            vars(c) | {"why": "; ".join(c.why[:3])} for c in (changes.total, *changes.parts[:8])
        ]
        title = f"Changes since forecast {changes.since}, over {counted(changes.years, 'year')}"
        table(
            title,
            rows,
            {
                "part": "Part",
                "before": "Before|,.0f",
                "after": "Now|,.0f",
                "why": "Inputs that changed",
            },
        )
    if inputs:
        rows = [vars(item) | {"value": shown(item.value)} for item in found.inputs]
        table("Inputs", rows, {"name": "Key", "value": "Value", "origin": "Origin"})


def _periods(periods: list[Period]) -> None:
    extra = {
        "time_availability": "Availability|.2%",
        "production_availability": "By energy|.2%",
        "lost_revenue": "Lost revenue|,.0f",
    }
    rows = [
        {"number": number, **vars(p.cost)}
        | {k: found.mean for k in extra if (found := getattr(p.operation, k, None))}
        for number, p in enumerate(periods, 1)
    ]
    unit = "Month" if (periods[0].end - periods[0].start).days < 40 else "Year"
    table("", rows, {"number": f"{unit}|d", **band()} | (extra if periods[0].operation else {}))


def _operation(last: Horizon, span: str) -> None:
    if not (found := last.operation):
        return
    _named(f"By kind, {span}", "Kind", {**found.cost_by_kind})
    apart = {
        name: getattr(found, name) for name in ("lost_revenue", "lost_mwh", "paid_by_contracts")
    }
    _named(f"Not in that cost, {span}", "Figure", apart)
    _named(
        "",
        "Availability",
        {"by time": found.time_availability, "by energy": found.production_availability},
        ".2%",
    )
    _named(f"Downtime in turbine-hours, {span}", "Spent on", {**found.downtime_hours})
    uses = {
        "resource": "Resource",
        "hours_out": "Hours out|,.0f",
        "utilisation": "In use|.0%",
        "trips": "Trips|,.0f",
    }
    table("", last.resources, uses | {"days_hired": "Days hired|,.0f", "charters": "Charters|.1f"})


def print_comparison(found: Comparison) -> None:
    """A table for each figure."""
    say(
        f"Sums over {counted(found.years, 'year')} in {found.currency}, on the same "
        f"{found.replications:,} replications."
    )
    for figure, base in found.baseline.items():
        form = ".2%" if "availability" in figure else ",.0f"
        rows = [
            {
                "name": other.name,
                "value": other.figures[figure].mean,
                **vars(other.differences[figure]),
            }
            for other in found.alternatives
            if figure in other.differences
        ]
        columns = {
            "name": figure.replace("_", " ").capitalize(),
            "value": f"Mean|{form}",
            "mean": f"Difference|+{form}",
        }
        table(
            "",
            [{"name": "baseline", "value": base.mean}, *rows],
            columns | {"lower": f"95% from|+{form}", "upper": f"to|+{form}"},
        )
    table("", found.alternatives, {"name": "Alternative", "chance_cheaper": "Cheaper in|.0%"})
