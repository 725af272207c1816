"""The lives of a component that gets replaced."""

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
    for turbine, cover in covered.items():
        own = replacements[replacements["turbine"] == turbine].sort_values("time")
        starts = [installed.get(turbine), *own["time"]]
        ends = [*zip(own["time"], own["failed"], strict=True), (spans.FAR_AHEAD, False)]
        for start, (end, failed) in zip(starts, ends, strict=True):
            if start is not None and end > start:
                watched.append((spans.clip(cover, start, end) - start) / YEAR_S)
                if failed and spans.contains(cover, np.array([end]))[0]:
                    ages.append((end - start) / YEAR_S)
    return np.array(ages), np.concatenate(watched)
