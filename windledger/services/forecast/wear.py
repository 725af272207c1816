"""Damage and health as inputs of the forecast, and the chance of each overhaul that follows."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.loads.overhauls import overhaul_chances
from windledger.analytics.reliability.lives import observed_lives
from windledger.config.names import listing
from windledger.config.vocabulary import UNCLASSED
from windledger.config.work import Failure
from windledger.errors import DataLacking
from windledger.services.condition.health import health
from windledger.services.condition.load_model import parts_of
from windledger.services.condition.loads import loads
from windledger.services.forecast.ageing import ageing_of, installed
from windledger.services.forecast.inputs import Grounds, grounds_of
from windledger.services.maintenance import replacements
from windledger.services.production import farm_extent
from windledger.services.workspace import Workspace

# A failure's settings, each with its origin.
Values = dict[str, tuple[Any, str]]
# A stated life weighs as much as this many replacements in the record.
_LIFE_WEIGHT = 2.0


def failure_laws(
    ws: Workspace, grounds: Grounds, notes: list[str]
) -> dict[tuple[str, str], Values]:
    """When each component needs each class of repair: by its rate, its age, its damage and its health."""
    laws = {}
    for component, belief in grounds.beliefs.items():
        known = "prior" if not grounds.part else f"observed, with the {belief.prior} prior"
        origin = "observed" if belief.prior == "jeffreys" else known
        # Where stops are unknown, exposure is calendar time, and the rate is lower than per running year.
        calendar = round(1 - grounds.part.exposure.known_share, 3) if grounds.part else 1.0
        for repair_class, gamma in belief.classes.items():
            rate = {"rate": gamma.mean, "rate_error": gamma.shape**-0.5, "calendar_share": calendar}
            values = {key: (value, origin) for key, value in rate.items()}
            laws[component, repair_class] = values | ageing_of(ws, grounds, component, repair_class)
    if ws.settings.health.in_forecast:
        with suppress(DataLacking):
            _add_damage(ws, grounds, laws)
        with suppress(DataLacking):
            _add_warnings(ws, grounds, laws, notes)
    return laws


def _add_damage(ws: Workspace, grounds: Grounds, laws: dict[tuple[str, str], Values]) -> None:
    if not farm_extent(ws):
        return
    table = loads(ws).turbines
    table = table[table["turbine"].isin(grounds.names)].sort_values("life_years", kind="stable")
    for component, parts in table.groupby("component"):
        own = parts[parts["part"] == parts["part"].iloc[0]].set_index("turbine")
        key, life = (component, "replacement"), own["life_years"].iloc[0]
        if not math.isnan(life):
            # This law takes the place of the record's rate, so that no failure is in both.
            laws[key] = _life_law(ws, grounds, component, own["part"].iloc[0], life)
        if key in laws:
            ages = {"ages_years": own["effective_age_years"], "wear": own["wear"].clip(lower=0.01)}
            ages = ages if "shape" in laws[key] else {"wear": ages["wear"]}
            laws[key] |= {
                name: (v.round(3).to_dict(), "observed: fatigue damage") for name, v in ages.items()
            }


def _life_law(
    ws: Workspace, grounds: Grounds, component: str, part_name: str, life_years: float
) -> Values:
    """A Weibull life through the stated one, updated by the replacements on record."""
    part = parts_of(ws)[part_name]
    share = part.failed_share or (0.1 if part.design_load else 0.5)
    scale = life_years / (-math.log(1 - share)) ** (1 / part.life_shape)
    seen, expected = 0, 0.0
    if grounds.part:
        renewals = replacements(ws, component).assign(failed=True)
        ages, watched = observed_lives(
            renewals, grounds.part.exposure.covered, installed(ws, grounds)
        )
        seen, expected = len(ages), float(np.diff((watched / scale) ** part.life_shape).sum())
    origin = "observed, with the stated life as prior"
    return {
        "rate": ((_LIFE_WEIGHT + seen) / (_LIFE_WEIGHT + expected) / scale, origin),
        "rate_error": ((_LIFE_WEIGHT + seen) ** -0.5, origin),
        "calendar_share": (1.0, "assumed"),
        "shape": (part.life_shape, "assumed"),
        "life_years": (max(0.01, scale), "assumed"),
        "foreseen": (ws.settings.health.foreseen_share, "assumed"),
    }


def _add_warnings(
    ws: Workspace, grounds: Grounds, laws: dict[tuple[str, str], Values], notes: list[str]
) -> None:
    entries, left = health(ws).watch_list, []
    for entry in entries[
        (entries["probability"] > 0) & entries["turbine"].isin(grounds.names)
    ].itertuples():
        classes = (ws.settings.health.overhaul_class, "major", "replacement", UNCLASSED)
        if key := next(
            ((entry.component, c) for c in classes if (entry.component, c) in laws), None
        ):
            warned = laws[key].setdefault("warned", ({}, "watch list"))[0]
            warned[entry.turbine] = {
                n: getattr(entry, n) for n in ("probability", "from_days", "until_days")
            }
        else:
            left.append(entry.id)
    if left:
        notes.append(
            f"On the watch list but not in the forecast: {listing(left)}. Describe "
            "[components.NAME.major]."
        )


def overhauls(ws: Workspace) -> pd.DataFrame:
    """For each turbine and overhaul that damage or health bears on: its chance in each of five years."""
    return ws.kept(
        ("overhauls", ws.today()), lambda: _overhauls(ws, grounds_of(ws, needs_rates=False))
    )


def _overhauls(ws: Workspace, grounds: Grounds) -> pd.DataFrame:
    rows = []
    for (component, repair_class), values in failure_laws(ws, grounds, []).items():
        failure = Failure.model_validate({key: value for key, (value, _) in values.items()})
        for turbine in {**failure.wear, **failure.warned}:
            chances = overhaul_chances(failure, turbine)
            about = {"turbine": turbine, "component": component, "repair_class": repair_class}
            rows.append(
                about
                | {f"year_{n}": p for n, p in enumerate(chances, 1)}
                | {"five_years": chances.sum()}
            )
    return (
        pd.DataFrame(rows).sort_values("year_1", ascending=False, ignore_index=True)
        if rows
        else pd.DataFrame()
    )
