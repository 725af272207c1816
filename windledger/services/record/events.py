"""The stored status events. They are kept on disk, the older apart, since that is quicker to read."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd

from windledger.analytics.spans import FAR_AHEAD
from windledger.db.series import Stretch
from windledger.services.farm.executors import Threads
from windledger.services.farm.farm import Farm
from windledger.services.farm.stamps import status_periods

_TURBINES_AT_ONCE = 5


def stored_events(farm: Farm, ids: Sequence[int]) -> Iterator[pd.DataFrame]:
    """Each turbine's, in the order in which they were logged."""
    until = farm.calendar.until or FAR_AHEAD
    periods = status_periods(farm)

    def read(some: Sequence[int], start: int, end: int) -> list[pd.DataFrame]:
        with farm.store.read() as tx:
            return [Stretch(id_, start, end).read_events(tx) for id_ in some]

    def joined(some: Sequence[int]) -> list[pd.DataFrame]:
        parts = [
            farm.cache.of_period(("events", name, *some), partial(read, some, start, end), stamp)
            for name, (start, end, stamp) in periods.items()
        ]
        whole = (pd.concat(pair, ignore_index=True) for pair in zip(*parts, strict=True))
        return [rows.iloc[: rows["time"].searchsorted(until)] for rows in whole]

    groups = [ids[at : at + _TURBINES_AT_ONCE] for at in range(0, len(ids), _TURBINES_AT_ONCE)]
    for found in Threads(2).map(joined, groups):
        yield from found
