"""Farms that share a database, and work on a Dask cluster of separate processes."""

import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from unittest.mock import patch

import pandas as pd
import pytest
from distributed import Client
from distributed.utils import json_load_robust

from tests.support import ALARMS, LOGBOOK, ROOT, SCADA, Farm, run, scada_text, wait_for
from windledger import open_project
from windledger.db import engine, result_rows, upgrade
from windledger.errors import SettingsError, WindledgerError
from windledger.operations import fleet
from windledger.operations.fleet import run_fleet
from windledger.services.forecast.simulation import load_case
from windledger.services.overview.fleet import fleet as together
from windledger.services.project.executors import Cluster, Threads
from windledger.services.project.plain_data import plain
from windledger.services.project.run_lock import run_lock


@pytest.fixture
def farms(cluster, tmp_path):
    url = cluster.new_database()
    made = [Farm(tmp_path / name, url) for name in ("north", "south")]
    yield made
    for farm in made:
        farm.close()


def test_farms_share_a_database_and_no_row(farms):
    for farm, power, days in zip(farms, (100, 200), (20, 2), strict=True):
        farm.settings(SCADA + ALARMS).write("in/scada/a", scada_text([power] * 2))
        stop = f"2020-02-01,2020-02-{1 + days:02},T01,forced_outage"
        farm.write("in/status/a", f"start,end,turbine,category\n{stop}\n")
    assert "stored" in run("fleet", *(farm.folder for farm in farms), "--run").stderr
    north, south = farms
    assert (north.column(), south.column()) == ([100, 100], [200, 200])
    table = together([north.project.farm, south.project.farm]).farms
    assert table["farm"].tolist() == ["south", "north"]
    assert table["technical"].tolist() == pytest.approx([1 - 2 / 2922, 1 - 20 / 2922])
    north.project.undo(int(north.project.export("imports")["id"].iloc[0]))
    assert (north.column(), south.column()) == ([], [200, 200])


def test_a_refreshed_farm_is_ranked_without_loading_its_analyses(farm):
    farm.settings(LOGBOOK + "[components.Yaw]\nassumed_rate = 0.1\n")
    failures = "".join(f"2023-{month:02}-01,T01,Yaw\n" for month in range(1, 13))
    farm.write("in/reports/a", "time,turbine,component\n" + failures)
    assert fleet.run_farm(farm.folder).ok
    with (
        open_project(farm.folder) as project,
        patch.object(result_rows, "content", wraps=result_rows.content) as read,
    ):
        assert together([project.farm]).farms["attention"].tolist() == [1]
    assert len(read.call_args_list) <= 2


def test_a_copied_project_is_refused_and_a_moved_one_is_not(farms, tmp_path):
    north = farms[0].settings(SCADA)
    north.take("in/scada/a", scada_text([100] * 2))
    copy = shutil.copytree(north.folder, tmp_path / "east")
    with pytest.raises(SettingsError, match="its own"):
        open_project(copy)
    north.folder.rename(tmp_path / "old")
    with open_project(copy) as moved:
        assert len(moved.export("scada")) == 2


def test_a_young_farm_takes_its_prior_from_another_of_the_same_model(farms):
    old, young = farms
    old.settings(LOGBOOK)
    young.settings(LOGBOOK.replace("2020-01-01", "2023-01-01") + '[reliability]\nprior = "fleet"')
    days = [f"{year}-{month}-01" for year in range(2020, 2024) for month in ("03", "09")]
    for farm, failed in ((old, days), (young, [])):
        farm.write("turbines.csv", "id,model\nT01,V90\nT02,V90\n")
        farm.write(
            "in/reports/a", "time,turbine,component\n" + "".join(f"{d},T01,Yaw\n" for d in failed)
        )
    assert all(each.ok for each in run_fleet([old.folder, young.folder], Threads()))
    [yaw] = young.project.failures().components.itertuples()
    # 8 failures and Jeffreys' half in 8 turbine-years, then none in 2.
    assert (yaw.prior, yaw.assumed, yaw.updated) == (
        "fleet",
        8.5 / 8,
        pytest.approx(0.85, rel=1e-3),
    )
    young.write("turbines.csv", "id,model\nT01,N80\nT02,N80\n")
    assert "No other farm" in " ".join(young.project.failures().notes)


