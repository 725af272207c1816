"""Lengths of time as logs write them."""

import re

from windledger.config.times import DAY_S, HOUR_S

_UNITS = {
    "ms|msec|milliseconds?": 0.001,
    "s|secs?|seconds?|sek|sekunden?|sekunder|seg|segundos?|secondes?": 1,
    "m|mins?|minutes?|minuten|minutos?|minutter": 60,
    "h|hrs?|hours?|std|stunden?|horas?|heures?|timer?": HOUR_S,
    "d|days?|tage?|d[ií]as?|jours?|dage?": DAY_S,
}
_NUMBER = r"\d+(?:[.,]\d+)?"
_CLOCK = re.compile(
    r"(?:(\d+)(?:\s*[a-zí]+,?\s*|[. :]))??(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?"
)
_PART = re.compile(rf"({_NUMBER})\s*([a-zí]+)\.?[\s,]*")
# The header of a status log's column that holds how long each event lasted.
NAMED = re.compile(
    r"^(?:(?:stop|alarm|event|fault)[ _]?)?(?:dura[tcç]|dauer|dur[ée]e|varighed|downtime|elapsed"
    r"|(?:hours|minutes)[ _](?:lost|down)|lost[ _]hours)",
    re.I,
)


def unit_seconds(word: str) -> float | None:
    """The seconds in a unit of time, such as `min` or `Std`."""
    return next((size for unit, size in _UNITS.items() if re.fullmatch(unit, word.lower())), None)


def unit_in_header(name: str) -> float | None:
    """The seconds in the unit that a column's name ends with, as in `Duration (h)` or `dauer_min`."""
    words = re.findall(r"[A-ZÍ]?[a-zí]+|[A-Z]+", name)
    words = [word for word in words if word.lower() not in ("lost", "down")]
    return unit_seconds(words[-1]) if words else None


def seconds_in(text: str, minutes_first: bool = False) -> float | None:
    """Those of a length that shows its own unit; None for any other text.

    It may be `1:30`, `01:30:00`, `2 days 03:00:00`, `2.03:00:00`, `90 min`, `1h 30m` or `PT1H30M`.
    With `minutes_first`, two fields are minutes and seconds.
    """
    text = text.strip().lower()
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (
            float((part or "0").replace(",", ".")) for part in clock.groups()
        )
        if clock[1] and not clock[4] and not re.search("[a-z]", text):
            return None
        whole = days * DAY_S + hours * HOUR_S + minutes * 60 + seconds
        return whole / 60 if minutes_first and not clock[4] else whole
    if re.fullmatch(rf"p(\d+d)?(t({_NUMBER}[hms])+)?", text):
        text = text[1:].replace("t", "")
    parts = _PART.findall(text)
    sizes = [unit_seconds(word) for _, word in parts]
    # "1,500 s" could be either of two lengths.
    if (
        not parts
        or _PART.sub("", text)
        or None in sizes
        or re.search(r"[1-9]\d*,\d{3}(?!\d)", text)
    ):
        return None
    return sum(
        float(n.replace(",", ".")) * (size or 0) for (n, _), size in zip(parts, sizes, strict=True)
    )
