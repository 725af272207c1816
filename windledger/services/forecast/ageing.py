"""How a component's failures depend on its age, and how old each one is today."""

from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats
from windledger.analytics.reliability.lives import observed_lives
from windledger.analytics.reliability.trend import fit_power_law
from windledger.config.components import Component
from windledger.config.times import YEAR_S
from windledger.services.forecast.inputs import Grounds
from windledger.services.maintenance import replacements
from windledger.services.workspace import Workspace

# Wear is taken from the record only where it is clear: many components are tested at once.
_CONFIDENCE = 0.98


def installed(ws: Workspace, grounds: Grounds) -> dict[str, int]:
    """When each turbine began: at its commissioning, or else when the record does."""
    first = grounds.whole.exposure.extent[0] if grounds.whole else grounds.start
    return {turbine.name: turbine.commissioned or first for turbine in ws.turbines.values()}


def ageing_of(
    ws: Workspace, grounds: Grounds, component: str, repair_class: str
) -> dict[str, tuple[Any, str]]:
    """A failure's `shape`, with the scale and ages that go with it; nothing for a constant rate.

    A replacement makes the part new. Any other repair leaves it as old as it was.
    """
    listed = ws.settings.breakdown.components.get(component, Component())
    stated = getattr(listed.classes().get(repair_class), "shape", None) or listed.shape
    if not stated and repair_class != "replacement":
        return {}
    began, renewals = installed(ws, grounds), replacements(ws, component)
    ages: Floats = np.empty(0)
    watched: Floats = np.empty((0, 2))
    if grounds.part:
        ages, watched = observed_lives(renewals, grounds.part.exposure.covered, began)
    fit = None if stated else fit_power_law(ages, watched, _CONFIDENCE)
    shape = stated or (min(fit.shape_lower, 20) if fit and fit.shape_lower > 1 else 1)
    if shape == 1:
        return {}
    last = pd.Series(began | renewals.groupby("turbine")["time"].max().to_dict())
    today = ((grounds.start - last[grounds.names]) / YEAR_S).clip(lower=0)
    if not len(watched):
        watched = np.array([[0, ws.settings.economics.lifetime_years or 20]], float)
    # With this scale, the hazard over the ages that were watched averages the posterior rate.
    scale = float(np.diff(watched**shape).sum() / np.diff(watched).sum()) ** (1 / (shape - 1))
    origin = "assumed" if stated else "observed, at its lower bound"
    return {
        "shape": (shape, origin),
        "life_years": (max(0.01, scale), origin),
        "renews": (repair_class == "replacement", "assumed"),
        "ages_years": (today.round(3).to_dict(), "observed"),
    }
