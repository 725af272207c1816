import re

import openpyxl
import pandas as pd
import pytest

from tests.support import ALARMS, LEDGER, LOGBOOK
from windledger.operations.scheduler import Scheduler
from windledger.pages.board import events, month_of, opening
from windledger.pages.model import spreadsheet_csv
from windledger.pages.selection import select

pytestmark = pytest.mark.slow


def test_the_report_on_edp(edp, tmp_path):
    page, workbook = edp.report(tmp_path / "budget.html")
    text = re.sub(r"<script>.*?</script>", "", page.read_text("utf-8"), flags=re.DOTALL)
    assert "28 failures" in text and "Inputs and their origin" not in text
    assert not re.search(r"\b(src|href)=", text)
    sheets = pd.read_excel(workbook, None, engine="calamine")
    [rates] = [sheet for name, sheet in sheets.items() if name.endswith("Rates by component")]
    assert any("Inputs" in name for name in sheets)
    assert rates["Failures"].tolist() == [8, 7, 6, 4, 3]


def test_text_is_no_formula_in_a_spreadsheet(farm):
    farm.settings(LOGBOOK).load({"in/reports/a": "time,turbine,component\n2021-01-01,T01,=1+1\n"})
    book = openpyxl.load_workbook(farm.project.report()[1])
    cells = [cell for sheet in book for row in sheet for cell in row if cell.value == "=1+1"]
    assert {cell.data_type for cell in cells} == {"s"}
    csv = spreadsheet_csv(pd.DataFrame({"a": ["=1+1", " @x", "ok"], "b": [-1, 2, 3]}))
    assert csv.decode("utf-8-sig").splitlines()[1:] == ["'=1+1,-1", "' @x,2", "ok,3"]


def test_the_scheduler_writes_each_months_report_once(farm):
    farm.settings(LOGBOOK + "[report]\nmonthly = true")
    farm.write("in/reports/a", "time,turbine,component\n2021-01-01,T01,Yaw\n")
    month = pd.Timestamp.now("UTC").tz_localize(None).to_period("M") - 1
    written = []
    for _ in range(2):
        assert Scheduler(farm.folder).run_once()
        written.append({p.name: p.stat().st_mtime_ns for p in (farm.folder / "reports").iterdir()})
    assert written[0].keys() == {f"{month}.html", f"{month}.xlsx"}
    assert written[0] == written[1]


def test_the_opening_page_is_of_the_periods_last_whole_month(farm):
    farm.settings(
        ALARMS + LEDGER + "[forecast]\nbudget_per_year = 36500\n[availability]\ntarget = 0.97"
    )
    stop = "T01,2021-02-03 00:00,2021-02-10 00:00,forced_outage,Gearbox oil\n"
    costs = "2021-01,1000\n2021-02,3500\n2021-03,9\n"
    project = farm.load(
        {
            "in/status/a": "turbine,start,end,category,message\n" + stop,
            "in/costs/a": "time,cost\n" + costs,
        }
    )
    name, page = opening(select(project.farm, None, "2021-03-15"))
    # Seven of 2 x 28 days, and of 2 x 59. The budget is 100 a day.
    assert (name, page.blocks[0].rows.to_numpy().tolist()) == (
        "February 2021",
        [
            ["Technical availability", "87.5%", "97.0%", "94.1%", "97.0%"],
            ["O&M cost", "EUR 3,500 (+25%)", "EUR 2,800", "EUR 4,500 (-24%)", "EUR 5,900"],
        ],
    )
    stops = events(month_of(select(project.farm, None, "2021-03-15"))).blocks[0].rows
    assert stops[["turbine", "hours"]].to_numpy().tolist() == [["T01", 168]]


def test_the_page_drops_advice_on_settings_and_keeps_every_fact(farm):
    rows = "time,turbine,component\n2021-02-01,T01,Yaw\n2024-02-01,T01,Yaw\n"
    page = farm.settings(LOGBOOK).load({"in/reports/a.csv": rows}).report()[0].read_text()
    assert "Not counted: 1 failure outside the log" in page
    assert "`covers`" not in page
