"""Writing a file whole, or not at all."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from windledger.errors import SettingsError

_TRIES, _PAUSE_S = 20, 0.05


@contextmanager
def written_whole(path: Path) -> Iterator[IO[bytes]]:
    """A new file that takes the place of `path` once the block has ended without an error."""
    unfinished = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # The settings may hold a password, so the new file is never more open than the old one.
        mode = path.stat().st_mode & 0o777 if path.exists() else 0o666
        unfinished.unlink(missing_ok=True)
        with open(unfinished, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
        put_in_place(unfinished, path)
    except OSError as error:
        raise SettingsError(
            f"{path} cannot be written: {error.strerror}. Check the space and the permissions, "
            "and that it is not open elsewhere."
        ) from None
    finally:
        with suppress(OSError):
            unfinished.unlink()


def save(path: Path, content: bytes) -> None:
    """Write a file whole, or not at all."""
    with written_whole(path) as file:
        file.write(content)


def put_in_place(unfinished: Path, target: Path) -> None:
    """Replace a file in one step. Windows refuses that while a reader or a virus scanner has it open."""
    for tries_left in reversed(range(_TRIES if os.name == "nt" else 1)):
        try:
            unfinished.replace(target)
            return
        except PermissionError:
            if not tries_left:
                raise
            time.sleep(_PAUSE_S)
