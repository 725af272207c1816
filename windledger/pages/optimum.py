"""What the optimiser found, for the command line and the monitor."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from windledger.config.names import counted, listing
from windledger.pages.model import Table, Wording
from windledger.services.forecast.optimiser import Optimum, Plan

Naming = Callable[[str], str]
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def verdict(view: Wording, found: Optimum, name: Naming = str) -> str:
    """What to do, what it saves, and how sure that is."""
    saved, span = found.today.dearer_by, counted(found.years, "year")
    if not found.best.changes:
        text = "No plan that was tried is cheaper than today's."
    elif saved.lower <= 0 <= saved.upper:
        text = "The best plan cannot be told from today's, so there is no case for a change."
    elif saved.upper < 0:
        text = (
            f"Today's plan is {view.money(-saved.mean)} cheaper than the best one that was found."
        )
    else:
        text = (
            f"The best plan saves {view.money(saved.mean)} over {span} in cost and lost revenue "
            f"(95% interval of the mean: {view.between(saved.lower, saved.upper)})."
        )
    text += (
        f" {found.tried:,} of {counted(found.combinations, 'combination')} were tried. The figures are "
        f"from {found.replications:,} fresh replications, which played no part in the choice."
    )
    if found.confirmed:
        return f"{text} On those, no rival was surely cheaper."
    rival = min(found.rivals, key=lambda plan: plan.dearer_by.upper)
    return (
        f"{text} It did NOT settle: on those, {_difference(rival, found.best, name)} was cheaper by "
        f"{view.money(-rival.dearer_by.mean)}. Narrow the ranges."
    )


def tables(found: Optimum, name: Naming = str) -> list[Table]:
    """The choices, and the plans with their figures."""
    choices = [
        {
            "choice": name(key),
            "today": _shown(key, found.today.values[key]),
            "best": _shown(key, value),
            "as_good": "; ".join(_shown(key, other) for other in found.as_good[key]),
        }
        for key, value in found.best.values.items()
    ]
    plans = [("The best", found.best), ("Today's", found.today)]
    plans += [
        (f"The best with {_difference(p, found.best, name)}", p) for p in found.rivals if p.changes
    ]
    rows = [
        {key: each.mean for key, each in plan.figures.items()}
        | vars(plan.dearer_by)
        | {"plan": title, "tied": None if plan is found.best else not plan.tied}
        for title, plan in plans
    ]
    return [
        Table(
            "The choices",
            pd.DataFrame(choices),
            {
                "choice": "Choice",
                "today": "Today",
                "best": "Best",
                "as_good": "Cannot be told from the best",
            },
        ),
        Table(
            f"The plans, over {counted(found.years, 'year')} in {found.currency}",
            pd.DataFrame(rows),
            {
                "plan": "Plan",
                "cost": "Cost|,.0f",
                "lost_revenue": "Lost revenue|,.0f",
                "left_open": "Left open|,.0f",
                "time_availability": "Availability|.2%",
                "mean": "Dearer by|,.0f",
                "lower": "95% from|,.0f",
                "upper": "to|,.0f",
                "tied": "Surely dearer",
            },
        ),
    ]


def _difference(plan: Plan, best: Plan, name: Naming) -> str:
    return listing(
        f"{name(key)} = {_shown(key, value)}"
        for key, value in plan.values.items()
        if value != best.values[key]
    )


def _shown(key: str, value: Any) -> str:
    if key.endswith(".months") and isinstance(value, list):
        if len(value) > 2 and value == list(range(value[0], value[-1] + 1)):
            return f"{_MONTHS[value[0] - 1]} to {_MONTHS[value[-1] - 1]}"
        return " ".join(_MONTHS[month - 1] for month in value) or "all year"
    if isinstance(value, dict):
        return ", ".join(f"{name} {_shown(name, each)}" for name, each in value.items())
    if isinstance(value, bool):
        return "true" if value else "false"
    return "not in the range" if value is None else str(value)
