"""The surface that is declared: commands, settings, Python names, variables and pages."""

import inspect
import os
import re
from pathlib import Path
from typing import Annotated, Literal, get_args, get_origin
from unittest.mock import patch

from pydantic import BaseModel
from typer.main import get_command

import windledger
from tests.release.entries import requires
from tests.support import ROOT, Farm
from windledger.analytics.loads import equivalent_load
from windledger.analytics.reliability import failure_rate
from windledger.cli.app import app
from windledger.config import studies
from windledger.config.quantities import COLUMNS
from windledger.config.scenario import Scenario
from windledger.config.settings import Settings
from windledger.monitor_ui.frame import PAGES

FILES = {
    "windledger.toml": Settings,
    "scenario": Scenario,
    "site study": studies.SiteStudy,
    "size study": studies.SizeStudy,
    "foundation study": studies.FoundationStudy,
}


def declared(scratch):
    """All these entries. An empty project is made in `scratch`."""
    found = {*_command("windledger", get_command(app)), *_python(scratch), *_variables(scratch)}
    for file, model in FILES.items():
        found |= set(_keys(f"setting {file}:", "", model))
    found |= {f"column {kind}: {name}" for kind, names in COLUMNS.items() for name in names}
    return found | {f"page /{name}" for name in PAGES}


def _command(name, command):
    subject, position, needed = f"command {name}", 0, []
    yield subject
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            position += 1
            words = [f"argument {position} {parameter.name.upper()}"]
            needed += [str(position)] * parameter.required
            many = parameter.nargs == -1
        else:
            value = "" if parameter.is_flag else " VALUE"
            words = [flag + value for flag in (*parameter.opts, *parameter.secondary_opts)]
            needed += parameter.opts[:1] * parameter.required
            many = parameter.multiple
        yield from (f"{subject} {word}" for word in words)
        yield from (f"{subject} {word} may be repeated" for word in words if many)
    yield requires(subject, needed)
    for flag in (command.context_settings or {}).get("help_option_names", ()):
        yield f"{subject} {flag}"
    for inner, each in getattr(command, "commands", {}).items():
        yield from _command(f"{name} {inner}", each)


def _keys(file, path, annotation):
    """The keys and allowed words below a path. `*` stands for a name that the user chooses."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from (f'{file} {path} = "{value}"' for value in inner)
    elif origin is Annotated:
        yield from _keys(file, path, inner[0])
    elif origin is dict:
        yield from (f"{file} {path}.{word}" for word in _words(inner[0]))
        yield from _keys(file, f"{path}.*", inner[1])
    elif origin:
        for each in inner:
            yield from _keys(file, path + "[]" * (origin in (list, tuple)), each)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = {field.alias or name: field for name, field in annotation.model_fields.items()}
        needed = [key for key, field in fields.items() if field.is_required()]
        yield requires(f"{file} {path}".rstrip(), needed)
        for key, field in fields.items():
            below = f"{path}.{key}".lstrip(".")
            yield f"{file} {below}"
            yield from _keys(file, below, field.annotation)


def _words(annotation):
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return [word for inner in get_args(annotation) for word in _words(inner)]


def _python(scratch):
    names = {f"windledger.{name}": getattr(windledger, name) for name in windledger.__all__}
    names["windledger.analytics.loads.equivalent_load"] = equivalent_load
    names["windledger.analytics.reliability.failure_rate"] = failure_rate
    with windledger.open_project(Farm(scratch / "names").folder) as project:
        for name in dir(project):
            if inspect.isroutine(inspect.getattr_static(project, name, None)) and name[0] != "_":
                names[f"project.{name}"] = getattr(project, name)
    for name, value in names.items():
        yield f"python {name}"
        if inspect.isroutine(value):
            yield from _arguments(f"python {name}", value)


def _arguments(subject, function):
    """An argument that has no position is keyword-only."""
    needed = []
    for position, each in enumerate(inspect.signature(function).parameters.values(), 1):
        if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            yield f"{subject} takes {each.kind.description} arguments"
            continue
        if each.kind != each.POSITIONAL_ONLY:
            yield f"{subject} {each.name} by keyword"
        if each.kind != each.KEYWORD_ONLY:
            yield f"{subject} {each.name} at position {position}"
        if each.default is each.empty:
            needed.append(each.name)
        else:
            yield f"{subject} {each.name} is optional"
    yield requires(subject, needed)


def _variables(scratch):
    """The variables that the code or the examples name, and the effects that are cheap to see."""
    for folder, files, pattern in (
        (Path(windledger.__file__).parent, "*.py", r'"(WINDLEDGER_\w+)"'),
        (ROOT / "examples", "*.toml", r"\$\{(WINDLEDGER_\w+)"),
    ):
        for path in folder.rglob(files):
            yield from (f"variable {name}" for name in re.findall(pattern, path.read_text("utf-8")))
    farm = Farm(scratch / "variables", "sqlite:///settings.db")
    farm.settings('[report]\nfolder = "${WINDLEDGER_TEST_DATA}/here"')
    given = {"WINDLEDGER_DATABASE_URL": "sqlite:///given.db", "WINDLEDGER_TEST_DATA": str(scratch)}
    with patch.dict(os.environ, given), windledger.open_project(farm.folder) as project:
        if project.status().store.endswith("given.db"):
            yield "variable WINDLEDGER_DATABASE_URL wins over database_url"
        if Path(project.settings.report.folder) == scratch / "here":
            yield "variable WINDLEDGER_TEST_DATA may begin a path"
