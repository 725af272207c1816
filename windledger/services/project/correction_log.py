"""The log of users' corrections: who, when and why. An entry is revoked, never deleted."""

import getpass
import time
from collections.abc import Callable
from typing import Any

import pandas as pd

from windledger.db.models import Correction
from windledger.db.store import Store
from windledger.errors import SettingsError
from windledger.services.project.frames import with_times
from windledger.services.project.turbines import Turbines

# Acknowledgements are kept here too. They change no figure, so they leave all results current.
ATTENTION = "attention"
_UNLISTED = ("label", "details")


def record(
    store: Store,
    subject: str,
    action: str,
    reason: str,
    author: str | None,
    turbine_id: int | None = None,
    target: str = "",
    changes: dict[str, Any] | None = None,
) -> int:
    """Add an entry and give its id. The author is by default the logged-in user."""
    if not reason.strip():
        raise SettingsError("A correction needs its reason. Give one with --why.")
    author = signed(author)
    with store.write() as tx:
        if subject != ATTENTION:
            tx.touch(subject)
        return tx.add(
            Correction,
            time=int(time.time()),
            author=author,
            reason=reason.strip(),
            subject=subject,
            action=action,
            turbine_id=turbine_id,
            target=target,
            changes=changes or {},
        )


def signed(author: str | None) -> str:
    """The name that was given, or else the logged-in user's."""
    try:
        return author or getpass.getuser()
    except (OSError, KeyError):
        raise SettingsError("It is not known who you are. Give your name with --by.") from None


def in_force(store: Store, subject: str, until: int | None = None) -> list[Any]:
    """The entries about a subject that are in force, or were at `until`, oldest first."""
    with store.read() as tx:
        rows = tx.rows(Correction, subject=subject)
    rows = [row for row in rows if until is None or row.time < until]
    revoked = {int(row.target) for row in rows if row.action == "revoke"}
    return [row for row in rows if row.action != "revoke" and row.id not in revoked]


def next_number(store: Store) -> int:
    """The id that the next entry will have."""
    with store.read() as tx:
        return tx.next_id(Correction)


def revoke(store: Store, correction_id: int, reason: str, author: str | None = None) -> int:
    """Take a correction back."""
    with store.read() as tx:
        found = tx.rows(Correction, id=correction_id)
    if not found or correction_id not in (row.id for row in in_force(store, found[0].subject)):
        raise SettingsError(
            f"No correction {correction_id} is in force. `windledger corrections` lists them."
        )
    return record(store, found[0].subject, "revoke", reason, author, target=str(correction_id))


def list_corrections(
    store: Store, turbines: Turbines, worded: Callable[[str, Any], str] = "{} = {}".format
) -> pd.DataFrame:
    """Every entry, oldest first. `worded` gives the text for a key that it sets, and the value."""
    with store.read() as tx:
        rows = tx.rows(Correction)
    valid = {row.id for subject in {r.subject for r in rows} for row in in_force(store, subject)}
    names = {id_: turbine.name for id_, turbine in turbines.items()}
    columns = ["id", "time", "author", "subject", "action", "turbine", "target", "changes"]
    table = [
        (
            *(row.id, row.time, row.author, row.subject, row.action, names.get(row.turbine_id)),
            row.changes.get("label", row.target),
            "; ".join(worded(key, v) for key, v in row.changes.items() if key not in _UNLISTED),
            row.reason,
            row.id in valid,
        )
        for row in rows
    ]
    return with_times(pd.DataFrame(table, columns=[*columns, "reason", "in_force"]), "time")
