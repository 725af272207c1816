"""Weather windows: how often each vessel can work, and how long it waits."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.met.access import access_by_month
from windledger.analytics.met.long_term import month_numbers
from windledger.config.resources import Vessel
from windledger.config.times import HOUR_S
from windledger.errors import DataLacking, SettingsError
from windledger.notes import Note
from windledger.services.project.farm import Farm
from windledger.services.wind.weather import Weather, site_weather


@dataclass(frozen=True)
class Access:
    """By `vessel`, and in `months` by calendar month too. Shifts are left out: this is weather alone."""

    job_hours: int
    vessels: pd.DataFrame
    months: pd.DataFrame
    notes: list[Note]


def weather_windows(
    farm: Farm,
    hours: float = 8,
    wave_limit_m: float | None = None,
    wind_limit_ms: float | None = None,
) -> Access:
    """For the given limits, or else for each described vessel that has some."""
    limits = {"wave_limit_m": wave_limit_m, "wind_limit_ms": wind_limit_ms}
    if not all(0 < value < math.inf for value in (hours, *limits.values()) if value is not None):
        raise SettingsError("The job's hours and the limits must be above 0.")
    vessels = (
        {"given limits": Vessel.model_validate(limits)}
        if wave_limit_m or wind_limit_ms
        else farm.settings.vessels
    )
    vessels = {name: v for name, v in vessels.items() if v.wave_limit_m or v.wind_limit_ms}
    if not vessels:
        raise DataLacking(
            Note(
                "no-vessel-limits",
                "Weather windows need a vessel with limits on waves or wind.",
                "Set wave_limit_m or wind_limit_ms under [vessels.NAME].",
            )
        )
    return farm.results.query(
        farm,
        ("access", hours, *limits.values()),
        lambda: _access(site_weather(farm), math.ceil(hours), vessels),
    )


def _access(weather: Weather, hours: int, vessels: dict[str, Vessel]) -> Access:
    parts = []
    record, notes = weather.record, list(weather.notes)
    if used := "; ".join(f"{part} from {origin}" for part, origin in weather.origins.items()):
        notes.append(
            Note(
                "weather-channels",
                f"Channels: {used}.",
                "[weather] wind and waves choose others.",
                weight="basis",
            )
        )
    month = month_numbers(record.start + HOUR_S * np.arange(len(record.wind_ms))) % 12 + 1
    for name, vessel in vessels.items():
        if not (known := record.known([vessel], False)).any():
            raise DataLacking(
                Note(
                    "no-weather",
                    f"No hour has all of the wind and waves that limit {name}.",
                    'Add a source with kind = "met".',
                    "met",
                )
            )
        table = access_by_month(record.workable(vessel), known, month, hours)
        parts.append(
            table.assign(
                vessel=name,
                wave_limit_m=vessel.wave_limit_m or np.nan,
                wind_limit_ms=vessel.wind_limit_ms or np.nan,
            )
        )
        if table["wait_known"].min() < 0.8:
            notes.append(
                Note(
                    "waits-cut",
                    f"Some waits of {name} run into a gap or the record's end, so its means are too low.",
                )
            )
    table = pd.concat(parts, ignore_index=True)
    return Access(
        hours, table[table["month"] == 0].drop(columns="month"), table[table["month"] > 0], notes
    )
