"""NOAA NDBC standard meteorological data, historical and real-time."""

import re

from windledger.config.quantities import MetQuantity
from windledger.config.sources import MetChannel
from windledger.ingest.table import Facts, Layout

# A missing value is "MM" in real-time files, and in historical ones a row of nines whose
# length depends on the column: 99 is a real direction, and 999 a real pressure.
_COLUMNS: dict[str, tuple[MetQuantity, float]] = {
    "WDIR": ("wind_direction", 999),
    "WD": ("wind_direction", 999),
    "WSPD": ("wind_speed", 99),
    "WVHT": ("wave_height", 99),
    "DPD": ("wave_period", 99),
    "APD": ("wave_period", 99),
    "PRES": ("pressure", 9999),
    "BAR": ("pressure", 9999),
    "ATMP": ("temperature", 999),
}
_OTHERS = {"GST": 99, "MWD": 999, "WTMP": 999, "DEWP": 999, "VIS": 99, "TIDE": 99, "PTDY": 99}


def recognise(lines: list[str]) -> Layout | None:
    """The layout of an NDBC file. Its stamps are UTC and mark the end of the measurement."""
    if not re.match(r"#?YY(YY)? +MM +DD +hh ", lines[0]):
        return None
    header = lines[0].lstrip("#").split()
    clock = header[: 5 if header[4:5] == ["mm"] else 4]
    year = "%y" if lines[0].startswith("YY ") else "%Y"
    facts = Facts(
        "ndbc",
        "met",
        timezone="UTC",
        usual_stamp="end",
        date_format=" ".join([year, "%m", "%d", "%H", "%M"][: len(clock)]),
        columns={"time": clock},
    )
    sentinels = _OTHERS | {name: nines for name, (_, nines) in _COLUMNS.items()}
    facts.missing = {name: ["MM", float(nines)] for name, nines in sentinels.items()}
    facts.channels = [
        MetChannel(
            column=name,
            quantity=_COLUMNS[name][0],
            height_m=0 if _COLUMNS[name][0] == "pressure" else None,  # it is reduced to sea level
            max_column="GST" if name == "WSPD" and "GST" in header else None,
        )
        for name in header
        if name in _COLUMNS
    ]
    has_units = len(lines) > 1 and lines[1].startswith("#")
    if has_units:
        facts.units = dict(zip(header, lines[1].split(), strict=False))
    return Layout(header, 1 + has_units, " ", facts)
