"""Greenbyte exports, status logs and turbine data: one turbine a file, described by `#` lines."""

import re

from windledger.ingest.table import Facts, Layout, delimiter_of, split

_STATUS = {
    "start": "Timestamp start",
    "end": "Timestamp end",
    "code": "Code",
    "message": "Message",
    "category": "IEC category",
    "severity": "Status",
}
_TURBINE_DATA = {
    "time": "Date and time",
    "power_kw": "Power (kW)",
    "wind_speed_ms": "Wind speed (m/s)",
    "wind_speed_std_ms": "Wind speed, Standard deviation (m/s)",
    "wind_direction_deg": "Wind direction (°)",
    "nacelle_direction_deg": "Nacelle position (°)",
    "pitch_deg": "Blade angle (pitch position) A (°)",
    "rotor_rpm": "Rotor speed (RPM)",
    "generator_rpm": "Generator RPM (RPM)",
    "power_setpoint_kw": "Turbine Power setpoint (kW)",
    "ambient_temp_c": "Nacelle ambient temperature (°C)",
    "gearbox_oil_temp_c": "Gear oil temperature (°C)",
    "generator_bearing_temp_c": "Generator bearing front temperature (°C)",
    "generator_winding_temp_c": "Stator temperature 1 (°C)",
}
# The columns may come in any order.
_HEADER = re.compile(
    r'(?=.*\btimestamp start\b)(?=.*\btimestamp end\b)(.)|"?#(?:\s*|.*[,;\t]\s*)"?date and '
    r'time"?\s*(?:[,;\t]|$)',
    re.IGNORECASE,
)


def recognise(lines: list[str]) -> Layout | None:
    """The layout of a Greenbyte export."""
    found = ((at, m) for at, line in enumerate(lines[:40]) if (m := _HEADER.match(line)))
    at, match = next(found, (0, None))
    if match is None:
        return None
    delimiter = delimiter_of(lines[at])
    header = split(lines[at], delimiter)
    header[0] = header[0].strip('#" ')
    facts = Facts("greenbyte", "status" if match[1] else "scada", usual_stamp="start")
    facts.columns = {k: [v] for k, v in (_STATUS if match[1] else _TURBINE_DATA).items()}
    facts.momentary = "-"
    stated = {
        key.strip('#" ').lower(): value.strip('",;\t ')
        for key, _, value in (line.partition(":") for line in lines[:at])
    }
    facts.turbine = stated.get("turbine") or None
    facts.timezone = stated.get("time zone") or None
    if period := re.match(r"(\S+ \S+) - (\S+ \S+)", stated.get("time interval", "")):
        facts.period = (period[1], period[2])
    return Layout(header, at + 1, delimiter, facts)
