"""The chance of an overhaul is learnt from what followed the farm's past alarms."""

import numpy as np
import pandas as pd
import pytest

from tests.support import INSPECTIONS, LOGBOOK
from windledger.analytics.health import hits, trends

DAY = 86_400
TODAY = pd.Timestamp.now("UTC").normalize().tz_localize(None)


def chance(hit, missed, watched=1.0, rate=0.0):
    outcomes = np.arange(hit + missed) < hit
    return hits.added_chance(outcomes, *(np.full(len(outcomes), v) for v in (watched, rate)))


@pytest.mark.parametrize(("hit", "missed"), [(0, 0), (0, 15), (3, 2), (40, 0)])
def test_where_nothing_else_fails_it_is_the_beta_posterior(hit, missed):
    assert chance(hit, missed).mean == pytest.approx((0.5 + hit) / (5 + hit + missed), abs=1e-3)


def test_repairs_that_come_anyway_and_years_not_yet_over_are_allowed_for():
    # Half of all parts are repaired in any year. 75% with an alarm means that it adds a half.
    assert chance(500, 500, rate=np.log(2)).mean < 0.03
    assert chance(750, 250, rate=np.log(2)).mean == pytest.approx(0.5, abs=0.02)
    assert chance(200, 800, watched=0.5).mean == pytest.approx(0.4, abs=0.02)
    assert chance(0, 50, watched=0).mean == pytest.approx(0.1, abs=1e-3)


def test_alarms_are_one_case_until_a_repair_or_the_end_of_a_year():
    alarms = np.array([[0, 10], [20, 30], [100, 600]]) * DAY
    found = hits.cases(alarms, np.array([50 * DAY]), np.array([[0, 538 * DAY]]))
    assert [(c.since / DAY, c.hit, c.watched) for c in found] == [
        (0, True, 1),
        (100, False, 1),
        (465, False, 0.2),
    ]


def test_a_past_reading_is_judged_by_what_was_known_then():
    times, values = np.arange(8) * DAY, np.array([0.0, 1, 2, 3, 4, 5, 6, 20])
    raised = trends.alarm_times(times, values, 10, np.array([4 * DAY + 1]), 30 * DAY)
    assert (raised / DAY).tolist() == [3, 4, 7]


def with_past(farm, repaired, settings=""):
    """T01's oil was beyond its limit in each of four years, and T02's is now."""
    years = [f"{year}-03-01" for year in (2012, 2014, 2016, 2018)]
    oil = [f"{day},T01,gearbox,iron,150" for day in years]
    oil += ["2019-06-01,T01,gearbox,iron,5", f"{TODAY},T02,gearbox,iron,150"]
    jobs = [f"{day[:4]}-05-01,T01,gearbox,{repaired}" for day in years]
    logbook = LOGBOOK.replace("2020-01-01", "2004-01-01")
    return farm.settings(f"{INSPECTIONS}{logbook}[health]\nlimits.iron = 100\n{settings}").load(
        {
            "in/oil/a": "\n".join(["time,turbine,component,measure,value", *oil]),
            "in/reports/a": "\n".join(["time,turbine,component,repair_class", *jobs]),
        }
    )


def test_alarms_that_came_to_nothing_lower_the_chance(farm):
    found = with_past(farm, "minor").health()
    assert found.watch_list["probability"].tolist() == pytest.approx([3 / 9], abs=1e-3)
    [row] = farm.json("health")["hit_rates"]
    assert [row[key] for key in ("kind", "hits", "misses", "open")] == ["reading", 0, 4, 1]
    assert "0 of 5 reading alarms had a large repair" in farm.run("health").stderr


def test_alarms_that_were_followed_by_repairs_raise_it(farm):
    found = with_past(farm, "major").health()
    # Four repairs in 40 turbine-years come anyway, so it stays a little below 7 / 9.
    assert found.hit_rates["hits_by_chance"][0] == pytest.approx(4 * (1 - np.exp(-0.1)), abs=1e-3)
    assert 0.7 < found.watch_list["probability"][0] < 7 / 9


def test_a_stated_chance_is_kept(farm):
    found = with_past(farm, "minor", "alarm_probability = 0.5").health()
    assert found.watch_list["probability"].tolist() == [0.5]
    assert "without it the chance would be 33%" in " ".join(found.notes)


def test_cheap_jobs_are_no_hits_and_a_job_of_the_readings_day_is_one(farm):
    oil = "time,turbine,component,measure,value\n2020-03-01 10:00,T01,gearbox,iron,150\n"
    oil += "2021-03-01,T02,gearbox,iron,150\n2023-10-02,T01,gearbox,iron,150\n"
    jobs = (
        "time,turbine,component,cost\n2020-03-01,T01,gearbox,400000\n2021-04-01,T02,gearbox,300\n"
    )
    farm.settings(f"{INSPECTIONS}{LOGBOOK}[health]\nlimits.iron = 100")
    found = farm.load({"in/oil/a": oil, "in/reports/a": jobs}).health()
    [row] = found.hit_rates.itertuples()
    # The log covers 91 days of the last alarm's year.
    assert (row.hits, row.misses, row.hit_rate) == (1, 1, pytest.approx(1 / (2 + 91 / 365)))
    assert any("without a class count as large" in note for note in found.notes)
