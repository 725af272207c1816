"""How the monitor and the report word a note. Commands print it as it is, with its cure."""

from windledger.notes import Note, Place
from windledger.pages.model import Link, Pointer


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
    """A note's fact, and a link as its cure. A cure that no page offers stays a sentence."""
    note = Note.from_data(text)
    return (note.fact, _POINTERS[note.place]) if note.place else (str(note), None)


def in_report(text: str) -> str:
    """A note's fact alone, since the report's readers change no settings."""
    return Note.from_data(text).fact
