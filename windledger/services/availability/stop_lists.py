"""Stops as users see them: those of a period, those behind a total, and single ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.availability import causes
from windledger.analytics.availability.accounts import LOST, OF_A_STOP, lost_revenue
from windledger.analytics.availability.codes import STATE, UNMAPPED
from windledger.analytics.availability.timeline import FAULTS
from windledger.config.names import listing
from windledger.config.times import DAY_S, HOUR_S, instant, show, show_duration
from windledger.db import result_rows
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.availability.daily_totals import inside_record, period_totals, stops_in
from windledger.services.project.calendar import WHOLE_RECORD, Period
from windledger.services.project.farm import Farm
from windledger.services.project.frames import by_turbine, with_times
from windledger.services.project.plain_data import plain
from windledger.services.signals.meter import energy_prices
from windledger.services.stops.stops import among, logged_stops, stop_id, stops_of
from windledger.services.stops.timelines import stop_corrections
from windledger.services.work_orders.maintenance import maintenance_record

_COLUMNS = [
    *("id", "turbine", "start", "end", "hours", "category", "code", "message", "component"),
    *("events", "open", "inferred", "report", "lost_mwh", "lost_revenue", "loss", "mark"),
]
MARK, MARKS = "mark", ("disputed", "agreed")
_HARMLESS = [
    STATE[name] for name in ("ready_standby", "technical_standby", "scheduled_maintenance")
]
_LEAST_UNMAPPED_S, _FAR_LONGER, _MOST_TO_REVIEW = HOUR_S, 10, 200


@dataclass(frozen=True)
class Kind:
    """Which stops are meant. A `component` is that of a fault; a `cause` is as the Pareto names it.

    A `loss` is a bar of the waterfall.
    """

    category: str | None = None
    component: str | None = None
    cause: str | None = None
    loss: str | None = None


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
        total, own = _with_losses(farm, kinds[OF_A_STOP].sum().to_frame().T), every.loc[kinds.index]
        which = {
            name: [None if pd.isna(value) else value for value in own[name].unique().tolist()]
            for name in ("state", "component", "cause", "loss")
            if name == "state" or getattr(kind, name)
        }
        return Matches(
            _shown(farm, stops_in(farm, period, turbine, most=most, by_loss=True, **which)),
            int(kinds["stops"].sum()),
            float(kinds["seconds"].sum() / HOUR_S),
            **plain(total[["lost_mwh", "lost_revenue"]])[0],
        )

    return farm.results.query(farm, ("matching stops", period, turbine, kind, most), matches)


def stops_by_id(farm: Farm, ids: Sequence[str]) -> pd.DataFrame:
    """Whole stops, each named as TURBINE@TIME by any time in it."""
    if not (found := [stop_span(farm, id_) for id_ in ids]):
        return pd.DataFrame(columns=_COLUMNS)
    names, starts, ends = zip(*found, strict=True)
    day_after = farm.calendar.date_of(max(ends) + DAY_S)
    days = Period(farm.calendar.midnight(min(starts)), instant(day_after, farm.calendar.zone))
    stops = stops_in(
        farm, inside_record(farm, days), names[0] if len(names) == 1 else None, start=starts
    )
    stops = by_turbine(stops.drop(columns="turbine"), farm.turbines)
    return _shown(farm, stops[among(stops, pd.DataFrame({"turbine": names, "start": starts}))])


def stop_span(farm: Farm, id_: str) -> tuple[str, int, int]:
    """A stop's turbine, start and end, even if a correction has taken it out of the figures."""
    name, _, when = id_.rpartition("@")
    number, at = farm.turbines.id_of(name), farm.calendar.instant(when) or 0
    timeline = stops_of(farm, number).timelines(at, at + 1, [number]).get(number)
    if timeline is None or (row := timeline.stop[0]) < 0:
        raise DataLacking(f"{name} has no stop at {when}. A later import may have changed it.")
    start, end = (int(timeline.stops[edge].iloc[row]) for edge in ("start", "end"))
    return farm.turbines[number].name, start, end


