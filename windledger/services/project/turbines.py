"""The farm's turbines, and keeping the store in step with the turbine table."""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from statistics import fmean, median

from windledger.config.names import fold, listing, suggestion
from windledger.config.settings import FarmSettings
from windledger.config.turbines import Turbine
from windledger.db import assets
from windledger.db.store import Store
from windledger.errors import SettingsError
from windledger.ingest.roster import Roster
from windledger.notes import Note
from windledger.version import __version__


class Turbines(dict[int, Turbine]):
    """The turbines by their id in the store, in the order of the table. `ids` is by name."""

    def __init__(self, by_id: Mapping[int, Turbine]) -> None:
        super().__init__(by_id)
        self.ids = {turbine.name: id_ for id_, turbine in by_id.items()}
        self.names = list(self.ids)
        self.roster = Roster({turbine.name: turbine.aliases for turbine in by_id.values()})

    def id_of(self, name: str) -> int:
        """The id of a turbine that the user names, by its own name or an alias."""
        if found := self.roster.find(name):
            return self.ids[found]
        raise SettingsError(
            f'There is no turbine "{name}".{suggestion(name, self.ids)} '
            f"Turbines: {listing(self.ids) or 'none'}."
        )

    def name_of(self, name: str) -> str:
        """The table's own name of a turbine that the user names."""
        return self[self.id_of(name)].name

    @cached_property
    def hub_m(self) -> float | None:
        """The mean hub height, where the table has any."""
        heights = [turbine.hub_m for turbine in self.values() if turbine.hub_m]
        return fmean(heights) if heights else None

    @cached_property
    def usual_kw(self) -> float | None:
        """The median rating, where the table has any."""
        ratings = [turbine.rated_kw for turbine in self.values() if turbine.rated_kw]
        return float(median(ratings)) if ratings else None

    def relative_size(self, id_: int) -> float:
        """A turbine's rating over the farm's usual one."""
        own = self[id_].rated_kw
        return own / self.usual_kw if own and self.usual_kw else 1.0


def load_turbines(store: Store, folder: Path, farm: FarmSettings) -> tuple[Turbines, list[Note]]:
    """The turbines, and notes on the table. It is parsed only when changed, to keep start-up short."""
    notes: list[Note] = []
    path = folder / (farm.turbines or "")
    try:
        content = path.read_bytes() if farm.turbines else b""
    except OSError as error:
        raise SettingsError(
            f"The turbine table {farm.turbines} cannot be read: {error.strerror}. Create it, "
            "with an `id` column, or mend [farm] turbines."
        ) from None
    how = (
        __version__,
        farm.turbines,
        farm.timezone,
        farm.date_format,
        farm.encoding,
        farm.aliases,
        farm.sheet,
    )
    digest = hashlib.sha256(content + repr(how).encode()).hexdigest()
    with store.read() as tx:
        state = assets.turbine_table_state(tx)
    if state.get("digest") != digest:
        from windledger.ingest.turbine_table import read_turbines

        table, told = read_turbines(path, farm) if farm.turbines else ([], [])
        notes += told
        state = {"digest": digest}
        with store.write() as tx:
            before = {fold(turbine.name) for turbine in assets.turbines(tx).values()}
            assets.replace_turbines(tx, table, state)
            gone = [t.name for t in assets.turbines(tx, False).values() if fold(t.name) in before]
        if gone:
            notes.append(
                Note(
                    "turbines-gone",
                    f"{listing(gone)} left the turbine table. The records stay in the store, but no "
                    "analysis counts them.",
                    "To keep a retired turbine's history, list it with a `decommissioned` date.",
                )
            )
    with store.read() as tx:
        return Turbines(assets.turbines(tx)), notes
