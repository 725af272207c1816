"""The stored status events. They are kept on disk, the older apart, since that is quicker to read."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd

from windledger.analytics.spans import FAR_AHEAD, LONG_AGO
from windledger.config.times import DAY_S
from windledger.db.series import Stretch
from windledger.services.farm.executors import Threads
from windledger.services.farm.farm import Farm
from windledger.services.signals.years import imports_stamp, month_of

# A rolling export, or a database's overlap, usually reaches back a month.
_SETTLED_AFTER_S = 35 * DAY_S
_TURBINES_AT_ONCE = 5


def stored_events(farm: Farm, ids: Sequence[int]) -> Iterator[pd.DataFrame]:
    """Each turbine's, in the order in which they were logged."""
    until = farm.calendar.until or FAR_AHEAD
    times = farm.imports.landed("status")[["last_time", "time"]].dropna().to_numpy("int64")
    cut = month_of(max(0, int(times.min(axis=1).max(initial=0)) - _SETTLED_AFTER_S))
    periods = {"older": (LONG_AGO, cut), "latest": (cut, FAR_AHEAD)}
    stamps = {name: imports_stamp(farm, "status", *period) for name, period in periods.items()}

    def read(some: Sequence[int], start: int, end: int) -> list[pd.DataFrame]:
        with farm.store.read() as tx:
            return [Stretch(id_, start, end).read_events(tx) for id_ in some]

    def joined(some: Sequence[int]) -> list[pd.DataFrame]:
        parts = [
            farm.cache.of_period(
                ("events", name, *some), partial(read, some, *period), stamps[name]
            )
            for name, period in periods.items()
        ]
        whole = (pd.concat(pair, ignore_index=True) for pair in zip(*parts, strict=True))
        return [rows.iloc[: rows["time"].searchsorted(until)] for rows in whole]

    groups = [ids[at : at + _TURBINES_AT_ONCE] for at in range(0, len(ids), _TURBINES_AT_ONCE)]
    for found in Threads(2, ahead=2).map(joined, groups):
        yield from found
