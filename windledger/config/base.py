"""The base of every settings model, and the value types that they share."""

import os
import re
from datetime import date, datetime
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, SecretStr

from windledger.config.names import tidy
from windledger.config.times import parse_duration, parse_zone


class Model(BaseModel):
    """Frozen settings that refuse unknown keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


def _zone(name: str) -> str:
    parse_zone(name)
    return name


def _duration(text: str) -> str:
    parse_duration(text)
    return text


def _period(text: str) -> str:
    if parse_duration(text) < 1:
        raise ValueError('must be at least "1s".')
    return text


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except re.error as error:
        raise ValueError(f'"{text}" is not a regular expression: {error}.') from None
    return text


def _moment(value: object) -> datetime:
    if isinstance(value, datetime):
        return value
    try:
        return datetime.fromisoformat(value.isoformat() if isinstance(value, date) else value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise ValueError(
            f'"{value}" is not a date. Write it like 2024-01-31 or 2024-01-31T06:00:00.'
        ) from None


def _expanded(path: str) -> str:
    """A path that begins with `${NAME}` or `${NAME:-default}`, an environment variable's folder."""
    if not (match := re.match(r"\$\{(\w+)(?::-([^}]*))?\}", path)):
        return path
    value = os.environ.get(match[1])
    if not value and match[2] is None:
        raise ValueError(f"the environment variable {match[1]} is not set. Set it to the folder.")
    return (Path(value).absolute().as_posix() if value else match[2]) + path[match.end() :]


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


Name = Annotated[str, AfterValidator(tidy), Field(min_length=1)]
Secret = Annotated[
    SecretStr,
    BeforeValidator(lambda text: tidy(text) if isinstance(text, str) else text),
    Field(min_length=1),
]
Place = Annotated[Name, AfterValidator(_expanded)]
Places = Annotated[list[Place], BeforeValidator(_as_list), Field(min_length=1)]
Zone = Annotated[str, AfterValidator(_zone)]
Duration = Annotated[str, AfterValidator(_duration)]
Every = Annotated[str, AfterValidator(_period)]
Pattern = Annotated[str, AfterValidator(_pattern)]
Moment = Annotated[datetime, BeforeValidator(_moment)]
Names = Annotated[list[Name], BeforeValidator(_as_list)]
NonNegative = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
