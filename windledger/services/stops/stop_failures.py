"""The farm's forced stops as episodes, each a failure or with the reason why it is none."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints
from windledger.analytics.availability.timeline import NOT_LOGGED
from windledger.analytics.reliability import forced_stops
from windledger.analytics.spans import FAR_AHEAD, LONG_AGO
from windledger.analytics.texts.labels import ComponentNames
from windledger.config.times import parse_duration
from windledger.services.project.farm import Farm
from windledger.services.stops.stops import (
    inferred_stops,
    logged_stops,
    with_turbine_names,
)
from windledger.services.stops.stored import GRID_OUTAGE, VISIT, Stops

NO_STARTS = np.empty(0, np.int64)


@dataclass(frozen=True)
class Episodes:
    """`stops` has each fault stop's `turbine`, `start` and `episode`, a row of `table`."""

    table: pd.DataFrame
    stops: pd.DataFrame


def telling_stops(farm: Farm) -> Stops:
    """Those of the status logs. Only a farm without any falls back on what SCADA shows."""
    return logged_stops(farm) if farm.settings.sources_of("status") else inferred_stops(farm)


@dataclass(frozen=True)
class _Settled:
    """The episodes that began before `until`, which no later record changes but for the `fewest` together.

    The later ones are judged beside those `since` a little earlier. `earlier` has the starts of the
    episodes before that, and `last_stops` the start of each turbine's last stop in them.
    """

    table: pd.DataFrame
    stops: pd.DataFrame
    until: int
    since: int
    earlier: Ints
    last_stops: dict[Any, int]
    fewest: int


def episodes(farm: Farm, longer_than_s: float = -1) -> Episodes:
    """By the rules under [reliability.stops]. Their components are only those that the events name."""
    known, rules = telling_stops(farm), farm.settings.reliability.stops

    def chosen(
        table: pd.DataFrame, stops: pd.DataFrame, start: int, end: int
    ) -> list[pd.DataFrame]:
        is_own = (table["seconds"] > longer_than_s) & table["start"].between(start, end - 1)
        return [table[is_own], stops[is_own.to_numpy()[np.cumsum(stops["opens"].to_numpy()) - 1]]]

    def settled() -> _Settled:
        table, stops = _judged(farm, known, known.faults(LONG_AGO), LONG_AGO, NO_STARTS)
        visits = np.concatenate([spans.union([]), *known.spells(VISIT, known.settled - 1).values()])
        final = visits[:, 0].min(initial=known.settled)
        final -= int(max(map(parse_duration, (rules.join_within, rules.visit_within))))
        starts, near = (
            table["start"].to_numpy(np.int64),
            int(parse_duration(rules.farm_wide_within)) + 1,
        )
        until = int(starts[table["end"] >= final].min(initial=final)) - near
        before = stops[(starts < until - near)[np.cumsum(stops["opens"].to_numpy()) - 1]]
        table, stops = chosen(table, stops, LONG_AGO, until)
        return _Settled(
            table,
            stops,
            until,
            until - near,
            np.sort(starts[starts < until - near]),
            before.groupby("turbine_id")["start"].max().to_dict(),
            forced_stops.fewest_together(np.sort(starts), len(known.covered), rules),
        )

    parts = []
    if known.settled > LONG_AGO:
        old = known.of_settled(f"episodes {longer_than_s:g}", settled)
        stops = known.faults(old.since)
        stops = stops[~(stops["start"] <= stops["turbine_id"].map(old.last_stops))]
        table, stops = _judged(farm, known, stops, old.since, old.earlier)
        starts = np.append(old.earlier, np.sort(table["start"].to_numpy(np.int64)))
        if forced_stops.fewest_together(starts, len(known.covered), rules) == old.fewest:
            parts = [[old.table, old.stops], chosen(table, stops, old.until, FAR_AHEAD)]
    if not parts:
        whole = _judged(farm, known, known.faults(LONG_AGO), LONG_AGO, NO_STARTS)
        parts = [chosen(*whole, LONG_AGO, FAR_AHEAD)]
    table, stops = (
        with_turbine_names(pd.concat(own), farm.turbines) for own in zip(*parts, strict=True)
    )
    return Episodes(table, stops[["turbine", "start"]].assign(episode=stops["opens"].cumsum() - 1))


def _judged(
    farm: Farm, known: Stops, stops: pd.DataFrame, since: int, earlier: Ints
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The episodes of some fault stops, and those stops, each with whether it `opens` one."""
    rules, logged = farm.settings.reliability.stops, (stops["message"] != NOT_LOGGED).to_numpy()
    stops = stops.drop(columns=["state", "events", "inferred"]).reset_index(drop=True)
    stops = stops.astype({"open": bool, "confirmed": bool, "seconds": float})
    stops["message"] = stops["message"].where(logged)
    outages = known.spells(GRID_OUTAGE, since)
    table, episode = forced_stops.episodes(stops, outages, len(known.covered), rules, earlier)
    bare = np.bincount(episode, logged, len(table)) == 0
    table.loc[bare, "message"] = NOT_LOGGED
    table.loc[bare & ~table["confirmed"], "not_counted"] = "not in the log"
    table = forced_stops.with_classes(table, known.spells(VISIT, since), rules)
    if not farm.settings.sources_of("status"):
        short = table["seconds"] < parse_duration(rules.shortest_inferred)
        table.loc[short & ~table["confirmed"], "not_counted"] = "too short to tell from SCADA"
        table["message"] = "Standstill in usable wind"
    return table, stops[["turbine_id", "start"]].assign(opens=np.diff(episode, prepend=-1) > 0)


def forced_episodes(farm: Farm) -> Episodes:
    """All of them, also with the components that their messages name."""
    found = episodes(farm)
    table = found.table
    names = ComponentNames(farm.settings.breakdown, table["component"].dropna().unique())
    codes, texts = pd.factorize(table["message"])
    guessed = pd.Series(pd.array([*map(names.by_text, texts), None], "str").take(codes))
    origin = pd.Series(pd.array(["", "text"], "str").take(guessed.notna().to_numpy(int)))
    origin = origin.mask(table["component"].notna(), table["component_from"].fillna("code"))
    table = table.assign(component=table["component"].fillna(guessed), component_from=origin)
    return Episodes(table, found.stops)
