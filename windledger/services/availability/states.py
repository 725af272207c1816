"""The farm at a glance: availability by turbine and day, and the states between the stops."""

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.availability import accounts
from windledger.analytics.availability.codes import UNMAPPED
from windledger.analytics.availability.timeline import NO_INFORMATION
from windledger.services.availability.daily_totals import day_sums
from windledger.services.project.farm import Farm
from windledger.services.stops.stops import inferred_stops, logged_stops

_BETWEEN_STOPS = {
    "information_unavailable": [NO_INFORMATION, UNMAPPED],
}


def daily_availability(farm: Farm, start: int, end: int) -> pd.DataFrame:
    """Technical availability, with a row for each turbine and a column for each day's midnight."""

    def table() -> pd.DataFrame:
        view = {
            "technical": (accounts.STANDARD_VIEWS | farm.settings.availability.views)["technical"]
        }
        found = accounts.figures(day_sums(farm, start, end), ["turbine", "day"], view, False)
        cells = found.pivot(index="turbine", columns="day", values="technical")
        return cells.reindex([name for name in farm.turbines.names if name in cells.index])

    return farm.results.query(farm, ("days", start, end), table)


def other_states(farm: Farm, start: int, end: int, turbine: str | None, most: int) -> pd.DataFrame:
    """The longest spells without information, cut to a period."""

    def whole() -> pd.DataFrame:
        timelines = logged_stops(farm).states | inferred_stops(farm).states
        always = spans.complement(spans.union([]))
        parts = [
            timelines[id_].during(states)
            if id_ in timelines
            else always * (NO_INFORMATION in states)
            for id_ in farm.turbines
            for states in _BETWEEN_STOPS.values()
        ]
        turbines, kinds = np.divmod(
            np.repeat(np.arange(len(parts)), list(map(len, parts))), len(_BETWEEN_STOPS)
        )
        return pd.DataFrame(np.concatenate(parts), columns=["start", "end"]).assign(
            turbine=pd.array(farm.turbines.names, "str").take(turbines),
            category=pd.array(list(_BETWEEN_STOPS), "str").take(kinds),
        )

    rows = farm.results.query(farm, "other states", whole)
    rows = rows[rows["turbine"] == turbine] if turbine else rows
    rows = rows.assign(start=np.maximum(rows["start"], start), end=np.minimum(rows["end"], end))
    rows = rows.assign(seconds=rows["end"] - rows["start"])
    return rows[rows["seconds"] > 0].nlargest(most, "seconds")
