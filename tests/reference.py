"""Write the generated tables of the manual: python -m tests.reference"""

import ast
import inspect
import json
import re
from functools import cache
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from typer.main import get_command

from tests.support import ROOT
from windledger.cli.app import GROUPS, app
from windledger.config.quantities import COLUMNS
from windledger.config.vocabulary import CATEGORIES
from windledger.services.exports import TABLES

GENERATED = re.compile(
    r"(<!-- Generated from ([\w.]+) .*?-->\n).*?(<!-- End of the generated)", re.S
)
PAGES = [
    ROOT / f"docs/{name}.md" for name in ("commands", "files", "settings", "scenarios", "studies")
]
# The page's opening explains these once.
EVERYWHERE = ("--project", "--json", "--all", "--why", "--by")
MORE_IN = {
    "connect": "connecting.md",
    "restore": "running.md#backups",
    "copy-store": "running.md#postgresql",
    "doctor": "running.md#when-something-is-wrong",
    "report": "monitor.md#the-report",
    "costs": "costs.md",
    "optimise": "scenarios.md#finding-the-cheapest-plan",
    "study": "studies.md",
}
LONGEST_DEFAULT = 60


def table(heads, rows):
    head, *lines = (f"| {' | '.join(cells)} |" for cells in (heads, *rows))
    return [head, "|---" * len(heads) + "|", *lines]


def listed(words):
    *first, last = (f"`{word}`" for word in words)
    return f"{', '.join(first)} and {last}" if first else last


def usage(argument):
    word = (argument.metavar or argument.name).upper() + "..." * (argument.nargs == -1)
    return word if argument.required else f"[{word}]"


def command_row(name, command):
    arguments = [usage(p) for p in command.params if p.param_type_name == "argument"]
    flags = [(p.secondary_opts or p.opts)[0] for p in command.params]
    options = [f"`{flag}`" for flag in flags if flag[0] == "-" and flag not in EVERYWHERE]
    does = re.sub(r"--[\w-]+", r"`\g<0>`", " ".join(command.help.partition("Example:")[0].split()))
    more = f" [Read more]({MORE_IN[name]})." if name in MORE_IN else ""
    return f"`{' '.join([name, *arguments])}`", does + more, ", ".join(options)


def commands():
    known, lines = get_command(app).commands, []
    for task, names in GROUPS.items():
        rows = [command_row(name, known[name]) for name in names]
        lines += ["", f"## {task}", "", *table(("Command", "What it does", "Options"), rows)]
    return [*lines[1:], "", "## Exports", "", f"`export` takes {listed(TABLES)}."]


def columns():
    rows = [(f"`{kind}`", listed(names)) for kind, names in COLUMNS.items()]
    return table(("Kind", "Our columns"), rows)


@cache
def meanings(model):
    """The docstrings under the fields that a model itself declares."""
    body = ast.parse(inspect.getsource(model)).body[0].body
    return {
        field.target.id: " ".join(below.value.value.split())
        for field, below in pairwise(body)
        if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr)
    }


def choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for argument in get_args(annotation) for choice in choices(argument)]


def default(model, field):
    if field.is_required():
        return "required"
    if field.default in (None, [], {}) or isinstance(field.default, BaseModel):
        return ""
    if len(text := re.sub(r"(?<=\d)\.0\b", "", json.dumps(field.default))) <= LONGEST_DEFAULT:
        return f"`{text}`"
    return f"[in the code](../{Path(inspect.getfile(model)).relative_to(ROOT).as_posix()})"


def key_row(model, name, meaning):
    field = model.model_fields[name]
    allowed = choices(field.annotation)
    if set(CATEGORIES) <= set(allowed):
        meaning += " [Methods](methods.md#availability) lists the categories."
    elif any(f"`{choice}`" not in meaning for choice in allowed):
        meaning += f" The choices are {listed(allowed)}."
    return f"`{field.alias or name}`", default(model, field), meaning


def model_named(name):
    module, _, model = name.partition(".")
    return getattr(import_module(f"windledger.config.{module}"), model)


def keys(model):
    rows = [key_row(model, *each) for each in meanings(model).items()]
    return table(("Key", "Default", "Meaning"), rows)


def renewed(text):
    def part(found):
        make = {"commands": commands, "columns": columns}.get(found[2])
        lines = make() if make else keys(model_named(found[2]))
        return "\n".join([found[1], *lines, "", found[3]])

    return GENERATED.sub(part, text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(renewed(page.read_text("utf-8")), "utf-8")
