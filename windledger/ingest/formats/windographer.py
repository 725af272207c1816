"""Windographer's text export: sentences about the data, then a table."""

import re

from windledger.ingest.headers import guess_channels
from windledger.ingest.table import Facts, Layout, delimiter_of, split
from windledger.notes import Note


def recognise(lines: list[str]) -> Layout | None:
    """The layout of a Windographer export."""
    if not any("by Windographer" in line for line in lines[:3]):
        return None
    at = next((i for i, line in enumerate(lines) if re.match('"?date/time', line.lower())), None)
    if at is None:
        return None
    preamble = "\n".join(lines[:at])
    delimiter = delimiter_of(lines[at])
    header = split(lines[at], delimiter)
    facts = Facts("windographer", "met", columns={"time": header[:1]})
    facts.channels = guess_channels(header[1:], {})
    facts.missing = {name: [9999.0] for name in header}
    if stamp := re.search(r"stamps indicate the (beginning|end)", preamble):
        facts.stamp = "end" if stamp[1] == "end" else "start"
    elif "stamps indicate the middle" in preamble:
        facts.notes.append(
            Note(
                "middle-stamps",
                "Its stamps mark the middle of each step, so times are off by half a step.",
                "Export it with stamps at the beginning.",
            )
        )
    if zone := re.search(r"(?i:time zone).*?(UTC\s*(?:[+-][\d:]+)?)", preamble):
        facts.timezone = zone[1].strip()
    return Layout(header, at + 1, delimiter, facts)
