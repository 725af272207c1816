"""A contract's own availability, and the damages and the bonus that follow from it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats
from windledger.analytics.availability.codes import STATE
from windledger.analytics.availability.timeline import NO_INFORMATION, Timeline
from windledger.config.availability import View
from windledger.config.contracts import Guarantee
from windledger.config.times import HOUR_S
from windledger.config.vocabulary import Category

AVAILABLE, UNAVAILABLE, LEFT_OUT, UNKNOWN = range(4)
# The log scatter of a year's unavailability is our assumption. It weighs as much as so many years.
_YEAR_SD, _ASSUMED_YEARS = 0.5, 4


def counted_time(
    timeline: Timeline,
    view: View,
    allowance_hours: Mapping[Category, float],
    since: int,
    start: int,
    end: int,
) -> pd.DataFrame:
    """A turbine's time from `start` to `end` in pieces, each of which `counts` in one way.

    Allowances are used up in the order of time `since` the contract year began; what lies `beyond` one is
    unavailable. A piece has its `start`, `end` and `state`, and the start of its `stop`. Times are epoch
    seconds.
    """
    used_up = np.full(NO_INFORMATION + 2, spans.FAR_AHEAD)
    for category, hours in allowance_hours.items():
        time = spans.clip(timeline.during([STATE[category]]), since, end)
        so_far = np.cumsum(time[:, 1] - time[:, 0])
        if (row := int(np.searchsorted(so_far, hours * HOUR_S, "right"))) < len(time):
            used_up[STATE[category]] = time[row, 1] - (so_far[row] - round(hours * HOUR_S))
    edges = np.unique(np.concatenate([timeline.edges, used_up]).clip(start, end))
    segment = timeline.at(edges[:-1])
    state = timeline.state[segment]
    beyond = edges[:-1] >= used_up[state]
    unavailable, left_out = (
        np.isin(state, [STATE[c] for c in own]) for own in (view.unavailable, view.left_out)
    )
    return pd.DataFrame(
        {
            "start": edges[:-1],
            "end": edges[1:],
            "state": state,
            "stop": np.append(timeline.stops["start"].to_numpy(np.int64), -1)[
                timeline.stop[segment]
            ],
            "beyond": beyond & ~unavailable,
            "counts": np.select(
                [state >= NO_INFORMATION, unavailable | beyond, left_out],
                [UNKNOWN, UNAVAILABLE, LEFT_OUT],
                AVAILABLE,
            ),
        }
    )


def payments(
    terms: Guarantee, availability: Floats | float, energy_mwh: Floats | float, price_per_mwh: float
) -> tuple[Floats, Floats]:
    """A year's damages and bonus in money, for the energy that was made at some availability.

    Damages are for the energy that the guaranteed availability would have added, up to the cap. The bonus is
    a share of what the availability above its threshold has added.
    """
    earned, reached = np.multiply(energy_mwh, price_per_mwh), np.maximum(availability, 1e-9)
    damages = (earned * (terms.availability / reached - 1)).clip(0, terms.cap_per_year)
    bonus = (earned * (1 - (terms.bonus_above or 1) / reached)).clip(0) * terms.bonus_share
    return np.asarray(damages), np.asarray(bonus)


def years_ahead(past: Floats, count: int, years: int, rng: np.random.Generator) -> Floats:
    """Replications x years of availability, from that of the `past` years.

    Unavailability is lognormal about the past's mean. That mean is itself in doubt, alike in all years.
    """
    lost = (1 - past).clip(1e-4)
    logs = np.log(lost)
    variance = (_ASSUMED_YEARS * _YEAR_SD**2 + ((logs - logs.mean()) ** 2).sum()) / (
        _ASSUMED_YEARS + len(past) - 1
    )
    noise = (
        rng.standard_normal((count, 1)) / np.sqrt(len(past)) + rng.standard_normal((years, count)).T
    )
    factors = np.exp(np.sqrt(variance) * noise - variance * (1 + 1 / len(past)) / 2)
    return np.asarray(1 - (lost.mean() * factors).clip(max=0.9))
