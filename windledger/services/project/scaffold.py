"""`windledger init`: a new, commented project."""

import json
from importlib.resources import files
from pathlib import Path

from windledger.config.quantities import COLUMNS
from windledger.config.settings import SETTINGS_FILE
from windledger.errors import SettingsError

TURBINE_COLUMNS = "id,rated_kw,rotor_m,hub_m,latitude,longitude,commissioned,aliases\n"


def init_project(folder: Path, name: str | None = None) -> list[Path]:
    """Write the settings, an empty turbine table and the inboxes. Nothing is overwritten."""
    if (folder / SETTINGS_FILE).exists():
        raise SettingsError(f"{folder} is a project already. Edit its {SETTINGS_FILE}.")
    template = files("windledger.config").joinpath("template.toml").read_text("utf-8")
    title = json.dumps(name or folder.resolve().name or "My wind farm", ensure_ascii=False)
    made = [folder / "inbox" / kind for kind in COLUMNS]
    try:
        for inbox in made:
            inbox.mkdir(parents=True, exist_ok=True)
        for file, text in (
            ("turbines.csv", TURBINE_COLUMNS),
            (SETTINGS_FILE, template.replace('"NAME"', title)),
        ):
            if not (folder / file).exists():
                (folder / file).write_text(text, "utf-8")
                made.insert(0, folder / file)
    except OSError as error:
        raise SettingsError(f"{folder} cannot be written to: {error.strerror}.") from None
    return made
