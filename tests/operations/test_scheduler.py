import signal
import time
from contextlib import contextmanager

import pandas as pd
import pytest

from tests.support import LOGBOOK, SCADA, scada_text, wait_for
from windledger.operations.scheduler import back_off

QUICK = 'every = "1s"\nsettle = "0s"\n'
REPORT = "time,turbine,component\n2020-02-01,T01,Yaw\n"


@contextmanager
def running(farm):
    process = farm.start("run")
    try:
        wait_for(lambda: farm.project.status().jobs)
        yield process
        process.terminate()
        log = process.communicate(timeout=60)[0]
        assert (process.returncode, log.splitlines()[-1].endswith("Stopped.")) == (0, True), log
        assert "Traceback" not in log
    finally:
        process.kill()


@pytest.mark.slow
def test_a_dropped_file_is_imported_and_forecast(any_farm):
    farm = any_farm.settings(LOGBOOK + QUICK + "[components.Yaw]\ncost = 100")
    with running(farm):
        assert "already running" in farm.run("run", status=1).stderr
        farm.write("in/reports/a.csv", REPORT)
        wait_for(farm.project.forecasts)
        assert farm.project.status().scheduler_running
    assert set(farm.column("job", "runs")) == {"import logbook", "refresh"}
    assert farm.project.status().ok


@pytest.mark.slow
def test_a_failure_is_retried_before_the_next_turn(farm):
    farm.settings(LOGBOOK + 'cron = "0 0 1 1 *"\nsettle = "0s"\n[scheduler]\nretry_after = "1s"')
    farm.write("in/reports/a.csv", "nothing,useful\n1,2\n")
    with running(farm):
        assert "in/reports/a.csv" in farm.json("status", status=1)["problems"][0]
        farm.write("in/reports/a.csv", REPORT)
        wait_for(lambda: farm.project.status().ok)
    assert farm.column("component", "maintenance") == ["Yaw"]


@pytest.mark.slow
def test_it_catches_up_after_sleep_and_takes_up_new_settings(farm):
    with running(farm.settings(LOGBOOK + QUICK)) as process:
        process.send_signal(signal.SIGSTOP)
        farm.write("in/reports/a.csv", REPORT)
        time.sleep(3)
        process.send_signal(signal.SIGCONT)
        wait_for(lambda: farm.column("component", "maintenance"))
        farm.write("in/scada/a.csv", scada_text([1, 2]))
        farm.settings(LOGBOOK + QUICK + SCADA + QUICK)
        assert wait_for(farm.column) == [1, 2]


def test_back_off_doubles_up_to_an_hour():
    assert [back_off(30, n) for n in (1, 2, 3, 8, 5000)] == [30, 60, 120, 3600, 3600]


@pytest.mark.parametrize(("days_old", "status"), [(1, 0), (3, 1)])
def test_status_fails_on_stale_data(farm, days_old, status):
    start = pd.Timestamp.now("UTC").floor("h") - pd.Timedelta(days=days_old)
    farm.settings(SCADA).take("in/scada/a", scada_text([1, 2], start))
    [source] = farm.json("status", status=status)["sources"]
    assert source["age_hours"] == pytest.approx(24 * days_old, abs=1.1)
