"""One folder to a farm: a copied project must not write over its original in a shared database."""

from pathlib import Path

from windledger.config.settings import Settings, load_settings
from windledger.db import assets
from windledger.db.store import Store
from windledger.errors import SettingsError


def claim_farm(store: Store, folder: Path, settings: Settings) -> None:
    """Note the farm's folder. One that has moved, or lies on another machine, is no obstacle."""
    place = [store.address, str(folder.resolve())]
    with store.read() as tx:
        before = assets.turbine_table_state(tx).get("home")
    if before == place:
        return
    if before and before[0] == store.address and _is_twin(Path(before[1]), folder, settings):
        raise SettingsError(
            f'The farm "{settings.farm.name}" in this database belongs to the project in '
            f"{before[1]}. Give this one its own [farm] name or key; or, if it is the same farm, "
            "rename that folder."
        )
    with store.write() as tx:
        assets.note_state(tx, {"home": place})


def _is_twin(other: Path, folder: Path, settings: Settings) -> bool:
    try:
        return not other.samefile(folder) and _address(load_settings(other)) == _address(settings)
    except (OSError, SettingsError):
        return False


def _address(settings: Settings) -> tuple[object, str]:
    farm = settings.farm
    return settings.database_url or farm.database_url, farm.identity
