"""Taking an import back."""

from windledger.db import claims, journal
from windledger.db.models import RECORD_TABLES, File, Import, ImportSpan
from windledger.db.series import Stretch
from windledger.db.store import Store
from windledger.errors import SettingsError
from windledger.services.imports.results import file_name
from windledger.services.imports.rollups import refresh_days


def undo_import(store: Store, import_id: int) -> str:
    """Remove what an import stored and bring back what it replaced. Gives the file's name.

    The file is then left alone until it changes.
    """
    with store.write() as tx:
        found = journal.imports(tx, id=import_id)
        if not found:
            raise SettingsError(f"There is no import {import_id}. See `windledger export imports`.")
        entry = found[0]
        if entry.status != "imported":
            raise SettingsError(f"Import {import_id} is {entry.status}: there is nothing to undo.")
        name = file_name(entry.path, entry.member)
        newest = tx.rows(Import, file_id=entry.file_id, status="imported")[-1].id
        if newest != import_id:
            raise SettingsError(f"{name} was read again since. Undo import {newest} first.")
        for span in tx.rows(ImportSpan, import_id=import_id):
            table = RECORD_TABLES[span.records]
            stretch = Stretch(span.series, span.window_start, span.window_end)
            refresh_days(tx, table, span.series, *claims.take_back(tx, table, stretch, import_id))
        journal.revive_problems(tx, import_id)
        tx.change(Import, import_id, status="undone")
        if entry.retry_of:
            # Otherwise the next import would try the same rows again.
            tried, again = (tx.rows(Import, id=i)[0].reading for i in (entry.retry_of, import_id))
            tx.change(Import, entry.retry_of, reading=again | {"settled": tried["settled"]})
        else:
            tx.change(File, entry.file_id, state="undone")
        tx.touch()
    return name
