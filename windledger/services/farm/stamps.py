"""Digests of the imports that touched a period, so that what is kept of the others stays good."""

import numpy as np

from windledger.analytics.arrays import Ints
from windledger.analytics.spans import FAR_AHEAD, LONG_AGO
from windledger.config.times import DAY_S
from windledger.services.farm.cache import Keep, digest_of, digest_of_arrays
from windledger.services.farm.farm import Farm

# A rolling export, or a database's overlap, usually reaches back a month.
_SETTLED_AFTER_S = 35 * DAY_S


def imports_stamp(farm: Farm, kind: str, start: int, end: int) -> str:
    """A digest of a period, and of the imports of one kind of source that have touched it."""

    def windows() -> Ints:
        # Those that were undone are there too, so the list never becomes what it once was.
        columns = ["window_start", "window_end", "id", "time", "content", "landed", "replay"]
        return np.asarray(farm.imports.of(kind)[columns].dropna().astype(np.int64))

    rows = farm.cache.get(("import windows", kind), windows, keep=Keep.MEMORY)
    return digest_of(
        start, end, digest_of_arrays([rows[(rows[:, 0] < end) & (rows[:, 1] > start)]])
    )


def status_periods(farm: Farm) -> dict[str, tuple[int, int, str]]:
    """The status logs' `older` time and their `latest` weeks, each with its stamp."""
    times = farm.imports.landed("status")[["last_time", "time"]].dropna().to_numpy("int64")
    cut = month_of(max(0, int(times.min(axis=1).max(initial=0)) - _SETTLED_AFTER_S))
    periods = {"older": (LONG_AGO, cut), "latest": (cut, FAR_AHEAD)}
    return {name: (*own, imports_stamp(farm, "status", *own)) for name, own in periods.items()}


def month_of(time: int) -> int:
    """The start of an instant's month in UTC."""
    return int(np.datetime64(time, "s").astype("datetime64[M]").astype("datetime64[s]").astype(int))
