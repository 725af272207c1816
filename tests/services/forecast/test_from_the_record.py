"""A project's forecast by simulation, and backtests."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support import LOGBOOK
from windledger.errors import DataLacking, SettingsError

REPORTS = "time,turbine,component,repair_class,status,hours,crew,vessel,parts_cost\n" + "".join(
    f"202{n}-06-01,T01,Gearbox,major,closed,10,3,Van,{1000 * n + 500}\n" for n in range(4)
)
RESOURCES = """
[technicians]
count = 4
hourly_rate = 100
[vessels.van]
day_rate = 0
[forecast]
replications = 400
escalation = 0
"""


def inputs(forecast):
    return {
        item.name.removeprefix("failures.Gearbox/major."): (item.value, item.origin)
        for item in forecast.inputs
    }


def test_inputs_come_from_the_record_and_can_be_overridden(any_farm):
    project = any_farm.settings(LOGBOOK + RESOURCES).load({"in/reports/a": REPORTS})
    found = project.forecast([5])
    assert found.method == "simulation"
    assert [inputs(found)[key] for key in ("rate", "hours", "parts_cost", "vessel")] == [
        (pytest.approx(4.5 / 8, rel=0.1), "observed"),
        (10, "observed"),
        (2000, "observed"),
        ("van", "observed"),
    ]
    assert found.horizons[0].cost.mean == pytest.approx(
        inputs(found)["rate"][0] * 10 * 5000, rel=0.1
    )
    assert project.forecast([5]).id == found.id

    any_farm.settings(LOGBOOK + RESOURCES + '[failures."Gearbox/major"]\nhours = 30')
    longer = project.forecast([5])
    assert inputs(longer)["hours"] == (30, "overridden")
    assert (longer.changes.since, longer.changes.parts[0].why) == (
        found.id,
        ["Gearbox/major.hours: 10 to 30"],
    )
    assert project.repeat_forecast(found.id).horizons == found.horizons


def test_it_starts_with_the_work_that_is_open(farm):
    day = pd.Timestamp.now("UTC").date() - pd.Timedelta(days=3)
    project = farm.settings(LOGBOOK + RESOURCES).load(
        {"in/reports/a": f"{REPORTS}{day},T02,Gearbox,major,open,,,,\n"}
    )
    assert project.events().query("event == 'raised'").iloc[0][["hour", "turbine"]].tolist() == [
        0,
        "T02",
    ]


def test_what_the_record_does_not_say_is_asked_for(farm):
    bare = "time,turbine,component\n2020-06-01,T01,Gearbox\n"
    project = farm.settings(LOGBOOK + RESOURCES).load({"in/reports/a": bare})
    with pytest.raises(
        SettingsError, match=r"unclassed. needs repair_hours, crew, vessel, for Gearbox"
    ):
        project.forecast()
    repair = '[repair_classes.unclassed]\nrepair_hours = 5\ncrew = 2\nvessel = "van"'
    farm.settings(LOGBOOK + RESOURCES + repair)
    assert project.forecast().unpriced == ["parts of Gearbox/unclassed"]
    farm.settings(LOGBOOK + RESOURCES.replace("day_rate = 0", "wind_limit_ms = 12") + repair)
    with pytest.raises(DataLacking, match="no record of wind"):
        project.forecast()


def test_a_stated_shape_ages_each_part_from_its_last_replacement(farm):
    farm.write("turbines.csv", "id,commissioned\nT01,2020-01-01\nT02,2020-01-01\n")
    farm.settings(LOGBOOK + RESOURCES + "[components.Gearbox.replacement]\nshape = 2")
    found = farm.load({"in/reports/a": REPORTS.replace("major", "replacement")}).parts()
    ages = found.parts.query("component == 'Gearbox'").sort_values("turbine")["age_years"].tolist()
    # At shape 2, the cumulative hazard goes by the square of the age.
    hazard = -np.log(found.survival.query("component == 'Gearbox'").set_index("age_years")["p90"])
    assert hazard[6] / hazard[2] == pytest.approx(9, rel=0.01)
    assert ages[1] - ages[0] == pytest.approx(1247 / 365.25, abs=0.002)


def test_a_backtest_knows_nothing_of_what_came_later(farm):
    project = farm.settings(LOGBOOK + RESOURCES).load({"in/reports/a": REPORTS})
    before = project.backtest(["2022-01-01"]).totals.iloc[0]
    farm.load(
        {
            "in/reports/b": REPORTS.partition("\n")[0]
            + "\n2022-02-01,T02,Gearbox,major,closed,99,3,Van,9\n"
        }
    )
    after = project.backtest(["2022-01-01"]).totals.iloc[0]
    assert (before["actual"], after["actual"], after["mean"]) == (1, 2, before["mean"])


def test_edp_2016_predicts_2017(edp):
    row = edp.backtest().totals.iloc[0]
    # 16 failures at a steady rate would give this band. One year cannot show that it is steady.
    counts = stats.nbinom(16.5, 366 / (366 + 365.25))
    assert (row["figure"], row["actual"]) == ("failures", 12)
    assert row["p10"] < counts.ppf(0.1) < counts.ppf(0.9) < row["p90"]
    assert (row["within_band"], row["naive_p50"], row["naive_pinball"]) == (True, 16, 2)


def test_a_rare_repair_takes_the_scatter_of_the_common_ones(farm):
    common = "".join(
        f"2021-0{month}-01,T02,Yaw,minor,closed,2,2,Van,{cost}\n"
        for month, cost in enumerate((50, 50, 100, 150, 150), 1)
    )
    project = farm.settings(LOGBOOK + RESOURCES).load({"in/reports/a": REPORTS + common})
    found = inputs(project.forecast([1]))
    # Those five deviate by 50 about 100, and the gearbox's price rests on four reports.
    assert found["parts_spread"] == (0.5, "observed, of other repairs")
    assert found["parts_error"][0] == 0.5 / 2
