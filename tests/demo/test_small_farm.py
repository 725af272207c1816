"""Every kind of source and every analysis, on the demo's first four turbines."""

from datetime import date

import pandas as pd
import pytest

from windledger import open_project
from windledger.demo.writing import write_farm


def test_the_whole_way_from_files_to_the_report(tmp_path):
    write_farm(tmp_path, date(2026, 1, 1), lambda done: None, turbines=4)
    orders = pd.read_csv(tmp_path / "inbox/maintenance/work_orders.csv")
    power = pd.concat(map(pd.read_parquet, (tmp_path / "inbox/scada").iterdir()))
    with open_project(tmp_path) as project:
        assert not project.import_files().failed
        paid = orders[["Labour EUR", "Parts EUR", "Vessel EUR"]].sum().sum()
        assert project.reports()["cost"].sum() == pytest.approx(paid)
        assert project.production().turbines["energy_mwh"].sum() == pytest.approx(
            power["Power"].sum() / 6000, rel=1e-3
        )
        assert set(project.loads().turbines["turbine"]) == {"T01", "T02", "T03", "T04"}
        assert "Synthetic demo farm" in project.report(tmp_path / "report.html")[0].read_text(
            "utf-8"
        )
        # A fee by the MWh goes by what these four make, and not by the plan for all 25.
        offer = {"contracts.offer": {"until": "2060-01-01", "fee_per_mwh": 10, "types": []}}
        inputs = {
            own.name: own.value for own in project.forecast([2], changes=offer, quick=True).inputs
        }
        assert inputs["fee of offer, a year"] == pytest.approx(
            10 * power["Power"].sum() / 6000 / 3, rel=0.1
        )
