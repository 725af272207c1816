import signal
import time
from contextlib import contextmanager
from datetime import datetime
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from tests.support import LOGBOOK, SCADA, scada_text, wait_for
from windledger.config.cron import CronTrigger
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
    assert set(farm.column("job", "runs")) == {"import logbook", "refresh", "forecast"}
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


@pytest.mark.slow
def test_a_failing_source_waits_for_its_retry_unless_its_files_change(farm):
    farm.settings(LOGBOOK + QUICK + '[scheduler]\nretry_after = "10min"\n' + SCADA + QUICK)
    farm.write("in/reports/a.csv", "nothing,useful\n1,2\n")
    with running(farm):
        wait_for(lambda: farm.column("job", "runs").count("import scada") >= 4)
        assert farm.column("job", "runs").count("import logbook") == 1
        farm.write("in/reports/b.csv", REPORT)
        assert wait_for(lambda: farm.column("component", "maintenance")) == ["Yaw"]


def _fires(line, zone, start, count):
    trigger, times = CronTrigger(line, ZoneInfo(zone)), [None]
    for _ in range(count):
        times.append(
            trigger.get_next_fire_time(times[-1], times[-1] or datetime.fromisoformat(start))
        )
    return [f"{at.astimezone(ZoneInfo(zone)):%d %H:%M%z}"[:-2] for at in times[1:]]


@pytest.mark.parametrize(
    ("line", "zone", "start", "expected"),
    [
        (
            "0 0 * * *",
            "Europe/Berlin",
            "2027-03-27T12:00Z",
            ["28 00:00+01", "29 00:00+02", "30 00:00+02"],
        ),
        ("30 2 * * *", "Europe/Berlin", "2027-03-27T12:00Z", ["28 03:30+02", "29 02:30+02"]),
        ("30 2 * * *", "Europe/Berlin", "2027-10-30T12:00Z", ["31 02:30+02", "01 02:30+01"]),
        ("30 2 * * *", "Europe/Berlin", "2027-10-31T01:10Z", ["01 02:30+01"]),
        (
            "30 * * * *",
            "Europe/Berlin",
            "2027-10-31T00:00Z",
            ["31 02:30+02", "31 02:30+01", "31 03:30+01"],
        ),
        (
            "30 * * * *",
            "Europe/Berlin",
            "2027-03-28T00:00Z",
            ["28 01:30+01", "28 03:30+02", "28 04:30+02"],
        ),
        ("0 0 * * *", "America/Santiago", "2027-09-04T12:00Z", ["05 01:00-03", "06 00:00-03"]),
    ],
)
def test_cron_across_a_clock_change(line, zone, start, expected):
    assert _fires(line, zone, start, len(expected)) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "number", "status"),
    [
        ("import", signal.SIGINT, 130),
        ("run", signal.SIGTERM, 0),
        ("fleet --run", signal.SIGINT, 130),
    ],
)
def test_waiting_for_a_lock_is_told_and_can_be_ended(any_farm, command, number, status):
    farm = any_farm.settings(LOGBOOK + QUICK)
    farm.write("in/reports/a.csv", REPORT)
    with farm.project.farm.store.write():
        # A shell's background job would hand down an ignored SIGINT.
        process = farm.start(
            *command.split(),
            *[farm.folder] * ("fleet" in command),
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        assert any("Waiting for another program" in line for line in process.stdout)
        process.send_signal(number)
        log = process.communicate(timeout=20)[0]
    assert (process.returncode, "Traceback" in log) == (status, False)
    assert farm.column("component", "maintenance") == []
