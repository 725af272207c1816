"""The manual is complete, and what it shows runs."""

import re
import shlex
import shutil
import tomllib
from datetime import UTC, datetime
from pathlib import Path

import pytest
import time_machine
from typer.main import get_command

from tests import reference
from tests.support import ROOT, call
from windledger.api.project import Project
from windledger.cli.app import app
from windledger.config import studies
from windledger.config.loading import models_in, validated
from windledger.config.scenario import Scenario
from windledger.config.settings import Settings

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/**/README.md")]
COMMANDS = get_command(app).commands
# Other tests run these, which serve until they are stopped or make the whole demo farm.
ONLY_PARSED = ("monitor", "demo")
THE_DAY = datetime(2026, 1, 1, 12, tzinfo=UTC)
SUM = r"(\d{1,3}(?:,\d{3})+)"


def text_of(*names):
    return "\n".join((ROOT / "docs" / name).read_text("utf-8") for name in names)


def blocks(text):
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def commands(block):
    return [
        shlex.split(line) for line in re.findall(r"^(?:\$ )?windledger (.*)", block, re.MULTILINE)
    ]


def is_in(shown, printed):
    """Word for word. A number in the thousands may be off by 0.5%, as it can on another processor."""
    words = [re.split(SUM, word) for word in shown.split()]
    pattern = r"\s+".join(
        "".join(SUM if n % 2 else re.escape(part) for n, part in enumerate(word)) for word in words
    )
    sums = [int(part.replace(",", "")) for word in words for part in word[1::2]]
    return any(
        [int(part.replace(",", "")) for part in found.groups()] == pytest.approx(sums, rel=0.005)
        for found in re.finditer(pattern, printed)
    )


def run_all(text):
    """Run each command. One after a dollar sign must print the lines that stand under it."""
    pattern = r"^(?:windledger (.*)|\$ windledger (.*)\n((?:(?!\$ |```).*\n)*))"
    for bare, shown, output in re.findall(pattern, text, re.MULTILINE):
        arguments = shlex.split(bare or shown)
        if arguments[0] not in ONLY_PARSED:
            printed = call(*arguments).stdout
            for part in output.split("...\n"):
                assert is_in(part, printed), f"`windledger {shown}` prints:\n{printed}"


@pytest.mark.parametrize("page", reference.PAGES, ids=lambda page: page.name)
def test_the_generated_tables_are_those_of_the_code(page):
    text = page.read_text("utf-8")
    assert reference.GENERATED.search(text)
    assert text == reference.renewed(text), "Run `python -m tests.reference`."


def test_every_command_is_listed():
    text = text_of("commands.md")
    assert [name for name in COMMANDS if not re.search(rf"\| `{name}[ `]", text)] == []


def test_every_option_has_its_help():
    assert [(n, p.name) for n, c in COMMANDS.items() for p in c.params if not p.help] == []


def test_every_setting_is_explained_in_a_table():
    """The tables at the top of a file are named in the text, and each other key has its row."""

    def inner_fields(model):
        for field in model.model_fields.values():
            for inner in models_in(field.annotation):
                yield from ((inner, name) for name in inner.model_fields)
                yield from inner_fields(inner)

    text = text_of("settings.md", "scenarios.md", "studies.md")
    shown = [reference.model_named(found[2]) for found in reference.GENERATED.finditer(text)]
    explained = {(model, name) for model in shown for name in reference.meanings(model)}
    cases = (studies.SiteStudy, studies.SizeStudy, studies.FoundationStudy)
    fields = {each for model in (Settings, Scenario, *cases) for each in inner_fields(model)}
    fields |= {(model, name) for model in cases for name in model.model_fields}
    assert {(m, n) for m, n in fields if not any((b, n) in explained for b in m.__mro__)} == set()
    tops = {*Settings.model_fields, *Scenario.model_fields}
    assert {name for name in tops if not re.search(rf"`\[*{name}\b", text)} == set()


def test_every_public_method_is_listed():
    methods = {name: getattr(Project, name) for name in dir(Project) if name[0] != "_"}
    public = {n for n, m in methods.items() if callable(m) and not m.__doc__.startswith("Internal")}
    assert {name for name in public if f"`{name}(" not in text_of("api.md")} == set()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_commands_parse_settings_hold_and_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    for name, *arguments in commands(text):
        COMMANDS[name].make_context(name, arguments)
    for block in (block for kind, block in blocks(text) if kind == "toml"):
        validated(Settings, {"farm": {"name": "A"}} | tomllib.loads(block), page.name)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / (path or page.name)
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


@time_machine.travel(THE_DAY, tick=False)
def test_connecting_a_farm_step_by_step(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kind, block in blocks(text_of("connecting.md")):
        if kind == "csv":
            Path("turbines.csv").write_text(block)
        elif kind == "toml":
            with Path("windledger.toml").open("a") as settings:
                settings.write(f"\n{block}")
        else:
            run_all(block)
        if "cd my-farm" in block:
            monkeypatch.chdir("my-farm")
            for file in data.glob("edp/htw-failures-*"):
                shutil.copy(file, "inbox/maintenance")
    assert len(list(Path("reports").iterdir())) == 2


def test_the_commands_and_the_api_on_the_demo_farm(demo, monkeypatch, capsys):
    monkeypatch.chdir(demo.folder)
    run_all(text_of("commands.md"))
    [(_, code)] = blocks(text_of("api.md"))
    exec(code.replace("windledger-demo", "."), {})
    assert "pitch_hydraulics" in capsys.readouterr().out


def test_the_studies(data, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples/studies", tmp_path / "examples/studies")
    shutil.copytree(ROOT / "examples/dinwoodie", tmp_path / "examples/dinwoodie")
    monkeypatch.chdir(tmp_path)
    run_all(text_of("studies.md"))
    assert [p.read_text("utf-8").count('class="chart"') > 0 for p in tmp_path.glob("*.html")] == [
        True
    ] * 4


@pytest.mark.parametrize(
    ("fixture", "name"),
    [("edp", "edp"), ("kelmarsh", "kelmarsh"), ("haute_borne", "la_haute_borne")],
)
@pytest.mark.slow
def test_the_examples(fixture, name, request, monkeypatch):
    monkeypatch.chdir(request.getfixturevalue(fixture).folder)
    run_all((ROOT / "examples" / name / "README.md").read_text("utf-8"))
