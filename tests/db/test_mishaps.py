"""Real processes that are killed, run out of disk, lose their database or meet each other."""

import os
import subprocess
import sys

import pytest

from tests.support import COMMAND, SCADA, Farm, scada_text, wait_for

pytestmark = pytest.mark.slow

ROWS = 60_000
# Stops inside the import's transaction, after the first turbine's rows have been written.
PAUSING = """
import sys, windledger
def pause(name, done):
    if done == 0.75:
        print("writing", flush=True)
        sys.stdin.readline()
try:
    windledger.open_project(".").import_files(progress=pause)
except windledger.WindledgerError as error:
    print(error)
"""


def fill(farm):
    farm.settings(SCADA).take("in/scada/first.csv", scada_text([1, 2], "2019-01-01"))
    powers = [n % 2000 + 0.5 for n in range(ROWS)]
    farm.write(
        "in/scada/big.csv",
        scada_text(powers) + scada_text(powers, turbine="T02").partition("\n")[2],
    )


def paused_import(farm):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    process = subprocess.Popen([sys.executable, "-c", PAUSING], cwd=farm.folder, **pipes)
    assert process.stdout.readline() == "writing\n"
    return process


def assert_nothing_kept_and_then_all(farm):
    assert farm.column() == [1, 2]
    assert farm.project.import_files().files[-1].rows_stored == 2 * ROWS
    assert len(farm.column()) == 2 * ROWS + 2


def test_sigkill_in_mid_import(any_farm):
    fill(any_farm)
    with paused_import(any_farm) as process:
        assert any_farm.column() == [1, 2]
        process.kill()
    assert_nothing_kept_and_then_all(any_farm)


def test_a_lost_connection(tmp_path, cluster):
    farm = Farm(tmp_path / "farm", cluster.new_database())
    fill(farm)
    with paused_import(farm) as process:
        cluster.sql(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname LIKE 'd%'"
        )
        assert "Nothing half-done was kept" in process.communicate("\n")[0]
    assert_nothing_kept_and_then_all(farm)
    farm.close()


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file size")
def test_a_disk_that_takes_no_more(farm):
    """The system refuses every write beyond 1 MB, as it does on a full disk."""
    fill(farm)
    farm.close()
    limited = ["bash", "-c", 'ulimit -f 1000; exec "$@"', "-", *COMMAND, "import"]
    done = subprocess.run(limited, cwd=farm.folder, capture_output=True, text=True)
    assert done.returncode == 1
    assert "space" in done.stderr
    assert "Traceback" not in done.stderr
    assert_nothing_kept_and_then_all(farm)


def test_two_importers_and_a_reader(any_farm):
    fill(any_farm)
    importers, seen = [any_farm.start("import") for _ in range(2)], set()

    def read():
        ended = all(process.poll() is not None for process in importers)
        seen.add(len(any_farm.column()))
        return ended

    wait_for(read)
    assert [(p.communicate()[0].count("Traceback"), p.returncode) for p in importers] == [
        (0, 0)
    ] * 2
    assert seen - {2} == {2 * ROWS + 2}
    assert any_farm.column("rows_stored", "imports") == [2, 2 * ROWS]
