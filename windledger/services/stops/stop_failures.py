"""The farm's forced stops as episodes, each a failure or with the reason why it is none."""

from dataclasses import dataclass

import pandas as pd

from windledger.analytics.availability.timeline import NOT_LOGGED
from windledger.analytics.reliability import forced_stops
from windledger.analytics.texts.labels import ComponentNames
from windledger.config.times import parse_duration
from windledger.services.project.farm import Farm
from windledger.services.project.results import result
from windledger.services.stops.stops import (
    STOPS_REST_ON,
    fault_stops,
    inferred_stops,
    logged_stops,
)
from windledger.services.stops.timelines import Stops


@dataclass(frozen=True)
class Episodes:
    """`stops` has each fault stop's `turbine`, `start` and `episode`, a row of `table`."""

    table: pd.DataFrame
    stops: pd.DataFrame


def telling_stops(farm: Farm) -> Stops:
    """Those of the status logs. Only a farm without any falls back on what SCADA shows."""
    return logged_stops(farm) if farm.settings.sources_of("status") else inferred_stops(farm)


@result(rests_on=STOPS_REST_ON, scope="record")
def forced_episodes(farm: Farm) -> Episodes:
    """By the rules under [reliability.stops]."""
    known, rules = telling_stops(farm), farm.settings.reliability.stops
    stops = fault_stops(known.timelines, farm.turbines)
    outages, visits = (
        {farm.turbines[id_].name: own for id_, own in by_id.items()}
        for by_id in (known.grid_outages, known.visits)
    )
    logged = stops["message"] != NOT_LOGGED
    stops["message"] = stops["message"].where(logged)
    table, episode = forced_stops.episodes(stops, outages, len(known.timelines), rules)
    bare = ~logged.groupby(episode).any()
    table.loc[bare, "message"] = NOT_LOGGED
    table.loc[bare & ~table["confirmed"], "not_counted"] = "not in the log"
    table = forced_stops.with_classes(table, visits, rules)
    if not farm.settings.sources_of("status"):
        short = table["seconds"] < parse_duration(rules.shortest_inferred)
        table.loc[short & ~table["confirmed"], "not_counted"] = "too short to tell from SCADA"
        table["message"] = "Standstill in usable wind"
    names = ComponentNames(farm.settings.breakdown, table["component"].dropna().unique())
    codes, texts = pd.factorize(table["message"])
    guessed = pd.Series(pd.array([*map(names.by_text, texts), None], "str").take(codes))
    origin = pd.Series(pd.array(["", "text"], "str").take(guessed.notna().to_numpy(int)))
    origin = origin.mask(table["component"].notna(), table["component_from"].fillna("code"))
    table = table.assign(component=table["component"].fillna(guessed), component_from=origin)
    return Episodes(table, stops[["turbine", "start"]].assign(episode=episode))
