"""What followed past alarms, and the chance of an overhaul that a new one adds."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.spans import Spans
from windledger.config.times import DAY_S

HORIZON_S = 365 * DAY_S
# Our assumptions: the share of alarms that are true before any has had an outcome, which weighs as five. A
# warm bearing has many harmless causes. A reading at its limit has measured the damage itself.
PRIOR_CHANCES, PRIOR_ALARMS = {"temperature": 0.1, "reading": 0.6}, 5
_EDGES = np.linspace(0, 1, 2001)


@dataclass(frozen=True)
class Case:
    """An alarm on one part. `watched` is the share of the next year that the log covers."""

    since: int
    hit: bool
    watched: float


@dataclass(frozen=True)
class Chance:
    """A posterior's mean and its 80% interval."""

    mean: float
    p10: float
    p90: float


def cases(alarms: Spans, repairs: Ints, logged: Spans) -> list[Case]:
    """Each alarm with its outcome: whether a repair followed within a year. Times are in epoch seconds.

    Alarms are one case until a repair or the year's end, so that no repair is counted twice.
    An alarm that outlasts its year is a new case.
    """
    found, free = [], spans.LONG_AGO
    for since, until in sorted(alarms.tolist()):
        while (start := max(since, free)) <= until:
            end = start + HORIZON_S
            after = repairs[(repairs >= start) & (repairs < end)]
            watched = spans.length(spans.clip(logged, start, end)) / HORIZON_S
            found.append(Case(start, bool(len(after)), watched))
            # A part is still warm on the day of its repair.
            free = int(after.min()) + DAY_S if len(after) else end
    return found


def added_chance(hit: Mask, watched: Floats, usual_rate: Floats, prior: float = 0.1) -> Chance:
    """Posterior of the chance p that an alarm adds to the `usual_rate` of such repairs a year.

    This fits, under a beta prior with the mean `prior`, the law that the forecast draws from: a part lasts
    for a share s of the year with chance exp(-rate s) (1 - p s). So repairs that would have come anyway are
    no merit of the alarm, and an alarm whose year is not over counts for the share that is `watched`.
    """
    chance = (_EDGES[1:] + _EDGES[:-1]) / 2
    a, b = prior * PRIOR_ALARMS, (1 - prior) * PRIOR_ALARMS
    lasts = np.exp(-usual_rate * watched)[:, None] * (1 - watched[:, None] * chance)
    support = np.log(np.where(hit[:, None], 1 - lasts, lasts).clip(1e-300)).sum(axis=0)
    weights = -np.diff(betainc(b, a, 1 - _EDGES)) * np.exp(support - support.max())
    weights /= weights.sum()
    p10, p90 = np.interp([0.1, 0.9], np.append(0, weights.cumsum()), _EDGES).tolist()
    return Chance(float(weights @ chance), p10, p90)
