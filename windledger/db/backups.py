"""Copies of the store as SQLite files: making one, checking it, and going back to it."""

import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from uuid import uuid4

from filelock import FileLock

from windledger.config.files import put_in_place
from windledger.errors import SettingsError, StoreError

VERSION_TABLE = "alembic_version"
_PAGES_A_STEP = 2048
_SCRATCH = ".windledger-unfinished-"


def backup_name(folder: Path, stem: str, label: str = "") -> Path:
    """A name with this moment in it, in UTC."""
    return folder / f"{stem}-{datetime.now(UTC):%Y%m%dT%H%M%S%f}Z{label}.db"


def write_backup(target: Path, fill: Callable[[Path], object]) -> Path:
    """Have a new file filled, and give it its name only once it has been opened and found sound."""
    if target.exists():
        raise SettingsError(f"{target} exists already. Name a new file.")
    try:
        with scratch_in(target.parent) as scratch:
            fill(unfinished := scratch / target.name)
            with closing(sqlite3.connect(unfinished)) as copy:
                copy.execute("PRAGMA journal_mode = DELETE")
            if fault := fault_of(unfinished):
                raise StoreError(
                    f"The copy for {target} is not sound, and was not kept: {fault}. The store "
                    "itself may be damaged; run `windledger doctor`."
                )
            put_in_place(unfinished, target)
    except (OSError, sqlite3.Error) as error:
        raise StoreError(
            f"The backup {target} could not be written: {error}. Check the space and permissions."
        ) from None
    return target


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """A folder for unfinished files. It is locked while in use, which tells it from one that was left."""
    sweep(folder)
    own = folder / f"{_SCRATCH}{uuid4().hex[:12]}"
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(f"{own}.lock"):
            own.mkdir()
            yield own
    finally:
        _remove(own)


def sweep(folder: Path) -> None:
    """Remove what killed backups and restores have left in a folder."""
    for own in {path.with_suffix("") for path in folder.glob(f"{_SCRATCH}*")}:
        with suppress(OSError):
            FileLock(f"{own}.lock").acquire(timeout=0).lock.release()
            _remove(own)


def _remove(scratch: Path) -> None:
    shutil.rmtree(scratch, ignore_errors=True)
    with suppress(OSError):
        Path(f"{scratch}.lock").unlink()


def copy_pages(store: Path, target: Path, step: Callable[[], None] = lambda: None) -> None:
    """Copy a SQLite store as it is at one instant, while others go on writing."""
    with closing(sqlite3.connect(store, 60)) as live, closing(sqlite3.connect(target)) as copy:
        # Without a snapshot of its own, the copy would begin anew at each write of another program.
        live.execute("BEGIN")
        live.execute("PRAGMA schema_version").fetchall()
        live.backup(copy, pages=_PAGES_A_STEP, progress=lambda *_: step())


def fault_of(path: Path) -> str | None:
    """What is wrong with a store's file, after reading every page of it; None if nothing is."""
    if not path.is_file():
        return "there is no such file"
    try:
        with closing(sqlite3.connect(path, 60)) as store:
            [found] = store.execute("PRAGMA quick_check(1)").fetchone()
            if found != "ok":
                return " ".join(found.split())
            # SQLite reads what is missing of a last page as zeros.
            if path.stat().st_size % store.execute("PRAGMA page_size").fetchone()[0]:
                return "its end is cut off"
            store.execute(f"SELECT version_num FROM {VERSION_TABLE}").fetchall()
    except sqlite3.OperationalError as error:
        if "no such table" in str(error):
            return "it is no store of Windledger"
        # A lock or a lack of rights is no damage.
        raise StoreError(
            f"{path} cannot be opened: {error}. Check who has it open, and its permissions."
        ) from None
    except sqlite3.DatabaseError as error:
        return str(error)
    return None


def files_of(store: Path) -> list[Path]:
    """A SQLite store's file, and the two that go with it while it is in use."""
    return [store.with_name(store.name + ending) for ending in ("", "-wal", "-shm")]


def replace_damaged(store: Path, backup: Path, aside: Path) -> Path | None:
    """Put a copy of the backup in the store's place. Gives where the old files went, if there were any."""
    try:
        with scratch_in(store.parent) as scratch:
            shutil.copyfile(backup, unfinished := scratch / store.name)
            aside.parent.mkdir(parents=True, exist_ok=True)
            moved = [
                shutil.move(a, b)
                for a, b in zip(files_of(store), files_of(aside), strict=True)
                if a.exists()
            ]
            put_in_place(unfinished, store)
    except OSError as error:
        raise StoreError(
            f"{store} could not be replaced: {error.strerror}. Stop the monitor, check the "
            "space, and run it again."
        ) from None
    return aside if moved else None
