"""Machine code on disk is used only if it is of this very source."""

import os
import subprocess
import sys

import pytest

from windledger.analytics import compiling

pytestmark = pytest.mark.slow
ENTRY = """
import sys
from windledger.analytics.compiling import kernel
from part import factor

@kernel
def times(x):
    return x * factor()

print(times(10), "kept" if times.stats.cache_hits else "compiled")
"""
PART = "from windledger.analytics.compiling import step\n@step\ndef factor():\n    return {}\n"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "entry.py").write_text(ENTRY)
    (tmp_path / "part.py").write_text(PART.format(2))

    def run(*arguments, **variables):
        command = [sys.executable, "-B", "entry.py", *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | variables, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return (done.stdout + done.stderr).strip()

    return run


def test_after_a_change_in_a_step_the_new_code_runs(run, tmp_path):
    assert [run(), run()] == ["20 compiled", "20 kept"]
    (tmp_path / "part.py").write_text(PART.format(3))
    assert [run(), run(), run(NUMBA_BOUNDSCHECK="1")] == ["30 compiled", "30 kept", "30 compiled"]


def test_the_digest_has_the_options(tmp_path, monkeypatch):
    before = compiling.source_digest.__wrapped__(tmp_path)
    monkeypatch.setitem(compiling._OF_A_STEP, "error_model", "python")
    assert compiling.source_digest.__wrapped__(tmp_path) != before
