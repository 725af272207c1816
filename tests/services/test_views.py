"""The documented views add up to what the commands print, and a read-only copy can be read."""

import os
import re
import shutil
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa

from tests.support import ALARMS, LEDGER, LOGBOOK, ROOT, SCADA, scada_text
from windledger import open_project
from windledger.db import engine
from windledger.operations.scheduler import Scheduler

MANUAL = (ROOT / "docs/views.md").read_text()
PERIOD = "2023-01-20, 2023-02-10"


@pytest.fixture
def built(any_farm):
    """Three weeks in Berlin's time, with a stop of six hours across midnight at a month's end."""
    wind = 8 + 3 * np.sin(np.arange(20 * 144) / 9)
    power = (wind - 3) * 100
    power[11 * 144 + 120 : 12 * 144 + 12] = 0
    logs = (ALARMS + LOGBOOK).replace("2020-01-01, 2024-01-01", PERIOD)
    any_farm.settings(logs + SCADA + LEDGER, 'timezone = "Europe/Berlin"').load(
        {
            "in/scada/a.csv": scada_text(power, "2023-01-20", wind_speed_ms=wind),
            "in/status/a.csv": "turbine,start,end,code,message,category\n"
            "T01,2023-01-31 20:00,2023-02-01 02:00,7,Yaw fault,forced_outage\n"
            "T02,2023-02-03 10:00,2023-02-03 11:00,9,Service,scheduled_maintenance\n",
            "in/reports/a.csv": "time,turbine,component,work_order,cost\n"
            "2023-01-31 21:00,T01,Gearbox,W1,500\n",
            "in/costs/a.csv": "time,category,cost\n2023-01-21,Insurance,100\n2023-02-02,Lease,20\n",
        }
    )
    assert Scheduler(any_farm.folder).run_once()
    return any_farm


def select(farm, query):
    database = engine.connect(engine.parse_url(farm.url, farm.folder))
    with database.connect() as connection:
        rows = pd.DataFrame(connection.execute(sa.text(query)).mappings())
    database.dispose()
    return rows


def test_the_views_add_up_to_what_the_commands_print(built):
    views = {}
    for name, columns in re.findall(r"\| `(v_\w+)` \|[^|]+\|([^|]+)\|", MANUAL):
        views[name] = select(built, f"SELECT * FROM {name}")
        assert list(views[name]) == ["farm", *re.findall(r"`(\w+)`", columns)]
    assert len(views) == 7

    available, days = built.json("availability"), views["v_availability_days"]
    hours = {row["category"]: row["hours"] for row in available["categories"]}
    assert days.groupby("category")["hours"].sum().to_dict() == pytest.approx(hours)
    assert days["lost_mwh"].sum() == pytest.approx(available["farm"]["lost_mwh"])
    stops = views["v_stops"].sort_values("turbine")
    assert stops[["hours", "component", "report"]].iloc[0].tolist() == [6, "Gearbox", "T01/W1"]
    lost = [stop["lost_mwh"] for stop in built.json("stops")["stops"]]
    assert stops["lost_mwh"].tolist() == pytest.approx(lost) and lost[0] > 1
    assert pd.to_datetime(stops["start"], utc=True).iloc[0] == pd.Timestamp("2023-01-31 20:00Z")
    energy = built.json("production")["energy_mwh"]
    assert views["v_energy_days"]["energy_mwh"].sum() == pytest.approx(energy)
    assert len(views["v_failures"]) == built.json("failures")["total"]["failures"] == 1

    costs = views["v_cost_months"]
    assert costs["cost"].sum() == built.json("costs")["total"]
    by_month = costs.groupby(costs["month"].astype(str))["cost"].sum()
    assert by_month.to_dict() == {"2023-01-01": 600, "2023-02-01": 20}
    damage = views["v_damage_months"].sort_values("month").groupby("part")["relative_damage"].last()
    assert set(damage.index) == {row["part"] for row in built.json("loads")["turbines"]}
    years, printed = (
        views["v_forecast_years"].sort_values("first_day"),
        built.json("forecast")["budget_years"],
    )
    assert years["p50"].tolist() == pytest.approx([year["cost"]["p50"] for year in printed])
    assert str(years["first_day"].iloc[0]) == str(date(datetime.now().astimezone().year, 1, 1))

    # The manual's own query: three of the stop's hours lie on each side of Berlin's midnight.
    found = select(built, re.search(r"```sql\n(SELECT.*?)```", MANUAL, re.S)[1])
    assert found.astype(str).to_numpy().tolist() == [["2023-01-31", "3.0"], ["2023-02-01", "3.0"]]


@pytest.mark.parametrize("any_farm", ["sqlite"], indirect=True)
@pytest.mark.parametrize("is_built", [True, False])
def test_a_read_only_copy_is_read_and_stays_as_it_is(built, tmp_path, monkeypatch, is_built):
    if not is_built:
        built.load({"in/reports/b.csv": "time,turbine,component\n2023-02-05,T02,Yaw\n"})
    built.close()
    copy = shutil.copytree(built.folder, tmp_path / "copy")
    before = {path: path.read_bytes() for path in copy.rglob("*") if path.is_file()}
    # Root may write anywhere, so the permissions themselves would prove nothing.
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
    with open_project(copy) as project:
        assert project.failures().total.failures == 2 - is_built
        assert project.stops()["hours"].tolist() == [6, 1]
        assert project.health().watch_list.empty and project.status().sources
    assert {path: path.read_bytes() for path in copy.rglob("*") if path.is_file()} == before
