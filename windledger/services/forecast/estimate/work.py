"""What each repair takes: its hours, crew, parts and vessel."""

import math

import pandas as pd

from windledger.analytics.logistics.figures import error_of_mean, first_known
from windledger.config.names import fold
from windledger.config.settings import Settings
from windledger.config.vocabulary import UNCLASSED
from windledger.services.forecast.estimate.model import RepairWork, Sourced
from windledger.services.record.logistics import ALL, RepairFigures, assumption

WHOLE_COST = ": the whole cost"
# Our key in a scenario, the figure of the Logistics block, and the prefix of its spread and error.
_FIGURES = (
    ("hours", "repair_hours", "hours"),
    ("crew", "crew", None),
    ("parts_cost", "parts_cost", "parts"),
    ("response_hours", "response_hours", None),
)


def repair_work(
    figures: RepairFigures,
    failures: pd.DataFrame,
    settings: Settings,
    component: str,
    repair_class: str,
) -> RepairWork:
    """A repair's own figures, else those of its class on all components, else a minor repair's."""
    layers = [(component, repair_class, ""), (ALL, repair_class, ", of the whole class")]
    if repair_class == UNCLASSED:
        layers += [(component, "minor", ", of minor repairs"), (ALL, "minor", ", of minor repairs")]
    found = [
        (figures.of(of, kind), assumption(settings, of, kind), how) for of, kind, how in layers
    ]
    values: dict[str, Sourced[float]] = {}
    for key, name, prefix in _FIGURES:
        options = [(each[name], stated, how) for each, stated, how in found]
        if key == "parts_cost":
            # Another component's parts say nothing about this one's.
            options = [options[0], (found[0][0]["cost"], found[0][1], WHOLE_COST), *options[2:3]]
        if not (known := [option for option in options if option[0].origin != "none"]):
            continue
        figure, stated, how = known[0]
        used = max(1, round(figure.used)) if key == "crew" else figure.used
        values[key] = Sourced(used, figure.origin + how)
        # Rare repairs are the dear ones. Too few reports do not make their price a sure one.
        spreads = {
            "observed": figure.spread,
            "observed, of the whole class": found[1][0][name].spread if key == "hours" else None,
            "assumed": None if key == "hours" else stated.cost_spread,
            "observed, of other repairs": figures.usual_spreads[name],
        }
        if prefix and (spread := min(5, first_known(*spreads.values()))):
            origin = next(o for o, s in spreads.items() if s is not None and not math.isnan(s))
            error = error_of_mean(figure, spread, settings.reliability.assumption_weight)
            values[f"{prefix}_spread"] = Sourced(spread, origin)
            values[f"{prefix}_error"] = Sourced(error, origin)
    return RepairWork(**values, vessel=_vessel(failures, settings, layers))


def _vessel(
    jobs: pd.DataFrame, settings: Settings, layers: list[tuple[str, str, str]]
) -> Sourced[list[str]] | None:
    """The vessel that the settings name, or else the described one that the reports name most."""
    names = {fold(name): name for name in settings.vessels}
    for component, repair_class, how in layers:
        if stated := assumption(settings, component, repair_class).vessel:
            return Sourced([names.get(fold(stated), stated)], "assumed")
        own = jobs[
            (jobs["repair_class"] == repair_class)
            & ((jobs["component"] == component) | (component == ALL))
        ]
        for name in own["vessel"].value_counts().index[:1]:
            if fold(name) in names:
                return Sourced([names[fold(name)]], "observed" + how)
    return None
