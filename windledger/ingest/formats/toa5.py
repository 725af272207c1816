"""Campbell Scientific TOA5: a station line, then names, units and processing."""

from windledger.ingest.headers import guess_channels
from windledger.ingest.table import Facts, Layout, delimiter_of, split


def recognise(lines: list[str]) -> Layout | None:
    """The layout of a TOA5 file. Its logger stamps a record when the interval ends."""
    if len(lines) < 4 or not lines[0].lstrip('" ').startswith("TOA5"):
        return None
    delimiter = delimiter_of(lines[1])
    header = split(lines[1], delimiter)
    units = dict(zip(header, split(lines[2], delimiter), strict=False))
    facts = Facts(
        "toa5",
        "met",
        usual_stamp="end",
        columns={"time": header[:1]},
        units={name: unit for name, unit in units.items() if unit},
        channels=guess_channels(header[1:], units),
        missing={name: [-7999.0, 7999.0] for name in header},
    )
    return Layout(header, 4, delimiter, facts)
