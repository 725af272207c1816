"""The stored status events. The older ones are kept packed too, since that is quicker to read."""

from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd

from windledger.analytics.spans import FAR_AHEAD
from windledger.db.series import Stretch
from windledger.services.farm.farm import Farm
from windledger.services.farm.recorded import status_periods

_TURBINES_AT_ONCE = 5


def stored_events(farm: Farm, ids: Sequence[int]) -> Iterator[pd.DataFrame]:
    """Each turbine's, in the order in which they were logged."""
    until = farm.calendar.until or FAR_AHEAD
    periods = status_periods(farm)

    def read(some: Sequence[int], start: int, end: int) -> list[pd.DataFrame]:
        with farm.store.read() as tx:
            return [Stretch(id_, start, end).read_events(tx) for id_ in some]

    for some in (ids[at : at + _TURBINES_AT_ONCE] for at in range(0, len(ids), _TURBINES_AT_ONCE)):
        older, latest = (partial(read, some, start, end) for start, end, _ in periods.values())
        before = farm.results.part(f"events {some[0]}", older, f"{some} {periods['older'][2]}")
        for pair in zip(before, latest(), strict=True):
            rows = pd.concat(pair, ignore_index=True)
            yield rows.iloc[: rows["time"].searchsorted(until)]
