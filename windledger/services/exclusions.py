"""The periods that users have excluded, in the settings or in a mast's cleaning log."""

import math
from collections.abc import Iterable

from windledger.analytics import spans
from windledger.analytics.spans import FAR_AHEAD, LONG_AGO, Spans
from windledger.config.met import Exclusion
from windledger.config.names import fold, listing
from windledger.config.quantities import SCADA_SIGNALS
from windledger.errors import SettingsError
from windledger.ingest.side_tables import read_cleaning_log
from windledger.services.workspace import Workspace

Rule = tuple[str, int, int]


def of_turbine(ws: Workspace, turbine_id: int) -> dict[str, Spans]:
    """By SCADA signal."""
    own = [e for e in ws.settings.exclusions if turbine_id in map(ws.turbine_id, e.turbines)]
    found, strays = _by_channel(_rules(ws, own), SCADA_SIGNALS)
    if strays:
        raise SettingsError(
            f"[[exclusions]] names {listing(strays)}. Signals: {listing(SCADA_SIGNALS, 20)}."
        )
    return found


def of_source(
    ws: Workspace, name: str, channels: Iterable[str]
) -> tuple[dict[str, Spans], list[str]]:
    """By channel, and the names that match none."""
    source = next((s for s in ws.settings.sources if s.name == name), None)
    rules = _rules(ws, [e for e in ws.settings.exclusions if e.source == name])
    if source and source.cleaning_log:
        zone = source.timezone or ws.settings.farm.timezone
        # A log gives the first and the last stamp of the bad records, so both of those are in.
        rules += [
            (
                sensor,
                LONG_AGO if math.isnan(a) else int(a) - 1,
                FAR_AHEAD if math.isnan(b) else int(b) + 1,
            )
            for sensor, a, b in read_cleaning_log(
                ws.folder / source.cleaning_log, zone, source.date_format
            )
        ]
    return _by_channel(rules, channels)


def _rules(ws: Workspace, exclusions: list[Exclusion]) -> list[Rule]:
    return [
        (channel, ws.instant(e.start) or LONG_AGO, ws.instant(e.until) or FAR_AHEAD)
        for e in exclusions
        for channel in e.channels or ["all"]
    ]


def _by_channel(rules: list[Rule], channels: Iterable[str]) -> tuple[dict[str, Spans], list[str]]:
    found, used = {}, {"all"}
    for channel in channels:
        own = [
            rule
            for rule in rules
            if fold(rule[0]) == "all" or fold(channel).startswith(fold(rule[0]))
        ]
        found[channel] = spans.union([rule[1:] for rule in own])
        used |= {fold(rule[0]) for rule in own}
    return found, sorted({rule[0] for rule in rules if fold(rule[0]) not in used})
