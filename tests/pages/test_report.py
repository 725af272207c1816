import re

import openpyxl
import pandas as pd
import pytest

from tests.support import LOGBOOK
from windledger.operations.scheduler import Scheduler
from windledger.pages.model import spreadsheet_csv

pytestmark = pytest.mark.slow


def test_the_report_on_edp(edp, tmp_path):
    page, workbook = edp.report(tmp_path / "budget.html")
    text = re.sub(r"<script>.*?</script>", "", page.read_text("utf-8"), flags=re.DOTALL)
    for words in ("28 failures", "0.799", "Inputs and their origin", "Coverage and flags"):
        assert words in text
    assert not re.search(r"\b(src|href)=", text)
    sheets = pd.read_excel(workbook, None, engine="calamine")
    [rates] = [sheet for name, sheet in sheets.items() if name.endswith("Rates by component")]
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
