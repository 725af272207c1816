"""A mast's description in the IEA Wind Task 43 data model, as a source's settings."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from windledger.config.names import fold
from windledger.config.quantities import MetQuantity
from windledger.config.sources import ClockChange, MetChannel, Source
from windledger.errors import SettingsError

_QUANTITIES: dict[str, MetQuantity] = {
    "wind_speed": "wind_speed",
    "wind_direction": "wind_direction",
    "motion_corrected_wind_speed": "wind_speed",
    "motion_corrected_wind_direction": "wind_direction",
    "air_temperature": "temperature",
    "air_pressure": "pressure",
    "relative_humidity": "humidity",
    "wave_significant_height": "wave_height",
    "wave_height": "wave_height",
    "wave_period": "wave_period",
    "wave_peak_period": "wave_period",
}
# Where a point has the better measure, that of the same height is kept without a meaning.
_BETTER = {
    "wind_speed": "motion_corrected_wind_speed",
    "wind_direction": "motion_corrected_wind_direction",
    "wave_height": "wave_significant_height",
}
_STATISTICS = {"sd": "std_column", "min": "min_column", "max": "max_column"}


def with_mast(source: Source, folder: Path) -> Source:
    """The source with the channels and clock that its `mast` file gives; its own keys win."""
    if not source.mast:
        return source
    try:
        locations = json.loads((folder / source.mast).read_bytes())["measurement_location"]
        if len(locations) != 1:
            raise ValueError(f"it describes {len(locations)} locations, and a source takes one")
        own = {fold(channel.column) for channel in source.channels}
        channels: dict[str, MetChannel] = {}
        for channel in _channels(locations[0]):
            known = channels.setdefault(channel.column, channel)
            differs = (known.quantity, known.height_m, known.unit) != (
                channel.quantity,
                channel.height_m,
                channel.unit,
            )
            if differs and fold(channel.column) not in own:
                raise ValueError(
                    f'the column "{channel.column}" changes its sensor, height or unit over time; '
                    "make a source for each period"
                )
        described = [channel for name, channel in channels.items() if fold(name) not in own]
        clock = _clock(
            locations[0].get("logger_main_config") or locations[0].get("model_config") or [], source
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        cause = error.errors()[0]["msg"] if isinstance(error, ValidationError) else error
        raise SettingsError(
            f'{source.mast}, the mast of source "{source.name}", cannot be used as an IEA Task 43 '
            f"description: {'it lacks ' if isinstance(error, KeyError) else ''}{cause}."
        ) from None
    # Sensors come and go, so a file need not hold every column that the mast ever had.
    names = [v for c in described for k, v in c.model_dump().items() if k.endswith("column") and v]
    update = {"channels": [*source.channels, *described], "optional": [*source.optional, *names]}
    return source.model_copy(update=clock | update)


def _channels(location: dict[str, Any]) -> Iterator[MetChannel]:
    def place(point: dict[str, Any], kind: str | None) -> tuple[str | None, float | None]:
        return kind, None if "wave" in (kind or "") else point.get("height_m")

    points = location["measurement_point"]
    measured = {place(point, point["measurement_type_id"]) for point in points}
    for point in points:
        quantity = _QUANTITIES.get(kind := point["measurement_type_id"])
        is_maximum = kind == "wave_height" and re.search("(?i)max", str(point.get("name")))
        if is_maximum or place(point, _BETTER.get(kind)) in measured:
            quantity = "other"
        for config in (point.get("logger_measurement_config") or []) if quantity else []:
            columns = {
                column["statistic_type_id"]: column["column_name"]
                for column in config.get("column_name") or []
                if not column.get("is_ignored")
            }
            if "avg" in columns:
                height = point.get("height_m")
                given = {
                    "column": columns["avg"],
                    "quantity": quantity,
                    "height_m": config.get("height_m") if height is None else height,
                    "unit": None if quantity == "other" else config.get("measurement_units_id"),
                }
                extra = {key: columns.get(name) for name, key in _STATISTICS.items()}
                yield MetChannel.model_validate(given | extra)


def _clock(loggers: list[dict[str, Any]], source: Source) -> dict[str, Any]:
    update: dict[str, Any] = {}
    loggers = sorted(loggers, key=lambda logger: logger.get("date_from") or "")
    zones = [
        (logger.get("date_from"), _zone(logger["offset_from_utc_hrs"]))
        for logger in loggers
        if logger.get("offset_from_utc_hrs") is not None
    ]
    if zones and not source.timezone:
        update["timezone"] = zones[0][1]
        update["clock_changes"] = source.clock_changes or [
            ClockChange.model_validate({"from": start, "timezone": zone})
            for start, zone in zones[1:]
        ]
    ends = {logger.get("timestamp_is_end_of_period") for logger in loggers} - {None}
    if ends and not source.stamp:
        if len(ends) > 1:
            raise ValueError("its loggers stamp intervals differently; make a source for each")
        update["stamp"] = "end" if ends.pop() else "start"
    return update


def _zone(hours: float) -> str:
    whole, minutes = divmod(round(abs(hours) * 60), 60)
    return f"UTC{'-' if hours < 0 else '+'}{whole:02}:{minutes:02}"
