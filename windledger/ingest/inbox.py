"""Finding a source's files, and telling cheaply whether one has changed."""

import fnmatch
import os
import stat
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath

from windledger.config.sources import Source
from windledger.ingest.containers import is_scratch


@dataclass(frozen=True)
class Arrival:
    """A file on disk. `path` is as the settings spell it, and keys the file in the store."""

    path: str
    signature: str
    modified: float


def is_remote(path: str) -> bool:
    """Whether a path is an address, and no place on this machine."""
    return "://" in path


def arrivals(folder: Path, source: Source) -> tuple[list[Arrival], list[str]]:
    """The source's files on this machine by name, and the folders that could not be looked into."""
    found: dict[str, Arrival] = {}
    troubles: list[str] = []
    for pattern in (pattern for pattern in source.path if not is_remote(pattern)):
        pure = PurePath(os.path.expanduser(pattern.replace("\\", "/")))  # noqa: PTH111
        parts = pure.parts[1:] if pure.anchor else pure.parts
        if (folder / pure).is_dir() or parts[-1:] == ("**",):
            parts = (*parts, "*")
        for path in _walk(str(folder), pure.anchor.replace("\\", "/"), parts, troubles):
            if arrival := look_at(folder, path):
                found[path] = arrival
    return sorted(found.values(), key=lambda arrival: arrival.path), troubles


def look_at(folder: Path, path: str) -> Arrival | None:
    """The file as it is now, if there is one. One on a server is taken to be there still."""
    if is_remote(path):
        return Arrival(path, "", 0.0)
    try:
        status = os.stat(os.path.join(folder, path))  # noqa: PTH116, PTH118  # pathlib is slow here
    except OSError:
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    signature = f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"
    return Arrival(path, signature, status.st_mtime)


def _walk(root: str, prefix: str, parts: tuple[str, ...], troubles: list[str]) -> Iterator[str]:
    """Paths that match, in any letter case. Unlike `glob`, it reports an unreadable folder."""
    part, rest = parts[0], parts[1:]
    here = Path(root, prefix)
    if part != "**" and (here / part).exists():
        names = [part]
    else:
        try:
            with os.scandir(here) as entries:
                listed = [e for e in entries if not is_scratch(e.name)]
        except (FileNotFoundError, NotADirectoryError):
            return
        except OSError as error:
            troubles.append(f"the folder {prefix or '.'} cannot be read: {error.strerror}.")
            return
        if part == "**":
            yield from _walk(root, prefix, rest, troubles)
            for entry in listed:
                if entry.is_dir(follow_symlinks=False):
                    yield from _walk(root, f"{prefix}{entry.name}/", parts, troubles)
            return
        names = [e.name for e in listed if fnmatch.fnmatchcase(e.name.lower(), part.lower())]
    for name in names:
        if rest:
            yield from _walk(root, f"{prefix}{name}/", rest, troubles)
        elif name.isascii() or not any("\udc80" <= c <= "\udcff" for c in name):
            yield prefix + name
        else:
            troubles.append(f"the name {prefix + name!a} is not valid text. Rename the file.")
