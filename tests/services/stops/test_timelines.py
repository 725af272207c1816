"""A timeline that is taken up from an earlier one equals the one that is made whole."""

import numpy as np
import pandas as pd
import pytest

from tests.support import ALARMS
from windledger.analytics.availability.codes import IGNORED, STATE, UNMAPPED
from windledger.analytics.availability.evidence import Evidence
from windledger.db.series import ALWAYS
from windledger.services.stops import timelines
from windledger.services.stops.stored import GRID_OUTAGE, VISIT, Stops
from windledger.services.stops.timelines import Timelines

START, DAY, DAYS = 1_600_041_600, 86_400, 45
STATES = [*STATE.values(), UNMAPPED, IGNORED, *[STATE["forced_outage"]] * 4]


def random_events(rng, count):
    """Synthetic showers of alarms. Some are forgotten for days, and some share their second."""
    time = rng.choice(rng.integers(0, DAYS * DAY, count // 2 + 1), count)
    time = np.sort(START + time + rng.choice([0, 0, 50, 700, 4000], count))
    seconds = rng.choice([0, 30, 900, 8000, 3 * DAY], count, p=[0.1, 0.3, 0.3, 0.27, 0.03])

    def texts(*some):
        return pd.array(rng.choice(np.array([*some, None]), count), "str")

    return pd.DataFrame(
        {
            "time": time,
            "end": time + seconds,
            "state": rng.choice(STATES, count),
            "open": False,
            "by_rule": rng.random(count) < 0.5,
            "code": texts("1", "2", "3"),
            "message": texts("Yaw", "Manual stop on site", "System OK"),
            "component": texts("yaw", "Bird house", "bird house"),
            "severity": texts("Stop", "Warning"),
        }
    )


def random_masks(rng):
    """Of synthetic SCADA, with standstills, gaps and records of six hours."""

    def runs(share, slots):
        lengths = rng.geometric(1 / slots, DAYS * 144)
        return np.repeat(rng.random(len(lengths)) < share, lengths)[: DAYS * 144]

    joined = runs(0.1, 100) & (np.arange(DAYS * 144) % 36 > 0)
    record = np.maximum.accumulate(np.where(joined, 0, np.arange(len(joined))))
    standing, lost, good = runs(0.15, 20)[record], runs(0.1, 200)[record], runs(0.7, 30)[record]
    return np.array(
        [~standing & ~lost, standing & ~lost, joined, good & ~lost, *[lost] * 5, runs(0.1, 40)]
    )


def made(farm, earlier, events, masks, days):
    """Without an earlier build, it has tables of its own."""
    farm, said = (earlier.farm, earlier.said) if earlier else (farm.as_of(2**39), None)
    builder = Timelines(farm, said, doubted=True)
    scada = Evidence(START, *masks) if masks.size else None
    builder.add(next(iter(farm.turbines)), events, np.array([[START, START + days * DAY]]), scada)
    stops = Stops(farm.results, builder.concluded())
    stops.farm, stops.said = farm, builder.said
    return stops


def as_lists(stops):
    [line] = stops.timelines(*ALWAYS).values()
    arrays = [line.edges, line.state, line.stop]
    for by_turbine in (
        stops.contradictions(*ALWAYS),
        stops.spells(VISIT),
        stops.spells(GRID_OUTAGE),
    ):
        arrays += by_turbine.values()
    return [(a.dtype, a.tolist()) for a in arrays], line.stops.to_csv(), list(line.stops.dtypes)


@pytest.mark.slow
@pytest.mark.parametrize("more", ["", '[availability]\ntrust = "log"\nshower_gap = "3h"'])
def test_any_change_gives_the_timeline_that_is_made_whole(farm, more):
    opened, rng = farm.settings(ALARMS + more).project.farm, np.random.default_rng(len(more))
    for _ in range(8):
        log, scada, stops = random_events(rng, 150), random_masks(rng), None
        lag = rng.choice([0, 0, 10, DAYS])
        for day in range(3, DAYS, 3):
            row, change = (
                rng.integers(log["time"].searchsorted(START + day * DAY) + 1),
                rng.integers(6),
            )
            if change < 3:
                column = ("state", "message", "component")[change]
                log.loc[row, column] = random_events(rng, 1).loc[0, column]
            elif change == 3:
                log.loc[row, "end"] += rng.integers(5 * DAY)
            elif change == 4:
                late = slice(first := rng.integers(day) * 144, first + 144)
                scada[:, late] = random_masks(rng)[:, late]
            given = log[log["time"] < START + day * DAY], scada[:, : max(0, day - lag) * 144], day
            stops = made(opened, stops, *given)
            assert as_lists(stops) == as_lists(made(opened, None, *given))


def test_only_the_week_of_a_change_and_the_time_after_it_are_made_again(farm, monkeypatch):
    """A stop at each noon. Weeks begin on Thursdays, and the fourth day is the first of those."""
    events = random_events(np.random.default_rng(0), DAYS).assign(
        time=START + DAY * np.arange(DAYS) + DAY // 2, state=STATE["forced_outage"]
    )
    events = events.assign(end=events["time"] + 600, component=events["component"].str.lower())
    opened, no_scada, counts = farm.settings(ALARMS).project.farm, np.empty(0), []
    build = timelines.build_timeline

    def counting(events, *rest):
        counts.append(len(events))
        return build(events, *rest)

    monkeypatch.setattr(timelines, "build_timeline", counting)
    stops = made(opened, None, events[:40], no_scada, 40)
    stops = made(opened, stops, events[:41], no_scada, 41)
    stops = made(opened, stops, events[:41], no_scada, 41)
    events.loc[20, "end"] += 1
    stops = made(opened, stops, events[:41], no_scada, 41)
    assert counts == [40, 41 - 38, 41 - 17]
    assert len(*(line.stops for line in stops.timelines(*ALWAYS).values())) == 41


def test_a_shower_that_goes_on_in_the_next_week_stays_one_stop(farm):
    opened, thursday = farm.settings(ALARMS).project.farm, START + 3 * DAY
    events = random_events(np.random.default_rng(0), 2).assign(
        time=[thursday - 100, thursday + 20],
        end=[thursday - 20, thursday + 100],
        state=STATE["forced_outage"],
    )
    first = made(opened, None, events[:1], np.empty(0), 4)
    [line] = made(opened, first, events, np.empty(0), 4).timelines(*ALWAYS).values()
    assert line.stops[["events", "seconds"]].to_numpy().tolist() == [[2, 160]]
