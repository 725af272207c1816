"""What each repair takes: its hours, crew, parts and vessel."""

import math

import pandas as pd

from windledger.analytics.logistics.figures import error_of_mean, first_known
from windledger.config.names import fold
from windledger.config.reference import ReferenceRepair
from windledger.config.settings import Settings
from windledger.config.vocabulary import RESET, UNCLASSED
from windledger.services.forecast.estimate.model import Price, RepairWork, Sourced
from windledger.services.work_orders.logistics import ALL, RepairFigures, assumption


def repair_work(
    figures: RepairFigures,
    settings: Settings,
    component: str,
    repair_class: str,
    parts: Price | None,
    ours: bool,
    reference: ReferenceRepair | None = None,
) -> RepairWork:
    """A repair's own figures, else those of its class on all components, else a lighter class's.

    A replacement is `ours` if no report calls it one, so that nothing may be known of its class.
    The `reference` has the last word on hours and crew.
    """
    layers = [(component, repair_class, ""), (ALL, repair_class, ", of the whole class")]
    if repair_class == UNCLASSED:
        layers += [(component, "minor", ", of minor repairs"), (ALL, "minor", ", of minor repairs")]
    if ours:
        layers += [
            (of, c, f", of {c} repairs")
            for c in ("major", UNCLASSED, "minor")
            for of in (component, ALL)
        ]
    values: dict[str, Sourced[float]] = {}
    for key, name in (
        ("hours", "repair_hours"),
        ("crew", "crew"),
        ("response_hours", "response_hours"),
    ):
        found = ((figures.of(of, kind)[name], how) for of, kind, how in layers)
        if not (known := next((pair for pair in found if pair[0].origin != "none"), None)):
            continue
        figure, how = known
        values[key] = Sourced(
            max(1, round(figure.used)) if key == "crew" else figure.used, figure.origin + how
        )
        spreads = {
            "observed": figure.spread,
            "observed, of the whole class": figures.of(ALL, repair_class)[name].spread,
            "observed, of other repairs": figures.usual_spreads[name],
        }
        if key == "hours" and (spread := min(5, first_known(*spreads.values()))):
            origin = next(o for o, s in spreads.items() if not math.isnan(s))
            error = error_of_mean(figure, spread, settings.reliability.assumption_weight)
            values |= {
                "hours_spread": Sourced(spread, origin),
                "hours_error": Sourced(error, origin),
            }
    if repair_class == RESET:
        return RepairWork(
            **values,
            parts_cost=Sourced(parts.value if parts else 0.0, "assumed"),
            remote=Sourced(True, "assumed"),
            vessel=None,
        )
    if reference:
        origin = f"reference: {reference.source}"
        values.setdefault("hours", Sourced(reference.hours, origin))
        values.setdefault("crew", Sourced(round(reference.crew), origin))
    if parts:
        values["parts_cost"] = Sourced(parts.value, parts.origin)
        if parts.spread.value:
            values["parts_spread"] = parts.spread
        if parts.error:
            values["parts_error"] = Sourced(parts.error, parts.spread.origin)
    return RepairWork(**values, remote=None, vessel=_vessel(figures.closed, settings, layers))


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
