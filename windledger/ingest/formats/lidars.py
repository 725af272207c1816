"""The ten-minute files of ZephIR and Windcube lidars."""

import re

from windledger.config.sources import MetChannel
from windledger.ingest.headers import guess_channels, height_in
from windledger.ingest.table import Facts, Layout, delimiter_of, split


def zephir(lines: list[str]) -> Layout | None:
    """Its dates have the day first, and 9998 and 9999 stand for no value."""
    layout = _layout(lines[:5], r"(?=.*Horizontal Wind Speed).*\bTime and Date\b", "Time and Date")
    if layout:
        facts = layout.facts
        facts.format, facts.usual_stamp, facts.day_first = "zephir", "start", True
        facts.missing = {name: [9998.0, 9999.0] for name in layout.header}
        above = " ".join(lines[: layout.data_at - 1])
        if zone := re.search(r"UTC ?([-+]\d\d?)(?:[.,](\d+))? ?hrs", above):
            facts.timezone = f"UTC{zone[1]}:{round(60 * float(f'0.{zone[2] or 0}')):02}"
        if stamp := re.search(r"(?i)stamps indicate the (beginning|end)", above):
            facts.stamp = "end" if stamp[1] == "end" else "start"
    return layout


def windcube(lines: list[str]) -> Layout | None:
    """A statistics file, which stamps the end. Each height's values go with its share of good shots."""
    sign = r'"?Timestamp \(end of interval\).*\dm Wind Speed'
    layout = _layout(lines[:100], sign, "Timestamp (end of interval)") or _older_windcube(
        lines[:100]
    )
    if layout:
        facts = layout.facts
        facts.format, facts.stamp = "windcube", "end"
        shares = {height_in(n): n for n in layout.header if "data availability" in n.lower()}
        facts.availability |= {
            n: shares[height_in(n)] for n in layout.header if height_in(n) in shares
        }
        if zone := re.search(
            r"(?im)^timezone=(UTC(?:[-+][\d:]+)?)", "\n".join(lines[: layout.data_at])
        ):
            layout.facts.timezone = zone[1]
    return layout


def _older_windcube(lines: list[str]) -> Layout | None:
    """Its columns are numbered by height, and a line above them lists the heights."""
    layout = _layout(lines, r'"?Date\b.*\bVhm1\b', "Date")
    listed = re.search(r"(?m)^\W?Altitudes ?\(m\) ?=(.*)", "\n".join(lines))
    if not (layout and listed):
        return None
    facts, layout.facts.channels = layout.facts, []
    facts.day_first = True
    for n, height in enumerate(map(float, re.findall(r"\d+(?:\.\d+)?", listed[1])), 1):
        speed = {"column": "Vhm", "std_column": "dVh", "max_column": "VhMax", "min_column": "VhMin"}
        for quantity, names in (("wind_speed", speed), ("wind_direction", {"column": "Azim"})):
            own = {
                key: f"{name}{n}" for key, name in names.items() if f"{name}{n}" in layout.header
            }
            if "column" in own:
                facts.channels.append(
                    MetChannel.model_validate(own | {"quantity": quantity, "height_m": height})
                )
                facts.availability |= dict.fromkeys(own.values(), f"Avail.{n}")
    return layout


def _layout(lines: list[str], sign: str, clock: str) -> Layout | None:
    at = next((at for at, line in enumerate(lines) if re.match(sign, line)), None)
    if at is None:
        return None
    # ZephIR's last heading is a checksum of any characters.
    names, checksum, _ = lines[at].partition("Checksum:")
    delimiter = delimiter_of(names)
    header = split(names + checksum, delimiter)
    return Layout(
        header,
        at + 1,
        delimiter,
        Facts(kind="met", columns={"time": [clock]}, channels=guess_channels(header, {})),
    )
