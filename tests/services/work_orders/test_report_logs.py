"""Maintenance logs and readings as they are really kept."""

import pandas as pd
import pytest

from tests.support import ALARMS, LOGBOOK, call
from windledger import open_project
from windledger.services.costs.spending import spending

OIL = '[[sources]]\nname = "oil"\nkind = "inspections"\npath = "in/oil"\ntimezone = "UTC"\n'


def logged(farm, header, *rows):
    text = "\n".join([f"time,turbine,component,{header}", *rows, ""])
    return farm.settings(LOGBOOK).load({"in/reports/a": text})


def test_every_visits_cost_counts_though_an_item_is_blank(farm):
    project = logged(
        farm,
        "work_order,labour_cost,parts_cost,vessel_cost,hours",
        "2021-01-01,T01,Blade,W1,100,1000,,1:30",
        "2021-01-02,T01,Blade,W1,,90000,,2.25",
        "2021-05-01,T01,Blade,W2,300,,9000,",
        "2021-06-01,T01,Blade,W3,,,,",
    )
    assert project.reports()["cost"].fillna(-1).tolist() == [91_100, 9300, -1]
    assert project.reports()["hours"][0] == 3.75
    assert "In 2 reports, a blank" in " ".join(project.failures().notes)


def test_parts_alone_are_no_whole_cost(farm):
    assert logged(farm, "parts_cost", "2021-01-01,T01,Yaw,50").reports()["cost"].isna().all()


def test_a_placeholder_is_no_work_order_and_a_mixed_one_is_named(farm):
    orders = ("-", "-", "0", "0", "TBD", "tbd", "W1", "W1")
    rows = (f"2021-0{n}-01,T01,{('Yaw', 'Blade')[n % 2]},{o}" for n, o in enumerate(orders, 1))
    found = logged(farm, "work_order", *rows).failures()
    assert found.total.failures == 7
    assert "over half a year: T01/W1." in " ".join(found.notes)


def test_a_report_that_a_later_file_gives_another_component_is_named(farm):
    logged(farm, "description", "2021-01-01,T01,Yaw,Noise")
    farm.load({"in/reports/b": "time,turbine,component,description\n2021-01-01,T01,Hub,Noise\n"})
    assert "If one corrects the other" in " ".join(farm.project.failures().notes)


def test_spend_falls_on_the_day_of_its_report(farm):
    opened = logged(farm, "cost", "2021-01-10,T01,Yaw,1500", "2019-01-01,T01,Yaw,7").farm
    assert spending(opened).between(*opened.calendar.period("2021-01-10", "2021-01-11")) == 1500
    assert spending(opened).between(*opened.calendar.period("2021-01-11", "2021-01-15")) == 0
    assert farm.project.reports()["not_counted"].tolist() == ["outside `covers` or service", ""]


@pytest.mark.parametrize("values", [(">9", "<1"), ("<1", "9")])
def test_the_worst_reading_of_a_day_is_watched(farm, values):
    rows = "".join(f"2023-05-01,T01,Blade,crack,{value},7\n" for value in values)
    farm.settings(OIL).load({"in/oil": "time,turbine,component,measure,value,limit\n" + rows})
    assert "crack was 9 " in farm.project.health().watch_list["evidence"][0]


def test_a_log_without_stops_is_read_back_from_the_store(farm):
    log = "start,end,turbine,category\n2020-01-01,2020-01-02,T01,full_performance\n"
    farm.settings(ALARMS).load({"in/status/a": log}).availability()
    with open_project(farm.folder) as again:
        assert again.stops().empty


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("greenbyte/Penmanshiel_WT_static.csv", "[farm] turbines"),
        ("siemens/turbine_metadata.csv", "[farm] turbines"),
        ("siemens/Hill_of_Towie_alarms_description.csv", "code_table"),
        ("siemens/tblAlarmLog_2019_01.csv", "[[sources.codes]]"),
    ],
)
def test_inspect_says_where_a_table_belongs(data, name, setting):
    assert setting in call("inspect", data / name).stdout


def test_parquet_durations_are_hours_and_absurd_ones_are_named(farm):
    hours = pd.to_timedelta(["90min", "30h", "9000h"])
    rows = {"time": ["2020-02-01", "2020-03-01", "2020-04-01"], "turbine": "T01", "hours": hours}
    content = pd.DataFrame(rows | {"component": "Yaw"}).to_parquet()
    project = farm.settings(LOGBOOK).load({"in/reports/a": content})
    assert farm.column("hours", "maintenance") == [1.5, 30, 9000]
    assert "over half a year of hours" in " ".join(project.logistics().notes)


def test_an_added_report_is_taken_once_and_counts_beyond_the_logs_period(farm):
    farm.settings(LOGBOOK).load({"in/reports/a": "time,turbine,component\n2020-02-01,T01,Yaw\n"})
    inside, outside = (
        ("add-report", "T01", day, "Yaw", "--why", "Late") for day in ("2021-01-01", "2025-01-01")
    )
    assert "does not count" not in farm.run(*inside).stdout
    assert "does not count" not in farm.run(*outside).stdout
    assert farm.project.failures().total.failures == 3
    assert "registered already" in farm.run(*inside, status=2).stderr
