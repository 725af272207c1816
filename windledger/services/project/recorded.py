"""The period that a source's own records show, and the stray dates that must not stretch it."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.silences import silences, whole_period, without_strays
from windledger.analytics.spans import FAR_AHEAD, LONG_AGO, Spans
from windledger.config.sources import Source
from windledger.config.times import DAY_S, parse_zone
from windledger.db.models import LOG_TABLES, SCADA, ScadaDay
from windledger.db.series import ALWAYS, Stretch, count_by_day
from windledger.services.project.farm import Farm

_EDGE_DAYS = 4
_APART_S = 60 * DAY_S
# A rolling export, or a database's overlap, usually reaches back a month.
_SETTLED_AFTER_S = 35 * DAY_S


@dataclass(frozen=True)
class Recorded:
    """A log's records lie `within` two instants, but for strays. The last of them was over by `last`.

    It seems to be `complete` in some time, and is `ongoing` unless its last export was an old one.
    """

    within: tuple[int, int]
    last: int
    complete: Spans
    ongoing: bool
    has_strays: bool


def arrival_times(imports: pd.DataFrame) -> pd.Series:
    """When each one's content came. Reading the same again, under new settings, brings no news."""
    return imports.groupby(["file_id", "sha256"])["time"].transform("first")


def recorded(farm: Farm, source: Source) -> Recorded | None:
    """That of a log or a ledger; None if it has no record."""
    return farm.results.remembered(("period of", source.name), partial(_recorded, farm, source))


def _recorded(farm: Farm, source: Source) -> Recorded | None:
    imports = farm.imports(source.kind)
    imports = imports[imports["source"] == source.name]
    counts = _counts(farm, source.kind)
    days = counts[counts["import_id"].isin(imports["id"])].groupby("day")
    days = days.agg({"rows": "sum", "first": "min", "last": "max", "over": "max"})
    if days.empty:
        return None
    arrived = int(arrival_times(imports).max())
    own = days.iloc[without_strays(days.index.to_numpy(), days["rows"].to_numpy())]
    within = int(own["first"].min()), int(own["last"].max()) + 1
    # Planned work is dated ahead, and says nothing of how far the log has come.
    past = own[own["first"] <= arrived + DAY_S]
    if past.empty:
        return Recorded(within, within[1], spans.union([]), False, len(own) < len(days))
    files = spans.union(imports[["first_time", "last_time"]].dropna().to_numpy(np.int64))
    times, zone = np.append(past["first"], past["last"]), parse_zone(source.timezone or "UTC")
    # Silence within one export means that nothing happened. Between two, a file is missing.
    cuts = [a for a, b in silences(times) if not spans.contains(files, np.array([(a + b) // 2]))[0]]
    parts = [times[np.searchsorted(cuts, times, "right") == n] for n in range(len(cuts) + 1)]
    periods = [whole_period(part, arrived, zone) for part in parts]
    last = int(max(times.max(), past["over"].clip(upper=arrived).max()))
    complete = spans.union(
        [(start, end or max(arrived, times.max() + 1)) for start, end in periods]
    )
    return Recorded(within, last, complete, periods[-1][1] is None, len(own) < len(days))


def month_of(time: int) -> int:
    """The start of an instant's month in UTC."""
    return int(np.datetime64(time, "s").astype("datetime64[M]").astype("datetime64[s]").astype(int))


def status_periods(farm: Farm) -> dict[str, tuple[int, int, str]]:
    """The status logs' `older` time and their `latest` weeks, each with a text that changes with it."""
    times = farm.imports("status")[["last_time", "time"]].dropna().to_numpy("int64")
    cut = month_of(max(0, int(times.min(axis=1).max(initial=0)) - _SETTLED_AFTER_S))
    periods = {"older": (LONG_AGO, cut), "latest": (cut, FAR_AHEAD)}
    return {
        name: (*own, f"{cut} {farm.results.changed(['status'], *own)}")
        for name, own in periods.items()
    }


def _counts(farm: Farm, kind: str) -> pd.DataFrame:
    def read(start: int, end: int) -> pd.DataFrame:
        with farm.store.read() as tx:
            return count_by_day(tx, LOG_TABLES[kind].current, [0, *farm.turbines], start, end)

    if kind != "status":
        return farm.results.remembered(("days", kind), partial(read, *ALWAYS))
    return pd.concat(
        farm.results.part(f"status days {name}", partial(read, start, end), stamp)
        for name, (start, end, stamp) in status_periods(farm).items()
    )


def scada_bounds(farm: Farm) -> dict[int, tuple[int, int]]:
    """For each turbine that has SCADA with a stray stamp: the whole days outside which those lie."""

    def bounds() -> dict[int, tuple[int, int]]:
        found: dict[int, tuple[int, int]] = {}
        with farm.store.read() as tx:
            for id_ in farm.turbines:
                edges = Stretch(id_).edges(tx, ScadaDay.__table__, _EDGE_DAYS)
                if any(np.diff(own).max(initial=0) > _APART_S for own in edges):
                    days = (
                        count_by_day(tx, SCADA.current, [id_], *ALWAYS).groupby("day")["rows"].sum()
                    )
                    own = days.iloc[
                        without_strays(days.index.to_numpy(), days.to_numpy(), dense=True)
                    ].index
                    start = LONG_AGO if own[0] == days.index[0] else int(own[0]) * DAY_S
                    end = FAR_AHEAD if own[-1] == days.index[-1] else (int(own[-1]) + 2) * DAY_S
                    found |= {id_: (start, end)} if len(own) < len(days) else {}
        return found

    return farm.results.remembered("scada bounds", bounds)


def scada_stretch(farm: Farm, turbine_id: int) -> Stretch:
    """A turbine's SCADA as far as it is known, without stray stamps."""
    start, end = scada_bounds(farm).get(turbine_id, ALWAYS)
    return Stretch(turbine_id, start, min(end, farm.calendar.until or end))
