"""Addresses that take their secrets from the environment, and texts that must not show them."""

import os
import re
from collections.abc import Iterable
from urllib.parse import quote, unquote

from windledger.errors import FileError

VARIABLE = re.compile(r"\$\{(\w+)\}")
_PRIVATE_PARTS = re.compile(r"""://(?:[^\s:/@]*:(\S+)@)?[^\s?"']*(?:\?([^\s"']+))?""")


def with_variables(address: str) -> str:
    """With each `${NAME}` filled in. Within the user and password, its value is escaped."""

    def value(match: re.Match[str]) -> str:
        if not (text := os.environ.get(match[1])):
            raise FileError(
                f"the environment variable {match[1]} is not set. Set it where Windledger runs."
            )
        return (
            quote(text, safe="")
            if "://" in address[: match.start()] and "@" in address[match.end() :]
            else text
        )

    return VARIABLE.sub(value, address)


def secrets_in(settings: str, variables: Iterable[str]) -> list[str]:
    """The variables' values, and each address's password and query. The longest come first.

    The settings' text is searched, since an error may quote an address that is under a wrong key.
    """
    values = [os.environ.get(name, "") for name in {*VARIABLE.findall(settings), *variables}]
    for parts in _PRIVATE_PARTS.findall("\n".join([settings, *values])):
        values += parts
    values += [unquote(value) for value in values]
    return sorted(
        {value for value in values if value and not VARIABLE.fullmatch(value)},
        key=len,
        reverse=True,
    )


def without_secrets(error: object, secrets: Iterable[object], longest: int = 400) -> str:
    """An error's text on one line."""
    text = " ".join(str(error).split()).rstrip(".") or type(error).__name__
    for secret in filter(None, secrets):
        text = text.replace(str(secret), "***").replace(quote(str(secret), safe=""), "***")
    return text[:longest]
