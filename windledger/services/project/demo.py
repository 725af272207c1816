"""`windledger demo`: making the synthetic farm's project."""

from datetime import UTC, date, datetime
from pathlib import Path

from windledger.config.settings import SETTINGS_FILE, load_settings
from windledger.demo.writing import write_farm
from windledger.errors import SettingsError
from windledger.services.project.progress import Progress

_UNFINISHED = ".demo-unfinished"


def make_demo(folder: Path, progress: Progress | None = None, until: date | None = None) -> str:
    """Write the farm into a new or empty folder; one that is there is kept. Says what it did."""
    if (folder / SETTINGS_FILE).exists() and load_settings(folder).farm.synthetic:
        return f"The SYNTHETIC farm in {folder} is used as it is. Delete the folder to start anew."
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if any(folder.iterdir()) and not (folder / _UNFINISHED).exists():
            raise SettingsError(
                f"{folder} is not empty. Name a new folder: windledger demo FOLDER."
            )
        (folder / _UNFINISHED).touch()
        tell = progress or (lambda name, done: None)
        write_farm(folder, until or datetime.now(UTC).date(), lambda done: tell("the farm", done))
        (folder / _UNFINISHED).unlink()
    except OSError as error:
        raise SettingsError(f"{folder} cannot be written to: {error.strerror}.") from None
    return f"Made a SYNTHETIC offshore farm in {folder}: 25 turbines, three years."
