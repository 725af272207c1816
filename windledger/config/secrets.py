"""Addresses that take their secrets from the environment, and texts that must not show them."""

import os
import re
from collections.abc import Iterable
from urllib.parse import quote

from windledger.errors import FileError

VARIABLE = re.compile(r"\$\{(\w+)\}")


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


def without_secrets(error: object, secrets: Iterable[object]) -> str:
    """An error's text on one line."""
    text = " ".join(str(error).split()).rstrip(".") or type(error).__name__
    for secret in filter(None, secrets):
        text = text.replace(str(secret), "***").replace(quote(str(secret), safe=""), "***")
    return text[:400]
