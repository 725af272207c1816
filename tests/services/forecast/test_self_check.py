"""The simulation beside a synthetic farm's past, in which every repair went alike."""

import pandas as pd
import pytest

from tests.support import ALARMS, LOGBOOK

RESOURCES = """
[technicians]
count = 2
hourly_rate = 100
[vessels.van]
hire = "day"
day_rate = 300
[forecast]
replications = 60
years = [1]
escalation = 0
"""
MIDNIGHTS = pd.date_range("2020-01-10", "2023-12-31", freq="15D")
TURBINE_YEARS = 2 * 1461 / 365.25


def load(farm, wait_h, settings="", logged=True, written_h=0):
    """Each stops at midnight, waits, and takes two people 4 h: 800, the van's 300 and parts for 500."""
    reports = "time,turbine,component,repair_class,started,hours,crew,vessel,parts_cost,cost\n"
    stops = "start,end,turbine,code,message,category\n"
    for at in MIDNIGHTS:
        begun, done = (at + pd.Timedelta(hours=wait_h + more) for more in (0, 4))
        reports += f"{at + pd.Timedelta(hours=written_h)},T01,Yaw,minor,{begun},4,2,van,500,1600\n"
        stops += f"{at},{done},T01,1,Yaw fault,forced_outage\n"
    stops += "2021-06-01 12:00,2021-06-01 13:00,T02,2,Tripped,forced_outage\n"
    farm.settings(LOGBOOK + ALARMS * logged + RESOURCES + settings)
    return farm.load({"in/reports/a.csv": reports, "in/status/a.csv": stops})


def figures(forecast):
    return {
        (each.figure, each.of): (round(each.actual, 3), round(each.simulated.mean, 3), each.differs)
        for each in forecast.self_check.figures
    }


def test_a_farm_that_works_as_its_settings_say(farm):
    found = load(farm, 7).forecast()
    down = round(len(MIDNIGHTS) * 11 / TURBINE_YEARS, 3)
    checked = figures(found)
    assert checked["downtime", "minor"] == (down, down, False)
    assert checked["downtime", "other faults"] == (0.125, 0, False)
    assert checked["wait", "minor"] == (7, 7, False)
    assert checked["price", "minor"] == (pytest.approx(1600), 1600, False)
    assert checked["cost", ""] == pytest.approx((97 * 400, 97 * 400, False))
    assert checked["availability", ""][0] == round(1 - (down + 0.125) / 8766, 3)
    assert (found.self_check.failures, found.self_check.findings) == (len(MIDNIGHTS), [])
    assert farm.project.forecasts()[0].self_check == found.self_check


def test_a_wait_that_the_settings_do_not_know_is_learnt_from_the_past(farm):
    found = load(farm, 48 + 7).forecast()
    assert figures(found)["wait", "minor"] == (55, 55, False)
    [learnt] = found.self_check.calibrations
    assert (learnt.figure, learnt.added, learnt.error_without) == (
        "wait",
        pytest.approx(48),
        pytest.approx(48),
    )
    assert learnt.error_with == pytest.approx(0, abs=1e-6)
    assert {each.name: each.value for each in found.inputs}[
        "failures.Yaw/minor.response_hours"
    ] == pytest.approx(48)
    assert "minor repairs wait 48 h longer" in " ".join(found.notes)


def test_a_price_is_learnt_too_but_not_what_the_last_year_refutes(farm):
    project = load(farm, 7)
    path = farm.folder / "in/reports/a.csv"
    farm.load({"in/reports/a.csv": path.read_text().replace(",1600", ",2500")})
    found = project.forecast()
    assert [(each.figure, each.added) for each in found.self_check.calibrations] == [
        ("price", pytest.approx(900))
    ]
    assert figures(found)["price", "minor"] == (pytest.approx(2500), pytest.approx(2500), False)
    lines = [
        line.replace(",2500", ",1600") if line.startswith("2023") else line
        for line in path.read_text().split("\n")
    ]
    assert (
        farm.load({"in/reports/a.csv": "\n".join(lines)}).forecast().self_check.calibrations == []
    )


def test_a_wait_that_the_user_states_is_kept_and_named(farm):
    found = load(farm, 48 + 7, '[failures."Yaw/minor"]\nresponse_hours = 0').forecast()
    assert figures(found)["wait", "minor"] == (55, 7, True)
    # 97 failures times 48 h, in 70,128 turbine-hours.
    assert "+6.6 points are the simulation's own error" in " ".join(found.notes)
    said = farm.run("forecast", "--all")
    assert "Self-check: 2020-01-01 through 2023-12-31" in said.stdout
    assert "minor repairs waited 55 h for a crew, against 7 h" in said.stderr
    mended = load(farm, 55, '[failures."Yaw/minor"]\nlead_days = 2').forecast()
    assert (figures(mended)["wait", "minor"], mended.self_check.findings) == ((55, 55, False), [])


def test_the_weather_is_that_of_the_day(farm):
    times = pd.date_range("2020-01-01", "2024-03-01", freq="h")
    waves = 1 + times.normalize().isin(MIDNIGHTS)
    farm.write("sea.csv", pd.DataFrame({"time": times, "wind": 8, "hs": waves}).to_csv(index=False))
    project = load(farm, 24 + 7, '[weather]\nfile = "sea.csv"')
    text = (farm.folder / "windledger.toml").read_text()
    farm.write(
        "windledger.toml",
        text.replace("day_rate", "wave_limit_m = 1.5\nboarding_hours = 0\nday_rate"),
    )
    found = project.forecast()
    assert (figures(found)["wait", "minor"], found.self_check.own_weather) == ((31, 31, False), 1)


def test_without_a_status_log_waits_and_costs_are_still_checked(farm):
    found = load(farm, 31, logged=False).forecast()
    assert {figure for figure, _ in figures(found)} == {"wait", "price", "cost"}
    assert figures(found)["wait", "minor"] == (31, 31, False)


def test_a_short_record_says_that_nothing_was_checked(farm):
    farm.settings(LOGBOOK.replace("2020-01-01", "2023-07-01") + RESOURCES)
    row = "time,turbine,component,hours,crew,vessel,parts_cost\n2023-08-01,T01,Yaw,4,2,van,500\n"
    found = farm.load({"in/reports/a.csv": row}).forecast()
    assert found.self_check is None and "a whole year" in found.notes[-1]


@pytest.mark.slow
def test_the_demo_says_why_it_is_promised_more_than_it_had(demo):
    found = demo.forecast(store=False)
    past, again, _ = figures(found)["availability", ""]
    assert abs(past - again) < 0.01
    assert "come from the planned work, weather and failures ahead" in " ".join(found.notes)


def test_an_order_written_after_the_work_began_is_no_slow_response(farm):
    assert figures(load(farm, 7, written_h=10).forecast())["wait", "minor"] == (7, 7, False)


def test_an_overhaul_that_was_not_due_is_not_in_the_past(farm):
    overhaul = 'planned = [{ name = "o", cost = 90000, hours = 300, crew = 2, vessel = "van", '
    found = load(farm, 7, overhaul + "every_years = 10, due = 2043-01-01 }]").forecast()
    assert (figures(found)["downtime", "services"], found.self_check.findings) == (
        (0, 0, False),
        [],
    )
