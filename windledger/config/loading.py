"""Reading a file of settings, and saying everything that is wrong with it at once."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from windledger.config.names import listing, suggestion
from windledger.errors import SettingsError

M = TypeVar("M", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file's values."""
    return parse_toml(toml_text(path), path.name)


def toml_text(path: Path) -> str:
    """A TOML file's text, which is UTF-8 with or without a byte-order mark."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise SettingsError(f"{path} cannot be read: {error.strerror}. Check its name.") from None
    cure = "Save the file as UTF-8."
    if (zero := data.find(b"\x00")) >= 0:
        if (line := data.count(b"\n", 0, zero) + 1) == 1:
            raise SettingsError(
                f"{path.name} is saved as UTF-16, which Windows calls Unicode. {cure}"
            )
        raise SettingsError(
            f"{path.name} is UTF-16 from line {line} on, as PowerShell's >> appends it. Delete "
            "those lines, and add them again in an editor or with --output."
        )
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise SettingsError(f"{path.name} is not UTF-8 in line {line}. {cure}") from None
    return re.sub(r"\r\n?", "\n", text).replace("\xa0", " ")


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """The values in the text of the file of that name."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(
            f"{name} is not valid TOML: {error}. Text needs straight quotes, and a path "
            "or pattern with backslashes needs single quotes, like 'C:\\exports\\*.csv'."
        ) from None


def validated(model: type[M], raw: dict[str, Any], origin: str) -> M:
    """`raw` as a model, or an error that lists every problem. `origin` names it there."""
    try:
        return model.model_validate(raw)
    except ValidationError as error:
        lines = dict.fromkeys(
            line for found in error.errors() for line in _explain(found, raw, model)
        )
        raise SettingsError(
            f"{origin} needs mending:\n" + "\n".join(f"- {s}" for s in lines)
        ) from None


def _explain(error: ErrorDetails, raw: dict[str, Any], model: type[BaseModel]) -> Iterator[str]:
    # Pydantic adds the member of a union that it tried to the path; it is no key of the user's.
    path = [
        step
        for step in error["loc"]
        if not re.search(r"\[|^(str|float|constrained-int)$", str(step))
    ]
    place = _place(path, raw)
    if error["type"] == "extra_forbidden":
        known = _keys_at(model, path[:-1])
        hint = suggestion(str(path[-1]), known) or f" Known here: {listing(known, 40)}."
        yield f"{place}: unknown key.{hint}"
    elif error["type"] == "missing":
        yield f"{place}: this key is required. Add it."
    elif error["type"] == "literal_error":
        allowed = re.findall(r"'([^']*)'", error["ctx"]["expected"])
        yield (
            f'{place}: "{error["input"]}" is not allowed.'
            f"{suggestion(str(error['input']), allowed)} Use one of: {listing(allowed, 20)}."
        )
    else:
        for line in error["msg"].removeprefix("Value error, ").splitlines():
            yield f"{place}: {line}" if place else line


def _place(path: Sequence[int | str], raw: dict[str, Any]) -> str:
    dotted = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in path)
    if len(path) > 1 and path[0] == "sources" and isinstance(path[1], int):
        block = raw["sources"][path[1]]
        if isinstance(block, dict) and "name" in block:
            key = dotted.partition("]")[2].lstrip(".")
            return f'source "{block["name"]}"' + (f", {key}" if key else "")
    return dotted.lstrip(".")


def _keys_at(model: type[BaseModel], path: Sequence[int | str]) -> list[str]:
    in_table = False
    for step in path:
        if in_table or isinstance(step, int):
            in_table = False
            continue
        annotation = model.model_fields[step].annotation
        in_table = getattr(annotation, "__origin__", None) is dict
        model = next(models_in(annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def models_in(annotation: object) -> Iterator[type[BaseModel]]:
    """The settings models that a type annotation mentions."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)
