"""What a column's name says: which column a setting means, its unit, and what it measures."""

import re
from collections.abc import Mapping, Sequence

from windledger.config.met import is_no_weather
from windledger.config.names import fold
from windledger.config.quantities import MET_QUANTITIES, Conversion, MetQuantity, conversion
from windledger.config.sources import MetChannel

# East Asian keyboards write brackets in full width.
_OPEN, _CLOSE = r"(\[\uff08\uff3b", r")\]\uff09\uff3d"
_WITHIN = re.compile(rf"[{_OPEN}]([^{_OPEN}{_CLOSE}]+)[{_CLOSE}]")
# A number in brackets is a logger's index, and no unit.
_BRACKETED = re.compile(rf"\s*(?![{_OPEN}]\d+[{_CLOSE}]){_WITHIN.pattern}\s*$")
_SUFFIXED = re.compile(r"[_ ](m/s|km/h|knots|kts|mph|kW|MW|kWh|MWh|hPa|kPa|degC|degF)$", re.I)
_DEGREES = re.compile(r"(?:(?i:temp|tmp).*[_ ]|Air[_ ]?T)([FK])(?:[_ ](?i:avg|mean))?$")
_STATISTIC = re.compile(
    r"(?i:standard.deviation|dispersion|std\.?.?dev|stdev|std|max(?:imum)?|min(?:imum)?|var)(?![a-z])|SD(?![a-z])|(?<=_)sd\b"
)
_MEAN = re.compile(r"avg|mean|average", re.IGNORECASE)
_STATISTICS = {
    "std": "std_column",
    "max": "max_column",
    "min": "min_column",
    "var": "variance_column",
}
# A mean, a sample or a wind vector. A time of a maximum, a total or a histogram is no reading.
_OF_A_SENSOR = ("", "avg", "smp", "wvc", "med")
_HEIGHT = re.compile(r"(\d+(?:[.,]\d+)?) ?(m|ft)(?![a-z/])")
# In capitals the unit must end its word, since 10MIN or 1MS states no height.
_HEIGHT_IN_CAPITALS = re.compile(r"(\d+(?:[.,]\d+)?) ?(M|FT)(?![A-Za-z\d/])")
_CODES = "EUR|USD|GBP|DKK|SEK|NOK|CHF|PLN|CZK|CAD|AUD|NZD|BRL|MXN|INR|CNY|JPY|ZAR|TRY"
CURRENCY = rf"(?<![A-Za-z])(?:{_CODES})(?![A-Za-z])|R\$|[€£$₹]|zł"
_SCALES = {
    1e3: rf"(?i)(?<![a-z&])(in )?([kt] ?(?=[€£$]|{_CODES})|(?<=[€£$])k\b|tsd\.?|thousands?|'000s?|000s)",
    1e6: rf"(?i)(?<![a-z&])(in )?(m(?=[€£$]|{_CODES})|(?<=[€£$])mn?\b|mio\.?(?![a-z])|millions?)",
}
_NO_SENSOR = r"freq|offset|gain|gust|dopp|spect|\bcnr\b|count|packets|availab|z-wind|compass|tilt"
_NAMED: dict[MetQuantity, str] = {
    "wave_height": r"wave.?h|wvht|^hs\b|^hm0",
    "wave_period": r"wave.?p|^t[pz]\b",
    "wind_direction": r"dir|^wd|vane|richtung|retning",
    "wind_speed": r"spd|speed|^ws|anem|geschw|^vel|velocidad|vitesse|hastighed",
    "temperature": r"temp|tmp|^t\d|^airt",
    "humidity": r"hum|^rh|feucht|fugt",
    "pressure": r"pres|baro|druck|tryk|^p\d|^bp|^ps",
}


def matches(name: str, header: Sequence[str]) -> dict[int, str]:
    """The columns that `name` means, each with the text that `{turbine}` stands for in it."""
    if "{turbine}" in name:
        before, _, after = (re.escape(fold(part)) for part in name.partition("{turbine}"))
        pattern = re.compile(f"{before}(.+){after}")
        return {
            i: m[1]
            for i, cell in enumerate(header)
            if (m := pattern.fullmatch(fold(cell)) or pattern.fullmatch(fold(without_number(cell))))
        }
    if name in header:
        return {i: "" for i, cell in enumerate(header) if cell == name}
    wanted = fold(name)
    return {i: "" for i, cell in enumerate(header) if fold(cell) == wanted}


