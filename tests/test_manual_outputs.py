"""What the manual shows a command printing is what it prints. A line of dots leaves some lines out."""

import runpy
import shutil
from pathlib import Path

import pytest
import time_machine

from tests.support import ROOT, call
from tests.test_docs import THE_DAY, blocks, is_in, run_all, text_of

pytestmark = pytest.mark.slow
TASKS = {
    "demo": ("budget", "largest-costs", "service", "revenue", "going-on"),
    "kelmarsh": ("availability",),
}


def follow(text):
    for kind, block in blocks(text):
        if kind == "toml":
            settings = Path("windledger.toml")
            settings.write_text(f"{settings.read_text('utf-8')}\n{block}", "utf-8")
        elif kind == "csv":
            Path("theirs.csv").write_text(block)
        run_all(block)


def test_the_tasks_on_the_demo_farm(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo.folder, tmp_path / "demo"))
    with time_machine.travel(THE_DAY):
        for task in TASKS["demo"]:
            follow(text_of(f"tasks/{task}.md"))


def test_the_task_on_kelmarsh(data, tmp_path, monkeypatch):
    shutil.copy(ROOT / "examples/kelmarsh/windledger.toml", tmp_path)
    monkeypatch.chdir(tmp_path)
    call("import")
    for task in TASKS["kelmarsh"]:
        follow(text_of(f"tasks/{task}.md"))


def test_the_task_on_a_contract_that_ends(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples/contract_ends/make.py"))["write"](tmp_path / "exports")
    with time_machine.travel(THE_DAY):
        follow(text_of("tasks/contract.md"))


def test_the_task_on_a_portfolio(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(demo.folder, "offshore")
    runpy.run_path(str(ROOT / "examples/contract_ends/make.py"))["write"](tmp_path / "exports")
    with time_machine.travel(THE_DAY):
        call("connect", "exports", "--project", "onshore", "--timezone", "UTC", "--yes")
        run_all(text_of("tasks/portfolio.md"))


def test_a_changed_figure_or_word_is_noticed():
    assert is_in("Mean  12,000 of 3.5", "A\nMean 12,010 of 3.5\n")
    for other in ("Mean 12,100 of 3.5", "Mean 12,000 of 3.6", "P50 12,000 of 3.5"):
        assert not is_in("Mean  12,000 of 3.5", other)
