"""A log's period follows its records, and money does not depend on it. Figures are by hand."""

from datetime import UTC, date, datetime, timedelta

import pytest

from tests.support import ALARMS, LOGBOOK, SCADA, scada_text
from windledger.errors import SettingsError
from windledger.services.costs.spending import spending

FOLLOWING = LOGBOOK.partition("covers")[0] + 'covers = "records"\n'
HEAD = "time,turbine,component,work_order,cost\n"


def year_of(year, part="Yaw"):
    """Twelve failures a turbine, of 100 each."""
    return "".join(
        f"{year}-{month:02}-{day},{turbine},{part},{part}{year}{month}{day},100\n"
        for month in range(1, 13)
        for day, turbine in ((10, "T01"), (20, "T02"))
    )


def spent(farm):
    return spending(farm.project.farm).months["total"].sum()


def test_the_period_grows_with_the_next_file(farm):
    farm.settings(FOLLOWING).load({"in/reports/a.csv": HEAD + year_of(2021)})
    total = farm.load({"in/reports/b.csv": HEAD + year_of(2022)}).failures().total
    assert (total.failures, total.rate) == (48, pytest.approx(12, rel=0.002))


def test_the_last_day_of_a_file_counts_in_any_zone(farm):
    rows = HEAD + year_of(2021) + "2021-12-31 23:30,T01,Yaw,Z,100\n"
    project = farm.settings(FOLLOWING.replace("UTC", "Europe/Berlin")).load({"in/reports/a": rows})
    assert project.failures().total.failures == 25


def test_a_slip_in_a_year_moves_no_rate_and_no_forecast_but_is_money(farm):
    project = farm.settings(FOLLOWING).load({"in/reports/a.csv": HEAD + year_of(2021)})
    before = project.forecast([1], quick=True, store=False).horizons[0].cost.mean
    farm.load({"in/reports/a.csv": HEAD + year_of(2021) + "2001-05-01,T01,Yaw,Slip,7\n"})
    assert project.failures().total.rate == pytest.approx(12, rel=0.002)
    assert project.forecast([1], quick=True, store=False).horizons[0].cost.mean == pytest.approx(
        before
    )
    [asked] = project.status().questions
    assert (spent(farm), "Slip" in asked.text) == (2407, True)
    project.answer(asked.id, "keep")
    assert project.status().ok


def test_1970_stretches_no_status_log_and_no_scada(farm):
    days = ["1970-01-01", *(date(2021, 1, 1) + timedelta(n) for n in range(31))]
    events = "".join(f"T01,{day} 00:00,{day} 06:00,forced_outage\n" for day in days)
    project = farm.settings(ALARMS.partition("covers")[0] + 'covers = "records"\n' + SCADA).load(
        {
            "in/status/a.csv": f"turbine,start,end,category\n{events}",
            "in/scada/a.csv": scada_text([600] * 1440, "2021-03-01", "T02")
            + "1970-01-01,T02,600\n",
        }
    )
    assert project.availability(end="2021-02-01", turbine="T01").farm["technical"] == 0.75
    made = project.production(turbine="T02")
    assert (made.energy_mwh, made.coverage) == (pytest.approx(144), 1)
    assert len(project.status().questions) == 2


def test_each_log_has_its_own_exposure(farm):
    blades = FOLLOWING.replace("logbook", "blades").replace("reports", "blades")
    project = farm.settings(FOLLOWING + blades).load(
        {
            "in/reports/a.csv": HEAD + "".join(map(year_of, (2020, 2021, 2022, 2023))),
            "in/blades/a.csv": HEAD + year_of(2023, "Blades"),
        }
    )
    found = project.failures()
    assert found.components["rate"].tolist() == pytest.approx([12, 12], rel=0.002)
    assert found.total.rate == pytest.approx(24, rel=0.002)
    year = project.forecast([1], quick=True, store=False).horizons[0]
    assert year.failures.mean == pytest.approx(48, rel=0.15)


def test_a_report_by_hand_counts_at_once_as_cost_and_as_failure(farm):
    project = farm.settings(LOGBOOK).load({"in/reports/a.csv": HEAD + year_of(2021)})
    now = {"time": datetime.now(UTC).date(), "component": "Gearbox", "why": "Paper"}
    project.add_report("T01", cost=400_000, **now)
    project.add_report("T02", parts_cost=5000, **now)
    assert (project.failures().total.failures, spent(farm)) == (26, 407_400)
    assert project.forecast(quick=True, store=False).budget_years[0].spent == 405_000


def test_a_work_order_that_is_in_use_is_taken_only_as_a_further_visit(farm):
    project = farm.settings(LOGBOOK).load(
        {"in/reports/a.csv": HEAD + "2021-03-01,T01,Yaw,W1,100\n"}
    )
    report = {"component": "Yaw", "work_order": "w1", "cost": 50, "why": "Paper"}
    with pytest.raises(SettingsError, match="is in use"):
        project.add_report("T01", "2021-03-05", **report)
    project.add_report("T01", "2021-03-05", visit=True, **report)
    assert project.reports()[["visits", "cost"]].to_numpy().tolist() == [[2, 150]]


def test_one_jobs_labour_cost_takes_only_itself_from_the_salaries(farm):
    def spent_and_forecast(labour):
        rows = HEAD.replace("cost", "cost,labour_cost") + year_of(2023).replace("\n", ",\n")
        project = farm.load({"in/reports/a.csv": rows.replace(",\n", f",{labour}\n", 1)})
        return spent(farm), project.forecast([1], quick=True, store=False).horizons[0].cost.mean

    farm.settings(LOGBOOK.replace("2020", "2023") + "[technicians]\ncount = 8\nsalary = 60000")
    without = spent_and_forecast("")
    assert without[0] == pytest.approx(480_000 + 2400, rel=0.001)
    assert spent_and_forecast(40) == pytest.approx(without, rel=0.001)
