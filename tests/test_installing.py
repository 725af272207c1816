"""What a user installs, away from the checkout. Its dependencies are borrowed from this environment."""

import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from tests.support import ROOT


@pytest.mark.slow
def test_the_wheel_is_whole_and_keeps_its_compiled_code(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT / "windledger", source / "windledger")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=source, check=True
    )
    installed = tmp_path / "installed"
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(installed)
        shipped = {name for name in wheel.namelist() if ".dist-info/" not in name}
    files = (p for p in (ROOT / "windledger").rglob("*.*") if "__pycache__" not in p.parts)
    assert shipped == {path.relative_to(ROOT).as_posix() for path in files}

    def command(*arguments):
        # Without `site`, the checkout's editable install cannot be found.
        paths = [str(installed), sysconfig.get_path("purelib")]
        code = f"import sys; sys.path[:0] = {paths}; from windledger.cli import main; main()"
        subprocess.run([sys.executable, "-S", "-c", code, *arguments], cwd=tmp_path, check=True)
        return {path: path.stat().st_mtime_ns for path in installed.rglob("*.nbc")}

    command("init", "new")
    command("status", "--project", "new")
    assert (tmp_path / "new/windledger.db").exists()
    scenario = ROOT / "tests/small_scenario.toml"
    compiled = command("simulate", scenario)
    assert compiled
    assert command("simulate", scenario) == compiled
