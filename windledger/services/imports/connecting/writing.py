"""Writing a proposal into a project: new sources are added, and what the user wrote stays."""

import csv
import io
from pathlib import Path

from windledger.config.names import fold
from windledger.config.settings import SETTINGS_FILE, Settings
from windledger.db import journal
from windledger.db.models import File
from windledger.errors import SettingsError
from windledger.ingest.decoding import Decoder
from windledger.ingest.table import delimiter_of, split
from windledger.services.imports.connecting.proposal import Proposal
from windledger.services.imports.connecting.sorting import Group, Known
from windledger.services.project.editing import (
    FOLLOWS,
    Draft,
    editing,
    source_block,
    write_whole,
    written,
)
from windledger.services.project.farm import open_farm
from windledger.services.project.scaffold import TURBINE_COLUMNS
from windledger.services.project.turbine_edits import OWN_TABLE, save_turbines

_START = """\
# A Windledger project. Paths are relative to this folder, and docs/settings.md lists every key.
# You may edit this file. `windledger connect` adds what is new, and keeps your edits and comments.

[farm]
name = {name}
currency = "EUR"
timezone = "UTC"  # Days, months and years are counted in this zone.

[reliability]
classify = true  # Components, types and classes that a report lacks are read from its text.
"""
_WHY = {
    "timezone": "The zone of stamps that have no offset.",
    "stamp": 'A stamp is taken to mark this edge of its interval: "start" or "end".',
    "covers": FOLLOWS,
}


def known_of(folder: Path) -> Known:
    """Nothing, where the folder is no project yet."""
    if not (folder / SETTINGS_FILE).exists():
        return Known()
    farm = open_farm(folder)
    try:
        with farm.store.read() as tx:
            headers = {s.name: list(journal.headers(tx, s.name)) for s in farm.settings.sources}
            # A file with turbines that were unknown is looked at again, since an alias may be given now.
            rows = [
                row for row in tx.rows(File, state="imported") if all(row.turbine_names.values())
            ]
    finally:
        farm.store.close()
    turbines = {turbine.name: list(turbine.aliases) for turbine in farm.turbines.values()}
    return Known(farm.settings, turbines, headers, {(row.path, row.signature) for row in rows})


def write_proposal(
    folder: Path, proposal: Proposal, settings: Settings | None, name: str | None = None
) -> None:
    """`settings` are the project's so far."""
    title = written(name or folder.resolve().name or "My wind farm")
    with editing(folder, _START.format(name=title)) as draft:
        for key, value in proposal.farm.items():
            # `init` writes a currency and a table that are only placeholders.
            placeholder = key == "turbines" or (
                key == "currency" and settings and settings.farm.currency == "EUR"
            )
            if not settings or placeholder or key not in settings.farm.model_fields_set:
                draft.put("farm", key, value=value)
        for alias, id_ in proposal.turbines.aliases.items():
            draft.put("farm", "aliases", alias, value=id_)
        for key, value in proposal.met.items():
            draft.put("met", key, value=value)
        if (
            settings
            and not settings.sources
            and "classify" not in settings.reliability.model_fields_set
        ):
            draft.put("reliability", "classify", value=True)
        for group in proposal.groups:
            if group.existing:
                _widen(draft, group)
            else:
                draft.append(_block(group))
        if proposal.table:
            save_turbines(folder, draft, draft.check().farm, proposal.table)
        else:
            encoding = settings.farm.encoding if settings else None
            _add_turbines(folder / OWN_TABLE, proposal.turbines.added, encoding)


def _block(group: Group) -> str:
    paths = group.keys["path"]
    about = {"name": group.name, "kind": group.kind, "path": paths[0] if len(paths) == 1 else paths}
    return source_block(
        about | {k: v for k, v in group.keys.items() if k not in about}, group.remarks, _WHY
    )


def _widen(draft: Draft, group: Group) -> None:
    """Add the paths of new files, and the keys that the source lacks."""
    table, keys = draft.source(group.name), dict(group.keys)
    if paths := keys.pop("path", None):
        before = (
            [str(table["path"])]
            if isinstance(table["path"], str)
            else list(map(str, table["path"]))
        )
        table["path"] = list(dict.fromkeys([*before, *paths]))
    for key in keys.keys() - table.keys():
        table[key] = keys[key]


def _add_turbines(path: Path, names: list[str], encoding: str | None) -> None:
    """Add rows to the project's own table, in the form in which it was last saved."""
    if not names:
        return
    content = path.read_bytes() if path.exists() else TURBINE_COLUMNS.encode()
    text = b"".join(Decoder(encoding).blocks(io.BytesIO(content))).decode()
    head = text.partition("\n")[0]
    header, rows = [fold(name) for name in split(head, delimiter_of(head))], io.StringIO()
    if "id" not in header:
        raise SettingsError(
            f"Add {', '.join(names)} to {path.name} yourself, since it has no column `id`."
        )
    writer = csv.writer(rows, delimiter=delimiter_of(head), lineterminator="\n")
    writer.writerows([name * (column == "id") for column in header] for name in names)
    text = text.rstrip("\n") + "\n" + rows.getvalue()
    # The mark tells Excel that it is UTF-8, and overrules an `encoding` that is set.
    write_whole(path, text, "utf-8" if content.isascii() and text.isascii() else "utf-8-sig")
