"""The periods that users have excluded, in the settings or in a mast's cleaning log."""

import math
import re
from collections.abc import Iterable
from pathlib import Path

from windledger.analytics import spans
from windledger.analytics.spans import FAR_AHEAD, LONG_AGO, Spans
from windledger.config.met import Exclusion
from windledger.config.names import fold, listing
from windledger.config.quantities import SCADA_SIGNALS
from windledger.config.settings import Settings
from windledger.config.sources import Source
from windledger.errors import SettingsError
from windledger.ingest.side_tables import read_cleaning_log
from windledger.services.project.calendar import Calendar
from windledger.services.project.turbines import Turbines

Rule = tuple[str, int, int]


def of_turbine(
    exclusions: list[Exclusion], turbines: Turbines, calendar: Calendar, turbine_id: int
) -> dict[str, Spans]:
    """By SCADA signal."""
    own = [e for e in exclusions if turbine_id in map(turbines.id_of, e.turbines)]
    found, strays = _by_channel(_rules(calendar, own), SCADA_SIGNALS)
    if strays:
        raise SettingsError(
            f"[[exclusions]] names {listing(strays)}. Signals: {listing(SCADA_SIGNALS, 20)}."
        )
    return found


def of_source(
    settings: Settings, folder: Path, calendar: Calendar, name: str, channels: Iterable[str]
) -> tuple[dict[str, Spans], list[str]]:
    """By channel, and the names that match none."""
    source = next((s for s in settings.sources if s.name == name), None)
    rules = _rules(calendar, [e for e in settings.exclusions if e.source == name])
    if source:
        rules += _cleaned(source, folder, source.timezone or settings.farm.timezone)
    return _by_channel(rules, channels)


def of_lone_mast(
    source: Source, folder: Path, channels: Iterable[str]
) -> tuple[dict[str, Spans], list[str]]:
    """The same for a mast that belongs to no project, and so has only its cleaning log."""
    return _by_channel(_cleaned(source, folder, source.timezone or "UTC"), channels)


def _cleaned(source: Source, folder: Path, zone: str) -> list[Rule]:
    if not source.cleaning_log:
        return []
    # A log gives the first and the last stamp of the bad records, so both of those are in.
    return [
        (
            sensor,
            LONG_AGO if math.isnan(a) else int(a) - 1,
            FAR_AHEAD if math.isnan(b) else int(b) + 1,
        )
        for sensor, a, b in read_cleaning_log(
            folder / source.cleaning_log, zone, source.date_format
        )
    ]


def _rules(calendar: Calendar, exclusions: list[Exclusion]) -> list[Rule]:
    return [
        (channel, calendar.instant(e.start) or LONG_AGO, calendar.instant(e.until) or FAR_AHEAD)
        for e in exclusions
        for channel in e.channels or ["all"]
    ]


def _meant(name: str, channels: list[str]) -> list[str]:
    """The channel of that name, or else those that begin so. WS1 is not the beginning of WS10."""
    if fold(name) == "all":
        return channels
    start = r"[\s_]*".join(map(re.escape, fold(name))) + r"(?!\d)" * name[-1:].isdigit()
    exact = [channel for channel in channels if fold(channel) == fold(name)]
    return exact or [
        c
        for c in channels
        if re.match(start, c, re.IGNORECASE)
        or (not name[-1:].isdigit() and fold(c).startswith(fold(name)))
    ]


def _by_channel(rules: list[Rule], channels: Iterable[str]) -> tuple[dict[str, Spans], list[str]]:
    found, used, channels = {}, {"all"}, list(channels)
    meant = {name: _meant(name, channels) for name in {rule[0] for rule in rules}}
    for channel in channels:
        own = [rule for rule in rules if channel in meant[rule[0]]]
        found[channel] = spans.union([rule[1:] for rule in own])
        used |= {fold(rule[0]) for rule in own}
    return found, sorted({rule[0] for rule in rules if fold(rule[0]) not in used})