def test_a_young_farm_borrows_prices_and_the_lives_of_its_own_age(farms):
    old, young = farms
    now = pd.Timestamp.now().year
    old.settings(LOGBOOK)
    young.settings('[reliability]\nprior = "fleet"')
    old.write(
        "turbines.csv",
        "id,model,rated_kw,commissioned\nT01,V90,2000,2002-01-01\nT02,V90,2000,2002-01-01\n",
    )
    young.write("turbines.csv", f"id,model,rated_kw,commissioned\nT01,V90,2000,{now - 1}-01-01\n")
    jobs = "".join(
        f"{year}-03-01,T0{1 + year % 2},Gearbox,replacement,300000\n{year}-05-01,T01,Yaw,minor,2000\n"
        for year in range(2020, 2024)
    )
    old.write("in/reports/a", f"time,turbine,component,repair_class,cost\n{jobs}")
    assert all(each.ok for each in run_fleet([old.folder, young.folder], Threads()))
    found = young.project.forecast()
    risks = {risk.name: risk for risk in found.risks}
    assert found.complete and "other farms' prices" in found.rests_on
    theirs = {risk.name: risk.cost for risk in old.project.forecast().risks}
    assert [risks[name].cost for name in ("Gearbox/replacement", "Yaw/minor")] == pytest.approx(
        [theirs["Gearbox/replacement"], theirs["Yaw/minor"]]
    )
    # Both had 4.5 in 8 turbine-years. Danish turbines have 0.24 outages a year when old, and 0.04 when young.
    assert risks["Yaw/minor"].rate == pytest.approx(4.5 / 8, rel=0.15)
    assert risks["Gearbox/replacement"].rate == pytest.approx(4.5 / 8 * 0.042 / 0.238, rel=0.2)


def test_a_lent_component_takes_the_borrowers_name_and_its_price_needs_a_rate(farms):
    old, young = farms
    borrowing = LOGBOOK + '[reliability]\nprior = "fleet"'
    old.settings(LOGBOOK, 'currency = "GBP"')
    young.settings(borrowing)
    for farm, name, cost in ((old, "Getriebe", 2000), (young, "Gearbox", "")):
        farm.write("turbines.csv", "id,model\nT01,V90\nT02,V90\n")
        jobs = "".join(f"{year}-05-01,T01,{name},minor,{cost}\n" for year in range(2020, 2024))
        farm.write("in/reports/a", f"time,turbine,component,repair_class,cost\n{jobs}")
    assert [each for each in run_fleet([old.folder, young.folder], Threads()) if not each.ok] == []
    assert young.project.failures().components["component"].tolist() == ["Gearbox"]
    assert "prices in GBP are not used" in " ".join(young.project.failures().notes)
    young.settings(borrowing, "exchange_rates = { GBP = 0.5 }")
    theirs, ours = (
        next(risk.cost for risk in farm.project.forecast().risks if risk.name.endswith("/minor"))
        for farm in (old, young)
    )
    assert ours == pytest.approx(2 * theirs)


