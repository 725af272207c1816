"""One scheduler to a project. The system frees the lock when its holder dies."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from windledger.config.settings import load_settings
from windledger.errors import WindledgerError

LOCK_FILE = ".windledger.lock"


@contextmanager
def run_lock(folder: Path) -> Iterator[None]:
    """Hold the project's lock, or refuse."""
    load_settings(folder)
    try:
        # The short wait lets a passing `is_running` look go by.
        lock = FileLock(folder / LOCK_FILE).acquire(timeout=1)
    except Timeout:
        raise WindledgerError(
            f"`windledger run` is already running on {folder}. Stop that one first."
        ) from None
    except OSError as error:
        raise WindledgerError(f"{folder} must be writable: {error.strerror}.") from None
    with lock:
        yield


def is_running(folder: Path) -> bool:
    """Whether a scheduler on this machine holds the lock."""
    if not (folder / LOCK_FILE).exists():
        return False
    try:
        with FileLock(folder / LOCK_FILE).acquire(timeout=0):
            return False
    except Timeout:
        return True
    except OSError:
        return False
