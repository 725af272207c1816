"""Backups on a schedule, their rotation, and going back to one."""

import re
import shutil
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from windledger.config.settings import Settings, load_settings
from windledger.config.times import parse_duration
from windledger.db import backups, copying
from windledger.db.engine import parse_url
from windledger.db.examining import examine, store_file
from windledger.db.store import Store
from windledger.errors import SettingsError, StoreError
from windledger.services.project.farm import Farm, database_url
from windledger.services.project.run_lock import run_lock

_LABEL = "-scheduled"
# A backup that is a little early is better than one that slips later each day.
_SLACK = 0.02


@dataclass(frozen=True)
class Restored:
    """`kept` is the copy of what was replaced; None if there was no store."""

    backup: Path
    kept: Path | None


def backup_folder(folder: Path, settings: Settings) -> Path:
    """Where backups go."""
    return folder / settings.backup.folder


def make_backup(
    farm: Farm, target: Path | None = None, label: str = "", step: Callable[[], None] = lambda: None
) -> Path:
    """A checked copy. `target` is a new file or a folder; by default the settings' folder."""
    if target is None or target.is_dir():
        folder = target or backup_folder(farm.folder, farm.settings)
        target = backups.backup_name(folder, _stem(farm.settings), label)
    return copying.back_up(farm.store, target, step)


def scheduled_backups(folder: Path, settings: Settings) -> dict[Path, datetime]:
    """Those of this farm with their times, oldest first."""
    name = re.compile(rf"{re.escape(_stem(settings))}-(\d{{8}}T\d{{12}})Z{_LABEL}\.db")
    paths = sorted(backup_folder(folder, settings).glob("*.db"))
    return {
        path: datetime.strptime(found[1], "%Y%m%dT%H%M%S%f").replace(tzinfo=UTC)
        for path in paths
        if (found := name.fullmatch(path.name))
    }


def is_backup_due(farm: Farm) -> bool:
    """Whether [backup] asks for one now. The files tell, so a restart changes nothing."""
    if (every := farm.settings.backup.every) == "never":
        return False
    ages = [
        time.time() - at.timestamp()
        for at in scheduled_backups(farm.folder, farm.settings).values()
    ]
    return not any(0 <= age < parse_duration(every) * (1 - _SLACK) for age in ages)


def back_up_and_rotate(farm: Farm, step: Callable[[], None]) -> str:
    """Old ones are deleted only after a new one has proved sound."""
    options, folder = farm.settings.backup, backup_folder(farm.folder, farm.settings)
    backups.sweep(folder)
    _check_space(farm, folder)
    new = make_backup(farm, None, _LABEL, step)
    made = scheduled_backups(farm.folder, farm.settings)
    firsts = {f"{at:%Y-%m}": path for path, at in reversed(made.items())}
    kept = {new, *list(made)[-options.keep :], *list(firsts.values())[: options.keep_monthly]}
    try:
        for path in (old := made.keys() - kept):
            path.unlink()
    except OSError as error:
        raise StoreError(f"The old backup {path} cannot be deleted: {error.strerror}.") from None
    return f"{new.name} is sound; older ones deleted: {len(old)}"


def restore(folder: Path, backup: Path) -> Restored:
    """Put the farm back as a backup has it. What that replaces is kept among the backups."""
    settings = load_settings(folder)
    url = parse_url(database_url(settings), folder)
    if fault := backups.fault_of(backup):
        raise SettingsError(
            f"{backup} cannot be restored: {fault}. Nothing was changed. Name another backup."
        )
    if (file := store_file(url)) and file.exists() and file.samefile(backup):
        raise SettingsError(f"{backup} is the store itself. Name a backup.")
    aside = backups.backup_name(backup_folder(folder, settings), _stem(settings), "-before-restore")
    with run_lock(folder), backups.scratch_in(folder) as scratch:
        source = copying.ready_to_restore(backup, scratch, settings.farm.identity)
        if file and not (file.exists() and not examine(url).fault):
            kept = backups.replace_damaged(file, source, aside)
        else:
            store = Store(database_url(settings), folder, settings.farm)
            try:
                kept = copying.replace_farm(store, source, settings.farm.identity, aside)
            finally:
                store.close()
    return Restored(backup, kept)


def _stem(settings: Settings) -> str:
    """Farms may share a folder for their backups."""
    return "windledger-" + (re.sub(r"\W+", "-", settings.farm.identity).strip("-") or "farm")


def _check_space(farm: Farm, folder: Path) -> None:
    """A backup must not fill the disk under the store."""
    if not farm.store.is_local:
        return
    size = Path(farm.store.address).stat().st_size
    free = shutil.disk_usage(next(path for path in (folder, *folder.parents) if path.exists())).free
    if free < 1.5 * size:
        raise StoreError(
            f"No backup was made: {folder} has {free / 1e6:,.0f} MB free, for a store of "
            f"{size / 1e6:,.0f} MB. Free some space, or set another [backup] folder."
        )
