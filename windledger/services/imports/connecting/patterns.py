"""The patterns that take a source's files and their later fellows, and no other file."""

import re
from collections.abc import Collection, Iterable
from fnmatch import fnmatchcase
from itertools import takewhile
from pathlib import Path, PurePosixPath

from windledger.ingest.containers import is_scratch

_MOST_PATTERNS = 4


def _literal(text: str) -> str:
    return re.sub(r"[\[*?]", r"[\g<0>]", text)


def _matches(pattern: str, names: Iterable[str]) -> bool:
    return any(fnmatchcase(name.lower(), pattern.lower()) for name in names)


def _shared(names: Collection[str]) -> str:
    return "".join(
        own[0] for own in takewhile(lambda own: len(set(own)) == 1, zip(*names, strict=False))
    )


def around(names: Collection[str]) -> str:
    """What the names begin and end with, and a star between."""
    head = re.sub(r"[\d_ .-]*\d[\d_ .-]*$", "", _shared(names))
    tail = _shared([name[len(head) :][::-1] for name in names])[::-1]
    return _literal(head) + "*" + _literal(re.sub(r"^.*\d(?=\D*\.\w+$)", "", tail))


def name_patterns(names: Collection[str], others: Collection[str]) -> list[str]:
    """Each name with a star for its numbers, unless that would take one of the `others`."""
    found: dict[str, None] = {}
    for name in sorted(names):
        stem, dot, ending = name.partition(".") if name.count(".") < 3 else name.rpartition(".")
        wide = re.sub(r"\d[\d_ :.T-]*\d|\d", "*", _literal(stem)) + dot + _literal(ending)
        found[_literal(name) if _matches(wide, others) else wide] = None
    if len(found) > _MOST_PATTERNS and not _matches(around(names), others):
        return [around(names)]
    return list(found)


def path_patterns(places: Collection[str], folder: Path) -> list[str]:
    """For files as the settings spell them. One that has a folder to itself takes all that comes there."""
    by_folder: dict[PurePosixPath, set[str]] = {}
    for place in map(PurePosixPath, places):
        by_folder.setdefault(place.parent, set()).add(place.name)
    patterns = []
    for parent, names in sorted(by_folder.items()):
        others = {
            p.name for p in (folder / parent).iterdir() if p.is_file() and not is_scratch(p.name)
        } - names
        if str(parent) == ".":
            others |= {"windledger.toml", "windledger.db", "windledger.db-wal", "turbines.csv"}
        own_inbox = not others and len(parent.parts) == 2 and parent.parts[0] == "inbox"
        patterns += [
            str(parent / p) for p in (["*"] if own_inbox else name_patterns(names, others))
        ]
    return patterns
