"""Ammonit Meteo-40: a table whose names are `sensor;quantity;statistic`, and then INI sections."""

import re

from windledger.config.quantities import MetQuantity
from windledger.config.sources import MetChannel
from windledger.ingest.headers import height_in, without_unit
from windledger.ingest.table import Facts, Layout, split

_QUANTITIES: dict[str, MetQuantity] = {
    "wind_speed": "wind_speed",
    "wind_direction": "wind_direction",
    "temperature": "temperature",
    "humidity": "humidity",
    "air_pressure": "pressure",
}
_STATISTICS = {"std_column": "StdDev", "min_column": "Min", "max_column": "Max"}
_HEADER = re.compile(r'(?i)"?Date/time"?([,\t;]).*;\w+;Avg')


def recognise(lines: list[str]) -> Layout | None:
    """The layout of its table, whose stamps mark the end of each interval."""
    if not (match := _HEADER.match(lines[0])):
        return None
    header = split(lines[0], match[1])
    names = {without_unit(name): name for name in header}
    facts = Facts("ammonit", "met", usual_stamp="end", columns={"time": header[:1]})
    for name, column in names.items():
        sensor, _, statistic = name.rpartition(";")
        if statistic == "Avg" and (quantity := _QUANTITIES.get(sensor.rpartition(";")[2])):
            others = {key: names.get(f"{sensor};{word}") for key, word in _STATISTICS.items()}
            facts.channels.append(
                MetChannel(column=column, quantity=quantity, height_m=height_in(sensor), **others)
            )
    return Layout(header, 1, match[1], facts)


def apart(text: str) -> tuple[str, str]:
    """A file's table, and the sections that follow it."""
    start = re.search(r"(?m)^\[[^\]\n]+\]\W*$", text)
    return (text[: start.start()], text[start.start() :]) if start else (text, "")


def describe(facts: Facts, sections: str) -> None:
    """Add the zone and the sensors' heights that the sections state."""
    if zone := re.search(r"(?m)^timezone\s*=\s*(UTC(?:[-+][\d:]+)?)", sections):
        facts.timezone = zone[1]
    stated = dict(
        re.findall(r"(?m)^\[([^\]\n]+)\][^\[]*?^(?:sensor_)?height\s*=\s*(\d+(?:\.\d+)?)", sections)
    )
    for place, channel in enumerate(facts.channels):
        sensor = channel.column.rpartition(";")[0]
        if height := stated.get(sensor) or stated.get(sensor.rpartition(";")[0]):
            facts.channels[place] = channel.model_copy(update={"height_m": float(height)})
