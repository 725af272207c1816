"""FAST and OpenFAST text output: remarks, then names and units. Time is seconds from the start."""

import re

from windledger.ingest.table import Facts, Layout


def recognise(lines: list[str]) -> Layout | None:
    """The layout of a FAST output file."""
    for at, line in enumerate(lines[:30]):
        units = lines[at + 1].split() if at + 1 < len(lines) else []
        if re.match(r"\s*Time\s", line) and units[:1] in (["(s)"], ["(sec)"]):
            return Layout(
                line.split(), at + 2, " ", Facts("fast", "loads", columns={"time": ["Time"]})
            )
    return None
