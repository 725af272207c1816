"""Stops as users see them: those of a period, those behind a total, and single ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.availability import causes
from windledger.analytics.availability.accounts import LOST
from windledger.analytics.availability.timeline import FAULTS
from windledger.config.times import DAY_S, HOUR_S, instant
from windledger.errors import DataLacking
from windledger.services.availability.daily_totals import inside_record, period_totals, stops_in
from windledger.services.project.calendar import WHOLE_RECORD, Period
from windledger.services.project.farm import Farm
from windledger.services.project.frames import by_turbine, with_times
from windledger.services.stops.stops import among, logged_stops, stop_id, stops_of
from windledger.services.work_orders.maintenance import maintenance_record

_COLUMNS = [
    *("id", "turbine", "start", "end", "hours", "category", "code", "message", "component"),
    *("events", "open", "inferred", "report", "lost_mwh", "lost_revenue"),
]


@dataclass(frozen=True)
class Kind:
    """Which stops are meant. A `component` is that of a fault; a `cause` is as the Pareto names it."""

    category: str | None = None
    component: str | None = None
    cause: str | None = None


ANY = Kind()


@dataclass(frozen=True)
class Matches:
    """The costliest `rows` of so many stops, and the sums of them all inside the period."""

    rows: pd.DataFrame
    count: int
    hours: float
    lost_mwh: float | None
    lost_revenue: float | None


def list_stops(
    farm: Farm, period: Period = WHOLE_RECORD, turbine: str | None = None, unreported: bool = False
) -> pd.DataFrame:
    """The stops that reach into a period, with their hours and losses inside it."""
    stops = stops_in(farm, period, turbine, **({"state": FAULTS} if unreported else {}))
    if unreported:
        stops = stops[stops["turbine_id"].isin(logged_stops(farm).covered)]
        stops = stops[~among(stops, maintenance_record(farm).reported)]
    return _shown(farm, by_turbine(stops.drop(columns="turbine"), farm.turbines))


def longest_stops(farm: Farm, period: Period, turbine: str | None, most: int) -> pd.DataFrame:
    """The longest stops of a period, the longest first."""
    period = inside_record(farm, period)
    return farm.results.query(
        farm,
        ("longest stops", period, turbine, most),
        lambda: _shown(farm, stops_in(farm, period, turbine, most=most)),
    )


def matching_stops(
    farm: Farm, period: Period, turbine: str | None, kind: Kind = ANY, most: int = 1000
) -> Matches:
    """The stops behind a total, by lost energy and then by length."""
    period = inside_record(farm, period)

    def matches() -> Matches:
        every = period_totals(farm, period, turbine).stop_kinds
        kinds = causes.faults(every) if kind.component else every
        for name, wanted in vars(kind).items():
            kinds = kinds[kinds[name] == wanted] if wanted else kinds
        mwh = float(kinds[LOST].to_numpy().sum() / 1000) if kinds["loss_known_s"].any() else None
        price, own = farm.settings.economics.price_per_mwh, every.loc[kinds.index]
        which = {
            name: [None if pd.isna(value) else value for value in own[name].unique().tolist()]
            for name in ("state", "component", "cause")
            if name == "state" or getattr(kind, name)
        }
        return Matches(
            _shown(farm, stops_in(farm, period, turbine, most=most, by_loss=True, **which)),
            int(kinds["stops"].sum()),
            float(kinds["seconds"].sum() / HOUR_S),
            mwh,
            None if mwh is None or price is None else mwh * price,
        )

    return farm.results.query(farm, ("matching stops", period, turbine, kind, most), matches)


def stops_by_id(farm: Farm, ids: Sequence[str]) -> pd.DataFrame:
    """Whole stops, each named as TURBINE@TIME by any time in it."""
    if not (found := [_find(farm, id_) for id_ in ids]):
        return pd.DataFrame(columns=_COLUMNS)
    names, starts, ends = zip(*found, strict=True)
    day_after = farm.calendar.date_of(max(ends) + DAY_S)
    days = Period(farm.calendar.midnight(min(starts)), instant(day_after, farm.calendar.zone))
    stops = stops_in(
        farm, inside_record(farm, days), names[0] if len(names) == 1 else None, start=starts
    )
    stops = by_turbine(stops.drop(columns="turbine"), farm.turbines)
    return _shown(farm, stops[among(stops, pd.DataFrame({"turbine": names, "start": starts}))])


def _find(farm: Farm, id_: str) -> tuple[str, int, int]:
    name, _, when = id_.rpartition("@")
    number, at = farm.turbines.id_of(name), farm.calendar.instant(when) or 0
    timeline = stops_of(farm, number).timelines(at, at + 1, [number]).get(number)
    if timeline is None or (row := timeline.stop[0]) < 0:
        raise DataLacking(f"{name} has no stop at {when}. A later import may have changed it.")
    start, end = (int(timeline.stops[edge].iloc[row]) for edge in ("start", "end"))
    return farm.turbines[number].name, start, end


def _shown(farm: Farm, stops: pd.DataFrame) -> pd.DataFrame:
    price = farm.settings.economics.price_per_mwh
    lost = stops[LOST].sum(axis=1).where(stops["loss_known_s"] > 0) / 1000
    stops = stops.assign(
        id=[stop_id(*pair) for pair in zip(stops["turbine"], stops["start"], strict=True)],
        hours=stops["seconds"] / HOUR_S,
        lost_mwh=lost,
        lost_revenue=lost * (np.nan if price is None else price),
    )
    return with_times(stops[_COLUMNS], "start", "end").reset_index(drop=True)
