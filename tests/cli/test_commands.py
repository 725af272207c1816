import re
import subprocess
import sys

import pytest

from tests.support import ALARMS, LOGBOOK, SCADA, call, run, scada_text
from windledger.cli.app import COMMANDS


@pytest.mark.slow
def test_from_init_to_export(tmp_path):
    folder = tmp_path / "new"
    run("init", folder)
    (folder / "inbox/scada/a.csv").write_text(
        "Timestamp;Unit;P_avg\n2024-01-01 01:00;A1;5,5\n2024-01-01 01:10;A1;6\n"
    )
    block = run("inspect", "inbox/scada/a.csv", "--timezone", "Europe/Paris", cwd=folder).stdout
    for name, text in (("windledger.toml", block), ("turbines.csv", "A1\n")):
        with (folder / name).open("a") as file:
            file.write(text)
    assert "2 stored" in run("--project", folder, "import").stdout
    lines = run("export", "scada", "--project", folder).stdout.splitlines()
    assert [line.split(",")[:3] for line in lines[:2]] == [
        ["turbine", "time", "power_kw"],
        ["A1", "2024-01-01T00:00:00Z", "5.5"],
    ]
    assert "already" in run("init", folder, status=2).stderr


@pytest.mark.slow
def test_the_fixed_json_keys(farm):
    farm.settings(SCADA + LOGBOOK + ALARMS + "[components.Yaw]\ncost = 5")
    farm.write("in/scada/a", scada_text([600] * 6))
    farm.write("in/reports/a", "time,turbine,component\n2020-02-01,T01,Yaw\n")
    farm.write(
        "in/status/a", "start,end,turbine,category\n2020-02-01,2020-02-02,T01,forced_outage\n"
    )
    for command, key, names in (
        ("import", "files", "path status rows_read rows_stored rows_duplicate rows_rejected"),
        ("failures", "components", "component failures exposure_years rate lower upper"),
        ("availability", "turbines", "turbine energy_mwh hours technical operational"),
        ("forecast", "horizons", "years cost"),
    ):
        assert farm.json(command)[key][0].keys() >= set(names.split())
    farm.run(
        "add-report",
        "T02",
        "2021-01-01",
        "yaw",
        "--class",
        "minor",
        "--cost",
        "9",
        "--why",
        "Paper",
    )
    farm.run("correct-report", "T02/added-1", "--class", "major", "--why", "Bigger")
    farm.run("correct-stop", "T01@2020-02-01T05:00", "--component", "Yaw", "--why", "Known")
    farm.run("revoke", "3", "--why", "Unsure")
    for command, word in (
        ("reports", "major"),
        ("stops", "forced_outage"),
        ("corrections", "Bigger"),
        ("logistics", "major"),
        ("production", "0.6"),
    ):
        assert word in farm.run(command).stdout


@pytest.mark.parametrize("command", ["failures", "availability", "forecast", "met", "logistics"])
def test_a_question_without_its_data_names_the_source(farm, command):
    assert "kind = " in farm.run(command, status=1).stderr


@pytest.mark.slow
def test_exit_statuses(farm, tmp_path):
    assert "windledger init" in run("import", cwd=tmp_path, status=2).stderr
    assert "not a date" in farm.run("failures", "--from", "yesterday", status=2).stderr
    assert 'Did you mean "scada"' in farm.run("export", "scda", status=2).stderr
    farm.settings(SCADA).write("in/scada/a", "no table")
    assert farm.json("import", status=1)["files"][0]["status"] == "failed"
    assert "not empty" in run("demo", farm.folder, "--no-monitor", status=2).stderr


def test_help_has_examples_and_loads_nothing_heavy():
    assert [
        name
        for name, command in COMMANDS.items()
        if f"Example: windledger {name}" not in command.__doc__
    ] == []
    code = (
        "import sys, windledger.cli.app; print({'numpy', 'sqlalchemy', 'pydantic'} & "
        "set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_help_groups_every_command_with_a_whole_sentence():
    text = call("--help").stdout
    listed = dict(
        re.findall(r"^  ([a-z-]+)  +([A-Z].*)$", text.partition("Get started:")[2], re.MULTILINE)
    )
    assert listed.keys() == COMMANDS.keys()
    assert [name for name, line in listed.items() if not re.fullmatch(r".*[^.]\.", line)] == []
    assert "start with `windledger demo`" in " ".join(text.split())


@pytest.mark.parametrize(
    "command",
    ["forecast", "availability", "stops", "reports", "failures", "lcoe", "loads", "met", "health"],
)
def test_each_answer_fits_one_screen_and_a_flag_gives_the_rest(demo, command):
    brief, whole = (call(command, "--project", demo.folder, *more) for more in ((), ("--all",)))
    assert len(brief.stdout.splitlines()) <= 35 and brief.stderr.count("Note:") <= 3
    assert brief.stdout.splitlines()[0].split() == whole.stdout.splitlines()[0].split()
    assert "--all" not in whole.stdout + whole.stderr
    assert (
        len(whole.stdout + whole.stderr) <= len(brief.stdout + brief.stderr)
        or "--all" in brief.stdout + brief.stderr
    )
