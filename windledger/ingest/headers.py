"""What a column's name says: which column a setting means, its unit, and what it measures."""

import re
from collections.abc import Sequence

from windledger.config.names import fold
from windledger.config.quantities import MET_QUANTITIES, MetQuantity, conversion
from windledger.config.sources import Channel

_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]+)[)\]]\s*$")
_SUFFIXED = re.compile(r"[_ ](m/s|km/h|knots|kts|mph|kW|MW|kWh|MWh|hPa|kPa|degC|degF)$", re.I)
_STATISTIC = re.compile(r"(?i:stddev|stdev|std|max|min|var)(?![a-z])|SD(?![a-z])|(?<=_)sd\b")
_MEAN = re.compile(r"avg|mean|average", re.IGNORECASE)
_HEIGHT = re.compile(r"(\d+(?:\.\d+)?) ?m(?![a-z/])")
_NAMED: dict[MetQuantity, str] = {
    "wave_height": r"wave.?h|wvht|^hs\b|^hm0",
    "wave_period": r"wave.?p|^t[pz]\b",
    "wind_direction": r"dir|^wd|vane",
    "wind_speed": r"spd|speed|^ws|anem",
    "temperature": r"temp|tmp|^t\d|^airt",
    "humidity": r"hum|^rh",
    "pressure": r"pres|baro|^p\d|^bp|^ps",
}


def matches(name: str, header: Sequence[str]) -> dict[int, str]:
    """The columns that `name` means, each with the text that `{turbine}` stands for in it."""
    if "{turbine}" in name:
        before, _, after = (re.escape(fold(part)) for part in name.partition("{turbine}"))
        pattern = re.compile(f"{before}(.+){after}")
        return {i: m[1] for i, cell in enumerate(header) if (m := pattern.fullmatch(fold(cell)))}
    if name in header:
        return {i: "" for i, cell in enumerate(header) if cell == name}
    wanted = fold(name)
    return {i: "" for i, cell in enumerate(header) if fold(cell) == wanted}


def unit_in(name: str) -> str | None:
    """The unit that ends a column's name, as in `Power (MW)` or `WS50m_m/s`."""
    match = _BRACKETED.search(name) or _SUFFIXED.search(name)
    return match[1] if match else None


def without_unit(name: str) -> str:
    """A column's name without a unit in brackets."""
    return _BRACKETED.sub("", name)


def is_unit(text: str) -> bool:
    """Whether a text is a unit that Windledger knows, or a header's word for one."""
    ours = ("kW", "rpm", *(quantity.unit for quantity in MET_QUANTITIES.values()))
    known = any(conversion(text, unit) for unit in ours)
    return known or fold(text) in ("unit", "units", "utc", "h", "eur", "usd", "gbp")


def quantity_of(name: str, unit: str | None) -> MetQuantity | None:
    """What a mast's column measures, judged by its name and its unit."""
    for quantity, pattern in _NAMED.items():
        fits = not unit or conversion(unit, MET_QUANTITIES[quantity].unit)
        if fits and re.search(pattern, name.lower()):
            return quantity
    by_unit: tuple[MetQuantity, ...] = ("wind_speed", "temperature", "pressure")
    return next((q for q in by_unit if unit and conversion(unit, MET_QUANTITIES[q].unit)), None)


def guess_channels(header: Sequence[str], units: dict[str, str]) -> list[Channel]:
    """The sensors among a mast's columns, each joined to its deviation and extremes."""
    statistics: dict[str, dict[str, str]] = {}
    means = []
    for name in filter(None, header):
        bare = without_unit(name)
        if found := list(_STATISTIC.finditer(bare)):
            last = found[-1]
            sensor = fold(_MEAN.sub("", bare[: last.start()] + bare[last.end() :]))
            key = {"max": "max", "min": "min", "var": "variance"}.get(last[0].lower(), "std")
            statistics.setdefault(sensor, {})[f"{key}_column"] = name
        elif not re.search("freq|offset|gain|gust", bare, re.IGNORECASE):
            means.append(name)
    channels = []
    for name in dict.fromkeys(means):
        if quantity := quantity_of(name, units.get(name) or unit_in(name)):
            height = _HEIGHT.search(name)
            extra = statistics.get(fold(_MEAN.sub("", without_unit(name))), {})
            if "std_column" in extra:
                extra.pop("variance_column", None)
            given = {"column": name, "quantity": quantity, "height_m": height and height[1]}
            channels.append(Channel.model_validate(given | extra))
    return channels
