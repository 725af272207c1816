"""Backups, going back to one, thinning, and the doctor."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import UTC, datetime, timedelta
from unittest.mock import patch

import pytest
import time_machine

from tests.cluster import PASSWORD
from tests.support import LEDGER, LOGBOOK, SCADA, Farm, free_port, scada_text
from windledger.operations.scheduler import Scheduler
from windledger.services.project.run_lock import run_lock

REPORT = "time,turbine,component\n{},T01,Yaw\n"
NOON = datetime(2024, 1, 29, 12, tzinfo=UTC)


def _run_on(farm, days):
    with time_machine.travel(NOON + timedelta(days)):
        return Scheduler(farm.folder).run_once()


def _backups(farm):
    return sorted((farm.folder / "backups").iterdir())


def test_scheduled_backups_rotate_and_leave_a_users_own(any_farm):
    farm = any_farm.settings('[backup]\nevery = "1d"\nkeep = 2\nkeep_monthly = 2')
    own = farm.project.backup()
    assert all(_run_on(farm, day) for day in (-40, 0, 0.5, 1, 3, 4, 5, 6))
    days = [path.name.split("-")[2][4:8] for path in _backups(farm) if path != own]
    assert (days, own.exists()) == (["0129", "0201", "0203", "0204"], True)


def test_a_backup_that_is_not_sound_is_not_kept_and_costs_no_older_one(farm):
    farm.settings(
        SCADA + 'stale_after = "never"\n[backup]\nevery = "1d"\nkeep = 1\nkeep_monthly = 0'
    )
    farm.load({"in/scada/a": scada_text([1] * 3000)})
    assert _run_on(farm, 0)
    [good] = _backups(farm)

    def torn(store, target, step):
        content = bytearray(good.read_bytes())
        content[-40000:] = bytes(40000)
        target.write_bytes(content)

    with patch("windledger.db.copying.copy_pages", torn):
        assert not _run_on(farm, 1)
    assert _backups(farm) == [good]
    assert [one.key for one in farm.project.attention() if "backup" in one.key] == ["failed backup"]


def test_restore_keeps_what_it_replaces_and_other_farms(any_farm, tmp_path):
    farm = any_farm.settings(LOGBOOK)
    project = farm.load({"in/reports/a": REPORT.format("2021-01-01")})
    other = Farm(tmp_path / "other", farm.url or f"sqlite:///{farm.folder}/windledger.db").settings(
        LOGBOOK
    )
    backup = project.backup()
    other.load({"in/reports/a": REPORT.format("2023-01-01")})
    farm.load({"in/reports/b": REPORT.format("2022-01-01")})
    project.add_report("T02", "2022-06-01", component="Yaw", why="On paper")
    assert project.failures().total.failures == 3
    with run_lock(farm.folder):
        assert "already running" in farm.run("restore", backup, status=1).stderr
    kept = farm.json("restore", backup)["kept"]
    assert (project.failures().total.failures, len(other.project.reports())) == (1, 1)
    assert farm.load({}).failures().total.failures == 2
    farm.run("restore", kept)
    assert project.failures().total.failures == 3
    other.close()


@pytest.mark.parametrize("damage", [b"not a store" * 500, None])
def test_restore_over_a_damaged_or_lost_store(farm, damage):
    backup = farm.settings(LOGBOOK).load({"in/reports/a": REPORT.format("2021-01-01")}).backup()
    farm.close()
    store = farm.folder / "windledger.db"
    if damage:
        store.write_bytes(damage)
        assert "windledger restore" in farm.run("doctor", status=1).stdout
    else:
        store.unlink()
    kept = farm.json("restore", backup)["kept"]
    assert (kept and (farm.folder / kept).read_bytes(), len(farm.project.reports())) == (damage, 1)


def test_what_cannot_be_restored_changes_nothing(farm, tmp_path):
    project = farm.settings(LOGBOOK).load({"in/reports/a": REPORT.format("2021-01-01")})
    other = Farm(tmp_path / "south")
    newer, half = project.backup(tmp_path / "newer.db"), project.backup(tmp_path / "half.db")
    half.write_bytes(half.read_bytes()[:50000])
    with closing(sqlite3.connect(newer)) as store, store:
        store.execute("UPDATE alembic_version SET version_num = '9999'")
    for file, status, words in (
        (half, 2, "malformed"),
        ("nowhere.db", 2, "no such file"),
        ("windledger.db", 2, "the store itself"),
        (other.project.backup(), 2, 'no farm "farm", but: south'),
        (newer, 1, "newer Windledger"),
    ):
        assert words in farm.run("restore", file, status=status).stderr
    assert (len(project.reports()), (farm.folder / "backups").exists()) == (1, False)
    other.close()


@pytest.mark.slow
def test_thinning_spares_what_a_user_made(any_farm):
    farm = any_farm.settings(LEDGER)
    farm.write(
        "in/costs/a", "time,cost\n" + "".join(f"{year},1000\n" for year in range(2019, 2024))
    )
    made = {}
    for day in range(-3, 2):
        _run_on(farm, day)
        with time_machine.travel(NOON + timedelta(day, 60)):
            if day == -1:
                farm.project.forecast()
            if day == 0:
                farm.project.approve_budget(2025, why="Board")
        made[day] = farm.project.forecasts(1)[0].id
    _run_on(farm, 60)
    # The month's first, the user's own and the frozen one stay.
    assert {own.id for own in farm.project.forecasts()} & {*made.values()} == {
        made[-3],
        made[-1],
        made[0],
    }
    assert farm.project.export("runs")["started"].min() > NOON + timedelta(59)
    assert (len(farm.project.corrections()), len(farm.column("cost", "costs"))) == (1, 5)


def _states(farm, status):
    done = farm.json("doctor", status=status)
    return {(one["subject"], one["state"]): one["text"] for one in done["findings"]}


def test_the_doctor_on_a_sound_farm(any_farm):
    farm = any_farm.settings(LOGBOOK)
    assert "no store yet" in _states(farm, 0)["Store", "warning"]
    assert not (farm.folder / "windledger.db").exists()
    farm.load({"in/reports/a": REPORT.format("2021-01-01")})
    found = _states(farm, 0)
    assert (found['Source "logbook"', "ok"], "numpy" in found["Libraries", "ok"]) == (
        "It has 1 file.",
        True,
    )
    assert PASSWORD not in str(found)


def test_the_doctor_names_each_trouble_and_no_secret(farm, monkeypatch):
    closed = f"127.0.0.1:{free_port()}"
    monkeypatch.setenv("CMMS_PASSWORD", "from-the-environment")
    source = '[[sources]]\nname = "{}"\nkind = "maintenance"\ntable = "jobs"\nurl = "postgresql://me:{}@{}/cmms"\n'
    alerts = f'[alerts]\nwebhook = "http://{closed}/hook-token"\n'
    alerts += 'email = { host = "127.0.0.1", user = "me", sender = "a@farm.test", to = ["b@farm.test"] }\n'
    farm.url = f"postgresql://me:in-the-settings@{closed}/farm"
    text = (
        source.format("one", "${CMMS_PASSWORD}", closed)
        + source.format("two", "${UNSET_ONE}", closed)
        + alerts
    )
    farm.settings(text)
    with patch("shutil.disk_usage", return_value=type("Usage", (), {"free": 5e7})):
        found = _states(farm, 1)
    assert {subject for subject, state in found if state == "problem"} == {
        *("Secrets", "Store", "Disk", 'Source "one"', 'Source "two"')
    }
    assert "UNSET_ONE, WINDLEDGER_SMTP_PASSWORD" in found["Secrets", "problem"]
    farm.settings(text + '[forecast]\nreference = "http://me:in-the-settings@host/"')
    broken = _states(farm, 1)
    assert "forecast.reference" in broken["Settings", "problem"]
    for secret in ("from-the-environment", "in-the-settings", "hook-token"):
        assert secret not in f"{found}{broken}"


def test_a_restored_scheduled_backup_is_no_dead_scheduler(farm):
    farm.settings('[backup]\nevery = "1d"')
    assert Scheduler(farm.folder).run_once()
    farm.run("restore", _backups(farm)[0])
    assert farm.json("status")["problems"] == []


def test_a_backup_that_is_cut_short_or_lacks_a_table_is_refused(farm, tmp_path):
    whole = farm.settings(LOGBOOK).load({"in/reports/a": REPORT.format("2021-01-01")}).backup()
    for missing in (1, 100, 4096):
        (tmp_path / "cut.db").write_bytes(whole.read_bytes()[:-missing])
        assert "cannot be restored" in farm.run("restore", tmp_path / "cut.db", status=2).stderr
    with closing(sqlite3.connect(whole)) as backup:
        backup.execute("DROP TABLE forecasts")
    said = farm.run("restore", whole, status=1).stderr
    assert "cannot be restored" in said and "database_url" not in said


def test_the_doctor_gives_no_password_away_by_its_stars(farm):
    farm.url = f"postgresql://me:windledger@127.0.0.1:{free_port()}/farm"
    assert _states(farm.settings(""), 1)["Settings", "ok"] == "windledger.toml is valid."


def test_an_export_never_replaces_a_file_that_the_project_reads(farm):
    farm.settings(LOGBOOK).load({"in/reports/a.csv": REPORT.format("2021-01-01")})
    for name in ("turbines.csv", "in/reports/a.csv"):
        path = farm.folder / name
        before = path.read_text()
        said = farm.run("export", "maintenance", "--output", path, status=2).stderr
        assert "would be lost" in said and path.read_text() == before
    for _ in range(2):
        farm.run("export", "maintenance", "--output", farm.folder / "out.csv")


@pytest.mark.parametrize(("settings", "count"), [("", 1), ('[backup]\nevery = "never"', 0)])
def test_backups_are_made_unless_they_are_turned_off(farm, settings, count):
    assert Scheduler(farm.settings(settings).folder).run_once()
    assert len(list(farm.folder.glob("backups/*.db"))) == count


@pytest.mark.slow
@pytest.mark.parametrize("command", [["backup"], ["restore", "then.db"]])
@pytest.mark.parametrize("how", ["SIGTERM", "SIGKILL"])
def test_a_killed_backup_or_restore_leaves_no_file_behind(farm, command, how):
    def left():
        return list(farm.folder.glob("**/*unfinished*"))

    farm.run("backup", "then.db")
    dying = (
        "import os, signal, windledger.cli as cli, windledger.db.backups as b\n"
        "check = b.fault_of\n"
        f"b.fault_of = lambda p: 'unfinished' in str(p) and os.kill(os.getpid(), signal.{how}) or check(p)\n"
        "cli.main()"
    )
    assert subprocess.run([sys.executable, "-c", dying, *command], cwd=farm.folder).returncode
    assert bool(left()) == (how == "SIGKILL")
    farm.run("status")
    assert left() == [] and not list(farm.folder.glob("backups/*"))
