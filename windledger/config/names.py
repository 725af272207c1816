"""Comparing names as people type them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

_INVISIBLE = dict.fromkeys(map(ord, "\x00\u200b\ufeff"))


def tidy(text: str) -> str:
    """`text` with composed accents and without padding or invisible characters."""
    return unicodedata.normalize("NFC", text).translate(_INVISIBLE).replace("\xa0", " ").strip()


def fold(name: str) -> str:
    """A form in which names that differ only in case, spaces or underscores are equal."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", tidy(name))).casefold()


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a leading space; or nothing."""
    by_fold = {fold(candidate): candidate for candidate in known}
    nearest = difflib.get_close_matches(fold(name), by_fold, n=1, cutoff=0.6)
    return f' Did you mean "{by_fold[nearest[0]]}"?' if nearest else ""


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names joined by commas, cut short after `most`."""
    items = [str(name) for name in names]
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def counted(number: int, noun: str) -> str:
    """`1 row`, `2,000 rows`."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
