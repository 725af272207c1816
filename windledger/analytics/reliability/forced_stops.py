"""Telling the failures among forced stops, and how heavy each one was."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import pdtrc

from windledger.analytics import spans
from windledger.analytics.arrays import Ints, Mask
from windledger.analytics.spans import Spans
from windledger.config.stop_rules import StopRules
from windledger.config.times import HOUR_S, parse_duration
from windledger.config.vocabulary import REPAIR_CLASSES

FARM_WIDE, GRID = "farm-wide event", "grid event"
# On a large farm, so many turbines must stop together that chance does it less often than this.
_BY_CHANCE = 0.005


def matching(texts: pd.Series, pattern: str) -> Mask:
    """Which texts hold the pattern, in any case. An empty pattern matches none."""
    codes, distinct = pd.factorize(texts)
    found = (bool(pattern and re.search(pattern, text, re.IGNORECASE)) for text in distinct)
    return np.asarray(np.array([*found, False])[codes])


def episodes(
    stops: pd.DataFrame,
    grid_outages: Mapping[Any, Spans],
    turbines: int,
    rules: StopRules,
    earlier: Ints,
) -> tuple[pd.DataFrame, Ints]:
    """Fault stops joined with their quick repeats, and for each stop the row of its episode.

    `stops` are in order of `turbine_id` and `start`. An episode has its first stop's cause, and in
    `not_counted` the reason why it is no failure, or "". No rule overrules a user who has
    `confirmed` a stop as a fault. `earlier` has the starts of the episodes before these, in order.
    """
    pause = stops["start"] - stops.groupby("turbine_id")["end"].shift()
    opens = ~(pause < parse_duration(rules.join_within)).to_numpy()
    episode = np.cumsum(opens) - 1
    groups = stops.groupby(episode)
    found = stops[opens].reset_index(drop=True)
    found = found.assign(
        end=groups["end"].max(),
        seconds=groups["seconds"].sum(),
        open=groups["open"].any(),
        confirmed=groups["confirmed"].any(),
        message=groups["message"].first(),
        component=groups["component"].first(),
        repeats=groups.size() - 1,
    )
    reasons = {
        reason: matching(found["message"], pattern) | matching(found["component"], pattern)
        for reason, pattern in rules.causes.items()
    }
    slack = parse_duration(rules.outlasts_by)
    reasons[GRID] = reasons.get(GRID, False) | _with_the_grid(found, grid_outages, slack)
    starts = np.append(earlier, np.sort(found["start"].to_numpy(np.int64)))
    together = _farm_wide(found, fewest_together(starts, turbines, rules), rules)
    reasons[FARM_WIDE] = together & (turbines > 1)
    why = np.select(list(reasons.values()), range(1, len(reasons) + 1))
    why[found["confirmed"].to_numpy(bool)] = 0
    return found.assign(not_counted=pd.array(["", *reasons], "str").take(why)), episode


def _with_the_grid(found: pd.DataFrame, outages: Mapping[Any, Spans], slack_s: float) -> Mask:
    """Which began while their turbine had no grid, and ended soon enough after its return."""
    during = np.zeros(len(found), bool)
    for turbine, rows in found.groupby("turbine_id").indices.items():
        if len(own := outages.get(turbine, spans.union([]))):
            start, end = (found[name].to_numpy(np.int64)[rows] for name in ("start", "end"))
            last = own[(np.searchsorted(own[:, 0], start, "right") - 1).clip(0)]
            during[rows] = spans.contains(own, start) & (end <= last[:, 1] + slack_s)
    return during


def fewest_together(starts: Ints, turbines: int, rules: StopRules) -> int:
    """How many turbines must stop together for a farm-wide event, given all episodes' rising starts."""
    fewest, within = rules.farm_wide_turbines, parse_duration(rules.farm_wide_within)
    if "farm_wide_turbines" in rules.model_fields_set:
        return fewest
    # The median pause is that of chance alone, however many stops come in showers.
    pauses = np.diff(starts)
    usual = np.median(pauses[pauses > within] - within) if (pauses > within).any() else np.inf
    while pdtrc(fewest - 2, 2 * within * np.log(2) / usual) > _BY_CHANCE and fewest < turbines:
        fewest += 1
    return min(fewest, turbines)


def _farm_wide(found: pd.DataFrame, fewest: int, rules: StopRules) -> Mask:
    """Which began together with other turbines'. One that far outlasts those has failed."""
    together = np.zeros(len(found), bool)
    if fewest < 2:
        return together
    order = np.argsort(found["start"].to_numpy(), kind="stable")
    start, end = (found[name].to_numpy(float)[order] for name in ("start", "end"))
    owner, within = (
        pd.factorize(found["turbine_id"])[0][order],
        parse_duration(rules.farm_wide_within),
    )
    first, last = (
        np.searchsorted(start, start - within),
        np.searchsorted(start, start + within, "right"),
    )
    slack = parse_duration(rules.outlasts_by)
    for row in np.flatnonzero(last - first >= fewest):
        near = slice(first[row], last[row])
        if len(set(owner[near].tolist())) >= fewest:
            others = end[near][owner[near] != owner[row]]
            together[order[row]] = end[row] <= others.max() + slack
    return together


def with_classes(
    found: pd.DataFrame, visits: Mapping[Any, Spans], rules: StopRules
) -> pd.DataFrame:
    """The episodes with a `repair_class`, and the `hours` of their visit or of their reset.

    The length that counts runs to the end of a visit that began in the stop or soon after it. A
    failure with a visit is at least a minor one.
    """
    start, end = (found[name].to_numpy(np.int64) for name in ("start", "end"))
    reach, worked, visited = end.copy(), np.zeros(len(found)), np.zeros(len(found), bool)
    for turbine, rows in found.groupby("turbine_id").indices.items():
        if len(own := visits.get(turbine, spans.union([]))):
            latest = end[rows] + int(parse_duration(rules.visit_within))
            last = own[(np.searchsorted(own[:, 0], latest, "right") - 1).clip(0)]
            visited[rows] = (last[:, 0] <= latest) & (last[:, 1] > start[rows])
            reach[rows] = np.where(visited[rows], np.maximum(end[rows], last[:, 1]), end[rows])
            worked[rows] = spans.elapsed(own, reach[rows]) - spans.elapsed(own, start[rows])
    seconds = found["seconds"].to_numpy(float)
    weight = np.searchsorted(rules.class_limits_s, seconds + reach - end, "right").clip(visited)
    # A sign of a visit may last only a moment, which says nothing of the work.
    hours = np.where(weight == 0, seconds, np.where(worked >= 600, worked, np.nan)) / HOUR_S
    classes = pd.array(REPAIR_CLASSES, "str").take(weight)
    return found.assign(repair_class=classes, hours=hours, visited=visited)
