"""Each row leads back to its file and its line."""

import pandas as pd

from tests.support import ALARMS, LEDGER, LOGBOOK
from windledger.services.work_orders.origins import events_around, rows_of_jobs

JOBS = "time,turbine,component,work_order\n"


def _origins(project, turbine="T01"):
    rows = rows_of_jobs(project.farm, turbine, project.reports()["id"].tolist())
    return {row.work_order: (row.file, row.line) for row in rows.itertuples()}


def test_events_reports_and_costs(any_farm):
    log = (
        "turbine,start,end,category,message\n"
        "T01,2020-01-02 10:00,2020-01-02 11:00,forced_outage,Second\n"
        "T02,2020-01-02 10:00,2020-01-02 11:00,forced_outage,Of another\n"
        "\n"
        "T01,2020-01-01 00:00,2020-01-03 00:00,partial_performance,First\n"
        "T01,2020-01-01 05:00,2020-01-01 06:00,forced_outage,Long before\n"
    )
    project = any_farm.settings(ALARMS + LOGBOOK + LEDGER).load(
        {
            "in/status/a.csv": log,
            "in/reports/b.csv": JOBS + '2020-02-01,T01,"Two\nlines",A\n2020-01-01,T01,Yaw,B\n',
            "in/costs/c.csv": "time,cost\n2020-02,5\n2020-01,7\n",
        }
    )
    start = int(pd.Timestamp("2020-01-02 10:00").timestamp())
    events = events_around(project.farm, "T01", start, start + 3600)
    assert events[["message", "counts_as", "file", "line"]].to_numpy().tolist() == [
        ["First", "partial_performance", "in/status/a.csv", 5],
        ["Second", "forced_outage", "in/status/a.csv", 2],
    ]
    assert _origins(project) == {"A": ("in/reports/b.csv", 2), "B": ("in/reports/b.csv", 4)}
    assert project.costs().entries[["cost", "line"]].to_numpy().tolist() == [[7, 3], [5, 2]]


def test_a_row_that_only_moves_keeps_the_line_of_its_import(farm):
    project = farm.settings(LOGBOOK).load({"in/reports/a.csv": JOBS + "2020-01-01,T01,Yaw,A\n"})
    result = farm.take("in/reports/a.csv", JOBS + "2020-02-01,T01,Yaw,B\n2020-01-01,T01,Yaw,A\n")
    assert (result.rows_stored, result.rows_duplicate) == (1, 1)
    rows = rows_of_jobs(project.farm, "T01", ["T01/A", "T01/B"])
    assert rows[["import_id", "line"]].to_numpy().tolist() == [[1, 2], [2, 2]]


def test_a_rejected_row_that_is_tried_again_has_the_line_of_its_file(farm):
    path = farm.settings(LOGBOOK).write(
        "in/reports/a.csv",
        JOBS + "2020-01-01,T01,Yaw,A\n2020-01-02,T02,Yaw,B\n2020-01-03,T03,Yaw,C\n",
    )
    farm.project.import_files()
    path.unlink()
    farm.write("turbines.csv", "id\nT01\nT02\nT03\n")
    assert _origins(farm.load({}), "T03") == {"C": ("in/reports/a.csv", 4)}