def stops_to_review(
    farm: Farm, period: Period = WHOLE_RECORD, turbine: str | None = None
) -> pd.DataFrame:
    """Those that a user should give a category or confirm, the longest first, each with `why`.

    They have no category, or are a standby or a service that lasts far longer than its kind.
    """

    def doubtful() -> pd.DataFrame:
        with farm.results.tables.read() as tx:
            found = result_rows.stop_lengths(tx, [*_HARMLESS, UNMAPPED], _LEAST_UNMAPPED_S)
            found = found[
                (found["confirmed"] == 0)
                & ((found["state"] == UNMAPPED) | (found["seconds"] > DAY_S))
            ]
            kinds = found.loc[found["state"] != UNMAPPED, "kind"].unique().tolist()
            alike = result_rows.stop_lengths(tx, _HARMLESS, 0, kinds) if kinds else found
        usual = alike.groupby("kind")["seconds"].agg(lambda own: own.median() * (len(own) > 1))
        usual_s = found["kind"].map(usual).astype(float)
        return found.assign(usual_s=usual_s)[
            (found["state"] == UNMAPPED) | (found["seconds"] > _FAR_LONGER * usual_s)
        ]

    period = inside_record(farm, period)
    found = farm.results.query(farm, "stops to review", doubtful)
    found = found[
        (found["end"] > (period.start or -np.inf)) & (found["start"] < (period.end or np.inf))
    ]
    found = found[found["turbine_id"] == farm.turbines.id_of(turbine)] if turbine else found
    keys = ["turbine_id", "start"]
    found = found.nlargest(_MOST_TO_REVIEW, "seconds")[[*keys, "usual_s"]]
    if found.empty:
        return pd.DataFrame(columns=[*_COLUMNS, "why"])
    stops = found.merge(stops_in(farm, period, turbine, start=found["start"].tolist()), on=keys)
    why = [
        "It has no category."
        if state == UNMAPPED
        else f"Its kind usually lasts {show_duration(usual)}."
        if usual
        else "It is the only one of its kind."
        for state, usual in zip(stops["state"], stops["usual_s"], strict=True)
    ]
    return _shown(farm, stops).assign(why=why)


def review_note(stops: pd.DataFrame) -> list[Note]:
    """A note on the stops to review, if there are any."""
    named = (
        f"{row.turbine} on {show(instant(row.start))[:10]} ({row.hours:,.0f} h)"
        for row in stops.itertuples()
    )
    fact = (
        f"Up for review, since they have no category or last far longer than their kind: "
        f"{listing(named, 3)}. None of them counts as a fault so far."
    )
    return [
        Note("stops-to-review", fact, "Give each its category with `correct-stop`.", "review")
    ] * bool(len(stops))


def marks(farm: Farm) -> dict[tuple[int, int], str]:
    """Whether a stop is disputed or agreed, by its turbine's id and its start."""
    return farm.results.remembered(
        "marks",
        lambda: {
            (row.turbine_id, int(row.target)): row.changes["mark"]
            for row in stop_corrections(farm, MARK)
        },
    )


def _with_losses(farm: Farm, sums: pd.DataFrame) -> pd.DataFrame:
    sums = sums.assign(lost_mwh=sums[LOST].sum(axis=1).where(sums["loss_known_s"] > 0) / 1000)
    return sums.assign(lost_revenue=lost_revenue(sums, energy_prices(farm)))


def _shown(farm: Farm, stops: pd.DataFrame) -> pd.DataFrame:
    pairs, marked = list(zip(stops["turbine"], stops["start"], strict=True)), marks(farm)
    stops = _with_losses(farm, stops).assign(
        id=[stop_id(*pair) for pair in pairs],
        hours=stops["seconds"] / HOUR_S,
        mark=pd.array(
            [marked.get((farm.turbines.ids[name], start)) for name, start in pairs], "str"
        ),
    )
    return with_times(stops[_COLUMNS], "start", "end").reset_index(drop=True)
