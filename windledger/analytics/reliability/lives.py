"""The lives of a component that gets replaced."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats
from windledger.analytics.spans import Spans
from windledger.config.times import YEAR_S


def observed_lives(
    replacements: pd.DataFrame, covered: Mapping[str, Spans], installed: Mapping[str, int | None]
) -> tuple[Floats, Floats]:
    """The ages at failure, and the spans of age that were watched, in years.

    `replacements` has `turbine`, `time` and `failed`. A part that was replaced before it failed,
    or that still runs, is censored. A first life counts only where its start is known.
    """
    ages: list[float] = []
    watched = [np.empty((0, 2))]
    replaced: dict[str, list[tuple[int, bool]]] = {}
    ordered = replacements.sort_values("time", kind="stable")
    for turbine, time, failed in zip(
        *(ordered[n] for n in ("turbine", "time", "failed")), strict=True
    ):
        replaced.setdefault(turbine, []).append((time, failed))
    for turbine, cover in covered.items():
        own = replaced.get(turbine, [])
        starts = [installed.get(turbine), *(time for time, _ in own)]
        ends = [*own, (spans.FAR_AHEAD, False)]
        for start, (end, failed) in zip(starts, ends, strict=True):
            if start is not None and end > start:
                watched.append((spans.clip(cover, start, end) - start) / YEAR_S)
                if failed and spans.contains(cover, np.array([end]))[0]:
                    ages.append((end - start) / YEAR_S)
    return np.array(ages), np.concatenate(watched)


def turbine_ages(
    failures: pd.DataFrame, operating: Mapping[str, Spans], born: Mapping[str, int]
) -> tuple[Floats, Floats]:
    """The turbines' ages at each failure, and the spans of age that were watched, in years.

    These are the data of Crow's (1974) model for a fleet of repairable systems.
    """
    ages = failures["time"].to_numpy(float) - failures["turbine"].map(born).to_numpy(float)
    watched = np.concatenate([own - born[name] for name, own in operating.items()])
    return ages / YEAR_S, watched / YEAR_S


def scale_for_mean_hazard(watched: Floats, shape: float) -> float:
    """The scale in years at which a Weibull hazard shape * (age / scale)^(shape - 1) averages 1.

    The average is over the `watched` spans of age in years, so a rate times that hazard keeps its
    mean.
    """
    return float(float(np.diff(watched**shape).sum() / np.diff(watched).sum()) ** (1 / (shape - 1)))


def weibull_scale(life_years: float, failed_share: float, shape: float) -> float:
    """The scale in years of the Weibull life by which `failed_share` of parts fail in `life_years`."""
    return float(life_years / (-math.log(1 - failed_share)) ** (1 / shape))