def without_number(name: str) -> str:
    """A name without the running number that Vestas puts after each."""
    return re.sub(r"\s+\(\d+\)$", "", name)


def money_scale(name: str) -> tuple[float, str]:
    """The factor that a heading such as `Cost (kEUR)` states, and the heading without it."""
    for factor, pattern in _SCALES.items():
        if re.search(pattern, name):
            return factor, re.sub(pattern, "", name)
    return 1.0, name


def currency_in(name: str) -> str | None:
    """The sign or the code of the currency that a column's name has."""
    return match[0] if (match := re.search(CURRENCY, money_scale(name)[1].upper())) else None


def height_in(name: str) -> float | None:
    """The height in metres that a sensor's name has."""
    if not (match := _HEIGHT.search(name) or _HEIGHT_IN_CAPITALS.search(name)):
        return None
    metres = 0.3048 if match[2].lower() == "ft" else 1
    return round(float(match[1].replace(",", ".")) * metres, 2)


def unit_in(name: str) -> str | None:
    """The unit that ends a column's name, as in `Power (MW)` or `WS50m_m/s`."""
    match = _BRACKETED.search(name) or _SUFFIXED.search(name) or _DEGREES.search(name)
    return match[1] if match else next(filter(is_unit, _WITHIN.findall(name)), None)


def stated_conversion(heading: str, ours: str) -> Conversion | None:
    """That of the unit in a heading, such as `Einspeisung [kWh]` or `Price ct/kWh`; None without one."""
    if ours == "MWh":
        found = re.search(r"(?i)(?<![a-z/])[kmg]wh(?![a-z])|(?<=[a-z])[kMG]Wh$", heading)
        return conversion(found[0] if found else unit_in(heading) or "", ours)
    found = re.search(
        r"(?i)(?:(?<![a-z])(ct|c|cents?|p|pence|[øö]re)\.?|¢)? ?(?:/|per|pro)[ _]?([km])wh", heading
    )
    if not found:
        return None
    is_small = bool(found[1]) or "¢" in found[0]
    return Conversion((1000 if found[2].lower() == "k" else 1) / (100 if is_small else 1))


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


def guess_channels(
    header: Sequence[str], units: Mapping[str, str], processing: Mapping[str, str] | None = None
) -> list[MetChannel]:
    """The sensors among a mast's columns, each joined to its deviation and extremes.

    `processing` is what a logger says that it did to each column, such as Avg, Std or TMx.
    """
    statistics: dict[str, dict[str, str]] = {}
    means = []
    for name in filter(None, header):
        bare, done = without_unit(name), (processing or {}).get(name, "").lower()
        found = list(_STATISTIC.finditer(bare))
        if done not in (*_OF_A_SENSOR, *_STATISTICS):
            continue
        if done in _STATISTICS or (found and done != "avg"):
            word = done if done in _STATISTICS else found[-1][0].lower()[:3]
            bare = bare[: found[-1].start()] + bare[found[-1].end() :] if found else bare
            statistics.setdefault(_sensor(bare), {})[_STATISTICS.get(word, "std_column")] = name
        elif not re.search(_NO_SENSOR, bare, re.IGNORECASE):
            means.append(name)
    channels = []
    for name in dict.fromkeys(means):
        if quantity := quantity_of(name, units.get(name) or unit_in(name)):
            extra = statistics.get(_sensor(without_unit(name)), {})
            if "std_column" in extra:
                extra.pop("variance_column", None)
            quantity = "other" if is_no_weather(name, quantity) else quantity
            given = {"column": name, "quantity": quantity, "height_m": height_in(name)}
            channels.append(MetChannel.model_validate(given | extra))
    return channels


def _sensor(name: str) -> str:
    """What the columns of one sensor's mean and statistics have in common."""
    return re.sub(r"[.,:-]", "", fold(_MEAN.sub("", name)))
