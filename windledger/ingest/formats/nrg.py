"""NRG SymphoniePRO and LOGR text: site and sensor history, then a table."""

import re

from windledger.config.quantities import MetQuantity
from windledger.config.sources import MetChannel
from windledger.ingest.headers import quantity_of
from windledger.ingest.table import Facts, Layout, delimiter_of, split

# Channel number, sensor type, height with its unit, boom, statistic, unit.
_MEAN = re.compile(r"Ch\d+_([^_]*)_(?:([\d.]+)(m|ft))?_[^_]*_Avg_(.*)")
_MEAN_OF_A_LOGR = re.compile(r"Ch(\d+)_Avg_(.*)")
_STATISTICS = {"std_column": "_SD_", "min_column": "_Min_", "max_column": "_Max_"}


def recognise(lines: list[str]) -> Layout | None:
    """The layout of a SymphoniePRO export, which stamps the start of each interval."""
    if not any(re.search("NRG|SymphoniePRO", line) for line in lines[:3]):
        return None
    at = next((i for i, line in enumerate(lines) if re.match(r'"?Timestamp\W+Ch\d', line)), None)
    if at is None:
        return None
    delimiter = delimiter_of(lines[at])
    header = split(lines[at], delimiter)
    facts = Facts("nrg", "met", usual_stamp="start", columns={"time": header[:1]})
    if zone := re.search(r"Time Zone:\W*(UTC(?:[+-][\d:]+)?)", "\n".join(lines[:at])):
        facts.timezone = zone[1]
    elif zone := re.search(
        r"(?m)Time Zone:\s*([-+]?)(\d\d?)(?:\.(\d+))?\W*$", "\n".join(lines[:at])
    ):
        facts.timezone = f"UTC{zone[1] or '+'}{zone[2]}:{60 * float(f'0.{zone[3] or 0}'):02.0f}"
    history = _history(lines[:at])
    facts.channels = [channel for name in header if (channel := _channel(name, header, history))]
    facts.missing = {name: [-1000.0] for name in header}
    return Layout(header, at + 1, delimiter, facts)


def _history(lines: list[str]) -> dict[str, dict[str, str]]:
    """By channel, what the preamble last says of its sensor."""
    channels: dict[str, dict[str, str]] = {}
    own: dict[str, str] = {}
    for key, _, value in (line.partition(":") for line in lines):
        if key.strip() == "Channel":
            own = channels.setdefault(value.strip(), {})
        own[key.strip()] = value.strip()
    return channels


def _channel(name: str, header: list[str], history: dict[str, dict[str, str]]) -> MetChannel | None:
    if match := _MEAN.fullmatch(name):
        sensor, height, height_unit, unit = match.groups()
    elif match := _MEAN_OF_A_LOGR.fullmatch(name):
        about, unit, height_unit = history.get(match[1], {}), match[2], "m"
        sensor = "vane" if unit.lower() == "deg" else about.get("Description", "")
        height = (re.match(r"\d+(\.\d+)?", about.get("Height", "")) or [""])[0]
    else:
        return None
    quantity: MetQuantity | None = "humidity" if unit == "%RH" else quantity_of(sensor, unit)
    if quantity is None or not unit:
        return None
    siblings = {key: name.replace("_Avg_", infix) for key, infix in _STATISTICS.items()}
    return MetChannel(
        column=name,
        quantity=quantity,
        height_m=float(height) * (0.3048 if height_unit == "ft" else 1) if height else None,
        unit=unit,
        **{key: column for key, column in siblings.items() if column in header},
    )
