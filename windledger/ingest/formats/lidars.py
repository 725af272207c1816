"""The ten-minute files of ZephIR and Windcube lidars."""

import re

from windledger.ingest.headers import guess_channels
from windledger.ingest.table import Facts, Layout, delimiter_of, split


def zephir(lines: list[str]) -> Layout | None:
    """Its dates have the day first, and 9998 and 9999 stand for no value."""
    layout = _layout(lines[:5], r"(?=.*Horizontal Wind Speed).*\bTime and Date\b", "Time and Date")
    if layout:
        facts = layout.facts
        facts.format, facts.usual_stamp, facts.day_first = "zephir", "start", True
        facts.missing = {name: [9998.0, 9999.0] for name in layout.header}
        above = " ".join(lines[: layout.data_at - 1])
        if zone := re.search(r"UTC ?([-+]\d\d?)(\.5)? ?hrs", above):
            facts.timezone = f"UTC{zone[1]}:{30 if zone[2] else '00'}"
        if stamp := re.search(r"(?i)stamps indicate the (beginning|end)", above):
            facts.stamp = "end" if stamp[1] == "end" else "start"
    return layout


def windcube(lines: list[str]) -> Layout | None:
    """A statistics file, whose first column says that it stamps the end."""
    layout = _layout(
        lines[:100],
        r'"?Timestamp \(end of interval\).*\dm Wind Speed',
        "Timestamp (end of interval)",
    )
    if layout:
        layout.facts.format, layout.facts.stamp = "windcube", "end"
        if zone := re.search(
            r"(?im)^timezone=(UTC(?:[-+][\d:]+)?)", "\n".join(lines[: layout.data_at])
        ):
            layout.facts.timezone = zone[1]
    return layout


def _layout(lines: list[str], sign: str, clock: str) -> Layout | None:
    at = next((at for at, line in enumerate(lines) if re.match(sign, line)), None)
    if at is None:
        return None
    delimiter = delimiter_of(lines[at])
    header = split(lines[at], delimiter)
    return Layout(
        header,
        at + 1,
        delimiter,
        Facts(kind="met", columns={"time": [clock]}, channels=guess_channels(header, {})),
    )