@pytest.fixture
def dask(tmp_path):
    """A scheduler's client, and the processes of its two workers."""
    # The scheduler has no Windledger.
    (tmp_path / "bare/windledger").mkdir(parents=True)
    (tmp_path / "bare/windledger/__init__.py").write_text("raise ImportError")

    def start(role, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", *arguments]
        # The scheduler chooses its own port, and writes it here once it listens.
        command += ["--scheduler-file", str(tmp_path / "scheduler.json")]
        return subprocess.Popen(
            command,
            cwd=tmp_path / ("bare" if role == "scheduler" else ""),
            stderr=subprocess.DEVNULL,
        )

    processes = {"scheduler": start("scheduler", "--port", "0")}
    for name in "ab":
        processes[name] = start("worker", "--no-nanny", "--nthreads", "1", "--name", name)
    try:
        address = json_load_robust(tmp_path / "scheduler.json", timeout=120)["address"]
        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


def test_replications_on_a_cluster_equal_local_ones_though_a_worker_dies(dask, data):
    client, processes = dask
    changes = {"forecast.years": [2], "forecast.replications": 300}
    case = load_case(ROOT / "examples/dinwoodie/scenario.toml", changes)
    local, shares = case.forecast(executor=Threads())[0], []

    def kill_one(done):
        shares.append(done)
        processes["a"].kill()

    assert plain(case.forecast(kill_one, Cluster(client.scheduler.address))[0]) == plain(local)
    assert shares[0] < 0.5


def test_a_worker_killed_in_mid_import_loses_and_doubles_nothing(dask, farms, cluster):
    client, processes = dask
    farm = farms[0].settings(SCADA)
    for year in range(2016, 2020):
        farm.write(f"in/scada/{year}", scada_text([600] * 30_000, f"{year}-01-01"))
    copying = "SELECT 1 FROM pg_stat_activity WHERE state <> 'idle' AND query LIKE 'COPY scada%'"
    with ThreadPoolExecutor() as pool:
        runs = pool.submit(run_fleet, [farm.folder], Cluster(client.scheduler.address))
        wait_for(lambda: cluster.sql(copying))
        [busy] = [worker for worker, tasks in client.processing().items() if tasks]
        processes[client.scheduler_info()["workers"][busy]["name"]].kill()
        assert runs.result()[0].ok
    assert len(client.scheduler_info()["workers"]) == 1
    assert farm.column() == [600] * 120_000
    assert farm.project.export("imports")["rows_stored"].tolist() == [30_000] * 4
    assert "running" not in farm.column("status", "runs")
    assert farm.project.production().energy_mwh == pytest.approx(120_000 * 0.1)


def test_a_cluster_with_another_version_or_no_workers_or_no_scheduler(dask):
    client, processes = dask
    cluster = Cluster(client.scheduler.address, patience_s=3)
    assert list(cluster.map(abs, [-1, -2])) == [1, 2]
    other = patch("windledger.services.project.executors.code_identity", return_value="9.9 (0)")
    with other, pytest.raises(WindledgerError, match=r"and this machine 9\.9"):
        list(cluster.map(abs, [-1]))
    with pytest.raises(WindledgerError, match="has had no worker"):
        list(cluster.map(os._exit, [1, 1]))
    client.close()  # which may fail once its scheduler is dead
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(list, Cluster(cluster.address).map(abs, [-1]))
        time.sleep(1)
        processes["scheduler"].kill()
        with pytest.raises(WindledgerError, match=r"was lost|does not answer"):
            waiting.result(45)


def test_the_workers_write_to_the_store_that_is_read_here(dask, farm, cluster, monkeypatch):
    farm.settings(SCADA).write("in/scada/a", scada_text([100] * 2))
    monkeypatch.setenv("WINDLEDGER_DATABASE_URL", cluster.new_database())
    assert run_fleet([farm.folder], Cluster(dask[0].scheduler.address))[0].ok
    assert (farm.column(), (farm.folder / "windledger.db").exists()) == ([100, 100], False)
    with patch.object(Cluster, "map", return_value=[fleet.FarmRun(str(farm.folder), True, "")]):
        assert "another store" in run_fleet([farm.folder], Cluster("anywhere"))[0].detail


def test_one_farms_lock_or_fault_stops_no_other(tmp_path):
    busy, odd, broken, sound = (
        Farm(tmp_path / n).settings(SCADA) for n in ("busy", "odd", "broken", "sound")
    )
    broken.write("windledger.toml", "[farm")
    sound.write("in/scada/a", scada_text([100] * 2))

    def refresh(farm):
        return str(1 / (farm.folder != odd.folder))

    with run_lock(busy.folder), patch.object(fleet, "refresh", refresh):
        done = sound.json(
            "fleet", *(farm.folder for farm in (busy, odd, broken, sound)), "--run", status=1
        )
    assert [each["ok"] for each in done["runs"]] == [False, False, False, True]
    assert (
        "already running" in done["runs"][0]["detail"],
        "ZeroDivision" in done["runs"][1]["detail"],
    ) == (True, True)
    assert {each["farm"] for each in done["farms"]} == {"busy", "odd", "sound"}


def test_new_farms_can_be_opened_side_by_side(tmp_path):
    folders = [Farm(tmp_path / name).folder for name in "abcdef"]
    assert [each.detail for each in run_fleet(folders, Threads(6)) if not each.ok] == []


def test_a_farm_that_waited_for_anothers_migration_leaves_its_results_alone(farm, monkeypatch):
    farm.settings(LOGBOOK)
    waiting = engine.connect(engine.parse_url(None, farm.folder))

    @contextmanager
    def overtaken():
        monkeypatch.undo()
        farm.load({"in/reports/a": "time,turbine,component\n2021-03-01,T01,Yaw\n"}).failures()
        yield

    monkeypatch.setattr(upgrade, "_ONE_AT_A_TIME", overtaken())
    upgrade.upgrade(waiting)
    with engine.transaction(waiting, None) as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM built_failures").scalar() == 1
    waiting.dispose()
