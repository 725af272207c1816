"""A boat's day, worked by hand. It sails at 07:00, is on site at 08:00 and must be home by 19:00."""

import numpy as np
import pandas as pd
import pytest

from tests.analytics.calculator.test_by_hand import hours_of
from windledger.analytics.met.sea import storm_hours
from windledger.errors import SettingsError

ROUND = {"vessels.boat.boarding_hours": 0.25, "vessels.boat.transfer_hours": 0.5}
SERVICE = {"name": "service", "hours": 20, "crew": 2, "vessel": "boat", "parts_cost": 0}


def test_crews_are_set_down_and_picked_up_in_turn(case):
    two = case(ROUND, ["T01", "T02"])
    assert hours_of(two, "work_begins") == [8.25, 9]
    # The second crew is done at 13:00 and aboard at 13:15.
    assert hours_of(two, "returns") == [pytest.approx(14.25)]


def test_every_crew_is_fetched_in_time_for_the_end_of_the_shift(case):
    long = case(ROUND | {"failures.fix.hours": 30}, ["T01", "T02"])
    assert hours_of(long, "work_ends")[:2] == [17, 17.75]
    assert hours_of(long, "returns")[0] == pytest.approx(19)


def test_every_crew_is_fetched_before_the_sea_rises(case):
    rising = case(ROUND | {"failures.fix.hours": 30}, ["T01", "T02"], lambda t: 1 + (t.hour >= 14))
    assert hours_of(rising, "work_ends")[:2] == [12, 12.75]
    assert hours_of(rising, "returns")[0] == pytest.approx(14)


@pytest.mark.parametrize(("day_rate", "second"), [(0, 8.25), (74, 8.25), (76, 9)])
def test_a_second_boat_sails_if_it_saves_more_than_it_costs(case, day_rate, second):
    # On one boat the second crew loses 1.5 h of its day, and an hour earns 50.
    boats = {"vessels.boat.count": 2, "vessels.boat.day_rate": day_rate}
    assert hours_of(case(ROUND | boats, ["T01", "T02"]), "work_begins") == [8.25, second]


def test_no_crew_loses_a_quarter_of_its_day_while_a_boat_lies_in_port(case):
    boats = {"vessels.boat.count": 2, "technicians.count": 6}
    assert hours_of(case(ROUND | boats, ["T01", "T02", "T03"]), "work_begins") == [8.25, 8.25, 9]


def test_a_boat_that_misses_its_one_sailing_stays_in(case):
    once = {"vessels.boat.sails": "shift_start", "failures.fix.response_hours": 9}
    assert hours_of(case(once, ["T01"]), "work_begins") == [24 + 8]
    with pytest.raises(SettingsError, match="never leave more than 0 h"):
        case(once, ["T01"], lambda t: 1 + (t.hour == 7)).forecast()


def test_a_crew_that_is_not_moved_does_one_job_a_trip(case):
    changes = {"technicians.count": 2, "vessels.boat.moves_crews": False}
    assert hours_of(case(changes, ["T01", "T02"]), "work_begins") == [8, pytest.approx(14)]


def test_the_sea_must_hold_for_the_job_or_for_the_rest_of_the_day(case):
    def waves(t):
        return 1 + (t.hour in (11, 19))

    calm = {"vessels.boat.calm_for": "job"}
    assert hours_of(case(calm, ["T01"], waves), "work_begins") == [13]
    assert hours_of(case(calm | {"failures.fix.hours": 2}, ["T01"], waves), "work_begins") == [8]
    long = case(calm | {"failures.fix.hours": 8}, ["T01"], waves)
    assert hours_of(long, "work_begins") == [13, 24 + 13]


@pytest.mark.parametrize(("first", "ends"), [(False, [36, 60]), (True, [42, 60])])
def test_a_begun_service_may_keep_its_crew(case, first, ends):
    changes = {
        "technicians": {"count": 2, "finish_begun": first},
        "failures.fix.response_hours": 20,
        "forecast.planned": [SERVICE | {"turbines": ["T02"], "due": "2026-01-01"}],
    }
    assert hours_of(case(changes, ["T01"]), "finished") == ends


def test_by_default_a_boat_sails_once_and_its_crews_board_in_turn(case):
    usual = {f"vessels.boat.{key}": "none" for key in ("boarding_hours", "transfer_hours", "sails")}
    usual |= {"vessels.boat.wave_limit_m": 1.5, "technicians.shortest_visit_hours": "none"}
    # The failures are noticed at 09:00.
    late = case(usual | {"failures.fix.response_hours": 9}, ["T01", "T02"], lambda t: 1)
    assert hours_of(late, "work_begins") == pytest.approx([24 + 8.25, 24 + 8.65])


def test_storms_are_counted_by_hand():
    assert storm_hours(np.array([2, 2, 1, 1.5, 2, np.nan, 2, 2, 2]), 1.5).tolist() == [2, 1, 3]


def test_a_substitute_sea_from_a_file_of_wind_alone(case, data, tmp_path):
    wind = pd.read_csv(data / "weather/alpha_ventus_weather_2002_2014.csv.gz").iloc[:40_000, :2]
    wind.to_csv(tmp_path / "wind.csv", index=False)
    means = [1.82, 2.00, 1.50, 1.34, 1.08, 1.10, 0.95, 1.73, 1.14, 1.64, 1.39, 2.69]
    sea = {"file": "wind.csv", "substitute_sea": {"monthly_means_m": means, "storm_hours": 36}}
    found = case({"weather": sea})
    waves, months = found.record.wave_m, found.record.months
    assert [np.nanmean(waves[months == n]) for n in range(12)] == pytest.approx(means)
    # The hindcast year also has 100 storms with a P95 of 131 h, to which nothing is fitted.
    storms = storm_hours(waves, 1.5)
    assert storms.mean() == pytest.approx(36, abs=0.5)
    assert len(storms) * 8766 / len(waves) == pytest.approx(100, rel=0.1)
    assert np.percentile(storms, 95) == pytest.approx(131, rel=0.25)
    assert any("substitute" in note for note in found.forecast()[0].notes)
    with pytest.raises(SettingsError, match="makes no sea"):
        case({"weather": sea, "weather.substitute_sea.storm_hours": 5000})
