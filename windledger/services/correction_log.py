"""The log of users' corrections: who, when and why. An entry is revoked, never deleted."""

import getpass
import time
from typing import Any

import pandas as pd

from windledger.db.models import Correction
from windledger.errors import SettingsError
from windledger.services.frames import with_times
from windledger.services.workspace import Workspace


def record(
    ws: Workspace,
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
    try:
        author = author or getpass.getuser()
    except (OSError, KeyError):
        raise SettingsError("It is not known who you are. Give your name with --by.") from None
    with ws.store.write() as tx:
        tx.touch()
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


def standing(ws: Workspace, subject: str) -> list[Any]:
    """The entries about a subject that are in force, oldest first."""
    with ws.store.read() as tx:
        rows = tx.rows(Correction, subject=subject)
    rows = [row for row in rows if ws.until is None or row.time < ws.until]
    revoked = {int(row.target) for row in rows if row.action == "revoke"}
    return [row for row in rows if row.action != "revoke" and row.id not in revoked]


def revoke(ws: Workspace, correction_id: int, reason: str, author: str | None = None) -> int:
    """Take a correction back."""
    with ws.store.read() as tx:
        found = tx.rows(Correction, id=correction_id)
    if not found or correction_id not in (row.id for row in standing(ws, found[0].subject)):
        raise SettingsError(
            f"No correction {correction_id} is in force. `windledger corrections` lists them."
        )
    return record(ws, found[0].subject, "revoke", reason, author, target=str(correction_id))


def corrections(ws: Workspace) -> pd.DataFrame:
    """Every entry, oldest first."""
    with ws.store.read() as tx:
        rows = tx.rows(Correction)
    in_force = {row.id for subject in {r.subject for r in rows} for row in standing(ws, subject)}
    names = {id_: turbine.name for id_, turbine in ws.turbines.items()}
    columns = ["id", "time", "author", "subject", "action", "turbine", "target", "changes"]
    table = [
        (
            *(row.id, row.time, row.author, row.subject, row.action, names.get(row.turbine_id)),
            row.changes.get("label", row.target),
            "; ".join(f"{key} = {v}" for key, v in row.changes.items() if key != "label"),
            row.reason,
            row.id in in_force,
        )
        for row in rows
    ]
    return with_times(pd.DataFrame(table, columns=[*columns, "reason", "in_force"]), "time")
