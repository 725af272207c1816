"""How the monitor and the report word a note. Commands print it as it is, with its cure."""

import re

from windledger.notes import Note, Place
from windledger.pages.model import Link, Pointer

_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[A-Z`\[-])")
_NAMES_A_KEY = re.compile(r"`|\[[\w.\[]+\]|--[a-z]|[a-z]_[a-z]|\w = |\.(md|toml)\b")
_FOR_A_TERMINAL = re.compile(
    r".*(`windledger| --[a-z])|"
    rf"(Set|Add|Give|Describe|Map|Mend|State|Name|List|Write) .*({_NAMES_A_KEY.pattern})"
)


def settings_pointer(label: str, part: str) -> Pointer:
    """To a part of the Settings page."""
    return Pointer(label, Link("settings", {"part": part}))


_POINTERS: dict[Place, Pointer] = {
    "scada": settings_pointer("Connect SCADA data", "data"),
    "status": settings_pointer("Connect a status log", "data"),
    "met": settings_pointer("Connect data of a mast, a lidar or a buoy", "data"),
    "maintenance": settings_pointer("Connect work orders", "data"),
    "costs": settings_pointer("Connect a cost ledger", "data"),
    "meter": settings_pointer("Connect the meter", "data"),
    "guarantee": Pointer("Enter the contract and its guarantee", Link("forecast")),
    "sources": settings_pointer("Connect more data", "data"),
    "codes": settings_pointer("Give categories to status codes", "codes"),
    "accounts": settings_pointer("Assign the ledger's accounts", "accounts"),
    "economics": settings_pointer("Give the plan's economics", "economics"),
    "turbines": settings_pointer("Describe the turbines", "turbines"),
    "farm": settings_pointer("Set the currency", "farm"),
    "budget": settings_pointer("Set a budget", "budget"),
    "prices": settings_pointer("Set prices", "prices"),
    "imports": Pointer("See the imports", Link("data")),
    "reports": Pointer("See the reports and corrections", Link("maintenance", {"period": "all"})),
    "ledger": Pointer("See the ledger", Link("costs", {"period": "all"})),
    "stops": Pointer("See the stops", Link("stops", {"period": "all"})),
    "review": Pointer("Review the stops", Link("stops", {"period": "all", "review": "yes"})),
    "failures": Pointer("See the failure rates", Link("failures", {"period": "all"})),
}


def on_monitor(text: str) -> tuple[str, Pointer | None]:
    """A note's fact, and a link as its cure. What only an editor or a terminal can do is left out."""
    note = Note.from_data(text)
    first, *rest = _SENTENCE_END.split(note.fact)
    said = [first, *(sentence for sentence in rest if not _FOR_A_TERMINAL.match(sentence))]
    if note.place:
        return " ".join(said), _POINTERS[note.place]
    said += [own for own in _SENTENCE_END.split(note.cure) if not _NAMES_A_KEY.search(own)]
    return " ".join(said).strip(), None


def as_lack(text: str) -> Note:
    """A lack that no page can mend says who can."""
    note = Note.from_data(text)
    if note.place or on_monitor(note)[0] == " ".join(_SENTENCE_END.split(note)):
        return note
    return Note(note.code, on_monitor(note)[0], "Whoever runs Windledger can set that up.")


def in_report(text: str) -> str:
    """A note's fact alone, since the report's readers change no settings."""
    return Note.from_data(text).fact
