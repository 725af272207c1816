"""Campbell Scientific TOA5: a station line, then names, units and processing."""

from windledger.ingest.headers import guess_channels
from windledger.ingest.table import Facts, Layout, delimiter_of, split

_WITHIN_LINES = 20


def recognise(lines: list[str]) -> Layout | None:
    """The layout of a TOA5 file. Its logger stamps a record when the interval ends."""
    filled = [n for n, line in enumerate(lines[:_WITHIN_LINES]) if line.strip(' \t\r\n,;"')]
    first = next((n for n in filled if lines[n].lstrip('" ').upper().startswith("TOA5")), None)
    if first is None or len(preamble := filled[filled.index(first) :][:4]) < 4:
        return None
    _, names, written_units, last = preamble
    delimiter = delimiter_of(lines[names])
    header = split(lines[names], delimiter)
    units = dict(zip(header, split(lines[written_units], delimiter), strict=False))
    processing = dict(zip(header, split(lines[last], delimiter), strict=False))
    facts = Facts(
        "toa5",
        "met",
        usual_stamp="end",
        columns={"time": header[:1]},
        units={name: unit for name, unit in units.items() if unit},
        channels=guess_channels(header[1:], units, processing),
        missing={name: [-7999.0, 7999.0] for name in header},
    )
    return Layout(header, last + 1, delimiter, facts)
